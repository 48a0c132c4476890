"""All engines' records on one network and task, judged and scored: the rows of runs.csv and progress.csv."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

from baselines.judging.agreement import difference
from baselines.judging.jury import PUBLISHED, Jury
from baselines.runs.manifest import Entry, Manifest, absence, model_of, records_of
from baselines.runs.notes import PreparedNotes
from baselines.runs.record import FORMAT, Record, StoredRun, is_disturbed, record_to_report, trace_of
from baselines.runs.requests import max_repeats
from common.tasks import MAR, TASKS
from datasets.prepared import load_prepared

Row = dict[str, Any]


class ProblemRows:
    """A row's logarithms are those of the whole network: they get back the constant that preparing set aside."""

    def __init__(self, manifest: Manifest, entry: Entry, notes: PreparedNotes, task: str) -> None:
        self._entry = entry
        self._notes = notes
        self._task = task
        self._planned = {each["engine"]: each for each in entry["requests"] if each["task"] == task}
        self._requests = {engine: each["request"] for engine, each in self._planned.items() if each["request"]}
        self._records: dict[str, Record] = {}
        for engine, request in self._requests.items() if "stem" in notes else ():
            record = record_to_report(request, records_of(manifest, notes))
            if record["runs"]:
                # Without the repeats that today's config does not ask for.
                self._records[engine] = record | {"runs": record["runs"][: max_repeats(request)]}
        self._jury = Jury(entry, notes, task, self._records, cache(lambda: load_prepared(model_of(manifest, notes))))

    def best_record(self) -> Record | None:
        """That of the most trusted exact answer."""
        return next((self._records[engine] for engine in self._jury.unrefuted if engine != PUBLISHED), None)

    def run_rows(self) -> Iterator[Row]:
        for engine, planned in self._planned.items():
            common = self._identity(engine) | planned["labels"] | {"format": FORMAT}
            if engine not in self._records:
                absent = absence(self._entry, self._notes)
                detail = f"the network is missing: {absent}" if absent else planned["missing"] or "its record is gone"
                yield common | {"repeat": 1, "status": "unavailable", "detail": detail}
                continue
            record = self._records[engine]
            for repeat, run in enumerate(record["runs"], 1):
                yield common | {"repeat": repeat} | self._measurements(record, run) | self._judgement(record, run)

    def progress_rows(self) -> Iterator[Row]:
        for engine, record in self._records.items():
            for repeat, run in enumerate(record["runs"], 1):
                common = self._identity(engine) | {"repeat": repeat, "seed": run["seed"]}
                for seconds, values in trace_of(record, run):
                    # An answer that came in the grace counts as given at the limit.
                    timed = {"seconds": min(seconds, run["timeout"]), "value": self._value(values)}
                    yield common | timed | self._scored(record, run, values)

    def _identity(self, engine: str) -> Row:
        return {"network": self._entry["name"], "engine": engine, "task": self._task}

    def _value(self, values: list[float]) -> float | None:
        """log10 Z, or the log10 weight."""
        return values[0] + self._notes["log10_constant"] if values and self._task != MAR else None

    def _measurements(self, record: Record, run: StoredRun) -> Row:
        row: Row = dict(run) | {f"{name}_bags": count for name, count in run["bag_strategies"].items()}
        row |= {"timeout_s": run["timeout"], "memory_limit_mb": run["memory"] / 2**20}
        row |= {"flags": " ".join(record["flags"]), "version": record["version"]}
        row["disturbed"] = is_disturbed(run, self._requests[record["engine"]])
        if run.get("plain_memory_mb") and run["status"] in ("ok", "approximate"):
            # An engine is not charged for the memory that our allocator settings add.
            row["memory_mb"] = run["plain_memory_mb"]
        if run.get("log"):
            row["log"] = f"runs/{self._notes['stem']}/{run['log']}"
        for name, bound in zip(("log10_lower", "log10_upper"), run.get("log10_bounds", ())):
            row[name] = bound + self._notes["log10_constant"]
        if self._task == MAR and run["status"] == "ok" and record["log10_z"] is not None:
            row["log10_z"] = record["log10_z"] + self._notes["log10_constant"]
        return row

    def _judgement(self, record: Record, run: StoredRun) -> Row:
        """A run without an answer scores 0, as in the competition, even where no answer could be scored."""
        if not (trace := trace_of(record, run)):
            return {"score": 0.0}
        values = trace[-1][1]
        row = self._scored(record, run, values)
        if column := TASKS[self._task].column:
            row[column] = self._value(values)
        if run["status"] == "ok":
            agreement = self._jury.agreement(record, run)
            row |= {"agreement": agreement.kind, "max_error": agreement.error, "tolerance": agreement.tolerance}
            if self._jury.published:
                row["published_error"] = difference(self._jury.witnesses[record["engine"]], self._jury.published)
        if cause := self._jury.refutation(record, run, values):
            row |= {"status": "wrong", "detail": cause, "score": row.get("score") or 0.0}
        return row

    def _scored(self, record: Record, run: StoredRun, values: list[float]) -> Row:
        reference = self._jury.reference
        if reference is None or len(values) != len(reference.values) or self._jury.is_unchecked(record["engine"]):
            return {"score": 0.0} if values == [-math.inf] else {}
        return {
            "error": reference.error(values),
            "score": reference.score(values, record["rounding"] if run["status"] == "ok" else 0.0),
            "reference": reference.source,
            "reference_proved": reference.is_proved,
        }
