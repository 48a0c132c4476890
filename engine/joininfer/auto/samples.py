"""Exact samples from a plan: sums on the way up, once, and options drawn by weight on the way down."""

import math
from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import NamedTuple

from numpy.random import Generator

from joininfer import _native
from joininfer.arrays import Ints, States, Vector, np
from joininfer.assignments import Sampler, blank, drawn
from joininfer.auto.lifting import lifter, variables_of
from joininfer.auto.plans import Attempt, Cases, Components, Contraction, Descends, Pruned, Reduced
from joininfer.budget import Budget


class Run(NamedTuple):
    """While no more than `spare` bytes are held, a pass up is kept. Otherwise it is repeated for each batch."""

    context: _native.Context
    budget: Budget
    spare: float


@singledispatch
def sampler(plan: object, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    assert isinstance(plan, Descends), "this plan has no way down to an assignment"
    return _from_descent(run, sizes, partial(plan.descend, run.context, run.budget, log_weights, False))


@sampler.register
def _attempt(plan: Attempt, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    return plan.tried(run.context, run.budget, lambda p, b: sampler(p, run._replace(budget=b), sizes, log_weights))


@sampler.register
def _reduced(plan: Reduced, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    reduction = plan.reduction
    carried, certain = reduction.carry(log_weights)
    inner, lift = sampler(plan.inner, run, np.array(reduction.problem.sizes, int), carried), lifter(reduction, sizes)
    return Sampler(inner.log_z + reduction.log_constant + certain, lambda random, n: lift(inner.draw(random, n)))


@sampler.register
def _components(plan: Components, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    parts = []
    for part, places in plan.parts:
        variables = variables_of(places, sizes)
        parts.append((variables, sampler(part, run, sizes[variables], _native.take(log_weights, places))))

    def draw(random: Generator, count: int) -> States:
        states = blank(len(sizes), count)
        for variables, part in parts:
            states[variables] = part.draw(random, count)
        return states

    return Sampler(plan.log_rest + sum(part.log_z for _, part in parts), draw)


@sampler.register
def _pruned(plan: Pruned, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    barren = plan.ancestry.descend(run.context, log_weights)
    core = _components(plan, run, sizes, log_weights)
    return Sampler(core.log_z, lambda random, count: drawn(run.context, barren, random, core.draw(random, count)))


@sampler.register
def _cases(plan: Cases, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    return _mixture([sampler(case, run, sizes, log_weights) for case in plan.cases], sizes)


@sampler.register
def _contraction(plan: Contraction, run: Run, sizes: Ints, log_weights: Vector) -> Sampler:
    def descend(case: tuple[int, ...]) -> _native.Descent:
        return plan.descend(run.context, plan.arena(run.context), log_weights, case, False)

    return _mixture([_from_descent(run, sizes, partial(descend, case)) for case in plan.cases()], sizes)


def _from_descent(run: Run, sizes: Ints, descend: Callable[[], _native.Descent]) -> Sampler:
    descent = descend()
    kept = descent if run.context.held <= run.spare else None
    return Sampler(
        descent.log_weight, lambda random, n: drawn(run.context, kept or descend(), random, blank(len(sizes), n))
    )


def _mixture(cases: Sequence[Sampler], sizes: Ints) -> Sampler:
    if len(cases) == 1:
        return cases[0]
    logs = np.array([case.log_z for case in cases])
    log_z = float(np.logaddexp.reduce(logs, initial=-math.inf))

    def draw(random: Generator, count: int) -> States:
        cumulative = np.exp(logs - log_z).cumsum()
        picks = np.searchsorted(cumulative / cumulative[-1], random.random(count), "right")
        states = blank(len(sizes), count)
        for case in np.unique(picks):
            columns = np.flatnonzero(picks == case)
            states[:, columns] = cases[case].draw(random, len(columns))
        return states

    return Sampler(log_z, draw)
