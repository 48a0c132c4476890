"""Means over problems, and their spread over the repeats, each of which has its own seed."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from common.tasks import FULL_SCORE


@dataclass(frozen=True)
class Spread:
    """`sd` is the sample standard deviation over the repeats, which one repeat does not have."""

    mean: float
    sd: float | None


def mean_of_each_repeat(problems: Iterable[ArrayLike]) -> NDArray[np.float64]:
    """Each problem has a value, or an array, for each of its repeats. Row r of the result is the mean of the r-th.

    A problem with fewer repeats than the others counts with its own mean in the rest, so that all weigh the same.
    """
    arrays = [np.asarray(problem, dtype=float) for problem in problems]
    most = max(map(len, arrays))
    return np.asarray(np.mean([[*own, *[own.mean(axis=0)] * (most - len(own))] for own in arrays], axis=0))


def spread(problems: Iterable[ArrayLike]) -> Spread:
    means = mean_of_each_repeat(problems)
    has_spread = len(means) > 1 and np.isfinite(means).all()
    return Spread(float(means.mean()), float(means.std(ddof=1)) if has_spread else None)


def reached_best(scores: Sequence[float]) -> int:
    """How many of these repeats reached the best known value."""
    return sum(score >= FULL_SCORE for score in scores)


def percent_best(problems: Iterable[Sequence[float]]) -> float:
    """Each problem has its repeats' scores. All weigh the same, since a run that fails is often not repeated."""
    return 100 * statistics.fmean(reached_best(scores) / len(scores) for scores in problems)
