"""Large-neighbourhood search (Shaw, CP 1998): frees as many variables as the exact engine can take in milliseconds.

No move loses weight, since each neighbourhood holds the assignment that it started from.
"""

import contextlib
import math
from random import Random

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.space import Checkpoint, Space
from joininfer.arrays import Assignment
from joininfer.auto import costs
from joininfer.auto.plans.contraction import Contraction
from joininfer.auto.plans.maxima import Maximising, best_of
from joininfer.auto.plans.plan import fits
from joininfer.auto.plans.reduced import Reduced
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Deadline


class NeighbourhoodSearch:
    """With `sums`, it maximises the marginal of the maximised variables, and otherwise the weight of all."""

    def __init__(self, space: Space, random: Random, sums: bool) -> None:
        self._space = space
        self._random = random
        self._sums = sums
        is_summed = space.is_summed if sums else bytes(len(space.is_summed))
        self._neighbourhoods = _native.Neighbourhoods(space.landscape, is_summed, random.getrandbits(64))
        self._centres = [v for v, summed in enumerate(is_summed) if not summed]
        self._unvisited: list[int] = []
        most_states = max(space.request.problem.sizes, default=1)
        # For each number of states that a freed variable keeps, how many variables to free.
        self._freed = {min(kept, most_states): float(settings.FIRST_FREED) for kept in settings.KEPT_STATES}
        self._least_cost = math.inf

    def improved(self, states: Assignment, turn: Deadline, checkpoint: Checkpoint) -> Assignment:
        """A longer turn takes larger neighbourhoods."""
        allowance = max(settings.MIN_ALLOWANCE, settings.ALLOWANCE_PER_S * turn.left())
        walk = self._space.walk(states)
        while self._centres and turn.left():
            kept = self._random.choice(list(self._freed))
            count = self._freed[kept]
            is_cheap = False
            with contextlib.suppress(_native.OverLimit):
                part = self._neighbourhoods.around(self._space.context, walk, self._next_centre(), round(count), kept)
                is_cheap = self._solve(part, walk, allowance, is_smallest=round(count) == 1)
            count *= settings.FREED_GROWTH if is_cheap else settings.FREED_SHRINKAGE
            self._freed[kept] = min(max(count, 1), len(self._centres))
            checkpoint(walk.states)
        return walk.states()

    def _next_centre(self) -> int:
        if not self._unvisited:
            self._unvisited = self._random.sample(self._centres, len(self._centres))
        return self._unvisited.pop()

    def _solve(self, part: _native.Neighbourhood, walk: _native.Walk, allowance: float, is_smallest: bool) -> bool:
        """Moves the walk to the part's best assignment, unless that is too dear. Returns whether it was cheap."""
        space = self._space
        planning = space.planning()
        request = space.request._replace(problem=part.problem, log_weights=part.log_weights, wanted=part.maximised)
        reduction = planning.simplify(request, _native.possible(request.log_weights))
        if reduction is None:
            return True
        reduced = request.reduced(reduction)
        problem = reduced.problem
        if reduced.has_summed_variables:
            problem = problem.for_marginal_map(space.context, reduced.wanted)
        search = TreeSearch(space.context, problem)
        if self._sums and is_smallest:
            self._least_cost = min(self._least_cost, search.best.cost)
        if self._least_cost < math.inf:
            allowance = max(allowance, settings.SUMS_ALLOWANCE_RATIO * self._least_cost)
        if search.best.cost < settings.TREE_SEARCH_GAIN * allowance:
            while search.is_worth_a_round(settings.TREE_SEARCH_SHARE * allowance):
                search.round()
        plan = Reduced(reduction, Contraction(problem, search.best, has_marginals=False))
        cost = plan.price.cost + search.first_effort + costs.SIMPLIFY_ROW_COST * part.problem.rows
        if plan.price.cost > allowance or not fits(plan, space.budget):
            return False
        ranking = best_of(plan, Maximising(space.context, space.budget, 1), part.problem.sizes, request.log_weights)
        for best in ranking.assignments:
            part.apply(best, walk)
        return cost < settings.MAX_OVERHEAD_RATIO * allowance
