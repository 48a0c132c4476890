"""Conditioning on one variable, where zeros make its cases collapse."""

import math

from joininfer import _native
from joininfer.auto.planning import FIRST_LOOK, LONG_LOOK, SIMPLIFY_ROW_COST, Planning, Question
from joininfer.auto.plans import Cases, Plan, Reduced, Reduction
from joininfer.auto.search import EFFORT_SHARE, TreeSearch

CASE_COST = 50e3  # predicted nanoseconds
# Conditioning repeats the search in every case, so it must save more than the cases' luck in min-fill.
REQUIRED_GAIN = 0.5
CANDIDATES = 3
MAX_CASES = 64

Branches = list[tuple[Reduction, TreeSearch]]


def plan_cases(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    planning.improve(question, search, FIRST_LOOK)
    # Cases would each have to repeat what the search of the whole is about to gain.
    effort = FIRST_LOOK
    while search.is_gaining and effort < min(LONG_LOOK, question.to_beat):
        planning.improve(question, search, effort := 2 * effort)
    if not (branches := _branches(planning, question, search)):
        return None
    deeper = question._replace(depth=question.depth + 1, to_beat=math.inf)
    return Cases([Reduced(case, planning.choose(deeper.reduced(case), found)) for case, found in branches])


def _branches(planning: Planning, question: Question, search: TreeSearch) -> Branches | None:
    """The cases of the variable that gains most, if that is enough. Only zeros let a case shrink further."""
    problem, lever = question.problem, question.levers.condition
    forced = lever and question.depth < 2 and problem.variables
    case_price = CASE_COST + 2 * search.first_effort + SIMPLIFY_ROW_COST * problem.rows
    affordable = MAX_CASES if forced else min(MAX_CASES, EFFORT_SHARE * search.best.cost / case_price / CANDIDATES)
    if not forced and (lever is False or affordable < 2 or not problem.constraints):
        return None
    sizes = problem.sizes
    best, best_cost = None, math.inf if forced else REQUIRED_GAIN * search.best.cost
    for v in search.best.most_used(problem, affordable, CANDIDATES):
        if planning.is_hopeless(question, search, case_price * sizes[v]):
            break
        branches, before, after = [], b"\1" * sum(sizes[:v]), b"\1" * sum(sizes[v + 1 :])
        for state in range(sizes[v]):
            allowed = before + bytes(state) + b"\1" + bytes(sizes[v] - state - 1) + after
            if case := planning.simplify(question, allowed):
                branches.append((case, inherited_search(planning, search, case)))
        if (cost := sum(found.best.cost + found.effort for _, found in branches)) < best_cost:
            best, best_cost = branches, cost
    return best


def inherited_search(planning: Planning, parent: TreeSearch, case: Reduction) -> TreeSearch:
    """It starts from the parent's order, for the variables of a case."""
    return planning.search(
        case.problem, _native.inherited_tree(planning.context, parent.best, case.states, case.problem)
    )
