"""One timed run of any engine: limits, clocks, memory, and the status that it ends with."""

import contextlib
import fcntl
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines.adapter import Adapter, Answer, Task
from baselines.optima import log10_weight

ROOT = Path(__file__).parent.parent
# Not under TMPDIR, which differs between users and shells.
LOCK = os.environ.get("JOININFER_LOCK", "/tmp/joininfer-timing.lock")

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR")
_OUT_OF_MEMORY = re.compile(r"bad_alloc|bad_array_new_length|length_error|MemoryError|[Oo]ut of memory")
_MAX_OUTPUT_BYTES = 2**28


@dataclass(frozen=True)
class Outcome:
    """How a process tree ended: `ended` is exit, timeout or memory."""

    ended: str
    exit_status: int
    wall_s: float
    cpu_s: float
    peak_bytes: int


@dataclass(frozen=True)
class Run:
    status: str
    outcome: Outcome
    answer: Answer | None = None
    detail: str = ""
    log10_weight: float | None = None  # of its assignment, recomputed


class UnfinishedError(Exception):
    """A benchmark's process failed, or passed a limit."""


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """Keeps timed runs apart even across workflows. On a cluster, the scheduler gives each its own core."""
    if "JOININFER_CLUSTER_JOB" in os.environ:
        yield
        return
    lock = os.open(LOCK, os.O_RDONLY if os.path.exists(LOCK) else os.O_RDONLY | os.O_CREAT, 0o444)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)


def supervised(commands: list[list[str]], folder: Path, timeout: float, memory: int, cores: int = 1) -> Outcome:
    """Run `commands` in turn. Command i leaves stdout.i and stderr.i in `folder`."""
    # Snakemake exports thread counts as large as the job's reservation, which is the whole machine.
    environment = os.environ | {f"{library}_NUM_THREADS": "1" for library in _THREAD_VARIABLES}
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    request = {"commands": commands, "folder": str(folder), "timeout": timeout, "memory": memory, "cores": cores}
    with subprocess.Popen(
        [sys.executable, "-m", "baselines.supervisor"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment,
        start_new_session=True,
    ) as supervisor:
        assert supervisor.stdin and supervisor.stdout
        supervisor.stdin.write(json.dumps(request).encode() + b"\n")
        supervisor.stdin.flush()
        reply = supervisor.stdout.read()
    if supervisor.returncode:
        raise RuntimeError("the supervisor of a timed run was stopped")
    return Outcome(**json.loads(reply))


def output_of(command: list[str], timeout: float, memory: int, cores: int = 1, given: str = "") -> tuple[Outcome, str]:
    """Run a benchmark's process, in a folder whose file `input` holds `given`."""
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        Path(folder, "input").write_text(given, encoding="utf-8")
        outcome = supervised([command], Path(folder), timeout, memory, cores)
        if outcome.ended != "exit" or outcome.exit_status:
            raise UnfinishedError(outcome.ended if outcome.ended != "exit" else _ending(outcome.exit_status))
        return outcome, _read(Path(folder, "stdout.0"))


def run_once(adapter: Adapter, task: Task, timeout: float) -> Run:
    commands = adapter.commands(task)
    outcome = supervised(commands, task.folder, timeout, task.memory)
    if outcome.ended == "timeout":
        return Run("timeout", outcome, detail=f"over the time limit of {timeout:g} s")
    if outcome.ended == "memory":
        return Run("memory", outcome, detail=f"over the memory limit of {task.memory / 2**30:.3g} GB")
    stdout, stderr = ([_read(p) for p in sorted(task.folder.glob(f"{name}.*"))] for name in ("stdout", "stderr"))
    weight = None
    try:
        if outcome.exit_status:
            raise ValueError(f"{_ending(outcome.exit_status)}: {_last_line(stderr[-1].strip() or stdout[-1])}")
        answer = adapter.parse(task, stdout)
        if task.kind == "mar":
            _check(answer, [len(states) for states in task.model.variables.values()])
        elif task.kind == "pr" and not (answer.log10_z is not None and math.isfinite(answer.log10_z)):
            raise ValueError("its Z underflows or overflows")
        elif task.kind != "pr":
            weight = log10_weight(task.model, task.query, answer.states, task.memory)
    except (ValueError, IndexError, TypeError, OSError) as error:
        for line in "\n".join(stderr + [text[-2000:] for text in stdout]).splitlines():
            if _OUT_OF_MEMORY.search(line):
                return Run("memory", outcome, detail=_last_line(line))
        cause = f"no {Path(error.filename).name}" if isinstance(error, FileNotFoundError) else str(error)
        return Run("error", outcome, detail=cause[:240])
    if not answer.is_exact:
        return Run("approximate", outcome, answer, "the engine reports that it was not exact")
    return Run("ok", outcome, answer, log10_weight=weight)


def _check(answer: Answer, sizes: list[int]) -> None:
    """Several engines exit with status 0 after an underflow."""
    if [len(marginal) for marginal in answer.marginals] != sizes:
        raise ValueError(f"the {len(answer.marginals)} marginals do not match the {len(sizes)} variables")
    for position, marginal in enumerate(answer.marginals):
        if not all(p >= 0 and math.isfinite(p) for p in marginal):
            raise ValueError(f"the marginal of variable {position} holds NaN, infinity or a negative number")
        if abs(sum(marginal) - 1) > 1e-5 + answer.rounding * len(marginal):
            raise ValueError(f"the marginal of variable {position} sums to {sum(marginal):.6g}")


def _ending(status: int) -> str:
    return f"exit status {status}" if status > 0 else signal.strsignal(-status) or f"signal {-status}"


def _last_line(text: str) -> str:
    """The last message, not a stack frame, and without the folders of this machine."""
    lines = [line for line in text.splitlines() if line.strip() and not re.match(r"\s+(at |\.\.\.)", line)]
    return re.sub(r"(?<![\w.])/(?:[^\s/]+/)+", "", " ".join(lines[-1].split()))[:200] if lines else "no message"


def _read(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_MAX_OUTPUT_BYTES).decode(errors="replace")


def as_record(run: Run) -> dict[str, Any]:
    return {
        "status": run.status,
        "solve_s": run.answer and run.answer.solve_s,
        "inference_s": run.answer and run.answer.inference_s,
        "process_s": run.outcome.wall_s,
        "cpu_s": run.outcome.cpu_s,
        "memory_mb": run.outcome.peak_bytes / 2**20,
        "bag_strategies": dict(run.answer.bag_strategies) if run.answer else {},
        "detail": run.detail,
    }
