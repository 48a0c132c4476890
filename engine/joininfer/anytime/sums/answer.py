"""A query's marginals and log Z by a deadline: exact if they can be, and otherwise estimated, with bounds on log Z."""

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from joininfer import _native
from joininfer.anytime.pacing import FIRST_LOOK_S, Checkpoints
from joininfer.anytime.sums import exact
from joininfer.anytime.sums.known import IMPOSSIBLE, Answer, BestSoFar, exactly, with_z_of
from joininfer.auto.engine import AutoEngine
from joininfer.auto.plans.plan import Sums
from joininfer.budget import Budget, Deadline, Meter, OutOfTime
from joininfer.errors import LimitError
from joininfer.junction.engine import Posterior
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

if TYPE_CHECKING:
    from joininfer.anytime.sums.reduction import ReducedQuery
    from joininfer.anytime.sums.rounds import Bounder

# Before an exact solve that may not finish, the bounds get this fraction of the time.
INSURANCE_SHARE = 0.05
# If a caller waits for each better answer, that comes before planning, and takes at most so many seconds.
MAX_OPENING_S = 1.0
# Z is found apart from the marginals, in this fraction of the time, if it can do without so many of the variables.
SEPARATE_Z_SHARE = 0.3
MIN_BARREN_SHARE = 0.4
# Seconds past the deadline in which a join graph may still give its first answer, which is far better than none.
GRACE_S = 0.1
# A join graph's tables hold the zeros of sparse factors. So many are always affordable, and so many more for each
# second that is left: enough time for dozens of passes.
FREE_ZEROS = 2**20
ZEROS_PER_S = 1e6


class AnytimeSums:
    def __init__(self, graph: FactorGraph, engine: AutoEngine, budget: Budget, meter: Meter) -> None:
        self._graph = graph
        self._engine = engine
        self._budget = budget
        self._meter = meter

    def answer(self, query: Query, deadline: Deadline, improved: Callable[[Answer], object] | None = None) -> Answer:
        """`improved` is called with each better estimate on the way to the answer."""
        best = BestSoFar(improved)
        found = None
        if improved:
            # Planning can take half of the time, which is too long to wait for a first answer.
            found = self._candidate(query, deadline, deadline.within(FIRST_LOOK_S))
            if found is None:
                self._insure(query, deadline.share(INSURANCE_SHARE).within(MAX_OPENING_S), best)
        if found is None and not (best.answer and best.answer.is_exact):
            found = self._candidate(query, deadline, deadline)
        if found:
            if found.is_risky(deadline) and not best.answer:
                self._insure(query, deadline.share(INSURANCE_SHARE), best)
            if sums := exact.run(found, self._budget, self._meter, query.log_weights(self._graph), deadline):
                return exactly(Posterior(*sums))
        del found  # The plan may hold tables.
        if best.answer and (best.answer.is_exact or not deadline.left()):
            return best.answer
        return self._bounded(query, deadline, best)

    def bounded(self, query: Query, deadline: Deadline) -> Answer:
        """Without trying the exact plan. Its first answer comes even after the deadline."""
        return self._bounded(query, deadline, BestSoFar(None))

    def _candidate(self, query: Query, deadline: Deadline, planned_by: Deadline) -> exact.Candidate | None:
        return exact.candidate(self._graph, self._engine, self._budget, self._meter, query, deadline, planned_by)

    def _insure(self, query: Query, until: Deadline, best: BestSoFar) -> None:
        with contextlib.suppress(LimitError):
            self._bounded(query, until, best)

    def _bounded(self, query: Query, deadline: Deadline, best: BestSoFar) -> Answer:
        # Imported on use: most queries with a time limit are answered exactly, and quickly.
        from joininfer.anytime.sums.loopy import Loopy
        from joininfer.anytime.sums.reduction import reduce_query

        started = deadline.now()
        with self._meter.running(self._budget) as context:
            self._meter.begin("bounding")
            reduced = reduce_query(context, self._graph, query)
            if reduced is None:
                return best.take(IMPOSSIBLE)
            loopy = Loopy(context, reduced)

            def loopy_answer() -> Answer:
                return _answer_from(reduced, loopy.estimate, loopy.lower, loopy.upper)

            if not best.answer:
                best.take(loopy_answer())
            zeros = _native.dense_entries(reduced.problem) - reduced.problem.states - reduced.problem.rows
            if zeros <= FREE_ZEROS + ZEROS_PER_S * deadline.left():
                with contextlib.suppress(_native.OverLimit):
                    return self._on_join_graphs(context, reduced, query, started, deadline, best)
            checkpoint = partial(Checkpoints(deadline).if_due, partial(best.offer, loopy_answer))
            with contextlib.suppress(_native.OverLimit), self._bounding_until(deadline, checkpoint):
                loopy.improve(deadline, query.seed, checkpoint)
        return best.take(loopy_answer())

    def _on_join_graphs(
        self,
        context: _native.Context,
        reduced: "ReducedQuery",
        query: Query,
        started: float,
        deadline: Deadline,
        best: BestSoFar,
    ) -> Answer:
        from joininfer.anytime.sums.rounds import Bounder

        bounder = None
        with self._bounding_until(deadline.at_least(GRACE_S), lambda: None):
            bounder = Bounder(context, reduced, self._budget, query)
        if bounder is None:
            assert best.answer
            return best.answer
        first_answer_s = deadline.now() - started
        z_alone = None

        def so_far() -> Answer:
            answer = _answer_of(bounder, reduced, query.has_marginals)
            return with_z_of(z_alone, answer) if z_alone else answer

        best.offer(so_far)
        wants_z_alone = query.has_marginals and reduced.barren_share >= MIN_BARREN_SHARE
        if wants_z_alone and not bounder.estimates.is_final and deadline.left() > first_answer_s:
            with contextlib.suppress(LimitError):
                z_alone = self.answer(query.for_z(), deadline.share(SEPARATE_Z_SHARE))
            if z_alone and z_alone.log_upper == -math.inf:
                return best.take(IMPOSSIBLE)
        checkpoint = partial(Checkpoints(deadline).if_due, partial(best.offer, so_far))
        with self._bounding_until(deadline, checkpoint):
            bounder.improve(deadline, first_answer_s, checkpoint)
        return best.take(so_far())

    @contextlib.contextmanager
    def _bounding_until(self, deadline: Deadline, checkpoint: Callable[[], None]) -> Iterator[None]:
        """The block ends quietly at the deadline. Its context can then run no further kernel."""
        seconds = deadline.left()

        def watch(_stage: str, _fraction: float | None) -> None:
            self._meter.advance_to(1 - deadline.left() / seconds)
            checkpoint()

        self._meter.begin("bounding")
        try:
            with contextlib.suppress(OutOfTime), self._meter.until(deadline, watch):
                yield
        except _native.Cancelled:
            # Another thread met the stop first. Only the meter knows its cause, unless that is the deadline.
            if deadline.left():
                raise


def _answer_of(bounder: "Bounder", reduced: "ReducedQuery", has_marginals: bool) -> Answer:
    estimates = bounder.estimates
    if estimates.upper == -math.inf:
        return IMPOSSIBLE
    estimate = Sums(estimates.log_z(), estimates.marginals() if has_marginals else estimates.propagated.marginals)
    answer = _answer_from(reduced, estimate, estimates.lower, estimates.upper)
    if estimates.is_exact and reduced.allows_exact:
        answer = exactly(Posterior(estimate.log_z + reduced.log_constant, answer.posterior.marginals))
    return answer._replace(largest_table=bounder.largest_table)


def _answer_from(reduced: "ReducedQuery", estimate: Sums, lower: float, upper: float) -> Answer:
    """From an estimate and bounds for the reduced problem."""
    if upper == -math.inf:
        return IMPOSSIBLE
    lower += reduced.log_constant - reduced.error
    upper = min(upper + reduced.log_constant + reduced.error, reduced.log_total)
    log_z = min(max(estimate.log_z + reduced.log_constant, lower), upper)
    return Answer(Posterior(log_z, reduced.restored(estimate.marginals)), lower, upper, is_exact=False)
