"""Marginals in groups, each on its own ancestors and those of the evidence. Valid for sums only.

The core is what no group can drop. Its tree is searched once, and each group's factors are grafted onto it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Mask, Places, Vector, zeros
from joininfer.auto.circuits import plan_circuit
from joininfer.auto.planning import LONG_LOOK, Planning, Question
from joininfer.auto.plans import NO_WEIGHT, Answer, Plan, run_each, totals
from joininfer.auto.search import EFFORT_SHARE, TreeSearch
from joininfer.budget import Budget

# Predicted nanoseconds.
GROUP_COST = 1e5  # of Python, to plan and run one
GRAFT_COST = 50  # for each pair of a new factor and any factor
GLANCE, MIN_COST = 1e6, 1e7  # after a search this short, the whole must cost this much
RIVAL_COST = 3e9  # groups that look like costing this much let a model counter try the whole
# The whole must also cost this many times its first search, and this many times the core.
MIN_RATIO, MIN_GAIN = 50, 4
GLANCE_GAIN = 30  # the most that so short a search is likely to save
# Leaves share a group while it costs no more than this many times what the first would alone.
GROWTH = 3
FIRST_BATCH = 8
# The first groups are the dearest, so their mean says little before there are this many.
MIN_SAMPLE = 8


class Group(NamedTuple):
    question: Question
    search: TreeSearch
    states: Places  # the place of each of its states in the whole
    log_rest: float


class Groups:
    """Each plan has the places of its states in the whole, and marks those that it answers. The first gives Z."""

    def __init__(self, groups: Sequence[tuple[Plan, Places, Mask]], log_rest: float) -> None:
        self._groups, self._log_rest = groups, log_rest
        self.cost, self.work, self.memory = totals([plan for plan, _, _ in groups])

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        plans, marginals, sums = [plan for plan, _, _ in self._groups], zeros(len(log_weights)), []
        answers = run_each(context, budget, plans, lambda g: _native.take(log_weights, self._groups[g][1]))
        for (log_z, part), (_, states, answered) in zip(answers, self._groups):
            sums.append(log_z)
            if log_z > -math.inf:
                _native.put(marginals, states, part, answered)
        return (sums[0] + self._log_rest, marginals) if sums[0] > -math.inf else NO_WEIGHT


def plan_groups(planning: Planning, question: Question, whole: TreeSearch) -> Plan | None:
    forced = question.levers.groups
    if not (forced or _is_worth_trying(planning, question, whole)):
        return None
    problem, weights = question.problem, question.log_weights
    ancestry = _native.Ancestry(planning.context, problem, weights, question.wanted, question.slack)
    if not ancestry.barren:
        return None
    grouping = _Grouping(planning, question, ancestry)
    if not forced and grouping.leaves:
        if MIN_GAIN * grouping.core.search.best.cost > whole.best.cost:
            return None
        is_dear = grouping.dearest_cost() * min(grouping.leaves, MIN_SAMPLE) > RIVAL_COST
        if is_dear and (rival := plan_circuit(planning, question._replace(to_beat=RIVAL_COST), whole)):
            return rival
    return _race(planning, question, whole, grouping)


def _is_worth_trying(planning: Planning, question: Question, whole: TreeSearch) -> bool:
    least = max(MIN_COST, MIN_RATIO * whole.first_effort)
    if question.levers.groups is False or question.depth or whole.best.cost < least:
        return False
    if whole.best.cost < GLANCE_GAIN * least:
        planning.improve(question, whole, GLANCE)
    return whole.best.cost > least


def _race(planning: Planning, question: Question, whole: TreeSearch, grouping: "_Grouping") -> Plan | None:
    """Plans group by group, while the search of the whole goes on. None once the whole looks cheaper."""
    forced, before = question.levers.groups, planning.effort
    plans: list[tuple[Plan, Places, Mask]] = []
    cost = work = memory = log_rest = 0.0
    for group in grouping.groups():
        plan = planning.choose(group.question, group.search)
        log_rest = log_rest if plans else group.log_rest
        plans.append((plan, group.states, group.question.wanted))
        cost, work, memory = cost + plan.cost + GROUP_COST, work + plan.work, max(memory, plan.memory)
        # The whole holds this group, so it is no easier. The groups so far say what it takes at least.
        if not planning.fits(plan):
            return Groups(plans, log_rest)
        if planning.context.held + memory > planning.budget.memory:
            return None
        if forced or not grouping.left:
            continue
        spent = planning.effort - before
        planning.improve(question, whole, EFFORT_SHARE * spent)
        ahead = (spent + cost) * grouping.left / (grouping.leaves - grouping.left)
        trust = min(len(plans) / MIN_SAMPLE, 1) ** 2
        if spent + cost + trust * ahead > whole.best.cost:
            return None
        if work > planning.budget.work:
            return Groups(plans, log_rest) if planning.is_too_wide(question, whole) else None
    if not forced and len(plans) > 1:
        planning.improve(question, whole, EFFORT_SHARE * cost / MIN_GAIN)
    return Groups(plans, log_rest) if forced or cost < whole.best.cost else None


class _Grouping:
    def __init__(self, planning: Planning, question: Question, ancestry: _native.Ancestry) -> None:
        self._planning, self._ancestry, self._is_forced = planning, ancestry, bool(question.levers.groups)
        self._question = question._replace(levers=question.levers._replace(groups=False))
        self._batch = 1 if self._is_forced else FIRST_BATCH
        self.leaves = self.left = len(ancestry.leaves)
        self.core = self._group([], None)

    def dearest_cost(self) -> float:
        """At first sight, of the leaf with the most ancestors."""
        return self._group(self._ancestry.leaves[:1], None).search.best.cost

    def groups(self) -> Iterator[Group]:
        planning, core, leaves = self._planning, self.core, self._ancestry.leaves
        if not leaves:
            yield core
            return
        planning.improve(core.question, core.search, LONG_LOOK)
        while leaves:
            group, taken = self._grown(self._ancestry.nearest_first(leaves))
            leaves = [leaf for leaf in leaves if leaf not in taken]
            self.left = len(leaves)
            yield group
            unanswered = _native.clear_mask(self._question.wanted, group.states)
            self._question = self._question._replace(wanted=unanswered, deadline=planning.deadline())

    def _grown(self, leaves: list[int]) -> tuple[Group, set[int]]:
        """The first leaf, with a batch of the next that halves until it adds little. The next batch is larger."""
        planning, core = self._planning, self.core.search
        group = seed = self._group(leaves[:1], self.core)
        if seed.search.best.cost > GROWTH * core.best.cost:
            planning.improve(seed.question, seed.search, LONG_LOOK)
        effort, batch = max(core.effort, seed.search.effort), min(self._batch, len(leaves))
        while batch > 1:
            trial = self._group(leaves[:batch], seed)
            affordable = min(GROWTH, batch) * (seed.search.best.cost + effort + GROUP_COST)
            if trial.search.best.cost > affordable:
                planning.improve(trial.question, trial.search, effort / 2)
            if trial.search.best.cost <= affordable:
                group = trial
                break
            batch //= 2
        self._batch = 2 * batch
        return group, set(leaves[:batch])

    def _group(self, leaves: Sequence[int], stock: Group | None) -> Group:
        planning = self._planning
        problem, states, log_rest = self._ancestry.part(planning.context, leaves)
        hint = None
        if stock and (placed := stock.question.problem.factors):
            effort = GRAFT_COST * problem.factors * (problem.factors - placed)
            if self._is_forced or effort < min(EFFORT_SHARE * stock.search.best.cost, LONG_LOOK):
                hint = _native.graft(planning.context, stock.search.best, problem)
        planning.effort += GROUP_COST
        return Group(self._question.part(problem, states), planning.search(problem, hint), states, log_rest)
