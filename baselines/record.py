"""The record of one engine on one prepared network: where it is, which of its runs still hold, and adding more.

A record is stored in one place, `runs/<network>/<engine>.<digest>.json`, after every repeat.
"""

import glob
import json
import platform
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import joininfer
from baselines.adapter import Task
from baselines.adapters import adapter_for
from baselines.optima import query_positions
from baselines.runner import Outcome, Run, alone, as_record, run_once
from datasets.files import digest, read_json, slug, write_atomically

# Format 2 is for the tasks other than marginals, whose records a reader of format 1 would mistake.
FORMAT = 2
FORMAT_1 = {"task": "mar", "query": None}
IDENTITY = ("network", "engine", "version", "flags", "definition", "task", "query")
LIMITS = ("timeout", "memory")
OPTIMA = ("mpe", "mmap")
_RUN_KEYS = {"status", "solve_s", "process_s", "memory_mb", "bag_strategies", "detail", "drift"}

Record = dict[str, Any]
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
    in_time = run["process_s"] <= request["timeout"] or run["timeout"] == request["timeout"]
    if run["status"] in ("ok", "approximate"):
        return bool(in_time and run["memory_mb"] * 2**20 <= request["memory"])
    if run["status"] == "memory":
        return bool(in_time and run["memory"] == request["memory"])
    return run["status"] == "timeout" and all(run[key] == request[key] for key in LIMITS)


def is_complete(runs: list[dict[str, Any]], request: Request) -> bool:
    if any(run["status"] != "ok" for run in runs):
        return True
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
    """The record that holds most of what is asked, with only the runs that hold, and the place to add more."""
    path = folder / f"{slug(request['engine'])}.{digest([request[key] for key in IDENTITY + LIMITS])}.json"
    asked = {key: request[key] for key in IDENTITY + LIMITS}
    best: tuple[Path, Record] = path, {"format": format_of(request["task"]), **asked, "runs": []}
    for place, record in _stored(request, folder):
        if record is None:
            continue
        runs = record["runs"]
        if any(run["status"] == "ok" and not holds(run, request) for run in runs):
            continue  # It took more than today's limits allow, and stays for when they are raised again.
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
    for path, _ in list(_stored(request, folder)):
        path.unlink()


def complete_record(
    request: Request,
    prepared: Path,
    folder: Path,
    model: Callable[[], joininfer.Model],
    notes: dict[str, Any] | None = None,
) -> Record:
    """Times the repeats that are not there. `model` loads `prepared`, whose `notes` name a query's variables."""
    while True:
        with alone():
            # Looked up under the lock, since another workflow may be timing the same pair.
            path, record = lookup(request, folder)
            if is_complete(record["runs"], request):
                return record
            _add(record, _run(request, model(), prepared, notes or {}), request)
            write_atomically(path, json.dumps(record))
        if is_complete(record["runs"], request):
            return record


def _run(request: Request, model: joininfer.Model, prepared: Path, notes: dict[str, Any]) -> Run:
    engine, settings = request["engine"], request["definition"]
    try:
        query = query_positions(request["query"], notes) if request["task"] in OPTIMA else []
    except joininfer.InputError as error:
        return Run("error", Outcome("exit", 0, 0, 0, 0), detail=str(error))
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        task = Task(
            engine, model, prepared, Path(folder), request["program"], request["flags"], request["memory"], settings,
            request["task"], query,
        )  # fmt: skip
        try:
            return run_once(adapter_for(engine, settings), task, request["timeout"])
        except joininfer.LimitError as error:
            return Run("memory", Outcome("memory", 0, 0, 0, 0), detail=f"its input cannot be written: {error}")


def compared(record: Record) -> list[float]:
    """The numbers of its answer that agreement rests on."""
    if record["task"] == "mar":
        return list(record["marginals"])
    value = record["log10_z" if record["task"] == "pr" else "log10_weight"]
    return [] if value is None else [value]


def _add(record: Record, run: Run, request: Request) -> None:
    """The first answer is stored whole; of later ones, how far they are from it."""
    entry = as_record(run) | {"host": platform.node(), "drift": 0.0} | {key: request[key] for key in LIMITS}
    if run.answer:
        flat = [float(p) for marginal in run.answer.marginals for p in marginal]
        record.setdefault("marginals", flat)
        record.setdefault("log10_z", run.answer.log10_z)
        record.setdefault("rounding", run.answer.rounding)
        if record["task"] in OPTIMA:
            record.setdefault("states", list(run.answer.states))
            record.setdefault("log10_weight", run.log10_weight)
        again = {"marginals": flat, "log10_z": run.answer.log10_z, "log10_weight": run.log10_weight}
        entry["drift"] = max((abs(p - q) for p, q in zip(compared(record | again), compared(record))), default=0.0)
    record["runs"].append(entry)
