"""What is compared on a task: each engine, and for each grid its best setting, picked without seeing the problem."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.comparisons.quality import Measure, measures_for
from analysis.comparisons.repeats import Spread, spread
from analysis.comparisons.variants import main_networks
from analysis.data.cell import Cell
from analysis.data.study import Study

# The settings of a larger grid are compared through its tuned entrant, and in its own table.
MAX_SETTINGS = 4


@dataclass(frozen=True, eq=False)
class Entrant:
    """`cells` are by network. `engine` is itself, or for a tuned grid the setting that is best on all problems."""

    name: str
    engine: str
    study: Study
    cells: dict[str, Cell]

    @property
    def is_tuned(self) -> bool:
        return self.name != self.engine

    @property
    def is_one_of_many(self) -> bool:
        return not self.is_tuned and len(self.study.siblings(self.engine)) > MAX_SETTINGS

    @property
    def is_approximate(self) -> bool:
        return self.study.is_approximate(self.engine)

    def values(self, measure: Measure, network: str) -> list[float]:
        """Of its repeats. Empty if it has none there."""
        return measure.values(self.cells[network], self.study.horizon(network)) if network in self.cells else []

    def mean(self, measure: Measure, network: str) -> float:
        return statistics.fmean(self.values(measure, network))

    def spread(self, measure: Measure, networks: Sequence[str]) -> Spread:
        return spread(self.values(measure, name) for name in networks)


def entrants(study: Study) -> list[Entrant]:
    """In the engines' order, with each tuned grid after its settings."""
    names = main_networks(study)
    found = []
    for engine in study.engines_on(names):
        found.append(
            Entrant(
                engine, engine, study, {name: study.cell(name, engine) for name in study.networks_run_by(engine, names)}
            )
        )
    for solver, settings in study.grids.items():
        members = [entrant for entrant in found if entrant.name in settings]
        if tuned := _tuned(solver, members):
            found.insert(found.index(members[-1]) + 1, tuned)
    return found


def in_full(every: Sequence[Entrant]) -> list[Entrant]:
    """Those that a figure shows in full: of a small grid its settings, and of a large one only its tuned entrant."""
    in_large_grids = {entrant.engine for entrant in every if entrant.is_one_of_many}
    return [entrant for entrant in every if entrant.is_tuned == (entrant.engine in in_large_grids)]


def in_common(group: Sequence[Entrant], measure: Measure) -> list[str]:
    """The networks on which all have this measure."""
    return [name for name in group[0].cells if all(entrant.values(measure, name) for entrant in group)]


def measures_of(group: Sequence[Entrant]) -> tuple[Measure, ...]:
    return measures_for(any(entrant.is_approximate for entrant in group))


def _tuned(solver: str, members: list[Entrant]) -> Entrant | None:
    """Leave-one-out cross-validation: each problem gets the setting that is best on all the others."""
    measures = measures_of(members)
    if len(members) < 2 or len(names := in_common(members, measures[0])) < 2:
        return None
    merits = np.array([[[m.sign * own.mean(m, name) for m in measures] for own in members] for name in names])
    totals = merits.sum(axis=0)

    def best(sums: list[list[float]]) -> Entrant:
        return members[sums.index(max(sums))]

    cells = {name: best((totals - own).round(7).tolist()).cells[name] for name, own in zip(names, merits)}
    return Entrant(f"{solver}, tuned", best(totals.round(7).tolist()).engine, members[0].study, cells)
