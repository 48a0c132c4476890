"""Runs the scaling benchmark, and prints it as CSV. The exit status is 1 if anything grows faster than its job."""

import argparse
import csv
import math
import sys
from typing import NamedTuple

from baselines.benchmarks.scaling.jobs import DIMENSIONS, QUERIES
from baselines.process.cores import alone
from baselines.process.launch import UnfinishedError, output_of

GROWTH = 10
# Ten times the job may take this many times the time: a larger one spills the caches. Quadratic growth gives 100.
MAX_TIME_RATIO = 25
# And this many times the memory, since arrays grow in steps.
MAX_MEMORY_RATIO = 15
# Smaller readings are mostly noise, and count as these.
MIN_SECONDS = 0.02
MIN_MEGABYTES = 8
# Of one process, which also builds its job.
TIMEOUT_S = 60
MEMORY_BYTES = 8 * 2**30


class Usage(NamedTuple):
    seconds: float  # of CPU time
    megabytes: float  # by which the peak resident memory rose


def usage_of(dimension: str, size: int, task: str) -> Usage:
    """It is infinite if the run fails."""
    command = [sys.executable, "-m", "baselines.benchmarks.scaling.jobs", dimension, str(size), task]
    try:
        with alone():
            return Usage(*map(float, output_of(command, TIMEOUT_S, MEMORY_BYTES)[1].split()))
    except UnfinishedError:
        return Usage(math.inf, math.inf)


def ratios(small: Usage, large: Usage) -> tuple[float, float]:
    return large.seconds / max(small.seconds, MIN_SECONDS), large.megabytes / max(small.megabytes, MIN_MEGABYTES)


def is_linear(small: Usage, large: Usage) -> bool:
    time_ratio, memory_ratio = ratios(small, large)
    return math.isfinite(small.seconds) and time_ratio <= MAX_TIME_RATIO and memory_ratio <= MAX_MEMORY_RATIO


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m baselines.benchmarks.scaling", description=__doc__)
    parser.add_argument("--dimension", action="append", choices=DIMENSIONS, help="default: all (repeatable)")
    parser.add_argument("--task", action="append", choices=QUERIES, help="default: all (repeatable)")
    arguments = parser.parse_args()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["dimension", "size", "task", "cpu_s", "memory_mb", "time_ratio", "memory_ratio", "is_linear"])
    status = 0
    for dimension in arguments.dimension or DIMENSIONS:
        size = DIMENSIONS[dimension][0]
        for task in arguments.task or QUERIES:
            small, large = usage_of(dimension, size, task), usage_of(dimension, GROWTH * size, task)
            figures = [f"{figure:.3g}" for figure in (*large, *ratios(small, large))]
            writer.writerow([dimension, GROWTH * size, task, *figures, is_linear(small, large)])
            sys.stdout.flush()
            if not is_linear(small, large):
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
