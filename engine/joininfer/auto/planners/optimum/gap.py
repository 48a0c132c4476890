"""What is known of an optimum so far: the best assignments found, and the bounds. All weights are logarithms."""

import math
from collections.abc import Callable

from joininfer.auto import costs
from joininfer.junction.assignments import Ranking


def rounding(log_weight: float) -> float:
    """By how much two ways of computing this weight may differ."""
    return costs.BOUND_ROUNDING * (1 + abs(log_weight)) if math.isfinite(log_weight) else 0.0


class Gap:
    """`improved` is called with each better ranking."""

    def __init__(self, top: int, improved: Callable[[Ranking], None] | None = None) -> None:
        self._improved = improved
        self.top = top
        self.ranking = Ranking([], [])
        self.upper = math.inf  # no assignment is heavier
        self.cutoff = -math.inf  # no lighter assignment is among the `top` best
        self.is_closed = False  # whether `ranking` is proved to be the best

    @property
    def lower(self) -> float:
        """The weight of the last of the `top` best that were found."""
        return self.ranking.log_weights[-1] if len(self.ranking.log_weights) == self.top else -math.inf

    def raise_cutoff(self, log_weight: float) -> None:
        """For a weight that `top` assignments are known to reach."""
        self.cutoff = max(self.cutoff, log_weight - rounding(log_weight))

    def offer(self, ranking: Ranking) -> None:
        """Keeps it if it is better. Below the cutoff, a sum may lack terms that were dropped as negligible."""
        is_full = len(ranking.log_weights) == self.top
        if is_full and ranking.log_weights[-1] > self.lower and ranking.log_weights[-1] >= self.cutoff:
            self.ranking = ranking
            self.raise_cutoff(self.lower)
            self.tighten_upper_bound(self.upper)
            if self._improved:
                self._improved(ranking)

    def tighten_upper_bound(self, upper: float) -> None:
        """An assignment that only ties with the best found need not be looked for."""
        self.upper = min(self.upper, upper)
        if self.upper == -math.inf or (self.top == 1 and self.upper <= self.lower + rounding(self.lower)):
            self.close(self.ranking)

    def close(self, ranking: Ranking) -> None:
        self.ranking = ranking
        self.upper = max(ranking.log_weights, default=-math.inf)
        self.is_closed = True
