"""Runs commands under a time and a memory limit, measures them, and leaves no process behind.

This is a process of its own, and imports little, because a child's peak memory starts from its parent's.
It reads one request from stdin and stops everything when stdin closes, so it also cleans up after a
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

# Memory is sampled often at first, and then rarely enough to leave the machine to the solver.
FIRST_PAUSE_S, LAST_PAUSE_S = 0.01, 0.1
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_LINUX = sys.platform == "linux"
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


def supervise(request: dict[str, Any]) -> dict[str, Any]:
    if _LINUX:
        # Orphans become our children, so even one that starts its own session is found.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    cores = _share_cores(request["cores"])
    outcome: dict[str, Any] = {"ended": "exit", "exit_status": 0, "wall_s": 0.0, "peak_bytes": 0}
    for step, command in enumerate(request["commands"]):
        _run(command, Path(request["folder"]), step, cores, request, outcome)
        if outcome["ended"] != "exit" or outcome["exit_status"]:
            break
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    # The kernel's figure misses no spike, but means nothing up to our own size, which children inherit.
    if usage.ru_maxrss * _MAXRSS_UNIT > 1.25 * _high_water(psutil.Process()):
        outcome["peak_bytes"] = max(outcome["peak_bytes"], usage.ru_maxrss * _MAXRSS_UNIT)
    if outcome["peak_bytes"] > request["memory"]:
        outcome["ended"] = "memory"
    return {**outcome, "cpu_s": usage.ru_utime + usage.ru_stime}


def _share_cores(count: int) -> list[int]:
    """The solver's cores. Sampling moves to the others, if there are any."""
    if not _LINUX:
        return []
    allowed = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, allowed[:-count] or allowed)
    return allowed[-count:]


def _run(
    command: list[str], folder: Path, step: int, cores: list[int], request: dict[str, Any], outcome: dict[str, Any]
) -> None:
    def confine() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if _LINUX:
            os.sched_setaffinity(0, cores)
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    with (folder / f"stdout.{step}").open("wb") as out, (folder / f"stderr.{step}").open("wb") as err:
        try:
            child = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=out, stderr=err,
                start_new_session=True, preexec_fn=confine,
            )  # fmt: skip
        except OSError as error:
            err.write(f"cannot start {Path(command[0]).name}: {error.strerror}".encode())
            outcome["exit_status"] = 127
            return
    start = time.perf_counter()
    try:
        deadline = start + request["timeout"] - outcome["wall_s"]
        outcome["ended"] = _watch(child, deadline, request["memory"], outcome)
        outcome["wall_s"] += time.perf_counter() - start
        outcome["exit_status"] = child.returncode or 0
    finally:
        _kill_tree(child.pid)


def _watch(child: "subprocess.Popen[bytes]", deadline: float, memory: int, outcome: dict[str, Any]) -> str:
    # A pidfd wakes us the moment the child exits; without one, the wall time is as coarse as the sampling.
    watched, pause = [0], FIRST_PAUSE_S
    with contextlib.suppress(AttributeError, OSError):
        watched.append(os.pidfd_open(child.pid))
    while True:
        pause = min(pause * 1.1, LAST_PAUSE_S)
        total = 0
        for process in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error, OSError):
                total += process.memory_info().rss
                outcome["peak_bytes"] = max(outcome["peak_bytes"], total, _high_water(process))
        if outcome["peak_bytes"] > memory:
            return "memory"
        ready = select.select(watched, [], [], max(0, min(pause, deadline - time.perf_counter())))[0]
        if child.poll() is not None:
            return "exit"
        if 0 in ready:
            sys.exit(1)
        if time.perf_counter() >= deadline:
            return "timeout"


def _high_water(process: psutil.Process) -> int:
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
    print(json.dumps(supervise(json.loads(sys.stdin.readline()))))
