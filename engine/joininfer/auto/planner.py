"""Chooses among a contraction tree, joins, and conditioning, from the model alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from joininfer import _native
from joininfer.auto.plans import Cases, Components, Contraction, Plan, Reduced, Reduction
from joininfer.auto.search import EFFORT_SHARE, TreeSearch, fitted
from joininfer.budget import Budget

# In predicted nanoseconds.
FIRST_LOOK = 8e6  # searching for a tree, before conditioning is tried
HOPELESS_EFFORT = 1e9  # all planning, for as long as the plan is over the work limit
SURE_JOIN = 1e8  # a join this cheap leaves nothing worth searching for
CASE_COST, JOIN_VARIABLE_COST, JOIN_ROW_COST, SIMPLIFY_ROW_COST = 50e3, 50e3, 60, 15

# A tree's first cost falls several times over as it is searched, and a join's does not.
JOIN_MARGIN = 8
# Conditioning repeats the search in every case, so it must save more than the cases' luck in min-fill.
REQUIRED_GAIN = 0.5
CANDIDATES = 3
MAX_CASES = 64

Branches = list[tuple[Reduction, TreeSearch]]


@dataclass(frozen=True)
class Levers:
    """None leaves a lever to the cost model. The tests force each one on and off."""

    simplify: bool = True
    search: bool | None = None
    condition: bool | None = None
    join: bool | None = None


class Planner:
    def __init__(self, context: _native.Context, budget: Budget, levers: Levers) -> None:
        self._context, self._budget, self._levers = context, budget, levers
        self._effort = 0.0

    def plan(self, problem: _native.Problem, allowed: NDArray[np.bool_]) -> Plan:
        reduction = self._simplify(problem, allowed)
        if reduction is None:
            return Cases([])
        return Reduced(reduction, self._choose(reduction.problem, self._search(reduction.problem), 0))

    def _choose(self, problem: _native.Problem, search: TreeSearch, depth: int) -> Plan:
        if search.best.cost > 200 * search.first_effort or self._levers.condition:
            parts = problem.split(self._context)
            if len(parts) > 1:
                return Components([(self._choose(part, self._search(part), depth), at) for part, at in parts])
        joins = self._joins(problem, search)
        if joins and (self._levers.join or joins.cost < SURE_JOIN):
            return joins
        self._improve(search, FIRST_LOOK)
        plan: Plan
        if branches := self._branches(problem, search, depth):
            plan = Cases([Reduced(case, self._choose(case.problem, found, depth + 1)) for case, found in branches])
        else:
            self._improve(search, EFFORT_SHARE * joins.cost if joins else math.inf)
            plan = Contraction(problem, fitted(self._context, search, self._budget))
        return joins if joins and joins.cost < plan.cost else plan

    def _joins(self, problem: _native.Problem, search: TreeSearch) -> Plan | None:
        """Priced only if the zeros in the widest step, and the fixed cost of bags, leave joins a chance."""
        forced, to_beat = self._levers.join, search.best.cost / JOIN_MARGIN
        least = JOIN_VARIABLE_COST * problem.variables + JOIN_ROW_COST * problem.rows
        if forced is False or not (
            forced or (least < to_beat and JOIN_ROW_COST * search.best.widest_rows(problem) < to_beat)
        ):
            return None
        from joininfer.auto.joins import plan_joins

        self._effort += least
        joins = plan_joins(self._context, problem, math.inf if forced else to_beat)
        if joins and not forced:
            budget, levers = self._budget, replace(self._levers, join=False)
            joins.patience = search.best.cost
            joins.fallback = lambda context: Planner(context, budget, levers).plan(
                problem, np.ones(problem.states, bool)
            )
        return joins if joins and joins.memory <= self._budget.memory else None

    def _branches(self, problem: _native.Problem, search: TreeSearch, depth: int) -> Branches | None:
        """The cases of the variable that gains most, if that is enough. Only zeros let a case shrink further."""
        forced = self._levers.condition and depth < 2 and problem.variables
        case_price = CASE_COST + 2 * search.first_effort + SIMPLIFY_ROW_COST * problem.rows
        affordable = MAX_CASES if forced else min(MAX_CASES, EFFORT_SHARE * search.best.cost / case_price / CANDIDATES)
        if not forced and (self._levers.condition is False or affordable < 2 or not problem.has_zeros):
            return None
        sizes, shares = np.array(problem.sizes), search.best.shares(False)
        starts, order = np.cumsum(sizes) - sizes, search.best.elimination_order()
        # The most used of the variables that are in most of the cost.
        uses = np.where((shares >= shares.max() / 2) & (sizes <= affordable), problem.degrees() + shares, -1)
        best, best_cost = None, math.inf if forced else REQUIRED_GAIN * search.best.cost
        for v in np.argsort(-uses, kind="stable")[:CANDIDATES]:
            if uses[v] < 0 or self._is_hopeless(search, case_price * sizes[v]):
                break
            branches = []
            for state in range(sizes[v]):
                allowed = np.ones(problem.states, bool)
                allowed[starts[v] : starts[v] + sizes[v]] = np.arange(sizes[v]) == state
                if case := self._simplify(problem, allowed):
                    branches.append((case, self._search(case.problem, _inherited(order, starts, case))))
            if (cost := sum(found.best.cost + found.effort for _, found in branches)) < best_cost:
                best, best_cost = branches, cost
        return best

    def _simplify(self, problem: _native.Problem, allowed: NDArray[np.bool_]) -> Reduction | None:
        self._effort += SIMPLIFY_ROW_COST * problem.rows
        simplified = problem.simplify(self._context, allowed, self._levers.simplify)
        return Reduction(*simplified) if simplified else None

    def _search(self, problem: _native.Problem, hint: Sequence[int] | None = None) -> TreeSearch:
        search = TreeSearch(self._context, problem, hint)
        self._effort += search.effort
        return search

    def _improve(self, search: TreeSearch, max_effort: float) -> None:
        for _ in range(2 if self._levers.search else 0):
            search.round()
        while self._levers.search is None and search.is_worth_a_round(max_effort):
            if self._is_hopeless(search, search.round_effort):
                break
            self._effort += search.round()

    def _is_hopeless(self, search: TreeSearch, more_effort: float) -> bool:
        return self._effort + more_effort > HOPELESS_EFFORT and search.best.work > self._budget.work


def _inherited(order: NDArray[np.int64], starts: NDArray[np.int64], case: Reduction) -> list[int]:
    """The parent's order, for the variables of a case. Merged variables go where the last of them did."""
    states = np.maximum.reduceat(case.states, starts)[order]
    variables = np.repeat(np.arange(case.problem.variables), case.problem.sizes)[states[states >= 0]]
    return list(dict.fromkeys(variables[::-1].tolist()))[::-1]
