"""The workflow's own CSV files, in which text stays text for a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from common.files import write_atomically
from joininfer import InputError, guard_formula, unguard_formula


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    write_atomically(path, csv_text(columns, rows))


def csv_text(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return out.getvalue()


def read_csv(path: Path, required: Iterable[str] = ()) -> Iterator[dict[str, str]]:
    """The rows that `write_csv` wrote, one at a time. Raises InputError if the file is damaged or lacks a column."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file, strict=True)
        try:
            if absent := [column for column in required if column not in (reader.fieldnames or ())]:
                raise csv.Error(f"it has no column {absent[0]!r}; is it comma-separated?")
            for row in reader:
                if None in row or None in row.values():
                    raise csv.Error("its cells do not match the columns")
                yield {column: unguard_formula(cell) for column, cell in row.items()}
        except (csv.Error, UnicodeDecodeError) as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return guard_formula(value) if isinstance(value, str) else value
