"""From a model's tables to a plan: rewrites them as a simpler problem, and has the planners plan that."""

import weakref
from array import array
from collections.abc import Mapping

from joininfer import _native
from joininfer.arrays import Floats, Mask, Vector, np, zeros
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.pruning import Rewritten, without_barren, without_defined
from joininfer.auto.planners.request import Levers, Request
from joininfer.auto.plans.composite import NOTHING_POSSIBLE
from joininfer.auto.plans.plan import Plan
from joininfer.auto.plans.reduced import Reduced, Reduction
from joininfer.junction.engine import Goal
from joininfer.model.causes import Causes
from joininfer.model.graph import FactorGraph

# A tree must cost this many ns, and this many times its first search, before its tables are examined for gates.
MIN_COST_TO_RECOGNISE = 3e7
RECOGNITION_RATIO = 100
# Recognised gates are used if they leave at most this fraction of the cost. Less gain may be the luck of the search.
RECOGNITION_GAIN = 0.5
# The listed problem is kept for later queries if it takes so few bytes, or this fraction of the memory limit. Other
# work on the model, such as a search under a time limit, does not know of it.
ALWAYS_KEPT_BYTES = 2**22
MAX_KEPT_SHARE = 0.05

# By the position of the factor that each stands for.
Gates = Mapping[int, Causes | Floats]


class Rewriter:
    """Keeps what all queries on one graph share. With `recognises`, it also looks for gates in full tables."""

    def __init__(self, graph: FactorGraph, recognises: bool = True) -> None:
        self._graph = graph
        self._problem_without_chains: _native.Problem | None = None
        self._problem_bytes = 0
        self._last_context: weakref.ref[_native.Context] | None = None  # the last that counts those bytes
        self._recognised: Gates | None = None if recognises else {}

    def plan(self, planning: Planning, log_weights: Vector, wanted: Mask, goal: Goal, levers: Levers) -> Plan:
        """Declared gates always become chains. Recognised ones do if the first tree is dear, and they gain much."""

        def rewritten(gates: Gates) -> Rewritten | None:
            problem = self._problem(planning, gates, log_weights)
            request = Request(problem, log_weights, wanted, goal, levers, planning.effort_limit())
            return _padded_and_simplified(planning, request) if gates else simplified(planning, request)

        plain = rewritten(self._graph.noisy)
        if plain is None:
            return NOTHING_POSSIBLE
        least_cost = max(MIN_COST_TO_RECOGNISE, RECOGNITION_RATIO * plain.search.first_effort)
        looks_for_gates = plain.search.best.cost > least_cost if levers.recognition is None else levers.recognition
        if not (looks_for_gates and self._recognised_gates()):
            return plain.plan(planning)
        try:
            chained = rewritten({**self._graph.noisy, **self._recognised_gates()})
        except _native.OverLimit:
            return plain.plan(planning)
        if chained is None:
            return NOTHING_POSSIBLE
        if chained.request.kind == "mmap" and not levers.recognition:
            # The first trees say nothing of what a marginal MAP costs, so both are planned in full.
            return min(chained.plan(planning), plain.plan(planning), key=lambda plan: plan.price.cost)
        for each in (chained, plain):
            effort = min(costs.FIRST_LOOK, costs.EFFORT_SHARE * chained.search.best.cost)
            planning.improve(each.request, each.search, effort)
        is_better = levers.recognition or chained.search.best.cost < RECOGNITION_GAIN * plain.search.best.cost
        return (chained if is_better else plain).plan(planning)

    def _recognised_gates(self) -> Gates:
        if self._recognised is None:
            from joininfer.auto.rewrites.recognition import recognised_gates

            self._recognised = recognised_gates(self._graph)
        return self._recognised

    def _problem(self, planning: Planning, gates: Gates, log_weights: Vector) -> _native.Problem:
        context = planning.context
        if gates:
            from joininfer.auto.rewrites.chains import with_chains

            return _native.list_problem(context, *with_chains(self._graph, gates, np.asarray(log_weights)))
        if self._problem_without_chains is None:
            held_before = context.held
            problem = self._graph.problem(context)
            self._problem_bytes = context.held - held_before
            if self._problem_bytes > max(ALWAYS_KEPT_BYTES, MAX_KEPT_SHARE * planning.budget.memory):
                return problem
            self._problem_without_chains = problem
        elif self._last_context and self._last_context() is not context:
            # A plan depends on the memory that is left, which must be the same for a later query as for the first.
            context.charge(self._problem_bytes)
        self._last_context = weakref.ref(context)
        return self._problem_without_chains


def simplified(planning: Planning, request: Request) -> Rewritten | None:
    """With the evidence propagated, and exactly barren variables dropped. None if no assignment has weight."""
    reduction = planning.simplify(request, _native.possible(request.log_weights))
    if reduction is None:
        return None
    request = request.reduced(reduction)
    # The planners use the slack for rounded rows, and only if the rest is dear.
    if pruned := without_barren(planning, request, slack=0):
        rest = pruned._replace(wrap=lambda plan: Reduced(reduction, pruned.wrap(plan)))
    else:
        rest = Rewritten(request, planning.search(request.problem), lambda plan: Reduced(reduction, plan))
    return rest.then(without_defined(planning, rest.request, rest.search))


def _padded_and_simplified(planning: Planning, request: Request) -> Rewritten | None:
    """For a problem whose chains have added variables, which the request's weights and mask do not cover yet."""
    own_places = array("q", range(len(request.log_weights)))
    padding = Reduction(request.problem, own_places, zeros(request.problem.states), 0.0)
    inner = simplified(planning, request.reduced(padding))
    if inner is None:
        return None
    return inner._replace(wrap=lambda plan: Reduced(padding, inner.wrap(plan)))
