"""The columns of a table of cases, in a file or a frame: which are variables, and that no other one was meant to be."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from joininfer.arrays import Floats, Ints
from joininfer.errors import InputError, close_names, did_you_mean, listed, quoted, warn
from joininfer.formats.evidence.weights import WEIGHT_COLUMNS
from joininfer.model.factors import first_repeat
from joininfer.model.model import Model
from joininfer.model.spelling import VariableNames, without_punctuation
from joininfer.model.states import StateReader

UNOBSERVED = -1
# Titles, in lower case, of a column that labels the cases. pandas and R give theirs no title.
LABEL_COLUMNS = ("case", "id", "idnum", "")
# Different cells of a column that are looked at to see whether it holds states.
SAMPLED_CELLS = 100

# Cells of a batch of cases: 2 MB as state indices, and some tens of MB while they are text.
_BATCH_CELLS = 2**18
# How alike, from 0 to 1, a title and a variable's name are: if two of five letters are swapped, and in "smoking_yn".
_MISSPELT = 0.8
_REWORDED = 0.55
# Letters from which a name is recognised within a longer title, such as "age" in "age_at_first_visit".
_MIN_CONTAINED_LETTERS = 3
# Pairs of a title and a name that are compared in the search for near misses, which then takes a few seconds.
_MAX_COMPARISONS = 500_000
_MAX_LISTED_COLUMNS = 50

# By variable, the different cells of its column, and whether those are its declared categories.
DifferentCells = dict[str, tuple[Sequence[object], bool]]


class CaseBatch(NamedTuple):
    """Consecutive cases of a file or a frame."""

    # A row for each case and a column for each variable of the model, with a state's index or UNOBSERVED.
    states: Ints
    # A frame's index. In a file, the cell in a column of LABEL_COLUMNS, or else the case's number from 1.
    labels: list[str]
    # The title and the cells of each column that is no variable, in order. A file's cells are text.
    own_columns: list[tuple[str, Sequence[object]]]
    # How many cases each row stands for, if that was asked and a column says it.
    weights: Floats | None = None


def batch_length(model: Model, columns: int) -> int:
    return max(_BATCH_CELLS // max(len(model.variables), columns, 1), 1)


def matched_titles(model: Model, titles: list[str]) -> list[str]:
    """With each title that differs from a variable's name only in case, spacing or punctuation replaced by it."""
    names = VariableNames(model.variables)
    matched = [names.matched(title if title in model.variables else title.strip()) for title in titles]
    variables = [title for title in matched if title in model.variables]
    if (repeat := first_repeat(variables)) is not None:
        spellings = dict.fromkeys(quoted(title) for title, name in zip(titles, matched) if name == repeat)
        raise InputError(f"the column {quoted(repeat)} appears twice: as {' and as '.join(spellings)}")
    if not variables and (others := _unexpected(model, matched)):
        advice = did_you_mean(others[0], model.variables)
        raise InputError(f"no column is a variable: unknown variable {quoted(others[0])}; {advice}")
    return matched


def check_near_misses(model: Model, titles: list[str], cells_of: Callable[[str], Iterable[object]]) -> None:
    """Refuses a column that seems meant for a variable that has none: by its title, or by that and its cells."""
    absent = {without_punctuation(name): name for name in model.variables.keys() - set(titles)}
    names = sorted(absent)
    for title in _unexpected(model, titles)[: _MAX_COMPARISONS // len(names) + 1] if names else ():
        letters = without_punctuation(title)
        related = close_names(letters, names, _REWORDED)
        meant = close_names(letters, related, _MISSPELT)
        related += [name for name in names if len(name) >= _MIN_CONTAINED_LETTERS and name in letters]
        if meant := meant or [name for name in related if holds_a_state(model, absent[name], cells_of(title))]:
            raise InputError(
                f"the column {quoted(title)} is no variable; did you mean {quoted(absent[meant[0]])}? If it is no "
                "evidence, remove it, or give it a title unlike that name"
            )


def holds_a_state(model: Model, name: str, cells: Iterable[object]) -> bool:
    reader = StateReader(name, model.variables[name], in_table=True)
    for cell in cells:
        with contextlib.suppress(InputError):
            if reader.index(cell) is not None:
                return True
    return False


def warn_of_ignored_columns(place: str, model: Model, titles: list[str]) -> None:
    if ignored := [quoted(title) for title in _unexpected(model, titles)]:
        warn(f"{place}: columns that are no variables are ignored: {listed(ignored, _MAX_LISTED_COLUMNS)}")


def _unexpected(model: Model, titles: list[str]) -> list[str]:
    expected = (*LABEL_COLUMNS, *WEIGHT_COLUMNS)
    return [title for title in titles if title not in model.variables and title.casefold() not in expected]
