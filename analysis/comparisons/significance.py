"""Ratios with the spread of their repeats, and the tests that tell a difference from chance."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from analysis.data.cell import HALF_TICK_S, MEMORY, PROCESS, Cell

# With fewer repeats, their range says too little about the noise.
MIN_REPEATS = 3
# The one-sided level of every test: the chance that five networks all agree, the most that a band of five can show.
ALPHA = 1 / 32
MIN_NETWORKS = 5
# Of the interval for a difference between two engines.
CONFIDENCE = 0.95
# Our figure has the paper's size if it is within this factor of it, either way.
NEAR_FACTOR = 2
# The limit is on the process, of which the solve is only a part. So a timeout is slower only than a run that took
# under this share of the limit.
TIMEOUT_SHARE = 0.5
# The sign-flip test enumerates up to this many patterns of signs, and beyond that samples as many.
_MAX_SIGN_PATTERNS = 2**14


@dataclass(frozen=True)
class Ratio:
    """Of medians. `low` and `high` pair the extreme repeats. Against a timeout it is only a bound."""

    value: float
    low: float
    high: float
    is_repeated: bool = True
    is_bound: bool = False

    @property
    def effect(self) -> float:
        """Its logarithm, or zero unless the difference lies beyond the spread of the repeats."""
        return math.log(self.value) if self.is_repeated and (self.low > 1 or self.high < 1) else 0.0

    def inverted(self) -> "Ratio":
        high = 1 / self.low if self.low else math.inf
        return Ratio(1 / self.value, 1 / self.high, high, self.is_repeated, self.is_bound)


@dataclass(frozen=True)
class Interval:
    """`level` is its confidence, which few values keep below CONFIDENCE."""

    low: float
    high: float
    level: float


def ratio_of_samples(top: Sequence[float], bottom: Sequence[float], repeats: int | None = None) -> Ratio:
    top = [value or HALF_TICK_S for value in top]
    bottom = [value or HALF_TICK_S for value in bottom]
    is_repeated = (repeats or min(len(top), len(bottom))) >= MIN_REPEATS
    value = statistics.median(top) / statistics.median(bottom)
    return Ratio(value, min(top) / max(bottom), max(top) / min(bottom), is_repeated)


def ratio_of_cells(top: Cell, bottom: Cell, column: str) -> Ratio | None:
    """None if they cannot be compared. A crash says nothing about speed, and a timeout nothing about memory."""
    if top.is_solved and bottom.is_solved:
        tops, bottoms = top.values(column), bottom.values(column)
        return ratio_of_samples(tops, bottoms) if tops and bottoms else None
    if column == MEMORY:
        return None
    if top.status == "timeout" and bottom.values(PROCESS) and bottom.is_solved:
        bound = ratio_of_samples([top.time_limit], bottom.values(PROCESS), len(bottom.runs))
        return Ratio(bound.value, bound.low * TIMEOUT_SHARE, math.inf, bound.is_repeated, is_bound=True)
    if bottom.status == "timeout" and top.is_solved and (other_way := ratio_of_cells(bottom, top, column)):
        return other_way.inverted()
    return None


def is_positive(effects: Sequence[float]) -> bool:
    """Whether the effects sum to more than random signs would give: a one-sided sign-flip (permutation) test."""
    nonzero = np.array([effect for effect in effects if effect])
    # Flipping a subset leaves the sum at least as large exactly if that subset sums to at most zero.
    return bool(np.mean(_subsets(len(nonzero)) @ nonzero <= 1e-12) <= ALPHA)


def mean_interval(values: Sequence[float]) -> Interval | None:
    """The centres that a two-sided sign-flip test does not reject. None for a single value.

    About a given centre, flipping a subset of the values lowers their sum exactly if that subset's mean is above the
    centre. So the interval's ends are quantiles of the subsets' means. It is exact if the values are symmetric.
    """
    if len(values) < 2:
        return None
    subsets = _subsets(len(values))
    sizes = subsets.sum(axis=1)
    means = np.sort((subsets @ np.array(values))[sizes > 0] / sizes[sizes > 0])
    # The sorted means part the line into stretches that are equally likely to hold the centre.
    stretches = len(means) + 1
    outside = max(1, math.floor(stretches * (1 - CONFIDENCE) / 2))
    return Interval(float(means[outside - 1]), float(means[-outside]), min(CONFIDENCE, 1 - 2 * outside / stretches))


@lru_cache(maxsize=4)
def _subsets(size: int) -> NDArray[np.bool_]:
    """A row for each subset, or for each of a seeded sample if they are too many."""
    if 2**size <= _MAX_SIGN_PATTERNS:
        # Row i holds the bits of i.
        return np.asarray(np.arange(2**size)[:, None] >> np.arange(size) & 1, dtype=bool)
    return np.random.default_rng(0).integers(2, size=(_MAX_SIGN_PATTERNS, size)).astype(bool)


def is_above_one(ratios: Sequence[Ratio], is_whole: bool) -> bool:
    """If all of a claim's networks ran (`is_whole`) and too few can be compared for a test, each must show it."""
    if is_whole and 0 < len(ratios) < MIN_NETWORKS:
        return all(ratio.effect > 0 for ratio in ratios)
    return is_positive([ratio.effect for ratio in ratios])


def binomial_tail(count: int, total: int, chance: float = 0.5) -> float:
    """The probability of at least `count` successes among `total`."""
    return sum(math.comb(total, k) * chance**k * (1 - chance) ** (total - k) for k in range(count, total + 1))


def is_most(count: int, total: int) -> bool:
    """A one-sided binomial test against a half."""
    return binomial_tail(count, total) <= ALPHA


def is_near(ours: float, paper: float) -> bool:
    return paper / NEAR_FACTOR <= ours <= paper * NEAR_FACTOR
