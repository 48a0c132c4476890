"""Reads a CSV into rows of numbers, truth values and text."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from common.csvs import read_csv
from joininfer import InputError

# These stay text even where they look like a number, as a network named 007 does.
_TEXT_COLUMNS = frozenset({
    "network", "engine", "set", "sets", "missing", "detail", "version", "host", "flags", "subject", "file",
    "evidence_file", "marginals_from", "warnings", "erratum", "program", "reference_is", "log", "family",
    "variant_of", "problem", "paper", "folder", "title", "solver", "settings",
})  # fmt: skip
_TRUTH_VALUES = {"true": True, "false": False}


class Row(dict[str, Any]):
    """A column that the row lacks reads as None, as those do that an earlier release did not write."""

    def __missing__(self, column: str) -> None:
        return None


def read_rows(path: Path, required: Sequence[str] = (), numeric: Sequence[str] = ()) -> list[Row]:
    """Empty cells are None. Raises InputError if a `required` cell is empty, or a `numeric` one holds no number."""
    # `reference` names an engine, except in benchmarks.csv, where it is a measurement.
    texts = _TEXT_COLUMNS if path.name == "benchmarks.csv" else _TEXT_COLUMNS | {"reference"}
    rows = [
        Row((column, _parsed(cell) if cell and column not in texts else cell or None) for column, cell in row.items())
        for row in read_csv(path, required)
    ]
    for position, row in enumerate(rows, 1):
        for column in required:
            if row[column] is None:
                raise InputError(f"{path}, row {position}: {column} is empty")
        for column in numeric:
            if isinstance(row[column], str) or (row[column] and math.isnan(row[column])):
                raise InputError(f"{path}, row {position}: {column} is {row[column]!r}, which is not a number")
    return rows


def _parsed(cell: str) -> Any:
    try:
        return int(cell) if cell.removeprefix("-").isdecimal() else float(cell)
    except ValueError:
        return _TRUTH_VALUES.get(cell.lower(), cell)
