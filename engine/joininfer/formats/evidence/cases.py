"""Cases from a file or a frame, as batches of state indices, so that any number of them fits in memory."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from joininfer.arrays import np
from joininfer.errors import InputError, quoted, warn
from joininfer.formats.evidence import columns
from joininfer.formats.evidence.columns import LABEL_COLUMNS, UNOBSERVED, CaseBatch, DifferentCells
from joininfer.formats.evidence.frames import different_frame_cells, frame_batches
from joininfer.formats.evidence.headers import find_header
from joininfer.formats.evidence.tables import SPACES, Row, has_text
from joininfer.formats.evidence.weights import Weights, check_not_row_numbers, weight_in, weights_column
from joininfer.formats.text.files import PathLike
from joininfer.model.declarations import check_total_states
from joininfer.model.frames import is_frame
from joininfer.model.model import Model, graph_of
from joininfer.model.numerals import Notation
from joininfer.model.states import StateReader

# A case's label and its evidence.
Case = tuple[str, dict[str, str]]

# Different cells whose state a column remembers beyond its states' names. Measurements can all differ.
_REMEMBERED_CELLS = 4096


def case_batches(
    cases: Any,
    model: Model,
    encoding: str | None = None,
    keep_empty_rows: bool = False,
    keeps_own_columns: bool = False,
    weights: Weights = False,
) -> Iterator[CaseBatch]:
    """The cases of a data frame, or of the file at a path. A fault is raised when its batch is reached.

    A caller that `keeps_own_columns` shows the columns that are no variables, so no warning calls them ignored.
    """
    if is_frame(cases):
        return frame_batches(model, cases, keeps_own_columns, weights)
    return _CaseFile(cases, model, encoding, keep_empty_rows, weights).batches(keeps_own_columns)


def load_cases(path: PathLike, model: Model, encoding: str | None = None, keep_empty_rows: bool = False) -> list[Case]:
    """All cases at once, with their states by name."""
    batches = case_batches(path, model, encoding, keep_empty_rows)
    return [case for batch in batches for case in named_cases(batch, model)]


def different_cells(cases: Any, model: Model, encoding: str | None) -> tuple[list[str], DifferentCells]:
    """The titles of a frame or a file, and what the columns of the variables hold. The model's states play no part."""
    if is_frame(cases):
        return different_frame_cells(model, cases)
    return _CaseFile(cases, model, encoding, False, False).different_cells()


def named_cases(batch: CaseBatch, model: Model) -> list[Case]:
    variables = list(model.variables.items())
    cases: list[Case] = [(label, {}) for label in batch.labels]
    rows, positions = np.nonzero(batch.states != UNOBSERVED)
    for row, v, state in zip(rows.tolist(), positions.tolist(), batch.states[rows, positions].tolist()):
        name, states = variables[v]
        cases[row][1][name] = states[state]
    return cases


class _Remembered(dict[str, float]):
    """What each cell of one column means, read when the cell is first met."""

    def __init__(self, read: Callable[[str], float | None], capacity: int) -> None:
        self._read = read
        self._capacity = capacity

    def __missing__(self, cell: str) -> float:
        found = self._read(cell.strip())
        meaning = UNOBSERVED if found is None else found
        if len(self) < self._capacity:
            self[cell] = meaning
        return meaning


class _CaseFile:
    def __init__(
        self, path: PathLike, model: Model, encoding: str | None, keep_empty_rows: bool, weights: Weights
    ) -> None:
        self._model = model
        self._keep_empty_rows = keep_empty_rows
        self._header = header = find_header(path, model, encoding)
        self._table = header.table
        has_row_names = header.has_row_names
        # Some spreadsheets drop a row's empty last cells. Without a delimiter, or with row names, it could lack any.
        self._may_omit_cells = header.table.delimiter != SPACES and not has_row_names
        try:
            self._titles = columns.matched_titles(model, [""] * has_row_names + header.cells)
            self._weights_column = weights_column(model, self._titles, weights)
        except InputError as error:
            raise self._error(header.number, error) from None
        self._are_weights_named = weights is not None
        notation = Notation(self._read_cells, has_semicolons=header.table.delimiter == ";")
        # For the columns of variables, and that of the weights.
        self._meanings: dict[int, _Remembered] = {}
        for column, title in enumerate(self._titles):
            if states := model.variables.get(title):
                reader = StateReader(title, states, in_table=True, notation=notation)
                self._meanings[column] = _Remembered(reader.index, len(states) + _REMEMBERED_CELLS)
            elif column == self._weights_column:
                self._meanings[column] = _Remembered(partial(weight_in, title, notation=notation), _REMEMBERED_CELLS)
        self._skipped_rows: dict[int, None] = {}

    def batches(self, keeps_own_columns: bool) -> Iterator[CaseBatch]:
        done = 0
        for numbers, cells in self._blocks():
            batch = self._batch(numbers, cells, done)
            if not done:
                self._check_own_columns(batch)
            yield batch
            done += len(numbers)
        if not done:
            raise self._error(self._header.number, "no case follows the header")
        if self._skipped_rows:
            first, *others = self._skipped_rows
            warn(
                f"{self._table.where(first)}: an empty row is skipped ({len(others) + 1:,} in all), and later cases "
                "move up; --keep-empty-rows makes it a case without evidence"
            )
        if not keeps_own_columns:
            titles = [title for column, title in enumerate(self._titles) if column != self._weights_column]
            columns.warn_of_ignored_columns(self._table.place, self._model, titles)

    def different_cells(self) -> tuple[list[str], DifferentCells]:
        found: dict[int, dict[str, None]] = {column: {} for column in self._meanings}
        for _, cells in self._blocks():
            for column, seen in found.items():
                seen |= dict.fromkeys(cells[column :: len(self._titles)])
                check_total_states(len(seen))
        return self._titles, {self._titles[column]: (list(seen), False) for column, seen in found.items()}

    def _check_own_columns(self, first: CaseBatch) -> None:
        own = dict(first.own_columns)

        def some_cells(title: str) -> list[object]:
            return list(dict.fromkeys(own.get(title, ())))[: columns.SAMPLED_CELLS]

        try:
            columns.check_near_misses(self._model, self._titles, some_cells)
            if first.weights is not None and self._weights_column is not None and not self._are_weights_named:
                check_not_row_numbers(self._titles[self._weights_column], first.weights.tolist())
        except InputError as error:
            raise self._error(self._header.number, error) from None

    def _read_cells(self) -> Iterator[str]:
        """A further pass over the file, for the different cells of the columns that are read."""
        for _, cells in self._blocks():
            for column in self._meanings:
                yield from set(cells[column :: len(self._titles)])

    def _blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """For each batch, the numbers of its rows, and all their cells in one list, row after row."""
        length = columns.batch_length(self._model, len(self._titles))
        numbers: list[int] = []
        cells: list[str] = []
        # No list is kept for each row: the garbage collector would spend more time on those than the reading takes.
        for number, row in self._case_rows():
            numbers.append(number)
            cells += row
            if len(numbers) == length:
                yield numbers, cells
                numbers = []
                cells = []
        if numbers:
            yield numbers, cells

    def _case_rows(self) -> Iterator[Row]:
        """Each has a cell for every title."""
        width = len(self._titles)
        # Files joined end to end repeat their header, which is skipped unless it could as well be a case.
        header = self._header
        could_be_case = all(header.cells[c] in self._model.variables[name] for c, name in header.variables.items())
        empty_rows: list[int] = []  # since the last case: they count only if another follows
        for number, cells in self._table.rows():
            if number <= header.number or (cells == header.cells and not could_be_case):
                continue
            # Even where empty rows are kept, bare line ends after the last case are no cases.
            if not (has_text(cells) or (cells and self._keep_empty_rows)):
                empty_rows.append(number)
                continue
            if empty_rows:
                if self._keep_empty_rows:
                    yield from ((empty, [""] * width) for empty in empty_rows)
                else:
                    self._skipped_rows |= dict.fromkeys(empty_rows)
                empty_rows = []
            yield number, cells if len(cells) == width else self._padded(number, cells)

    def _padded(self, number: int, cells: list[str]) -> list[str]:
        """A label alone is more likely a footer than a case."""
        width = len(self._titles)
        if not has_text(cells):
            return [""] * width
        is_footer = len(cells) == 1 and 0 not in self._meanings
        if has_text(cells[width:]) or is_footer or (len(cells) < width and not self._may_omit_cells):
            raise self._error(number, f"the row has {len(cells)} cells, and the header {width}")
        return cells[:width] + [""] * (width - len(cells))

    def _batch(self, numbers: list[int], cells: list[str], done: int) -> CaseBatch:
        graph = graph_of(self._model)
        states = np.full((len(numbers), len(graph.sizes)), UNOBSERVED)
        labels = list(map(str, range(done + 1, done + len(numbers) + 1)))
        batch = CaseBatch(states, labels, [])
        for column, title in enumerate(self._titles):
            column_cells = cells[column :: len(self._titles)]
            if column == self._weights_column:
                batch = batch._replace(weights=np.array(self._read(column, numbers, column_cells), np.float64))
                continue
            if column in self._meanings:
                states[:, graph.position(title)] = self._read(column, numbers, column_cells)
                continue
            texts = list(map(str.strip, column_cells))
            if not title and column:
                self._check_empty(column, numbers, texts)
                continue
            batch.own_columns.append((title, texts))
            if title.casefold() in LABEL_COLUMNS:
                labels[:] = [text or label for text, label in zip(texts, labels)]
        return batch

    def _read(self, column: int, numbers: list[int], cells: list[str]) -> list[float]:
        meanings: list[float] = []
        try:
            meanings.extend(map(self._meanings[column].__getitem__, cells))
        except InputError as error:
            raise self._error(numbers[len(meanings)], error) from None
        return meanings

    def _check_empty(self, column: int, numbers: list[int], texts: list[str]) -> None:
        for number, text in zip(numbers, texts):
            if text:
                raise self._error(number, f"column {column + 1} holds {quoted(text)} and has no name")

    def _error(self, number: int, cause: object) -> InputError:
        return InputError(f"{self._table.where(number)}: {cause}")
