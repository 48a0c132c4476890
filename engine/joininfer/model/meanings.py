"""What the name of a state says beside its spelling: a number, an interval, or yes or no."""

import math
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

# All patterns are for folded text. A point that another follows is no decimal point, as in the range 0..5.
_NUMBER = r"[-+]?(?:[0-9]++(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_BOUND = rf"{_NUMBER}|[-+]?(?:infinity|inf|∞)"
_UNIT = r"[ _]?(?P<unit>[a-z%°µμ][a-z/]*+|)"
_INTERVAL_FORMS = (
    rf"(?P<opening>[\[(\]]) ?(?P<low>{_BOUND}) ?[,;] ?(?P<high>{_BOUND}) ?(?P<closing>[\])\[]){_UNIT}",
    rf"(?P<low>{_BOUND})%?[ _]?(?:-|–|to|\.\.)[ _]?(?P<high>{_BOUND}){_UNIT}",
    rf"(?P<closing><=?|≤|under|below)[ _]?(?P<high>{_NUMBER}){_UNIT}",
    rf"(?P<opening>>=?|≥|over|above)[ _]?(?P<low>{_NUMBER}){_UNIT}",
    rf"(?P<low>{_NUMBER}) ?\+{_UNIT}",
    # As identifiers, for formats that allow no signs in a name: s1_below_5, s2_5_10, s3_10_up.
    r"s[0-9]++_(?P<closing>below)_(?P<high>[0-9]++)(?P<unit>)",
    r"s[0-9]++_(?P<low>[0-9]++)_(?:(?P<high>[0-9]++)|up)(?P<unit>)",
)
_INCLUDES_LOW = ("[", ">=", "≥")
_INCLUDES_HIGH = ("]", "<=", "≤")

# The full-width forms of East Asian keyboards, the minus sign, and characters without width.
_AS_ASCII = {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)} | {0x2212: "-", 0x200B: "", 0xFEFF: ""}

# English first, and then the languages in which networks are most often written.
_YES_AND_NO = (
    ("yes true on present positive pos y t 1", "no false off absent negative neg n f 0"),
    (
        "ja wahr oui vrai si sí sì sim verdadero tak да 是 はい",
        "nein nee nej nei falsch non faux não nao falso nie нет 否 いいえ",
    ),
)
_YES = frozenset(word for yes, _ in _YES_AND_NO for word in yes.split())
_NO = frozenset(word for _, no in _YES_AND_NO for word in no.split())

# A whole number of more digits is beyond a double, and Python refuses to convert a far longer one.
_MAX_DIGITS = 308
# Lists of states whose meanings are kept between queries: more than the different ones of nearly any model.
_CACHED_LISTS = 1024


class Interval(NamedTuple):
    """Whether an end belongs to it is None if its name does not say, as in "5-10"."""

    low: float
    high: float
    includes_low: bool | None
    includes_high: bool | None
    unit: str

    def holds(self, number: float) -> bool:
        if number == self.low:
            return self.includes_low is not False
        if number == self.high:
            return self.includes_high is not False
        return self.low < number < self.high


class Meanings:
    """The states of one variable, indexed by each thing that they can stand for. Each index is built on first use."""

    def __init__(self, states: tuple[str, ...]) -> None:
        self._states = states

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {state: index for index, state in enumerate(self._states)}

    @cached_property
    def _folded(self) -> list[str]:
        return [folded(state) for state in self._states]

    @cached_property
    def by_folded(self) -> dict[str, list[int]]:
        return _grouped(self._folded)

    @cached_property
    def by_value(self) -> dict[float, list[int]]:
        """The state "10%" has the value 0.1."""
        readings = map(numbers_in, self._folded)
        return _grouped(numbers[0] if len(numbers) == 1 else None for numbers in readings)

    @cached_property
    def by_percentage(self) -> dict[float, list[int]]:
        """The state "10%" is found under 10."""
        readings = (numbers_in(state[:-1].rstrip()) if state.endswith("%") else [] for state in self._folded)
        return _grouped(numbers[0] if len(numbers) == 1 else None for numbers in readings)

    @cached_property
    def by_numbering(self) -> dict[float, list[int]]:
        """The state "stage2" is found under 2."""
        matches = (re.fullmatch(r"[^0-9]*+([0-9]{1,9})[^0-9]*+", state) for state in self._folded)
        return _grouped(int(match[1]) if match else None for match in matches)

    @cached_property
    def by_truth(self) -> dict[bool, int]:
        """Empty unless exactly one state says yes and one says no."""
        # Among more than two states, a letter or a digit is a code of another kind.
        words = [state if len(state) > 1 or len(self._states) == 2 else "" for state in self._folded]
        yes = [index for index, word in enumerate(words) if word in _YES]
        no = [index for index, word in enumerate(words) if word in _NO]
        return {True: yes[0], False: no[0]} if len(yes) == len(no) == 1 else {}

    @cached_property
    def has_plain_number(self) -> bool:
        return any(re.fullmatch(_NUMBER, state) for state in self._folded)

    @cached_property
    def by_interval(self) -> dict[Interval, int]:
        """In rising order. Empty if intervals overlap or differ in their unit, since they then divide no one scale."""
        found = [(interval, index) for index, state in enumerate(self._folded) if (interval := interval_in(state))]
        found.sort(key=lambda pair: pair[0].low)
        overlap = any(lower.high > upper.low for (lower, _), (upper, _) in pairwise(found))
        units = {interval.unit for interval, _ in found} - {""}
        return {} if overlap or len(units) > 1 else dict(found)

    @cached_property
    def _intervals(self) -> list[Interval]:
        return list(self.by_interval)

    @cached_property
    def measures_percentages(self) -> bool:
        return any(interval.unit == "%" for interval in self.by_interval)

    def intervals_holding(self, number: float) -> list[int]:
        """The states that hold a measurement: two if it is on an end that both may have, with the upper one first."""
        end = bisect_right(self._intervals, number, key=lambda interval: interval.low)
        holding = [interval for interval in self._intervals[max(end - 2, 0) : end] if interval.holds(number)]
        if len(holding) == 2 and holding[0].includes_high != holding[1].includes_low:
            # Only one of the two names claims the end that they share.
            holding = holding[:1] if holding[0].includes_high else holding[1:]
        return [self.by_interval[interval] for interval in reversed(holding)]


@lru_cache(maxsize=_CACHED_LISTS)
def meanings_of(states: tuple[str, ...]) -> Meanings:
    return Meanings(states)


def folded(text: str) -> str:
    """Without what differs between two ways to type one name: case, spacing, and the encoding of accents and signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_AS_ASCII)
    return " ".join(text.casefold().split())


def rounded(number: float) -> float:
    """To the 15 digits that a spreadsheet keeps, so that 0.1 + 0.2 is 0.3. A whole number keeps all of its digits."""
    return number if isinstance(number, int) or number.is_integer() else float(f"{number:.15g}")


def numbers_in(text: str) -> list[float]:
    """The numbers that folded text can mean: none, one, or two for "1,000". It is an `int` if it is written as one."""
    if re.fullmatch(rf"[-+]?[0-9]{{1,{_MAX_DIGITS}}}", text):
        return [int(text)]
    if re.fullmatch(rf"{_NUMBER}|[-+]?inf(?:inity)?", text):
        return [rounded(float(text))]
    if text.endswith("%") and text.count("%") == 1:
        return [rounded(number / 100) for number in numbers_in(text[:-1].rstrip())]
    spellings = []
    if re.fullmatch(r"[-+]?(?:[0-9]++|[1-9][0-9]{0,2}(?>[. '][0-9]{3})++),[0-9]++(?:e[-+]?[0-9]++)?", text):
        spellings.append(re.sub(r"[. ']", "", text).replace(",", "."))  # a decimal comma
    if re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(?>[, '][0-9]{3})++(?:\.[0-9]++)?", text):
        spellings.append(re.sub(r"[, ']", "", text))  # groups of thousands
    return [rounded(float(spelling)) for spelling in spellings]


def interval_in(text: str) -> Interval | None:
    """The interval that folded text names, such as "[0;5[", "(0.5, 1.5]", "5-10", "<5" or "12+"."""
    for form in _INTERVAL_FORMS:
        if match := re.fullmatch(form, text):
            parts = match.groupdict()
            low = float((parts.get("low") or "-inf").replace("∞", "inf"))
            high = float((parts.get("high") or "inf").replace("∞", "inf"))
            includes_low = parts["opening"] in _INCLUDES_LOW if "opening" in parts else None
            includes_high = parts["closing"] in _INCLUDES_HIGH if "closing" in parts else None
            is_interval = low < high and (math.isfinite(low) or math.isfinite(high))
            return Interval(low, high, includes_low, includes_high, parts["unit"]) if is_interval else None
    return None


def _grouped(keys: Iterable[Hashable]) -> dict[Any, list[int]]:
    """The positions of each key but None."""
    positions: dict[Any, list[int]] = {}
    for position, key in enumerate(keys):
        if key is not None:
            positions.setdefault(key, []).append(position)
    return positions
