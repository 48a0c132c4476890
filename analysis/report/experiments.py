"""One task's experiments, and their findings in sentences: who is better, when, and in which setting."""

from collections.abc import Iterator, Sequence

from analysis.comparisons.contest import contest
from analysis.comparisons.differences import Difference, difference, differences
from analysis.comparisons.entrants import Entrant, entrants, in_full, measures_of
from analysis.comparisons.quality import PAR2, SCORE
from analysis.data.study import Study
from analysis.wording import counted, label, number, score_text, with_sd
from common.tasks import TASKS

# The summary sets this many of the user's solvers against their strongest rivals.
MAX_HEADLINES = 3
# Unless the config's `scatter` names the pairs.
MAX_DEFAULT_SCATTERS = 4


class Experiments:
    """`featured` are the engines that the user asks about, and `named` the config's pairs of engines.

    Each pair has a scatter plot: `in_score` if one of them approximates and both have scores, and else `in_time`.
    """

    def __init__(self, study: Study, featured: list[str], named: Sequence[Sequence[str]]) -> None:
        self.study = study
        self.entrants = entrants(study)
        self.contest = contest(study, self.entrants)
        self.differences = differences(self.entrants, featured, named)
        self.in_score: list[Difference] = []
        self.in_time: list[tuple[str, str]] = []
        by_name = {entrant.name: entrant for entrant in self.entrants}
        pairs = named or [(first.name, second.name) for first, second in self._default_pairs(featured)]
        for names in pairs:
            pair = [by_name[name] for name in names if name in by_name]
            if len(pair) == 2 and SCORE in measures_of(pair) and (found := difference(pair[0], pair[1], SCORE)):
                self.in_score.append(found)
            else:
                first, second = (by_name[name].engine if name in by_name else name for name in names)
                self.in_time.append((first, second))

    def _default_pairs(self, featured: list[str]) -> list[tuple[Entrant, Entrant]]:
        """Each featured engine against its strongest rival. A large grid is there by its tuned entrant."""
        shown = in_full(self.entrants)
        pairs: list[tuple[Entrant, Entrant]] = []
        for entrant in [e for engine in featured for e in shown if e.engine == engine] or shown[:1]:
            others = [other for other in shown if other.engine in self.study.rivals(entrant.engine)]
            rival = _strongest(entrant, others or [other for other in shown if other is not entrant])
            if rival and (rival, entrant) not in pairs:
                pairs.append((entrant, rival))
        return pairs[:MAX_DEFAULT_SCATTERS]

    def findings(self) -> Iterator[str]:
        if found := self.contest:
            shown = [entrant for entrant in found.entrants if not entrant.is_one_of_many]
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
        own = [e for e in self.entrants if self.study.is_user_solver(e.engine) and e.name not in in_grids]
        for entrant in own[:MAX_HEADLINES]:
            rivals = [other for other in in_full(self.entrants) if other.engine in self.study.rivals(entrant.engine)]
            rival = _strongest(entrant, rivals)
            if rival and (against := difference(entrant, rival, measures_of([entrant, rival])[0])):
                yield _in_words(against)


def _strongest(entrant: Entrant, rivals: list[Entrant]) -> Entrant | None:
    """Of the rivals that share most problems with it: the one that it leads by least."""
    for measure in (measures_of([entrant, *rivals])[0], PAR2):
        if found := [own for rival in rivals if (own := difference(entrant, rival, measure))]:
            return min(found, key=lambda own: (-own.problems, own.measure.sign * own.mean)).second
    return None


def _in_words(found: Difference) -> str:
    unit = f" {found.measure.unit}" if found.measure.unit else ""
    bounds = found.interval
    interval = f" ({bounds.level:.0%} interval {number(bounds.low)} to {number(bounds.high)})" if bounds else ""
    return (
        f"{label(found.first.name)} against {label(found.second.name)}, in {found.measure.words}: wins {found.wins}, "
        f"ties {found.ties}, loses {found.losses}. The mean difference is {number(found.mean)}{unit}{interval}: "
        f"{found.conclusion}."
    )
