"""Algorithm 1: JoinInfer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from joininfer import _native
from joininfer.budget import Budget
from joininfer.decomposition import Bag, decompose
from joininfer.factors import Entries, Floats
from joininfer.graph import Scope
from joininfer.junction.factors import FactorTables, as_listing
from joininfer.junction.passes import down_pass, up_pass, variable_marginals
from joininfer.paper import hyjar


@dataclass(frozen=True)
class Inference:
    log_z: float
    marginals: Floats
    bags: list[Bag] = field(default_factory=list)
    strategies: list[str] = field(default_factory=list)
    factor_marginals: dict[int, Entries] = field(default_factory=dict)


def join_infer(
    context: _native.Context,
    budget: Budget,
    sizes: Sequence[int],
    scopes: Sequence[Scope],
    tables: Sequence[Floats | Entries],
    strategy: str,
    wanted_factors: Sequence[int] = (),
    has_marginals: bool = True,
) -> Inference:
    bags = decompose(context, sizes, scopes)
    _refuse_if_too_wide(budget, bags, tables, strategy)

    def infer(logarithmic: bool) -> Inference:
        kernels = _native.Kernels(context, sizes, logarithmic, False, budget.work)
        factors = FactorTables(kernels, len(sizes), scopes, tables)
        choices = hyjar.CHOICES.get(strategy)
        strategies = hyjar.choose_strategies(factors, bags, choices) if choices else [strategy] * len(bags)
        products, messages, log_z = up_pass(factors, bags, strategies)
        if log_z == -math.inf:
            return Inference(log_z, np.zeros(0))
        if not has_marginals:
            return Inference(log_z, np.zeros(sum(sizes)), bags, strategies)
        down_pass(kernels, bags, products, messages)
        marginals = variable_marginals(kernels, bags, products, sizes)
        homes = {f: product for bag, product in zip(bags, products) for f in bag.factors if wanted_factors}
        by_factor = {
            f: as_listing(kernels, kernels.marginal(homes[f], scopes[f])).entries() for f in wanted_factors if scopes[f]
        }
        return Inference(log_z, marginals, bags, strategies, by_factor)

    try:
        return infer(logarithmic=False)
    except _native.OutOfRange:
        pass  # Leaving the handler frees the tables of the first attempt.
    return infer(logarithmic=True)


def _refuse_if_too_wide(budget: Budget, bags: list[Bag], tables: Sequence[Floats | Entries], strategy: str) -> None:
    """Where the size of the products is known beforehand: if they are dense, or if no factor has a zero."""
    rho = sum(bag.size for bag in bags)
    entry_bytes = 8 if strategy == "pairwise" or (strategy in hyjar.CHOICES and rho <= hyjar.MAX_DENSE_RHO) else 16
    entries = float(min(rho, 10**299))
    if budget.allows(entry_bytes * entries, entries):
        return
    if strategy == "pairwise" or all(not isinstance(t, tuple) and t.all() for t in tables):
        raise budget.too_wide(entry_bytes * entries, entries, ["the strategy auto"])
