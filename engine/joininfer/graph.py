"""A model by positions, as engines and writers take it."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, cast

from joininfer.causes import Causes
from joininfer.errors import InputError, nearest, quoted
from joininfer.factors import Entries, Floats
from joininfer.limits import check_dense

Scope = tuple[int, ...]
# What the kernels take.
PlainTable = Floats | Entries


class FactorGraph(NamedTuple):
    """`offsets` has each variable's place in an array over all states, and then that array's length."""

    positions: Mapping[str, int]
    sizes: list[int]
    offsets: list[int]
    scopes: list[Scope]
    tables: list[PlainTable | Causes]
    noisy: dict[int, Causes]  # those of the tables that are a noisy-MAX

    def position(self, name: object) -> int:
        try:
            return self.positions[str(name)]
        except KeyError:
            raise InputError(f"unknown variable {quoted(name)}; {nearest(name, self.positions)}") from None

    def extended(self, sizes: list[int], scopes: list[Scope], tables: Sequence[PlainTable]) -> "FactorGraph":
        """With further variables, which have no names, and further factors."""
        sizes = self.sizes + sizes
        scopes, offsets = self.scopes + scopes, [0, *accumulate(sizes)]
        return self._replace(sizes=sizes, offsets=offsets, scopes=scopes, tables=[*self.tables, *tables])

    def check_expandable(self) -> None:
        """A few numbers of a noisy-MAX stand for a large table, and a model can have many."""
        entries = sum(math.prod(table.shape) for table in self.noisy.values())
        check_dense(entries, 0, "the full tables of the noisy-MAX factors")

    def expanded(self, most: int) -> "FactorGraph":
        """With each noisy-MAX of at most so many entries as a full table."""
        small = {f: causes for f, causes in self.noisy.items() if math.prod(max(n, 2) for n in causes.shape) <= most}
        check_dense(sum(math.prod(causes.shape) for causes in small.values()), 0, "the tables of the noisy-MAX factors")
        tables = [small[f].dense() if f in small else table for f, table in enumerate(self.tables)]
        return self._replace(tables=tables, noisy={f: causes for f, causes in self.noisy.items() if f not in small})

    def plain_tables(self) -> list[PlainTable]:
        """With each noisy-MAX as a full table."""
        if not self.noisy:
            return cast("list[PlainTable]", self.tables)
        self.check_expandable()
        return [table.dense() if isinstance(table, Causes) else table for table in self.tables]
