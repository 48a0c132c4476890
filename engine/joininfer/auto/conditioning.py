"""Conditioning on one variable, where zeros make its cases collapse."""

import math

import numpy as np

from joininfer import _native
from joininfer.auto.planning import FIRST_LOOK, LONG_LOOK, SIMPLIFY_ROW_COST, Planning, Question
from joininfer.auto.plans import Cases, Plan, Reduced, Reduction
from joininfer.auto.search import EFFORT_SHARE, TreeSearch
from joininfer.factors import Ints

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
    sizes, shares = np.array(problem.sizes), search.best.shares(False)
    starts, order = np.cumsum(sizes) - sizes, search.best.elimination_order()
    # The most used of the variables that are in most of the cost.
    uses = np.where((shares >= shares.max() / 2) & (sizes <= affordable), problem.degrees() + shares, -1)
    best, best_cost = None, math.inf if forced else REQUIRED_GAIN * search.best.cost
    for v in np.argsort(-uses, kind="stable")[:CANDIDATES]:
        if uses[v] < 0 or planning.is_hopeless(question, search, case_price * sizes[v]):
            break
        branches = []
        for state in range(sizes[v]):
            allowed = np.ones(problem.states, bool)
            allowed[starts[v] : starts[v] + sizes[v]] = np.arange(sizes[v]) == state
            if case := planning.simplify(question, allowed):
                branches.append((case, inherited_search(planning, order, starts, case)))
        if (cost := sum(found.best.cost + found.effort for _, found in branches)) < best_cost:
            best, best_cost = branches, cost
    return best


def inherited_search(planning: Planning, order: Ints, starts: Ints, case: Reduction) -> TreeSearch:
    """It starts from the parent's order, for the variables of a case. Merged ones go where the last did."""
    states = np.maximum.reduceat(case.states, starts)[order]
    variables = np.repeat(np.arange(case.problem.variables), case.problem.sizes)[states[states >= 0]]
    kept = list(dict.fromkeys(variables[::-1].tolist()))[::-1]
    return planning.search(case.problem, _native.tree_from_order(planning.context, case.problem, kept))
