"""Certain lower bounds on Z, from a cutset without which the problem is summed exactly.

The weights of any different branches of the cutset add up to one such bound, which is tight where few branches have
most of the weight. Structured mean field gives another, which is better where many share it.
"""

import math
from collections.abc import Callable, Iterator

from joininfer import _native
from joininfer.anytime.pacing import steps_within
from joininfer.anytime.sums.estimates import Estimates
from joininfer.anytime.sums.pool import log_sum
from joininfer.arrays import Vector, zeros
from joininfer.auto.plans.plan import Sums
from joininfer.budget import Deadline

# Branches are drawn for this fraction of the time, before mean field starts from the heaviest.
FIRST_BRANCHES_SHARE = 0.2
# Mean field has converged once a pass gains less than this fraction of the gap between the bounds.
TOLERANCE = 1e-3
# Further branches are summed only if their sum so far is within so many nats of the best bound.
MAX_BRANCHES_DEFICIT = 3.0
# Branches that are remembered, times the variables of each.
MAX_BRANCH_STATES = 2**20

# A state for each variable of the cutset.
Branch = tuple[int, ...]
Assignments = list[list[int]]


class LowerBound:
    def __init__(
        self, context: _native.Context, model: _native.LogModel, cutset: _native.Cutset, graph: _native.JoinGraph
    ) -> None:
        self._context = context
        self._states = model.states
        self._variables = cutset.variables
        offsets = model.offsets
        self._offsets = [offsets[v] for v in self._variables]
        self._mean_field = _native.MeanField(context, model, cutset, graph)
        self._log_weights: dict[Branch, float] = {}

    def start(self, estimates: Estimates) -> None:
        """One pass, with the propagated marginals as the distributions. Where there are zeros, it may give nothing."""
        lower = self._mean_field.bound(self._context, estimates.propagated.marginals[:])
        estimates.lower = max(estimates.lower, lower)

    def tighten(
        self, assignments: Assignments, draw: Callable[[], Assignments], estimates: Estimates, until: Deadline
    ) -> None:
        """Takes its branches from these assignments, and from as many more as it has time to `draw`."""
        branches = self._new_branches(assignments, draw)
        log_sum_of_branches = self._sum_branches(branches, estimates, until.share(FIRST_BRANCHES_SHARE))
        for _ in steps_within(until):
            if log_sum_of_branches > -math.inf or estimates.is_final:
                break
            log_sum_of_branches = self._sum_branches(branches, estimates, Deadline(0))
        if log_sum_of_branches > -math.inf:
            heaviest = max(self._log_weights, key=self._log_weights.__getitem__)
            self._climb(self._certain_of(heaviest), estimates, until.share(1 / 2))
        self._climb(estimates.propagated.marginals[:], estimates, until.share(1 / 2))
        if log_sum_of_branches > estimates.lower - MAX_BRANCHES_DEFICIT:
            self._sum_branches(branches, estimates, until)

    def _new_branches(self, assignments: Assignments, draw: Callable[[], Assignments]) -> Iterator[Branch | None]:
        """Without end. A None after each draw lets the caller look at the time."""
        # The first of each kind come first, since either kind may be useless.
        drawn = draw()
        assignments = [*assignments[:1], *drawn[:1], *assignments[1:], *drawn[1:]]
        while True:
            for assignment in assignments:
                if (branch := tuple(assignment[v] for v in self._variables)) not in self._log_weights:
                    yield branch
            yield None
            assignments = draw()

    def _sum_branches(self, branches: Iterator[Branch | None], estimates: Estimates, until: Deadline) -> float:
        """Each weight is itself rounded down, by far more than their sum can round up."""
        try:
            for _, branch in zip(steps_within(until, at_least=2), branches):
                if branch is not None:
                    self._log_weights[branch] = self._mean_field.bound(self._context, self._certain_of(branch))
                if len(self._log_weights) * len(self._variables) > MAX_BRANCH_STATES:
                    break
        finally:
            total = log_sum(list(self._log_weights.values()))
            estimates.lower = max(estimates.lower, total)
        return total

    def _climb(self, q: Vector, estimates: Estimates, until: Deadline) -> None:
        before = -math.inf
        for _ in steps_within(until, at_least=1):
            lower = self._mean_field.bound(self._context, q)
            estimates.lower = max(estimates.lower, lower)
            if lower == -math.inf:
                return
            self._mean_field.improve(self._context, q)
            if lower > estimates.mean_field.log_z:
                estimates.mean_field = Sums(lower, q[:])
            if lower - before < TOLERANCE * (estimates.upper - estimates.lower):
                return
            before = lower

    def _certain_of(self, branch: Branch) -> Vector:
        q = zeros(self._states)
        for offset, state in zip(self._offsets, branch):
            q[offset + state] = 1
        return q
