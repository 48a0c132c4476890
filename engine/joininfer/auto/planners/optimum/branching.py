"""Branch and bound for a single MPE: a fast kind for dense Ising models, and an AND/OR search for all others."""

import math
from collections.abc import Callable

from joininfer import _native
from joininfer.arrays import Assignment
from joininfer.auto import costs
from joininfer.auto.planners.optimum.gap import Gap, rounding
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request

# Branch and bound keeps an Ising model as a matrix. That pays if it has at most so many entries for each factor.
MAX_ISING_ENTRIES_PER_FACTOR = 16
# Turns that this search gets in each round. On so dense a model the other methods seldom get far.
ISING_TURNS = 4
# A search that has closed this fraction of its tree is likely to end: the first branches take most of its effort.
PROMISING_SEARCH_PROGRESS = 1e-6
# The AND/OR search first looks this far below the upper bound, in log weight. Each vain search doubles the step.
FIRST_DEEPENING_STEP = 1.0
# After a step this long it looks for any assignment at all. Doubling would never show that none has weight.
MAX_DEEPENING_STEP = 1e3
# It is likely to end if it has just made a step, and the gap is less than so many of those.
PROMISING_STEPS = 4

# Weighs an assignment, and offers it to the gap.
Offer = Callable[[Assignment], None]


class IsingBranching:
    """Each turn goes on where the last one stopped."""

    def __init__(self, planning: Planning, request: Request, gap: Gap) -> None:
        self._planning = planning
        self._gap = gap
        self._search = _native.IsingSearch(planning.context, request.problem, request.log_weights)

    @property
    def is_promising(self) -> bool:
        return self._search.progress > PROMISING_SEARCH_PROGRESS

    def advance(self, effort: float, offer: Offer) -> None:
        self._planning.effort += self._search.advance(self._planning.context, ISING_TURNS * effort, self._gap.lower)
        if found := self._search.best():
            offer(found)
        self._gap.tighten_upper_bound(self._search.upper_bound)


class AndOrBranching:
    """Iterative deepening: each search looks only for assignments above a target, and a vain one lowers the bound.

    A search that runs out of effort starts again in the next turn, from a tighter relaxation.
    """

    def __init__(self, planning: Planning, request: Request, relaxation: _native.Relaxation, gap: Gap) -> None:
        self._planning = planning
        self._gap = gap
        self._variables = request.problem.variables
        self._search = _native.AndOrSearch(relaxation)
        self._step = FIRST_DEEPENING_STEP
        self.is_promising = False

    def advance(self, effort: float, offer: Offer) -> None:
        planning = self._planning
        gap = self._gap
        last_effort = planning.effort + effort
        self.is_promising = False
        while not gap.is_closed and planning.effort < last_effort:
            target = max(gap.upper - self._step, gap.lower + rounding(gap.lower) / 2)
            # What is taken for a tie in each component adds up.
            tolerance = rounding(gap.upper) / (2 * self._variables + 2)
            is_complete, found, spent = self._search.run(
                planning.context, target, tolerance, last_effort - planning.effort
            )
            planning.effort += spent + costs.NARROW_SOLVE_COST
            if not is_complete:
                return
            if found:
                offer(found)
            gap.tighten_upper_bound(gap.lower if found else target)
            self.is_promising = gap.upper - gap.lower < PROMISING_STEPS * self._step
            self._step = 2 * self._step if self._step < MAX_DEEPENING_STEP else math.inf


def branching_for(
    planning: Planning, request: Request, relaxation: _native.Relaxation, gap: Gap
) -> IsingBranching | AndOrBranching | None:
    if request.levers.branch_and_bound is False or request.goal.top > 1 or request.has_summed_variables:
        return None
    problem = request.problem
    is_dense = problem.variables**2 <= MAX_ISING_ENTRIES_PER_FACTOR * problem.factors
    if is_dense and _native.is_ising(problem, request.log_weights):
        return IsingBranching(planning, request, gap)
    return AndOrBranching(planning, request, relaxation, gap)
