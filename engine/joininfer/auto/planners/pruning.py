"""Drops barren variables (Shachter, Evaluating influence diagrams, Operations Research 34(6), 1986).

A variable is barren if it is not wanted, and sums out of its only factor to a constant. Valid for sums only.
"""

from collections.abc import Callable
from typing import NamedTuple

from joininfer import _native
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.composite import Pruned
from joininfer.auto.plans.plan import Plan
from joininfer.auto.tree_search import TreeSearch

# ns that a tree must cost before tables that are barren only up to rounding are pruned. Cheaper answers stay exact.
MIN_COST_TO_PRUNE = 1e7
# Looking for variables that constraints define may take this fraction of what the tree costs, and at most so many ns.
DEFINITIONS_SHARE = 0.05
MAX_DEFINITIONS_EFFORT = 5e8


class Rewritten(NamedTuple):
    """A request after some rewrites, with its first tree. `wrap` turns its plan into one for the original request."""

    request: Request
    search: TreeSearch
    wrap: Callable[[Plan], Plan]

    def plan(self, planning: Planning) -> Plan:
        return self.wrap(planning.choose(self.request, self.search))

    def then(self, further: "Rewritten | None") -> "Rewritten":
        """With a further rewrite of its request, if there is one."""
        return further._replace(wrap=lambda plan: self.wrap(further.wrap(plan))) if further else self


def without_barren(planning: Planning, request: Request, slack: float) -> Rewritten | None:
    """None if no variable is barren. The sums of the dropped factors may together be `slack` off a constant."""
    if not request.levers.prune or not request.has_summed_variables:
        return None
    barren = _native.BarrenVariables(planning.context, request.problem, request.log_weights, request.wanted, slack)
    if not barren.count:
        return None
    problem, places, log_rest = barren.relevant_part(planning.context, barren.leaves)
    rest = request.part(problem, places)._replace(slack=request.slack - slack)
    return Rewritten(rest, planning.search(problem), lambda plan: Pruned(barren, plan, places, log_rest))


def without_defined(planning: Planning, request: Request, search: TreeSearch) -> Rewritten | None:
    """Where the tree is dear, drops the variables that several constraints define and nothing else uses."""
    problem = request.problem
    is_forced = request.levers.definitions
    is_promising = search.best.cost > MIN_COST_TO_PRUNE and problem.constraints > 1
    if (
        not (is_promising if is_forced is None else is_forced)
        or not request.levers.prune
        or not request.has_summed_variables
    ):
        return None
    max_effort = MAX_DEFINITIONS_EFFORT
    if not is_forced:
        max_effort = min(max_effort, DEFINITIONS_SHARE * search.best.cost)
    joined = _native.join_definitions(planning.context, problem, request.log_weights, request.wanted, max_effort)
    return without_barren(planning, request._replace(problem=joined), slack=0) if joined else None


def plan_pruned(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    """Where the whole is dear, drops what is barren but for the rounding of its rows."""
    if not request.slack or request.depth or search.best.cost < MIN_COST_TO_PRUNE:
        return None
    rest = without_barren(planning, request, request.slack)
    return rest.plan(planning) if rest else None
