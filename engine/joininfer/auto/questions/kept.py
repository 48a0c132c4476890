"""Plans for questions about a few variables, kept by the shape of the question.

A *shape* says which variables are observed, weighed and wanted, whatever their states. The plans belong to the model,
and pass to those that `with_cpt` makes of it, so they outlive a Solver. No answer depends on which plans are kept.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import Any

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto.questions.ancestry import LOG10_Z_SHIFT, MAX_ERROR, SLACK, Ancestry, changed_places, stored_tables
from joininfer.auto.questions.planner import SMALL_VARIABLES, Plan, plan_for_shape, plan_for_whole
from joininfer.budget import Budget, Meter
from joininfer.junction.engine import Engine, Posterior
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

# Bytes of all plans that one model keeps. The least recently used go first.
MAX_KEPT_BYTES = 2**27
# Bytes to record that a shape has no plan: whatever its size, and for each variable that it names.
SHAPE_BYTES = 1000
NAMED_BYTES = 100
# With a larger spread, too few answers would show that all rounded tables can be dropped.
MAX_TRIED_SPREAD = 4 * SLACK


class KeptPlans:
    """Of one model and its variants. A thread takes a plan out while it uses it, so no two ever share one."""

    def __init__(self, graph: FactorGraph) -> None:
        self._last = (stored_tables(graph), Ancestry.of(graph))
        # Each plan comes with its bytes. None records that a shape is too dear.
        self.plans: OrderedDict[Hashable, tuple[Plan | None, int]] = OrderedDict()
        self._most_bytes = 0  # that the plans can have
        self._lock = threading.Lock()

    def ancestry(self, graph: FactorGraph) -> Ancestry | None:
        """None if the graph has no directed structure."""
        last_tables, ancestry = self._last
        tables = stored_tables(graph)
        if ancestry is not None and tables is not last_tables:
            ancestry = ancestry.updated(graph, changed_places(last_tables, tables))
            self._last = (tables, ancestry)
        return ancestry

    def make_room(self, needed: int, limit: int) -> None:
        """If it has to drop plans, it leaves a quarter free, so that they are seldom counted."""
        with self._lock:
            self._most_bytes += needed
            if self._most_bytes <= limit:
                return
            entries = list(self.plans.items())
            self._most_bytes = needed + sum(size for _, (_, size) in entries)
            for key, (_, size) in entries:
                if self._most_bytes <= limit * 3 // 4:
                    break
                self.plans.pop(key, None)
                self._most_bytes -= size


class Questions:
    """Answers the queries of one Solver that name their variables. The general `engine` may be asked for log Z."""

    def __init__(
        self,
        kept: KeptPlans,
        ancestry: Ancestry,
        graph: FactorGraph,
        budget: Budget,
        meter: Meter,
        engine: Engine,
    ) -> None:
        self.graph = graph
        self._kept = kept
        self._ancestry = ancestry
        self._budget = budget
        self._meter = meter
        self._engine = engine
        self._limits = Budget(1, min(budget.memory, MAX_KEPT_BYTES), budget.work)
        self._may_be_small = len(graph.sizes) <= SMALL_VARIABLES
        self._mark = object()  # of the plans that have this graph's tables

    def posterior(self, query: Query) -> Posterior | None:
        """None if the query needs the general engine. Raises the query's error if its evidence is impossible."""
        found = self._run_within_error(query, _marginals_shift, _native.KeptMessages.marginals, query.wanted)
        if found is None:
            return None
        if found[1] is None:
            raise query.impossible()
        posterior = FewMarginals(self, query, found[1])
        return posterior if query.wanted else Posterior(posterior.log_z, zeros(0))

    def log_z(self, query: Query) -> float:
        found = self._run_within_error(query, lambda _: LOG10_Z_SHIFT, _native.KeptMessages.log_z)
        if found is None:
            return self._engine.posterior(query.for_z()).log_z
        return float(found[1] + found[0].dropped(self._ancestry).log_middle)

    def _run_within_error(
        self, query: Query, shift: Callable[[Any], float], ask: Callable[..., Any], *arguments: object
    ) -> tuple[Plan, Any] | None:
        """First tries to drop all rounded tables. `shift` says how far a unit of their spread can move that answer."""
        spread, staying, _ = self._ancestry.uneven
        if staying and spread < MAX_TRIED_SPREAD:
            found = self._run(query, frozenset(), ask, arguments)
            if found is None or found[0].dropped(self._ancestry).spread * shift(found[1]) <= MAX_ERROR:
                return found
        return self._run(query, staying, ask, arguments)

    def _run(
        self, query: Query, staying: frozenset[int], ask: Callable[..., Any], arguments: Sequence[object]
    ) -> tuple[Plan, Any] | None:
        """None if there is no plan, or plain numbers do not suffice. A plan that is interrupted is not put back."""
        key: Hashable = self._limits
        if not self._may_be_small:
            shape = frozenset(query.observed), frozenset(query.likelihoods), query.wanted
            key = shape, staying, self._ancestry.uneven.for_exactness, self._limits
        plans = self._kept.plans
        entry = plans.pop(key, None)
        if entry is None or (entry[0] and entry[0].mark is not self._mark and not self._take_tables(entry[0])):
            entry = self._new_entry(query, staying)
        plan = entry[0]
        if plan is None:
            plans[key] = entry
            was_for_whole, self._may_be_small = self._may_be_small, False
            return self._run(query, staying, ask, arguments) if was_for_whole else None
        try:
            if plan.is_dear:
                found = self._run_in_threads(plan, query, ask, arguments)
            else:
                found = plan, ask(plan.part.messages, plan.context, query.observed, query.likelihoods, *arguments)
        except (_native.OutOfRange, _native.OverLimit):
            found = None
        plans[key] = entry
        return found

    def _run_in_threads(
        self, plan: Plan, query: Query, ask: Callable[..., Any], arguments: Sequence[object]
    ) -> tuple[Plan, Any] | None:
        with self._meter.running(self._budget) as context, contextlib.suppress(_native.OutOfRange, _native.OverLimit):
            self._meter.begin("solving")
            return plan, ask(plan.part.messages, context, query.observed, query.likelihoods, *arguments)
        return None

    def _take_tables(self, plan: Plan) -> bool:
        plan.mark = self._mark
        return plan.part.take_tables(plan.context, self.graph)

    def _new_entry(self, query: Query, staying: frozenset[int]) -> tuple[Plan | None, int]:
        if self._may_be_small:
            plan = plan_for_whole(self.graph, self._ancestry, self._limits)
        else:
            plan = plan_for_shape(self.graph, self._ancestry, self._limits, query, staying)
        named = len(query.observed) + len(query.likelihoods) + len(query.wanted or ())
        size = SHAPE_BYTES + NAMED_BYTES * named + (plan.bytes if plan else 0)
        self._kept.make_room(size, self._limits.memory)
        return plan, size


def _marginals_shift(probabilities: list[float] | None) -> float:
    """Those near 0 and 1 move least."""
    return max([p * (1 - p) for p in probabilities]) if probabilities else 0


class FewMarginals(Posterior):
    """Has the marginals of the wanted variables, one after another. All else is computed on first use."""

    bags = ()

    def __init__(self, questions: Questions, query: Query, probabilities: list[float]) -> None:
        self._questions = questions
        self._query = query
        self._probabilities = probabilities

    def probabilities_of(self, wanted: Iterable[int] | None, offsets: list[int]) -> Iterable[float]:
        return self._probabilities

    @cached_property
    def log_z(self) -> float:  # type: ignore[override]
        return self._questions.log_z(self._query)

    @cached_property
    def marginals(self) -> Vector:  # type: ignore[override]
        offsets = self._questions.graph.offsets
        marginals = zeros(offsets[-1])
        places = (place for v in self._query.wanted or () for place in range(offsets[v], offsets[v + 1]))
        for place, probability in zip(places, self._probabilities):
            marginals[place] = probability
        return marginals

    def __reduce__(self) -> tuple[Any, ...]:
        return Posterior, (self.log_z, self.marginals)
