"""Rounds of growing length. Each has a join graph as wide as its time allows, and improves every bound and estimate.

The work limit and the memory limit hold for each pass over a graph. How many passes there are is up to the time.
"""

import contextlib
import itertools
import math
from collections.abc import Callable
from functools import cached_property, partial
from random import Random

from joininfer import _native
from joininfer.anytime.sums.backtracking import Backtracking
from joininfer.anytime.sums.estimates import Estimates
from joininfer.anytime.sums.graphs import GraphFinder
from joininfer.anytime.sums.lower import LowerBound
from joininfer.anytime.sums.messages import first_estimates, propagate_beliefs, tighten_bound
from joininfer.anytime.sums.reduction import ReducedQuery
from joininfer.anytime.sums.sampling import AnnealedSampler, Sampler, SequentialSampler, gain_rate, sample_in_turns
from joininfer.budget import Budget, Deadline
from joininfer.model.query import Query

# The first round is this many times as long as the first answer took, and each further one as the round before.
FIRST_ROUND_RATIO = 12
ROUND_GROWTH = 8
# A round that would leave less than this many times its own length takes all the time left.
MIN_LEFT_RATIO = 3
# A pass up and down may take this fraction of its round.
PASS_SHARE = 1 / 80
# Seconds for each operation of a pass, until a round has measured them.
FIRST_SECONDS_PER_WORK = 3e-9
# Each step of a round may take this fraction of the time that the steps before it have left. Sampling takes the rest.
GRAPH_SHARE = 0.15
BELIEFS_SHARE = 0.2
BOUND_SHARE = 0.25
PILOT_SHARE = 0.04
LOWER_SHARE = 0.2
# In place of that, where the samplers have met nothing but zeros.
BACKTRACKING_SHARE = 0.6
# The search for a tree takes no longer seeds.
SEED_BITS = 32


class Bounder:
    """It has `estimates` from the start, after work in proportion to the problem's size."""

    def __init__(self, context: _native.Context, reduced: ReducedQuery, budget: Budget, query: Query) -> None:
        self._context = context
        self._reduced = reduced
        self._max_work = budget.work
        self._model = _native.LogModel(context, reduced.problem, reduced.log_weights)
        self._sampled_states = self._model.states if query.has_marginals else 0
        self._seeds = map(Random(query.seed).getrandbits, itertools.repeat(SEED_BITS))
        self._graphs = GraphFinder(context, reduced.problem, self._model, budget.memory, self._seeds)
        self._seconds_per_work = FIRST_SECONDS_PER_WORK
        self._annealing: AnnealedSampler | None = None
        graph = self._graphs.first(budget.work)
        self.largest_table = graph.largest
        self.estimates: Estimates = first_estimates(context, self._model, graph)
        if not self.estimates.is_final:
            cutset = self._graphs.first_cutset
            with contextlib.suppress(_native.OverLimit):
                rest = _native.graph_without(context, self._model, cutset)
                LowerBound(context, self._model, cutset, rest).start(self.estimates)

    def improve(self, deadline: Deadline, first_answer_s: float, after_round: Callable[[], None]) -> None:
        """Until the deadline, unless the estimates become final or the memory allows no round."""
        length = FIRST_ROUND_RATIO * first_answer_s
        while not self.estimates.is_final and (left := deadline.left()) > first_answer_s / 2:
            # A clock too coarse to have measured the first answer gives no length, and so one round.
            is_last = length == 0 or left - length <= MIN_LEFT_RATIO * length
            try:
                self._round(deadline if is_last else deadline.within(length))
                if is_last:
                    return
                after_round()
            except (_native.OverLimit, MemoryError):
                self._graphs.max_memory /= 2
                if self._graphs.max_memory < self._model.states:
                    return
            length *= ROUND_GROWTH

    @cached_property
    def _backtracking(self) -> Backtracking:
        return Backtracking(self._context, self._reduced, next(self._seeds))

    def _backtrack(self) -> list[list[int]]:
        """One assignment or none."""
        found = self._backtracking.near(self.estimates.propagated.marginals)
        if self._backtracking.is_refuted:
            self.estimates.upper = -math.inf
        return [] if found is None else [list(found)]

    def _round(self, until: Deadline) -> None:
        context = self._context
        model = self._model
        estimates = self.estimates
        max_work = min(self._max_work, PASS_SHARE * until.left() / self._seconds_per_work)
        graph = self._graphs.best(max_work, until.share(GRAPH_SHARE))
        if not graph.splits:
            self.estimates = first_estimates(context, model, graph)
            self.largest_table = max(self.largest_table, graph.largest)
            return

        beliefs = _native.Propagation(context, model, graph, is_bound=False)
        before = until.left()
        propagated, passes = propagate_beliefs(context, model, beliefs, until.share(BELIEFS_SHARE))
        self._seconds_per_work = (before - until.left()) / (passes * graph.work) or self._seconds_per_work
        if propagated.log_z == -math.inf:
            estimates.upper = -math.inf
            return
        # A short last round has a narrower graph than the round before.
        if graph.largest >= self.largest_table:
            estimates.propagated = propagated
            self.largest_table = graph.largest
        bound = _native.Propagation(context, model, graph, is_bound=True)
        tighten_bound(context, model, bound, estimates, until.share(BOUND_SHARE))
        if not estimates.is_final:
            self._sample(graph, [bound, beliefs], until)

    def _sample(self, graph: _native.JoinGraph, proposals: list[_native.Propagation], until: Deadline) -> None:
        """A pilot run of each sampler, then the lower bound, which needs their assignments and shows their misses."""
        context = self._context
        estimates = self.estimates
        sequential = [SequentialSampler(proposal, self._sampled_states, self._seeds) for proposal in proposals]
        if self._annealing is None:
            # Its tables are larger than the model's, and the others do without it.
            with contextlib.suppress(_native.OverLimit):
                self._annealing = AnnealedSampler(
                    _native.PopulationAnnealer(context, self._model), self._sampled_states, self._seeds
                )
        samplers: list[Sampler] = [*sequential, *filter(None, [self._annealing])]
        current = [sampler.pool for sampler in samplers]
        estimates.pools = current + [pool for pool in estimates.useful_pools() if pool not in current]
        for sampler in samplers:
            sampler.run(context, until.share(PILOT_SHARE), until)

        best = max(sequential, key=lambda sampler: gain_rate(sampler, estimates))
        annealed = self._annealing.assignments if self._annealing else []
        if best.pool.log_z > -math.inf:
            draw: Callable[[], list[list[int]]] = partial(best.assignments, context)
            share = LOWER_SHARE
        else:
            draw = self._backtrack
            share = BACKTRACKING_SHARE
        lower_bound = LowerBound(context, self._model, *self._graphs.cutset(graph))
        lower_bound.tighten(annealed, draw, estimates, until.share(share))
        del lower_bound  # The particles get its memory.
        if not estimates.is_final:
            sample_in_turns(context, samplers, self._annealing, estimates, until)
