"""All engines' records on one network and task, judged and scored: the rows of runs.csv and progress.csv."""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from baselines.judging import scoring
from baselines.judging.agreement import TOLERANCE, Verdict, Witness, allowed, difference, judge, judge_optima
from baselines.runs.assignments import query_positions
from baselines.runs.manifest import Entry, absence
from baselines.runs.record import FORMAT, Record, StoredRun, exact_values, trace_of
from baselines.runs.requests import most_repeats
from common.tasks import MAR, OPTIMA, PR, TASKS
from joininfer import Model

# The published marginals are one more witness, under a name that no engine can have. They have six decimals.
PUBLISHED = ""
PUBLISHED_ROUNDING = 5e-7
# The leader board has one decimal.
BOARD_ROUNDING = 0.05
# Its log10 Z is what an entrant answered for a score that rounds to 100.0, which can be this far from the truth.
BOARD_Z_ERROR = 0.3

Row = dict[str, Any]


class Problem:
    """`records` has one for each engine that has run. `load` gives the prepared model, which few scores need.

    Values are those of the prepared network. Only a row gets the constant factors that preparing set aside.
    """

    def __init__(
        self, entry: Entry, notes: dict[str, Any], task: str, records: dict[str, Record], load: Callable[[], Model]
    ) -> None:
        self._entry = entry
        self._notes = notes
        self._task = task
        self._load = load
        self._planned = {run["engine"]: run for run in entry["runs"] if run["task"] == task}
        self._records = {engine: self._as_asked(record) for engine, record in records.items()}
        self._witnesses = dict(self._exact_answers())
        self._published = None
        if task == MAR and "published" in notes:
            self._published = Witness(PUBLISHED, np.array(notes["published"]), PUBLISHED_ROUNDING)
            # An answer that is known to be wrong has no vote.
            if not entry["erratum"]:
                self._witnesses[PUBLISHED] = self._published
        self._verdicts = self._judged()
        self._reference = self._heaviest() if task in OPTIMA else self._trusted_values()

    def best_record(self) -> Record | None:
        """That of the most trusted exact answer."""
        return next((self._records[engine] for engine in self._standing() if engine != PUBLISHED), None)

    def run_rows(self) -> Iterator[Row]:
        for engine, planned in self._planned.items():
            common: Row = self._identity(engine) | {"format": FORMAT}
            common |= {"program": planned["program"], "exact": planned["is_exact"]}
            if engine not in self._records:
                absent = absence(self._entry, self._notes)
                detail = f"the network is missing: {absent}" if absent else planned["missing"] or "its record is gone"
                yield common | {"repeat": 1, "status": "unavailable", "detail": detail}
                continue
            record = self._records[engine]
            for repeat, run in enumerate(record["runs"], 1):
                row = common | {"repeat": repeat} | self._measurements(record, run) | self._answer_columns(record, run)
                yield (row | self._agreement(record, run)) if run["status"] == "ok" else row

    def progress_rows(self) -> Iterator[Row]:
        for engine, record in self._records.items():
            for repeat, run in enumerate(record["runs"], 1):
                for seconds, values in run.get("trace", ()):
                    if scored := self._scored(values):
                        yield self._identity(engine) | {"repeat": repeat, "seconds": seconds} | scored

    def _as_asked(self, record: Record) -> Record:
        """Without the repeats that today's config does not ask for."""
        request = self._planned[record["engine"]]["request"]
        assert request
        return record | {"runs": record["runs"][: most_repeats(request)]}

    def _exact_answers(self) -> Iterator[tuple[str, Witness]]:
        for engine, record in self._records.items():
            if any(run["status"] == "ok" for run in record["runs"]) and (self._task == MAR or exact_values(record)):
                program = self._planned[engine]["program"]
                is_under_test = "command" in record["definition"]
                yield engine, Witness(program, np.array(exact_values(record)), record["rounding"], is_under_test)

    def _judged(self) -> dict[str, Verdict]:
        if self._task not in OPTIMA:
            return judge(self._witnesses)
        reached = [weight for weight, _ in self._weights()]
        if (best := self._on_board("log10_best")) is not None:
            reached.append(best - BOARD_ROUNDING)
        return judge_optima(self._witnesses, max(reached, default=-math.inf))

    def _standing(self) -> list[str]:
        """The exact answers that nothing refutes, the most trusted first: known, then precise, then ours."""

        def is_steady(engine: str) -> bool:
            record = self._records.get(engine)
            return record is None or not any(_has_drifted(record, run) for run in record["runs"])

        def distrust(engine: str) -> tuple[bool, float, bool]:
            return self._witnesses[engine].is_under_test, self._witnesses[engine].rounding, engine != "auto"

        unrefuted = [engine for engine, verdict in self._verdicts.items() if verdict.agreement != "disagrees"]
        return sorted(filter(is_steady, unrefuted), key=distrust)

    def _weights(self) -> Iterator[tuple[float, str]]:
        """Every log10 weight above zero that an engine reached, proved or not."""
        for engine, record in self._records.items():
            for run in record["runs"]:
                weights = (weight for _, values in trace_of(record, run) for weight in values)
                yield from ((weight, engine) for weight in weights if weight > -math.inf)

    def _heaviest(self) -> scoring.Reference | None:
        weight, source = max(self._weights(), key=lambda pair: pair[0], default=(-math.inf, ""))
        best = self._on_board("log10_best")
        if best is not None and weight < best - BOARD_ROUNDING:
            return self._reference_from("leader board", [best])
        return self._reference_from(source, [weight]) if source else None

    def _trusted_values(self) -> scoring.Reference | None:
        engine = next(iter(self._standing()), None)
        witness = None if engine is None else self._witnesses[engine]
        if (best := self._on_board("log10_best")) is not None:
            is_doubtful = witness and witness.is_under_test and abs(witness.values.item() - best) > BOARD_Z_ERROR
            if witness is None or is_doubtful:
                return self._reference_from("leader board", [best])
        return self._reference_from(engine or "published", witness.values.tolist()) if witness else None

    def _reference_from(self, source: str, values: list[float]) -> scoring.Reference:
        sizes = [len(states) for states in self._notes["variables"].values()]
        trivial_error = cache(partial(self._trivial_error, values, sizes))
        return scoring.Reference(self._task, source, np.array(values), sizes, trivial_error)

    def _trivial_error(self, reference: list[float], sizes: list[int]) -> float | None:
        if self._task == MAR:
            return scoring.uniform_error(np.array(reference), sizes)
        trivial = self._on_board("log10_trivial")
        if self._task == PR:
            trivial = scoring.log10_z_ceiling(self._load()) if trivial is None else trivial
            return None if trivial is None else abs(trivial - reference[0])
        if trivial is not None:
            return reference[0] - trivial
        query = next(iter(self._records.values()))["query"]
        return scoring.blind_choice_error(self._load(), query_positions(query, self._notes))

    def _on_board(self, key: str) -> float | None:
        board = self._entry["leader_board"]
        if not board or board["task"] != self._task or board[key] is None or not self._records:
            return None
        return float(board[key] - self._notes["log10_constant"])

    def _identity(self, engine: str) -> Row:
        return {"network": self._entry["name"], "engine": engine, "task": self._task}

    def _measurements(self, record: Record, run: StoredRun) -> Row:
        row: Row = dict(run) | {f"{name}_bags": count for name, count in run["bag_strategies"].items()}
        row |= {"timeout_s": run["timeout"], "memory_limit_mb": run["memory"] / 2**20}
        row |= {"flags": " ".join(record["flags"]), "version": record["version"]}
        if run.get("log"):
            row["log"] = f"runs/{self._notes['stem']}/{run['log']}"
        return row

    def _answer_columns(self, record: Record, run: StoredRun) -> Row:
        """A run without an answer scores 0, as in the competition, even where no answer could be scored."""
        if not (trace := trace_of(record, run)):
            return {"score": 0.0}
        values = trace[-1][1]
        row = self._scored(values)
        if run["status"] == "ok" and record["engine"] in self._standing():
            row["score"] = scoring.FULL_SCORE
        if (column := TASKS[self._task].column) and values:
            row[column] = values[0] + self._notes["log10_constant"]
        for name, bound in zip(("log10_lower", "log10_upper"), run.get("log10_bounds", ())):
            row[name] = bound + self._notes["log10_constant"]
        if self._task == MAR and run["status"] == "ok" and record["log10_z"] is not None:
            row["log10_z"] = record["log10_z"] + self._notes["log10_constant"]
        return row

    def _scored(self, values: list[float]) -> Row:
        reference = self._reference
        if reference is None or len(values) != len(reference.values):
            return {}
        return {"error": reference.error(values), "score": reference.score(values), "reference": reference.source}

    def _agreement(self, record: Record, run: StoredRun) -> Row:
        verdict = self._verdicts.get(record["engine"], Verdict("alone"))
        if _has_drifted(record, run):
            verdict = Verdict("disagrees", run["drift"], TOLERANCE)
        row = {"agreement": verdict.agreement, "max_error": verdict.error, "tolerance": verdict.tolerance}
        if self._published:
            row["published_error"] = difference(self._witnesses[record["engine"]], self._published)
        return row


def _has_drifted(record: Record, run: StoredRun) -> bool:
    """Whether a repeat's exact answer differs from the first."""
    return bool(run["status"] == "ok" and run["drift"] > allowed(record["rounding"], record["rounding"]))
