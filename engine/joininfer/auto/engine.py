"""Answers queries with `auto`."""

from collections.abc import Sequence

import numpy as np

from joininfer import _native
from joininfer.auto.planner import PLANNERS
from joininfer.auto.planning import SLACK, UNFORCED, Levers, Planning
from joininfer.auto.plans import Answer, Mask, Plan
from joininfer.auto.source import Source
from joininfer.budget import Budget, Meter
from joininfer.engine import Posterior
from joininfer.errors import LimitError
from joininfer.factors import Floats, Ints
from joininfer.graph import FactorGraph, Scope
from joininfer.query import Query

# Predicted nanoseconds. Above this, what a case's evidence removes repays a plan of its own.
MAX_SHARED_COST = 3e7
SHARED_WORK_LIMIT = 1e9
# Rows this close to 1 are meant as distributions.
COARSE_ROUNDING = 0.02
MAX_EXAMINED = 10_000


class AutoEngine:
    def __init__(
        self, graph: FactorGraph, budget: Budget, meter: Meter, is_reused: bool, levers: Levers = UNFORCED
    ) -> None:
        self._graph, self._budget, self._meter, self._levers = graph, budget, meter, levers
        self._source, self._is_reused = Source(graph), is_reused
        # By whether it gives marginals.
        self._shared: dict[bool, Plan | None] = {}

    def plan(self, query: Query) -> Plan:
        with self._meter.running(self._budget) as context:
            return self._plan(context, query, query.log_weights(self._graph))

    def infer(self, query: Query) -> Posterior:
        weights = query.log_weights(self._graph)
        with self._meter.running(self._budget) as context:
            return Posterior(*self._run(context, self._plan(context, query, weights), weights, query.has_marginals))

    def probabilities(self, query: Query, entries: Sequence[tuple[Scope, Ints]]) -> list[Floats]:
        """Each scope gets a new variable whose states are its rows. That variable's marginal is the answer."""
        count = len(self._graph.sizes)
        numbered = [np.ascontiguousarray(np.column_stack([rows, np.arange(len(rows))])) for _, rows in entries]
        graph = self._graph.extended(
            [len(rows) for rows in numbered],
            [(*scope, count + i) for i, (scope, _) in enumerate(entries)],
            [(rows, np.ones(len(rows))) for rows in numbered],
        )
        weights, wanted = query.log_weights(graph), _states_of(graph, range(count, len(graph.sizes)))
        try:
            with self._meter.running(self._budget) as context:
                plan = Source(graph).plan(Planning(context, self._budget, PLANNERS), weights, wanted, self._levers)
                marginals = self._run(context, plan, weights, True)[1]
        except LimitError:
            if len(entries) == 1:
                raise
            # The new variables keep their factors from being simplified, and fewer at a time may fit.
            half = len(entries) // 2
            return self.probabilities(query, entries[:half]) + self.probabilities(query, entries[half:])
        return np.split(marginals, graph.offsets[1:])[count:-1]

    def _plan(self, context: _native.Context, query: Query, weights: Floats) -> Plan:
        budget, has_marginals = self._budget, query.has_marginals
        self._meter.begin("planning")
        if self._is_reused and has_marginals not in self._shared:
            modest = Budget(budget.threads, budget.memory, min(budget.work, SHARED_WORK_LIMIT))
            planning, wanted = Planning(context, modest, PLANNERS), np.full(len(weights), has_marginals)
            plan = self._source.plan(planning, np.zeros(len(weights)), wanted, self._levers.for_any_weights())
            self._shared[has_marginals] = plan if plan.cost <= MAX_SHARED_COST and planning.fits(plan) else None
        if shared := self._shared.get(has_marginals):
            return shared
        wanted = np.ones(len(weights), bool) if query.wanted is None else _states_of(self._graph, query.wanted)
        return self._source.plan(Planning(context, budget, PLANNERS), weights, wanted, self._levers)

    def _run(self, context: _native.Context, plan: Plan, weights: Floats, has_marginals: bool) -> Answer:
        if not self._budget.allows(plan.memory, plan.work):
            raise self._refusal(plan, has_marginals)
        # Kernels count a term once on the way up, and once for its two products on the way down.
        self._meter.begin("solving", plan.work * (2 / 3 if has_marginals else 1))
        return plan.run(context, self._budget, weights)

    def _refusal(self, plan: Plan, has_marginals: bool) -> LimitError:
        remedies = ["asking for fewer variables (--variable)"] if has_marginals else []
        tables = [table for table in self._graph.tables[:MAX_EXAMINED] if isinstance(table, np.ndarray) and table.ndim]
        sums = (table.sum(-1) for table in tables)
        if sum(np.ptp(rows) for rows in sums if abs(rows - 1).max() <= COARSE_ROUNDING) > SLACK:
            remedies.append("rescaling the rows that are off by rounding (--normalize), so that tables can be skipped")
        return self._budget.too_wide(plan.memory, plan.work, remedies)


def _states_of(graph: FactorGraph, variables: Sequence[int]) -> Mask:
    is_wanted = np.zeros(len(graph.sizes), bool)
    is_wanted[list(variables)] = True
    return is_wanted.repeat(graph.sizes)
