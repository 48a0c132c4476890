"""Plans are values, each with its cost. `run` maps log weights on states to log Z and marginals.

The other tasks go over the same plans, in optima.py and samples.py, and so do many cases at once, in lanes.py.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol, TypeVar, runtime_checkable

from joininfer import _native
from joininfer.arrays import Places, Vector, zeros
from joininfer.budget import Budget

# log Z and the marginals. Those that were not asked for mean nothing, and nor do any if Z is zero.
Answer = tuple[float, Vector]
NO_WEIGHT: Answer = (-math.inf, zeros(0))
# Predicted nanoseconds below which cases are not worth threads.
THREAD_COST = 2e7

Case = TypeVar("Case")
Found = TypeVar("Found")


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

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer: ...


@runtime_checkable
class Descends(Protocol):
    def descend(
        self, context: _native.Context, budget: Budget, log_weights: Vector, maximises: bool
    ) -> _native.Descent:
        """The pass up, of maxima or of sums, and the way down from it."""


class Reduction(NamedTuple):
    """A simplified problem, and how to carry weights to it and marginals back.

    `states` gives each original state's place in the reduced problem: -2 if certain, -1 if impossible.
    """

    problem: _native.Problem
    states: Places
    log_weights: Vector
    log_constant: float

    def carry(self, log_weights: Vector) -> tuple[Vector, float]:
        """The weights of the reduced problem, and that of the certain states."""
        carried, (certain,) = _native.carry(log_weights, self.states, self.log_weights, 1)
        return carried, certain


class Reduced:
    """The plan for a simplified problem, as a plan for the original."""

    def __init__(self, reduction: Reduction, inner: Plan) -> None:
        self.reduction, self.inner = reduction, inner
        self.cost, self.work, self.memory = inner.cost, inner.work, inner.memory

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        reduction = self.reduction
        carried, certain = reduction.carry(log_weights)
        if certain == -math.inf:
            return NO_WEIGHT
        log_z, marginals = self.inner.run(context, budget, carried)
        if log_z == -math.inf:
            return NO_WEIGHT
        return log_z + reduction.log_constant + certain, _native.restore(marginals, reduction.states, 1)


class Contraction:
    """A contraction tree, run once for each case of the variables that it conditions on.

    With `passes` below one, no marginals come back down.
    """

    def __init__(self, problem: _native.Problem, tree: _native.Tree, passes: float) -> None:
        self._problem, self._tree, self.has_marginals = problem, tree, passes == 1
        self._compiled: _native.Program | None = None
        self.cost, self.work, self.memory = tree.cost, tree.work * passes, tree.memory

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        def run_case(arena: _native.Arena, case: tuple[int, ...]) -> Answer:
            program, marginals = self.program(context), zeros(len(log_weights))
            out = marginals if self.has_marginals else None
            try:
                return program.run(context, arena, log_weights, case, False, out), marginals
            except _native.OutOfRange:
                return program.run(context, arena, log_weights, case, True, out), marginals

        return mixture(self.each_case(context, budget, run_case))

    def descend(
        self, context: _native.Context, arena: _native.Arena, log_weights: Vector, case: Sequence[int], maximises: bool
    ) -> _native.Descent:
        """Only sums gain from plain numbers."""
        if not maximises or self._problem.is_mixed:
            with contextlib.suppress(_native.OutOfRange):
                return self.program(context).descend(context, arena, log_weights, case, False, maximises)
        return self.program(context).descend(context, arena, log_weights, case, True, maximises)

    def arena(self, context: _native.Context) -> _native.Arena:
        return _native.Arena(context, self.program(context))

    def cases(self) -> Iterator[tuple[int, ...]]:
        sizes = self._problem.sizes
        return itertools.product(*(range(sizes[v]) for v in self._tree.conditioned))

    def each_case(
        self, context: _native.Context, budget: Budget, answer: Callable[[_native.Arena, tuple[int, ...]], Found]
    ) -> Iterable[Found]:
        idle = [self.arena(context)]
        if self._tree.cases == 1:
            return [answer(idle[0], (0,) * len(self._tree.conditioned))]

        def in_arena(case: tuple[int, ...]) -> Found:
            try:
                arena = idle.pop()
            except IndexError:
                arena = self.arena(context)
            found = answer(arena, case)
            idle.append(arena)
            return found

        # Each thread needs tables of its own, which pays only when it reuses them.
        threads = _threads(budget, self.memory, self._tree.cases // 4) if self.cost > THREAD_COST else 1
        return _in_threads(context, threads, in_arena, self.cases())

    def program(self, context: _native.Context) -> _native.Program:
        self._compiled = self._compiled or _native.Program(context, self._problem, self._tree)
        return self._compiled


class Components:
    """Independent parts, each with the places of its states in the whole, and what any other states sum to."""

    def __init__(self, parts: list[tuple[Plan, Places]], log_rest: float = 0.0) -> None:
        self.parts, self.log_rest = parts, log_rest
        self.cost, self.work, self.memory = totals([plan for plan, _ in parts])

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        total, marginals = self.log_rest, zeros(len(log_weights))
        for plan, states in self.parts:
            log_z, part = plan.run(context, budget, _native.take(log_weights, states))
            if log_z == -math.inf:
                return NO_WEIGHT
            total += log_z
            _native.put(marginals, states, part, None)
        return total, marginals


class Pruned(Components):
    """The plan for what is left once barren variables are dropped."""

    def __init__(self, ancestry: _native.Ancestry, plan: Plan, states: Places, log_rest: float) -> None:
        super().__init__([(plan, states)], log_rest)
        self.ancestry = ancestry


class Cases:
    """One plan for each possible state of a variable. With none, nothing has weight."""

    def __init__(self, cases: Sequence[Plan]) -> None:
        self.cases = cases
        self.cost, self.work, self.memory = totals(cases)

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        return mixture(run_each(context, budget, self.cases, lambda _: log_weights))


class Attempt:
    """A plan that stops after `patience` steps, as long as the best other plan would take, and gives way to that."""

    def __init__(self, first: Plan, patience: float, fallback: Callable[[_native.Context], Plan]) -> None:
        self._first, self._patience, self._fallback = first, patience, fallback
        self.cost, self.work, self.memory = first.cost, first.work, first.memory
        self._other: Plan | None = None  # kept, so that further runs do not fail first

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        return self.tried(context, budget, lambda plan, limits: plan.run(context, limits, log_weights))

    def tried(self, context: _native.Context, budget: Budget, answer: Callable[[Plan, Budget], Found]) -> Found:
        if self._other is None:
            with contextlib.suppress(_native.TooManySteps, _native.OverLimit):
                return answer(self._first, Budget(budget.threads, budget.memory, min(self._patience, budget.work)))
        other = self._other = self._other or self._fallback(context)
        if not budget.allows(other.memory, other.work):
            raise budget.too_wide(other.memory, other.work, [])
        return answer(other, budget)


def run_each(
    context: _native.Context, budget: Budget, plans: Sequence[Plan], weights_of: Callable[[int], Vector]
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
    context: _native.Context, threads: int, run: Callable[[Case], Found], cases: Iterable[Case]
) -> Iterator[Found]:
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
            total, mixed = peak + math.log(old + new), _native.mix(mixed, old, marginals, new)
    return total, mixed


def totals(plans: Sequence[Plan]) -> tuple[float, float, float]:
    return sum(p.cost for p in plans), sum(p.work for p in plans), max((p.memory for p in plans), default=0)
