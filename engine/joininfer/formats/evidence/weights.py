"""The column that says how many cases each row of a table stands for."""

import math
from collections.abc import Sequence
from typing import Literal

from joininfer.errors import InputError, did_you_mean, quoted
from joininfer.model.model import Model
from joininfer.model.numerals import Notation
from joininfer.model.spelling import VariableNames, folded, without_punctuation
from joininfer.model.states import is_missing

# The title of the column; None to know it by its title; False if every row is one case.
Weights = str | Literal[False] | None

# The titles that Netica, Hugin, R and pgmpy give it, in lower case.
WEIGHT_COLUMNS = ("numcases", "#", "freq", "_weight")
# Titles of a column that may be weights, and may as well be a measurement.
_POSSIBLE_TITLES = (
    "count", "counts", "n", "weight", "weights", "wt", "w", "frequency", "frequencies", "cases", "ncases", "nobs",
    "number", "total", "sampleweight", "caseweight", "proportion", "probability",
)  # fmt: skip
# Rows from which a column "#" that counts 1, 2, 3, ... could be their numbers.
_MIN_NUMBERED_ROWS = 3
_HOW_TO_SAY = "If it is, name it with --weights (weights= in Python); if not, give --no-weights (weights=False)"


def weights_column(model: Model, titles: list[str], weights: Weights) -> int | None:
    """Its position, if there is one."""
    if weights is False:
        return None
    own = [title for title in titles if title not in model.variables]
    if weights is not None:
        title = VariableNames(titles).matched(str(weights))
        if title in model.variables:
            raise InputError(f"the column {quoted(title)} is a variable, so it cannot hold the weights")
        if own.count(title) != 1:
            advice = did_you_mean(title, own)
            raise InputError(
                f"the weights need one column {quoted(weights)}, and there are {own.count(title)}; {advice}"
            )
        return titles.index(title)
    known = [title for title in own if title.casefold() in WEIGHT_COLUMNS]
    if len(known) == 1:
        return titles.index(known[0])
    if possible := known or [title for title in own if without_punctuation(title) in _POSSIBLE_TITLES]:
        raise InputError(f"the column {quoted(possible[0])} could be how many cases each row stands for. {_HOW_TO_SAY}")
    return None


def check_not_row_numbers(title: str, first_weights: Sequence[float]) -> None:
    """Spreadsheets often number their rows under "#"."""
    counts_up = all(weight - row == first_weights[0] <= 1 for row, weight in enumerate(first_weights))
    if title == "#" and counts_up and len(first_weights) >= _MIN_NUMBERED_ROWS:
        raise InputError(f"the column '#' counts up as row numbers do, and could be weights too. {_HOW_TO_SAY}")


def weight_in(title: str, cell: object, notation: Notation) -> float:
    text = "" if is_missing(cell) else folded(str(cell))
    if text in ("", "*") and title.casefold() == "numcases":
        return 1  # as in Netica
    numbers = (notation if isinstance(cell, str) else Notation()).numbers_in(text)
    if len(numbers) > 1:
        raise InputError(f"the {title} {quoted(cell)} is ambiguous: it could be {numbers[0]:g} or {numbers[1]:g}")
    if not (numbers and 0 <= numbers[0] < math.inf):
        raise InputError(f"{title} must be a number of cases, not {quoted(cell)}")
    return numbers[0]
