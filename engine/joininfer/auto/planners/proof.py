"""Proves the optimum by bounds, or else drops the states that no best assignment can have.

Valid for maxima and marginal MAP, and only for the weights planned with. The methods are in optimum/.
"""

import math

from joininfer.auto import costs
from joininfer.auto.planners.circuit import is_mostly_constraints
from joininfer.auto.planners.optimum.prover import Prover, first_turn
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.composite import NOTHING_POSSIBLE
from joininfer.auto.plans.maxima import Solved
from joininfer.auto.plans.plan import Plan
from joininfer.auto.plans.reduced import Reduced
from joininfer.auto.tree_search import TreeSearch

# All rounds may take the first fraction of what the best tree costs, or the second while the gap is closing.
BOUNDING_SHARE = 0.05
CLOSING_SHARE = 0.3
# A closing gap gets this many times the planning's patience, where the tree is over the work limit.
CLOSING_PATIENCE = 3
# The bounds see little of what zeros imply. Where those dominate, other planners take over after so many slow rounds.
MAX_SLOW_ROUNDS = 3
# The tree search goes on beside the bounds, with this fraction of their effort.
SEARCH_BESIDE_BOUNDS = 1 / 3
# Rounds of the bounds where a test forces them: enough to exercise each method.
FORCED_BOUNDING_ROUNDS = 3


def plan_proof(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    """Rounds of doubling length, until the optimum is proved or they have had their share."""
    problem = request.problem
    if request.levers.bounds is False or not request.has_wanted:
        return None
    slow_rounds_left = MAX_SLOW_ROUNDS if is_mostly_constraints(problem) else math.inf
    extra_patience = (CLOSING_PATIENCE - 1) * max(request.effort_limit - planning.effort, 0)
    prover = None
    rounds = 0
    spent = 0.0

    def is_worth_a_round() -> bool:
        if request.levers.bounds:
            return rounds < FORCED_BOUNDING_ROUNDS
        planning.improve(request, search, SEARCH_BESIDE_BOUNDS * spent)
        effort = prover.round_effort if prover else costs.FIRST_ROUND_TURNS * first_turn(problem)
        is_closing = prover is None or prover.is_closing
        if spent + effort > (CLOSING_SHARE if is_closing else BOUNDING_SHARE) * search.best.cost:
            return False
        return not planning.is_hopeless(request, search, effort - extra_patience if is_closing else effort)

    while slow_rounds_left and is_worth_a_round():
        prover = prover or Prover(planning, request)
        effort_before = planning.effort
        prover.round()
        if prover.is_proved:
            return Solved(prover.gap.ranking)
        spent += planning.effort - effort_before
        rounds += 1
        if not prover.is_closing:
            slow_rounds_left -= 1
    return _plan_open_states(planning, request, search, prover) if prover else None


def _plan_open_states(planning: Planning, request: Request, search: TreeSearch, prover: Prover) -> Plan | None:
    """The plan for the states that the bounds have not ruled out, unless that is all of them."""
    is_open = prover.open_states()
    if is_open.all():
        return None
    reduction = planning.simplify(request, is_open.tobytes())
    if reduction is None:
        return NOTHING_POSSIBLE
    effort_limit = planning.effort_limit()
    rest = request.with_levers(bounds=False).reduced(reduction)._replace(effort_limit=effort_limit, to_beat=math.inf)
    is_marginal_map = request.kind == "mmap"
    its_search = planning.search(rest.problem) if is_marginal_map else planning.inherited_search(search, reduction)
    return Reduced(reduction, planning.choose(rest, its_search))
