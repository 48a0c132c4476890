"""Plans are values. Each knows its cost, and maps log weights on states to log Z and marginals."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from joininfer import _native
from joininfer.budget import Budget
from joininfer.factors import Floats, Ints

Mask = NDArray[np.bool_]
# log Z and the marginals. Those that were not asked for mean nothing, and nor do any if Z is zero.
Answer = tuple[float, Floats]
NO_WEIGHT: Answer = (-math.inf, np.zeros(0))
CERTAIN_OR_NOT = np.array([1.0, 0.0])
# Predicted nanoseconds below which cases are not worth threads.
THREAD_COST = 2e7

Case = TypeVar("Case")


class Plan(Protocol):
    @property
    def cost(self) -> float:
        """Predicted nanoseconds."""

    @property
    def work(self) -> float:
        """Predicted arithmetic operations."""

    @property
    def memory(self) -> float:
        """Predicted bytes."""

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer: ...


class Reduction(NamedTuple):
    """A simplified problem, and how to carry weights to it and marginals back.

    `states` gives each original state's place in the reduced problem: -2 if certain, -1 if impossible.
    """

    problem: _native.Problem
    states: Ints
    log_weights: Floats
    log_constant: float

    def carry(self, log_weights: Floats) -> tuple[Floats, float]:
        """The weights of the reduced problem, and that of the certain states."""
        moved = np.bincount(self.states + 2, log_weights, len(self.log_weights) + 2)
        return moved[2:] + self.log_weights, moved[0]


class Reduced:
    """The plan for a simplified problem, as a plan for the original."""

    def __init__(self, reduction: Reduction, inner: Plan) -> None:
        self.reduction, self.inner = reduction, inner
        self.cost, self.work, self.memory = inner.cost, inner.work, inner.memory

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        reduction = self.reduction
        carried, certain = reduction.carry(log_weights)
        if certain == -math.inf:
            return NO_WEIGHT
        log_z, marginals = self.inner.run(context, budget, carried)
        if log_z == -math.inf:
            return NO_WEIGHT
        return log_z + reduction.log_constant + certain, np.concatenate((marginals, CERTAIN_OR_NOT))[reduction.states]


class Contraction:
    """A contraction tree, run once for each case of the variables that it conditions on.

    With `passes` below one, it goes up for Z and not back down.
    """

    def __init__(self, problem: _native.Problem, tree: _native.Tree, passes: float) -> None:
        self._problem, self._tree, self._has_marginals = problem, tree, passes == 1
        self._program: _native.Program | None = None
        self.cost, self.work, self.memory = tree.cost, tree.work * passes, tree.memory

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        program = self._program = self._program or _native.Program(context, self._problem, self._tree)
        idle: list[_native.Arena] = []

        def run_case(case: Sequence[int]) -> Answer:
            try:
                arena = idle.pop()
            except IndexError:
                arena = _native.Arena(context, program)
            marginals = np.zeros(len(log_weights))
            out = marginals if self._has_marginals else None
            try:
                log_z = program.run(context, arena, log_weights, case, False, out)
            except _native.OutOfRange:
                log_z = program.run(context, arena, log_weights, case, True, out)
            idle.append(arena)
            return log_z, marginals

        if not (conditioned := self._tree.conditioned):
            return run_case(())
        sizes = self._problem.sizes
        cases = itertools.product(*(range(sizes[v]) for v in conditioned))
        # Each thread needs tables of its own, which pays only when it reuses them.
        threads = _threads(budget, self.memory, self._tree.cases // 4) if self.cost > THREAD_COST else 1
        return mixture(_in_threads(context, threads, run_case, cases))


class Components:
    """Independent parts, each with the places of its states in the whole, and what any other states sum to."""

    def __init__(self, parts: list[tuple[Plan, Ints]], log_rest: float = 0.0) -> None:
        self._parts, self._log_rest = parts, log_rest
        self.cost, self.work, self.memory = totals([plan for plan, _ in parts])

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        total, marginals = self._log_rest, np.zeros(len(log_weights))
        for plan, states in self._parts:
            log_z, part = plan.run(context, budget, log_weights[states])
            if log_z == -math.inf:
                return NO_WEIGHT
            total, marginals[states] = total + log_z, part
        return total, marginals


class Cases:
    """One plan for each possible state of a variable. With none, nothing has weight."""

    def __init__(self, cases: Sequence[Plan]) -> None:
        self._cases = cases
        self.cost, self.work, self.memory = totals(cases)

    def run(self, context: _native.Context, budget: Budget, log_weights: Floats) -> Answer:
        return mixture(run_each(context, budget, self._cases, lambda _: log_weights))


def run_each(
    context: _native.Context, budget: Budget, plans: Sequence[Plan], weights_of: Callable[[int], Floats]
) -> Iterator[Answer]:
    """The plans' answers in order, side by side if that is faster."""
    cost, _, memory = totals(plans)
    # Where one plan dominates, the threads do better inside it.
    is_even = cost > max([THREAD_COST, *(1.5 * plan.cost for plan in plans)])
    threads = _threads(budget, memory, len(plans)) if is_even else 1
    share = Budget(1, budget.memory, budget.work) if threads > 1 else budget
    return _in_threads(context, threads, lambda i: plans[i].run(context, share, weights_of(i)), range(len(plans)))


def _threads(budget: Budget, memory_each: float, most: float) -> int:
    return int(min(budget.threads, most, budget.memory / (1.5 * memory_each + 1)))


def _in_threads(
    context: _native.Context, threads: int, run: Callable[[Case], Answer], cases: Iterable[Case]
) -> Iterator[Answer]:
    if threads < 2:
        yield from map(run, cases)
        return
    from concurrent.futures import ThreadPoolExecutor

    remaining = iter(cases)
    with ThreadPoolExecutor(threads) as pool:
        try:
            while batch := list(itertools.islice(remaining, 64 * threads)):
                yield from pool.map(run, batch)
        except BaseException:
            context.cancel()
            raise


def mixture(answers: Iterable[Answer]) -> Answer:
    """The sum of disjoint cases, in their order, so that threads do not change it."""
    total, mixed = NO_WEIGHT
    for log_z, marginals in answers:
        if total == -math.inf:
            total, mixed = log_z, marginals
        elif log_z > -math.inf:
            peak = max(total, log_z)
            old, new = math.exp(total - peak), math.exp(log_z - peak)
            total, mixed = peak + math.log(old + new), (old * mixed + new * marginals) / (old + new)
    return total, mixed


def totals(plans: Sequence[Plan]) -> tuple[float, float, float]:
    return sum(p.cost for p in plans), sum(p.work for p in plans), max((p.memory for p in plans), default=0)
