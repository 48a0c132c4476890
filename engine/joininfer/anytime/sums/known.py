"""An answer for marginals and log Z, and what several answers to one query give together."""

import math
from collections.abc import Callable
from typing import NamedTuple

from joininfer.auto import costs
from joininfer.auto.plans.plan import NO_WEIGHT
from joininfer.junction.engine import Posterior

# An estimate of Z alone had less time, so it is only preferred if its gap is at most this fraction of the other's.
MAX_GAP_RATIO = 0.5
# The most that the exact engine's log Z can be off, for what it prunes and recognises.
EXACT_SLACK = costs.PRUNING_SLACK + costs.RECOGNITION_SLACK


class Answer(NamedTuple):
    """Unless it `is_exact`, the posterior is an estimate. Its log Z is minus infinity only if Z is certainly zero."""

    posterior: Posterior
    log_lower: float
    log_upper: float
    is_exact: bool
    largest_table: float = 1  # the entries of the largest mini-bucket


def exactly(posterior: Posterior) -> Answer:
    return Answer(posterior, posterior.log_z, posterior.log_z, is_exact=True)


IMPOSSIBLE = exactly(Posterior(*NO_WEIGHT))


class BestSoFar:
    """Of one query, over its attempts at bounds. The bounds of its answers never widen."""

    def __init__(self, improved: Callable[[Answer], object] | None) -> None:
        self._improved = improved
        self.answer: Answer | None = None
        self._own_gap = math.inf  # of the last answer, before it took the bounds of earlier ones

    def offer(self, so_far: Callable[[], Answer]) -> None:
        """For unfinished work, which a new attempt starts over: it counts once its own bounds have caught up."""
        if self._improved and _gap(answer := so_far()) <= self._own_gap:
            self.take(answer)

    def take(self, answer: Answer) -> Answer:
        self._own_gap = _gap(answer)
        answer = _with_bounds_of(self.answer, answer) if self.answer else answer
        self.answer = answer
        if self._improved:
            self._improved(answer)
        return answer


def _gap(answer: Answer) -> float:
    return 0 if answer.is_exact else answer.log_upper - answer.log_lower


def _with_bounds_of(other: Answer, answer: Answer) -> Answer:
    """The tighter of each bound, from two answers about the same Z."""
    if answer.is_exact:
        return answer
    slack = EXACT_SLACK if other.is_exact else 0
    lower = max(answer.log_lower, other.log_lower - slack)
    upper = min(answer.log_upper, other.log_upper + slack)
    log_z = min(max(answer.posterior.log_z, lower), upper)
    return answer._replace(posterior=Posterior(log_z, answer.posterior.marginals), log_lower=lower, log_upper=upper)


def with_z_of(other: Answer, answer: Answer) -> Answer:
    """Also with the other's estimate, if its bounds are far closer."""
    if answer.is_exact:
        return answer
    is_closer = other.log_upper - other.log_lower <= MAX_GAP_RATIO * (answer.log_upper - answer.log_lower)
    posterior = Posterior((other if is_closer else answer).posterior.log_z, answer.posterior.marginals)
    return _with_bounds_of(other, answer._replace(posterior=posterior))
