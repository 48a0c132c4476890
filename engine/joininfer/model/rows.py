"""The rows of a Bayesian network's tables, which must sum to 1: one rule for every file with names, and every library.

Rows that were rounded, and a whole network in percent, are rescaled. Any other row is an error. Only such a fault
imports numpy.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Floats, Vector, as_vector, np
from joininfer.errors import InputError, quoted
from joininfer.model.factors import TOLERANCE, trusted_factor
from joininfer.model.graph import FlatTables
from joininfer.model.model import Model, declare_bayesian, flat_model, graph_of
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor

# A row this close to 1 keeps its digits. The margin holds three times 0.33333, which is at the limit in decimal.
ROW_TOLERANCE = TOLERANCE + 1e-12
# A row this close to 1 is still meant as a distribution, such as three times 0.33.
COARSE_TOLERANCE = 0.02 + 1e-12
# A row is rounded if it is off by no more than the first, or by less than its last digits and at most the second.
_ALWAYS_ROUNDED = 1e-3
_MOST_ROUNDED = 0.05
_REMEDY = "Correct it, or have every row rescaled with --normalize (in Python, normalize=True)"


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


def with_checked_rows(model: Model, where: Callable[[int], str], counts_are_weights: bool = False) -> Model:
    """`where` names a factor's origin. If `counts_are_weights`, a row of whole numbers is rescaled too, as in Hugin.

    A table of nothing but zeros is one that is yet to be fitted.
    """
    tables = list(_tables(model, ROW_TOLERANCE))
    off_tables = [table for table in tables if table.off]
    unit = 100 if off_tables and _is_in_percent(tables) else 1
    for table in off_tables:
        for number, total in table.off:
            is_near = not total or abs(total / unit - 1) <= _ALWAYS_ROUNDED
            if not (is_near or _is_explained(table.row(number), unit, counts_are_weights)):
                row = _describe_row(model, table.place, number)
                raise InputError(f"{where(table.place)}: {row} sums to {total:.7g}, not {unit}. {_REMEDY}")
    model = _with_tables(model, {each.place: _rescaled(each, ROW_TOLERANCE) for each in off_tables})
    names = list(model.variables) if off_tables else []
    blank = tuple(names[graph_of(model).scopes[table.place][-1]] for table in off_tables if table.is_blank)
    has_zero_rows = any(table.zero_rows and not table.is_blank for table in off_tables)
    declare_bayesian(model, blank, has_zero_rows)
    if has_zero_rows:
        check_zero_rows(model, {}, where)
    return model


def normalized(model: Model) -> Model:
    """Every row is rescaled, and one of zeros becomes uniform."""
    changed = {}
    for table in _tables(model, 0):
        if table.off:
            changed[table.place] = entries = _rescaled(table, 0)
            for number in table.zero_rows:
                for column in range(table.width):
                    entries[number * table.width + column] = 1 / table.width
    model = _with_tables(model, changed)
    declare_bayesian(model)
    return model


def check_zero_rows(model: Model, given: dict[int, int], where: Callable[[int], str]) -> None:
    """A row of zeros is harmless only if its parents' states cannot occur together with the `given` states."""
    from joininfer.model.support import reachable_row

    tables = _tables(model, ROW_TOLERANCE)
    zero_rows = {table.place: table.zero_rows for table in tables if table.zero_rows and not table.is_blank}
    if found := reachable_row(model, zero_rows, given):
        place, number, is_sure = found
        raise InputError(
            f"{where(place)}: {_describe_row(model, place, number)} is all zeros, and "
            f"{'those states can occur' if is_sure else 'it is too hard to show that those states cannot occur'}. "
            "Fill it in, or have it made uniform with --normalize (in Python, normalize=True)"
        )


def worst_off_row(model: Model) -> tuple[int, str] | None:
    """The place of the factor with the row that is furthest from summing to 1, and a description."""
    off = [(total, table.place, number) for table in _tables(model, ROW_TOLERANCE) for number, total in table.off]
    if not off:
        return None
    total, place, number = max(off, key=lambda row: abs(row[0] - 1))
    return place, f"{_describe_row(model, place, number)} sums to {total:.7g}, not 1 (rows that are off: {len(off):,})"


def worst_row(table: Floats, skips_zero_rows: bool = False) -> float:
    """The largest distance of a row's sum from 1."""
    with np.errstate(over="ignore"):
        sums = np.atleast_1d(table.sum(axis=-1))
    return float(np.abs((sums[sums > 0] if skips_zero_rows else sums) - 1).max(initial=0))


def _tables(model: Model, tolerance: float) -> Iterator[_Table]:
    graph = graph_of(model)
    flats: Sequence[Vector]
    if isinstance(graph.tables, FlatTables):
        flats = graph.tables.flats
    else:
        # The full table of a noisy-MAX has distributions as rows if its own small tables do.
        arrays = [causes_of(f).rows if isinstance(f, NoisyMax) else model.table(f) for f in model.factors]
        flats = list(map(as_vector, arrays))
    for place, scope in enumerate(graph.scopes):
        if scope:
            width = graph.sizes[scope[-1]]
            yield _Table(place, flats[place], width, _native.off_rows(flats[place], width, tolerance))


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


def _is_explained(row: Vector, unit: int, counts_are_weights: bool) -> bool:
    """By rounding, each entry can lose less than 1 in its last digit. That is taken as the second decimal or later."""
    if counts_are_weights and all(entry.is_integer() for entry in row):
        return True
    entries = [entry / unit for entry in row if entry]
    last_digits = (next((10**-n for n in (2, 3, 4) if abs(round(entry, n) - entry) < 1e-12), 0) for entry in entries)
    return abs(sum(entries) - 1) < min(sum(last_digits) - 1e-12, _MOST_ROUNDED)


def _rescaled(table: _Table, tolerance: float) -> Vector:
    return _native.rescaled_rows(table.entries, table.width, tolerance)


def _with_tables(model: Model, changed: dict[int, Vector]) -> Model:
    if not changed:
        return model
    graph = graph_of(model)
    if isinstance(graph.tables, FlatTables):
        flats = [changed.get(place, flat) for place, flat in enumerate(graph.tables.flats)]
        return flat_model(dict(model.variables), graph.scopes, flats)
    factors = list(model.factors)
    for place, entries in changed.items():
        factor = factors[place]
        shape = [graph.sizes[v] for v in graph.scopes[place]]
        if isinstance(factor, NoisyMax):
            rows = np.asarray(entries).reshape(-1, shape[-1])
            factors[place] = noisy_factor(factor.scope, causes_of(factor).with_rows(rows), type(factor))
        else:
            factors[place] = trusted_factor(factor.scope, np.asarray(entries).reshape(shape))
    return Model(model.variables, factors)


def _describe_row(model: Model, table: int, row: int) -> str:
    graph = graph_of(model)
    names = list(model.variables)
    *parents, child = (names[v] for v in graph.scopes[table])
    if table in graph.noisy:
        effects = [f"the effect of {quoted(p)} = {quoted(state)} on" for p in parents for state in model.variables[p]]
        return f"{[*effects, 'the leak of'][row]} variable {quoted(child)}"
    given = []
    for parent in reversed(parents):
        row, state = divmod(row, len(model.variables[parent]))
        given.append(f"{quoted(parent)} = {quoted(model.variables[parent][state])}")
    return f"the row of variable {quoted(child)}" + (f" given {', '.join(reversed(given))}" if given else "")
