"""The ways to compute a bag's product of its factors and messages. Add a strategy to PRODUCTS."""

from collections.abc import Callable, Sequence

from joininfer._native import Listing
from joininfer.decomposition import Bag
from joininfer.paper.factors import FactorTables, Table, as_dense, as_listing


def multiway(factors: FactorTables, bag: Bag, messages: Sequence[Table]) -> Table:
    """Algorithm 2."""
    return _join(factors, bag, messages, [])


def projections(factors: FactorTables, bag: Bag, messages: Sequence[Table]) -> Table:
    """Algorithm 2, pruned by the 0/1 projections of the factors that other bags hold."""
    return _join(factors, bag, messages, factors.projections(bag.variables, bag.factors))


def pairwise(factors: FactorTables, bag: Bag, messages: Sequence[Table]) -> Table:
    """Algorithm 3."""
    tables = [factors.dense(f) for f in bag.factors] + [as_dense(factors.kernels, m) for m in messages]
    return factors.kernels.pairwise_product(bag.variables, tables)


def _join(factors: FactorTables, bag: Bag, messages: Sequence[Table], filters: list[Listing]) -> Listing:
    kernels = factors.kernels
    tables = [factors.listing(f) for f in bag.factors] + [as_listing(kernels, m) for m in messages]
    order, _, _ = kernels.join_order(bag.variables, tables + filters)
    return kernels.join(order, tables, filters)


PRODUCTS: dict[str, Callable[[FactorTables, Bag, Sequence[Table]], Table]] = {
    "multiway": multiway,
    "projections": projections,
    "pairwise": pairwise,
}
