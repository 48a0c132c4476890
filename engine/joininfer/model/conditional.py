"""A variable's conditional table as users give and get it: an array with the child last, or a DataFrame with labels."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from joininfer import _native
from joininfer.arrays import Floats, Ints, np
from joininfer.errors import InputError, quoted
from joininfer.model.factors import checked_weights, is_default_index, with_labels_of_rows
from joininfer.model.frames import as_pandas, is_frame
from joininfer.model.rows import COARSE_TOLERANCE, ROW_TOLERANCE

if TYPE_CHECKING:
    import pandas

# The states of a variable's parents, in the order of its table's axes, and last its own.
Family = dict[str, tuple[str, ...]]


def as_frame(family: Family, table: Floats) -> "pandas.DataFrame":
    import pandas

    *parents, child = family
    index = None
    if len(parents) == 1:
        index = pandas.Index(list(family[parents[0]]), name=parents[0])
    elif parents:
        index = pandas.MultiIndex.from_product([list(family[parent]) for parent in parents], names=parents)
    columns = pandas.Index(list(family[child]), name=child)
    return pandas.DataFrame(table.reshape(-1, len(columns)), index, columns, copy=True)


def as_table(family: Family, given: Any, variables: Collection[str]) -> Floats:
    """With an axis for each of the family. It may also be given with one axis for all parents, the last fastest."""
    shape = tuple(map(len, family.values()))
    matrix = (math.prod(shape[:-1]), shape[-1])
    if type(given) is np.ndarray and given.dtype == float and given.shape in (shape, matrix):
        # The usual table is checked in one pass, which takes a tenth of the time below if it is small.
        table = given.copy().reshape(shape)
        low, high = _native.row_sum_range(table, shape[-1])
        if 1 - ROW_TOLERANCE <= low <= high <= 1 + ROW_TOLERANCE:
            table.flags.writeable = False
            return table
    child = quoted(list(family)[-1])
    try:
        given = with_labels_of_rows(given)
        has_labels = isinstance(given, Mapping) or is_frame(given) or hasattr(given, "iloc")
        table = _by_labels(family, given, variables) if has_labels else checked_weights(given)
    except InputError as error:
        raise InputError(f"the table of {child}: {error}") from None
    fits = table.shape in (shape, matrix)
    as_given = _row_error(table, axis=-1) if fits else math.inf
    if as_given <= ROW_TOLERANCE:
        return table.reshape(shape)
    # Labels leave no doubt which way round a table is.
    fits_turned = not has_labels and table.shape in ((shape[-1], *shape[:-1]), matrix[::-1])
    if fits_turned and _row_error(table, axis=0) <= min(COARSE_TOLERANCE, as_given / 2):
        raise InputError(
            f"the table of {child} would fit the other way round: it has the child first, as in pgmpy. Here the child "
            "comes last, with a row for each state of the parents; numpy.moveaxis(table, 0, -1) turns it"
        )
    if not fits:
        needed = f"{shape}, for {quoted(tuple(family))}" + (f", or {matrix}" if len(shape) > 2 else "")
        raise InputError(f"the table of {child} has shape {table.shape}; expected {needed}")
    return table.reshape(shape)


def _row_error(table: Floats, axis: int) -> float:
    """The largest distance from 1 of a sum along the axis."""
    return float(np.abs(table.sum(axis) - 1).max())


def _by_labels(family: Family, given: Any, variables: Collection[str]) -> Floats:
    """A frame with the child down its side is turned, if its labels show that."""
    import pandas

    from joininfer.model.spelling import VariableNames

    *parents, child = family
    names = VariableNames(family)
    if isinstance(given, Mapping):
        rows = {key[0] if isinstance(key, tuple) and len(key) == 1 else key: row for key, row in given.items()}
        try:
            given = pandas.DataFrame.from_dict(rows, orient="index") if parents else pandas.Series(rows)
        except (TypeError, ValueError, AttributeError):
            raise InputError("a mapping must give a row for each state of the parents, all in one way") from None
    frame = as_pandas(given) if is_frame(given) else given.to_frame().T.reset_index(drop=True)
    if frame.columns.nlevels == 2 and set(frame.columns.get_level_values(0)) == {child}:
        frame = frame.droplevel(0, axis="columns")  # as pyAgrum's topandas gives it
    if not parents and len(frame) == 1:
        frame = frame.drop(columns="Unnamed: 0", errors="ignore")  # the index that to_csv has saved
    for title in (*frame.index.names, *frame.columns.names):
        if title in variables and title not in family:
            raise InputError(f"it has an axis {quoted(title)}, which is neither that variable nor a parent")
    if parents and (titles := [each for each in frame.columns if names.matched(str(each)) in parents]):
        frame = frame.set_index(titles) if len(titles) == len(parents) and frame.index.names == [None] else frame
    if names.matched(str(frame.index.name)) == child or names.matched(str(frame.columns.names[0])) in parents:
        frame = frame.T
    try:
        return _in_order(family, frame)
    except InputError as error:
        try:
            return _in_order(family, frame.T)
        except InputError:
            raise error from None


def _in_order(family: Family, frame: "pandas.DataFrame") -> Floats:
    *parents, child = family
    if frame.shape != (rows := math.prod(len(family[parent]) for parent in parents), len(family[child])):
        raise InputError(
            f"it has {len(frame)} rows of {len(frame.columns)}, and needs {rows} of {len(family[child])}: a row for "
            "each state of the parents, and an entry for each of its own, even where that is 0"
        )
    if frame.isna().any(axis=None):
        raise InputError("an entry is missing; write 0 for a state that cannot occur")
    table = np.empty(frame.shape)
    places = np.ix_(_places(family, parents, frame.index), _places(family, [child], frame.columns))
    table[places] = checked_weights(frame)
    return checked_weights(table)


def _places(family: Family, names: Sequence[str], axis: "pandas.Index") -> Ints:
    """Where each label belongs among the joint states of these variables. Named levels may be in any order."""
    import pandas

    from joininfer.model.labels import check_not_renumbered
    from joininfer.model.spelling import VariableNames
    from joininfer.model.states import StateReader

    if not names or is_default_index(axis):
        for name in names:
            check_not_renumbered(f"the axis of {quoted(name)}", family[name])
        return np.arange(len(axis))
    if len(names) > 1 and axis.nlevels == 1 and all(isinstance(label, tuple) for label in axis):
        axis = pandas.MultiIndex.from_tuples(axis)
    if axis.nlevels != len(names):
        raise InputError(f"its labels have {axis.nlevels} levels, for the {len(names)} of {quoted(tuple(names))}")
    titles = [VariableNames(family).matched(str(title)) for title in axis.names]
    if len(names) > 1 and any(axis.names) and sorted(titles) != sorted(names):
        raise InputError(f"its levels are named {quoted(list(axis.names))}, and the parents {quoted(list(names))}")
    places = np.zeros(len(axis), np.int64)
    for level, name in enumerate(names):
        codes, labels = axis.get_level_values(titles.index(name) if name in titles else level).factorize()
        states = list(map(StateReader(name, family[name], in_table=True).index, labels))
        if None in states or codes.min() < 0:
            raise InputError(f"a label for {quoted(name)} is missing")
        places = places * len(family[name]) + np.array(states)[codes]
    if len(np.unique(places)) < len(places):
        raise InputError(f"the label {quoted(axis[pandas.Index(places).duplicated()][0])} stands for a state twice")
    return places
