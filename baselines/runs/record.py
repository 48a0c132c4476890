"""The record of one engine on one prepared network: where it is, and which of its runs are still valid.

A record is stored in one place, `runs/<network>/<engine>.<digest>.json`, after every repeat. `repeats.py` adds those.
"""

import glob
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path
from typing import Any, NotRequired, cast

import joininfer
from baselines.runs import upgrade
from baselines.runs.requests import CONFIRMING_REPEATS, Identity, Limits, Request
from baselines.runs.timed_run import is_possible_time
from common.digests import digest, slug
from common.files import read_json
from common.tasks import MAR, OPTIMA, PR

# `upgrade.py` has what the earlier ones lack.
FORMAT = 3
# With `confirm_near_limit`, a run that takes more than this share of its time limit is made again.
NEAR_LIMIT = 0.8
# A stored run that lacks one of these is damaged.
_RUN_KEYS = {"status", "solve_s", "process_s", "memory_mb", "bag_strategies", "detail", "drift"}


class StoredRun(Limits, total=False):
    """One repeat. Most fields are columns of runs.csv, which docs/reproducing.md explains."""

    status: str
    detail: str
    solve_s: float | None  # by the engine's own clock
    inference_s: float | None  # the part of that in which ACE evaluates its circuit
    warm_solve_s: float | None
    answer_s: float | None  # from the start of the process to its last answer
    process_s: float
    cpu_s: float
    memory_mb: float  # the measured peak; `memory` is the limit, in bytes
    plain_memory_mb: float | None  # of a tuned run: the peak of the pair's run without the allocator settings
    bag_strategies: dict[str, int]
    seed: int | None
    waiting_share: float
    log10_bounds: list[float]
    drift: float  # how far its exact answer is from the record's
    trace: list[tuple[float, list[float]]]  # the seconds and the values of each answer, unless that is the record's
    tune_allocator: bool  # whether the config asked for the trial
    allocator: str  # what this run used: plain or tuned
    host: str
    started: str
    log: str


class Record(Identity, Limits):
    """The fields after `runs` hold its first exact answer. `marginals` has all of them in a row."""

    format: int
    runs: list[StoredRun]
    marginals: NotRequired[list[float]]
    log10_z: NotRequired[float | None]
    rounding: NotRequired[float]
    states: NotRequired[list[int]]
    log10_weight: NotRequired[float | None]


def _part(fields: Mapping[str, Any], kind: type) -> dict[str, Any]:
    """The fields that this TypedDict has."""
    return {key: fields[key] for key in kind.__annotations__}


def read_record(path: Path) -> Record | None:
    """None if it is damaged. One of an earlier format is given what it lacks."""
    record = read_json(path)
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        return None
    if record["format"] > FORMAT:
        raise joininfer.InputError(f"{path}: record format {record['format']} is newer than this release")
    upgrade.fill_in_task(record)
    runs = record.get("runs")
    if not (record.keys() >= {*Identity.__annotations__, *Limits.__annotations__} and isinstance(runs, list)):
        return None
    if not all(isinstance(run, dict) and run.keys() >= _RUN_KEYS for run in runs):
        return None
    if not isinstance(record["definition"], dict):
        return None
    upgrade.fill_in_measurements(record)
    answer = {"marginals", "log10_z", "rounding", *(("states", "log10_weight") if record["task"] in OPTIMA else ())}
    if any(run["status"] == "ok" for run in runs) and not record.keys() >= answer:
        return None
    return cast(Record, record)


def is_disturbed(run: StoredRun, request: Request) -> bool:
    return run["waiting_share"] > request["max_waiting"]


def is_valid_under_limits(run: StoredRun, request: Request) -> bool:
    """Whether a stored run says what would happen under the request's limits. An error says nothing."""
    if run.get("tune_allocator", request["tune_allocator"]) != request["tune_allocator"]:
        return False
    if not is_possible_time(run["solve_s"], run["process_s"]):
        return False
    in_time = run["process_s"] <= request["timeout"] or run["timeout"] == request["timeout"]
    if run["status"] == "ok":
        return in_time and run["memory_mb"] * 2**20 <= request["memory"]
    if run["status"] == "memory":
        return in_time and run["memory"] == request["memory"]
    if run["status"] in ("timeout", "approximate"):
        # An approximate engine is told its limits, and may answer differently under others.
        return _part(run, Limits) == _part(request, Limits)
    return run["status"] == "unsupported"


def is_complete(runs: list[StoredRun], request: Request) -> bool:
    """An exact engine without a seed is not run again once it has failed. Any other gets all its repeats, since
    stopping at a failure would bias their mean."""
    stops_at_failure = request["is_exact"] and "seed" not in request["definition"]
    if any(run["status"] == "unsupported" or (stops_at_failure and run["status"] != "ok") for run in runs):
        return True
    is_near_limit = any(run["status"] == "ok" and run["process_s"] > NEAR_LIMIT * request["timeout"] for run in runs)
    if request["confirm_near_limit"] and is_near_limit and len(runs) < CONFIRMING_REPEATS:
        return False
    budget = request["repeat_budget"]
    is_spent = budget is not None and sum(run["process_s"] for run in runs) >= budget
    return len(runs) >= request["min_repeats"] and (len(runs) >= request["repeats"] or is_spent)


def _matching_records(request: Request, folder: Path) -> Iterator[tuple[Path, Record | None]]:
    """The request's records under any limits, and the damaged files that may have been such."""
    for path in sorted(folder.glob(f"{glob.escape(slug(request['engine']))}.*.json")):
        record = read_record(path)
        if record is None or _part(record, Identity) == _part(request, Identity):
            yield path, record


def record_path(request: Request, folder: Path) -> Path:
    """The only file that the request writes. It is named for its limits, so a record made under others stays whole."""
    return folder / f"{slug(request['engine'])}.{digest(FORMAT, _asked(request), request['tune_allocator'])}.json"


def record_to_extend(request: Request, folder: Path, job_started: str | None = None) -> Record:
    """Without the runs to make again, which failed or were disturbed. A job does not go back to its own."""
    return _best_record(request, folder, lambda run: job_started is not None and run.get("started", "") >= job_started)


def record_to_report(request: Request, folder: Path) -> Record:
    """With the runs that ended in an error or were disturbed."""
    return _best_record(request, folder, lambda run: True)


def _best_record(request: Request, folder: Path, keeps_faulty: Callable[[StoredRun], bool]) -> Record:
    """The record with most runs to reuse, cut down to those and the faulty ones that are to be kept."""
    records = {
        path: record
        for path, record in _matching_records(request, folder)
        # Taking only the runs that met a lower limit would bias their mean.
        if record and all(is_valid_under_limits(run, request) for run in record["runs"] if run["status"] == "ok")
    }
    target = record_path(request, folder)
    reusable = {path: _kept_runs(record, request, lambda run: False) for path, record in records.items()}
    # The choice will be written over the target, so it must have all that is worth keeping there.
    choices = [path for path in records if all(run in reusable[path] for run in reusable.get(target, ()))]
    header = {"format": FORMAT, **_asked(request)}
    if not choices:
        return cast(Record, header | {"runs": []})
    kept = {path: _kept_runs(records[path], request, keeps_faulty) for path in choices}
    best = max(choices, key=lambda path: (_ok_and_total_count(reusable[path]), path == target, len(kept[path])))
    return cast(Record, {**records[best], **header, "runs": kept[best]})


def _asked(request: Request) -> dict[str, Any]:
    return _part(request, Identity) | _part(request, Limits)


def _kept_runs(record: Record, request: Request, keeps_faulty: Callable[[StoredRun], bool]) -> list[StoredRun]:
    def is_kept(run: StoredRun) -> bool:
        if run["status"] == "error":
            return keeps_faulty(run) and _part(run, Limits) == _part(request, Limits)
        return is_valid_under_limits(run, request) and (keeps_faulty(run) or not is_disturbed(run, request))

    kept = list(filter(is_kept, record["runs"]))
    if "seed" not in request["definition"]:
        return kept
    # In a record of format 2, all repeats had one seed.
    first_by_seed = {run["seed"] or 0: run for run in reversed(kept)}
    return [first_by_seed[seed] for seed in sorted(first_by_seed)]


def _ok_and_total_count(runs: list[StoredRun]) -> tuple[int, int]:
    return sum(run["status"] == "ok" for run in runs), len(runs)


def next_seed(request: Request, runs: list[StoredRun]) -> int | None:
    """The config's for the first repeat, and one more for each further one. None if the engine takes none."""
    if "seed" not in request["definition"]:
        return None
    taken = {run["seed"] for run in runs}
    first: int = request["definition"]["seed"]
    return next(seed for seed in count(first) if seed not in taken)


def damaged(request: Request, folder: Path) -> list[Path]:
    return [path for path, record in _matching_records(request, folder) if record is None]


def discard(request: Request, folder: Path) -> None:
    """Deletes its records and their logs."""
    for path, _ in list(_matching_records(request, folder)):
        for file in folder.glob(f"{glob.escape(path.stem)}.*"):
            file.unlink()


def exact_values(record: Record) -> list[float]:
    """The numbers of its answer that agreement rests on. Empty if an assignment's weight was too hard to compute."""
    if record["task"] == MAR:
        return list(record["marginals"])
    value = record["log10_z"] if record["task"] == PR else record["log10_weight"]
    return [] if value is None else [value]


def trace_of(record: Record, run: StoredRun) -> list[tuple[float, list[float]]]:
    """The seconds and the numbers of each of a run's answers, of which the last counts."""
    if "trace" in run:
        return list(run["trace"])
    seconds = run.get("answer_s") or run["process_s"]
    return [(seconds, exact_values(record))] if run["status"] in ("ok", "approximate") else []
