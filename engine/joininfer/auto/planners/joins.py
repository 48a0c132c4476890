"""Where tables are sparse: multiway joins, which visit only the assignments that have weight.

Either one join of all factors, whose rows are added up as they are found, or the paper's junction tree, with a cost
model's choice of product for each bag.
"""

import math

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planner, Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.composite import WithFallback
from joininfer.auto.plans.plan import Plan, Price, Sums
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget

# ns for each variable of each row that backtracking adds up, and bytes for each state, in the sums of its 64 tasks.
SUMMED_STATE_COST = 3
BACKTRACKING_STATE_BYTES = 8 * 64
# ns that joins take at least, for each variable and each row of the problem. They are not priced if this is too much.
JOIN_VARIABLE_COST = 50e3
JOIN_ROW_COST = 60
# Bytes that pricing joins takes for each factor. Most are Python's objects, which the kernels cannot count.
JOIN_FACTOR_BYTES = 1000
# So many factors take too little to count.
FREE_JOIN_FACTORS = 2000
# Joins must be this many times cheaper than the first tree, whose cost falls as it is searched, while theirs does not.
JOIN_MARGIN = 8
# ns. Joins this cheap leave nothing worth searching for.
SURE_JOIN_COST = 1e8
# ns. The same for backtracking, which is asked before the planners that split a problem or skip parts of it.
SURE_BACKTRACKING_COST = 2e7


class Backtracking:
    """One join of all factors. It holds only their tries."""

    def __init__(self, kernel: _native.Backtracking, problem: _native.Problem, has_marginals: bool) -> None:
        self._kernel = kernel
        self._has_marginals = has_marginals
        size = kernel.predicted_size
        adding = SUMMED_STATE_COST * size.rows * problem.variables
        self.price = Price(
            costs.join_search_cost(size.steps, size.cursor_moves) + adding,
            size.steps,
            BACKTRACKING_STATE_BYTES * problem.states,
        )

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        marginals = zeros(len(log_weights))
        log_z = self._kernel.run(context, log_weights, budget.work, marginals if self._has_marginals else None)
        return Sums(log_z, marginals)


def plan_backtracking(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    """Valid for sums only."""
    problem = request.problem
    levers = request.levers
    if levers.backtracking is False or problem.variables > costs.MAX_SINGLE_BAG:
        return None
    effort = costs.TRIE_COST * problem.factors + costs.TRIE_ROW_COST * problem.rows
    to_beat = math.inf if levers.backtracking else search.best.cost / JOIN_MARGIN
    if not levers.backtracking and (levers.join is not None or not _may_beat(problem, search, effort, to_beat)):
        return None
    kernel = _native.prepare_backtracking(planning.context, problem, to_beat / costs.JOIN_STEP_COST)
    if kernel is None:
        return None
    planning.effort += effort
    plan = Backtracking(kernel, problem, request.has_wanted)
    if levers.backtracking:
        return plan
    if plan.price.cost >= to_beat:
        return None
    return _unless_beaten(planning, request, search, plan, plan_backtracking, SURE_BACKTRACKING_COST)


def plan_joins(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    problem = request.problem
    is_forced = request.levers.join
    to_beat = math.inf if is_forced else min(request.to_beat, search.best.cost / JOIN_MARGIN)
    least_cost = JOIN_VARIABLE_COST * problem.variables + JOIN_ROW_COST * problem.rows
    if request.levers.join is False or not (is_forced or _may_beat(problem, search, least_cost, to_beat)):
        return None
    if JOIN_FACTOR_BYTES * (problem.factors - FREE_JOIN_FACTORS) > planning.budget.memory - planning.context.held:
        return None
    # Imported on use: few models get this far.
    from joininfer.auto.plans.joins import cheapest_joins

    planning.effort += least_cost
    joins = cheapest_joins(planning.context, problem, request.has_wanted, to_beat)
    if not joins or joins.price.memory > planning.budget.memory:
        return None
    return joins if is_forced else _unless_beaten(planning, request, search, joins, plan_joins, SURE_JOIN_COST)


def _may_beat(problem: _native.Problem, search: TreeSearch, least_cost: float, to_beat: float) -> bool:
    """Joins would have to list the non-zero rows of the tree's widest step too."""
    return least_cost < to_beat and JOIN_ROW_COST * search.best.widest_rows(problem) < to_beat


def _unless_beaten(
    planning: Planning, request: Request, search: TreeSearch, joins: Plan, planner: Planner, sure_cost: float
) -> Plan:
    """The joins with a fallback or, if they cost `sure_cost` or more, any cheaper plan of a later planner."""
    # The plan may outlive this planning, and must not keep its context.
    budget = planning.budget
    chooser = planning.chooser

    def plan_without_joins(context: _native.Context) -> Plan:
        afresh = Planning(context, budget, chooser)
        without_joins = request.with_levers(join=False)._replace(effort_limit=afresh.effort_limit())
        return afresh.choose(without_joins, afresh.search(request.problem))

    # The joins give way once they have taken as long as the tree would.
    attempt = WithFallback(joins, search.best.cost / costs.JOIN_NODE_COST, plan_without_joins)
    if joins.price.cost < sure_cost:
        return attempt
    rival = planning.choose(request._replace(to_beat=joins.price.cost), search, after=planner)
    return attempt if joins.price.cost < rival.price.cost else rival
