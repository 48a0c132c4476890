"""The error of an answer and its score from 0 to 100, by the rules of UAI 2022.

https://uaicompetition.github.io/uci-2022/results/evaluation-criteria/ has them: an answer scores
max(0, 100 (1 - error / the error of a trivial solver)). The competition did not publish that solver. So its values are
used where its leader board gives them, and the stand-ins below elsewhere.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from baselines.judging.agreement import WEIGHT_TOLERANCE, allowed
from common.tasks import FULL_SCORE, MAR, OPTIMA, PR
from joininfer import Factor, LimitError, Model


@dataclass(frozen=True)
class Reference:
    """What the answers to one problem are measured against. `source` says where its `values` come from.

    `sizes` has each variable's number of states. `trivial_error` is called only for an answer that is not right.
    It `is_proved` if it is an exact answer that stands. `rounding` is the most that printing has moved its values.
    """

    task: str
    source: str
    values: NDArray[np.float64]
    sizes: Sequence[int]
    trivial_error: Callable[[], float | None]
    is_proved: bool = False
    rounding: float = 0.0

    def error(self, values: Sequence[float]) -> float:
        if self.task == MAR:
            return mean_hellinger(self.values, np.array(values), self.sizes)
        gap = float(self.values.item() - values[0])
        return abs(gap) if self.task == PR else max(gap, 0.0)

    def score(self, values: Sequence[float], rounding: float = 0.0) -> float | None:
        """An answer that would pass as exact scores 100, whatever its `rounding` costs it."""
        tolerance = WEIGHT_TOLERANCE if self.task in OPTIMA else allowed(rounding, self.rounding)
        if np.abs(self.values - values).max(initial=0) <= tolerance:
            return FULL_SCORE
        trivial = self.trivial_error()
        if trivial is None:
            return None
        return max(0.0, FULL_SCORE * (1 - self.error(values) / trivial)) if trivial > 0 else 0.0


def mean_hellinger(one: NDArray[np.float64], other: NDArray[np.float64], sizes: Sequence[int]) -> float:
    """The mean over the variables of the Hellinger distance, which is from 0 to 1. Each array has all marginals."""
    if not sizes:
        return 0.0
    starts = np.cumsum([0, *sizes[:-1]])
    roots = [np.sqrt(flat / np.repeat(np.add.reduceat(flat, starts), sizes)) for flat in (one, other)]
    return float(np.sqrt(np.add.reduceat((roots[0] - roots[1]) ** 2, starts) / 2).mean())


def uniform_error(marginals: NDArray[np.float64], sizes: Sequence[int]) -> float:
    """The stand-in for marginals answers that all states are equally likely."""
    return mean_hellinger(marginals, np.ones_like(marginals), sizes)


def log10_z_ceiling(model: Model) -> float | None:
    """The stand-in for log10 Z answers the plainest upper bound: every assignment takes each table's largest entry."""
    try:
        peaks = [_nonzero_logs(model, index).max() for index in range(len(model.factors))]
    except LimitError:
        return None
    return math.fsum([*peaks, *(math.log10(len(states)) for states in model.variables.values())])


def blind_choice_error(model: Model, query: Sequence[int]) -> float | None:
    """The stand-in for an assignment loses, in each table that it has a say in, what a blind choice of a non-zero entry
    loses against the largest, on average and in log10. `query` has the positions of the variables to assign."""
    names = list(model.variables)
    assigned = {names[position] for position in query}
    touched = [index for index, factor in enumerate(model.factors) if not assigned.isdisjoint(factor.scope)]
    try:
        logs = [_nonzero_logs(model, index) for index in touched]
    except LimitError:
        return None
    return math.fsum(entries.max() - entries.mean() for entries in logs)


def _nonzero_logs(model: Model, index: int) -> NDArray[np.float64]:
    factor = model.factors[index]
    entries = factor.table if isinstance(factor, Factor) else factor.values
    return np.log10(entries[entries > 0]) if entries.any() else np.zeros(1)
