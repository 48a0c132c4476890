"""The record of one engine on one prepared network: where it is, and which of its runs still hold.

A record is stored in one place, `runs/<network>/<engine>.<digest>.json`, after every repeat. It has the request's
identity, its first exact answer, and `runs`, with an entry for each repeat. `baselines/repeats.py` adds those.
"""

import glob
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joininfer
from baselines.adapter import OPTIMA
from baselines.timed_run import is_possible_time
from common.digests import digest, slug
from common.files import read_json

# Format 2 is for the tasks other than marginals, whose records a reader of format 1 would mistake.
FORMAT = 2
FORMAT_1 = {"task": "mar", "query": None}
IDENTITY = ("network", "engine", "version", "flags", "definition", "task", "query")
LIMITS = ("timeout", "memory")
# With `confirm_near_limit`, a run that takes more than this share of its time limit is made this many times.
NEAR_LIMIT = 0.8
CONFIRMING_REPEATS = 2
# Those of the first release. A run can lack any other key.
_RUN_KEYS = {"status", "solve_s", "process_s", "memory_mb", "bag_strategies", "detail", "drift"}

Record = dict[str, Any]
# One engine on one network and task, under the config's limits. `baselines/plan.py` makes them.
Request = dict[str, Any]


def format_of(task: str) -> int:
    return 1 if task == FORMAT_1["task"] else FORMAT


def read_record(path: Path) -> Record | None:
    """None if it is damaged. Each run is given its limits, which may be stored once for all."""
    record = read_json(path)
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise joininfer.InputError(f"{path}: record format {record['format']} is newer than this release")
    if record["format"] == 1:
        record |= FORMAT_1
    runs = record.get("runs")
    if not (record.keys() >= {*IDENTITY, *LIMITS} and isinstance(runs, list)):
        return None
    if not all(isinstance(run, dict) and run.keys() >= _RUN_KEYS for run in runs):
        return None
    answer = {"marginals", "log10_z", "rounding", *(("states", "log10_weight") if record["task"] in OPTIMA else ())}
    if any(run["status"] == "ok" for run in runs) and not record.keys() >= answer:
        return None
    return record | {"runs": [{key: record[key] for key in LIMITS} | run for run in runs]}


def holds(run: dict[str, Any], request: Request) -> bool:
    """Whether a stored run says what would happen under the request's limits. An error says nothing."""
    if run.get("tune_allocator", request["tune_allocator"]) != request["tune_allocator"]:
        return False
    if not is_possible_time(run["solve_s"], run["process_s"]):
        return False
    in_time = run["process_s"] <= request["timeout"] or run["timeout"] == request["timeout"]
    if run["status"] == "ok":
        return bool(in_time and run["memory_mb"] * 2**20 <= request["memory"])
    if run["status"] == "memory":
        return bool(in_time and run["memory"] == request["memory"])
    if run["status"] in ("timeout", "approximate"):
        # An approximate engine is told its limits, and may answer differently under others.
        return all(run[key] == request[key] for key in LIMITS)
    return bool(run["status"] == "unsupported")


def is_complete(runs: list[dict[str, Any]], request: Request) -> bool:
    """A run that did not give what its engine is for is not repeated."""
    good = ("ok",) if request["is_exact"] else ("ok", "approximate")
    if any(run["status"] not in good for run in runs):
        return True
    is_near_limit = any(run["status"] == "ok" and run["process_s"] > NEAR_LIMIT * request["timeout"] for run in runs)
    if request["confirm_near_limit"] and is_near_limit and len(runs) < CONFIRMING_REPEATS:
        return False
    budget = request["repeat_budget"]
    is_spent = budget is not None and sum(run["process_s"] for run in runs) >= budget
    return len(runs) >= request["least_repeats"] and (len(runs) >= request["repeats"] or is_spent)


def _stored(request: Request, folder: Path) -> Iterator[tuple[Path, Record | None]]:
    """The request's records under any limits, and the damaged files that may have been such."""
    for path in sorted(folder.glob(f"{glob.escape(slug(request['engine']))}.*.json")):
        record = read_record(path)
        if record is None or all(record[key] == request[key] for key in IDENTITY):
            yield path, record


def lookup(request: Request, folder: Path, with_error: bool = False) -> tuple[Path, Record]:
    """The record that holds most of what is asked, with only the runs that hold, and the place to add more.

    `with_error` also keeps a last run that ended in an error under today's limits, for the report.
    """
    named_by = [request[key] for key in IDENTITY + LIMITS] + ([] if request["tune_allocator"] else ["plain"])
    path = folder / f"{slug(request['engine'])}.{digest(named_by)}.json"
    asked = {key: request[key] for key in IDENTITY + LIMITS}
    best: tuple[Path, Record] = path, {"format": format_of(request["task"]), **asked, "runs": []}
    for place, record in _stored(request, folder):
        if record is None:
            continue
        runs = record["runs"]
        if any(run["status"] == "ok" and not holds(run, request) for run in runs):
            continue  # It stays untouched, for when the limits that it needs come back.
        is_current = with_error and all(run[key] == request[key] for run in runs[-1:] for key in LIMITS)
        kept = [run for run in runs if holds(run, request) or (is_current and run["status"] == "error")]
        if _worth(kept) > _worth(best[1]["runs"]):
            best = place, record | {"runs": kept}
    return best


def _worth(runs: list[dict[str, Any]]) -> tuple[int, int]:
    return sum(run["status"] == "ok" for run in runs), len(runs)


def damaged(request: Request, folder: Path) -> list[Path]:
    return [path for path, record in _stored(request, folder) if record is None]


def discard(request: Request, folder: Path) -> None:
    """Deletes its records and their logs."""
    for path, _ in list(_stored(request, folder)):
        for file in folder.glob(f"{glob.escape(path.stem)}.*"):
            file.unlink()


def compared(record: Record) -> list[float]:
    """The numbers of its answer that agreement rests on. Empty if an assignment's weight was too hard to compute."""
    if record["task"] == "mar":
        return list(record["marginals"])
    value = record["log10_z" if record["task"] == "pr" else "log10_weight"]
    return [] if value is None else [value]


def trace_of(record: Record, run: dict[str, Any]) -> list[tuple[float, list[float]]]:
    """The seconds and the numbers of each of a run's answers, of which the last counts."""
    if "trace" in run:
        return list(run["trace"])
    return [(run["process_s"], compared(record))] if run["status"] in ("ok", "approximate") else []
