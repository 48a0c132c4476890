"""Cutset conditioning (Pearl, Probabilistic Reasoning in Intelligent Systems, 1988), one variable at a time.

Each state of the variable is a branch, which is simplified and planned anew. That beats slicing, which repeats one
tree, only where zeros make the branches collapse.
"""

import math

from joininfer.arrays import Mask
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.planners.several import Part, plan_several
from joininfer.auto.plans.composite import Branches
from joininfer.auto.plans.plan import Plan
from joininfer.auto.plans.reduced import Reduced, Reduction
from joininfer.auto.tree_search import TreeSearch

# The branches may leave this fraction of the cost. Each repeats the search, so less gain may be their luck in min-fill.
CUTSET_GAIN = 0.5
# Variables that are tried, and the most states that one may have.
CUTSET_CANDIDATES = 3
MAX_CUTSET_STATES = 64

Branch = tuple[Reduction, TreeSearch]


def plan_cutset(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    effort = costs.FIRST_LOOK
    planning.improve(request, search, effort)
    # Each branch would have to repeat what the search of the whole is about to gain.
    while search.is_gaining and effort < min(costs.LONG_LOOK, request.to_beat):
        effort *= 2
        planning.improve(request, search, effort)
    branches = _best_branching(planning, request, search)
    if not branches:
        return None
    deeper = request._replace(depth=request.depth + 1, to_beat=math.inf)
    parts = [Part(deeper.reduced(reduction), its_search) for reduction, its_search in branches]
    plans = plan_several(planning, parts, renews_effort_limit=False)
    return Branches([Reduced(reduction, plan) for (reduction, _), plan in zip(branches, plans)])


def _best_branching(planning: Planning, request: Request, search: TreeSearch) -> list[Branch] | None:
    """The branches of the variable that gains most, if that is enough."""
    problem = request.problem
    is_forced = request.levers.cutset and request.depth < costs.FORCED_DEPTH and problem.variables
    branch_effort = costs.CUTSET_BRANCH_COST + 2 * search.first_effort + costs.SIMPLIFY_ROW_COST * problem.rows
    most_states: float = MAX_CUTSET_STATES
    if not is_forced:
        affordable = costs.EFFORT_SHARE * search.best.cost / branch_effort / CUTSET_CANDIDATES
        most_states = min(most_states, affordable)
        if request.levers.cutset is False or most_states < 2 or not problem.constraints:
            return None
    sizes = problem.sizes
    best = None
    best_cost = math.inf if is_forced else CUTSET_GAIN * search.best.cost
    for v in search.best.cutset_candidates(problem, most_states, CUTSET_CANDIDATES):
        if planning.is_hopeless(request, search, branch_effort * sizes[v]):
            break
        branches = []
        for state in range(sizes[v]):
            if reduction := planning.simplify(request, _allowing_only(sizes, v, state)):
                branches.append((reduction, planning.inherited_search(search, reduction)))
        cost = sum(its_search.best.cost + its_search.effort for _, its_search in branches)
        if cost < best_cost:
            best = branches
            best_cost = cost
    return best


def _allowing_only(sizes: list[int], variable: int, state: int) -> Mask:
    """All states of the other variables, and one of this."""
    own = bytearray(sizes[variable])
    own[state] = 1
    return b"\1" * sum(sizes[:variable]) + own + b"\1" * sum(sizes[variable + 1 :])
