"""The line of progress, with the time that is left."""

import sys
import threading
import time
from collections.abc import Iterable

from baselines.driver.forecast import duration
from baselines.driver.schedule import MEASURING_RULES, Schedule
from baselines.runs.requests import worst_case_s

POLL_S = 0.5
# Without a terminal, the first line comes after this long, and each further one after a pause that grows.
FIRST_LINE_S = 20
LINE_GROWTH = 1.5


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line if line.isprintable() else repr(line)[1:-1], file=sys.stderr, flush=True)


class Progress(threading.Thread):
    """Counts the lines of the jobs' logs, so it also follows jobs on a cluster."""

    def __init__(self, schedule: Schedule) -> None:
        super().__init__(daemon=True)
        self._schedule = schedule
        self._stopped = threading.Event()
        self._counts = dict.fromkeys(schedule.jobs, 0)

    def run(self) -> None:
        start = time.monotonic()
        timing_since = start
        due = start + FIRST_LINE_S
        is_terminal = sys.stderr.isatty()
        while not self._stopped.wait(POLL_S):
            now = time.monotonic()
            self._count()
            if self._left("prepare"):
                timing_since = now
            if is_terminal:
                print(f"\r{self.line(now - timing_since)}. \033[K", end="", file=sys.stderr, flush=True)
            elif now >= due and any(map(self._left, ("prepare", *MEASURING_RULES))):
                say([self.line(now - timing_since)])
                due = start + (now - start) * LINE_GROWTH + FIRST_LINE_S
        if is_terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def stop(self) -> None:
        self._stopped.set()
        if self.is_alive():
            self.join()

    def line(self, timing_s: float) -> str:
        if left := self._left("prepare"):
            return f"Preparing the networks: {left} to go"
        if not (left := self._left("time")):
            others = self._left("ablate") + self._left("run_benchmark")
            return f"Ablations and benchmarks: {others} to go" if others else "Drawing the tables and figures"
        timed = {name: job.items for name, job in self._schedule.jobs.items() if job.rule == "time"}
        done = sum(self._counts[name] for name in timed)
        worst = sum(worst_case_s(request) for name, items in timed.items() for request in items[self._counts[name] :])
        estimate = f"about {duration(min(timing_s / done * left, worst))}" if done else f"at most {duration(worst)}"
        return f"Timed {done} of {done + left} pairs; {estimate} left"

    def _count(self) -> None:
        for log in self._schedule.folder.glob("*.log"):
            if log.stem in self._counts and self._counts[log.stem] < len(self._schedule.jobs[log.stem].work):
                self._counts[log.stem] = log.read_bytes().count(b"\n")

    def _left(self, rule: str) -> int:
        return sum(len(job.work) - self._counts[name] for name, job in self._schedule.jobs.items() if job.rule == rule)
