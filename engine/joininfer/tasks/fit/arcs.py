"""A network to fit that is given by its parents alone. Its states are taken from the cases."""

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


def _states(name: object, cells: Iterable[object], is_ordered: bool) -> list[str]:
    """One for all spellings of a value. Unless the cells are in order, numbers rise and words follow the alphabet."""
    by_meaning: dict[float | str, str] = {}
    # Text that reads as two numbers is left as text.
    notation = Notation(has_semicolons=True)
    for cell in cells:
        if not is_missing_cell(cell):
            text = as_text(cell).strip()
            numbers = (notation if isinstance(cell, str) else Notation()).numbers_in(folded(text))
            if len(numbers) == 1:
                # A gap makes floats of a column of integers.
                by_meaning.setdefault(numbers[0], text if isinstance(cell, str) else text.removesuffix(".0"))
            else:
                by_meaning.setdefault(as_one_word(folded(text)), text)
    if not by_meaning:
        raise InputError(f"the column {quoted(name)} is empty, so it gives no states; give them in bayesian_network")
    if sum(isinstance(key, float) and key % 1 != 0 for key in by_meaning) >= _MANY_FRACTIONS:
        raise InputError(
            f"the column {quoted(name)} holds {len(by_meaning):,} different measurements. Cut them into intervals, "
            "with pandas.cut or by giving those as its states in bayesian_network"
        )
    order = by_meaning if is_ordered else sorted(by_meaning, key=lambda key: (isinstance(key, str), key))
    return [by_meaning[key] for key in order]
