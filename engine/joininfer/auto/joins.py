"""A junction tree in which a cost model picks each bag's product: dense, or a join with or without projections."""

import contextlib
import math
from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

from joininfer import _native
from joininfer.auto.plans import NO_WEIGHT, Answer, Plan
from joininfer.budget import Budget
from joininfer.decomposition import Bag, Scope, decompose
from joininfer.errors import LimitError
from joininfer.factors import Floats
from joininfer.paper.factors import FactorTables
from joininfer.paper.passes import down_pass, up_pass, variable_marginals

# Predicted nanoseconds.
BAG_COST, TABLE_COST, TRIE_ROW_COST, NODE_COST, ROW_COST, DENSE_ENTRY_COST = 40e3, 3e3, 30, 50, 60, 8
ROW_BYTES = 40
# With more variables than this, one search over all of them repeats too much.
MAX_SINGLE_BAG = 64
MIN_FILL_EFFORT = 2e8


class BagPlan(NamedTuple):
    cost: float
    memory: float
    strategy: str


class Joins:
    """Its cost assumes that the factors' zeros are independent, and they need not be.

    So it stops once it has taken as long as the best other plan would, and calls `fallback` for that one.
    """

    def __init__(self, problem: _native.Problem, scopes: list[Scope], bags: list[Bag], plans: list[BagPlan]) -> None:
        self._problem, self._scopes, self._bags = problem, scopes, bags
        self._strategies = [plan.strategy for plan in plans]
        self.cost, self.memory = sum(plan.cost for plan in plans), sum(plan.memory for plan in plans)
        self.work = self.cost / NODE_COST
        self.patience = math.inf
        self.fallback: Callable[[_native.Context], Plan] | None = None
        self._replacement: Plan | None = None

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        if self._replacement is None:
            try:
                return self._attempt(context, budget, log_weights)
            except (_native.TooManySteps, _native.OverLimit):
                if self.fallback is None:
                    raise
            self._replacement = self.fallback(context)
        if refusal := budget.refusal(self._replacement.memory, self._replacement.work):
            raise refusal
        return self._replacement.run(context, budget, log_weights)

    def _attempt(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        steps = min(self.patience / NODE_COST, budget.work)
        try:
            return self._passes(_native.Kernels(context, self._problem.sizes, False, True, steps), log_weights)
        except _native.OutOfRange:
            pass
        return self._passes(_native.Kernels(context, self._problem.sizes, True, True, steps), log_weights)

    def _passes(self, kernels: _native.Kernels, log_weights: Floats) -> Answer:
        sizes = self._problem.sizes
        count = len(self._scopes) - len(sizes)
        factors = FactorTables(kernels, len(sizes), self._scopes, [self._problem.factor(f) for f in range(count)])
        for v, end in enumerate(accumulate(sizes)):
            factors.set_logs(count + v, log_weights[end - sizes[v] : end])
        products, messages, log_z = up_pass(factors, self._bags, self._strategies)
        if log_z == -math.inf:
            return NO_WEIGHT
        down_pass(kernels, self._bags, products, messages)
        return log_z, variable_marginals(kernels, self._bags, products, sizes)


def plan_joins(context: _native.Context, problem: _native.Problem, to_beat: float) -> Joins | None:
    """The cheaper of the min-fill tree and one bag of everything, if it costs less than `to_beat`."""
    sizes, shared = problem.sizes, [tuple(scope) for scope in problem.scopes()]
    scopes = shared + [(v,) for v in range(len(sizes))]
    trees = []
    if len(sizes) <= MAX_SINGLE_BAG:
        trees.append([Bag(tuple(range(len(sizes))), (), math.prod(sizes), factors=list(range(len(scopes))))])
    with contextlib.suppress(LimitError):
        trees.append(decompose(context, sizes, scopes, MIN_FILL_EFFORT))
    kernels = _native.Kernels(context, sizes, False, True, math.inf)
    factors = FactorTables(kernels, len(sizes), shared, [problem.factor(f) for f in range(len(shared))])
    best = None
    for bags in trees:
        plans, total = {}, 0.0
        # Largest first, so that a hopeless tree is dropped at once.
        for position in sorted(range(len(bags)), key=lambda position: -bags[position].size):
            plans[position] = _dense_plan(bags[position])
            if plans[position].cost > 2 * BAG_COST:
                plans[position] = min(plans[position], *_join_plans(factors, bags[position]))
            if (total := total + plans[position].cost) >= to_beat:
                break
        else:
            best, to_beat = Joins(problem, scopes, bags, [plans[b] for b in range(len(bags))]), total
    return best


def predicted_ratio(factors: FactorTables, bags: list[Bag]) -> float:
    """The cost of joins with projections in every bag, over that of dense products."""
    joins = sum(_join_plans(factors, bag)[1].cost for bag in bags)
    return joins / sum(_dense_plan(bag).cost for bag in bags) if bags else 1.0


def _passes_over(bag: Bag) -> float:
    return 1 + len(bag.children) / 4


def _dense_plan(bag: Bag) -> BagPlan:
    size = float(min(bag.size, 10**250))
    return BagPlan(BAG_COST + size * (DENSE_ENTRY_COST * _passes_over(bag) + len(bag.factors)), 16 * size, "pairwise")


def _join_plans(factors: FactorTables, bag: Bag) -> list[BagPlan]:
    """Messages are left out: they can only prune further, and the projections already count their factors."""
    held = [f for f in bag.factors if f < len(factors.scopes)]
    own = [factors.listing(f) for f in held]
    plans = []
    for strategy, tables in (("multiway", own), ("projections", own + factors.projections(bag.variables, held))):
        _, nodes, rows = factors.kernels.join_order(bag.variables, tables)
        tries = sum(TABLE_COST + TRIE_ROW_COST * table.rows for table in tables)
        cost = BAG_COST + tries + NODE_COST * nodes + ROW_COST * rows * _passes_over(bag)
        plans.append(BagPlan(cost, ROW_BYTES * rows, strategy))
    return plans
