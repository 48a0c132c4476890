"""Reads the cases in a data frame. pandas is imported on use."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Any

from joininfer.arrays import Floats, Ints, np
from joininfer.errors import InputError, quoted
from joininfer.formats.evidence import columns
from joininfer.formats.evidence.columns import UNOBSERVED, CaseBatch, DifferentCells
from joininfer.formats.evidence.weights import Weights, check_not_row_numbers, weight_in, weights_column
from joininfer.model.frames import as_pandas
from joininfer.model.model import Model, graph_of
from joininfer.model.numerals import Notation
from joininfer.model.spelling import VariableNames
from joininfer.model.states import StateReader, is_missing

_PLACE = "the frame of cases"


def cases_in_frame(model: Model, frame: Any) -> Ints:
    """A row for each case, with the state of each variable or UNOBSERVED. All are checked before any is solved."""
    cases = _CaseFrame(model, frame)
    columns.warn_of_ignored_columns(_PLACE, model, cases.titles[: len(cases.frame.columns)])
    return cases.states(0, len(cases.frame))


def frame_batches(model: Model, frame: Any, keeps_own_columns: bool, weights: Weights) -> Iterator[CaseBatch]:
    cases = _CaseFrame(model, frame)
    frame = cases.frame
    titles = cases.titles[: len(frame.columns)]
    row_weights = None
    if (place := weights_column(model, titles, weights)) is not None:
        row_weights = cases.weights(place)
        if weights is None:
            check_not_row_numbers(titles[place], row_weights[: columns.SAMPLED_CELLS].tolist())
    if not keeps_own_columns:
        columns.warn_of_ignored_columns(_PLACE, model, [title for i, title in enumerate(titles) if i != place])
    own = [(title, column) for title, column in zip(titles, cases.columns) if title not in model.variables]
    length = columns.batch_length(model, len(titles))
    for start in range(0, len(frame), length):
        end = min(start + length, len(frame))
        yield CaseBatch(
            cases.states(start, end),
            list(map(str, frame.index[start:end].tolist())),
            [(title, column.iloc[start:end].tolist()) for title, column in own],
            None if row_weights is None else row_weights[start:end],
        )


def different_frame_cells(model: Model, frame: Any) -> tuple[list[str], DifferentCells]:
    """A categorical column gives all its categories, whether or not a case has them."""
    titles, all_columns = _matched_columns(model, frame)
    found: DifferentCells = {}
    for title, column in zip(titles, all_columns):
        if title in model.variables:
            categories = getattr(column.dtype, "categories", None)
            found[title] = (_distinct_cells(column)[1], False) if categories is None else (list(categories), True)
    return titles, found


def _matched_columns(model: Model, frame: Any) -> tuple[list[str], list[Any]]:
    """The titles and the frame's columns, and after them the named levels of its index."""
    labelled = [(str(title), column) for title, column in frame.items()]
    labelled += _named_levels(model, frame, labelled)
    return columns.matched_titles(model, [title for title, _ in labelled]), [column for _, column in labelled]


class _CaseFrame:
    def __init__(self, model: Model, frame: Any) -> None:
        self.frame = as_pandas(frame)
        self._model = model
        self.titles, self.columns = _matched_columns(model, self.frame)
        columns.check_near_misses(model, self.titles, self._some_cells)
        self._cells = {
            title: _distinct_cells(column)
            for title, column in zip(self.titles, self.columns)
            if title in model.variables
        }
        self._notation = Notation(self._texts)
        self._states = {graph_of(model).position(name): self._states_of(name) for name in self._cells}

    def states(self, start: int, end: int) -> Ints:
        states = np.full((end - start, len(self._model.variables)), UNOBSERVED)
        for v, column in self._states.items():
            states[:, v] = column[start:end]
        return states

    def weights(self, place: int) -> Floats:
        column = self.columns[place]
        if column.dtype.kind in "iuf":
            weights: Floats = column.to_numpy(np.float64, na_value=np.nan)
            if (np.isfinite(weights) & (weights >= 0)).all():
                return weights
        codes, cells = _distinct_cells(column)
        read = partial(weight_in, self.titles[place], notation=self._notation)
        return np.array(self._read_each(codes, cells, read), np.float64).take(codes)

    def _states_of(self, name: str) -> Ints:
        """In the smallest integers that hold them. Each different cell is read once."""
        states = self._model.variables[name]
        reader = StateReader(name, states, in_table=True, notation=self._notation)
        codes, cells = self._cells[name]
        categories = getattr(self.columns[self.titles.index(name)].dtype, "categories", ())

        def read(cell: object) -> int:
            if is_missing(cell) and cell is not None:
                reader.check_gap([*cells, *categories])
            index = reader.index(cell)
            return UNOBSERVED if index is None else index

        return np.array(self._read_each(codes, cells, read), np.min_scalar_type(-len(states))).take(codes)

    def _read_each(self, codes: Ints, cells: Sequence[object], read: Callable[[object], float]) -> list[float]:
        values: list[float] = []
        try:
            values.extend(map(read, cells))
        except InputError as error:
            label = self.frame.index.tolist()[(codes == len(values)).argmax()]
            raise InputError(f"row {quoted(label)}: {error}") from None
        return values

    def _texts(self) -> Iterator[str]:
        return (cell for _, cells in self._cells.values() for cell in cells if isinstance(cell, str))

    def _some_cells(self, title: str) -> list[object]:
        return list(self.columns[self.titles.index(title)].dropna().iloc[: columns.SAMPLED_CELLS])


def _named_levels(model: Model, frame: Any, labelled: list[tuple[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Those of the index, as columns. One that only repeats a column, as with `drop=False`, is left out."""
    names = VariableNames(model.variables)
    for level, name in enumerate(frame.index.names):
        if name is not None:
            cells = frame.index.get_level_values(level)
            twins = (column for title, column in labelled if names.matched(title) == names.matched(str(name)))
            if not any(list(map(str, cells)) == list(map(str, column)) for column in twins):
                yield str(name), cells.to_series()


def _distinct_cells(column: Any) -> tuple[Ints, Sequence[object]]:
    """For each row the position of its cell among the different ones, and those."""
    from pandas.api.types import infer_dtype

    if column.dtype.name == "category":
        # Its own codes, less the categories that no row has. A gap has the code -1, which takes the last entry.
        codes = column.array.codes
        is_used = np.zeros(len(column.array.categories) + 1, bool)
        is_used[codes] = True
        used = compress([*column.array.categories.tolist(), np.nan], is_used)
        return (np.cumsum(is_used) - 1).astype(np.min_scalar_type(len(is_used))).take(codes), list(used)
    if column.dtype == object and infer_dtype(column) != "string":
        # True, 1 and 1.0 are equal, and yet may name different states. So cells are told apart by their text.
        cells = column.tolist()
        keys = [(type(cell), str(cell)) for cell in cells]
        cell_of = dict(zip(keys, cells))
        code_of = {key: code for code, key in enumerate(cell_of)}
        return np.array([code_of[key] for key in keys], np.int64), list(cell_of.values())
    codes, distinct = column.array.factorize()
    # As a Python float, a float32 of 0.1 would be 0.10000000149.
    is_short_float = str(column.dtype).lower().startswith(("float16", "float32"))
    cells = list(np.asarray(distinct, np.float32)) if is_short_float else distinct.tolist()
    if codes.min(initial=0) < 0:
        cells.append(column.iloc[codes.argmin()])
        codes = np.where(codes < 0, len(cells) - 1, codes)
    return codes.astype(np.min_scalar_type(len(cells))), cells
