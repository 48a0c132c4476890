"""What a bag's product is predicted to cost: dense, or as a join with or without projections."""

from typing import NamedTuple

from joininfer._native import Listing
from joininfer.auto import costs
from joininfer.junction.decomposition import Bag
from joininfer.junction.tables import FactorTables

# ns for each row of a join's result and each entry of a dense product, in one pass over it.
JOINED_ROW_COST = 60
DENSE_ENTRY_COST = 8
# Further passes over a bag's product for each child's message.
PASSES_PER_CHILD = 0.25
# Bytes of each such row and entry, with its share of the messages.
JOINED_ROW_BYTES = 40
DENSE_ENTRY_BYTES = 16
# Entries beyond which a bag's size is not told apart, so that its cost stays within a double.
MAX_PRICED_ENTRIES = 10**250


class BagPrice(NamedTuple):
    """Prices compare by their cost first."""

    cost: float
    memory: float
    strategy: str


def dense_price(bag: Bag) -> BagPrice:
    entries = float(min(bag.size, MAX_PRICED_ENTRIES))
    entry_cost = DENSE_ENTRY_COST * _passes_over(bag) + len(bag.factors)
    return BagPrice(costs.BAG_COST + entries * entry_cost, DENSE_ENTRY_BYTES * entries, "pairwise")


def join_prices(factors: FactorTables, bag: Bag) -> tuple[BagPrice, BagPrice]:
    """Without projections, and with them, if the factors' zeros are independent."""
    prices = []
    for strategy in ("multiway", "projections"):
        tables = _tables_of(factors, bag, strategy)
        _, nodes, rows = factors.kernels.join_order(bag.variables, tables)
        prices.append(_join_price(bag, strategy, tables, costs.JOIN_NODE_COST * nodes, rows))
    return prices[0], prices[1]


def sampled_price(factors: FactorTables, bag: Bag, strategy: str) -> BagPrice:
    """From random paths through the join. It takes longer, and holds however the zeros depend on each other."""
    tables = _tables_of(factors, bag, strategy)
    size = factors.kernels.sample_join(factors.kernels.join_order(bag.variables, tables)[0], tables)
    return _join_price(bag, strategy, tables, costs.join_search_cost(size.steps, size.cursor_moves), size.rows)


def _tables_of(factors: FactorTables, bag: Bag, strategy: str) -> list[Listing]:
    """Messages are left out: they can only prune further, and the projections already count their factors."""
    held = [f for f in bag.factors if f < len(factors.scopes)]
    own = [factors.listing(f) for f in held]
    return own + factors.projections(bag.variables, held) if strategy == "projections" else own


def _join_price(bag: Bag, strategy: str, tables: list[Listing], search_cost: float, rows: float) -> BagPrice:
    tries = sum(costs.TRIE_COST + costs.TRIE_ROW_COST * table.rows for table in tables)
    cost = costs.BAG_COST + tries + search_cost + JOINED_ROW_COST * rows * _passes_over(bag)
    return BagPrice(cost, JOINED_ROW_BYTES * rows, strategy)


def joins_over_dense(factors: FactorTables, bags: list[Bag]) -> float:
    """The cost of joins with projections in every bag, over that of dense products."""
    joins = sum(join_prices(factors, bag)[1].cost for bag in bags)
    return joins / sum(dense_price(bag).cost for bag in bags) if bags else 1.0


def _passes_over(bag: Bag) -> float:
    return 1 + PASSES_PER_CHILD * len(bag.children)
