"""Solves a narrow problem exactly, in the middle of planning, if that is within an allowance of effort."""

from typing import NamedTuple

from joininfer.arrays import Mask
from joininfer.auto import costs
from joininfer.auto.planners.contraction import plan_contraction
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.maxima import Maximising, best_of
from joininfer.auto.plans.reduced import Reduced
from joininfer.junction.assignments import Ranking

# ns for each factor of its problem, beside what the rows cost to simplify.
NARROW_FACTOR_COST = 600
# A narrow solve's tree search takes this many times its first tree's effort, which pays for one round of annealing.
NARROW_SEARCH_RATIO = 2
# It may also take fractions of the solve's allowance: at most the first in all, and the second on top of that effort.
MAX_NARROW_SEARCH_SHARE = 0.5
EXTRA_NARROW_SEARCH_SHARE = 0.125
# A narrow solve whose tree costs this many times its allowance is dropped.
MAX_NARROW_OVERRUN = 4
# One whose first tree costs this many times its allowance is not searched: so short a search gains less.
MAX_NARROW_SEARCH_GAIN = 1e4


class TooDear(NamedTuple):
    cost: float


def solve_narrow(planning: Planning, request: Request, allowed: Mask, allowance: float) -> Ranking | TooDear:
    """The best assignments that have only `allowed` states."""
    planning.effort += costs.NARROW_SOLVE_COST + NARROW_FACTOR_COST * request.problem.factors
    reduction = planning.simplify(request, allowed)
    if reduction is None:
        return Ranking([], [])
    narrow = request.reduced(reduction)._replace(depth=request.depth + 1)
    is_marginal_map = narrow.kind == "mmap"
    if is_marginal_map:
        narrow = narrow._replace(problem=narrow.problem.for_marginal_map(planning.context, narrow.wanted))
    search = planning.search(narrow.problem)
    usual_effort = NARROW_SEARCH_RATIO * search.first_effort + EXTRA_NARROW_SEARCH_SHARE * allowance
    if search.best.cost < MAX_NARROW_SEARCH_GAIN * allowance:
        planning.improve(narrow, search, min(MAX_NARROW_SEARCH_SHARE * allowance, usual_effort))
    if search.best.cost > MAX_NARROW_OVERRUN * allowance:
        return TooDear(search.best.cost)
    plan = plan_contraction(planning, narrow, search) if is_marginal_map else planning.choose(narrow, search)
    if not planning.fits(plan):
        return TooDear(plan.price.cost)
    planning.effort += plan.price.cost * narrow.work_share
    shared = Maximising(planning.context, planning.budget, request.goal.top)
    return best_of(Reduced(reduction, plan), shared, request.problem.sizes, request.log_weights)
