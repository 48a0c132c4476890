"""Marginals for many cases within one time limit, which they share."""

import contextlib
import math
from collections.abc import Iterator

from joininfer.arrays import Ints
from joininfer.budget import Deadline, OutOfTime
from joininfer.errors import LimitError
from joininfer.junction.engine import Posteriors
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.cases import posterior_batches, results_in, with_case
from joininfer.tasks.marginals import Result, anytime_sums, timed_result

# The search for one plan that serves all cases may take this fraction of the time.
SHARED_PLAN_SHARE = 0.25
# Seconds. Stopping a search for the exact plan takes too large a part of a shorter share, so once a case has not been
# exact, the next with such a share goes straight to the bounds.
MIN_PLANNING_S = 0.2
# Seconds past the limit in which the remaining cases still get their first bounds. If that is too few, all are refused.
GRACE_S = 1.0


class CasesLeftOpen(LimitError):
    """The first cases were `answered` before the refusal."""

    answered: list[Result | None]


def results_within(backend: Backend, query: Query, cases: Ints, deadline: Deadline) -> list[Result | None]:
    """One for each case, or None if it certainly has probability zero."""
    batches = exact_batches(backend, query, cases, deadline)
    results = list(results_in(backend, query, cases, batches, has_time_limit=True))
    try:
        for result in remaining_results(backend, query, cases, len(results), deadline):
            results.append(result)
    except LimitError as error:
        refusal = CasesLeftOpen(*error.args)
        refusal.answered = results
        raise refusal from None
    return results


def exact_batches(backend: Backend, query: Query, cases: Ints, deadline: Deadline) -> list[Posteriors]:
    """The first cases: as many as the time allows if one cheap plan serves them all, and otherwise none.

    The paper's strategies take them all here, whatever they cost.
    """
    batches: list[Posteriors] = []
    if anytime_sums(backend) is None:
        with contextlib.suppress(OutOfTime), backend.meter.until(deadline):
            for batch in posterior_batches(backend, query, cases):
                batches.append(batch)
        return batches
    with contextlib.suppress(OutOfTime, LimitError):
        with backend.meter.until(deadline.share(SHARED_PLAN_SHARE)):
            if not (len(cases) and backend.graph.sizes) or backend.engine.posteriors(query, cases[:1]) is None:
                return batches
        with backend.meter.until(deadline):
            for batch in posterior_batches(backend, query, cases):
                batches.append(batch)
                deadline.check()
    return batches


def remaining_results(
    backend: Backend, query: Query, cases: Ints, done: int, deadline: Deadline
) -> Iterator[Result | None]:
    """For the cases after the first `done`, one by one. None stands for one that certainly has probability zero."""
    sums = anytime_sums(backend)
    was_exact = True
    grace = None
    for position in range(done, len(cases)):
        if backend.progress:
            backend.progress("cases", position / len(cases))
        if grace is None and not deadline.left():
            grace = Deadline(GRACE_S)
        if sums is None or (grace and not grace.left()) or (position and deadline.was_ended):
            raise LimitError(f"the time limit passed after {position:,} of {len(cases):,} cases; they need more time")
        own_query = with_case(query, cases[position])
        if own_query is None:
            yield None
            continue
        share = deadline.share(1 / (len(cases) - position))
        tries_exact = was_exact or share.left() >= MIN_PLANNING_S
        answer = sums.answer(own_query, share) if tries_exact else sums.bounded(own_query, share)
        was_exact = answer.is_exact
        yield timed_result(backend, own_query, answer) if answer.posterior.log_z > -math.inf else None
