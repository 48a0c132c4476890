"""One task's experiments, and their findings in sentences: who is better, when, and in which setting."""

from collections.abc import Iterator, Sequence

from analysis.comparisons.contest import contest
from analysis.comparisons.differences import Difference, difference, differences, is_one_of_many
from analysis.comparisons.entrants import Entrant, entrants, measures_of
from analysis.comparisons.quality import SCORE
from analysis.data.study import Study
from analysis.wording import counted, label, number, score_text, with_sd
from common.tasks import TASKS

# The summary sets this many of the user's solvers against their strongest rivals.
MAX_HEADLINES = 3


class Experiments:
    """`featured` are the engines that the user asks about, and `named` the config's pairs of engines."""

    def __init__(self, study: Study, featured: list[str], named: Sequence[Sequence[str]]) -> None:
        self.study = study
        self.entrants = entrants(study)
        self.contest = contest(study, self.entrants)
        self.differences = differences(self.entrants, featured, named)

    def in_score(self, first: str, second: str) -> Difference | None:
        """None unless one of these engines approximates, and both have scores."""
        pair = [entrant for name in (first, second) for entrant in self.entrants if entrant.name == name]
        return difference(pair[0], pair[1], SCORE) if len(pair) == 2 and SCORE in measures_of(pair) else None

    def findings(self) -> Iterator[str]:
        if found := self.contest:
            shown = [entrant for entrant in found.entrants if not is_one_of_many(entrant)]
            spreads = {entrant.name: entrant.spread(SCORE, found.networks) for entrant in shown}
            ranked = sorted(spreads.items(), key=lambda pair: -pair[1].mean)
            scores = "; ".join(f"{label(name)} {with_sd(own.mean, own.sd, score_text)}" for name, own in ranked)
            repeats = f" and {found.repeats} repeats" if found.repeats > 1 else ""
            yield (
                f"{TASKS[self.study.task].title}, mean score from 0 to 100 within {found.limit:g} s, over "
                f"{counted(len(found.networks), 'problem')}{repeats}: {scores}."
            )
        tuned = [entrant for entrant in self.entrants if entrant.is_tuned]
        for entrant in tuned:
            yield (
                f'The best setting on these problems is {label(entrant.engine)}. "{entrant.name}" takes on each '
                "problem the setting that is best on the others, and so shows what to expect on a new one."
            )
        in_grids = {sibling for entrant in tuned for sibling in self.study.siblings(entrant.engine)}
        own = [e for e in self.entrants if self.study.is_own(e.engine) and e.name not in in_grids]
        for entrant in own[:MAX_HEADLINES]:
            yield from self._against_strongest(entrant)

    def _against_strongest(self, entrant: Entrant) -> Iterator[str]:
        rivals = [other for other in self.entrants if other.name in self.study.rivals(entrant.engine)]
        measure = measures_of([entrant, *rivals])[0]
        if found := [own for rival in rivals if (own := difference(entrant, rival, measure))]:
            yield _in_words(min(found, key=lambda own: (-own.problems, measure.sign * own.mean)))


def _in_words(found: Difference) -> str:
    unit = f" {found.measure.unit}" if found.measure.unit else ""
    bounds = found.interval
    interval = f" ({bounds.level:.0%} interval {number(bounds.low)} to {number(bounds.high)})" if bounds else ""
    return (
        f"{label(found.first.name)} against {label(found.second.name)}, in {found.measure.words}: wins {found.wins}, "
        f"ties {found.ties}, loses {found.losses}. The mean difference is {number(found.mean)}{unit}{interval}: "
        f"{found.conclusion}."
    )
