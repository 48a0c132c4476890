"""A CSV of cases: a header of variable names, then one evidence set a row."""

import csv
import io
import re

from joininfer.errors import InputError, JoinInferError, quoted
from joininfer.factors import first_repeat
from joininfer.formats.text import PathLike, read_text
from joininfer.model import Model

_LABEL_COLUMNS = ("case", "id", "")
_UNOBSERVED = ("", "?", "*", "na", "n/a", "#n/a", "nan")

Row = tuple[int, list[str]]


def load_cases(path: PathLike, model: Model) -> list[tuple[str, dict[str, str]]]:
    """Each case's label and evidence."""
    text = read_text(path)
    # The delimiter, and the header below any title, are those that name the most variables.
    folded = {name.casefold() for name in model.variables}
    tables = [_rows(path, text, delimiter) for delimiter in ",;\t|"]
    scores = [
        (sum(cell.casefold() in folded for cell in cells), -i, -t)
        for t, table in enumerate(tables)
        for i, (_, cells) in enumerate(table[:10])
        if i == 0 or all(len(set(above) - {""}) == 1 for _, above in table[:i])
    ]
    if not scores:
        raise InputError(f"{path}, line 1: there is no header of variable names")
    _, first, table = max(scores)
    rows = tables[-table][-first:]
    for line, title in tables[-table][:-first]:
        if title[0].casefold() in folded:
            raise InputError(f"{path}, line {line}: the header has fewer columns than the rows below it")
    line = rows[0][0]
    cases: list[tuple[str, dict[str, str]]] = []
    try:
        header = [_column(model, cell) for cell in rows[0][1]]
        if (repeat := first_repeat(name for name in header if name in model.variables)) is not None:
            raise InputError(f"the column {quoted(repeat)} appears twice")
        for line, cells in rows[1:]:  # noqa: B007 - the handler reports the line
            if cells != rows[0][1] or len(rows) == 2:
                cases.append(_case(model, header, cells, str(len(cases) + 1)))
        if not cases:
            raise InputError("no case follows the header")
    except JoinInferError as error:
        raise InputError(f"{path}, line {line}: {error}") from None
    return cases


def _rows(path: PathLike, text: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return [row for row in rows if any(row[1]) and not re.match(r"sep=.?$", row[1][0])]


def _column(model: Model, cell: str) -> str:
    if cell in model.variables:
        return cell
    matches = [name for name in model.variables if name.casefold() == cell.casefold()]
    if len(matches) == 1:
        return matches[0]
    if cell.casefold() not in _LABEL_COLUMNS:
        model._position(cell)
    return cell


def _case(model: Model, header: list[str], cells: list[str], label: str) -> tuple[str, dict[str, str]]:
    # Some spreadsheets drop a row's empty last cells, but a label alone is more likely a footer.
    if any(cells[len(header) :]) or (len(cells) == 1 < len(header) and header[0] not in model.variables):
        raise InputError(f"the row has {len(cells)} cells, and the header {len(header)}")
    evidence = {}
    for position, (name, cell) in enumerate(zip(header, cells)):
        if name in model.variables:
            if (state := _state(model, name, cell)) is not None:
                evidence[name] = state
        elif cell:
            if not name and position:
                raise InputError(f"column {position + 1} holds {quoted(cell)} and has no name")
            label = cell
    return label, evidence


def _state(model: Model, name: str, cell: str) -> str | None:
    states = model.variables[name]
    if cell in states:
        return cell
    # Spreadsheets save true as TRUE and 1 as 1.0, and guard text with an apostrophe.
    forms = {cell.casefold(), cell.removeprefix("'").casefold(), re.sub(r"^(\d+)[.,]0$", r"\1", cell)}
    matches = [state for state in states if state.casefold() in forms]
    if len(matches) == 1:
        return matches[0]
    if not matches and cell.casefold() in _UNOBSERVED:
        return None
    return states[model._state(name, cell)]
