"""A junction tree as a plan. Each bag has its cheapest product: dense, or a join with or without projections."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto import costs
from joininfer.auto.bag_costs import BagPrice, dense_price, join_prices, sampled_price
from joininfer.auto.plans.plan import NO_WEIGHT, Price, Sums
from joininfer.auto.plans.threads import Found, with_threads_if_they_fit
from joininfer.budget import Budget
from joininfer.errors import LimitError
from joininfer.junction.decomposition import Bag, decompose
from joininfer.junction.passes import descent_from, down_pass, up_pass, variable_marginals, with_log_fallback
from joininfer.junction.tables import FactorTables, Table
from joininfer.model.graph import Scope

# ns that a bag's dense product must cost for its join to be sampled. A wrong guess at a smaller one does little harm.
MIN_COST_TO_SAMPLE = 1e7
# Steps of min-fill for the joins' decomposition. A graph that needs more is too wide for them.
JOIN_MIN_FILL_STEPS = 2e8
# Pairs of variables within bags. Pricing looks at each, and a tree with more takes seconds and is too wide for joins.
MAX_PRICED_PAIRS = 3e6


class Joins:
    """Its price is an estimate, which leaves out what the messages prune.

    `scopes` has those of the problem's factors, and then one for each variable's weights.
    """

    def __init__(
        self,
        problem: _native.Problem,
        scopes: list[Scope],
        bags: list[Bag],
        prices: list[BagPrice],
        has_marginals: bool,
    ) -> None:
        self._problem = problem
        self._scopes = scopes
        self._bags = bags
        self._strategies = [price.strategy for price in prices]
        self._has_marginals = has_marginals
        cost = sum(price.cost for price in prices)
        self.price = Price(cost, cost / costs.JOIN_NODE_COST, sum(price.memory for price in prices))

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        def passes(kernels: _native.Kernels) -> Sums:
            products, messages, log_z = self._up_pass(kernels, log_weights)
            if log_z == -math.inf:
                return NO_WEIGHT
            if not self._has_marginals:
                return Sums(log_z, zeros(len(log_weights)))
            down_pass(kernels, self._bags, products, messages)
            return Sums(log_z, variable_marginals(kernels, self._bags, products, self._problem.sizes))

        return self._apply(context, budget, passes)

    def descend(
        self, context: _native.Context, budget: Budget, log_weights: Vector, maximises: bool
    ) -> _native.Descent:
        def passes(kernels: _native.Kernels) -> _native.Descent:
            products, _, log_z = self._up_pass(kernels, log_weights)
            return descent_from(context, kernels, self._problem.variables, self._bags, products, log_z, maximises)

        return self._apply(context, budget, passes)

    def _apply(self, context: _native.Context, budget: Budget, passes: Callable[[_native.Kernels], Found]) -> Found:
        run = partial(
            with_log_fallback, context, self._problem.sizes, bitsets=True, max_steps=budget.work, passes=passes
        )
        return with_threads_if_they_fit(context, run)

    def _up_pass(self, kernels: _native.Kernels, log_weights: Vector) -> tuple[list[Table], list[Table], float]:
        sizes = self._problem.sizes
        count = len(self._scopes) - len(sizes)
        factors = FactorTables(kernels, len(sizes), self._scopes, [self._problem.factor(f) for f in range(count)])
        for v, end in enumerate(accumulate(sizes)):
            factors.set_logs(count + v, log_weights[end - sizes[v] : end])
        return up_pass(factors, self._bags, self._strategies)


def cheapest_joins(
    context: _native.Context, problem: _native.Problem, has_marginals: bool, to_beat: float
) -> Joins | None:
    """The cheaper of the min-fill tree and one bag of everything, if it costs less than `to_beat`."""
    sizes = problem.sizes
    factor_scopes = [tuple(scope) for scope in problem.scopes()]
    scopes = factor_scopes + [(v,) for v in range(len(sizes))]
    trees = []
    if len(sizes) <= costs.MAX_SINGLE_BAG:
        trees.append([Bag(tuple(range(len(sizes))), (), math.prod(sizes), factors=list(range(len(scopes))))])
    with contextlib.suppress(LimitError):
        trees.append(decompose(context, sizes, scopes, JOIN_MIN_FILL_STEPS))
    listings = [problem.factor(f) for f in range(len(factor_scopes))]

    def cheapest(kernels: _native.Kernels) -> Joins | None:
        factors = FactorTables(kernels, len(sizes), factor_scopes, listings)
        best: Joins | None = None
        for bags in trees:
            if (prices := _prices_under(factors, bags, best.price.cost if best else to_beat)) is not None:
                best = Joins(problem, scopes, bags, prices, has_marginals)
        return best

    # Pricing loads the tables, whose entries may span more than a double can.
    return with_log_fallback(context, sizes, bitsets=True, max_steps=math.inf, passes=cheapest)


def _prices_under(factors: FactorTables, bags: list[Bag], to_beat: float) -> list[BagPrice] | None:
    """The least price of each bag, unless they come to `to_beat` or more."""
    if sum(len(bag.variables) ** 2 for bag in bags) > MAX_PRICED_PAIRS:
        return None
    prices = [dense_price(bag) for bag in bags]
    total = 0.0
    # Largest first, so that a hopeless tree is dropped at once.
    for position in sorted(range(len(bags)), key=lambda position: -bags[position].size):
        # Pricing a join takes about a bag's fixed cost, which is more than it could save on a small bag.
        if prices[position].cost > 2 * costs.BAG_COST:
            prices[position] = min(prices[position], _join_price(factors, bags[position], to_beat - total))
        total += prices[position].cost
        if total >= to_beat:
            return None
    return prices


def _join_price(factors: FactorTables, bag: Bag, to_beat: float) -> BagPrice:
    """The quick estimate is mostly too low, so a large bag that it favours is sampled."""
    quick = min(join_prices(factors, bag))
    if dense_price(bag).cost > MIN_COST_TO_SAMPLE and quick.cost < min(to_beat, dense_price(bag).cost):
        return sampled_price(factors, bag, quick.strategy)
    return quick
