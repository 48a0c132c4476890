"""Factors: dense tables, and lists of non-zero entries."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from joininfer.arrays import ArrayLike, Floats, Ints, np
from joininfer.errors import InputError, LimitError, quoted
from joininfer.limits import MAX_SCOPE, check_dense

# The state indices of some entries of a table, and their values.
Entries = tuple[Ints, Floats]

# The error in a probability, or in a sum of them, that is put down to rounding: files often keep five digits.
TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False, slots=True, init=False)
class Factor:
    """A table of weights over some variables. It keeps its own read-only copy.

    Args:
        scope: the names of the variables. In a conditional table the child comes last.
        table: an array with an axis for each of them, of finite weights that are not negative. The model puts a
            Series or DataFrame in order by its labels.

    Raises:
        InputError: a name is repeated, or a weight is negative or no finite number.
        LimitError: the scope has more variables than the limit.

    Example:
        >>> rain = joininfer.Factor(["season", "rain"], [[0.9, 0.1], [0.3, 0.7]])
        >>> rain.scope, rain.table.shape
        (('season', 'rain'), (2, 2))
    """

    scope: tuple[str, ...]
    table: Floats
    # The pandas index of each axis, if the table came with them, until a model has put its states in order.
    _axes: tuple[Any, ...] = field(init=False, repr=False)

    def __init__(self, scope: Sequence[str], table: ArrayLike) -> None:
        object.__setattr__(self, "scope", checked_scope(scope))
        table = with_labels_of_rows(table)
        object.__setattr__(self, "table", checked_weights(table))
        object.__setattr__(self, "_axes", () if isinstance(table, np.ndarray | list) else labelled_axes(table))

    def __reduce__(self) -> tuple[Any, ...]:
        return trusted_factor, (self.scope, self.table, self._axes)


@dataclass(frozen=True, eq=False, slots=True, init=False)
class SparseFactor:
    """A table given by its non-zero entries. Its full table may be far too large for memory.

    Args:
        scope: the names of the variables.
        states: a row for each entry, with a state's index for each variable.
        values: the weight of each entry.

    Raises:
        InputError: a name or an entry is repeated, the shapes disagree, or a weight is negative or no finite number.
        LimitError: the scope has more variables than the limit.

    Example:
        >>> differ = joininfer.SparseFactor(["a", "b"], [[0, 1], [1, 0]], [1.0, 3.0])
        >>> joininfer.Model({"a": 2, "b": 2}, [differ]).table(differ).tolist()
        [[0.0, 1.0], [3.0, 0.0]]
    """

    scope: tuple[str, ...]
    states: Ints
    values: Floats

    def __init__(self, scope: Sequence[str], states: ArrayLike, values: ArrayLike) -> None:
        names = checked_scope(scope)
        weights = checked_weights(values)
        try:
            rows = np.array(states)
        except ValueError:
            raise InputError("the rows of a sparse factor differ in length") from None
        if rows.size == 0 and weights.size * len(names) == 0:
            rows = np.zeros((weights.size, len(names)), np.int64)
        if rows.dtype.kind not in "iub":
            raise InputError("the states of a sparse factor must be whole numbers (state indices)")
        if weights.ndim != 1 or rows.shape != (weights.size, len(names)):
            raise InputError(
                f"a sparse factor over {len(names)} variables needs one row of {len(names)} states per "
                f"value, but has states of shape {rows.shape} and values of shape {weights.shape}"
            )
        rows = np.ascontiguousarray(rows, np.int64)
        ordered = rows[np.lexsort(rows.T)] if names else rows
        repeated = np.flatnonzero((ordered[1:] == ordered[:-1]).all(axis=1))
        if repeated.size:
            raise InputError(f"the entry {tuple(ordered[repeated[0]].tolist())} is listed twice")
        rows.flags.writeable = False
        object.__setattr__(self, "scope", names)
        object.__setattr__(self, "states", rows)
        object.__setattr__(self, "values", weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseFactor, (self.scope, self.states, self.values)


AnyFactor = Factor | SparseFactor


def trusted_factor(scope: Sequence[str], table: Floats, axes: tuple[Any, ...] = ()) -> Factor:
    """A factor of a table that is already checked, and is not copied. For a small table the checks cost the most."""
    factor = object.__new__(Factor)
    table = np.asarray(table, order="C")
    table.setflags(write=False)
    object.__setattr__(factor, "scope", tuple(scope))
    object.__setattr__(factor, "table", table)
    object.__setattr__(factor, "_axes", axes)
    return factor


def axes_of(factor: Factor) -> tuple[Any, ...]:
    """The pandas index of each axis, if the table came with labels that no model has put in order yet."""
    return factor._axes


def labelled_axes(table: Any) -> tuple[Any, ...]:
    """The pandas index of each axis of a Series, a DataFrame or an xarray. Neither library is imported."""
    if hasattr(table, "get_index"):
        return tuple(table.get_index(dimension) for dimension in table.dims)
    return tuple(table.axes) if hasattr(table, "iloc") else ()


def with_labels_of_rows(table: Any) -> Any:
    """A list of Series as a DataFrame, since an array of them would lose their labels."""
    if not (isinstance(table, list | tuple) and table and all(hasattr(row, "iloc") for row in table)):
        return table
    import pandas

    if any(row.ndim > 1 for row in table):
        raise InputError("the labels in a list of DataFrames cannot be matched; give one, or each one's to_numpy()")
    return pandas.DataFrame(table).reset_index(drop=True)


def is_default_index(axis: Any) -> bool:
    """Whether pandas has numbered it 0, 1, ... by itself. One that comes from a column has that column's name."""
    return type(axis).__name__ == "RangeIndex" and (axis.start, axis.step, axis.name) == (0, 1, None)


def clear_rounding(weights: Floats) -> int | None:
    """Returns the position of the first truly negative weight. If there is none, sets those just below 0 to 0.

    Rounding leaves such weights, as in 1 - p - q.
    """
    negative = weights < -TOLERANCE * min(1, weights.max(initial=0))
    if negative.any():
        return int(negative.argmax())
    weights[weights < 0] = 0
    return None


def checked_weights(values: ArrayLike) -> Floats:
    """A private, read-only copy, so that a caller's later edit cannot invalidate a model."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        weights = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"entries must be an array of real numbers: {error}") from None
    if weights.size and not (weights.min() >= 0 and weights.max() < np.inf):
        bad = weights[~(np.isfinite(weights) & (weights >= 0))].flat[0]
        raise InputError(f"entry {bad} is {'negative' if np.isfinite(bad) else 'not finite'}")
    weights.flags.writeable = False
    return weights


def nonzero_entries(factor: AnyFactor) -> Entries:
    """State indices and values of a factor's support."""
    if isinstance(factor, SparseFactor):
        return factor.states[factor.values > 0], factor.values[factor.values > 0]
    return np.argwhere(factor.table), factor.table[factor.table > 0]


def dense_table(shape: Sequence[int], entries: Entries) -> Floats:
    check_dense(math.prod(shape), len(shape), "the dense form of a sparse factor")
    states, values = entries
    table = np.zeros(shape)
    table[tuple(states.T)] = values if shape else values.sum()
    return table


def first_repeat(names: Iterable[str]) -> str | None:
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None


def checked_scope(scope: Sequence[str]) -> tuple[str, ...]:
    if isinstance(scope, str) or not isinstance(scope, Iterable):
        raise InputError(f"a scope is a list of variable names, not {quoted(scope)}")
    names = tuple(map(str, scope))
    if len(names) > MAX_SCOPE:
        raise LimitError(f"a factor has {len(names)} variables; the limit is {MAX_SCOPE}")
    if len(set(names)) < len(names):
        raise InputError(f"variable {quoted(first_repeat(names))} appears twice in one scope")
    return names
