"""A contraction tree as a plan: variable elimination, two tables at a time.

The pass up gives Z, and its derivatives on the way down give all marginals (Darwiche, A differential approach to
inference in Bayesian networks, JACM 50(3), 2003).
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterator
from typing import TypeVar

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto import costs
from joininfer.auto.plans.arenas import give_back, take_arena
from joininfer.auto.plans.plan import NO_WEIGHT, Price, Sums, log_add, mixture
from joininfer.auto.plans.threads import affordable_threads, in_threads, with_threads_if_they_fit
from joininfer.budget import Budget
from joininfer.junction.engine import Goal

# Operations that one on logarithms counts as: each sum takes an exponential and a logarithm, and no vector instruction.
LOGARITHMIC_WORK_RATIO = 20
# A slice must cost this many times its simplification, for that to be tried first in the hope of finding no weight.
REFUTING_RATIO = 50
# Each thread allocates tables of its own, which pays only if it reuses them for this many slices.
MIN_SLICES_PER_THREAD = 4

# A state for each variable that the tree is sliced on.
Slice = tuple[int, ...]
Found = TypeVar("Found")


class Contraction:
    """Runs its tree once for each slice. An arena holds the tables of one such run."""

    def __init__(self, problem: _native.Problem, tree: _native.Tree, has_marginals: bool) -> None:
        self._problem = problem
        self._tree = tree
        self._program: _native.Program | None = None
        self.has_marginals = has_marginals
        self.price = Price(tree.cost, tree.work * (1 if has_marginals else costs.UP_PASS_SHARE), tree.memory)

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        """On plain numbers if their underflow is proved harmless, and otherwise on logarithms."""
        with contextlib.suppress(_native.OutOfRange):
            if sums := self._run_flushing(context, budget, log_weights):
                return sums
        self._check_work_on_logarithms(budget)

        def run_slice(arena: _native.Arena, states: Slice) -> Sums:
            marginals = zeros(len(log_weights))
            out = marginals if self.has_marginals else None
            return Sums(self.program(context).run(context, arena, log_weights, states, True, out), marginals)

        return mixture(self.map_slices(context, budget, run_slice))

    def _run_flushing(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums | None:
        """None if underflow may have mattered. It is judged over all slices, since a light one may well lose all."""
        log_padded_z = -math.inf

        def run_slice(arena: _native.Arena, states: Slice) -> tuple[Sums, float]:
            if self._is_refuted(context, states):
                return NO_WEIGHT, -math.inf
            marginals = zeros(len(log_weights))
            out = marginals if self.has_marginals else None
            log_z, its_log_padded_z = self.program(context).run_flushing(context, arena, log_weights, states, out)
            return Sums(log_z, marginals), its_log_padded_z

        def sums_of_slices() -> Iterator[Sums]:
            nonlocal log_padded_z
            for sums, its_log_padded_z in self.map_slices(context, budget, run_slice):
                log_padded_z = log_add(log_padded_z, its_log_padded_z)
                yield sums

        total = mixture(sums_of_slices())
        return total if _native.is_loss_negligible(total.log_z, log_padded_z) else None

    def _is_refuted(self, context: _native.Context, states: Slice) -> bool:
        """Whether arc consistency shows that a slice has no weight. It is tried only where it costs far less."""
        problem = self._problem
        effort = costs.SIMPLIFY_ROW_COST * problem.rows + costs.CUTSET_BRANCH_COST
        if len(states) < 2 or not problem.constraints or self.price.cost < REFUTING_RATIO * effort * self._tree.slices:
            return False
        sizes = problem.sizes
        allowed = bytearray(b"\1" * problem.states)
        for variable, state in zip(self._tree.sliced, states):
            first = sum(sizes[:variable])
            allowed[first : first + sizes[variable]] = bytes(s == state for s in range(sizes[variable]))
        with contextlib.suppress(_native.OverLimit):
            return problem.simplify(context, bytes(allowed), True) is None
        return False

    def descend_slice(
        self,
        context: _native.Context,
        budget: Budget,
        arena: _native.Arena,
        log_weights: Vector,
        states: Slice,
        goal: Goal,
    ) -> _native.Descent:
        """The pass up of one slice, and the way down from it. Maxima are as fast on logarithms, and sums are not."""
        program = self.program(context)
        maximises = goal.kind == "max"
        if not maximises or self._problem.is_marginal_map:
            # The runners-up can be lighter than the best by any factor, so no underflow is harmless to them.
            may_flush = goal.top == 1
            with contextlib.suppress(_native.OutOfRange):
                return program.descend(context, arena, log_weights, states, False, maximises, may_flush)
            self._check_work_on_logarithms(budget)
        return program.descend(context, arena, log_weights, states, True, maximises, False)

    def _check_work_on_logarithms(self, budget: Budget) -> None:
        work = LOGARITHMIC_WORK_RATIO * self.price.work
        if work > budget.work:
            remedy = (
                "entries and evidence that conflict by less than a double's range, so that no logarithms are needed"
            )
            raise budget.too_wide(self.price.memory, work, [remedy])

    def slices(self) -> Iterator[Slice]:
        sizes = self._problem.sizes
        return itertools.product(*(range(sizes[v]) for v in self._tree.sliced))

    def map_slices(
        self, context: _native.Context, budget: Budget, run_slice: Callable[[_native.Arena, Slice], Found]
    ) -> Iterator[Found]:
        """What `run_slice` gives for each slice, in their order."""
        idle_arenas = [self.new_arena(context)]
        if self._tree.slices == 1:
            only_slice = (0,) * len(self._tree.sliced)
            yield with_threads_if_they_fit(context, lambda: run_slice(idle_arenas[0], only_slice))
            give_back(context, idle_arenas.pop())
            return

        def run_in_idle_arena(states: Slice) -> Found:
            try:
                arena = idle_arenas.pop()
            except IndexError:
                arena = self.new_arena(context)
            try:
                return run_slice(arena, states)
            finally:
                idle_arenas.append(arena)

        def keep_one_arena() -> None:
            del idle_arenas[1:]

        threads = 1
        if self.price.cost > costs.MIN_THREADED_COST:
            threads = affordable_threads(budget, self.price.memory, self._tree.slices // MIN_SLICES_PER_THREAD)
        yield from in_threads(context, threads, run_in_idle_arena, self.slices(), keep_one_arena)
        give_back(context, idle_arenas.pop())

    def new_arena(self, context: _native.Context) -> _native.Arena:
        return take_arena(context, self.program(context))

    def program(self, context: _native.Context) -> _native.Program:
        """The tree as a list of steps, compiled on first use."""
        if self._program is None:
            self._program = _native.Program(context, self._problem, self._tree)
        return self._program
