"""All repeats of one engine on one network, for one task."""

import math
import statistics
from dataclasses import dataclass
from functools import cached_property

from analysis.data.rows import Row
from common.tasks import OPTIMA, PR

SOLVE, PROCESS, MEMORY = "solve_s", "process_s", "memory_mb"
# The solve clock, but on a warm Java machine where the run measured that. Leads over peers use it; verdicts do not.
WARM_SOLVE = "warm_solve_s"
# Each status but "ok", as a table shows it. T, F, E and A are the paper's letters.
CODES = {
    "timeout": "T",
    "memory": "F",
    "error": "E",
    "approximate": "A",
    "unsupported": "U",
    "unavailable": "n/a",
    "not run": "–",
}
# A clock of milliseconds can print 0, which is read as half its tick.
HALF_TICK_S = 5e-4
FULL_SCORE = 100.0


@dataclass(frozen=True)
class Cell:
    runs: tuple[Row, ...] = ()

    @cached_property
    def deciding_run(self) -> Row:
        """The last repeat that was not "ok", or else the last of all."""
        others = [run for run in self.runs if run["status"] != "ok"]
        return (others or self.runs or [Row(status="not run", detail="not part of this run")])[-1]

    @property
    def status(self) -> str:
        return str(self.deciding_run["status"])

    @property
    def was_run(self) -> bool:
        return self.status not in ("not run", "unavailable")

    @cached_property
    def disagrees(self) -> bool:
        return any(run["agreement"] == "disagrees" for run in self.runs)

    @property
    def is_solved(self) -> bool:
        """Every repeat gave an exact answer, and none disagrees."""
        return self.status == "ok" and not self.disagrees

    @property
    def is_answered(self) -> bool:
        """Solved, or answered approximately."""
        return self.is_solved or self.status == "approximate"

    @property
    def has_failed(self) -> bool:
        return self.was_run and not self.is_answered

    @property
    def is_timed(self) -> bool:
        """Solved, with a solve time. A solver that the config defines may have no clock of its own."""
        return self.seconds < math.inf

    @property
    def seconds(self) -> float:
        return self.cost(SOLVE)

    @property
    def time_limit(self) -> float:
        return float(self.deciding_run["timeout_s"])

    @property
    def log(self) -> str:
        """The path of the solver's output within the results folder, if it was kept."""
        return str(self.deciding_run["log"] or "")

    @cached_property
    def score(self) -> float | None:
        """The competition's score, as the mean of the repeats. None for an approximate answer with no reference."""
        if scores := self.values("score"):
            return statistics.fmean(scores)
        if self.status == "approximate":
            return None
        return FULL_SCORE if self.is_solved else 0.0

    @property
    def reason(self) -> str:
        """Why it is not solved."""
        if not self.disagrees:
            return str(self.deciding_run["detail"] or self.status)
        first = self.runs[0]
        error = max(self.values("max_error"), default=0)
        if first["task"] == PR:
            return f"its log10 Z is off by {error:.2g}"
        if first["task"] in OPTIMA:
            return f"its log10 weight is off by {error:.2g}"
        source = "the published ones" if error == first["published_error"] else "another engine's"
        return f"its marginals differ from {source} by {error:.2g}"

    def values(self, column: str) -> list[float]:
        found = [run[column] for run in self.runs if run[column] is not None]
        if column == WARM_SOLVE:
            # Warming is there to favour the peer, so a slower warm time does not replace the cold one.
            return min(filter(None, (found, self.values(SOLVE))), key=statistics.median, default=[])
        return found

    def median(self, column: str) -> float | None:
        values = self.values(column)
        return statistics.median(values) if values else None

    def cost(self, column: str) -> float:
        """The median time or memory, for ranking engines: infinite unless it is solved and measured."""
        median = self.median(column) if self.is_solved else None
        return math.inf if median is None else median or HALF_TICK_S
