"""Chooses the part of a network on which a shape of question runs, or leaves the question to the general engine."""

from joininfer import _native
from joininfer.auto import costs
from joininfer.auto.questions.ancestry import Ancestry, RowSums
from joininfer.auto.questions.part import Part
from joininfer.budget import Budget
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

# ns of a tree, up and down. Above, what the findings' states simplify repays a plan for each question.
MAX_COST = 1e8
# With more variables, the steps alone cost a good share of that.
MAX_VARIABLES = 20_000
# A part of at most so many variables and operations is small: an answer takes microseconds, whatever is pruned.
SMALL_VARIABLES = 100
SMALL_WORK = 3e4
# Bytes that a plan takes beside its tables, for each variable.
VARIABLE_BYTES = 2000


class Plan:
    """Its `context` counts its memory, and runs it unless it `is_dear` enough for threads."""

    mark: object = None

    def __init__(self, part: Part, context: _native.Context) -> None:
        self.part = part
        self.context = context
        self.is_dear = part.tree.cost > costs.MIN_THREADED_COST
        self.bytes = context.held + VARIABLE_BYTES * len(part.variables)
        self._dropped: tuple[Ancestry, RowSums] | None = None

    def dropped(self, ancestry: Ancestry) -> RowSums:
        """What the tables that it lacks sum to."""
        known = self._dropped
        if known is None or known[0] is not ancestry:
            known = self._dropped = ancestry, ancestry.sums_without(self.part.variables)
        return known[1]


def plan_for_whole(graph: FactorGraph, ancestry: Ancestry, limits: Budget) -> Plan | None:
    """One for all shapes, if the network is small."""
    everything = set(range(len(graph.sizes)))
    return _plan(graph, ancestry, _for_small(limits), everything, set(), everything)


def plan_for_shape(
    graph: FactorGraph, ancestry: Ancestry, limits: Budget, query: Query, staying: frozenset[int]
) -> Plan | None:
    """Of the tables that are barren only up to rounding, some are `staying`: all, if the part is then still small."""
    observed = set(query.observed)
    open_variables = {*query.likelihoods, *(query.wanted or ())}
    for_exactness = ancestry.uneven.for_exactness
    needed = ancestry.with_ancestors(observed | open_variables | staying)
    if not for_exactness <= needed and len(exact := needed | for_exactness) <= SMALL_VARIABLES:
        plan = _plan(graph, ancestry, _for_small(limits), exact, observed, open_variables)
        if plan:
            return plan
    return _plan(graph, ancestry, limits, needed, observed, open_variables) if len(needed) <= MAX_VARIABLES else None


def _for_small(limits: Budget) -> Budget:
    return limits._replace(work=min(limits.work, SMALL_WORK))


def _plan(
    graph: FactorGraph,
    ancestry: Ancestry,
    limits: Budget,
    variables: set[int],
    observed: set[int],
    open_variables: set[int],
) -> Plan | None:
    context = _native.Context(limits.memory, limits.threads, lambda: None)
    try:
        part = Part(context, graph, ancestry.places, variables, observed, open_variables)
        part.find_tree(context, min(MAX_COST, limits.work), costs.FIRST_LOOK)
        if part.tree.cost > MAX_COST or part.tree.work > limits.work:
            return None
        part.compile(context, logarithmic=False)
    except (_native.OverLimit, _native.OutOfRange, MemoryError):
        return None
    return Plan(part, context)
