"""Marginals in groups, each solved on its own ancestors and those of the evidence, since the rest is barren to it.

A *leaf* is a wanted variable that no other needs as an ancestor. The *core* is what no group can drop: its tree is
searched once, and each group's further factors are grafted onto it. Valid for sums only, and for the weights planned
with.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Mask, Places, Vector, zeros
from joininfer.auto import costs
from joininfer.auto.planners.circuit import plan_circuit
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.plan import NO_WEIGHT, Plan, Sums, price_in_turn
from joininfer.auto.plans.threads import run_each
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget

# ns of Python to plan and run one group.
GROUP_COST = 1e5
# ns for each pair of a new factor and any factor, to graft a group's factors onto a tree.
GRAFT_COST = 50
# The whole must cost this many ns, and this many times its first search, for groups to repay their planning.
MIN_COST_TO_GROUP = 1e7
GROUPING_RATIO = 50
# ns of searching before that is decided, and the most that so short a search is likely to divide the cost by.
GLANCE = 1e6
GLANCE_GAIN = 30
# The whole must cost this many times the core, which every group contains.
CORE_RATIO = 4
# ns. Where groups look like costing this much, the model counter first tries the whole.
GROUPS_RIVAL_COST = 3e9
# Leaves share a group while it costs at most this many times what the first would alone.
GROUP_GROWTH = 3
# Leaves that the first group tries to take.
FIRST_GROUP_LEAVES = 8
# The first groups are the dearest, so their mean cost says little before there are this many.
MIN_GROUP_SAMPLE = 8


class _Group(NamedTuple):
    request: Request
    search: TreeSearch
    places: Places  # of its states in the whole
    log_rest: float  # what the variables that it drops sum to


class _PlannedGroup(NamedTuple):
    plan: Plan
    places: Places
    answered: Mask  # those of its states whose marginals no earlier group gives
    log_rest: float


class Groups:
    """Every group has the same Z. The first one's is reported."""

    def __init__(self, groups: Sequence[_PlannedGroup]) -> None:
        # The largest runs first: the others can then use its memory, and threads finish together.
        self._groups = sorted(groups, key=lambda group: -group.plan.price.memory)
        self.price = price_in_turn([group.plan for group in groups])

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        groups = self._groups
        plans = [group.plan for group in groups]
        marginals = zeros(len(log_weights))
        log_zs = []
        parts = run_each(context, budget, plans, lambda g: _native.take(log_weights, groups[g].places))
        for part, group in zip(parts, groups):
            log_zs.append(part.log_z)
            if part.log_z > -math.inf:
                _native.put(marginals, group.places, part.marginals, group.answered)
        return Sums(log_zs[0] + groups[0].log_rest, marginals) if log_zs[0] > -math.inf else NO_WEIGHT


def plan_groups(planning: Planning, request: Request, whole: TreeSearch) -> Plan | None:
    is_forced = request.levers.groups
    if not (is_forced or _is_worth_trying(planning, request, whole)):
        return None
    barren = _native.BarrenVariables(
        planning.context, request.problem, request.log_weights, request.wanted, request.slack
    )
    if not barren.count:
        return None
    grouping = _Grouping(planning, request, barren)
    if not is_forced and grouping.leaf_count:
        if CORE_RATIO * grouping.core.search.best.cost > whole.best.cost:
            return None
        first_groups_cost = grouping.dearest_leaf_cost() * min(grouping.leaf_count, MIN_GROUP_SAMPLE)
        if first_groups_cost > GROUPS_RIVAL_COST:
            circuit = plan_circuit(planning, request._replace(to_beat=GROUPS_RIVAL_COST), whole)
            if circuit:
                return circuit
    return _race_the_whole(planning, request, whole, grouping)


def _is_worth_trying(planning: Planning, request: Request, whole: TreeSearch) -> bool:
    least_cost = max(MIN_COST_TO_GROUP, GROUPING_RATIO * whole.first_effort)
    if request.levers.groups is False or request.depth or whole.best.cost < least_cost:
        return False
    if whole.best.cost < GLANCE_GAIN * least_cost:
        planning.improve(request, whole, GLANCE)
    return whole.best.cost > least_cost


def _race_the_whole(planning: Planning, request: Request, whole: TreeSearch, grouping: "_Grouping") -> Plan | None:
    """Plans group by group, while the search of the whole goes on. None once the whole looks cheaper."""
    is_forced = request.levers.groups
    effort_before = planning.effort
    planned: list[_PlannedGroup] = []
    cost = 0.0
    work = 0.0
    memory = 0.0
    for group in grouping.groups():
        plan = planning.choose(group.request, group.search)
        planned.append(_PlannedGroup(plan, group.places, group.request.wanted, group.log_rest))
        cost = cost + plan.price.cost + GROUP_COST
        work += plan.price.work
        memory = max(memory, plan.price.memory)
        # The whole holds this group, so it is no easier. The groups so far give the refusal its figure.
        if not planning.fits(plan):
            return Groups(planned)
        if planning.context.held + memory > planning.budget.memory:
            return None
        if is_forced or not grouping.leaves_left:
            continue
        effort = planning.effort - effort_before
        planning.improve(request, whole, costs.EFFORT_SHARE * effort)
        leaves_done = grouping.leaf_count - grouping.leaves_left
        predicted_rest = (effort + cost) * grouping.leaves_left / leaves_done
        trust_in_prediction = min(len(planned) / MIN_GROUP_SAMPLE, 1) ** 2
        if effort + cost + trust_in_prediction * predicted_rest > whole.best.cost:
            return None
        if work > planning.budget.work:
            return Groups(planned) if planning.is_too_wide(request, whole) else None
    if not is_forced and len(planned) > 1:
        planning.improve(request, whole, costs.EFFORT_SHARE * cost / CORE_RATIO)
    return Groups(planned) if is_forced or cost < whole.best.cost else None


class _Grouping:
    """Splits the leaves into groups, one group at a time."""

    def __init__(self, planning: Planning, request: Request, barren: _native.BarrenVariables) -> None:
        self._planning = planning
        self._barren = barren
        self._is_forced = bool(request.levers.groups)
        self._request = request.with_levers(groups=False)
        self._leaves_to_try = 1 if self._is_forced else FIRST_GROUP_LEAVES
        self.leaf_count = len(barren.leaves)
        self.leaves_left = self.leaf_count
        self.core = self._group([], None)

    def dearest_leaf_cost(self) -> float:
        """That of the first tree for the leaf with the most ancestors."""
        return self._group(self._barren.leaves[:1], None).search.best.cost

    def groups(self) -> Iterator[_Group]:
        leaves = self._barren.leaves
        if not leaves:
            yield self.core
            return
        self._planning.improve(self.core.request, self.core.search, costs.LONG_LOOK)
        while leaves:
            group, taken = self._next_group(self._barren.nearest_first(leaves))
            leaves = [leaf for leaf in leaves if leaf not in taken]
            self.leaves_left = len(leaves)
            yield group
            unanswered = _native.clear_mask(self._request.wanted, group.places)
            self._request = self._request._replace(wanted=unanswered, effort_limit=self._planning.effort_limit())

    def _next_group(self, leaves: list[int]) -> tuple[_Group, set[int]]:
        """The first leaves: their number is halved until they cost little more than the very first alone."""
        planning = self._planning
        alone = self._group(leaves[:1], self.core)
        if alone.search.best.cost > GROUP_GROWTH * self.core.search.best.cost:
            planning.improve(alone.request, alone.search, costs.LONG_LOOK)
        search_effort = max(self.core.search.effort, alone.search.effort)
        group = alone
        count = min(self._leaves_to_try, len(leaves))
        while count > 1:
            trial = self._group(leaves[:count], alone)
            affordable = min(GROUP_GROWTH, count) * (alone.search.best.cost + search_effort + GROUP_COST)
            if trial.search.best.cost > affordable:
                planning.improve(trial.request, trial.search, search_effort / 2)
            if trial.search.best.cost <= affordable:
                group = trial
                break
            count //= 2
        self._leaves_to_try = 2 * count
        return group, set(leaves[:count])

    def _group(self, leaves: Sequence[int], base: _Group | None) -> _Group:
        """That of these leaves. Its search also tries the tree of `base`, with the further factors grafted on."""
        planning = self._planning
        problem, places, log_rest = self._barren.relevant_part(planning.context, leaves)
        hint = None
        if base and base.request.problem.factors:
            new_factors = problem.factors - base.request.problem.factors
            graft_effort = GRAFT_COST * problem.factors * new_factors
            if self._is_forced or graft_effort < min(costs.EFFORT_SHARE * base.search.best.cost, costs.LONG_LOOK):
                hint = _native.graft(planning.context, base.search.best, problem)
        planning.effort += GROUP_COST
        return _Group(self._request.part(problem, places), planning.search(problem, hint), places, log_rest)
