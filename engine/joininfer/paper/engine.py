"""Answers queries with one of the paper's strategies, on the model that the evidence leaves."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from joininfer.budget import Budget, Meter
from joininfer.engine import Posterior
from joininfer.factors import Entries, Floats, Ints
from joininfer.model import Model
from joininfer.paper.infer import Inference, join_infer
from joininfer.query import Query


class PaperEngine:
    def __init__(self, model: Model, budget: Budget, meter: Meter, strategy: str) -> None:
        self._model, self._meter, self._strategy = model, meter, strategy
        self._budget = Budget(1, budget.memory, budget.work)

    def infer(self, query: Query) -> Posterior:
        graph, inference = self._model._graph, self._join_infer(query, [], query.has_marginals)
        if inference.log_z == -math.inf:
            return Posterior(inference.log_z, inference.marginals)
        free = [v for v in range(len(graph.sizes)) if v not in query.observed]
        marginals = np.zeros(graph.offsets[-1])
        is_free = np.ones(len(graph.sizes), bool)
        is_free[list(query.observed)] = False
        marginals[np.repeat(is_free, graph.sizes)] = inference.marginals
        marginals[[graph.offsets[v] + state for v, state in query.observed.items()]] = 1
        bags = [([free[v] for v in bag.variables], used) for bag, used in zip(inference.bags, inference.strategies)]
        return Posterior(inference.log_z, marginals, bags)

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """A factor of ones on each scope puts its variables in one bag, whose posterior is summed onto it."""
        by_factor = self._join_infer(query, entries, True).factor_marginals
        found = []
        for f, (scope, rows) in enumerate(entries):
            free = [i for i, v in enumerate(scope) if v not in query.observed]
            states, values = by_factor.get(f, (np.zeros(0), np.ones(1)))
            lookup = dict(zip(map(tuple, states.reshape(len(values), len(free)).tolist()), values.tolist()))
            weights = np.array([lookup.get(tuple(row), 0.0) for row in rows[:, free].tolist()])
            weights *= _agree(query, scope, rows)
            found.append(weights / weights.sum())
        return found

    def _join_infer(
        self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]], has_marginals: bool
    ) -> Inference:
        names = list(self._model.variables)
        observed = {names[v]: self._model.variables[names[v]][s] for v, s in query.observed.items()}
        graph = self._model.observe(observed)._graph
        scopes: list[tuple[int, ...]] = []
        tables: list[Floats | Entries] = []
        soft = [((v,), np.arange(len(weights))[:, None], weights) for v, weights in query.likelihoods.items()]
        for scope, rows, values in [(scope, rows, np.ones(len(rows))) for scope, rows in entries] + soft:
            free = [i for i, v in enumerate(scope) if v not in query.observed]
            kept = _agree(query, scope, rows)
            scopes.append(tuple(graph.position(names[scope[i]]) for i in free))
            tables.append((np.ascontiguousarray(rows[kept][:, free]), values[kept]))
        with self._meter.running(self._budget) as context:
            self._meter.begin("solving")
            return join_infer(
                context, self._budget, graph.sizes, scopes + graph.scopes, tables + graph.plain_tables(),
                self._strategy, range(len(entries)), has_marginals,
            )  # fmt: skip


def _agree(query: Query, scope: tuple[int, ...], rows: Ints) -> NDArray[np.bool_]:
    agree = np.ones(len(rows), bool)
    for column, v in zip(rows.T, scope):
        if v in query.observed:
            agree &= column == query.observed[v]
    return agree
