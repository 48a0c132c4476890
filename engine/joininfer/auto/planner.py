"""From a question to a plan, by the model alone: simplify, drop what is barren, and ask each planner in turn."""

import math
from collections.abc import Callable
from typing import NamedTuple

from joininfer import _native
from joininfer.auto.bounds import plan_bounded
from joininfer.auto.circuits import plan_circuit
from joininfer.auto.conditioning import plan_cases
from joininfer.auto.groups import plan_groups
from joininfer.auto.planning import DRAWS, Planner, Planning, Question
from joininfer.auto.plans import Attempt, Components, Contraction, Plan, Pruned, Reduced
from joininfer.auto.search import EFFORT_SHARE, TreeSearch, fitted
from joininfer.auto.symmetry import plan_counts

# In predicted nanoseconds.
SURE_JOIN = 1e8  # a join this cheap leaves nothing worth searching for
MIN_PRUNED_COST = 1e7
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
    reduction = planning.simplify(question, _native.possible(question.log_weights))
    if reduction is None:
        return None
    question = question.reduced(reduction)
    # Only what is exactly barren goes here. The planners use the slack, if the rest is dear.
    if rest := _pruned(planning, question, 0):
        return rest._replace(restore=lambda plan: Reduced(reduction, rest.restore(plan)))
    return Start(question, planning.search(question.problem), lambda plan: Reduced(reduction, plan))


def _pruned(planning: Planning, question: Question, slack: float) -> Start | None:
    """Without the barren variables. Only a summed variable can be one, so an MPE has none."""
    if not question.levers.prune or 0 not in question.wanted:
        return None
    ancestry = _native.Ancestry(planning.context, question.problem, question.log_weights, question.wanted, slack)
    if not ancestry.barren:
        return None
    problem, states, log_rest = ancestry.part(planning.context, ancestry.leaves)
    rest = question.part(problem, states)._replace(slack=question.slack - slack)
    return Start(rest, planning.search(problem), lambda plan: Pruned(ancestry, plan, states, log_rest))


def plan_pruned(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    """Drops what is barren but for rounding, where the whole is dear."""
    if not question.slack or question.depth or search.best.cost < MIN_PRUNED_COST:
        return None
    rest = _pruned(planning, question, question.slack)
    return rest.plan(planning) if rest else None


def plan_mixed(planning: Planning, question: Question, _: TreeSearch) -> Plan:
    """Marginal MAP, in which the sums must come first. That makes the first tree no guide to the cost."""
    problem = question.problem.for_marginal_map(planning.context, question.wanted)
    search = planning.search(problem)
    pruned = plan_pruned(planning, question, search)
    return pruned or plan_contraction(planning, question._replace(problem=problem), search)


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
    from joininfer.auto.joins import cheapest_joins
    from joininfer.junction.costs import NODE_COST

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

    attempt = Attempt(joins, search.best.cost / NODE_COST, fallback)
    if joins.cost < SURE_JOIN:
        return attempt
    rival = planning.choose(question._replace(to_beat=joins.cost), search, after=plan_joins)
    return attempt if joins.cost < rival.cost else rival


def plan_contraction(planning: Planning, question: Question, search: TreeSearch) -> Plan:
    planning.improve(question, search, EFFORT_SHARE * question.to_beat)
    passes = question.passes
    # Samples keep the tables of every case, so cases that only save fresh memory are no gain to them.
    for_speed = question.task != DRAWS
    tree = fitted(planning.context, search, planning.budget.memory, planning.budget.work / passes, for_speed)
    return Contraction(question.problem, tree, passes)


# For each kind of question, the planners that are valid for it.
PLANNERS: dict[str, tuple[Planner, ...]] = {
    "sum": (plan_components, plan_groups, plan_counts, plan_circuit, plan_joins, plan_cases, plan_contraction),
    "draw": (plan_pruned, plan_components, plan_circuit, plan_joins, plan_cases, plan_contraction),
    "max": (plan_components, plan_bounded, plan_circuit, plan_joins, plan_cases, plan_contraction),
    "mixed": (plan_mixed,),
}
