"""The rows of a Bayesian network's tables, which must sum to 1: one rule for every file with names, and every library.

Rows that were rounded, and a whole network in percent, are rescaled. Any other row is an error. Only such a fault
imports numpy.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Vector, as_vector
from joininfer.errors import InputError, quoted
from joininfer.model.factors import TOLERANCE
from joininfer.model.graph import FactorGraph, FlatTables

# A row this close to 1 keeps its digits. The margin holds three times 0.33333, which is at the limit in decimal.
ROW_TOLERANCE = TOLERANCE + 1e-12
# A row this close to 1 is still meant as a distribution, such as three times 0.33.
COARSE_TOLERANCE = 0.02 + 1e-12
# A row is rounded if it is off by no more than the first, or by less than its last digits and at most the second.
_ALWAYS_ROUNDED = 1e-3
_MOST_ROUNDED = 0.05


class _Table(NamedTuple):
    """The rows of one factor, with the number and the sum of those that are off."""

    place: int
    entries: Vector
    width: int
    off: list[tuple[int, float]]

    def row(self, number: int) -> Vector:
        return self.entries[number * self.width : (number + 1) * self.width]

    @property
    def zero_rows(self) -> list[int]:
        return [number for number, total in self.off if not total]

    @property
    def is_blank(self) -> bool:
        return len(self.zero_rows) * self.width == len(self.entries)


class Checked(NamedTuple):
    """The `rescaled` tables are by their place. The variables `without_tables` are yet to be fitted."""

    rescaled: dict[int, Vector]
    without_tables: tuple[str, ...]
    has_zero_rows: bool


class RowChecker:
    """For errors: `where` gives a factor's file and line, and with `can_normalize` they suggest --normalize."""

    def __init__(
        self,
        variables: Mapping[str, tuple[str, ...]],
        graph: FactorGraph,
        where: Callable[[int], str] | None = None,
        can_normalize: bool = False,
    ) -> None:
        self._variables = variables
        self._graph = graph
        self._where = where
        self._can_normalize = can_normalize

    def check(self, places: Iterable[int] | None = None, counts_are_weights: bool = False) -> Checked:
        """If `counts_are_weights`, any row of whole numbers or percentages is rescaled too, as in Hugin.

        A table of nothing but zeros is one that is yet to be fitted. Other rows of zeros are left to `check_zero_rows`.
        """
        tables = list(self._tables(ROW_TOLERANCE, places))
        if not (off_tables := [table for table in tables if table.off]):
            return Checked({}, (), False)
        unit = 100 if _is_in_percent(tables) else 1
        for table in off_tables:
            for number, total in table.off:
                row = table.row(number)
                if total and not (_is_rounded(row, total, unit) or (counts_are_weights and _are_counts(row, total))):
                    raise self._error(table.place, number, f"sums to {total:.7g}, not {unit}", "rescaled")
        names = list(self._variables)
        return Checked(
            {table.place: _native.rescaled_rows(table.entries, table.width, ROW_TOLERANCE) for table in off_tables},
            tuple(names[self._graph.scopes[table.place][-1]] for table in off_tables if table.is_blank),
            any(table.zero_rows and not table.is_blank for table in off_tables),
        )

    def check_zero_rows(self, given: dict[int, int]) -> None:
        """A row of zeros is harmless only if its parents' states cannot occur together with the `given` states."""
        from joininfer.model.support import reachable_row

        tables = self._tables(ROW_TOLERANCE)
        zero_rows = {table.place: table.zero_rows for table in tables if table.zero_rows and not table.is_blank}
        if zero_rows and (found := reachable_row(self._graph, zero_rows, given)):
            place, number, is_sure = found
            fault = "those states can occur" if is_sure else "it is too hard to show that those states cannot occur"
            raise self._error(place, number, f"is all zeros, and {fault}", "made uniform")

    def normalized(self) -> dict[int, Vector]:
        """The tables that change if every row is rescaled, and one of zeros becomes uniform."""
        changed = {}
        for table in self._tables(0):
            if table.off:
                changed[table.place] = entries = _native.rescaled_rows(table.entries, table.width, 0)
                for number in table.zero_rows:
                    for column in range(table.width):
                        entries[number * table.width + column] = 1 / table.width
        return changed

    def worst_row(self) -> str | None:
        """A description of the row that is furthest from summing to 1, if any is off."""
        off = [(total, table.place, number) for table in self._tables(ROW_TOLERANCE) for number, total in table.off]
        if not off:
            return None
        total, place, number = max(off, key=lambda row: abs(row[0] - 1))
        return f"{self._describe(place, number)} sums to {total:.7g}, not 1 (rows that are off: {len(off):,})"

    def _tables(self, tolerance: float, places: Iterable[int] | None = None) -> Iterator[_Table]:
        graph = self._graph
        flats = graph.tables.flats if isinstance(graph.tables, FlatTables) else None
        for place in range(len(graph.scopes)) if places is None else places:
            if scope := graph.scopes[place]:
                entries = flats[place] if flats else as_vector(graph.rows(place))
                width = graph.sizes[scope[-1]]
                yield _Table(place, entries, width, _native.off_rows(entries, width, tolerance))

    def _error(self, place: int, row: int, fault: str, repaired: str) -> InputError:
        remedy = f". Correct it, or have it {repaired} with --normalize (in Python, normalize=True)"
        return InputError(f"{self._describe(place, row)} {fault}{remedy if self._can_normalize else ''}")

    def _describe(self, place: int, row: int) -> str:
        variables = self._variables
        names = list(variables)
        *parents, child = (names[v] for v in self._graph.scopes[place])
        origin = f"{self._where(place)}: " if self._where else ""
        if place in self._graph.noisy:
            effects = [f"the effect of {quoted(p)} = {quoted(state)} on" for p in parents for state in variables[p]]
            return f"{origin}{[*effects, 'the leak of'][row]} variable {quoted(child)}"
        given = []
        for parent in reversed(parents):
            row, state = divmod(row, len(variables[parent]))
            given.append(f"{quoted(parent)} = {quoted(variables[parent][state])}")
        return f"{origin}the row of variable {quoted(child)}" + (f" given {', '.join(given[::-1])}" if given else "")


def _is_in_percent(tables: list[_Table]) -> bool:
    """Whether all rows sum to about 100, except in tables that only say which state is certain."""
    in_percent = 0
    for table in tables:
        sums = [total for _, total in table.off if total]
        if sums and len(table.off) * table.width == len(table.entries):
            if any(abs(total / 100 - 1) > _MOST_ROUNDED for total in sums):
                return False
            in_percent += 1
        elif sums or not all(entry in (0, 1) for entry in table.entries):
            return False
    return in_percent > 0


def _are_counts(row: Vector, total: float) -> bool:
    return all(entry.is_integer() for entry in row) or _is_rounded(row, total, 100)


def _is_rounded(row: Vector, total: float, unit: int) -> bool:
    """Rounding moves each entry by under one unit of its last decimal. An entry such as 0.8 counts as 0.80."""
    if (error := abs(total / unit - 1)) <= _ALWAYS_ROUNDED:
        return True
    entries = [entry / unit for entry in row if entry]
    last_digits = (next((10**-n for n in (2, 3, 4) if abs(round(entry, n) - entry) < 1e-12), 0) for entry in entries)
    return bool(error < min(sum(last_digits) - 1e-12, _MOST_ROUNDED))
