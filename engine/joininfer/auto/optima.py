"""The best assignments of a plan: maxima on the way up, and the heaviest options on the way down."""

import math
from collections.abc import Iterable
from functools import singledispatch
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Ints, Vector, np
from joininfer.assignments import Ranking, blank, ranking_of
from joininfer.auto.lifting import lifter, variables_of
from joininfer.auto.plans import Answer, Attempt, Cases, Components, Contraction, Descends, Reduced
from joininfer.budget import Budget


class Run(NamedTuple):
    context: _native.Context
    budget: Budget
    top: int


class Solved:
    """What a planner found on its way, for the weights that it planned with."""

    cost = work = memory = 0.0

    def __init__(self, ranking: Ranking) -> None:
        self.ranking = ranking

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        raise TypeError("this plan holds for maxima only")


@singledispatch
def best(plan: object, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    assert isinstance(plan, Descends), "this plan holds for sums only"
    return ranking_of(run.context, plan.descend(run.context, run.budget, log_weights, True), len(sizes), run.top)


@best.register
def _solved(plan: Solved, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    return plan.ranking


@best.register
def _attempt(plan: Attempt, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    return plan.tried(run.context, run.budget, lambda p, b: best(p, run._replace(budget=b), sizes, log_weights))


@best.register
def _reduced(plan: Reduced, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    reduction = plan.reduction
    carried, certain = reduction.carry(log_weights)
    if certain == -math.inf:
        return _merged([], sizes, run.top)
    inner = best(plan.inner, run, np.array(reduction.problem.sizes, int), carried)
    return Ranking(inner.log_weights + (reduction.log_constant + certain), lifter(reduction, sizes)(inner.states))


@best.register
def _components(plan: Components, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    weights, states = np.array([plan.log_rest]), blank(len(sizes), 1)
    for part, places in plan.parts:
        variables = variables_of(places, sizes)
        found = best(part, run, sizes[variables], _native.take(log_weights, places))
        # The pair of the i-th and the j-th best comes after i * j - 1 others.
        counts = np.minimum(run.top // np.arange(1, len(weights) + 1), len(found.log_weights))
        old = np.repeat(np.arange(len(weights)), counts)
        new = np.arange(len(old)) - (np.cumsum(counts) - counts)[old]
        kept = np.argsort(-(weights[old] + found.log_weights[new]), kind="stable")[: run.top]
        weights, states = weights[old[kept]] + found.log_weights[new[kept]], states[:, old[kept]]
        states[variables] = found.states[:, new[kept]]
    return Ranking(weights, states)


@best.register
def _cases(plan: Cases, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    return _merged((best(case, run, sizes, log_weights) for case in plan.cases), sizes, run.top)


@best.register
def _contraction(plan: Contraction, run: Run, sizes: Ints, log_weights: Vector) -> Ranking:
    def rank(arena: _native.Arena, case: tuple[int, ...]) -> Ranking:
        return ranking_of(run.context, plan.descend(run.context, arena, log_weights, case, True), len(sizes), run.top)

    return _merged(plan.each_case(run.context, run.budget, rank), sizes, run.top)


def _merged(rankings: Iterable[Ranking], sizes: Ints, top: int) -> Ranking:
    """Of disjoint cases. A tie goes to the earlier case, so that threads do not change it."""
    weights, states = np.zeros(0), blank(len(sizes), 0)
    for found in rankings:
        if not len(weights):
            weights, states = found.log_weights, found.states
        elif len(weights) < top or found.log_weights.max(initial=-math.inf) > weights[-1]:
            weights = np.concatenate((weights, found.log_weights))
            kept = np.argsort(-weights, kind="stable")[:top]
            weights, states = weights[kept], np.hstack((states, found.states))[:, kept]
    return Ranking(weights, states)
