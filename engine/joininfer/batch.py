"""Marginals for many cases: together where the engine can, and otherwise one by one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from joininfer.arrays import Ints, np
from joininfer.budget import Progress
from joininfer.engine import Answers, Engine, Posterior
from joininfer.graph import FactorGraph
from joininfer.model import Model
from joininfer.query import Query

# The weights of a batch stay in the cache.
BATCH_CELLS, LEAST_BATCH = 2**16, 256
MOST_CELLS = 2**22


def as_observed(model: Model, cases: Sequence[Mapping[str, str]]) -> Ints:
    """A row for each case, with the state of each variable or -1."""
    observed = np.full((len(cases), len(model.variables)), -1)
    for row, evidence in zip(observed, cases):
        for name, state in evidence.items():
            row[model._graph.position(name)] = model.variables[name].index(state)
    return observed


def with_case(query: Query, case: Ints) -> Query | None:
    """None if the case contradicts what the query observes."""
    seen = {v: state for v, state in enumerate(case.tolist()) if state >= 0}
    if any(seen.get(v, state) != state for v, state in query.observed.items()):
        return None
    return replace(query, observed=seen | query.observed)


def infer_each(
    engine: Engine, graph: FactorGraph, query: Query, observed: Ints, progress: Progress | None
) -> Iterator[Answers]:
    """In batches. The marginals of a case whose log Z is minus infinity mean nothing."""
    states = graph.offsets[-1]
    size = max(BATCH_CELLS // (states + 1), min(LEAST_BATCH, MOST_CELLS // (states + 1)), 1)
    for first in range(0, len(observed), size):
        cases = observed[first : first + size]
        if progress:
            progress("cases", first / len(observed))
        answers = engine.infer_together(query, cases) if states else None
        log_z, marginals = answers or (np.full(len(cases), math.nan), np.zeros((len(cases), states)))
        known: dict[bytes, Posterior | None] = {}
        for row in np.flatnonzero(np.isnan(log_z)).tolist():
            if progress:
                progress("cases", (first + row) / len(observed))
            if (key := cases[row].tobytes()) not in known:
                asked = with_case(query, cases[row])
                known[key] = engine.infer(asked) if asked else None
            log_z[row] = posterior.log_z if (posterior := known[key]) else -math.inf
            if posterior and posterior.log_z > -math.inf and query.has_marginals:
                marginals[row] = posterior.marginals
        yield log_z, marginals
