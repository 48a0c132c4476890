"""What the output formats share. Users' names are aligned for a terminal, or made safe for a spreadsheet."""

import re
from typing import NamedTuple

from joininfer.model.display import shown
from joininfer.output import guard_formula

# Characters. One long name should not push a whole column off the screen.
_MAX_COLUMN_WIDTH = 40


class Printing(NamedTuple):
    """What each format needs to know beside the answers."""

    seconds: dict[str, float]
    has_time_limit: bool
    number: int | None  # in a stream of answers, from 1

    @property
    def is_first(self) -> bool:
        """Whether a header is due."""
        return self.number in (None, 1)

    def stream_columns(self) -> dict[str, float]:
        return {} if self.number is None else {"answer": self.number, "seconds": sum(self.seconds.values())}

    def print_blocks(self, blocks: list[list[str]]) -> None:
        """Of lines for a terminal."""
        if self.number is not None:
            print("" if self.is_first else "\n", end="")
            print(f"answer {self.number}, after {sum(self.seconds.values()):.3f} s")
        print("\n\n".join(map("\n".join, blocks)))


def without_answer(is_open: bool) -> str:
    return "not answered within the limits" if is_open else "the evidence has probability zero"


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
