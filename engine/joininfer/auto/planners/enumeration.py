"""Where a dense graph leaves no good tree: goes through all joint states of a cutset, and stores none of them.

The *fringe* is an independent set, so each of its variables sums out alone once all others have states. That is how the
partition function of a restricted Boltzmann machine is summed. The joint states of the *outer* variables are the rows
of one huge table, and those of the *inner* ones its columns. engine/native/enumeration/ sums it. Valid for sums only.
"""

import math
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.plan import Plan, Price, Sums
from joininfer.auto.plans.threads import with_threads_if_they_fit
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget

# Factors for each variable, below which a graph is too sparse for a small cutset to leave an independent set.
MIN_FACTORS_PER_VARIABLE = 3
# ns of Python for each factor and each variable, to give the variables their roles.
ROLES_COST = 2e3
# The tree must cost this many times that, and at least so many ns.
ROLES_RATIO = 10
MIN_COST_TO_ENUMERATE = 1e7
# Joint states. With more, no work limit would be met anyway.
MAX_ENUMERATED_STATES = 2.0**56
# Columns: enough to fill a vector, and enough to repay what a row costs before its first entry.
MIN_COLUMNS = 8
MAX_COLUMNS = 2**12
# Doubles of the columns' weights on the fringe. Each batch of rows reads them all, so they must stay in the cache.
MAX_COLUMN_WEIGHTS = 2**19
# Doubles for each column besides those: a batch of rows for each of eight threads, and the sums of 32 tasks.
COLUMN_BUFFERS = 100
# ns for each entry of the table, and more for each state of the fringe.
ENUMERATED_ENTRY_COST = 0.2
FRINGE_STATE_COST = 0.03
# Marginals make an entry this many times dearer, at most.
ENUMERATED_MARGINALS_RATIO = 3
# ns to take one weight to or from its logarithm, and to add one factor to a row's weights.
ENUMERATED_WEIGHT_COST = 10
ENUMERATED_LOOKUP_COST = 4
# The later planners get the effort for this fraction of its cost, since a dense graph has no good tree to find.
ENUMERATION_RIVAL_SHARE = 0.2
# Columns where a test forces an enumeration: so few that a small problem has several rows too.
FORCED_COLUMNS = 12


class Roles(NamedTuple):
    """A factor that has an outer variable has at most one that is not outer. None has two of the fringe."""

    outer: list[int]  # the last runs fastest
    inner: list[int]
    fringe: set[int]


class Enumeration:
    def __init__(self, problem: _native.Problem, roles: Roles, price: Price, has_marginals: bool) -> None:
        self._problem = problem
        self._roles = roles
        self._has_marginals = has_marginals
        self.price = price

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        kernel = _native.Enumeration(context, self._problem, self._roles.outer, self._roles.inner)
        marginals = zeros(len(log_weights))
        out = marginals if self._has_marginals else None
        return Sums(with_threads_if_they_fit(context, lambda: kernel.run(context, log_weights, out)), marginals)


def plan_enumeration(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    problem = request.problem
    is_forced = request.levers.enumeration
    is_dense = problem.factors >= MIN_FACTORS_PER_VARIABLE * problem.variables
    if not (is_dense if is_forced is None else is_forced):
        return None
    to_beat = math.inf if is_forced else min(request.to_beat, search.best.cost)
    effort = ROLES_COST * (problem.factors + problem.variables)
    if to_beat < max(ROLES_RATIO * effort, MIN_COST_TO_ENUMERATE):
        return None
    planning.effort += effort
    sizes = problem.sizes
    scopes = problem.scopes()
    holders: list[list[list[int]]] = [[] for _ in sizes]
    for scope in scopes:
        for v in scope:
            holders[v].append(scope)
    fringe = _independent_set(sizes, holders, min(to_beat / ENUMERATED_ENTRY_COST, MAX_ENUMERATED_STATES))
    if fringe is None:
        return None
    roles = _roles(sizes, holders, fringe, FORCED_COLUMNS if is_forced else MAX_COLUMNS)
    price = _price(sizes, scopes, roles, request.has_marginals)
    if price.cost >= to_beat or price.memory > planning.budget.memory:
        return None
    plan = Enumeration(problem, roles, price, request.has_marginals)
    if is_forced:
        return plan
    rivals_request = request._replace(to_beat=ENUMERATION_RIVAL_SHARE * price.cost)
    rival = planning.choose(rivals_request, search, after=plan_enumeration)
    return min(plan, rival, key=lambda each: (not planning.fits(each), each.price.cost))


def _independent_set(sizes: list[int], holders: list[list[list[int]]], max_rest: float) -> set[int] | None:
    """Greedy: first the variables that rule out least for their size. None if the others have too many joint states."""
    neighbours = [{u for scope in scopes for u in scope if u != v} for v, scopes in enumerate(holders)]
    bits = [math.log2(size) for size in sizes]
    chosen: set[int] = set()
    rest: set[int] = set()
    rest_bits = 0.0
    for v in sorted(range(len(sizes)), key=lambda v: sum(bits[u] for u in neighbours[v]) / max(bits[v], 1)):
        if v in rest:
            continue
        chosen.add(v)
        rest_bits += sum(bits[u] for u in neighbours[v] - rest)
        rest |= neighbours[v]
        if rest_bits > math.log2(max_rest):
            return None
    return chosen


def _roles(sizes: list[int], holders: list[list[list[int]]], fringe: set[int], max_columns: int) -> Roles:
    """Makes as many variables inner as the columns' weights have room for in the cache."""
    fringe_states = sum(sizes[v] for v in fringe)
    max_columns = min(max_columns, max(MIN_COLUMNS, MAX_COLUMN_WEIGHTS // (fringe_states + 1)))
    # The outer variables that run fastest should be in few factors, so those in many are made inner first.
    counted = sorted((v for v in range(len(sizes)) if v not in fringe), key=lambda v: -len(holders[v]))
    inner: set[int] = set()
    for v in counted:
        if v not in inner:
            inner = _inner_with(v, inner, fringe, sizes, holders, max_columns) or inner
    return Roles([v for v in counted if v not in inner], sorted(inner), fringe)


def _inner_with(
    variable: int, inner: set[int], fringe: set[int], sizes: list[int], holders: list[list[list[int]]], max_columns: int
) -> set[int] | None:
    """A factor with two variables that are not outer may have no outer one, so one inner variable can bring others."""
    grown = inner | {variable}
    unchecked = [variable]
    while unchecked:
        if math.prod(sizes[v] for v in grown) > max_columns:
            return None
        for scope in holders[unchecked.pop()]:
            outer = [v for v in scope if v not in grown and v not in fringe]
            if len(scope) - len(outer) > 1:
                grown.update(outer)
                unchecked += outer
    return grown


def _price(sizes: list[int], scopes: list[list[int]], roles: Roles, has_marginals: bool) -> Price:
    rows = math.prod(sizes[v] for v in roles.outer)
    columns = math.prod(sizes[v] for v in roles.inner)
    fringe_states = sum(sizes[v] for v in roles.fringe)
    weighted_states = fringe_states + sum(sizes[v] for v in roles.inner)
    factor_entries = sum(math.prod(float(sizes[v]) for v in scope) for scope in scopes)

    vector_columns = max(columns, MIN_COLUMNS)
    entry_cost = ENUMERATED_ENTRY_COST + FRINGE_STATE_COST * fringe_states
    if has_marginals:
        entry_cost *= ENUMERATED_MARGINALS_RATIO
    row_cost = vector_columns * entry_cost + ENUMERATED_WEIGHT_COST * weighted_states
    setup_cost = ENUMERATED_WEIGHT_COST * (factor_entries + columns * (fringe_states + 1))
    # A factor is looked up again whenever the last of its outer variables changes.
    changes = {v: math.prod(sizes[u] for u in roles.outer[: i + 1]) for i, v in enumerate(roles.outer)}
    lookups = sum(max((changes.get(v, 0) for v in scope), default=0) for scope in scopes)
    cost = rows * row_cost + setup_cost + ENUMERATED_LOOKUP_COST * lookups

    work = rows * columns * (fringe_states + 1) / (costs.UP_PASS_SHARE if has_marginals else 1)
    doubles = factor_entries + vector_columns * (2 * fringe_states + COLUMN_BUFFERS)
    return Price(cost, work + lookups, 8 * doubles)
