"""A table as CSV, Markdown and LaTeX."""

import re

from analysis.tables.latex import latex
from analysis.tables.table import Table, Value
from common.csvs import csv_text

CsvRow = dict[str, str | float | None]
# What Markdown would take for markup. An underscore is that only at the edge of a word.
_MARKUP = re.compile(r"([\\`*|\[\]$~]|(?<![^\W_])_|_(?![^\W_]))")


def readable_files(table: Table) -> dict[str, str]:
    """NAME.md and NAME.tex, with their texts."""
    shown = table.for_reading()
    return {f"{table.name}.md": markdown(shown), f"{table.name}.tex": latex(shown)}


def csv_files(table: Table) -> dict[str, str]:
    """NAME.csv, and NAME_tidy.csv if that has codes among its numbers."""
    columns, rows = _tidy(table)
    if table.is_tidy or len(columns) == len(table.columns):
        return {f"{table.name}.csv": csv_text(columns, rows)}
    coded = [dict(zip(table.columns, (value.raw for value in row))) for row in table.rows]
    return {
        f"{table.name}.csv": csv_text(list(table.columns), coded),
        f"{table.name}_tidy.csv": csv_text(columns, rows),
    }


def _tidy(table: Table) -> tuple[list[str], list[CsvRow]]:
    """Each column of measurements holds only numbers, and is followed by their spread and their status."""
    cells: dict[str, list[str | float | None]] = {}
    for key in table.columns:
        values = table.column(key)
        is_measured = any(value.status for value in values)
        cells[key] = [value.number if is_measured else value.raw for value in values]
        if any(value.spread for value in values):
            cells[f"{key}_sd"] = [value.spread.sd if value.spread else None for value in values]
        if is_measured:
            cells[f"{key}_status"] = [value.status for value in values]
    return list(cells), [dict(zip(cells, row)) for row in zip(*cells.values())]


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
