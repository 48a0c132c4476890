"""Intervals, as people name them and as R, pandas, Weka, pyAgrum and GeNIe save them. All text is folded."""

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from joininfer.model.numerals import NUMBER

_BOUND = rf"{NUMBER}|[-+]?(?:infinity|inf|∞)"
_UNIT = r"[ _]?(?P<unit>[a-z%°µμ][a-z/]*+|)"
_FORMS = (
    # [0;5[, (0.5, 1.5], Weka's (-inf-6.5], and bnlearn's _0_5] and [0_5_, with underscores for parentheses and comma.
    rf"(?P<opening>[\[(\]]|_(?!.*_$)) ?(?P<low>{_BOUND}) ?[,;_-] ?(?P<high>{_BOUND}) ?(?P<closing>[\])\[_]){_UNIT}",
    rf"(?P<low>{_BOUND})%?[ _]?(?:-|–|to|\.\.)[ _]?(?P<high>{_BOUND}){_UNIT}",
    rf"(?P<closing><=?|≤|under|below)[ _]?(?P<high>{NUMBER}){_UNIT}",
    rf"(?P<opening>>=?|≥|over|above)[ _]?(?P<low>{NUMBER}){_UNIT}",
    rf"(?P<low>{NUMBER}) ?(?P<opening>\+|(?:and|or) (?:over|more|above|up|older)){_UNIT}",
    rf"(?P<high>{NUMBER}) (?P<closing>(?:and|or) (?:under|less|below|fewer|younger))(?P<unit>)",
    # GeNIe's s1_below_5, s2_5_10 and s3_10_up.
    r"s[0-9]++_(?P<closing>below)_(?P<high>[0-9]++)(?P<unit>)",
    r"(?P<opening>s)[0-9]++_(?P<low>[0-9]++)_(?:(?P<high>[0-9]++)|up)(?P<unit>)",
)
# How the marks start that include an end.
_INCLUDES_LOW = ("[", ">=", "≥", "+", "s", "and ", "or ")
_INCLUDES_HIGH = ("]", "<=", "≤", "and ", "or ")


class Interval(NamedTuple):
    """Whether an end belongs to it is None if its name does not say, as in "5-10"."""

    low: float
    high: float
    includes_low: bool | None
    includes_high: bool | None
    unit: str = ""

    def holds(self, number: float) -> bool:
        if number == self.low:
            return self.includes_low is not False
        if number == self.high:
            return self.includes_high is not False
        return self.low < number < self.high

    def claims(self, number: float) -> bool:
        """Whether its name says that this end belongs to it."""
        return bool(self.includes_low if number == self.low else self.includes_high)

    def could_be(self, other: "Interval") -> bool:
        """Whether they differ only in what one of their names does not say."""
        return all(mine == theirs or {mine, theirs} & {None, ""} for mine, theirs in zip(self, other))


class Scale:
    """The intervals of a variable's states. It is empty if they overlap or differ in their unit."""

    def __init__(self, by_state: dict[int, Interval]) -> None:
        rising = sorted(by_state, key=lambda state: by_state[state].low)
        overlap = any(by_state[lower].high > by_state[upper].low for lower, upper in pairwise(rising))
        units = {interval.unit for interval in by_state.values()} - {""}
        self.states = [] if overlap or len(units) > 1 else rising
        self.is_in_percent = units == {"%"}
        self._intervals = [by_state[state] for state in self.states]

    def holding(self, number: float) -> list[int]:
        """The states that hold a measurement: two if it is on an end that they share, and neither name claims."""
        end = bisect_right(self._intervals, number, key=lambda interval: interval.low)
        places = [place for place in range(max(end - 2, 0), end) if self._intervals[place].holds(number)]
        claiming = [place for place in places if self._intervals[place].claims(number)]
        return [self.states[place] for place in claiming or places]


def interval_in(text: str) -> Interval | None:
    text = text.strip("'\\")  # Weka's quotes
    for form in _FORMS:
        if match := re.fullmatch(form, text):
            parts = match.groupdict()
            low = float((parts.get("low") or "-inf").replace("∞", "inf"))
            high = float((parts.get("high") or "inf").replace("∞", "inf"))
            includes_low = parts["opening"].startswith(_INCLUDES_LOW) if "opening" in parts else None
            includes_high = parts["closing"].startswith(_INCLUDES_HIGH) if "closing" in parts else None
            is_interval = low < high and (math.isfinite(low) or math.isfinite(high))
            return Interval(low, high, includes_low, includes_high, parts["unit"]) if is_interval else None
    return None


def between(thresholds: Sequence[float]) -> list[str]:
    """Names for the intervals that rising or falling thresholds cut, in Netica, Hugin, GeNIe and pyAgrum alike.

    Each has its lower end, and the highest has both. One without width is a number.
    """
    top = max(thresholds)
    ends = (sorted(pair) for pair in pairwise(thresholds))
    return [f"[{low},{high}{']' if high == top else ')'}" if low < high else str(low) for low, high in ends]


def as_pyagrum_means(names: Sequence[str]) -> list[str]:
    """The intervals of a variable that pyAgrum has discretised, if their names do not say it all. Otherwise none."""
    if re.fullmatch(r"\([^;]++;[^;]+\[", names[0]) and names[-1].endswith(")"):
        # The ends of an "empirical" variable are those of its data, and it takes any value beyond them too.
        inner = [interval.low for name in names[1:] if (interval := interval_in(name))]
        return between([-math.inf, *inner, math.inf]) if len(inner) == len(names) - 1 else []
    if len(names) > 1 and all(re.fullmatch(r"(?>_[0-9]{1,30}){2,4}_", name) for name in names):
        # In BIF, "[1;2.5[" is saved as "_1_2_5_". The first threshold has one group of digits or two.
        ways = [thresholds for groups in (1, 2) if (thresholds := _thresholds_in(names, groups))]
        return between(ways[0]) if len(ways) == 1 else []
    return []


def _thresholds_in(names: Sequence[str], first_groups: int) -> list[float]:
    """Each name starts with the threshold that the one before it ends with. Empty unless they then rise."""
    written = [names[0].strip("_").split("_")[:first_groups]]
    for name in names:
        groups = name.strip("_").split("_")
        low, high = groups[: len(written[-1])], groups[len(written[-1]) :]
        if low != written[-1] or len(high) not in (1, 2):
            return []
        written.append(high)
    sizes = [float(".".join(groups)) for groups in written]
    # Minus signs are lost, so only a threshold of 0 shows which are negative.
    negatives = sizes.index(0) if 0 in sizes else 0
    thresholds = [-size for size in sizes[:negatives]] + sizes[negatives:]
    return thresholds if all(low < high for low, high in pairwise(thresholds)) else []
