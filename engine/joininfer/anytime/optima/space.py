"""The problem that the search works on: the query's model with its evidence applied, and simplified."""

import math
from array import array
from collections.abc import Callable

from joininfer import _native
from joininfer.anytime.directed import log_total_if_directed
from joininfer.arrays import Assignment, Ints, np, zeros
from joininfer.auto import costs
from joininfer.auto.engine import states_of
from joininfer.auto.planners.choice import choose_plan
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import UNFORCED, Request
from joininfer.budget import Budget
from joininfer.junction.engine import Goal
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

# The place of an original state that needs no choice: it is certain, or its variable is summed and was dropped.
_SETTLED = -2

# A long loop calls this at every step, with a function that gives its assignment so far. Few of the calls use it.
Checkpoint = Callable[[Callable[[], Assignment]], None]


class Space:
    """`places` has, for each state of the model, its place in the request's problem or a negative number.

    `log_total` is an upper bound on the weight of all assignments together, or infinity.
    An assignment has a state for the summed variables too, but those only guide the search. Unless the query
    `is_marginal_map`, the summed ones are the chains of noisy gates, each of which sums out alone.
    """

    def __init__(
        self,
        planning: Planning,
        request: Request,
        log_constant: float,
        places: Ints,
        log_total: float,
        is_marginal_map: bool,
    ) -> None:
        self.is_marginal_map = is_marginal_map
        self.context = planning.context
        self.budget = planning.budget
        self.request = request
        self.log_constant = log_constant
        self._places = places
        self._log_total = log_total
        sizes = np.array(request.problem.sizes, int)
        self._first_places = np.cumsum(sizes) - sizes
        # A byte for each variable.
        self.is_summed = bytes(not request.wanted[place] for place in self._first_places.tolist())
        self.has_sums = 1 in self.is_summed
        self.landscape = _native.Landscape(self.context, request.problem, request.log_weights)

    def planning(self) -> Planning:
        return Planning(self.context, self.budget, choose_plan)

    def walk(self, states: Assignment) -> _native.Walk:
        return _native.Walk(self.context, self.landscape, states)

    def first_upper_bound(self) -> float:
        """Every factor at its largest entry, and every variable on its own; or the total weight, if that is less."""
        if not self.is_summed:
            return 0.0
        weights = np.asarray(self.request.log_weights)
        sums = np.logaddexp.reduceat(weights, self._first_places)
        maxima = np.maximum.reduceat(weights, self._first_places)
        log_apart = math.fsum(np.where(np.frombuffer(self.is_summed, bool), sums, maxima))
        return min(self.landscape.log_peaks + log_apart, self._log_total - self.log_constant)

    def restored(self, states: Assignment, graph: FactorGraph) -> Assignment:
        """As an assignment of the model's variables."""
        chosen = np.append(self._first_places + np.array(states, int), _SETTLED)
        agreeing = np.flatnonzero(np.isin(self._places, chosen))
        first_places = np.array(graph.offsets[:-1], int)
        return array("I", (agreeing[np.searchsorted(agreeing, first_places)] - first_places).tolist())


def space_of(context: _native.Context, budget: Budget, graph: FactorGraph, query: Query) -> Space | None:
    """None if simplifying shows that no assignment has weight."""
    planning = Planning(context, budget, choose_plan)
    whole = _whole_request(planning, graph, query)
    reduction = planning.simplify(whole, _native.possible(whole.log_weights))
    if reduction is None:
        return None
    request = whole.reduced(reduction)
    log_constant = reduction.log_constant + reduction.carry(whole.log_weights)[1]
    places = np.array(reduction.places, np.int64)
    log_total = (
        log_total_if_directed(context, whole.problem, whole.log_weights) if request.has_summed_variables else math.inf
    )
    del whole, reduction  # Their tables would count against the memory limit.
    if request.has_summed_variables:
        barren = _native.BarrenVariables(context, request.problem, request.log_weights, request.wanted, 0)
        if barren.count:
            problem, kept, log_rest = barren.relevant_part(context, barren.leaves)
            place_in_part = np.full(request.problem.states, _SETTLED)
            place_in_part[np.asarray(kept, int)] = np.arange(len(kept))
            places = np.where(places >= 0, place_in_part[places.clip(0)], places)
            request = request.part(problem, kept)
            log_constant += log_rest
    return Space(planning, request, log_constant, places, log_total, query.wanted is not None)


def _whole_request(planning: Planning, graph: FactorGraph, query: Query) -> Request:
    """A noisy-MAX becomes a chain through new variables, which are summed. An MPE avoids that for the small ones."""
    log_weights = query.log_weights(graph)
    wanted = states_of(graph, query.wanted)
    if query.wanted is None:
        graph = graph.expanded(costs.MAX_EXPANDED_ENTRIES)
    if graph.noisy:
        from joininfer.auto.rewrites.chains import with_chains

        problem = _native.list_problem(planning.context, *with_chains(graph, graph.noisy, np.asarray(log_weights)))
    else:
        problem = graph.problem(planning.context)
    added = problem.states - len(log_weights)
    padded = log_weights + zeros(added)
    return Request(problem, padded, wanted + bytes(added), Goal("max"), UNFORCED, planning.effort_limit(), slack=0)
