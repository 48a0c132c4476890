"""The first answer, by loopy belief propagation. It is also the last if the tables cannot be made dense."""

import math
from collections.abc import Callable

from joininfer import _native
from joininfer.anytime.pacing import steps_within
from joininfer.anytime.sums.backtracking import Backtracking
from joininfer.anytime.sums.messages import BELIEF_STEP, BELIEF_TOLERANCE, MAX_BELIEF_PASSES
from joininfer.anytime.sums.reduction import ReducedQuery
from joininfer.auto.plans.plan import Sums
from joininfer.budget import Deadline

# The fraction of the time for the beliefs. The rest goes to finding a lower bound, if they give none.
BELIEFS_SHARE = 0.7


class Loopy:
    """It has an `estimate` and bounds from the start, after a few passes over the rows of the problem's factors."""

    def __init__(self, context: _native.Context, reduced: ReducedQuery) -> None:
        self._context = context
        self._reduced = reduced
        self._propagation = _native.LoopyPropagation(context, reduced.problem, reduced.log_weights)
        self.lower = -math.inf
        self.upper = self._propagation.upper_bound
        self._sweep(1)

    def improve(self, deadline: Deadline, seed: int, after_step: Callable[[], None]) -> None:
        """Ends early once the beliefs have converged and there is a lower bound."""
        for _, _ in zip(steps_within(deadline.share(BELIEFS_SHARE)), range(MAX_BELIEF_PASSES)):
            log_z_before = self.estimate.log_z
            self._sweep(BELIEF_STEP)
            after_step()
            if abs(self.estimate.log_z - log_z_before) < BELIEF_TOLERANCE:
                break
        backtracking = Backtracking(self._context, self._reduced, seed)
        while self.lower == -math.inf and self.upper > -math.inf and deadline.left():
            if (found := backtracking.near(self.estimate.marginals)) is not None:
                self.lower = self._propagation.lower_bound_at(self._context, found)
            elif backtracking.is_refuted:
                self.upper = -math.inf

    def _sweep(self, step: float) -> None:
        context = self._context
        propagation = self._propagation
        propagation.sweep(context, step)
        lower = propagation.lower_bound(context)
        if lower == -math.inf:
            lower = propagation.lower_bound_at(context, propagation.likeliest())
        self.lower = max(self.lower, lower)
        self.estimate = Sums(propagation.log_z(context), propagation.marginals())
