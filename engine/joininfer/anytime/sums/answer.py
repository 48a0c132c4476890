"""A query's marginals and log Z by a deadline: exact if they can be, and otherwise estimated, with bounds on log Z."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from joininfer import _native
from joininfer.anytime.pacing import FIRST_LOOK_S, Checkpoints
from joininfer.anytime.sums import exact
from joininfer.auto import costs
from joininfer.auto.engine import AutoEngine
from joininfer.auto.plans.plan import NO_WEIGHT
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
# That estimate of Z had less time, so it is only preferred if its gap is at most this fraction of the other's.
MAX_GAP_RATIO = 0.5
# The most that the exact engine's log Z can be off, for what it prunes and recognises.
EXACT_SLACK = costs.PRUNING_SLACK + costs.RECOGNITION_SLACK


class Answer(NamedTuple):
    """Unless it `is_exact`, the posterior is an estimate. Its log Z is minus infinity only if Z is certainly zero."""

    posterior: Posterior
    log_lower: float
    log_upper: float
    is_exact: bool
    largest_table: float = 1  # the entries of the largest mini-bucket


def exactly(posterior: Posterior) -> Answer:
    return Answer(posterior, posterior.log_z, posterior.log_z, is_exact=True)


_IMPOSSIBLE = exactly(Posterior(*NO_WEIGHT))


class AnytimeSums:
    def __init__(self, graph: FactorGraph, engine: AutoEngine, budget: Budget, meter: Meter) -> None:
        self._graph = graph
        self._engine = engine
        self._budget = budget
        self._meter = meter

    def answer(self, query: Query, deadline: Deadline, improved: Callable[[Answer], object] | None = None) -> Answer:
        """`improved` is called with each better estimate on the way to the answer."""
        best = _BestSoFar(improved)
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
        return self._bounded(query, deadline, _BestSoFar(None))

    def _candidate(self, query: Query, deadline: Deadline, planned_by: Deadline) -> exact.Candidate | None:
        return exact.candidate(self._graph, self._engine, self._budget, self._meter, query, deadline, planned_by)

    def _insure(self, query: Query, until: Deadline, best: "_BestSoFar") -> None:
        with contextlib.suppress(LimitError):
            self._bounded(query, until, best)

    def _bounded(self, query: Query, deadline: Deadline, best: "_BestSoFar") -> Answer:
        # Imported on use: most queries with a time limit are answered exactly, and quickly.
        from joininfer.anytime.sums.reduction import reduce_query
        from joininfer.anytime.sums.rounds import Bounder

        left_at_start = deadline.left()
        with self._meter.running(self._budget) as context:
            self._meter.begin("bounding")
            reduced = reduce_query(context, self._graph, query)
            if reduced is None:
                return best.take(_IMPOSSIBLE)
            bounder = Bounder(context, reduced, self._budget, query)
            first_answer_s = left_at_start - deadline.left()
            z_alone = None

            def so_far() -> Answer:
                answer = _answer_from(bounder, reduced, query.has_marginals)
                return _with_z_of(z_alone, answer) if z_alone else answer

            best.offer(so_far)
            wants_z_alone = query.has_marginals and reduced.barren_share >= MIN_BARREN_SHARE
            if wants_z_alone and not bounder.estimates.is_final and deadline.left() > first_answer_s:
                with contextlib.suppress(LimitError):
                    z_alone = self.answer(query.for_z(), deadline.share(SEPARATE_Z_SHARE))
                if z_alone and z_alone.log_upper == -math.inf:
                    return best.take(_IMPOSSIBLE)

            checkpoint = partial(Checkpoints(deadline).if_due, partial(best.offer, so_far))

            def watch(_stage: str, _fraction: float | None) -> None:
                self._meter.advance_to(1 - deadline.left() / left_at_start)
                checkpoint()

            self._meter.begin("bounding")
            try:
                with contextlib.suppress(OutOfTime), self._meter.until(deadline, watch):
                    bounder.improve(deadline, first_answer_s, checkpoint)
            except _native.Cancelled:
                # Another thread met the stop first. Only the meter knows its cause, unless that is the deadline.
                if deadline.left():
                    raise
        return best.take(so_far())


class _BestSoFar:
    """Of one query, over its attempts at bounds. The bounds of its answers never widen."""

    def __init__(self, improved: Callable[[Answer], object] | None) -> None:
        self._improved = improved
        self.answer: Answer | None = None
        self._own_gap = math.inf  # of the last answer, before it took the bounds of earlier ones

    def offer(self, so_far: Callable[[], Answer]) -> None:
        """For unfinished work, which a new attempt starts over: it counts once its own bounds have caught up."""
        if self._improved and _gap(answer := so_far()) <= self._own_gap:
            self.take(answer)

    def take(self, answer: Answer) -> Answer:
        self._own_gap = _gap(answer)
        answer = _with_bounds_of(self.answer, answer) if self.answer else answer
        self.answer = answer
        if self._improved:
            self._improved(answer)
        return answer


def _gap(answer: Answer) -> float:
    return 0 if answer.is_exact else answer.log_upper - answer.log_lower


def _answer_from(bounder: "Bounder", reduced: "ReducedQuery", has_marginals: bool) -> Answer:
    estimates = bounder.estimates
    if estimates.upper == -math.inf:
        return _IMPOSSIBLE
    marginals = estimates.marginals() if has_marginals else estimates.propagated.marginals
    posterior = Posterior(estimates.log_z() + reduced.log_constant, reduced.restored(marginals))
    if estimates.is_exact and reduced.allows_exact:
        return exactly(posterior)._replace(largest_table=bounder.largest_table)
    lower = estimates.lower + reduced.log_constant - reduced.error
    upper = min(estimates.upper + reduced.log_constant + reduced.error, reduced.log_total)
    posterior = Posterior(min(posterior.log_z, upper), posterior.marginals)
    return Answer(posterior, lower, upper, is_exact=False, largest_table=bounder.largest_table)


def _with_bounds_of(other: Answer, answer: Answer) -> Answer:
    """The tighter of each bound, from two answers about the same Z."""
    if answer.is_exact:
        return answer
    slack = EXACT_SLACK if other.is_exact else 0
    lower = max(answer.log_lower, other.log_lower - slack)
    upper = min(answer.log_upper, other.log_upper + slack)
    log_z = min(max(answer.posterior.log_z, lower), upper)
    return answer._replace(posterior=Posterior(log_z, answer.posterior.marginals), log_lower=lower, log_upper=upper)


def _with_z_of(other: Answer, answer: Answer) -> Answer:
    """Also with the other's estimate, if its bounds are far closer."""
    if answer.is_exact:
        return answer
    is_closer = other.log_upper - other.log_lower <= MAX_GAP_RATIO * (answer.log_upper - answer.log_lower)
    posterior = Posterior((other if is_closer else answer).posterior.log_z, answer.posterior.marginals)
    return _with_bounds_of(other, answer._replace(posterior=posterior))
