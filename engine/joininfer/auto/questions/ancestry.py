"""The variables that a question needs: its own, and their ancestors.

All others are barren, since their tables sum to a constant (Shachter, Evaluating influence diagrams, Operations
Research 34(6), 1986). Unlike planners/pruning.py, this follows the arcs, so it never looks at what it drops.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, compress, count
from operator import is_not
from typing import Any, NamedTuple

from joininfer import _native
from joininfer.arrays import np
from joininfer.model.causes import Causes
from joininfer.model.directed import extreme_row_sums, why_not_directed
from joininfer.model.graph import FactorGraph, stored_tables

# Sums that are equal in exact arithmetic differ by up to this much in doubles.
ROUNDING = 1e-14
# The most that dropping rounded tables may move a marginal or log10 Z: just under the manual's 1e-6.
MAX_ERROR = 0.99e-6
# Tables whose spreads add up to s move a probability p by at most s p (1 - p), and log10 Z by at most s / (2 ln 10).
SLACK = 4 * MAX_ERROR
LOG10_Z_SHIFT = 1 / (2 * math.log(10))
# Variables up to which the rounded tables and their ancestors may be kept, so that an answer is exact.
MAX_FOR_EXACTNESS = 100


class RowSums(NamedTuple):
    """Of a table whose rows do not all sum to 1."""

    spread: float  # (largest - smallest) / smallest
    log_middle: float


def changed_places(old: Iterable[Any], new: Iterable[Any]) -> list[int]:
    return list(compress(count(), map(is_not, old, new)))


class Uneven(NamedTuple):
    """The variables whose tables' rows have different sums, however slightly."""

    spread: float  # of all together
    beyond_slack: frozenset[int]  # what must stay, so that the others' spreads fit the slack
    for_exactness: frozenset[int]  # all of them with their ancestors, or none if those are too many


class Ancestry:
    """Of a graph with one table for each variable and no cycle."""

    def __init__(self, graph: FactorGraph, places: list[int], off: dict[int, RowSums]) -> None:
        self._scopes = graph.scopes
        self.places = places  # of each variable's table
        self._off = off  # by variable

    @classmethod
    def of(cls, graph: FactorGraph) -> "Ancestry | None":
        if why_not_directed(graph):
            return None
        children = [scope[-1] for scope in graph.scopes]
        places = sorted(range(len(children)), key=children.__getitem__)
        return cls(graph, places, {}).updated(graph, places)

    def updated(self, graph: FactorGraph, changed: list[int]) -> "Ancestry":
        """For a graph that has other tables at some places."""
        tables = stored_tables(graph)
        found = {graph.scopes[place][-1]: _row_sums(graph, place, tables[place]) for place in changed}
        if all(self._off.get(v) == sums for v, sums in found.items()):
            return self
        return Ancestry(graph, self.places, {v: sums for v, sums in (self._off | found).items() if sums})

    def with_ancestors(self, variables: Iterable[int]) -> set[int]:
        found = set(variables)
        waiting = list(found)
        for v in waiting:
            for parent in self._scopes[self.places[v]]:
                if parent not in found:
                    found.add(parent)
                    waiting.append(parent)
        return found

    @cached_property
    def uneven(self) -> Uneven:
        by_spread = sorted((sums.spread, v) for v, sums in self._off.items() if sums.spread)
        totals = list(accumulate(spread for spread, _ in by_spread))
        for_exactness = self.with_ancestors(v for _, v in by_spread) if len(by_spread) <= MAX_FOR_EXACTNESS else ()
        return Uneven(
            max(totals, default=0),
            frozenset(v for (_, v), total in zip(by_spread, totals) if total > SLACK),
            frozenset(for_exactness if len(for_exactness) <= MAX_FOR_EXACTNESS else ()),
        )

    def sums_without(self, kept: set[int]) -> RowSums:
        """Of the tables of all other variables together."""
        others = [sums for v, sums in self._off.items() if v not in kept]
        return RowSums(math.fsum(sums.spread for sums in others), math.fsum(sums.log_middle for sums in others))


def _row_sums(graph: FactorGraph, place: int, table: Any) -> RowSums | None:
    low, high = _row_sum_range(graph, place, table)
    if low >= 1 - ROUNDING and high <= 1 + ROUNDING:
        return None
    if not 0 < low <= high < math.inf:
        return RowSums(math.inf, math.nan)
    spread = (high - low) / low
    return RowSums(spread if spread > ROUNDING else 0, math.log(low + (high - low) / 2))


def _row_sum_range(graph: FactorGraph, place: int, table: Any) -> tuple[float, float]:
    if not isinstance(table, tuple):
        return _native.row_sum_range(table, graph.sizes[graph.scopes[place][-1]])
    if not isinstance(table, Causes):
        sums = extreme_row_sums(graph, place)
        return min(sums), max(sums)
    if table.outcome is not None or table.log_leak is not None:
        return 0, math.inf
    # A row of a noisy-MAX sums to a product: of one row of each parent's effect, and of the leak.
    small_tables = map(np.ascontiguousarray, (*table.effects, table.leak))
    lows, highs = zip(*(_native.row_sum_range(rows, len(table.leak)) for rows in small_tables))
    return math.prod(lows), math.prod(highs)
