"""The column that says how many cases each row of a table stands for."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from joininfer.errors import InputError, did_you_mean, quoted
from joininfer.model.model import Model
from joininfer.model.numerals import Notation
from joininfer.model.spelling import VariableNames, folded
from joininfer.model.states import is_missing

# The title of the column; None to know it by its title; False if every row is one case.
Weights = str | Literal[False] | None

# The titles that Netica, Hugin, R and pgmpy give it, in lower case.
WEIGHT_COLUMNS = ("numcases", "#", "freq", "_weight")
# A title of a column that may be weights, and may as well be a measurement. pandas calls its counts "size" or 0.
_POSSIBLE_TITLE = (
    r"size|len|0|w|total|number|n?(?:um)?[\W_]?(?:cases|obs)|proportion|probability|.*(?:weights?|freq)[\W_]*"
    r"|(?:.*[\W_])?(?:counts?|cnt|n|freq|frequenc(?:y|ies)|weights?|wt)(?:[\W_].*)?"
)
# Rows from which a column "#" could be their numbers: if it counts 1, 2, 3, ..., and if only no number repeats.
_MIN_NUMBERED_ROWS = 3
_MIN_SHUFFLED_ROWS = 10
_HOW_TO_SAY = "For weights, name it with --weights (weights= in Python); for none, give --no-weights (weights=False)"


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
    if possible := known or [title for title in own if re.fullmatch(_POSSIBLE_TITLE, folded(title))]:
        raise InputError(f"the column {quoted(possible[0])} could be how many cases each row stands for. {_HOW_TO_SAY}")
    return None


def check_not_row_numbers(title: str, first_weights: Sequence[float]) -> None:
    """Spreadsheets often number their rows under "#"."""
    counts_up = all(weight - row == first_weights[0] <= 1 for row, weight in enumerate(first_weights))
    all_differ = len({weight for weight in first_weights if weight % 1 == 0}) == len(first_weights)
    if title == "#" and all_differ and len(first_weights) >= (_MIN_NUMBERED_ROWS if counts_up else _MIN_SHUFFLED_ROWS):
        raise InputError(f"the column '#' could hold row numbers, or how many cases each stands for. {_HOW_TO_SAY}")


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
