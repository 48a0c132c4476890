"""Times each call on one BIF file, on one thread, and prints the result as JSON. It fails unless the answers agree."""

import importlib.util
import json
import math
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter

import joininfer
from baselines.benchmarks.calls import in_pyagrum, ours
from baselines.benchmarks.calls.job import SAMPLES, Call, Job
from baselines.benchmarks.timing import TOLERANCE, check_equal, seconds_in_turns

# A first run that takes this many seconds is the only one: imports are then a small part of it.
LONG_S = 2
# Two frequencies may be six standard deviations apart. pyAgrum reads a file's numbers in single precision, and a
# weight is a product of many.
TOLERANCES = {"sample": 6 * math.sqrt(0.5 / SAMPLES), "mpe": 1e-4}


def time_calls(path: str, names: Sequence[str] = ()) -> dict[str, dict[str, float]]:
    """The seconds by call and library. Without `names`, of all calls that an installed peer has."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "network.bif")
        file.write_text(joininfer.read_text(path), "utf-8")
        job = Job(file)
        libraries = {"ours": ours.calls(job), "pyAgrum": in_pyagrum.calls(job)}
        if importlib.util.find_spec("pgmpy"):
            from baselines.benchmarks.calls import in_pgmpy

            libraries["pgmpy"] = in_pgmpy.calls(job)
        offered = {
            name: {library: calls[name] for library, calls in libraries.items() if name in calls}
            for name in names or libraries["ours"]
        }
        return {name: _seconds(name, calls) for name, calls in offered.items() if "ours" in calls and len(calls) > 1}


def _seconds(name: str, calls: dict[str, Call]) -> dict[str, float]:
    seconds = {}
    numbers = {}
    for library, call in calls.items():
        start = perf_counter()
        found = call.run()
        seconds[library] = perf_counter() - start
        numbers[library] = call.numbers(found)
        check_equal(numbers["ours"], numbers[library], TOLERANCES.get(name, TOLERANCE), f"in {name}, we and {library}")
    short = [library for library in calls if seconds[library] < LONG_S or library == "ours"]
    return seconds | dict(zip(short, seconds_in_turns([calls[library].run for library in short])))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(time_calls(sys.argv[1], sys.argv[2:])))
