"""A junction tree in which a cost model picks each bag's product: dense, or a join with or without projections."""

import contextlib
import math
from collections.abc import Callable
from itertools import accumulate

import numpy as np

from joininfer import _native
from joininfer.auto.planning import Question
from joininfer.auto.plans import NO_WEIGHT, Answer, Plan
from joininfer.budget import Budget
from joininfer.decomposition import Bag, decompose
from joininfer.errors import LimitError
from joininfer.factors import Floats
from joininfer.graph import Scope
from joininfer.junction.costs import BAG_COST, NODE_COST, BagPlan, dense_plan, join_plans
from joininfer.junction.factors import FactorTables
from joininfer.junction.passes import down_pass, up_pass, variable_marginals

# With more variables than this, one search over all of them repeats too much.
MAX_SINGLE_BAG = 64
MIN_FILL_EFFORT = 2e8
# Pricing a bag looks at each pair of its variables. A tree with more pairs takes seconds, and is too wide for joins.
MAX_PAIRS = 3e6


class Joins:
    """Its cost assumes that the factors' zeros are independent, and they need not be."""

    def __init__(self, question: Question, scopes: list[Scope], bags: list[Bag], plans: list[BagPlan]) -> None:
        self._problem, self._has_marginals = question.problem, question.wanted.any()
        self._scopes, self._bags, self._strategies = scopes, bags, [plan.strategy for plan in plans]
        self.cost, self.memory = sum(plan.cost for plan in plans), sum(plan.memory for plan in plans)
        self.work = self.cost / NODE_COST

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        try:
            return self._passes(_native.Kernels(context, self._problem.sizes, False, True, budget.work), log_weights)
        except _native.OutOfRange:
            pass
        return self._passes(_native.Kernels(context, self._problem.sizes, True, True, budget.work), log_weights)

    def _passes(self, kernels: _native.Kernels, log_weights: Floats) -> Answer:
        sizes = self._problem.sizes
        count = len(self._scopes) - len(sizes)
        factors = FactorTables(kernels, len(sizes), self._scopes, [self._problem.factor(f) for f in range(count)])
        for v, end in enumerate(accumulate(sizes)):
            factors.set_logs(count + v, log_weights[end - sizes[v] : end])
        products, messages, log_z = up_pass(factors, self._bags, self._strategies)
        if log_z == -math.inf:
            return NO_WEIGHT
        if not self._has_marginals:
            return log_z, np.zeros(len(log_weights))
        down_pass(kernels, self._bags, products, messages)
        return log_z, variable_marginals(kernels, self._bags, products, sizes)


class Attempt:
    """Joins that stop once they have taken `patience`, as long as the best other plan would, and give way to it."""

    def __init__(self, joins: Joins, patience: float, fallback: Callable[[_native.Context], Plan]) -> None:
        self._joins, self._patience, self._fallback = joins, patience, fallback
        self.cost, self.work, self.memory = joins.cost, joins.work, joins.memory
        self._other: Plan | None = None  # kept, so that further runs do not fail first

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        if self._other is None:
            patient = Budget(budget.threads, budget.memory, min(self._patience / NODE_COST, budget.work))
            with contextlib.suppress(_native.TooManySteps, _native.OverLimit):
                return self._joins.run(context, patient, log_weights)
        other = self._other = self._other or self._fallback(context)
        if not budget.allows(other.memory, other.work):
            raise budget.too_wide(other.memory, other.work, [])
        return other.run(context, budget, log_weights)


def cheapest_joins(context: _native.Context, question: Question, to_beat: float) -> Joins | None:
    """The cheaper of the min-fill tree and one bag of everything, if it costs less than `to_beat`."""
    problem = question.problem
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
        if sum(len(bag.variables) ** 2 for bag in bags) > MAX_PAIRS:
            continue
        plans, total = {}, 0.0
        # Largest first, so that a hopeless tree is dropped at once.
        for position in sorted(range(len(bags)), key=lambda position: -bags[position].size):
            plans[position] = dense_plan(bags[position])
            if plans[position].cost > 2 * BAG_COST:
                plans[position] = min(plans[position], *join_plans(factors, bags[position]))
            if (total := total + plans[position].cost) >= to_beat:
                break
        else:
            best, to_beat = Joins(question, scopes, bags, [plans[b] for b in range(len(bags))]), total
    return best
