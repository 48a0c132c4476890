"""Treats the dearest entries that the best assignment meets as zeros, and backtracks to an assignment without any.

native/search/strata.hpp has the idea.
"""

import math

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.space import Space
from joininfer.arrays import Assignment
from joininfer.budget import Deadline


class Stratification:
    """Each threshold gets one answer, over as many turns as that takes. Only a lower one is taken up after it."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._max_regret = math.inf
        self._satisfier: _native.Satisfier | None = None
        self._conflicts = 0.0
        self._is_exhausted = False

    def attempt(self, best: Assignment, turn: Deadline) -> Assignment | None:
        """An assignment near `best` that has weight, and far lower regrets. It need not be better."""
        space = self._space
        regret = _native.largest_regret(space.landscape, best)
        if not self._is_exhausted and 0 < regret <= self._max_regret:
            self._max_regret = settings.STRATUM_RATIO * regret
            self._satisfier = None  # The new copy gets its memory.
            problem = _native.without_regrets(space.context, space.request.problem, self._max_regret)
            self._satisfier = _native.Satisfier(_native.Landscape(space.context, problem, space.request.log_weights))
            self._conflicts = settings.FIRST_CONFLICTS
        while self._satisfier and turn.left():
            found = self._satisfier.attempt(space.context, best, int(self._conflicts))
            self._conflicts *= settings.CONFLICTS_GROWTH
            self._is_exhausted = self._satisfier.is_refuted
            if found is not None or self._is_exhausted:
                self._satisfier = None
                return found
        return None
