"""The state of one search against the clock: its rounds, and the answer that it has at any moment."""

import math
from collections.abc import Callable
from random import Random

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.incumbents import SUMS_TOO_DEAR, Incumbents
from joininfer.anytime.optima.search import LocalSearch
from joininfer.anytime.optima.space import space_of
from joininfer.auto.planners.optimum.gap import rounding
from joininfer.auto.planners.optimum.prover import Prover
from joininfer.budget import Budget, Deadline, Meter
from joininfer.errors import LimitError
from joininfer.junction.assignments import Ranking
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

NANOSECONDS_PER_S = 1e9


class Rounds:
    """`start` and `run` may be cut short by OutOfTime anywhere. `result` then still holds."""

    def __init__(
        self,
        graph: FactorGraph,
        query: Query,
        top: int,
        meter: Meter,
        deadline: Deadline,
        improved: Callable[[Ranking, float | None], object] | None,
    ) -> None:
        self._improved = improved
        self._graph = graph
        self._query = query
        self._top = top
        self._meter = meter
        self._deadline = deadline
        self._incumbents: Incumbents | None = None
        self._prover: Prover | None = None
        self._has_room_to_prove = True
        self._proving_s = 0.0
        self._proving_effort = 0.0
        self._is_impossible = False
        self._round_s = settings.FIRST_ROUND_S
        self._whole_s = deadline.left()

    @property
    def is_settled(self) -> bool:
        """Whether nothing is left to find. The search can prove the best assignment, but not those after it."""
        return self._is_impossible or (self._top == 1 and self._is_best_proved)

    @property
    def has_answer(self) -> bool:
        return bool(self._incumbents and self._incumbents.ranked)

    @property
    def _is_best_proved(self) -> bool:
        return self._incumbents is not None and self._incumbents.is_best_proved

    def start(self, context: _native.Context, budget: Budget) -> None:
        """Setting up takes about as long as reading the model, and like that it is not cut short.

        An answer that is a little late is worth more than none. So only the search among zeros and the sums of a
        marginal MAP, whose time has no bound, are cut short, and only after a grace that grows with the model.
        """
        started = self._deadline.now()
        self._meter.begin("looking for a first assignment")
        space = space_of(context, budget, self._graph, self._query)
        if space is None:
            self._is_impossible = True
            return
        self._space = space
        self._incumbents = Incumbents(space, self._top, self._deadline, self._tell)
        self._search = LocalSearch(space, self._incumbents, Random(self._query.seed), self._deadline)
        first = self._search.uphill_start()
        grace_s = max(settings.GRACE_S, settings.GRACE_PER_SET_UP * (self._deadline.now() - started))
        grace = self._deadline.at_least(grace_s)
        with self._meter.until(grace):
            found = self._search.repaired(first, grace)
        self._is_impossible = found is None
        if found is not None:
            with self._meter.until(grace if space.is_marginal_map else None):
                self._incumbents.offer(found)

    def run(self, until: Deadline) -> None:
        incumbents = self._incumbents
        while incumbents and not self.is_settled:
            reserved_s = settings.RESERVED_S + settings.RESERVED_WEIGHINGS * incumbents.weighing_s
            usable_s = min(until.left(), self._deadline.left() - reserved_s)
            if usable_s <= settings.RESERVED_S:
                return
            self._show(incumbents)
            round_s = max(self._round_s, settings.ROUND_PER_WEIGHING * incumbents.weighing_s)
            self._search.round(min(round_s, usable_s), until.within(usable_s))
            self._prove(incumbents, min(round_s, until.left()))
            self._round_s = min(settings.ROUND_GROWTH * self._round_s, settings.MAX_ROUND_SHARE * self._whole_s)

    def is_beyond_exact_engine(self) -> bool:
        """Whether a turn of its own would only repeat the proof that these rounds work on.

        Without zeros, all else that it has is a contraction tree, and no search for one makes up for so dear a start.
        """
        space = self._space
        problem = space.request.problem
        if self._top > 1 or problem.constraints or not self._has_room_to_prove:
            return False
        nanoseconds = NANOSECONDS_PER_S * self._deadline.left()
        try:
            if space.has_sums:
                problem = problem.for_marginal_map(space.context, space.request.wanted)
            tree = _native.find_tree(space.context, problem, "min_fill", 0, settings.FIRST_TREE_SHARE * nanoseconds)
        except _native.OverLimit:
            return False
        return tree is not None and tree.cost > settings.HOPELESS_TREE_RATIO * nanoseconds

    def _prove(self, incumbents: Incumbents, round_s: float) -> None:
        """Gives the exact engine's proof its turn. Each side takes the other's best assignment."""
        if not self._has_room_to_prove or incumbents.is_best_proved or not settings.PROVER_SHARE:
            return
        try:
            prover = self._prover = self._prover or Prover(self._space.planning(), self._space.request, self._adopt)
            incumbents.tighten_upper_bound(prover.log_upper)
            prover.offer(incumbents.best.states, incumbents.best.log_weight)
            share = settings.STUCK_PROVER_SHARE if prover.is_stuck else settings.PROVER_SHARE
            started = self._deadline.now()
            # Its effort is in nominal nanoseconds, which can be far shorter than this machine's.
            slowness = max(self._proving_s * NANOSECONDS_PER_S / (self._proving_effort or math.inf), 1)
            self._proving_effort += prover.advance(share * round_s * NANOSECONDS_PER_S / slowness)
            self._proving_s += self._deadline.now() - started
        except _native.OverLimit:
            self._has_room_to_prove = False
            self._prover = None
        finally:
            if self._prover:
                incumbents.tighten_upper_bound(self._prover.log_upper)

    def _adopt(self, ranking: Ranking) -> None:
        if self._incumbents and ranking.log_weights[0] > self._incumbents.best.log_weight:
            self._search.adopt(ranking.assignments[0])

    def _tell(self) -> None:
        if self._improved:
            self._improved(*self.result())

    def result(self) -> tuple[Ranking, float | None]:
        """The best assignments so far, and an upper bound unless they are proved."""
        incumbents = self._incumbents
        if self._is_impossible:
            return Ranking([], []), None
        if incumbents and not incumbents.ranked and incumbents.is_weighing and self._space.is_marginal_map:
            raise LimitError(SUMS_TOO_DEAR.format("did not end within the time limit"))
        if not (incumbents and incumbents.ranked):
            raise LimitError("the time was up before any assignment with weight was found; give a longer time limit")
        log_constant = self._space.log_constant
        log_weights = [each.log_weight + log_constant for each in incumbents.ranked]
        assignments = [self._space.restored(each.states, self._graph) for each in incumbents.ranked]
        ranking = Ranking(log_weights, assignments)
        if self.is_settled:
            return ranking, None
        log_upper = max(incumbents.log_upper, incumbents.best.log_weight)
        return ranking, log_upper + rounding(log_upper) + log_constant

    def _show(self, incumbents: Incumbents) -> None:
        best = (incumbents.best.log_weight + self._space.log_constant) / math.log(10)
        upper = (incumbents.log_upper + self._space.log_constant) / math.log(10)
        self._meter.begin(f"searching (log10 weight {best:.6g}, upper bound {upper:.6g})")
        self._meter.advance_to(1 - self._deadline.left() / self._whole_s)
