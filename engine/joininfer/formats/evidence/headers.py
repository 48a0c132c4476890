"""Finds the header of a file of cases, and with it the way to read the file."""

import contextlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from joininfer.errors import InputError, listed
from joininfer.formats.evidence.columns import holds_a_state
from joininfer.formats.evidence.tables import Row, Table, has_text, possible_tables
from joininfer.formats.text.files import PathLike
from joininfer.model.model import Model
from joininfer.model.spelling import VariableNames, folded

# Rows with text among which the header is sought, enough for a title and some notes; as many below it are looked at.
_MAX_TITLE_ROWS = 30


class Header(NamedTuple):
    """A row that could be the header. `above` and `below` have rows with text, and `variables` a name by column."""

    table: Table
    number: int
    cells: list[str]
    variables: dict[int, str]
    above: list[Row]
    below: list[list[str]]

    @property
    def has_row_names(self) -> bool:
        """Whether each row starts with a name that has no title, as R's write.table saves it."""
        if not self.below or any(len(cells) != len(self.cells) + 1 for cells in self.below):
            return False
        names = [cells[0] for cells in self.below]
        if len(set(names)) < len(names):
            return False
        is_quoted = self.table.quotes_first_cells
        are_numbers = all(name.isdigit() and name != "0" for name in names)
        if not has_text([cells[-1] for cells in self.below]):
            # The rows could as well end with a delimiter.
            return is_quoted and are_numbers
        # Without quotes, a further cell could as well come of a decimal comma, or of a space between thousands.
        return is_quoted or (are_numbers and self.table.delimiter != "," and len(self.cells) > 1)

    def merit(self) -> tuple[int, ...]:
        """Higher is better. Spelling counts, since under a wrong delimiter "smoker," matches the variable too."""
        spelt_alike = sum(folded(self.cells[column]) == folded(name) for column, name in self.variables.items())
        fits_rows = not any(has_text(cells[len(self.cells) :]) for cells in self.below)
        return len(self.variables), spelt_alike, -len(self.above), self.has_row_names, fits_rows

    def heads_cases(self, model: Model) -> bool:
        """Unlike a list of the variables with their descriptions, cases have a state below a variable's name."""
        return any(
            holds_a_state(model, name, [cells[column] for cells in self.below if column < len(cells)])
            for column, name in self.variables.items()
        )


def find_header(path: PathLike, model: Model, encoding: str | None) -> Header:
    """Of all ways to read the file, the header that names the most variables."""
    names = VariableNames(model.variables)
    tables = possible_tables(path, encoding)
    headers = [header for table in tables for header in _possible_headers(table, names)]
    if not headers:
        for table in tables[:1]:
            list(islice(table.rows(), _MAX_TITLE_ROWS))  # A fault in the file says more than the error below.
        raise InputError(f"{path}, line 1: there is no header of variable names")
    if any(header.variables and not header.table.is_last_resort for header in headers):
        # A delimiter has found a variable, so spaces part only the row names of a single column.
        headers = [header for header in headers if header.has_row_names or not header.table.is_last_resort]
    if not tables[0].delimiter:
        headers = _of_the_one_sheet(path, model, headers)
    best = max(headers, key=Header.merit)
    for number, cells in best.above:
        if names.matching(cells[0].strip()):
            raise InputError(f"{best.table.where(number)}: the header has fewer columns than the rows below it")
    return best


def _of_the_one_sheet(path: PathLike, model: Model, headers: list[Header]) -> list[Header]:
    sheets = list(dict.fromkeys(header.table.place for header in headers if header.heads_cases(model)))
    if len(sheets) > 1:
        names = listed([place.removeprefix(f"{path}, ") for place in sheets])
        raise InputError(f"{path}: several sheets hold cases ({names}); put them on one, or hide all but one")
    return [header for header in headers if header.table.place in sheets] or headers


def _possible_headers(table: Table, names: VariableNames) -> Iterator[Header]:
    """The first rows with text, down to one that has several cells and names a variable."""
    rows: list[Row] = []
    # The wrong delimiter can make any fault. With the right one, it is met again among the cases.
    with contextlib.suppress(InputError):
        rows.extend(islice((row for row in table.rows() if has_text(row[1])), 2 * _MAX_TITLE_ROWS))
    for place, (number, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        variables = {column: found[0] for column, cell in enumerate(cells) if (found := names.matching(cell.strip()))}
        below = [cells for _, cells in rows[place + 1 :][:_MAX_TITLE_ROWS]]
        header = Header(table, number, cells, variables, rows[:place], below)
        if not table.is_last_resort or len(variables) > 1 or (variables and header.has_row_names):
            yield header
        if variables and len({cell.strip() for cell in cells} - {""}) > 1:
            return
