"""The measures by which competitions rank solvers: networks solved, PAR-2, and UAI 2022's score.

PAR-2 is the penalised average runtime: the mean whole-process time, with twice the limit for a network that is not
solved. The virtual best solver takes the best engine's result on each network.
"""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.comparisons.repeats import percent_best, spread
from analysis.data.cell import PROCESS, Cell
from analysis.data.study import Study

# The row of the scores that takes the best engine on each network.
VIRTUAL_BEST = "virtual best"
# In time limits: what PAR-2 charges for a network that is not solved.
PENALTY = 2


@dataclass(frozen=True)
class Standing:
    """An engine's results on the `networks` that it ran on. `score` is the mean over `scored` of them.

    `best_pct` is how often it reached the best known value there. The virtual best has no repeats, and so no spread.
    """

    engine: str
    networks: int
    solved: int
    answered: int
    par2_s: float | None
    scored: int
    score: float | None
    score_sd: float | None
    best_pct: float | None


def standings(study: Study, networks: Sequence[str]) -> list[Standing]:
    """Of each engine that ran on any of these networks, and last of the virtual best."""
    engines = study.engines_on(networks)
    found = [standing(study, networks, engine) for engine in engines]
    return [*found, standing(study, networks, VIRTUAL_BEST)] if found else []


def standing(study: Study, networks: Sequence[str], engine: str) -> Standing:
    # On each network, the cells to take the best of: all of them for the virtual best, and otherwise one.
    entered = {
        name: cells
        for name in networks
        if (
            cells := [
                c for e, c in study.cells(name).items() if engine in (e, VIRTUAL_BEST) and c.status != "disturbed"
            ]
        )
    }
    scored = [
        max(known, key=lambda cell: sum(cell.scores) / len(cell.scores))
        for name, cells in entered.items()
        if _has_reference(study, name) and (known := [cell for cell in cells if cell.scores])
    ]
    timed = [cells for cells in entered.values() if not any(cell.is_disturbed for cell in cells)]
    score = spread(cell.scores for cell in scored) if scored else None
    return Standing(
        engine,
        networks=len(entered),
        solved=sum(any(cell.is_solved for cell in cells) for cells in entered.values()),
        answered=sum(any(cell.is_answered for cell in cells) for cells in entered.values()),
        par2_s=statistics.fmean(min(map(penalised_seconds, cells)) for cells in timed) if timed else None,
        scored=len(scored),
        score=score.mean if score else None,
        score_sd=score.sd if score and engine != VIRTUAL_BEST else None,
        best_pct=percent_best(cell.scores for cell in scored) if scored else None,
    )


def penalised_seconds(cell: Cell) -> float:
    return cell.cost(PROCESS) if cell.is_solved else PENALTY * cell.time_limit


def _has_reference(study: Study, network: str) -> bool:
    """False if it has answers and none can be scored. It then counts in no engine's score, not even as a zero."""
    answers = [cell for cell in study.cells(network).values() if cell.is_answered]
    return not answers or any(cell.score is not None for cell in answers)


def solved_by_one(study: Study) -> dict[str, list[str]]:
    """By engine: the networks that it solves, and that others ran on and did not."""
    found = defaultdict(list)
    for name in study.networks_run:
        cells = study.cells(name)
        solvers = [engine for engine, cell in cells.items() if cell.is_solved]
        if len(solvers) == 1 and len(cells) > 1 and all(cell.status != "disturbed" for cell in cells.values()):
            found[solvers[0]].append(name)
    return found


def families(study: Study) -> dict[str, list[str]]:
    """The networks that ran, by family. Variants stand apart from their originals."""
    found = defaultdict(list)
    for name in study.networks_run:
        row = study.networks[name]
        found[row["set"] if row["variant_of"] else row["family"]].append(name)
    return found
