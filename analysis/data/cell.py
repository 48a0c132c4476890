"""All repeats of one engine on one network, for one task."""

import math
import statistics
from dataclasses import dataclass
from functools import cached_property

from analysis.data.rows import Row

SOLVE, PROCESS, MEMORY = "solve_s", "process_s", "memory_mb"
# The solve clock, but on a warm Java machine where the run measured that. Speed-ups use it; verdicts do not.
WARM_SOLVE = "warm_solve_s"
_CLOCKS = (SOLVE, PROCESS, WARM_SOLVE, "inference_s", "answer_s")
# Each status but "ok", as a table shows it. T, F, E and A are the paper's letters.
CODES = {
    "timeout": "T",
    "memory": "F",
    "error": "E",
    "approximate": "A",
    "unsupported": "U",
    "wrong": "≠",
    "disturbed": "D",
    "unavailable": "n/a",
    "not run": "–",
}
# A clock of milliseconds can print 0, which is read as half its tick.
HALF_TICK_S = 5e-4


@dataclass(frozen=True)
class Cell:
    runs: tuple[Row, ...] = ()

    @classmethod
    def of(cls, repeats: list[Row]) -> "Cell":
        """Without the repeats that a busy machine disturbed, unless it has no others."""
        calm = [run for run in repeats if not run["disturbed"] or run["status"] == "wrong"]
        return cls(tuple(calm or repeats))

    @cached_property
    def deciding_run(self) -> Row:
        """The last repeat that was wrong, else approximate, else not "ok"; or the last of all."""
        rank = {"ok": 0, "approximate": 2, "wrong": 3}
        absent = Row(status="not run", detail="not part of this run")
        return max(reversed(self.runs), key=lambda run: rank.get(run["status"], 1), default=absent)

    @cached_property
    def is_disturbed(self) -> bool:
        """It had too little of a core, so it has no times. An exact answer is still one."""
        return bool(self.deciding_run["disturbed"]) and self.deciding_run["status"] in ("ok", "approximate", "timeout")

    @cached_property
    def status(self) -> str:
        """With a whole core, a disturbed run might have finished, or found a better answer."""
        status = str(self.deciding_run["status"])
        return "disturbed" if self.is_disturbed and status != "ok" else status

    @property
    def can_back_verdict(self) -> bool:
        """Whether a verdict may rest on it."""
        return self.was_run and self.status != "wrong" and not self.is_disturbed

    @property
    def was_run(self) -> bool:
        return self.status not in ("not run", "unavailable")

    @property
    def is_solved(self) -> bool:
        """Every repeat gave an exact answer, which nothing refutes."""
        return self.status == "ok"

    @property
    def is_answered(self) -> bool:
        """Solved, or answered approximately."""
        return self.is_solved or self.status == "approximate"

    @property
    def has_failed(self) -> bool:
        return self.was_run and not self.is_answered

    @property
    def has_solve_time(self) -> bool:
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
    def scores(self) -> list[float]:
        """The competition's score of each repeat, with 0 for a wrong answer or none.

        Empty if it was disturbed, or if an answer has no reference.
        """
        found = [run["score"] if run["status"] in ("ok", "approximate") else 0.0 for run in self.runs]
        return found if self.was_run and self.status != "disturbed" and None not in found else []

    @property
    def score(self) -> float | None:
        return statistics.fmean(self.scores) if self.scores else None

    @property
    def reason(self) -> str:
        """Why it is not solved, or has no time."""
        return "the machine was busy" if self.is_disturbed else str(self.deciding_run["detail"] or self.status)

    def values(self, column: str) -> list[float]:
        if column in _CLOCKS and not self.can_back_verdict:
            return []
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
