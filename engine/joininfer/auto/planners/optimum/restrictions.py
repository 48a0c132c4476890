"""A *restricted solve* allows only the most promising states. Its exact optimum is a lower bound on the true one.

A state whose max-marginal is bounded below that is ruled out. Once only the allowed states are left open, the optimum
is proved.
"""

import math

from joininfer import _native
from joininfer.arrays import Assignment, Flags, np
from joininfer.auto.planners.optimum.gap import Gap, rounding
from joininfer.auto.planners.optimum.narrow import TooDear, solve_narrow
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request

# The first restricted solve allows one state of each variable, and a further one for every so many variables.
VARIABLES_PER_EXTRA_STATE = 8


class RestrictedSolves:
    def __init__(self, planning: Planning, request: Request, relaxation: _native.Relaxation, gap: Gap) -> None:
        self._planning = planning
        self._request = request
        self._relaxation = relaxation
        self._gap = gap
        self._sizes = np.array(request.problem.sizes, int)
        self._first_places = np.cumsum(self._sizes) - self._sizes
        self._is_summed: Flags = ~np.frombuffer(request.wanted, bool)
        self._maximised = int(np.count_nonzero(~self._is_summed[self._first_places]))
        # How many states a solve allows beyond one for each maximised variable.
        self._extra_states = request.goal.top + self._maximised // VARIABLES_PER_EXTRA_STATE

    def open_states(self) -> Flags:
        """Those that a best assignment may have. A summed variable loses only those that the relaxation deleted."""
        bounds = np.asarray(self._relaxation.by_state())
        return (bounds > -math.inf) & (self._is_summed | (bounds >= self._gap.cutoff))

    def weigh(self, assignment: Assignment, allowance: float) -> None:
        """Offers one assignment of the maximised variables, with its sum over the others."""
        allowed = self._is_summed & self.open_states()
        allowed[self._first_places + assignment] = True
        found = solve_narrow(self._planning, self._request, allowed.tobytes(), allowance)
        if not isinstance(found, TooDear):
            self._gap.offer(found)

    def advance(self, effort: float, allowance: float) -> None:
        """Solves on ever more of the states of least regret: at least one, and each within the allowance."""
        gap = self._gap
        bounds = np.asarray(self._relaxation.by_state())
        # The variables' bounds date from different moments of a sweep, so a state is compared within its variable.
        regrets = np.repeat(np.maximum.reduceat(bounds, self._first_places), self._sizes) - bounds
        regrets[self._is_summed] = math.inf
        by_regret = np.argsort(regrets, kind="stable")
        last_effort = self._planning.effort + effort
        while True:
            allowed = self._is_summed | (regrets == 0)
            allowed[by_regret[: self._maximised + self._extra_states]] = True
            allowed &= self.open_states()
            found = solve_narrow(self._planning, self._request, allowed.tobytes(), allowance)
            if isinstance(found, TooDear):
                self._extra_states //= 2
                return
            gap.offer(found)
            best_left_out = float(bounds[self.open_states() & ~allowed].max(initial=-math.inf))
            lightest = found.log_weights[-1] if len(found.log_weights) == gap.top else -math.inf
            # An assignment that only ties with the last need not be found.
            if best_left_out <= lightest + rounding(lightest):
                gap.close(found if lightest >= gap.lower else gap.ranking)
                return
            gap.tighten_upper_bound(max([best_left_out, gap.lower, *found.log_weights[:1]]))
            self._extra_states = min(2 * self._extra_states + 1, len(bounds))
            if gap.is_closed or self._planning.effort > last_effort:
                return
