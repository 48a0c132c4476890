"""Adds runs to a record: one repeat at a time, so that the engines on a network can take turns."""

import json
import platform
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from itertools import count
from pathlib import Path

import joininfer
from baselines.adapters import adapter_for, command_files
from baselines.adapters.interface import Adapter, Answer, Invocation
from baselines.process import allocator
from baselines.process.cores import alone
from baselines.process.launch import ATTEMPTS, Outcome
from baselines.runs.assignments import query_positions
from baselines.runs.notes import PreparedNotes
from baselines.runs.record import Record, StoredRun, exact_values, is_complete, next_seed, record_path, record_to_extend
from baselines.runs.requests import WARM_TIMEOUTS, Request
from baselines.runs.timed_run import Run, run_once
from common.files import write_atomically
from common.tasks import MAR, OPTIMA

# An approximate engine that uses more of its limit than this runs until the limit, so no allocator can shorten it.
FULL_USE_SHARE = 0.5


@dataclass(frozen=True)
class PreparedNetwork:
    """`load` gives the model in the file `path`. `records` is the folder of its records."""

    path: Path
    load: Callable[[], joininfer.Model]
    notes: PreparedNotes
    records: Path


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def add_repeat(request: Request, network: PreparedNetwork, since: str) -> Record:
    """Times one more repeat, unless the record is complete. `since` is when the job began."""
    with alone():
        # Looked up under the lock, since another workflow may be timing the same pair.
        path = record_path(request, network.records)
        record = record_to_extend(request, network.records, since)
        earlier = record["runs"]
        if is_complete(earlier, request):
            return record
        # A clock that is set back must not make this job's runs look like an earlier one's.
        started = max(now(), since)
        adapter = adapter_for(request["engine"], request["definition"])
        seed = next_seed(request, earlier)
        launch = partial(_run_retrying_if_disturbed, adapter, request, network, seed)
        run = _fail_if_solver_changed(launch, request, earlier)
        stored = _to_stored_run(run, request) | {"seed": seed, "started": started}
        if run.status == "ok":
            stored["drift"] = _keep_first_answer(record, run)
            if adapter.warm and not any("warm_solve_s" in other for other in earlier):
                longer = request | {"timeout": WARM_TIMEOUTS * request["timeout"]}
                warm = _run_retrying_if_disturbed(adapter.warm, longer, network, seed, run.is_tuned)
                is_undisturbed = warm.outcome.waiting_share <= request["max_waiting"]
                stored["warm_solve_s"] = warm.answer.solve_s if warm.answer and is_undisturbed else None
        # An exact answer that came at once and equals the record's needs no trace.
        if run.status == "approximate" or len(run.trace) > 1 or stored["drift"]:
            stored["trace"] = [(timed.seconds, timed.values) for timed in run.trace]
        if run.log:
            stored["log"] = _write_log(run.log, path, record)
        record["runs"].append(stored)
        write_atomically(path, json.dumps(record))
    return record


def _fail_if_solver_changed(launch: Callable[[bool], Run], request: Request, earlier: list[StoredRun]) -> Run:
    """A solver that is edited or rebuilt during a call must leave no run under the version that it had before."""
    if not (changed := command_files.changed_file(request["code"])):
        timed = _faster_of_plain_and_tuned(launch, request, earlier)
        if not (changed := command_files.changed_file(request["code"])):
            return timed
    return Run("error", Outcome("exit"), detail=f"{changed} was changed while the workflow ran")


def _faster_of_plain_and_tuned(launch: Callable[[bool], Run], request: Request, earlier: list[StoredRun]) -> Run:
    """The run that counts. `launch` is told whether to use the settings of `baselines/process/allocator.py`."""
    if earlier and earlier[0].get("allocator") == "tuned":
        return replace(launch(True), plain_memory_mb=earlier[0].get("plain_memory_mb"))
    plain = launch(False)
    is_first = request["tune_allocator"] and not earlier
    could_gain = _could_gain(plain, request["timeout"])
    if is_first and could_gain and allocator.is_worth_trying(plain.outcome, _seconds(plain)):
        tuned = launch(True)
        if plain.status == "timeout" and tuned.answer:
            # The plain run never reached its peak.
            return tuned
        is_faster = _seconds(tuned) < allocator.MAX_TUNED_SHARE * _seconds(plain)
        if tuned.answer and tuned.status == plain.status and is_faster:
            return replace(tuned, plain_memory_mb=plain.outcome.peak_bytes / 2**20)
    return plain


def _could_gain(plain: Run, timeout: float) -> bool:
    if plain.status == "timeout":
        return timeout >= allocator.MIN_LIMIT_TO_RETRY_S
    if plain.status == "approximate":
        return plain.outcome.wall_s < FULL_USE_SHARE * timeout
    return plain.status == "ok"


def _seconds(run: Run) -> float:
    return run.answer.solve_s if run.answer and run.answer.solve_s else run.outcome.wall_s


def _run_retrying_if_disturbed(
    adapter: Adapter, request: Request, network: PreparedNetwork, seed: int | None, is_tuned: bool
) -> Run:
    try:
        query = query_positions(request["query"], network.notes) if request["task"] in OPTIMA else []
    except joininfer.InputError as error:
        return Run("error", Outcome("exit"), detail=str(error))
    for attempt in range(ATTEMPTS):
        with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
            invocation = Invocation(
                engine=request["engine"],
                model=network.load(),
                prepared=network.path,
                folder=Path(folder),
                executable=request["executable"],
                timeout=request["timeout"],
                memory=request["memory"],
                flags=[flag.replace("{seed}", str(seed)) for flag in request["flags"]],
                settings=request["definition"],
                task=request["task"],
                query=query,
                is_tuned=is_tuned,
                seed=seed or 0,
            )
            run = run_once(adapter, invocation, is_retry=attempt > 0)
        if run.outcome.waiting_share <= request["max_waiting"]:
            break
    return run


def _to_stored_run(run: Run, request: Request) -> StoredRun:
    answer = run.answer or Answer([], None)
    return {
        "status": run.status,
        "solve_s": answer.solve_s,
        "inference_s": answer.inference_s,
        "process_s": run.outcome.wall_s,
        "cpu_s": run.outcome.cpu_s,
        "waiting_share": run.outcome.waiting_share,
        "memory_mb": run.outcome.peak_bytes / 2**20,
        "plain_memory_mb": run.plain_memory_mb,
        "answer_s": run.trace[-1].seconds if run.trace else None,
        "bag_strategies": dict(answer.bag_strategies),
        "log10_bounds": list(answer.log10_bounds),
        "detail": run.detail,
        "host": platform.node(),
        "drift": 0.0,
        "timeout": request["timeout"],
        "memory": request["memory"],
        "tune_allocator": request["tune_allocator"],
        "allocator": "tuned" if run.is_tuned else "plain",
    }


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
