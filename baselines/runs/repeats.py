"""Adds runs to a record: one repeat at a time, so that the engines on a network can take turns."""

import json
import platform
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import joininfer
from baselines.adapters import adapter_for, command_files
from baselines.adapters.interface import Adapter, Answer, Invocation
from baselines.process import allocator
from baselines.process.cores import alone
from baselines.process.launch import Outcome
from baselines.runs.assignments import query_positions
from baselines.runs.record import Record, StoredRun, exact_values, is_complete, lookup
from baselines.runs.requests import WARM_TIMEOUTS, Request
from baselines.runs.timed_run import Run, run_once
from common.files import write_atomically
from common.tasks import MAR, OPTIMA

# An engine that used more of its time limit than this was held by the limit, and cannot be timed as faster.
FULL_USE_SHARE = 0.5


@dataclass(frozen=True)
class PreparedNetwork:
    """`load` gives the model in the file `path`. `records` is the folder of its records."""

    path: Path
    load: Callable[[], joininfer.Model]
    notes: dict[str, Any]
    records: Path


def add_repeat(request: Request, network: PreparedNetwork) -> Record:
    """Times one more repeat, unless the record is complete."""
    with alone():
        # Looked up under the lock, since another workflow may be timing the same pair.
        path, record = lookup(request, network.records)
        if is_complete(record["runs"], request):
            return record
        started = datetime.now(UTC).isoformat(timespec="seconds")
        adapter = adapter_for(request["engine"], request["definition"])
        run = _of_planned_version(adapter, request, network, record["runs"])
        stored = _stored(run, request, started)
        if run.status == "ok":
            stored["drift"] = _keep_first_answer(record, run)
            if adapter.warm and not record["runs"]:
                longer = request | {"timeout": WARM_TIMEOUTS * request["timeout"]}
                warm = _run(adapter.warm, longer, network, run.is_tuned)
                stored["warm_solve_s"] = warm.answer.solve_s if warm.answer else None
        if run.log:
            stored["log"] = _write_log(run.log, path, record)
        record["runs"].append(stored)
        write_atomically(path, json.dumps(record))
    return record


def _of_planned_version(adapter: Adapter, request: Request, network: PreparedNetwork, earlier: list[StoredRun]) -> Run:
    """A solver that is edited or rebuilt during a call must leave no run under the version that it had before."""
    if not (changed := command_files.changed_file(request["code"])):
        timed = _with_better_allocator(adapter, request, network, earlier)
        if not (changed := command_files.changed_file(request["code"])):
            return timed
    return Run("error", Outcome("exit"), detail=f"{changed} was changed while the workflow ran")


def _with_better_allocator(
    adapter: Adapter, request: Request, network: PreparedNetwork, earlier: list[StoredRun]
) -> Run:
    """The run that counts. See `baselines/process/allocator.py`."""
    if earlier and earlier[0].get("allocator") == "tuned":
        return _with_peak(_run(adapter, request, network, is_tuned=True), round(earlier[0]["memory_mb"] * 2**20))
    plain = _run(adapter, request, network, is_tuned=False)
    is_first = request["tune_allocator"] and not earlier
    could_gain = _could_gain(plain, request["timeout"])
    if is_first and could_gain and allocator.is_worth_trying(plain.outcome, _seconds(plain)):
        tuned = _run(adapter, request, network, is_tuned=True)
        if plain.status == "timeout" and tuned.answer:
            # The plain run never reached its peak.
            return tuned
        is_faster = _seconds(tuned) < allocator.MAX_TUNED_SHARE * _seconds(plain)
        if tuned.answer and tuned.status == plain.status and is_faster:
            return _with_peak(tuned, plain.outcome.peak_bytes)
    return plain


def _with_peak(run: Run, peak_bytes: int) -> Run:
    return replace(run, outcome=replace(run.outcome, peak_bytes=peak_bytes))


def _could_gain(plain: Run, timeout: float) -> bool:
    if plain.status == "timeout":
        return timeout >= allocator.MIN_LIMIT_TO_RETRY_S
    if plain.status == "approximate":
        return plain.outcome.wall_s < FULL_USE_SHARE * timeout
    return plain.status == "ok"


def _seconds(run: Run) -> float:
    return run.answer.solve_s if run.answer and run.answer.solve_s else run.outcome.wall_s


def _run(adapter: Adapter, request: Request, network: PreparedNetwork, is_tuned: bool) -> Run:
    try:
        query = query_positions(request["query"], network.notes) if request["task"] in OPTIMA else []
    except joininfer.InputError as error:
        return Run("error", Outcome("exit"), detail=str(error))
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        invocation = Invocation(
            engine=request["engine"],
            model=network.load(),
            prepared=network.path,
            folder=Path(folder),
            executable=request["executable"],
            timeout=request["timeout"],
            memory=request["memory"],
            flags=request["flags"],
            settings=request["definition"],
            task=request["task"],
            query=query,
            is_tuned=is_tuned,
        )
        return run_once(adapter, invocation)


def _stored(run: Run, request: Request, started: str) -> StoredRun:
    """An exact answer that came at once is the record's own, and needs no trace."""
    answer = run.answer or Answer([], None)
    stored: StoredRun = {
        "status": run.status,
        "solve_s": answer.solve_s,
        "inference_s": answer.inference_s,
        "process_s": run.outcome.wall_s,
        "cpu_s": run.outcome.cpu_s,
        "memory_mb": run.outcome.peak_bytes / 2**20,
        "answer_s": run.trace[-1].seconds if run.trace else None,
        "bag_strategies": dict(answer.bag_strategies),
        "detail": run.detail,
        "host": platform.node(),
        "drift": 0.0,
        "timeout": request["timeout"],
        "memory": request["memory"],
        "tune_allocator": request["tune_allocator"],
        "allocator": "tuned" if run.is_tuned else "plain",
        "started": started,
        "log10_bounds": list(answer.log10_bounds),
    }
    if run.status == "approximate" or len(run.trace) > 1:
        stored["trace"] = [(timed.seconds, timed.values) for timed in run.trace]
    return stored


def _keep_first_answer(record: Record, run: Run) -> float:
    """A record holds its first exact answer whole. Returns how far this one is from that."""
    answer = run.trace[-1].answer
    values = run.trace[-1].values
    if not any(earlier["status"] == "ok" for earlier in record["runs"]):
        record["marginals"] = values if record["task"] == MAR else []
        record["log10_z"] = answer.log10_z
        record["rounding"] = answer.rounding
        if record["task"] in OPTIMA:
            record["states"] = list(answer.states)
            record["log10_weight"] = values[0] if values else None
    return max((abs(new - first) for new, first in zip(values, exact_values(record))), default=0.0)


def _write_log(text: str, record_path: Path, record: Record) -> str:
    """Beside its record, so that deleting a network's folder deletes both. Returns its name."""
    taken = {run.get("log") for run in record["runs"]}
    names = (f"{record_path.stem}.{number}.txt" for number in count(1))
    name = next(name for name in names if name not in taken)
    write_atomically(record_path.with_name(name), text)
    return name
