"""Answers queries with `auto`."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from joininfer import _native
from joininfer.arrays import Floats, Ints, Mask, States, Vector, np, zeros
from joininfer.assignments import Ranking, batches
from joininfer.auto.planner import PLANNERS
from joininfer.auto.planning import DRAWS, SLACK, SUMS, UNFORCED, Levers, Planning, Task
from joininfer.auto.plans import Answer, Plan
from joininfer.auto.search import HEADROOM
from joininfer.auto.source import Source
from joininfer.budget import Budget, Meter
from joininfer.engine import Answers, Posterior
from joininfer.errors import LimitError
from joininfer.graph import FactorGraph, Scope
from joininfer.query import Query

# Predicted nanoseconds. Above this, what a case's evidence removes repays a plan of its own.
MAX_SHARED_COST = 3e7
SHARED_WORK_LIMIT = 1e9
# Rows this close to 1 are meant as distributions.
COARSE_ROUNDING = 0.02
MAX_EXAMINED = 10_000
MAX_SHARED_PLANS = 8
# An MPE takes a noisy-MAX of up to this many entries as a full table. A larger one's chain has to be summed first.
MAX_EXPANDED = 2**14


class AutoEngine:
    def __init__(
        self, graph: FactorGraph, budget: Budget, meter: Meter, is_reused: bool, levers: Levers = UNFORCED
    ) -> None:
        self._graph, self._budget, self._meter, self._levers = graph, budget, meter, levers
        self._source, self._is_reused = Source(graph), is_reused
        self._shared: dict[tuple[Task, Scope | None], Plan | None] = {}

    def plan(self, query: Query, task: Task = SUMS) -> Plan:
        with self._meter.running(self._budget) as context:
            return self._plan(context, query, query.log_weights(self._graph), task)

    def infer(self, query: Query) -> Posterior:
        weights = query.log_weights(self._graph)
        with self._meter.running(self._budget) as context:
            plan = self._plan(context, query, weights, SUMS)
            return Posterior(*self._run(context, plan, weights, query.has_marginals))

    def infer_together(self, query: Query, observed: Ints) -> Answers | None:
        from joininfer.auto import lanes

        with self._meter.running(self._budget) as context:
            if not (plan := self._shared_plan(context, query, SUMS)):
                return None
            return lanes.run_together(plan, context, lanes.case_weights(self._graph, query, observed))

    def best(self, query: Query, top: int) -> Ranking:
        from joininfer.auto.optima import Run, best

        weights = query.log_weights(self._graph)
        with self._meter.running(self._budget) as context:
            plan = self._plan(context, query, weights, Task("max", top))
            if not self._budget.allows(plan.memory, plan.work):
                raise self._refusal(plan, query.wanted is not None, query.wanted is not None)
            self._meter.begin("solving", plan.work)
            ranking = best(plan, Run(context, self._budget, top), np.array(self._graph.sizes, int), weights)
        return ranking._replace(work=plan.work)

    def samples(self, query: Query, count: int, seed: int | None) -> Iterator[States]:
        from joininfer.auto import samples

        weights, budget, sizes = query.log_weights(self._graph), self._budget, np.array(self._graph.sizes, int)
        with self._meter.running(budget) as context:
            plan = self._plan(context, query, weights, DRAWS)
            if not budget.allows(plan.memory, plan.work):
                raise self._refusal(plan, False)
            self._meter.begin("solving", plan.work)
            spare = HEADROOM * budget.memory - plan.memory
            sampler = samples.sampler(plan, samples.Run(context, budget, spare), sizes, weights)
            if sampler.log_z == -math.inf:
                raise query.impossible()
            yield from self._meter.counted("sampling", count, batches(sampler, len(sizes), count, seed))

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
                planning = Planning(context, self._budget, PLANNERS)
                plan = Source(graph).plan(planning, weights, wanted, SUMS, self._levers)
                marginals = self._run(context, plan, weights, True)[1]
        except LimitError:
            if len(entries) == 1:
                raise
            # The new variables keep their factors from being simplified, and fewer at a time may fit.
            half = len(entries) // 2
            return self.probabilities(query, entries[:half]) + self.probabilities(query, entries[half:])
        return np.split(np.asarray(marginals), graph.offsets[1:])[count:-1]

    def _plan(self, context: _native.Context, query: Query, weights: Vector, task: Task) -> Plan:
        if shared := self._shared_plan(context, query, task):
            return shared
        self._meter.begin("planning")
        planning, wanted = Planning(context, self._budget, PLANNERS), _states_of(self._graph, query.wanted)
        return self._source_for(query, task).plan(planning, weights, wanted, task, self._levers)

    def _shared_plan(self, context: _native.Context, query: Query, task: Task) -> Plan | None:
        """One that holds for any evidence, if it is cheap."""
        # Samples have a plan of their own, so that a seed gives the same ones from a function and from a Solver.
        if not self._is_reused or task == DRAWS:
            return None
        # All marginals cost no more than some, once nothing is pruned.
        wanted = None if task == SUMS and query.has_marginals else query.wanted
        key = task._replace(top=1), wanted
        if key not in self._shared and len(self._shared) < MAX_SHARED_PLANS:
            self._meter.begin("planning")
            budget, states = self._budget, _states_of(self._graph, wanted)
            planning = Planning(
                context, Budget(budget.threads, budget.memory, min(budget.work, SHARED_WORK_LIMIT)), PLANNERS
            )
            plan = self._source_for(query, task).plan(
                planning, zeros(len(states)), states, task, self._levers.for_any_weights()
            )
            self._shared[key] = plan if plan.cost <= MAX_SHARED_COST and planning.fits(plan) else None
        return self._shared.get(key)

    def _source_for(self, query: Query, task: Task) -> Source:
        return self._source_for_maxima if task.kind == "max" and query.wanted is None else self._source

    @cached_property
    def _source_for_maxima(self) -> Source:
        return Source(self._graph.expanded(MAX_EXPANDED), recognises=False)

    def _run(self, context: _native.Context, plan: Plan, weights: Vector, has_marginals: bool) -> Answer:
        if not self._budget.allows(plan.memory, plan.work):
            raise self._refusal(plan, has_marginals)
        # Kernels count a term once on the way up, and once for its two products on the way down.
        self._meter.begin("solving", plan.work * (2 / 3 if has_marginals else 1))
        return plan.run(context, self._budget, weights)

    def _refusal(self, plan: Plan, has_variables: bool, has_sums: bool = True) -> LimitError:
        remedies = ["asking for fewer variables (--variable)"] if has_variables else []
        tables = [table for table in self._graph.tables[:MAX_EXAMINED] if isinstance(table, np.ndarray) and table.ndim]
        sums = (table.sum(-1) for table in tables if has_sums)
        spreads = [np.ptp(rows) for rows in sums if abs(rows - 1).max() <= COARSE_ROUNDING]
        # A few tables of a large Markov network come near 1 by chance.
        if 2 * len(spreads) > len(tables) and sum(spreads) > SLACK:
            remedies.append("rescaling the rows that are off by rounding (--normalize), so that tables can be skipped")
        return self._budget.too_wide(plan.memory, plan.work, remedies)


def _states_of(graph: FactorGraph, variables: Sequence[int] | None) -> Mask:
    """None stands for all."""
    if variables is None:
        return b"\1" * graph.offsets[-1]
    mask = bytearray(graph.offsets[-1])
    for v in variables:
        mask[graph.offsets[v] : graph.offsets[v + 1]] = b"\1" * graph.sizes[v]
    return bytes(mask)
