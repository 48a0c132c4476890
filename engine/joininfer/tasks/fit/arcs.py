"""A network to fit that is given by its parents alone. Its states are taken from the cases."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from joininfer.errors import InputError, did_you_mean, quoted
from joininfer.formats.evidence.cases import different_cells
from joininfer.model.bayesian import bayesian_network, checked_parents
from joininfer.model.model import Model
from joininfer.model.numerals import Notation
from joininfer.model.spelling import as_one_word, folded
from joininfer.model.states import as_text, is_missing_cell

# Different numbers with a fraction from which a column is taken for measurements, which have no states.
_MANY_FRACTIONS = 30
_ONE_STATE_IN_ANY_CASE = ("yes", "no", "true", "false")
_SPREADSHEET_ERROR = r"#[A-Z/0]+[!?]"


def network_for(parents: Mapping[Any, Any], cases: Any, encoding: str | None) -> Model:
    """With uniform tables. A parent need not be a key of `parents` itself."""
    parents = {name: checked_parents(name, its) for name, its in parents.items()}
    names = list(dict.fromkeys([*parents, *(parent for its in parents.values() for parent in its)]))
    titles, cells = different_cells(cases, Model(dict.fromkeys(names, 1), []), encoding)
    for name in map(str, names):
        if name not in cells:
            advice = did_you_mean(name, titles, "for a hidden variable, give its states in bayesian_network")
            raise InputError(f"the cases have no column {quoted(name)} to take its states from; {advice}")
    return bayesian_network({name: _states(name, *cells[str(name)]) for name in names}, parents)


def _states(name: object, cells: Iterable[object], are_categories: bool) -> list[str]:
    """Categories are taken as they are. Of other cells, numbers rise and words follow the alphabet."""
    if are_categories:
        return [_text_of(cell) for cell in cells]
    by_meaning: dict[float | str, str] = {}
    for text in (_text_of(cell) for cell in cells if not is_missing_cell(cell)):
        if re.fullmatch(_SPREADSHEET_ERROR, text):
            raise InputError(f"the column {quoted(name)} holds the spreadsheet's error {text}")
        numbers = Notation().numbers_in(folded(text))
        meaning = numbers[0] if len(numbers) == 1 else as_one_word(folded(text))
        first = by_meaning.setdefault(meaning, text)
        if first != text and meaning not in _ONE_STATE_IN_ANY_CASE:
            # "High" and "high" are one state, but the genotypes "AA" and "Aa" are two, as are the codes 1.1 and 1.10.
            raise InputError(
                f"{quoted(first)} and {quoted(text)} in the column {quoted(name)} could be one state or two; give its "
                "states in bayesian_network, or as the categories of the column"
            )
    if not by_meaning:
        raise InputError(f"the column {quoted(name)} is empty, so it gives no states; give them in bayesian_network")
    if sum(isinstance(key, float) and key % 1 != 0 for key in by_meaning) >= _MANY_FRACTIONS:
        raise InputError(
            f"the column {quoted(name)} holds {len(by_meaning):,} different measurements. Cut them into intervals, "
            "with pandas.cut or by giving those as its states in bayesian_network"
        )
    return [by_meaning[key] for key in sorted(by_meaning, key=lambda key: (isinstance(key, str), key))]


def _text_of(cell: object) -> str:
    """A gap makes floats of a column of integers, so 1.0 is the state "1"."""
    return re.sub(r"^(-?[0-9]+)\.0$", r"\1", as_text(cell).strip())
