"""The entrants whose answers can be followed over time on the same problems."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.comparisons.entrants import Entrant
from analysis.comparisons.quality import SCORE, scores_at
from analysis.comparisons.repeats import mean_of_each_repeat
from analysis.comparisons.scores import families
from analysis.data.study import Study


@dataclass(frozen=True)
class Contest:
    """Each of the `entrants` has a score on each of the `networks`. Those `left_out` lack some."""

    study: Study
    entrants: list[Entrant]
    networks: list[str]
    left_out: list[Entrant]

    @property
    def limit(self) -> float:
        return max(map(self.study.horizon, self.networks))

    @property
    def repeats(self) -> int:
        return max(len(entrant.cells[name].runs) for entrant in self.entrants for name in self.networks)

    def by_family(self) -> dict[str, list[str]]:
        members = {family: [n for n in names if n in self.networks] for family, names in families(self.study).items()}
        return {family: names for family, names in members.items() if names}


def contest(study: Study, every: list[Entrant]) -> Contest | None:
    """None unless an approximate answer has a score.

    Where engines ran on different networks, it takes those of the user's approximate solver, or else those that most
    approximate engines share.
    """
    approximate = [entrant for entrant in every if entrant.is_approximate and not entrant.is_tuned]
    own = [entrant for entrant in approximate if study.is_user_solver(entrant.engine)]

    def covering(lead: Entrant) -> list[Entrant]:
        return [entrant for entrant in approximate if entrant.cells.keys() >= lead.cells.keys()]

    if not approximate:
        return None
    lead = max(own or approximate, key=lambda entrant: (0 if own else len(covering(entrant)), len(entrant.cells)))
    rivals = covering(lead)
    networks = [
        name
        for name in lead.cells
        if all(entrant.values(SCORE, name) for entrant in rivals)
        and not any(cell.status == "disturbed" for cell in study.cells(name).values())
    ]
    if not any(entrant.cells[name].is_answered for entrant in rivals for name in networks):
        return None
    scored = [entrant for entrant in every if all(entrant.values(SCORE, name) for name in networks)]
    return Contest(study, scored, networks, [entrant for entrant in every if entrant not in scored])


def mean_scores_at(entrant: Entrant, networks: list[str], times: ArrayLike) -> NDArray[np.float64]:
    """A row for each repeat: its mean score on these networks, at each of these times."""
    return mean_of_each_repeat(
        scores_at(entrant.cells[name], np.minimum(times, entrant.study.horizon(name))) for name in networks
    )
