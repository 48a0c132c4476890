"""The one rule by which a value names a state: in a mapping, a row, a frame, a file, or on the command line.

The first reading that fits is taken:

1. the state of that name in any spelling, or with that title in the model's file. "#2" is the state at that index;
2. the state that has this number, or whose interval holds it;
3. 1 and 0 for the states that say yes and no.

Only an `int` in a Python mapping can be an index as well. A value that fits two states, or none, is an error.
"""

import datetime
import re
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real

from joininfer.errors import InputError, did_you_mean, listed, quoted
from joininfer.model.intervals import interval_in
from joininfer.model.meanings import meanings_of
from joininfer.model.numerals import Notation, rounded
from joininfer.model.spelling import as_one_word, folded

# What people and programs write in a table for a cell that has no value.
_MISSING_MARKS = frozenset(("", "?", "*", ".", "na", "n/a", "#n/a", "nan", "null", "#null!", "<na>", "\\n"))
# Texts that pandas.read_csv turns into NaN, and that could be the name of a state.
_READ_AS_NAN = ("None", "NA", "N/A", "n/a", "null", "NULL", "nan", "NaN")
_TRUTH_WORDS = {"true": True, "yes": True, "false": False, "no": False}
_SEVERAL_STATES = "for several possible states, give a weight for each as likelihoods (--likelihood)"
_DECIMAL_POINT = Notation()


class StateReader:
    """Reads values of one variable. Those `in_table` are data, where marks such as "?" stand for a missing value."""

    def __init__(
        self, name: str, states: tuple[str, ...], in_table: bool = False, notation: Notation = _DECIMAL_POINT
    ) -> None:
        self._name = name
        self._states = states
        self._meanings = meanings_of(states)
        self._in_table = in_table
        self._notation = notation

    def index(self, value: object) -> int | None:
        """The index of the state that `value` names, or None if it is missing."""
        if is_missing(value):
            return None
        text = as_text(value)
        if (named := self._meanings.by_name.get(text)) is not None:
            return named
        if isinstance(value, Collection) and not isinstance(value, str | bytes):
            raise InputError(
                f"the evidence on {quoted(self._name)} must be one state, not a {type(value).__name__}; "
                f"{_SEVERAL_STATES}; for several cases, give a DataFrame"
            )
        may_be_index = not (self._in_table or isinstance(value, bool))
        if isinstance(value, Integral) and may_be_index and not self._meanings.are_quantities:
            return self._at_index(int(value))
        key = folded(text)
        if spelled := self._meanings.by_folded.get(key):
            return self._only(text, spelled)
        if self._in_table and key in _MISSING_MARKS:
            return None
        key = key.removeprefix("'")  # Spreadsheets guard text with an apostrophe.
        notation = self._notation if isinstance(value, str | bytes) else _DECIMAL_POINT
        if numbers := notation.numbers_in(key):
            return self._of_number(text, numbers)
        return self._only(text, self._in_another_spelling(key))

    def check_gap(self, others: Collection[object] = ()) -> None:
        """Refuses a NaN that pandas may have made of a state's name, unless the `others` show that it kept that."""
        lost = [text for text in _READ_AS_NAN if text in self._meanings.by_name]
        if lost and not any(isinstance(other, str) and other in lost for other in others):
            raise InputError(
                f"a missing value of {quoted(self._name)} could be its state {quoted(lost[0])}, which read_csv turns "
                f"into NaN. If it is, use fillna({quoted(lost[0])}) or keep_default_na=False; if it is unobserved, "
                "write '?' in a table, or leave it out of a mapping"
            )

    def _in_another_spelling(self, key: str) -> list[int]:
        meanings = self._meanings
        if match := re.fullmatch(r"#([0-9]{1,9})", key):  # as Netica writes an index
            return [self._checked_index(int(match[1]))]
        if key in _TRUTH_WORDS and meanings.by_truth:
            return [meanings.by_truth[_TRUTH_WORDS[key]]]
        if (interval := interval_in(key)) and (alike := meanings.like(interval)):
            return alike
        return meanings.by_one_word.get(as_one_word(key)) or self._as_bnlearn_saves(key)

    def _as_bnlearn_saves(self, key: str) -> list[int]:
        return self._meanings.by_folded.get(re.sub(r"[,{}()#%]", "_", key), [])

    def _of_number(self, text: str, numbers: list[float]) -> int:
        """There are two `numbers` for text such as "1,000", which is one or a thousand."""
        meanings = self._meanings
        is_percentage = "%" in text
        equal = {state for number in numbers for state in meanings.by_value.get(number, [])}
        if is_percentage:
            equal.update(self._as_bnlearn_saves(folded(text)))
        else:
            equal.update(state for number in numbers for state in meanings.by_percentage.get(number, []))
        if len(equal) == 1:
            return equal.pop()
        holding = [self._holding(number, is_percentage) for number in numbers]
        if len(numbers) > 1 and (equal or holding[0] != holding[1]):
            raise InputError(
                f"{quoted(text)} for {quoted(self._name)} is ambiguous: it could be {numbers[0]:.15g} or "
                f"{numbers[1]:.15g}; write the numbers with one decimal mark, and with none between the thousands"
            )
        if equal or holding[0]:
            return self._only(text, sorted(equal) or holding[0])
        if numbers[0] in (0, 1) and meanings.by_truth and not meanings.are_quantities:
            return meanings.by_truth[bool(numbers[0])]
        if meanings.scale.states:
            intervals = listed([quoted(self._states[state]) for state in meanings.scale.states])
            raise InputError(f"{text[:60]} is in no interval of {quoted(self._name)}: {intervals}")
        raise InputError(
            f"unknown state {quoted(text)} of {quoted(self._name)}; write one of "
            f"{listed(list(map(quoted, self._states)))}, or an index from #0 to #{len(self._states) - 1}"
        )

    def _holding(self, number: float, is_percentage: bool) -> list[int]:
        """Against intervals without a unit, "15%" could be 0.15 or 15. Against those in percent, 0.15 could too."""
        scale = self._meanings.scale
        as_written = scale.holding(number)
        if not (is_percentage or (scale.is_in_percent and 0 < number < 1)):
            return as_written
        in_percent = scale.holding(rounded(number * 100))
        return in_percent if is_percentage and scale.is_in_percent else sorted({*as_written, *in_percent})

    def _at_index(self, index: int) -> int:
        """An index is refused where it could also be yes or no, or the number in a name such as "stage2"."""
        meanings = self._meanings
        meant = meanings.by_numbering.get(self._checked_index(index), [])
        if index in (0, 1) and meanings.by_truth:
            meant = [meanings.by_truth[bool(index)]]
        if len(meant) == 1 and meant != [index]:
            raise InputError(
                f"{index} for {quoted(self._name)} is ambiguous: it could mean {quoted(self._states[meant[0]])}, and "
                f"as an index it is {quoted(self._states[index])}; write the state's name, or '#{index}' for the index"
            )
        return index

    def _checked_index(self, index: int) -> int:
        if not 0 <= index < len(self._states):
            raise InputError(
                f"state {quoted(index)} of {quoted(self._name)} is out of range: it has {len(self._states)} states, "
                f"counted from 0: {listed(list(map(quoted, self._states)))}"
            )
        return index

    def _only(self, text: str, states: list[int]) -> int:
        if len(states) == 1:
            return states[0]
        if states:
            names = " or ".join(quoted(self._states[state]) for state in states[:3])
            raise InputError(
                f"state {quoted(text)} of {quoted(self._name)} is ambiguous: it could be {names}; write that name"
            )
        advice = did_you_mean(text, self._states)
        if "," in text or text.startswith(("{", "~{")):
            advice += f" ({_SEVERAL_STATES})"
        if text.startswith("=") and self._in_table:
            advice += " (a formula needs its saved value: open the workbook, and save it again)"
        raise InputError(f"unknown state {quoted(text)} of {quoted(self._name)}; {advice}")


def is_missing(value: object) -> bool:
    """None, any NaN, and the missing values of pandas and of numpy's masked arrays."""
    if isinstance(value, Real | Decimal):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant")


def is_missing_cell(cell: object) -> bool:
    """Also the marks for that, such as "?", where no state can have such a name."""
    return is_missing(cell) or folded(as_text(cell)) in _MISSING_MARKS


def as_text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
