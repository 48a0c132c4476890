"""Works on the gap around an optimum in rounds of doubling effort. It can be left and taken up after any round."""

import math
from collections.abc import Callable

from joininfer import _native
from joininfer.arrays import Assignment, Flags
from joininfer.auto import costs
from joininfer.auto.planners.optimum.branching import branching_for
from joininfer.auto.planners.optimum.gap import Gap
from joininfer.auto.planners.optimum.messages import MessagePassing
from joininfer.auto.planners.optimum.refinement import Refinement
from joininfer.auto.planners.optimum.restrictions import RestrictedSolves
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.junction.assignments import Ranking

# Sweeps of message passing in the first round. Later rounds double them while the dual bound falls.
FIRST_BOUNDING_SWEEPS = 4
# ns for each row of the problem's tables, to weigh one assignment.
WEIGHING_ROW_COST = 1
# The gap between the bounds is closing if a round leaves less than this fraction of it.
CLOSING_GAP_RATIO = 0.7
# ns. A coarse problem this dear is out of reach in any usual time limit.
STUCK_COST = 1e12
# The fraction of its turn that branch and bound gets where a test forces it: at first a few nodes.
FORCED_BRANCHING_SHARE = 0.003


def first_turn(problem: _native.Problem) -> float:
    """The effort that each method gets in the first round."""
    sweeps_effort = FIRST_BOUNDING_SWEEPS * _native.Relaxation.first_sweep_effort(problem)
    return max(sweeps_effort, costs.NARROW_SOLVE_COST + costs.SIMPLIFY_ROW_COST * problem.rows)


class Prover:
    """For an MPE or a marginal MAP of a simplified problem. Its bounds hold at every moment, even after an exception.

    `is_closing` tells whether the last round brought a proof much nearer, and `round_effort` is the prediction for the
    next one. `improved` is called with each better ranking as soon as it is found.
    """

    def __init__(self, planning: Planning, request: Request, improved: Callable[[Ranking], None] | None = None) -> None:
        self._planning = planning
        self._is_forced = bool(request.levers.bounds)
        self._levers = request.levers
        self._request = request.with_levers(bounds=False)._replace(to_beat=math.inf)
        self._relaxation = _native.Relaxation(planning.context, request.problem, request.log_weights, request.wanted)
        self.gap = Gap(request.goal.top, improved)
        self._restricted_solves = RestrictedSolves(planning, self._request, self._relaxation, self.gap)
        self._refinement: Refinement | None = None
        self._branching = branching_for(planning, request, self._relaxation, self.gap)
        self._turn = first_turn(request.problem)
        # Forced, it starts with a single sweep, so that the tests see loose bounds.
        self._messages = MessagePassing(planning, self._relaxation, self.gap, 1 if self._is_forced else self._turn)
        self._credit = 0.0
        self.is_closing = True
        self.round_effort = costs.FIRST_ROUND_TURNS * self._turn
        self.gap.tighten_upper_bound(self._relaxation.dual_bound)

    @property
    def log_upper(self) -> float:
        return max(self.gap.upper, self.gap.lower)

    @property
    def is_proved(self) -> bool:
        return self.gap.is_closed

    @property
    def is_stuck(self) -> bool:
        """Whether more effort is unlikely to move the bounds."""
        is_blocked = self._refinement is not None and self._refinement.blocking_cost > STUCK_COST
        return is_blocked and not self.is_closing

    def open_states(self) -> Flags:
        return self._restricted_solves.open_states()

    def offer(self, assignment: Assignment, log_weight: float | None = None) -> None:
        """Takes an assignment of all variables, if only the best one is wanted.

        In marginal MAP, `log_weight` is its sum over the summed variables. Without that, its one term is a cutoff.
        """
        request = self._request
        if self.gap.is_closed or request.goal.top > 1:
            return
        if log_weight is None:
            self._planning.effort += WEIGHING_ROW_COST * request.problem.rows
            log_weight = _native.log_weight_of(self._planning.context, request.problem, request.log_weights, assignment)
            if request.has_summed_variables:
                self.gap.raise_cutoff(log_weight)
                return
        self.gap.offer(Ranking([log_weight], [assignment]))

    def advance(self, effort: float) -> float:
        """Runs the rounds that this effort pays for, and returns what they took. The rest counts for the next call."""
        self._credit += effort
        credit_before = self._credit
        while not self.is_proved and self._credit >= self.round_effort:
            effort_before = self._planning.effort
            self.round()
            self._credit -= self._planning.effort - effort_before
        return credit_before - self._credit

    def round(self) -> None:
        gap = self.gap
        effort_before = self._planning.effort
        width_before = gap.upper - gap.lower
        for method in (self._pass_messages, self._refine, self._solve_restricted, self._branch):
            if not gap.is_closed:
                method()
        self.round_effort = 2 * (self._planning.effort - effort_before)
        is_narrowing = gap.upper - gap.lower < CLOSING_GAP_RATIO * width_before
        is_searching = self._branching is not None and self._branching.is_promising
        is_refining = self._refinement is not None and self._refinement.blocking_cost < 2 * self._turn
        self.is_closing = is_narrowing or self._messages.is_falling or is_searching or is_refining
        self._turn *= 2

    @property
    def _effort(self) -> float:
        """Of each method in this round. Forced, each takes a single step, so that the tests see unfinished work."""
        return 0 if self._is_forced else self._turn

    def _pass_messages(self) -> None:
        self._messages.advance(self.offer)
        if self._messages.has_moved:
            self._refinement = None

    def _branch(self) -> None:
        if self._branching is not None:
            self._branching.advance(self._turn * (FORCED_BRANCHING_SHARE if self._is_forced else 1), self.offer)

    def _refine(self) -> None:
        if self.gap.top > 1 or self._levers.refine is False:
            return
        if self._refinement is None:
            self._messages.balance()
            self._refinement = Refinement(self._planning, self._request, self._relaxation, self.gap)
        self._refinement.advance(math.inf if self._levers.refine else self._effort, self._turn, self._weigh)

    def _weigh(self, assignment: Assignment, is_optimal: bool) -> None:
        self.offer(assignment)
        if is_optimal and self._request.has_summed_variables:
            self._restricted_solves.weigh(assignment, self._turn)

    def _solve_restricted(self) -> None:
        self._restricted_solves.advance(self._effort, self._turn)
