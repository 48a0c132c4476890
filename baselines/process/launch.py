"""Starts commands under the supervisor, which enforces their limits and measures them."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
# A run that was disturbed is made once more.
ATTEMPTS = 2

_THREAD_VARIABLES = ("OMP", "OPENBLAS", "GOTO", "MKL", "NUMEXPR")
# A shorter wait for the core is the scheduler's ordinary jitter.
_MIN_WAITED_S = 0.1


@dataclass(frozen=True)
class Outcome:
    """How a process tree ended: `ended` is exit, timeout, memory, or output if it printed too much.

    `system_s` is the kernel's part of `cpu_s`. `snapshots` has the seconds and the file of each copy of a watched file.
    """

    ended: str
    exit_status: int = 0
    wall_s: float = 0.0
    cpu_s: float = 0.0
    peak_bytes: int = 0
    system_s: float = 0.0
    page_faults: int = 0
    waited_s: float = 0.0
    snapshots: Sequence[tuple[float, str]] = ()

    @property
    def waiting_share(self) -> float:
        """Of its time, that in which other programs kept it from its core."""
        return self.waited_s / self.wall_s if self.waited_s > _MIN_WAITED_S else 0.0


class UnfinishedError(Exception):
    """A benchmark's process failed, or went over a limit."""


def supervised(
    commands: list[list[str]],
    folder: Path,
    timeout: float,
    memory: int,
    cores: int = 1,
    *,
    environment: Mapping[str, str] | None = None,
    watched: tuple[str, int] | None = None,
    is_retry: bool = False,
) -> Outcome:
    """Runs `commands` in turn. Command i leaves stdout.i and stderr.i in `folder`.

    `environment` is added to theirs. `watched` names a file, and how many bytes of its end to copy when it changes.
    """
    # Snakemake exports thread counts as large as the job's reservation, which is the whole machine.
    inherited = os.environ | {f"{library}_NUM_THREADS": "1" for library in _THREAD_VARIABLES}
    inherited["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    orders = {
        "commands": commands,
        "folder": str(folder),
        "timeout": timeout,
        "memory": memory,
        "cores": cores,
        "environment": dict(environment or {}),
        "watched": watched,
        "is_retry": is_retry,
    }
    with subprocess.Popen(
        # With -P, a user's file such as select.py where Snakemake runs hides no module.
        [sys.executable, "-P", "-m", "baselines.process.supervisor"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=inherited,
        start_new_session=True,
    ) as supervisor:
        assert supervisor.stdin and supervisor.stdout
        supervisor.stdin.write(json.dumps(orders).encode() + b"\n")
        supervisor.stdin.flush()
        reply = supervisor.stdout.read()
    if supervisor.returncode:
        raise RuntimeError("the supervisor of a timed run was stopped")
    return Outcome(**json.loads(reply))


def output_of(
    command: list[str], timeout: float, memory: int, max_waiting: float = 1, cores: int = 1, given: str = ""
) -> tuple[Outcome, str]:
    """Runs a benchmark's process, in a folder whose file `input` holds `given`. If it is disturbed, it runs again."""
    for attempt in range(ATTEMPTS):
        with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
            Path(folder, "input").write_text(given, encoding="utf-8")
            outcome = supervised([command], Path(folder), timeout, memory, cores, is_retry=attempt > 0)
            if outcome.ended != "exit" or outcome.exit_status:
                raise UnfinishedError(outcome.ended if outcome.ended != "exit" else exit_cause(outcome.exit_status))
            if outcome.waiting_share <= max_waiting:
                return outcome, Path(folder, "stdout.0").read_text(errors="replace")
    raise UnfinishedError("the machine was busy")


def exit_cause(status: int) -> str:
    return f"exit status {status}" if status >= 0 else signal.strsignal(-status) or f"signal {-status}"
