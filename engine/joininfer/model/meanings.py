"""What the states of a variable can be called beside their names: by a number, an interval, or yes or no."""

import re
from collections.abc import Hashable, Iterable
from functools import cached_property, lru_cache
from typing import Any

from joininfer.model.declarations import Aliases, aliases_of
from joininfer.model.intervals import Interval, Scale, as_pyagrum_means, interval_in
from joininfer.model.numerals import Notation
from joininfer.model.spelling import as_one_word, folded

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

# Lists of states whose meanings are kept between queries: more than the different ones of nearly any model.
_CACHED_LISTS = 1024


class Meanings:
    """The states of one variable, indexed by each thing that they can stand for. Each index is built on first use."""

    def __init__(self, states: tuple[str, ...], aliases: Aliases) -> None:
        self._states = states
        self._aliases = aliases

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {state: index for index, state in enumerate(self._states)}

    @cached_property
    def _labels(self) -> list[tuple[str, int]]:
        """Each name and then each alias, folded, with the index of its state."""
        names = [folded(state) for state in self._states]
        lists = (names, as_pyagrum_means(names), *(map(folded, labels) for labels in self._aliases))
        return [(label, index) for labels in lists for index, label in enumerate(labels) if label]

    @cached_property
    def by_folded(self) -> dict[str, list[int]]:
        return _grouped(self._labels)

    @cached_property
    def by_one_word(self) -> dict[str, list[int]]:
        return _grouped((as_one_word(label), index) for label, index in self._labels)

    @cached_property
    def by_value(self) -> dict[float, list[int]]:
        """The state "10%" has the value 0.1."""
        return _by_number(self._labels)

    @cached_property
    def by_percentage(self) -> dict[float, list[int]]:
        """The state "10%" is found under 10."""
        return _by_number([(label[:-1].rstrip(), index) for label, index in self._labels if label.endswith("%")])

    @cached_property
    def by_numbering(self) -> dict[float, list[int]]:
        """The state "stage2" is found under 2."""
        matches = ((re.fullmatch(r"[^0-9]*+([0-9]{1,9})[^0-9]*+", label), index) for label, index in self._labels)
        return _grouped((int(match[1]), index) for match, index in matches if match)

    @cached_property
    def by_truth(self) -> dict[bool, int]:
        """Empty unless exactly one state says yes and one says no."""
        # Among more than two states, a letter or a digit is a code of another kind.
        words = [(label, index) for label, index in self._labels if len(label) > 1 or len(self._states) == 2]
        yes = {index for word, index in words if word in _YES}
        no = {index for word, index in words if word in _NO}
        return {True: yes.pop(), False: no.pop()} if len(yes) == len(no) == 1 else {}

    @cached_property
    def _intervals(self) -> list[tuple[Interval, int]]:
        return [(interval, index) for label, index in self._labels if (interval := interval_in(label))]

    @cached_property
    def scale(self) -> Scale:
        """Where both a state's name and an alias are intervals, the alias says which ends belong to it."""
        # In "<10k", the number could count thousands or be in kelvin, and a measurement need not be in either.
        if any(re.search(r"\d(?:[kKMB]|[bm]n| ?(?:thousand|[bm]illion)s?)\b", state) for state in self._states):
            return Scale({})
        return Scale({index: interval for interval, index in self._intervals})

    @cached_property
    def are_quantities(self) -> bool:
        """Whether any state is a number or an interval."""
        return bool(self.by_value or self._intervals)

    @cached_property
    def _by_ends(self) -> dict[tuple[float, float], list[int]]:
        """The places in `_intervals`."""
        return _grouped(((each.low, each.high), place) for place, (each, _) in enumerate(self._intervals))

    def like(self, interval: Interval) -> list[int]:
        """The states that are this interval in another notation."""
        same_ends = (self._intervals[place] for place in self._by_ends.get((interval.low, interval.high), []))
        return sorted({index for each, index in same_ends if each.could_be(interval)})


def meanings_of(states: tuple[str, ...]) -> Meanings:
    return _cached_meanings(states, aliases_of(states))


_cached_meanings = lru_cache(maxsize=_CACHED_LISTS)(Meanings)


def _by_number(labels: list[tuple[str, int]]) -> dict[float, list[int]]:
    notation = Notation(lambda: (label for label, _ in labels))
    readings = ((notation.numbers_in(label), index) for label, index in labels)
    return _grouped((numbers[0], index) for numbers, index in readings if len(numbers) == 1)


def _grouped(pairs: Iterable[tuple[Hashable, int]]) -> dict[Any, list[int]]:
    """The different indices of each key."""
    indices: dict[Any, dict[int, None]] = {}
    for key, index in pairs:
        indices.setdefault(key, {})[index] = None
    return {key: list(found) for key, found in indices.items()}
