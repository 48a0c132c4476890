"""Reads a CSV into rows of numbers, truth values and text."""

import csv
import io
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from common.csvs import unguarded
from joininfer import InputError, read_text

# These stay text even where they look like a number, as a network named 007 does.
_TEXT_COLUMNS = frozenset({
    "network", "engine", "set", "sets", "missing", "detail", "version", "host", "flags", "subject", "file",
    "evidence_file", "marginals_from", "warnings", "erratum", "program", "reference_is", "log", "family",
    "variant_of", "problem", "paper", "folder", "title",
})  # fmt: skip
_TRUTH_VALUES = {"true": True, "false": False}
_INTEGER = re.compile(r"-?\d+")


class Row(dict[str, Any]):
    """A column that the row lacks reads as None, so the files of earlier releases need no other care."""

    def __missing__(self, column: str) -> None:
        return None


def read_rows(path: Path, required: Iterable[str] = (), numeric: Iterable[str] = ()) -> list[Row]:
    """The file's rows, also after a spreadsheet has saved it. Empty cells are None.

    Raises InputError if a `required` column or cell is absent, or a `numeric` cell holds something else.
    """
    text = read_text(path).lstrip("\n")
    header = text.partition("\n")[0]
    delimiter = max(",;\t", key=header.count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=f"{delimiter} " in header)
    try:
        lines = [(reader.line_num, cells) for cells in reader if any(cell.strip() for cell in cells)]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    columns = [re.sub(r"[ -]", "_", name.strip().lower()) for name in lines[0][1]] if lines else []
    if absent := [column for column in required if column not in columns]:
        raise InputError(f"{path}: its first line names no column {absent[0]!r}")
    rows = []
    for line, cells in lines[1:]:
        if len(cells) < len(columns) or any(cells[len(columns) :]):
            raise InputError(f"{path}, line {line}: {len(cells)} cells under {len(columns)} columns")
        row = Row((column, _parsed(column, cell, delimiter)) for column, cell in zip(columns, cells))
        for column in required:
            if row[column] is None:
                raise InputError(f"{path}, line {line}: {column} is empty")
        for column in numeric:
            if isinstance(row[column], str) or (row[column] and math.isnan(row[column])):
                raise InputError(f"{path}, line {line}: {column} is {row[column]!r}, which is not a number")
        rows.append(row)
    return rows


def _parsed(column: str, cell: str, delimiter: str) -> Any:
    if not cell:
        return None
    if column in _TEXT_COLUMNS:
        return unguarded(cell)
    if _INTEGER.fullmatch(cell):
        return int(cell)
    try:
        # A spreadsheet that parts cells by semicolons writes decimal commas.
        return float(cell.replace(",", ".") if delimiter == ";" else cell)
    except ValueError:
        return _TRUTH_VALUES.get(cell.strip().lower(), unguarded(cell).strip() or None)
