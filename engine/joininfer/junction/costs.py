"""What a bag's product is predicted to cost: dense, or as a join with or without projections."""

from typing import NamedTuple

from joininfer.decomposition import Bag
from joininfer.junction.factors import FactorTables

# Predicted nanoseconds.
BAG_COST, TABLE_COST, TRIE_ROW_COST, NODE_COST, ROW_COST, DENSE_ENTRY_COST = 40e3, 3e3, 30, 50, 60, 8
ROW_BYTES = 40


class BagPlan(NamedTuple):
    cost: float
    memory: float
    strategy: str


def predicted_ratio(factors: FactorTables, bags: list[Bag]) -> float:
    """The cost of joins with projections in every bag, over that of dense products."""
    joins = sum(join_plans(factors, bag)[1].cost for bag in bags)
    return joins / sum(dense_plan(bag).cost for bag in bags) if bags else 1.0


def _passes_over(bag: Bag) -> float:
    return 1 + len(bag.children) / 4


def dense_plan(bag: Bag) -> BagPlan:
    size = float(min(bag.size, 10**250))
    return BagPlan(BAG_COST + size * (DENSE_ENTRY_COST * _passes_over(bag) + len(bag.factors)), 16 * size, "pairwise")


def join_plans(factors: FactorTables, bag: Bag) -> list[BagPlan]:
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
