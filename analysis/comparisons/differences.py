"""Whether one entrant is better than another, problem by problem."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.comparisons.entrants import Entrant, in_common, measures_of
from analysis.comparisons.quality import Measure
from analysis.comparisons.significance import CONFIDENCE, Interval, mean_interval


@dataclass(frozen=True)
class Difference:
    """`mean` and its `interval` are of the first's value less the second's, on the problems that both have."""

    first: Entrant
    second: Entrant
    measure: Measure
    wins: int
    ties: int
    losses: int
    mean: float
    interval: Interval | None

    @property
    def problems(self) -> int:
        return self.wins + self.ties + self.losses

    @property
    def conclusion(self) -> str:
        """Of the first."""
        if not self.interval or self.interval.level < CONFIDENCE:
            return "too few problems"
        is_within_noise = self.ties == self.problems or abs(self.mean) <= self.measure.tie_gap
        if self.interval.low <= 0 <= self.interval.high or is_within_noise:
            return "no clear difference"
        return "better" if self.measure.sign * self.interval.low > 0 else "worse"


def differences(every: list[Entrant], featured: list[str], named: Sequence[Sequence[str]]) -> list[Difference]:
    """Of the `named` pairs of engines, and of each `featured` engine against each other entrant."""
    by_name = {entrant.name: entrant for entrant in every}
    pairs = [(first, second) for first, second in named if {first, second} <= by_name.keys()]
    shown = [entrant for entrant in every if not entrant.is_one_of_many]
    leading = [entrant for entrant in shown if entrant.engine in featured] or shown[:1]
    leading.sort(key=lambda entrant: not entrant.study.is_user_solver(entrant.engine))
    for first, second in itertools.product(leading, shown):
        # A tuned grid is made of its settings' runs.
        is_own_setting = (first.is_tuned or second.is_tuned) and second.engine in first.study.siblings(first.engine)
        if (
            first != second
            and not is_own_setting
            and {(first.name, second.name), (second.name, first.name)}.isdisjoint(pairs)
        ):
            pairs.append((first.name, second.name))
    found = [(by_name[first], by_name[second]) for first, second in pairs]
    return [d for pair in found for measure in measures_of(pair) if (d := difference(*pair, measure))]


def difference(first: Entrant, second: Entrant, measure: Measure) -> Difference | None:
    """Each problem counts once, with the mean of its repeats. None if the two have no problem in common."""
    pairs = [(first.mean(measure, name), second.mean(measure, name)) for name in in_common([first, second], measure)]
    if not pairs:
        return None
    leads = [measure.sign * (one - other) for one, other in pairs if not measure.is_tie(one, other)]
    wins = sum(lead > 0 for lead in leads)
    gaps = [round(one - other, 7) for one, other in pairs]
    counts = wins, len(pairs) - len(leads), len(leads) - wins
    return Difference(first, second, measure, *counts, statistics.fmean(gaps), mean_interval(gaps))
