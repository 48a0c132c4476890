"""The task sensitivity: how much a posterior probability depends on each entry of each table.

When an entry changes, the others of its row give way in proportion, which is the co-variation that moves the
distribution least (Chan and Darwiche, A distance measure for bounding probabilistic belief change, IJAR 38, 2005).
"""

import math
from itertools import accumulate, chain, product
from typing import Any

import pandas

from joininfer.arrays import Floats, Ints, np
from joininfer.auto.questions.derivatives import Derivatives
from joininfer.errors import InputError, LimitError, quoted, warn
from joininfer.limits import format_bytes
from joininfer.model.graph import FactorGraph, FlatTables, stored_tables
from joininfer.model.model import Evidence, Model, check_bayesian, graph_of, observed_indices
from joininfer.model.query import Likelihoods
from joininfer.tasks.backend import Backend

# Bytes for each row of the answer, while it is made.
BYTES_PER_ENTRY = 200


def find_sensitivity(
    whole: Backend,
    variable: str,
    state: Any,
    evidence: Evidence | None,
    likelihoods: Likelihoods | None,
    do: Evidence | None,
) -> pandas.DataFrame:
    check_bayesian(whole.model, "sensitivity")
    graph = whole.graph
    target = graph.position(variable)
    index = observed_indices(whole.model, {str(variable): state}).get(str(variable))
    if index is None:
        raise InputError(f"state must be one of the states of {quoted(variable)}, not {quoted(state)}")
    backend, query = whole.ask(evidence, likelihoods, None, do)
    starts = [0, *accumulate(math.prod(map(graph.sizes.__getitem__, scope)) for scope in graph.scopes)]
    if starts[-1] * BYTES_PER_ENTRY > whole.budget.memory:
        raise LimitError(
            "a row for each entry of the full tables would take more than the memory limit of "
            + format_bytes(whole.budget.memory)
        )
    if target in query.observed:
        warn(f"the state of {quoted(variable)} is given, so its probability depends on no entry")
    dense = _with_dense_tables(graph)
    asked = dense if backend is whole else _with_dense_tables(backend.graph)
    assert backend.questions, "a Bayesian network has them"
    derivatives = Derivatives(asked, backend.questions.ancestry, starts, backend.budget, backend.meter)
    alone = derivatives.of_probability(query, target, index)
    values = np.frombuffer(b"".join(stored_tables(dense)))
    widths = np.array([graph.sizes[scope[-1]] for scope in graph.scopes])
    row_counts = np.diff(starts) // widths
    row_widths = np.repeat(widths, row_counts)
    return _frame(whole.model, row_counts, row_widths, values, _with_covariation(row_widths, values, alone))


def _with_dense_tables(graph: FactorGraph) -> FactorGraph:
    if isinstance(graph.tables, FlatTables):
        return graph
    graph.check_expandable()
    return graph._replace(tables=[np.ascontiguousarray(graph.dense(p)) for p in range(len(graph.scopes))], noisy={})


def _with_covariation(row_widths: Ints, values: Floats, alone: Floats) -> Floats:
    """From the derivatives by each entry `alone`. If the others of a row are all zero, they take equal shares."""
    derivatives = np.zeros(len(values))
    row_starts = np.cumsum(row_widths) - row_widths
    matters = np.logical_or.reduceat(alone != 0, row_starts) & (row_widths > 1)
    for width in np.unique(row_widths[matters]).tolist():
        places = np.arange(width)[:, None] + row_starts[matters & (row_widths == width)]
        own = alone[places]
        others = _sums_of_others(values[places])
        mean = _sums_of_others(own) / (width - 1)
        np.divide(_sums_of_others(values[places] * own), others, out=mean, where=others > 0)
        derivatives[places] = own - mean
    return derivatives


def _sums_of_others(terms: Floats) -> Floats:
    """Along the first axis. Subtracting each from the total would lose small others beside an entry near 1."""
    sums = np.zeros(terms.shape)
    sums[1:] = terms[:-1].cumsum(0)
    sums[:-1] += terms[:0:-1].cumsum(0)[::-1]
    return sums


def _frame(model: Model, row_counts: Ints, row_widths: Ints, values: Floats, derivatives: Floats) -> pandas.DataFrame:
    graph = graph_of(model)
    states = list(model.variables.values())
    nonzero = np.flatnonzero(derivatives)
    ranked = nonzero[np.argsort(-np.abs(derivatives[nonzero]), kind="stable")]
    entries = np.concatenate([ranked, np.flatnonzero(derivatives == 0)])
    rows = np.repeat(np.arange(len(row_widths)), row_widths)[entries]
    children = np.repeat([scope[-1] for scope in graph.scopes], row_counts)[rows]
    own_states = entries - (np.cumsum(row_widths) - row_widths)[rows]
    parents = chain.from_iterable(product(*map(states.__getitem__, scope[:-1])) for scope in graph.scopes)
    columns = {
        "variable": pandas.Index(list(model.variables)).take(children),
        "parents": np.fromiter(parents, object, len(row_widths))[rows],
        "state": pandas.Index(list(chain.from_iterable(states))).take(np.array(graph.offsets)[children] + own_states),
        "value": values[entries],
        "derivative": derivatives[entries],
    }
    return pandas.DataFrame(columns, copy=False)
