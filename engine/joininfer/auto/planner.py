"""Chooses among a contraction tree, joins, and conditioning, from the model alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from joininfer import _native
from joininfer.auto.plans import Cases, Components, Contraction, Plan, Reduced, Reduction
from joininfer.auto.search import EFFORT_SHARE, TreeSearch
from joininfer.budget import Budget

# All in predicted nanoseconds.
CHEAP = 5e6  # below this, only the tree is searched
FIRST_LOOK = 8e6  # the tree's search before the alternatives are priced
HOPELESS_EFFORT = 2.5e9  # all planning, for as long as the plan is over the limits
# Conditioning repeats the search in every case, so it must save more than the cases' luck in min-fill.
REQUIRED_GAIN = 0.5
CANDIDATES = 3
MAX_CASES = 64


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
        levers = self._levers
        if search.best.cost > CHEAP or (levers.condition and not depth):
            parts = problem.split(self._context)
            if len(parts) > 1:
                order = search.best.elimination_order()
                return Components([(self._choose(p, self._search(p), depth), states) for p, states in parts])
        if levers.join or (levers.join is None and search.best.cost > CHEAP and problem.log_density < 0):
            from joininfer.auto.joins import plan_joins

            to_beat = math.inf if levers.join else search.best.cost / 8
            if (joins := plan_joins(self._context, problem, to_beat)) and joins.memory <= self._budget.memory:
                if not levers.join:
                    joins.patience = min(search.best.cost, max(100 * joins.cost, 2e9))
                    joins.fallback = lambda context: Planner(context, self._budget, replace(levers, join=False)).plan(
                        problem, np.ones(problem.states, bool)
                    )
                if levers.join or joins.cost < 20 * FIRST_LOOK:
                    return joins
                return min(joins, self._without_joins(problem, search, depth, joins.cost), key=lambda plan: plan.cost)
        return self._without_joins(problem, search, depth, math.inf)

    def _without_joins(self, problem: _native.Problem, search: TreeSearch, depth: int, rival: float) -> Plan:
        levers = self._levers
        self._improve(search, FIRST_LOOK)
        if levers.condition is not False and (cases := self._condition(problem, search, depth)):
            return Cases([Reduced(case, self._choose(case.problem, found, depth + 1)) for case, found in cases])
        self._improve(search, EFFORT_SHARE * rival)
        return Contraction(problem, self._fitted(search.best))

    def _condition(self, problem: _native.Problem, search: TreeSearch, depth: int) -> list[tuple[Reduction, TreeSearch]] | None:
        """The cases of the variable that gains most, if that is enough. Only zeros let a case shrink further."""
        forced = self._levers.condition and depth < 2 and problem.variables
        price = CANDIDATES * 4 * search.first_effort
        if not forced and (problem.log_density == 0 or price > EFFORT_SHARE * search.best.cost or self._is_hopeless(search)):
            return None
        sizes = np.array(problem.sizes)
        shares = search.best.shares(False)
        uses = np.where((shares >= shares.max() / 2) & (sizes <= MAX_CASES), problem.degrees() + shares, -1)
        best, best_cost = None, math.inf if forced else REQUIRED_GAIN * search.best.cost
        starts = np.cumsum(sizes) - sizes
        for v in np.argsort(-uses, kind="stable")[:CANDIDATES]:
            if uses[v] < 0:
                break
            cases = []
            for state in range(sizes[v]):
                allowed = np.ones(problem.states, bool)
                allowed[starts[v] : starts[v] + sizes[v]] = np.arange(sizes[v]) == state
                if case := self._simplify(problem, allowed):
                    cases.append((case, self._search(case.problem, _inherited(search.best, starts, case))))
            if (cost := sum(found.best.cost + found.effort for _, found in cases)) < best_cost:
                best, best_cost = cases, cost
        return best

    def _fitted(self, tree: _native.Tree) -> _native.Tree:
        """Trades time for memory: each conditioned variable divides the tables that hold it."""
        while tree.memory > self._budget.memory and tree.work <= self._budget.work and tree.cases < 2**40:
            shares = tree.shares(True)
            if shares.max(initial=0) < 0.05:
                break
            tree = tree.conditioned_on(int(shares.argmax()))
            tree = min(tree, *_native.anneal(self._context, [tree], 32, [0.05], 0), key=lambda tree: tree.cost)
        return tree

    def _simplify(self, problem: _native.Problem, allowed: NDArray[np.bool_]) -> Reduction | None:
        simplified = problem.simplify(self._context, allowed, self._levers.simplify)
        return Reduction(*simplified) if simplified else None

    def _search(self, problem: _native.Problem, hint: Sequence[int] | None = None) -> TreeSearch:
        search = TreeSearch(self._context, problem, hint)
        self._effort += 2 * search.effort
        return search

    def _improve(self, search: TreeSearch, max_effort: float) -> None:
        if self._levers.search:
            search.round(), search.round()
        while self._levers.search is None and not self._is_hopeless(search):
            before = search.effort
            if not search.improve(max_effort):
                break
            self._effort += search.effort - before

    def _is_hopeless(self, search: TreeSearch) -> bool:
        return self._effort > HOPELESS_EFFORT and search.best.work > self._budget.work


def _inherited(tree: _native.Tree, starts: NDArray[np.int64], case: Reduction) -> list[int]:
    """The parent's order, for the variables of a case. Merged variables go where the last of them did."""
    order = tree.elimination_order()
    states = np.maximum.reduceat(case.states, starts)[order]
    variables = np.repeat(np.arange(case.problem.variables), case.problem.sizes)[states[states >= 0]]
    return list(dict.fromkeys(variables[::-1].tolist()))[::-1]
