"""Answers queries with `auto`."""

import math
from collections.abc import Sequence

import numpy as np

from joininfer import _native
from joininfer.auto.planner import Levers, Planner
from joininfer.auto.plans import Plan
from joininfer.budget import Budget, Meter
from joininfer.engine import Posterior
from joininfer.errors import LimitError
from joininfer.factors import Floats, Ints
from joininfer.model import Model
from joininfer.query import Query

# Predicted nanoseconds. Above this, what a case's evidence removes repays a plan of its own.
MAX_SHARED_COST = 3e7
SHARED_WORK_LIMIT = 1e9


class AutoEngine:
    def __init__(
        self, model: Model, budget: Budget, meter: Meter, is_reused: bool, levers: Levers | None = None
    ) -> None:
        self._model, self._budget, self._meter, self._levers = model, budget, meter, levers or Levers()
        self._problem: _native.Problem | None = None
        self._shared: Plan | None = None
        self._may_share = is_reused

    def plan(self, query: Query) -> Plan:
        with self._meter.running(self._budget) as context:
            return self._plan(context, query.log_weights(self._model))

    def infer(self, query: Query) -> Posterior:
        weights = query.log_weights(self._model)
        with self._meter.running(self._budget) as context:
            return Posterior(*self._run(context, self._plan(context, weights), weights))

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """Each scope gets a new variable whose states are its rows. That variable's marginal is the answer."""
        model = self._model
        sizes = model._sizes + [len(rows) for _, rows in entries]
        scopes = model._scopes + [(*scope, len(model._sizes) + i) for i, (scope, _) in enumerate(entries)]
        tables = model._tables() + [
            (np.ascontiguousarray(np.column_stack([rows, np.arange(len(rows))])), np.ones(len(rows)))
            for _, rows in entries
        ]
        weights = np.append(query.log_weights(model), np.zeros(sum(len(rows) for _, rows in entries)))
        try:
            with self._meter.running(self._budget) as context:
                problem = _native.list_problem(context, sizes, scopes, tables)
                plan = Planner(context, self._budget, self._levers).plan(problem, weights > -math.inf)
                marginals = self._run(context, plan, weights)[1]
        except LimitError:
            if len(entries) == 1:
                raise
            # The new variables keep their factors from being simplified, and fewer at a time may fit.
            half = len(entries) // 2
            return self.probabilities(query, entries[:half]) + self.probabilities(query, entries[half:])
        return np.split(marginals, np.cumsum(sizes))[len(model._sizes) : -1]

    def _plan(self, context: _native.Context, weights: Floats) -> Plan:
        model, budget = self._model, self._budget
        self._meter.begin("planning")
        if self._problem is None:
            self._problem = _native.list_problem(context, model._sizes, model._scopes, model._tables())
        if self._may_share:
            self._may_share = False
            modest = Budget(budget.threads, budget.memory, min(budget.work, SHARED_WORK_LIMIT))
            plan = Planner(context, modest, self._levers).plan(self._problem, np.ones(len(weights), bool))
            if plan.cost <= MAX_SHARED_COST and not budget.refusal(plan.memory, plan.work):
                self._shared = plan
        return self._shared or Planner(context, budget, self._levers).plan(self._problem, weights > -math.inf)

    def _run(self, context: _native.Context, plan: Plan, weights: Floats) -> tuple[float, Floats]:
        if refusal := self._budget.refusal(plan.memory, plan.work):
            raise refusal
        # Kernels count a term once on the way up, and once for its two products on the way down.
        self._meter.begin("solving", plan.work * 2 / 3)
        return plan.run(context, self._budget, weights)
