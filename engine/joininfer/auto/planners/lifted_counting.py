"""Lifted counting: interchangeable variables need one branch for each count of their states, not for each assignment.

The idea is that of Milch et al., Lifted probabilistic inference with counting formulas, AAAI 2008. Here the
interchangeable variables are found in the ground model. Valid for sums only, and for the weights planned with.
"""

import itertools
import math
from collections.abc import Iterator

from joininfer import _native
from joininfer.arrays import Mask, Places, Vector, as_vector, np
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.composite import Branches
from joininfer.auto.plans.plan import Plan, Sums
from joininfer.auto.plans.reduced import Reduced
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget

# ns to plan one branch, and more for each factor.
COUNT_BRANCH_COST = 1e5
COUNT_FACTOR_COST = 400
# Counting must be this many times cheaper than the first tree, whose cost falls as it is searched.
COUNTING_MARGIN = 10
# Branches that must be affordable before symmetries are looked for, and the most that are ever planned.
MIN_COUNT_BRANCHES = 100
MAX_COUNT_BRANCHES = 1e6
# ns for planning all branches together.
MAX_COUNTING_EFFORT = 4e10
# The search for symmetries may take this fraction of the affordable effort, and at most so many ns.
MATCHING_SHARE = 0.1
MAX_MATCHING_EFFORT = 5e8
# Interchangeable variables below which counting saves next to nothing.
MIN_INTERCHANGEABLE = 4


class Symmetrised:
    """Each branch holds just one of its equivalent assignments, so a state's marginal is the mean over its orbit.

    `orbits` gives the same number to the states that the symmetries exchange.
    """

    def __init__(self, inner: Plan, orbits: Places) -> None:
        self._inner = inner
        self._orbits = orbits
        self.price = inner.price

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        sums = self._inner.run(context, budget, log_weights)
        if sums.log_z == -math.inf:
            return sums
        orbits = np.asarray(self._orbits)
        orbit_totals = np.bincount(orbits, sums.marginals)
        orbit_sizes = np.bincount(orbits)
        return Sums(sums.log_z, as_vector(orbit_totals[orbits] / orbit_sizes[orbits]))


def plan_lifted_counting(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    problem = request.problem
    is_forced = request.levers.lifted_counting and request.depth < costs.FORCED_DEPTH
    branch_effort = COUNT_BRANCH_COST + COUNT_FACTOR_COST * problem.factors
    to_beat = search.best.cost / COUNTING_MARGIN
    affordable = math.inf if is_forced else min(to_beat, MAX_COUNTING_EFFORT)
    if request.levers.lifted_counting is False or affordable < MIN_COUNT_BRANCHES * branch_effort:
        return None

    matching_effort = min(MATCHING_SHARE * affordable, MAX_MATCHING_EFFORT)
    members, orbits = _native.find_symmetry(planning.context, problem, request.log_weights, matching_effort)
    if len(members) < (2 if is_forced else MIN_INTERCHANGEABLE):
        return None
    sizes = np.array(problem.sizes)
    size = int(sizes[members[0]])
    branch_count = math.comb(len(members) + size - 1, size - 1)
    if branch_count > min(affordable / branch_effort, MAX_COUNT_BRANCHES):
        return None

    # A row for each member, with the places of its states.
    member_places = (np.cumsum(sizes) - sizes)[members][:, None] + np.arange(size)
    deeper = request._replace(wanted=_whole_orbits(request.wanted, orbits), depth=request.depth + 1)
    branches: list[Plan] = []
    effort_before = planning.effort
    work = 0.0
    for states, log_ways in _sorted_assignments(len(members), size):
        allowed = np.ones(problem.states, bool)
        allowed[member_places] = np.equal.outer(states, np.arange(size))
        reduction = planning.simplify(request, allowed.tobytes())
        if reduction is None:
            continue
        its_search = planning.search(reduction.problem)
        # Members that leave the rest as wide as it was only multiply the work.
        if not is_forced and branch_count * its_search.best.cost > to_beat:
            return None
        plan = planning.choose(deeper.reduced(reduction), its_search)
        branches.append(Reduced(reduction._replace(log_constant=reduction.log_constant + log_ways), plan))
        predicted_effort = (planning.effort - effort_before) / len(branches) * branch_count
        work += plan.price.work
        is_over_limit = not planning.fits(plan) or work > planning.budget.work
        if not is_forced and (is_over_limit or predicted_effort > affordable):
            return None
        deeper = deeper._replace(effort_limit=planning.effort_limit())
    return Symmetrised(Branches(branches), orbits)


def _whole_orbits(wanted: Mask, orbits: Places) -> Mask:
    """A mean over an orbit needs the marginals of all its states."""
    wanted_in_orbit = np.bincount(orbits, np.frombuffer(wanted, bool))
    return bytes(wanted_in_orbit[np.asarray(orbits)] > 0)


def _sorted_assignments(members: int, size: int) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each with the logarithm of the number of its permutations, a multinomial coefficient."""
    for states in itertools.combinations_with_replacement(range(size), members):
        repeats = math.prod(math.factorial(len(list(run))) for _, run in itertools.groupby(states))
        yield states, math.log(math.factorial(members) // repeats)
