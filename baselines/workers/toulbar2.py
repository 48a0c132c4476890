"""Finds an MPE with pytoulbar2."""

import sys
import time
from typing import Any

import pytoulbar2

from baselines.workers import asked, report
from baselines.workers.answer import Answer

# Decimal digits of a cost. The default of 7 can cost an optimum 1e-5.
RESOLUTION = 9
# INCOP's default command: three runs of the local search IDWalk, of 100,000 moves each.
LOCAL_SEARCH = "0 1 3 idwa 100000 cv v 0 200 1 0 0"
# The neighbourhood search starts from the first assignment of a depth-first search.
FIRST_BY_DEPTH_FIRST = -4


def configured(method: str, seed: int) -> Any:
    """`vns` is the neighbourhood search, and `vac` branch and bound with virtual arc consistency. `entry` is that as
    its makers entered it in UAI 2022, after two searches for a good first assignment."""
    if method == "vns":
        return pytoulbar2.CFN(vns=FIRST_BY_DEPTH_FIRST, seed=seed)
    problem = pytoulbar2.CFN(vac=1)
    problem.Option.FullEAC = True
    if method == "entry":
        problem.Option.VACthreshold = True
        problem.Option.useRASPS = 1
        problem.Option.incop_cmd = LOCAL_SEARCH
    return problem


def main(model_path: str, method: str) -> None:
    _, _, seed = asked()
    problem = configured(method, seed)
    # The argument `resolution` of CFN does not reach the reader of UAI files.
    problem.Option.resolution = RESOLUTION
    problem.Read(model_path)
    start = time.perf_counter()
    found = problem.Solve(showSolutions=1)
    seconds = time.perf_counter() - start
    if found is None:
        sys.exit("toulbar2 found no assignment")
    report(Answer([], seconds, states=found[0]))


if __name__ == "__main__":
    main(*sys.argv[1:])
