"""What a call of Snakemake shows: one line of progress in place of Snakemake's own detail, which goes to its log."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable

from baselines.plan import duration, worst_case_s
from baselines.schedule import Schedule
from common.exits import FAULT_STATUS

POLL_S = 0.5
# Without a terminal, the first line comes after this long, and each further one after a pause that grows.
FIRST_LINE_S = 20
LINE_GROWTH = 1.5
HOW_TO_RESUME = "Stopped. Every run that had finished is kept: run the same command to resume."
# The lines with which Snakemake starts.
_PREAMBLE = (
    "Workflow has started",
    "Building DAG",
    "Assuming",
    "host",
    "Job stats",
    "Using shell",
    "Provided",
    "Rules",
)


def say(lines: Iterable[str]) -> None:
    for line in lines:
        print(line if line.isprintable() else repr(line)[1:-1], file=sys.stderr, flush=True)


class Hush(logging.Filter):
    """For Snakemake's console. It keeps the errors, but for those that follow a job's own account of a fault."""

    def __init__(self, when_idle: Callable[[], None], is_verbose: bool) -> None:
        super().__init__()
        self._when_idle = when_idle
        self._is_verbose = is_verbose
        self.is_running = False
        # The user has been told why the call ends: by a job, or because it was interrupted.
        self.is_explained = False

    def filter(self, record: logging.LogRecord) -> bool:
        message = record.getMessage()
        if message.startswith("Nothing to be done"):
            self._when_idle()
        self.is_explained |= f"non-zero exit status {FAULT_STATUS}." in message
        if self._is_verbose:
            return True
        if self.is_running:
            return record.levelno > logging.INFO and not self.is_explained
        return record.levelno > logging.INFO or not message.lstrip().startswith(_PREAMBLE)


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
                # The cursor goes back, so that any other message overwrites this line.
                print(f"{self.line(now - timing_since)}\033[K\r", end="", file=sys.stderr, flush=True)
            elif now >= due and any(map(self._left, ("prepare", "time", "ablate", "run_benchmark"))):
                say([self.line(now - timing_since)])
                due = start + (now - start) * LINE_GROWTH + FIRST_LINE_S
        if is_terminal:
            print("\033[K", end="", file=sys.stderr, flush=True)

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
            if log.stem in self._counts and self._counts[log.stem] < len(self._schedule.jobs[log.stem].items):
                self._counts[log.stem] = log.read_bytes().count(b"\n")

    def _left(self, rule: str) -> int:
        return sum(len(job.items) - self._counts[name] for name, job in self._schedule.jobs.items() if job.rule == rule)
