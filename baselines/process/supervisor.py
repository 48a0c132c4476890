"""Runs commands under a time and a memory limit, measures them, and leaves no process behind.

This is a process of its own, and imports little, because a child's peak memory starts from its parent's.
It reads its orders from stdin and stops everything when stdin closes, so it also cleans up after a
parent that was killed outright.
"""

import contextlib
import ctypes
import json
import os
import resource
import select
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil

from baselines.process.cores import reserve_cores
from baselines.process.snapshots import Snapshots
from baselines.process.waiting import Waiting
from baselines.workers import DEADLINE_VARIABLE

# Memory is sampled often at first, and then rarely enough to leave the machine to the solver.
FIRST_PAUSE_S = 0.01
LAST_PAUSE_S = 0.1
PAUSE_GROWTH = 1.1
# At a limit a solver gets SIGTERM, as under runsolver, and this long to print its best answer before it is killed.
GRACE_S = 1.0
# The grace ends early if its memory passes this many times the limit.
GRACE_MEMORY_MARGIN = 1.1
# Of stdout and stderr together. A solver that prints without end must not fill the disk.
MAX_OUTPUT_BYTES = 2**30
# A child inherits our peak memory, so the kernel's figure for it counts only if it is this many times ours.
INHERITED_MARGIN = 1.25
# As a shell reports a command that it cannot start.
CANNOT_START_STATUS = 127
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_LINUX = sys.platform == "linux"
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024
_STDIN = 0


class Supervision:
    """`orders` is what `launch.supervised` sends, and `outcome` holds the fields of its `Outcome`."""

    def __init__(self, orders: dict[str, Any]) -> None:
        self._orders = orders
        self._folder = Path(orders["folder"])
        self._cores = reserve_cores(orders["cores"], orders["is_retry"])
        self._waiting = Waiting(self._cores)
        self._snapshots = None
        if orders["watched"]:
            name, tail_bytes = orders["watched"]
            self._snapshots = Snapshots(self._folder / name, self._folder, tail_bytes)
        self.outcome: dict[str, Any] = {"ended": "exit", "exit_status": 0, "wall_s": 0.0, "peak_bytes": 0}

    def run(self) -> None:
        outcome = self.outcome
        if _LINUX:
            # Orphans become our children, so even one that starts its own session is found.
            ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
        for step, command in enumerate(self._orders["commands"]):
            self._run_command(command, step)
            if outcome["ended"] != "exit" or outcome["exit_status"]:
                break
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        # Unlike sampling, the kernel's figure misses no spike.
        if usage.ru_maxrss * _MAXRSS_UNIT > INHERITED_MARGIN * _high_water(psutil.Process()):
            outcome["peak_bytes"] = max(outcome["peak_bytes"], usage.ru_maxrss * _MAXRSS_UNIT)
        if outcome["peak_bytes"] > self._orders["memory"] and outcome["ended"] != "timeout":
            outcome["ended"] = "memory"
        outcome["cpu_s"] = usage.ru_utime + usage.ru_stime
        outcome["system_s"] = usage.ru_stime
        outcome["page_faults"] = usage.ru_minflt
        outcome["waited_s"] = self._waiting.seconds(outcome["wall_s"], outcome["cpu_s"])
        if self._snapshots:
            self._snapshots.look(outcome["wall_s"])
            outcome["snapshots"] = self._snapshots.taken

    def _run_command(self, command: list[str], step: int) -> None:
        outputs = [self._folder / f"{stream}.{step}" for stream in ("stdout", "stderr")]
        deadline = time.monotonic() + self._orders["timeout"] - self.outcome["wall_s"]
        environment = os.environ | self._orders["environment"] | {DEADLINE_VARIABLE: str(deadline)}
        # In append mode, so that a solver which also opens /dev/stdout by name overwrites nothing.
        with outputs[0].open("ab") as out, outputs[1].open("ab") as err:
            try:
                child = subprocess.Popen(
                    command,
                    cwd=self._folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=out,
                    stderr=err,
                    start_new_session=True,
                    preexec_fn=self._confine,
                )
            except OSError as error:
                err.write(f"cannot start {Path(command[0]).name}: {error.strerror}".encode())
                self.outcome["exit_status"] = CANNOT_START_STATUS
                return
            # The clock goes on from where the commands before this one left it.
            origin = time.perf_counter() - self.outcome["wall_s"]
            try:
                self.outcome["ended"] = self._watch(child, origin, (out.fileno(), err.fileno()))
                if self.outcome["ended"] in ("timeout", "memory"):
                    self._give_grace()
                self.outcome["wall_s"] = time.perf_counter() - origin
                self.outcome["exit_status"] = child.returncode or 0
            finally:
                _kill_tree(child.pid)

    def _confine(self) -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if _LINUX:
            os.sched_setaffinity(0, self._cores)
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def _watch(self, child: "subprocess.Popen[bytes]", origin: float, outputs: tuple[int, int]) -> str:
        """Waits for the child, and says how it ended."""
        deadline = origin + self._orders["timeout"]
        # A pidfd wakes us the moment the child exits; without one, the wall time is as coarse as the sampling.
        wakers = [_STDIN]
        with contextlib.suppress(AttributeError, OSError):
            wakers.append(os.pidfd_open(child.pid))
        pause = FIRST_PAUSE_S
        while True:
            pause = min(pause * PAUSE_GROWTH, LAST_PAUSE_S)
            self._sample()
            if self.outcome["peak_bytes"] > self._orders["memory"]:
                return "memory"
            if sum(os.fstat(output).st_size for output in outputs) > MAX_OUTPUT_BYTES:
                return "output"
            if self._snapshots:
                self._snapshots.look(time.perf_counter() - origin)
            ready = select.select(wakers, [], [], max(0, min(pause, deadline - time.perf_counter())))[0]
            self._waiting.sample(child.pid)
            if child.poll() is not None:
                return "exit"
            if _STDIN in ready:
                sys.exit(1)
            if time.perf_counter() >= deadline:
                return "timeout"

    def _give_grace(self) -> None:
        """Waits for the whole tree: a shell that started the solver ends at once, and the solver after it."""
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.terminate()
        deadline = time.perf_counter() + GRACE_S
        most_bytes = GRACE_MEMORY_MARGIN * self._orders["memory"]
        while time.perf_counter() < deadline:
            time.sleep(FIRST_PAUSE_S)
            if not self._sample() or self.outcome["peak_bytes"] > most_bytes:
                return

    def _sample(self) -> bool:
        """Of memory and of waiting. Returns whether any process is still alive."""
        total = 0
        is_alive = False
        for process in psutil.Process().children(recursive=True):
            self._waiting.sample(process.pid)
            with contextlib.suppress(psutil.Error, OSError):
                is_alive |= process.status() != psutil.STATUS_ZOMBIE
                total += process.memory_info().rss
                self.outcome["peak_bytes"] = max(self.outcome["peak_bytes"], total, _high_water(process))
        return is_alive


def _high_water(process: psutil.Process) -> int:
    """The most resident memory that it has had, in bytes."""
    if not _LINUX:
        return int(process.memory_info().rss)
    _, found, rest = Path(f"/proc/{process.pid}/status").read_bytes().partition(b"VmHWM:")
    return int(rest.split()[0]) * 1024 if found else 0


def _kill_tree(group: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill()
        with contextlib.suppress(ChildProcessError):
            os.waitpid(-1, 0)


if __name__ == "__main__":
    for stop in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(stop, lambda *_: sys.exit(1))
    supervision = Supervision(json.loads(sys.stdin.readline()))
    supervision.run()
    print(json.dumps(supervision.outcome))
