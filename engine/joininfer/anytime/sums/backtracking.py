"""Assignments that have weight, for a problem with so many zeros that every particle meets one."""

import itertools
import random

from joininfer import _native
from joininfer.anytime.sums.reduction import ReducedQuery
from joininfer.arrays import Assignment, Vector
from joininfer.junction.assignments import blank_assignment

# Conflicts that the first attempt may meet, and the factor by which that grows after each failure.
FIRST_CONFLICTS = 100
CONFLICTS_GROWTH = 1.5


class Backtracking:
    def __init__(self, context: _native.Context, reduced: ReducedQuery, seed: int) -> None:
        self._context = context
        self._offsets = [0, *itertools.accumulate(reduced.problem.sizes)]
        self._satisfier = _native.Satisfier(_native.Landscape(context, reduced.problem, reduced.log_weights))
        self._conflicts = float(FIRST_CONFLICTS)
        self._random = random.Random(seed)

    @property
    def is_refuted(self) -> bool:
        """Whether it has proved that Z is zero."""
        return self._satisfier.is_refuted

    def near(self, marginals: Vector) -> Assignment | None:
        """One attempt, which starts from a draw from these marginals."""
        preferred = blank_assignment(len(self._offsets) - 1)
        for v in range(len(preferred)):
            marginal = marginals[self._offsets[v] : self._offsets[v + 1]]
            (preferred[v],) = self._random.choices(range(len(marginal)), marginal)
        found = self._satisfier.attempt(self._context, preferred, int(self._conflicts))
        if found is None:
            self._conflicts *= CONFLICTS_GROWTH
        return found
