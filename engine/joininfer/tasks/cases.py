"""Marginals for many cases: together where the engine can, and otherwise one by one.

A case is one row of data. An array of cases has a column for each variable, with a state's index or UNOBSERVED.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from joininfer.arrays import Ints, as_vector, np
from joininfer.budget import OutOfTime
from joininfer.errors import LimitError
from joininfer.junction.engine import Posterior, Posteriors
from joininfer.model.model import Evidence, Model, graph_of, observed_indices
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.marginals import Result

UNOBSERVED = -1
# Weights in a batch of cases, so that it stays in the cache.
BATCH_CELLS = 2**16
# With many states a batch is larger, or its fixed cost would tell: up to so many cases and weights.
MIN_BATCH_CASES = 256
MAX_BATCH_CELLS = 2**22


def as_cases(model: Model, evidence_sets: Iterable[Evidence]) -> Ints:
    graph = graph_of(model)
    observations = [observed_indices(model, evidence) for evidence in evidence_sets]
    cases = np.full((len(observations), len(graph.sizes)), UNOBSERVED)
    for case, observed in zip(cases, observations):
        for name, state in observed.items():
            case[graph.position(name)] = state
    return cases


def with_case(query: Query, case: Ints) -> Query | None:
    """None if the case contradicts what the query observes."""
    observed = {v: state for v, state in enumerate(case.tolist()) if state != UNOBSERVED}
    if any(observed.get(v, state) != state for v, state in query.observed.items()):
        return None
    return replace(query, observed=observed | query.observed)


def results_of(backend: Backend, query: Query, cases: Ints) -> Iterator[Result | None]:
    """One for each case, or None if it has probability zero."""
    return results_in(backend, query, cases, posterior_batches(backend, query, cases), has_time_limit=False)


def results_in(
    backend: Backend, query: Query, cases: Ints, batches: Iterable[Posteriors], has_time_limit: bool
) -> Iterator[Result | None]:
    """The same, for the first cases, whose posteriors are in these batches."""
    done = 0
    for batch in batches:
        for log_z, marginals in zip(batch.log_z.tolist(), batch.marginals):
            own_query = with_case(query, cases[done]) if log_z > -math.inf else None
            posterior = Posterior(log_z, as_vector(marginals))
            yield Result(backend, own_query, posterior, has_time_limit) if own_query else None
            done += 1


def posterior_batches(backend: Backend, query: Query, cases: Ints) -> Iterator[Posteriors]:
    """The marginals of a case whose log Z is minus infinity mean nothing."""
    states = backend.graph.offsets[-1]
    cells = states + 1  # of one case, with its log Z
    batch_size = max(BATCH_CELLS // cells, min(MIN_BATCH_CASES, MAX_BATCH_CELLS // cells), 1)

    def report(done: int) -> None:
        if backend.progress:
            backend.progress("cases", done / len(cases))

    for first in range(0, len(cases), batch_size):
        batch = cases[first : first + batch_size]
        report(first)
        found = backend.engine.posteriors(query, batch) if states else None
        if found is None:
            found = Posteriors(np.full(len(batch), math.nan), np.zeros((len(batch), states)))
        solved_alone: dict[bytes, Posterior | None] = {}
        for row in np.flatnonzero(np.isnan(found.log_z)).tolist():
            report(first + row)
            key = batch[row].tobytes()
            if key not in solved_alone:
                own_query = with_case(query, batch[row])
                try:
                    solved_alone[key] = backend.engine.posterior(own_query) if own_query else None
                except (KeyboardInterrupt, LimitError, OutOfTime):
                    # The cases before this one are not lost.
                    yield Posteriors(found.log_z[:row], found.marginals[:row])
                    raise
            posterior = solved_alone[key]
            found.log_z[row] = posterior.log_z if posterior else -math.inf
            if posterior and posterior.log_z > -math.inf and query.has_marginals:
                found.marginals[row] = posterior.marginals
        yield found
