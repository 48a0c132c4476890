"""A junction tree in which a cost model picks each bag's product: dense, or a join with or without projections."""

import contextlib
import math
from itertools import accumulate

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto.planning import Question
from joininfer.auto.plans import NO_WEIGHT, Answer
from joininfer.budget import Budget
from joininfer.decomposition import Bag, decompose
from joininfer.errors import LimitError
from joininfer.graph import Scope
from joininfer.junction.costs import BAG_COST, NODE_COST, BagPlan, dense_plan, join_plans
from joininfer.junction.factors import FactorTables, Table
from joininfer.junction.passes import descent, down_pass, in_range, up_pass, variable_marginals

# With more variables than this, one search over all of them repeats too much.
MAX_SINGLE_BAG = 64
MIN_FILL_EFFORT = 2e8
# Pricing a bag looks at each pair of its variables. A tree with more pairs takes seconds, and is too wide for joins.
MAX_PAIRS = 3e6


class Joins:
    """Its cost assumes that the factors' zeros are independent, and they need not be."""

    def __init__(self, question: Question, scopes: list[Scope], bags: list[Bag], plans: list[BagPlan]) -> None:
        self._problem, self._has_marginals = question.problem, 1 in question.wanted
        self._scopes, self._bags, self._strategies = scopes, bags, [plan.strategy for plan in plans]
        self.cost, self.memory = sum(plan.cost for plan in plans), sum(plan.memory for plan in plans)
        self.work = self.cost / NODE_COST

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        def passes(kernels: _native.Kernels) -> Answer:
            products, messages, log_z = self._up_pass(kernels, log_weights)
            if log_z == -math.inf:
                return NO_WEIGHT
            if not self._has_marginals:
                return log_z, zeros(len(log_weights))
            down_pass(kernels, self._bags, products, messages)
            return log_z, variable_marginals(kernels, self._bags, products, self._problem.sizes)

        return in_range(context, self._problem.sizes, True, budget.work, passes)

    def descend(
        self, context: _native.Context, budget: Budget, log_weights: Vector, maximises: bool
    ) -> _native.Descent:
        def passes(kernels: _native.Kernels) -> _native.Descent:
            products, _, log_z = self._up_pass(kernels, log_weights)
            return descent(context, kernels, self._problem.variables, self._bags, products, log_z, maximises)

        return in_range(context, self._problem.sizes, True, budget.work, passes)

    def _up_pass(self, kernels: _native.Kernels, log_weights: Vector) -> tuple[list[Table], list[Table], float]:
        sizes = self._problem.sizes
        count = len(self._scopes) - len(sizes)
        factors = FactorTables(kernels, len(sizes), self._scopes, [self._problem.factor(f) for f in range(count)])
        for v, end in enumerate(accumulate(sizes)):
            factors.set_logs(count + v, log_weights[end - sizes[v] : end])
        return up_pass(factors, self._bags, self._strategies)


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
