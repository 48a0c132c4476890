"""How good an engine's answer is as time goes on, and the measures by which engines are compared on a problem."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.comparisons.changes import MIN_DIFFERENCE_S, MIN_FACTOR
from analysis.comparisons.scores import penalised_seconds
from analysis.data.cell import PROCESS, Cell
from analysis.data.rows import Row
from common.tasks import FULL_SCORE

# Scores are stored with ten digits.
_SAME_SCORE = 1e-7


def answers(run: Row) -> list[Row]:
    """A repeat's successive answers, each with its `seconds`, `score` and `error`. None of a wrong run's count."""
    if run["status"] not in ("ok", "approximate") or run["score"] is None:
        return []
    found = sorted((row for row in run["answers"] if row["score"] is not None), key=lambda row: row["seconds"])
    seconds = found[-1]["seconds"] if found else run["answer_s"] or run[PROCESS] or run["timeout_s"]
    last = Row(seconds=seconds, score=run["score"], error=run["error"])
    # An answer that was written in the grace after the limit counts at the limit.
    return [Row(row, seconds=min(row["seconds"], run["timeout_s"])) for row in (*found[:-1], last)]


def scores_at(cell: Cell, times: ArrayLike) -> NDArray[np.float64]:
    """A row for each repeat: the score of its last answer by each of these times, or 0 before its first."""
    rows = []
    for found in map(answers, cell.runs):
        scores = np.array([0.0, *(row["score"] for row in found)])
        rows.append(scores[np.searchsorted([row["seconds"] for row in found], times, side="right")])
    return np.array(rows)


def primal_integrals(cell: Cell, horizon: float) -> list[float]:
    """Of each repeat, in seconds: the integral of the gap from 0 to `horizon`. The gap is 1 - score / 100."""
    integrals = []
    for found in map(answers, cell.runs if cell.scores else ()):
        gaps = [1.0, *(1 - row["score"] / FULL_SCORE for row in found)]
        integrals.append(float(np.diff([0, *(min(row["seconds"], horizon) for row in found), horizon]) @ gaps))
    return integrals


def seconds_to_best(cell: Cell) -> float:
    """The median over the repeats of the time to the best known value: infinite unless over half reach it."""
    return statistics.median(
        next((row["seconds"] for row in answers(run) if row["score"] >= FULL_SCORE), math.inf) for run in cell.runs
    )


def checkpoints(limit: float) -> list[float]:
    """The times at which scores are tabulated: round ones near a twentieth and a quarter of the limit, and that."""

    def round_down(seconds: float) -> float:
        power = math.floor(math.log10(seconds))
        return max(time for digit in (1, 2, 5) if (time := float(f"{digit}e{power}")) <= seconds * (1 + 1e-9))

    return [round_down(limit / 20), round_down(limit / 4), limit]


@dataclass(frozen=True)
class Measure:
    """`values` gives those of a cell's repeats, up to a horizon in seconds, or none. `sign` is 1 if more is better.

    Two values tie if they are within `tie_gap`, or within `tie_factor` of each other.
    """

    key: str
    words: str
    unit: str
    values: Callable[[Cell, float], list[float]]
    sign: int
    tie_gap: float
    tie_factor: float = 1

    def is_tie(self, one: float, other: float) -> bool:
        return abs(one - other) <= self.tie_gap or max(one, other) < self.tie_factor * min(one, other)


def _final_scores(cell: Cell, horizon: float) -> list[float]:
    return [float(score) for (score,) in scores_at(cell, [horizon])] if cell.scores else []


def _par2(cell: Cell, _: float) -> list[float]:
    return [] if cell.is_disturbed else [penalised_seconds(cell)]


SCORE = Measure("score", "score", "", _final_scores, 1, _SAME_SCORE)
INTEGRAL = Measure("primal_integral_s", "primal integral", "s", primal_integrals, -1, MIN_DIFFERENCE_S[PROCESS])
PAR2 = Measure("par2_s", "PAR-2", "s", _par2, -1, MIN_DIFFERENCE_S[PROCESS], MIN_FACTOR)


def measures_for(is_approximate: bool) -> tuple[Measure, ...]:
    """The first decides, and the next breaks its ties."""
    return (SCORE, INTEGRAL) if is_approximate else (PAR2,)
