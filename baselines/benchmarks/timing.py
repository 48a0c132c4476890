"""What the timed parts share: rounds by the wall clock, and the check that two answers agree."""

import statistics
import sys
from collections.abc import Callable, Sequence
from time import perf_counter
from typing import Any

import numpy as np

# In bits, and in probability.
TOLERANCE = 1e-6
# So many rounds, or until they have taken this long.
MAX_ROUNDS = 7
ENOUGH_S = 0.3


def seconds_of(action: Callable[[], object]) -> float:
    start = perf_counter()
    action()
    return perf_counter() - start


def seconds_in_turns(actions: Sequence[Callable[[], object]]) -> list[float]:
    """The median for each. They must have run before, so that nothing is left to import."""
    rounds: list[list[float]] = []
    while len(rounds) < MAX_ROUNDS and sum(map(sum, rounds)) < ENOUGH_S:
        rounds.append(list(map(seconds_of, actions)))
    return list(map(statistics.median, zip(*rounds)))


def check_equal(ours: Any, theirs: Any, tolerance: float = TOLERANCE, what: str = "the two") -> float:
    difference = float(np.abs(np.subtract(ours, theirs)).max())
    if not difference <= tolerance:
        sys.exit(f"{what} disagree by {difference:.3g}")
    return difference
