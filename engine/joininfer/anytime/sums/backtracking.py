"""Assignments that have weight, for a problem with so many zeros that every particle meets one."""

import math
import random

from joininfer import _native
from joininfer.anytime.sums.estimates import Estimates
from joininfer.anytime.sums.reduction import ReducedQuery
from joininfer.junction.assignments import blank_assignment

# Conflicts that the first attempt may meet, and the factor by which that grows after each failure.
FIRST_CONFLICTS = 100
CONFLICTS_GROWTH = 1.5


class Backtracking:
    def __init__(self, context: _native.Context, reduced: ReducedQuery, offsets: list[int], seed: int) -> None:
        self._context = context
        self._offsets = offsets
        self._satisfier = _native.Satisfier(_native.Landscape(context, reduced.problem, reduced.log_weights))
        self._conflicts = float(FIRST_CONFLICTS)
        self._random = random.Random(seed)

    def assignments(self, estimates: Estimates) -> list[list[int]]:
        """One or none, near a draw from the propagated marginals. If it proves that Z is zero, the estimates say so."""
        preferred = blank_assignment(len(self._offsets) - 1)
        for v in range(len(preferred)):
            marginal = estimates.propagated.marginals[self._offsets[v] : self._offsets[v + 1]]
            (preferred[v],) = self._random.choices(range(len(marginal)), marginal)
        if (found := self._satisfier.attempt(self._context, preferred, int(self._conflicts))) is not None:
            return [list(found)]
        if self._satisfier.is_refuted:
            estimates.upper = -math.inf
        else:
            self._conflicts *= CONFLICTS_GROWTH
        return []
