"""Finds an MPE with pytoulbar2."""

import sys
import time

import pytoulbar2

from baselines.workers import report
from baselines.workers.answer import Answer

# Decimal digits of a cost.
RESOLUTION = 7


def main(model_path: str) -> None:
    """With virtual arc consistency before the search, and the variable order that goes with it."""
    problem = pytoulbar2.CFN(vac=1, resolution=RESOLUTION)
    problem.Option.FullEAC = True
    problem.Read(model_path)
    start = time.perf_counter()
    found = problem.Solve(showSolutions=1)
    seconds = time.perf_counter() - start
    if found is None:
        sys.exit("toulbar2 found no assignment")
    report(Answer([], seconds, states=found[0]))


if __name__ == "__main__":
    main(*sys.argv[1:])
