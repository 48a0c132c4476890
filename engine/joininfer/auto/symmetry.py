"""Interchangeable variables: one case for each count of their states, in place of one for each assignment.

Valid for sums only.
"""

import itertools
import math
from collections.abc import Iterator

from joininfer import _native
from joininfer.arrays import Places, Vector, as_vector, np
from joininfer.auto.planning import Planning, Question
from joininfer.auto.plans import Answer, Cases, Plan, Reduced
from joininfer.auto.search import TreeSearch
from joininfer.budget import Budget

# Predicted nanoseconds.
CASE_COST, FACTOR_COST = 1e5, 400
MAX_MATCHING = 5e8
MAX_PLANNING = 4e10  # of all cases together
MIN_MEMBERS = 4
# A tree's first cost falls several times over as it is searched.
MARGIN = 10


class Symmetrised:
    """Each case holds one of its equivalent assignments, so a state's marginal is the mean over its orbit."""

    def __init__(self, inner: Plan, orbits: Places) -> None:
        self._inner, self._orbits = inner, orbits
        self.cost, self.work, self.memory = inner.cost, inner.work, inner.memory

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        log_z, marginals = self._inner.run(context, budget, log_weights)
        if log_z == -math.inf:
            return log_z, marginals
        orbits = np.asarray(self._orbits)
        return log_z, as_vector(np.bincount(orbits, marginals)[orbits] / np.bincount(orbits)[orbits])


def plan_counts(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    problem, lever = question.problem, question.levers.symmetry
    forced, case_cost = lever and question.depth < 2, CASE_COST + FACTOR_COST * problem.factors
    affordable = math.inf if forced else min(search.best.cost / MARGIN, MAX_PLANNING)
    if lever is False or affordable < 100 * case_cost or not question.deadline:
        return None
    effort = min(affordable / 10, MAX_MATCHING)
    members, orbits = _native.find_symmetry(planning.context, problem, question.log_weights, effort)
    if len(members) < (2 if forced else MIN_MEMBERS):
        return None
    sizes = np.array(problem.sizes)
    size, starts = int(sizes[members[0]]), (np.cumsum(sizes) - sizes)[members]
    count = math.comb(len(members) + size - 1, size - 1)
    if count > min(affordable / case_cost, 1e6):
        return None
    wanted = (np.bincount(orbits, np.frombuffer(question.wanted, bool))[np.asarray(orbits)] > 0).tobytes()
    deeper = question._replace(wanted=wanted, depth=question.depth + 1)
    cases: list[Plan] = []
    before, cost = planning.effort, 0.0
    for states, log_ways in _counts(len(members), size):
        allowed = np.ones(problem.states, bool)
        allowed[starts[:, None] + np.arange(size)] = np.equal.outer(states, np.arange(size))
        if not (case := planning.simplify(question, allowed.tobytes())):
            continue
        found = planning.search(case.problem)
        # A class that leaves the rest as wide as it was only multiplies the work.
        if not forced and count * found.best.cost > search.best.cost / MARGIN:
            return None
        plan = planning.choose(deeper.reduced(case), found)
        cases.append(Reduced(case._replace(log_constant=case.log_constant + log_ways), plan))
        cost += plan.cost
        if not forced and (not planning.fits(plan) or (planning.effort - before) / len(cases) * count > affordable):
            return None
        deeper = deeper._replace(deadline=planning.deadline())
    return Symmetrised(Cases(cases), orbits)


def _counts(members: int, size: int) -> Iterator[tuple[tuple[int, ...], float]]:
    """The sorted assignments, each with the logarithm of the number that it stands for."""
    for states in itertools.combinations_with_replacement(range(size), members):
        repeats = math.prod(math.factorial(len(list(run))) for _, run in itertools.groupby(states))
        yield states, math.log(math.factorial(members) // repeats)
