"""The exact answer, if its plan fits the limits and looks like fitting the time."""

import contextlib
import math
from typing import NamedTuple

from joininfer.arrays import Vector
from joininfer.auto import costs
from joininfer.auto.engine import AutoEngine
from joininfer.auto.plans.plan import Plan, Sums, fits
from joininfer.budget import Budget, Deadline, Meter, OutOfTime
from joininfer.errors import LimitError
from joininfer.model.graph import FactorGraph, FlatTables
from joininfer.model.query import Query

# Planning may take this fraction of the time.
PLANNING_SHARE = 0.5
# Likewise where the bounds are weak: for very sparse tables, and for a formula, which is solved while planning.
WEAK_BOUNDS_PLANNING_SHARE = 0.85
# Sparse factors count as very sparse if they have so many times more entries than rows, and so many in all.
MIN_SPARSITY = 10
MIN_SPARSE_ENTRIES = 2**20
# A plan is tried if its predicted time is at most this many times the time left. Predictions are that rough.
MAX_PREDICTED_RATIO = 4
# Seconds. A plan that is predicted to take less is run whatever the time left: bounds would come no sooner.
INSTANT_S = 0.01
# A plan that is predicted to take more than this fraction of the time left may not finish.
RISKY_SHARE = 0.1
# Such a plan is stopped if, after this fraction of its time, it has done less than so much of what it should have.
PACE_CHECK_SHARE = 0.2
MIN_PACE = 0.6


class Candidate(NamedTuple):
    plan: Plan
    seconds: float  # predicted
    progress: float  # that the kernels will have reported at its end

    def is_risky(self, deadline: Deadline) -> bool:
        return self.seconds > max(RISKY_SHARE * deadline.left(), INSTANT_S)


def candidate(
    graph: FactorGraph,
    engine: AutoEngine,
    budget: Budget,
    meter: Meter,
    query: Query,
    deadline: Deadline,
    planned_by: Deadline,
) -> Candidate | None:
    try:
        with meter.until(planned_by):
            share = WEAK_BOUNDS_PLANNING_SHARE if _has_weak_bounds(graph, budget, meter) else PLANNING_SHARE
        with meter.until(deadline.share(share).within(planned_by.left())):
            plan = engine.plan(query)
    except (OutOfTime, LimitError):
        return None
    seconds = 1e-9 * plan.price.cost * (1 if query.has_marginals else costs.UP_PASS_SHARE) / budget.threads
    if not fits(plan, budget) or seconds > max(MAX_PREDICTED_RATIO * deadline.left(), INSTANT_S):
        return None
    return Candidate(plan, seconds, plan.price.work * (costs.REPORTED_SHARE if query.has_marginals else 1))


def _has_weak_bounds(graph: FactorGraph, budget: Budget, meter: Meter) -> bool:
    return _is_very_sparse(graph) or _is_formula(graph, budget, meter)


def _is_very_sparse(graph: FactorGraph) -> bool:
    # These are all dense, and to look at them would import numpy.
    if isinstance(graph.tables, FlatTables):
        return False
    plain = (factor for f, factor in enumerate(zip(graph.scopes, graph.tables)) if f not in graph.noisy)
    sparse = [(scope, len(table[1])) for scope, table in plain if isinstance(table, tuple)]
    entries = sum(math.prod(graph.sizes[v] for v in scope) for scope, _ in sparse)
    return entries > max(MIN_SPARSITY * sum(rows for _, rows in sparse), MIN_SPARSE_ENTRIES)


def _is_formula(graph: FactorGraph, budget: Budget, meter: Meter) -> bool:
    """Whether its variables are binary, and enough of its factors have zeros for the model counter to try it."""
    if graph.noisy or max(graph.sizes, default=0) != 2:
        return False
    with meter.running(budget) as context:
        problem = graph.problem(context)
    return problem.constraints >= costs.MIN_CONSTRAINT_SHARE * problem.factors


def run(found: Candidate, budget: Budget, meter: Meter, log_weights: Vector, deadline: Deadline) -> Sums | None:
    """None if it does not finish within the deadline and the limits."""
    seconds = deadline.left()

    def give_up_if_behind(_stage: str, done: float | None) -> None:
        used = 1 - deadline.left() / seconds
        if used > PACE_CHECK_SHARE and done is not None and done < MIN_PACE * used:
            raise OutOfTime

    watch = give_up_if_behind if seconds and found.is_risky(deadline) else None
    with contextlib.suppress(OutOfTime, LimitError), meter.until(deadline, watch), meter.running(budget) as context:
        meter.begin("solving", found.progress)
        return found.plan.run(context, budget, log_weights)
    return None
