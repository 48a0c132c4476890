"""Users' names as cells of a table: aligned for a terminal, or safe for a spreadsheet."""

import re

from joininfer.model.display import shown
from joininfer.output import guard_formula

# Characters. One long name should not push a whole column off the screen.
_MAX_COLUMN_WIDTH = 40


def aligned(table: list[list[str]]) -> list[str]:
    rows = [[*map(shown, row)] for row in table]
    widths = [min(max(map(len, column)), _MAX_COLUMN_WIDTH) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def csv_field(name: str) -> str:
    """As it stands in a line of CSV, in quotes if need be."""
    # Spins and scores are often named -1 and +1, and a plain number is no formula.
    cell = name if re.fullmatch(r"[-+][0-9]+(\.[0-9]+)?", name) else guard_formula(name)
    needs_quotes = not cell or any(character in cell for character in ',"\n')
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell


def log10_text(value: float) -> str:
    """Ten digits, without the noise of rounding around zero, or a minus before it."""
    return f"{round(value, 12) + 0:.10g}"
