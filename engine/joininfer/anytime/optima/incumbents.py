"""The best assignments so far, each with its exact weight, and the lowest upper bound so far."""

import math
from collections.abc import Callable
from itertools import compress
from typing import NamedTuple

from joininfer import _native
from joininfer.anytime.optima.space import Space
from joininfer.arrays import Assignment
from joininfer.auto.planners.optimum.gap import rounding
from joininfer.auto.planners.request import UNFORCED, Request
from joininfer.auto.plans.plan import fits
from joininfer.auto.rewrites.rewriter import simplified
from joininfer.budget import Deadline
from joininfer.errors import LimitError
from joininfer.junction.engine import SUMS

SUMS_TOO_DEAR = (
    "marginal MAP needs the exact sum over the other variables under an assignment, and even one such sum {}. "
    "What could help: maximising more variables (--variable, or --task mpe for all); more evidence; a higher limit."
)


class Incumbent(NamedTuple):
    log_weight: float
    states: Assignment


class Incumbents:
    """Logarithms are those of the space's problem, without its constant. `improved` is called after each new best."""

    def __init__(self, space: Space, top: int, deadline: Deadline, improved: Callable[[], None]) -> None:
        self._improved = improved
        self._space = space
        self._top = top
        self._deadline = deadline
        self._neighbourhoods = _native.Neighbourhoods(space.landscape, space.is_summed, 0)
        self._is_maximised = [not is_summed for is_summed in space.is_summed]
        self._seen: set[int] = set()
        self.ranked: list[Incumbent] = []
        self.log_upper = space.first_upper_bound()
        self.weighing_s = 0.0  # how long the last exact weight took
        self.is_weighing = False

    @property
    def best(self) -> Incumbent:
        return self.ranked[0]

    @property
    def is_best_proved(self) -> bool:
        if not self.ranked:
            return False
        # With nothing to choose, there is only one assignment.
        has_choice = any(self._is_maximised)
        return not has_choice or self.log_upper - self.best.log_weight <= rounding(self.best.log_weight)

    def tighten_upper_bound(self, log_upper: float) -> None:
        self.log_upper = min(self.log_upper, log_upper)

    def offer(self, states: Assignment) -> None:
        """Weighs an assignment from the problem's own tables, unless it was offered before, and keeps it if good."""
        key = hash(tuple(compress(states, self._is_maximised)))
        if key in self._seen:
            return
        left_before = self._deadline.left()
        self.is_weighing = True
        log_weight = self._log_weight(states)
        self.is_weighing = False
        self.weighing_s = left_before - self._deadline.left()
        self._seen.add(key)
        if log_weight > -math.inf:
            ranked = sorted([*self.ranked, Incumbent(log_weight, states)], key=lambda each: -each.log_weight)
            self.ranked = ranked[: self._top]
            if self.best.states is states:
                self._improved()

    def _log_weight(self, states: Assignment) -> float:
        space = self._space
        rest = self._neighbourhoods.under(space.context, states)
        if not space.has_sums or rest.log_constant == -math.inf:
            return rest.log_constant
        planning = space.planning()
        request = Request(
            rest.problem, rest.log_weights, rest.maximised, SUMS, UNFORCED, planning.effort_limit(), slack=0
        )
        rewritten = simplified(planning, request)
        if rewritten is None:
            return -math.inf
        plan = rewritten.plan(planning)
        # The weight of a whole assignment takes one pass over the model, which any work limit allows.
        if space.is_marginal_map and not fits(plan, space.budget):
            limit = "work" if plan.price.work > space.budget.work else "memory"
            raise LimitError(SUMS_TOO_DEAR.format(f"is over the {limit} limit"))
        return rest.log_constant + plan.run(space.context, space.budget, request.log_weights).log_z
