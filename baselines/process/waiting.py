"""How long a run waited while other programs had its core. It tells a busy machine from a solver that sleeps."""

import contextlib
import os
import time
from collections.abc import Sequence
from pathlib import Path

import psutil


class Waiting:
    """Linux counts each thread's time on the run queue (the second field of `schedstat`, in nanoseconds), and each
    core's time that a hypervisor stole."""

    def __init__(self, cores: Sequence[int]) -> None:
        self._cores = cores
        self._queued_ns: dict[str, int] = {}
        self._stolen_before = self._stolen_s()
        self._own_cpu_before = time.process_time()

    def sample(self, pid: int) -> None:
        """A thread's count is gone once it ends, so the last one seen is kept."""
        with contextlib.suppress(OSError):
            for thread in os.listdir(f"/proc/{pid}/task"):
                self._queued_ns[thread] = int(Path(f"/proc/{pid}/task/{thread}/schedstat").read_bytes().split()[1])

    def seconds(self, wall_s: float, cpu_s: float) -> float:
        """At most the time that its cores did not work for it: a run's threads also wait for each other."""
        unused = max(wall_s - cpu_s / max(len(self._cores), 1), 0)
        if not os.path.exists("/proc/self/schedstat"):
            return unused
        waited = sum(self._queued_ns.values()) / 1e9 + self._stolen_s() - self._stolen_before
        if not os.sched_getaffinity(0).isdisjoint(self._cores):
            # The supervisor has no core of its own. Its sampling is no disturbance, since every run bears it alike.
            waited -= time.process_time() - self._own_cpu_before
        return min(max(waited, 0), unused)

    def _stolen_s(self) -> float:
        return float(sum(times.steal for core, times in enumerate(psutil.cpu_times(True)) if core in self._cores))
