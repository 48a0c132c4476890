"""Shares a time limit between the exact engine and the search.

The exact engine gets a glance, the search an opening, and the exact engine a long turn. The search has the rest.
"""

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.pacing import FIRST_LOOK_S
from joininfer.budget import Budget, Deadline, Meter, OutOfTime
from joininfer.errors import LimitError
from joininfer.junction.assignments import Ranking
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query


class Found(NamedTuple):
    """The ranking is empty if no assignment has weight."""

    ranking: Ranking
    log_upper: float | None = None  # None if the ranking is proved


class TimedQuery(NamedTuple):
    """A query for the `top` best assignments, with its limits. `solve_exactly` runs the exact engine on it.

    `improved` takes the fields of a Found whenever the search has a new best assignment.
    """

    graph: FactorGraph
    query: Query
    top: int
    budget: Budget
    meter: Meter
    solve_exactly: Callable[[], Ranking]
    improved: Callable[[Ranking, float | None], object] | None = None


def best_by_deadline(timed: TimedQuery, deadline: Deadline) -> Found:
    is_refused = False
    glance_s = FIRST_LOOK_S if timed.improved else settings.MAX_GLANCE_S
    try:
        with timed.meter.until(deadline.share(settings.GLANCE_SHARE).within(glance_s)):
            return Found(timed.solve_exactly())
    except LimitError:
        is_refused = True
    except OutOfTime:
        pass
    # Imported on use: it needs numpy, and most models never get here.
    from joininfer.anytime.optima.rounds import Rounds

    rounds = Rounds(timed.graph, timed.query, timed.top, timed.meter, deadline, timed.improved)
    try:
        with timed.meter.running(timed.budget) as context:
            rounds.start(context, timed.budget)
            with timed.meter.until(deadline):
                rounds.run(deadline.share(settings.OPENING_SHARE).within(settings.MAX_OPENING_S))
                has_hope = not (is_refused or rounds.is_settled or rounds.is_beyond_exact_engine())
                if has_hope and (ranking := _exact_turn(timed, deadline)) is not None:
                    return Found(ranking)
                rounds.run(deadline)
    except (OutOfTime, _native.Cancelled):
        # The thread that meets the deadline raises OutOfTime, and the others then stop with Cancelled.
        pass
    except LimitError:
        # A later step that is over a limit ends the search, and loses nothing.
        if not rounds.has_answer:
            raise
    return Found(*rounds.result())


def _exact_turn(timed: TimedQuery, deadline: Deadline) -> Ranking | None:
    """None if the engine refuses, plans for too long, or runs at a pace that would not end in time."""
    deadline.check()
    planning = deadline.share(settings.PLANNING_SHARE)
    whole = deadline.share(settings.EXACT_SHARE)
    left_at_start = -math.inf

    def watch(stage: str, fraction: float | None) -> None:
        nonlocal left_at_start
        left = whole.left()
        if stage != "solving" or not fraction:
            planning.check()
            left_at_start = left
            return
        left_at_start = max(left_at_start, left)
        passed = left_at_start - left
        if passed > settings.PACE_SAMPLE_S and passed * (1 - fraction) > settings.PACE_MARGIN * left * fraction:
            raise OutOfTime

    with contextlib.suppress(OutOfTime, LimitError), timed.meter.until(whole, watch):
        return timed.solve_exactly()
    return None
