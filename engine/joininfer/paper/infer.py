"""Algorithm 1: JoinInfer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from joininfer import _native
from joininfer.arrays import Floats, Vector, zeros
from joininfer.budget import Budget
from joininfer.decomposition import Bag, decompose
from joininfer.factors import Entries
from joininfer.graph import Scope
from joininfer.junction.factors import FactorTables, as_listing
from joininfer.junction.passes import descent, down_pass, in_range, up_pass, variable_marginals
from joininfer.paper import hyjar

# The paper goes down for marginals. The same pass up leads to the best assignments, or to samples.
WayDown = Literal["none", "marginals", "best", "draws"]


@dataclass(frozen=True)
class Inference:
    log_z: float
    marginals: Vector
    bags: list[Bag] = field(default_factory=list)
    strategies: list[str] = field(default_factory=list)
    factor_marginals: dict[int, Entries] = field(default_factory=dict)
    descent: _native.Descent | None = None


def join_infer(
    context: _native.Context,
    budget: Budget,
    sizes: Sequence[int],
    scopes: Sequence[Scope],
    tables: Sequence[Floats | Entries],
    strategy: str,
    wanted_factors: Sequence[int] = (),
    way_down: WayDown = "marginals",
) -> Inference:
    bags = decompose(context, sizes, scopes)
    _refuse_if_too_wide(budget, bags, tables, strategy)

    def infer(kernels: _native.Kernels) -> Inference:
        factors = FactorTables(kernels, len(sizes), scopes, tables)
        choices = hyjar.CHOICES.get(strategy)
        strategies = hyjar.choose_strategies(factors, bags, choices) if choices else [strategy] * len(bags)
        products, messages, log_z = up_pass(factors, bags, strategies)
        if log_z == -math.inf:
            return Inference(log_z, zeros(0))
        if way_down in ("best", "draws"):
            way = descent(context, kernels, len(sizes), bags, products, log_z, way_down == "best")
            return Inference(log_z, zeros(0), descent=way)
        if way_down == "none":
            return Inference(log_z, zeros(sum(sizes)), bags, strategies)
        down_pass(kernels, bags, products, messages)
        marginals = variable_marginals(kernels, bags, products, sizes)
        homes = {f: product for bag, product in zip(bags, products) for f in bag.factors if wanted_factors}
        by_factor = {
            f: as_listing(kernels, kernels.marginal(homes[f], scopes[f])).entries() for f in wanted_factors if scopes[f]
        }
        return Inference(log_z, marginals, bags, strategies, by_factor)

    return in_range(context, sizes, False, budget.work, infer)


def _refuse_if_too_wide(budget: Budget, bags: list[Bag], tables: Sequence[Floats | Entries], strategy: str) -> None:
    """Where the size of the products is known beforehand: if they are dense, or if no factor has a zero."""
    rho = sum(bag.size for bag in bags)
    entry_bytes = 8 if strategy == "pairwise" or (strategy in hyjar.CHOICES and rho <= hyjar.MAX_DENSE_RHO) else 16
    entries = float(min(rho, 10**299))
    if budget.allows(entry_bytes * entries, entries):
        return
    if strategy == "pairwise" or all(not isinstance(t, tuple) and t.all() for t in tables):
        raise budget.too_wide(entry_bytes * entries, entries, ["the strategy auto"])
