"""Lowers the upper bound by abstraction refinement: solves a coarse problem, and refines it where it is too hopeful.

engine/native/optimum/abstraction.hpp describes the coarse problem.
"""

import math
from collections.abc import Callable

from joininfer import _native
from joininfer.arrays import Assignment
from joininfer.auto.planners.optimum.gap import Gap
from joininfer.auto.planners.optimum.narrow import TooDear, solve_narrow
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request

# Sweeps that take as long as making one coarse problem and refining it.
REFINEMENT_SWEEPS = 1


class Refinement:
    """`blocking_cost` is that of the coarse problem that was last found too dear, or 0 if none was."""

    def __init__(self, planning: Planning, request: Request, relaxation: _native.Relaxation, gap: Gap) -> None:
        self._planning = planning
        self._request = request
        self._relaxation = relaxation
        self._gap = gap
        self._abstraction = _native.Abstraction(relaxation)
        self.blocking_cost = 0.0

    def advance(self, effort: float, allowance: float, weigh: Callable[[Assignment, bool], None]) -> None:
        """At least one step. `weigh` takes each assignment that comes up, and whether it should be the optimum."""
        planning = self._planning
        last_effort = planning.effort + effort
        while not self._gap.is_closed and self.blocking_cost < math.inf:
            planning.effort += REFINEMENT_SWEEPS * self._relaxation.sweep_effort
            problem, log_weights, maximised, log_constant = self._abstraction.coarse_problem(planning.context)
            coarse = self._request._replace(problem=problem, log_weights=log_weights, wanted=maximised)
            found = solve_narrow(planning, coarse, _native.possible(log_weights), allowance)
            if isinstance(found, TooDear):
                self.blocking_cost = found.cost
                return
            self.blocking_cost = 0.0
            self._gap.tighten_upper_bound(max(found.log_weights, default=-math.inf) + log_constant)
            if self._gap.is_closed or not found.assignments:
                return
            assignment = self._abstraction.representatives(found.assignments[0])
            is_exact = not self._abstraction.refine(planning.context, found.assignments[0])
            weigh(assignment, is_exact)
            if is_exact and not self._gap.is_closed and not self._request.has_summed_variables:
                # Rounding keeps the bounds apart, and no refinement can change that.
                self.blocking_cost = math.inf
            if is_exact or planning.effort > last_effort:
                return
