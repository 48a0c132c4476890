"""Writes a table as CSV, Markdown and LaTeX."""

import re
from pathlib import Path

from analysis.tables.latex import latex
from analysis.tables.table import Table, Value
from common.csvs import write_csv
from common.files import write_atomically

CsvRow = dict[str, str | float | None]
# What Markdown would take for markup. An underscore is that only at the edge of a word.
_MARKUP = re.compile(r"([\\`*|\[\]$~]|(?<![^\W_])_|_(?![^\W_]))")


def write_readable(table: Table, folder: Path) -> list[Path]:
    """Writes NAME.md and NAME.tex, and returns their paths."""
    shown = table.for_reading()
    contents = {folder / f"{table.name}.md": markdown(shown), folder / f"{table.name}.tex": latex(shown)}
    for path, content in contents.items():
        write_atomically(path, content)
    return list(contents)


def write_csvs(table: Table, folder: Path) -> list[Path]:
    """Writes NAME.csv, and NAME_tidy.csv if that has codes among its numbers. Returns their paths."""
    path = folder / f"{table.name}.csv"
    columns, rows = _tidy(table)
    if table.is_tidy or len(columns) == len(table.columns):
        write_csv(path, columns, rows)
        return [path]
    beside = folder / f"{table.name}_tidy.csv"
    write_csv(beside, columns, rows)
    write_csv(path, list(table.columns), [dict(zip(table.columns, (v.raw for v in row))) for row in table.rows])
    return [path, beside]


def _tidy(table: Table) -> tuple[list[str], list[CsvRow]]:
    """Each column of measurements holds only numbers, and is followed by their status."""
    columns = []
    rows: list[CsvRow] = [{} for _ in table.rows]
    for key in table.columns:
        values = table.column(key)
        is_measured = any(value.status for value in values)
        columns += [key, f"{key}_status"] if is_measured else [key]
        for row, value in zip(rows, values):
            row |= {key: value.number, f"{key}_status": value.status} if is_measured else {key: value.raw}
    return columns, rows


def markdown(table: Table) -> str:
    headings = [f"{table.spanners.get(key, '')} {heading}".strip() for key, heading in table.columns.items()]
    lines = [[*map(_escaped, headings)], ["---:" if table.is_numeric(key) else "---" for key in table.columns]]
    lines += [[*map(_markdown_cell, row)] for row in table.rows]
    body = "\n".join("| " + " | ".join(line) + " |" for line in lines)
    return f"# {_escaped(table.title)}\n\n{_escaped(table.note)}\n\n{body}\n"


def _markdown_cell(value: Value) -> str:
    text = f"**{_escaped(value.text)}**" if value.is_best else _escaped(value.text)
    return f"{text} ({_escaped(value.printed)})" if value.printed else text


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\1", " ".join(text.split())).replace("&", "&amp;").replace("<", "&lt;")
