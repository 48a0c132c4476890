"""From a question to a plan, by the model alone: simplify, drop what is barren, and ask each planner in turn."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from joininfer import _native
from joininfer.auto.circuits import plan_circuit
from joininfer.auto.conditioning import plan_cases
from joininfer.auto.groups import plan_groups
from joininfer.auto.planning import Planner, Planning, Question
from joininfer.auto.plans import Components, Contraction, Plan, Reduced
from joininfer.auto.search import EFFORT_SHARE, TreeSearch, fitted
from joininfer.auto.symmetry import plan_counts

# In predicted nanoseconds.
SURE_JOIN = 1e8  # a join this cheap leaves nothing worth searching for
JOIN_VARIABLE_COST, JOIN_ROW_COST = 50e3, 60
# A tree's first cost falls several times over as it is searched, and a join's does not.
JOIN_MARGIN = 8


class Start(NamedTuple):
    """What is left of a question for the planners, its first tree, and how their plan answers the original."""

    question: Question
    search: TreeSearch
    restore: Callable[[Plan], Plan]

    def plan(self, planning: Planning) -> Plan:
        return self.restore(planning.choose(self.question, self.search))


def start(planning: Planning, question: Question) -> Start | None:
    """None if nothing has weight."""
    reduction = planning.simplify(question, question.log_weights > -math.inf)
    if reduction is None:
        return None
    question = question.reduced(reduction)
    if question.levers.prune and np.count_nonzero(question.wanted) < len(question.wanted):
        # Only what is exactly barren goes here. Groups use the slack, if the rest is dear.
        ancestry = _native.Ancestry(planning.context, question.problem, question.log_weights, question.wanted, 0)
        if ancestry.barren:
            problem, states, log_rest = ancestry.part(planning.context, ancestry.leaves)
            return Start(
                question.part(problem, states),
                planning.search(problem),
                lambda plan: Reduced(reduction, Components([(plan, states)], log_rest)),
            )
    return Start(question, planning.search(question.problem), lambda plan: Reduced(reduction, plan))


def plan_components(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    if search.best.cost <= 200 * search.first_effort and not question.levers.condition:
        return None
    if len(parts := question.problem.split(planning.context)) < 2:
        return None
    plans, question = [], question._replace(slack=question.slack / len(parts))
    for problem, states in parts:
        plan = planning.choose(question.part(problem, states), planning.search(problem))
        plans.append((plan, states))
        # Once one part is over a limit, the others are only priced.
        has_hope = question.deadline > 0 and planning.fits(plan)
        question = question._replace(deadline=planning.deadline() if has_hope else 0)
    return Components(plans)


def plan_joins(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    """Priced only if the zeros in the widest step, and the fixed cost of bags, leave joins a chance."""
    problem, forced, to_beat = question.problem, question.levers.join, search.best.cost / JOIN_MARGIN
    least = JOIN_VARIABLE_COST * problem.variables + JOIN_ROW_COST * problem.rows
    if forced is False or not (
        forced or (least < to_beat and JOIN_ROW_COST * search.best.widest_rows(problem) < to_beat)
    ):
        return None
    from joininfer.auto.joins import Attempt, cheapest_joins

    planning.effort += least
    joins = cheapest_joins(planning.context, question, math.inf if forced else to_beat)
    if not joins or joins.memory > planning.budget.memory:
        return None
    if forced:
        return joins
    budget, without = planning.budget, question._replace(levers=question.levers._replace(join=False))

    def fallback(context: _native.Context) -> Plan:
        afresh = Planning(context, budget, PLANNERS)
        return afresh.choose(without._replace(deadline=afresh.deadline()), afresh.search(problem))

    attempt = Attempt(joins, search.best.cost, fallback)
    if joins.cost < SURE_JOIN:
        return attempt
    rival = planning.choose(question._replace(to_beat=joins.cost), search, after=plan_joins)
    return attempt if joins.cost < rival.cost else rival


def plan_contraction(planning: Planning, question: Question, search: TreeSearch) -> Plan:
    planning.improve(question, search, EFFORT_SHARE * question.to_beat)
    passes = question.passes
    tree = fitted(planning.context, search, planning.budget.memory, planning.budget.work / passes)
    return Contraction(question.problem, tree, passes)


PLANNERS: tuple[Planner, ...] = (
    plan_components,
    plan_groups,
    plan_counts,
    plan_circuit,
    plan_joins,
    plan_cases,
    plan_contraction,
)
