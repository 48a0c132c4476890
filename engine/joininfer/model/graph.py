"""A model by positions, as engines and writers take it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple, cast

from joininfer import _native
from joininfer.arrays import Floats, Vector, np
from joininfer.errors import InputError, did_you_mean, quoted
from joininfer.limits import check_dense
from joininfer.model.causes import Causes
from joininfer.model.factors import Entries, dense_table

Scope = tuple[int, ...]
# What the kernels take.
PlainTable = Floats | Entries


class FlatTables(Sequence[Floats]):
    """Dense tables as the readers leave them. `auto` takes the `flats`, and only other uses make numpy arrays.

    A flat table has its entries in one row, with the last variable fastest.
    """

    def __init__(self, sizes: list[int], scopes: list[Scope], flats: list[Vector]) -> None:
        self._sizes = sizes
        self._scopes = scopes
        self.flats = flats

    @cached_property
    def _arrays(self) -> list[Floats]:
        return [self[place] for place in range(len(self))]

    def replaced(self, changed: Mapping[int, Vector]) -> "FlatTables":
        flats = list(self.flats)
        for place, flat in changed.items():
            flats[place] = flat
        return FlatTables(self._sizes, self._scopes, flats)

    def __len__(self) -> int:
        return len(self.flats)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return self._arrays[index]
        entries = np.asarray(memoryview(self.flats[index]).toreadonly())
        return entries.reshape([self._sizes[v] for v in self._scopes[index]])

    def __iter__(self) -> Iterator[Floats]:
        return iter(self._arrays)

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self._arrays,)


class FactorGraph(NamedTuple):
    """`offsets` has each variable's place in an array over all states, and then that array's length."""

    positions: Mapping[str, int]
    sizes: list[int]
    offsets: list[int]
    scopes: list[Scope]
    tables: Sequence[PlainTable | Causes]
    noisy: dict[int, Causes]  # those of the tables that are a noisy-MAX

    def position(self, name: object) -> int:
        try:
            return self.positions[str(name)]
        except KeyError:
            raise InputError(f"unknown variable {quoted(name)}; {did_you_mean(name, self.positions)}") from None

    def extended(self, sizes: list[int], scopes: list[Scope], tables: Sequence[PlainTable]) -> "FactorGraph":
        """With further variables, which have no names, and further factors."""
        sizes = self.sizes + sizes
        scopes = self.scopes + scopes
        offsets = [0, *accumulate(sizes)]
        return self._replace(sizes=sizes, offsets=offsets, scopes=scopes, tables=[*self.tables, *tables])

    def dense(self, place: int) -> Floats:
        """The full table of a factor, however it is stored."""
        table = self.tables[place]
        if isinstance(table, Causes):
            return table.dense()
        return dense_table([self.sizes[v] for v in self.scopes[place]], table) if isinstance(table, tuple) else table

    def rows(self, place: int) -> Floats:
        """A conditional table, or the small tables of a noisy-MAX: if their rows sum to 1, so do its own."""
        return self.noisy[place].rows if place in self.noisy else self.dense(place)

    def check_expandable(self) -> None:
        """A few numbers of a noisy-MAX stand for a large table, and a model can have many."""
        entries = sum(math.prod(table.shape) for table in self.noisy.values())
        check_dense(entries, 0, "the full tables of the noisy-MAX factors")

    def expanded(self, most: float = math.inf) -> "FactorGraph":
        """With each noisy-MAX of at most so many entries as a full table. Any further roots of these come last."""
        if not self.noisy:
            return self
        small = {f: causes for f, causes in self.noisy.items() if math.prod(max(n, 2) for n in causes.shape) <= most}
        entries = sum(math.prod(causes.shape) for causes in small.values())
        check_dense(entries, 0, "the full tables of the noisy-MAX factors")
        scopes = list(self.scopes)
        tables = list(self.tables)
        for f, causes in small.items():
            tables[f], *further_roots = causes.dense_roots()
            scopes += [scopes[f]] * len(further_roots)
            tables += further_roots
        still_noisy = {f: causes for f, causes in self.noisy.items() if f not in small}
        return self._replace(scopes=scopes, tables=tables, noisy=still_noisy)

    def problem(self, context: _native.Context) -> _native.Problem:
        tables = self.tables.flats if isinstance(self.tables, FlatTables) else self.plain_tables()
        return _native.list_problem(context, self.sizes, self.scopes, tables)

    def plain_tables(self) -> list[PlainTable]:
        """Of a graph that has no noisy-MAX, or has been `expanded`."""
        assert not self.noisy
        return cast("list[PlainTable]", list(self.tables))


def stored_tables(graph: FactorGraph) -> Sequence[Any]:
    """As the kernels take them. One that two graphs share is the same object in both."""
    return graph.tables.flats if isinstance(graph.tables, FlatTables) else graph.tables
