"""Answers queries with one of the paper's strategies, on the model that the evidence leaves."""

import math
from collections.abc import Iterator, Sequence

from joininfer import _native
from joininfer.arrays import Flags, Floats, Ints, States, as_vector, np, zeros
from joininfer.assignments import Ranking, Sampler, batches, blank, drawn, ranking_of
from joininfer.budget import Budget, Meter
from joininfer.engine import Posterior
from joininfer.errors import LimitError
from joininfer.factors import Entries
from joininfer.model import Model
from joininfer.paper.infer import Inference, WayDown, join_infer
from joininfer.query import Query


class PaperEngine:
    def __init__(self, model: Model, budget: Budget, meter: Meter, strategy: str) -> None:
        self._model, self._meter, self._strategy = model, meter, strategy
        self._budget = Budget(1, budget.memory, budget.work)

    def infer(self, query: Query) -> Posterior:
        graph, inference = self._model._graph, self._solved(query, [], "marginals" if query.has_marginals else "none")
        if inference.log_z == -math.inf:
            return Posterior(inference.log_z, zeros(0))
        free = [v for v in range(len(graph.sizes)) if v not in query.observed]
        marginals = np.zeros(graph.offsets[-1])
        is_free = np.ones(len(graph.sizes), bool)
        is_free[list(query.observed)] = False
        marginals[np.repeat(is_free, graph.sizes)] = inference.marginals
        marginals[[graph.offsets[v] + state for v, state in query.observed.items()]] = 1
        bags = [([free[v] for v in bag.variables], used) for bag, used in zip(inference.bags, inference.strategies)]
        return Posterior(inference.log_z, as_vector(marginals), bags)

    def infer_together(self, query: Query, observed: Ints) -> None:
        """Each case has a decomposition of its own."""

    def best(self, query: Query, top: int) -> Ranking:
        variables = len(self._model.variables)
        if query.wanted is not None and len(query.observed.keys() | query.wanted) < variables:
            raise LimitError(
                "the paper's strategies take marginal MAP over few joint states only; use the strategy auto"
            )
        with self._meter.running(self._budget) as context:
            if not (descent := self._join_infer(context, query, [], "best").descent):
                raise query.impossible()
            ranking = ranking_of(context, descent, variables - len(query.observed), top)
        return ranking._replace(states=_with_observed(query, ranking.states))

    def samples(self, query: Query, count: int, seed: int | None) -> Iterator[States]:
        free = len(self._model.variables) - len(query.observed)
        with self._meter.running(self._budget) as context:
            if not (descent := self._join_infer(context, query, [], "draws").descent):
                raise query.impossible()
            sampler = Sampler(descent.log_weight, lambda random, n: drawn(context, descent, random, blank(free, n)))
            for batch in self._meter.counted(
                "sampling", count, batches(sampler, free + len(query.observed), count, seed)
            ):
                yield _with_observed(query, batch)

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """A factor of ones on each scope puts its variables in one bag, whose posterior is summed onto it."""
        by_factor = self._solved(query, entries, "marginals").factor_marginals
        found = []
        for f, (scope, rows) in enumerate(entries):
            free = [i for i, v in enumerate(scope) if v not in query.observed]
            states, values = by_factor.get(f, (np.zeros(0), np.ones(1)))
            lookup = dict(zip(map(tuple, states.reshape(len(values), len(free)).tolist()), values.tolist()))
            weights = np.array([lookup.get(tuple(row), 0.0) for row in rows[:, free].tolist()])
            weights *= _agree(query, scope, rows)
            found.append(weights / weights.sum())
        return found

    def _solved(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]], way_down: WayDown) -> Inference:
        with self._meter.running(self._budget) as context:
            return self._join_infer(context, query, entries, way_down)

    def _join_infer(
        self, context: _native.Context, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]], way_down: WayDown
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
        self._meter.begin("solving")
        return join_infer(
            context, self._budget, graph.sizes, scopes + graph.scopes, tables + graph.plain_tables(),
            self._strategy, range(len(entries)), way_down,
        )  # fmt: skip


def _with_observed(query: Query, free: States) -> States:
    states = blank(len(free) + len(query.observed), free.shape[1])
    states[[v for v in range(len(states)) if v not in query.observed]] = free
    for v, state in query.observed.items():
        states[v] = state
    return states


def _agree(query: Query, scope: tuple[int, ...], rows: Ints) -> Flags:
    agree = np.ones(len(rows), bool)
    for column, v in zip(rows.T, scope):
        if v in query.observed:
            agree &= column == query.observed[v]
    return agree
