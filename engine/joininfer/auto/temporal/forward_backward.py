"""Filtering and smoothing: the forward-backward algorithm, with its messages rescaled at each step.

Rescaling is not enough where one state becomes 1e308 times less likely than another, since later evidence may bring it
back. So steps run in blocks, and a block in which anything underflows is repeated on logarithms. Between blocks,
messages are logarithms.

Evidence has a row for each step and a column for each variable of the process, with a state's index or -1.
"""

import contextlib
import math
from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

from joininfer import _native
from joininfer.arrays import Floats, Ints, np
from joininfer.auto.plans.contraction import LOGARITHMIC_WORK_RATIO
from joininfer.auto.temporal.step_tree import ENTRY_BYTES, StepTree, Sweep
from joininfer.budget import Budget
from joininfer.errors import LimitError
from joininfer.limits import format_bytes
from joininfer.model.slices import Part, Process

# Steps of a block in filtering: enough to hide the cost of a call, and few to repeat.
FILTERED_BLOCK_STEPS = 4096
# Entries of the forward messages that smoothing keeps for one block, unless the square root of the steps needs more.
SMOOTHED_BLOCK_ENTRIES = 2**22

Found = TypeVar("Found")


class Estimates(NamedTuple):
    """Each array has a row for each step."""

    marginals: Floats
    log_scales: Floats  # the log probability of the step's evidence, given that of the steps before


class ImpossibleStep(Exception):
    """The first step whose evidence has probability zero, given that of the steps before."""

    def __init__(self, step: int) -> None:
        self.step = step


class _Block(NamedTuple):
    """Consecutive steps, with the rows of the arrays that are theirs."""

    start: int
    evidence: Ints
    estimates: Estimates

    def within(self, start: int, stop: int) -> "_Block":
        marginals, log_scales = self.estimates
        rows = slice(start, stop)
        return _Block(self.start + start, self.evidence[rows], Estimates(marginals[rows], log_scales[rows]))

    def cut(self, length: int) -> list["_Block"]:
        """The first step of all has a slice of its own, and so is a block by itself."""
        count = len(self.evidence)
        starts = range(0, count, length) if self.start else [0, *range(1, count, length)]
        return [self.within(start, stop) for start, stop in pairwise([*starts, count])]


class _Recursion:
    """The sweeps of one independent part. Each pair has that of the first step, and that of the later ones."""

    def __init__(
        self,
        context: _native.Context,
        budget: Budget,
        process: Process,
        part: Part,
        places: Mapping[int, int],
        smooths: bool,
    ) -> None:
        self._context = context
        self._budget = budget
        self._trees = [StepTree(context, budget, process.network, step) for step in part]
        self._forward = [tree.sweep({} if smooths else places) for tree in self._trees]
        self._backward = [tree.sweep(places, is_backward=True) for tree in self._trees if smooths]
        self._filtered_message = np.zeros(1)

    def filter(self, steps: _Block) -> None:
        for block in steps.cut(FILTERED_BLOCK_STEPS):
            self._filtered_message = self._in_range(partial(self._forwards, block, self._filtered_message, None))

    def block_length(self, count: int) -> int:
        """For smoothing so many steps, which is refused if their messages do not fit."""
        entries = self._forward[0].entries
        length = min(max(math.isqrt(count), SMOOTHED_BLOCK_ENTRIES // entries), count)
        tables = max(sweep.memory for sweep in self._forward + self._backward)
        for steps in (length, math.isqrt(count)):
            if (memory := tables + ENTRY_BYTES * entries * (steps + count // steps + 1)) <= self._budget.memory:
                return steps
        raise LimitError(
            f"smoothing {count:,} steps would take about {format_bytes(memory)}, over the memory limit of "
            f"{format_bytes(self._budget.memory)}. What could help: filtering; fewer steps; a higher limit "
            "(--memory-limit)."
        )

    def smooth(self, steps: _Block) -> None:
        """Only each block's first forward message is kept. The others are computed again on the way back."""
        blocks = steps.cut(self.block_length(len(steps.evidence)))
        checkpoints = [np.zeros(1)]
        for block in blocks[:-1]:
            checkpoints.append(self._in_range(partial(self._forwards, block, checkpoints[-1], None)))
        from_future = np.zeros(self._forward[0].entries)
        for block in reversed(blocks):
            from_future = self._in_range(partial(self._there_and_back, block, checkpoints.pop(), from_future))

    def _forwards(self, block: _Block, from_past: Floats, record: Floats | None, logarithmic: bool) -> Floats:
        sweep = self._forward[block.start > 0]
        return self._run(sweep, block, from_past, logarithmic, record, block.estimates.log_scales)

    def _there_and_back(self, block: _Block, from_past: Floats, from_future: Floats, logarithmic: bool) -> Floats:
        record = np.empty((len(block.evidence), len(from_past)))
        self._forwards(block, from_past, record, logarithmic)
        return self._run(self._backward[block.start > 0], block, from_future, logarithmic, record, None)

    def _run(
        self,
        sweep: Sweep,
        block: _Block,
        message: Floats,
        logarithmic: bool,
        record: Floats | None,
        log_scales: Floats | None,
    ) -> Floats:
        if logarithmic:
            self._trees[block.start > 0].check_fits(sweep.memory, LOGARITHMIC_WORK_RATIO * sweep.work)
        outgoing = np.empty(sweep.entries)
        marginals = block.estimates.marginals
        done = sweep.kernel.run(
            self._context, block.evidence, message, outgoing, logarithmic, marginals, record, log_scales
        )
        if done < len(block.evidence):
            raise ImpossibleStep(block.start + done)
        return outgoing

    @staticmethod
    def _in_range(run: Callable[[bool], Found]) -> Found:
        with contextlib.suppress(_native.OutOfRange):
            return run(False)
        return run(True)


class Estimator:
    """Plans once, and refuses a process that is too wide before any step is read.

    `places` has, for each wanted column, the place of its first state in a row of `width` marginals.
    """

    def __init__(
        self,
        context: _native.Context,
        budget: Budget,
        process: Process,
        places: Mapping[int, int],
        width: int,
        smooths: bool,
    ) -> None:
        self._recursions = [_Recursion(context, budget, process, part, places, smooths) for part in process.parts]
        self._width = width
        self._smooths = smooths
        self.steps_done = 0

    def advance(self, evidence: Ints) -> Estimates:
        """Filters the next steps, or smooths all. It has fewer rows if a step is impossible: those before that one.

        Smoothed marginals then mean nothing.
        """
        count = len(evidence)
        if self._smooths:
            for recursion in self._recursions:
                recursion.block_length(count)
        marginals = np.empty((count, self._width))
        if not self.steps_done:
            marginals[0] = math.nan  # stays for the variables that the first slice lacks
        log_scales = np.zeros(count)
        steps = _Block(self.steps_done, np.ascontiguousarray(evidence, np.int64), Estimates(marginals, np.empty(count)))
        for recursion in self._recursions:
            try:
                (recursion.smooth if self._smooths else recursion.filter)(steps)
            except ImpossibleStep as impossible:
                count = impossible.step - steps.start
                steps = steps.within(0, count)
            if not count:
                break
            log_scales[:count] += steps.estimates.log_scales
        self.steps_done += count
        return Estimates(marginals[:count], log_scales[:count])
