"""A run on the UAI 2022 finals, beside the competition's best entrant.

The entrants' scores are means over the catalogue's problems, from the final leader board at 20 s (GitHub
uaicompetition/uci-2022 at 3ed9298).
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import datasets
from analysis import data
from analysis.comparisons.scores import Standing, standing
from analysis.data.results import Results
from analysis.data.rows import Row, read_rows
from analysis.data.study import Study
from analysis.wording import score_text

FINALS_SET = "uai2022"
FINALS_TIMEOUT_S = 20
FINALS_MEMORY_MB = 8192
MAR_SCORE_CAVEAT = (
    "The competition did not publish its trivial solver's marginals, so approximate ones are scored against uniform "
    "marginals, and not strictly as on the leader board."
)


@dataclass(frozen=True)
class Final:
    """One task. Of its `total` problems, the catalogue has `catalogued`, on which `entrant` scored `entrant_score`."""

    study: Study
    total: int
    catalogued: int
    entrant: str
    entrant_score: float
    standings: list[Standing]
    not_obtained: list[str]
    not_selected: int
    has_its_limits: bool

    @property
    def task(self) -> str:
        return self.study.task

    def score_on_all(self, own: Standing) -> float:
        """On the entrant's problems, with 0 for each that the engine did not run or that has no reference."""
        return (own.score or 0) * own.scored / self.catalogued

    def score_in_words(self, own: Standing) -> str:
        return f"{'' if own.scored == self.catalogued else 'at least '}{score_text(self.score_on_all(own))}"

    def on_most_problems(self) -> list[Standing]:
        """The best first, and without the engines that ran only on a sample of what others ran on."""
        most = max(own.networks for own in self.standings)
        return sorted((own for own in self.standings if own.networks == most), key=self.score_on_all, reverse=True)


def finals(results: Results) -> list[Final]:
    return [final for study in results.studies if (final := _final(study))]


def _final(study: Study) -> Final | None:
    listed = [name for name in study.in_sets(FINALS_SET) if study.networks[name]["task"] == study.task]
    if not (ran := [name for name in listed if study.cells(name)]):
        return None
    board = _leader_board()[study.task]
    runs = [run for name in ran for cell in study.cells(name).values() for run in cell.runs]
    limits = {(run["timeout_s"], run["memory_limit_mb"]) for run in runs}
    return Final(
        study,
        total=board["finals"],
        catalogued=board["catalogued"],
        entrant=board["entrant"],
        entrant_score=board["score"],
        standings=[standing(study, ran, engine) for engine in study.engines_on(ran)],
        not_obtained=[name for name in listed if name not in ran],
        not_selected=board["catalogued"] - len(listed),
        has_its_limits=limits == {(FINALS_TIMEOUT_S, FINALS_MEMORY_MB)},
    )


@cache
def _leader_board() -> dict[str, Row]:
    return {row["task"]: row for row in read_rows(Path(data.__file__).parent / "uai2022_entrants.csv")}


def not_catalogued(task: str) -> list[str]:
    """The task's finals whose files are in none of the catalogue's sources."""
    rows = read_rows(Path(datasets.__file__).parent / "uai2022_absent.csv")
    return [row["problem"] for row in rows if row["task"] == task]
