"""Plans for questions about a few variables, kept by the shape of the question.

A *shape* says which variables are observed, weighed and wanted, whatever their states. The plans belong to the model,
and pass to those that `with_cpt` makes of it, so they outlive a Solver. No answer depends on which plans are kept.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import Any

from joininfer import _native
from joininfer.arrays import Vector, zeros
from joininfer.auto.questions.ancestry import LOG10_Z_SHIFT, MAX_ERROR, SLACK, Ancestry, changed_places
from joininfer.auto.questions.planner import SMALL_VARIABLES, Plan, plan_for_shape, plan_for_whole
from joininfer.budget import Budget, Meter
from joininfer.junction.engine import Posterior
from joininfer.model.graph import FactorGraph, stored_tables
from joininfer.model.query import Query

# Bytes of all plans that one model keeps. The least recently used go first.
MAX_KEPT_BYTES = 2**27
# Bytes to record that a shape has no plan: whatever its size, and for each variable that it names.
SHAPE_BYTES = 1000
NAMED_BYTES = 100
# With a larger spread, too few answers would show that all rounded tables can be dropped.
MAX_TRIED_SPREAD = 4 * SLACK

_NONE: frozenset[int] = frozenset()
_GIVING_UP = (_native.OutOfRange, _native.OverLimit)

Ask = Callable[[_native.KeptMessages, _native.Context, Query], Any]
# What was asked for, after the plan that gave it.
Found = tuple[Plan, Any]


class KeptPlans:
    """Of one model and its variants. A thread takes a plan out while it uses it, so no two ever share one."""

    def __init__(self, graph: FactorGraph) -> None:
        self._last = (stored_tables(graph), Ancestry.of(graph))
        # Each plan comes with its bytes. None records that a shape is too dear.
        self.plans: OrderedDict[Hashable, tuple[Plan | None, int]] = OrderedDict()
        self._most_bytes = 0  # that the plans can have
        self._lock = threading.Lock()

    def questions(self, graph: FactorGraph, budget: Budget, meter: Meter) -> "Questions | None":
        """None if the graph has no directed structure."""
        return Questions(self, graph, budget, meter) if self._last[1] else None

    def ancestry(self, graph: FactorGraph) -> Ancestry:
        last_tables, ancestry = self._last
        assert ancestry
        tables = stored_tables(graph)
        if tables is not last_tables:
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


class _Shape:
    """The keys of a shape's plans. That of `first_key`, if there is one, drops all rounded tables."""

    def __init__(self, query: Query, ancestry: Ancestry, limits: Budget) -> None:
        self._observed = frozenset(query.observed)
        self._weighed = frozenset(query.likelihoods)
        self._wanted = query.wanted
        spread, self.staying, for_exactness = ancestry.uneven
        shared = self._observed, self._weighed, self._wanted, for_exactness, limits
        # Unlike a tuple, a frozenset remembers its hash.
        self.key = frozenset([(shared, self.staying)])
        self.first_key = frozenset([(shared, _NONE)]) if self.staying and spread < MAX_TRIED_SPREAD else None

    def fits(self, query: Query) -> bool:
        return (
            query.wanted == self._wanted
            and query.observed.keys() == self._observed
            and query.likelihoods.keys() == self._weighed
        )


class Questions:
    """Answers the queries of one Solver that name their variables."""

    def __init__(self, kept: KeptPlans, graph: FactorGraph, budget: Budget, meter: Meter) -> None:
        self.graph = graph
        self._kept = kept
        self._budget = budget
        self._meter = meter
        self._limits = Budget(1, min(budget.memory, MAX_KEPT_BYTES), budget.work)
        self._may_be_small = len(graph.sizes) <= SMALL_VARIABLES
        self._last: _Shape | None = None
        self._mark = object()  # of the plans that have this graph's tables

    @cached_property
    def ancestry(self) -> Ancestry:
        return self._kept.ancestry(self.graph)

    def posterior(self, query: Query) -> Posterior | None:
        """None if the query needs the general engine. Raises the query's error if its evidence is impossible."""
        found = self._run_within_error(query, _marginals_shift, _marginals)
        if found is None:
            return None
        if found[1] is None:
            raise query.impossible()
        posterior = FewMarginals(self, query, found[1])
        return posterior if query.wanted else Posterior(posterior.log_z, zeros(0))

    def log_z(self, query: Query) -> float:
        found = self._run_within_error(query, lambda _: LOG10_Z_SHIFT, _log_z)
        if found is None:
            from joininfer.auto.engine import AutoEngine

            return AutoEngine(self.graph, self._budget, self._meter, is_reused=False).posterior(query.for_z()).log_z
        return float(found[1] + found[0].dropped(self.ancestry).log_middle)

    def _run_within_error(self, query: Query, shift: Callable[[Any], float], ask: Ask) -> Found | None:
        """`shift` says how far a unit of spread in the dropped tables can move an answer."""
        if self._may_be_small:
            found = self._run(self._limits, query, None, ask)
            if self._may_be_small:
                return found
        last = self._last
        if not (last and last.fits(query)):
            last = self._last = _Shape(query, self.ancestry, self._limits)
        if last.first_key:
            found = self._run(last.first_key, query, _NONE, ask)
            if found is None or found[0].dropped(self.ancestry).spread * shift(found[1]) <= MAX_ERROR:
                return found
        return self._run(last.key, query, last.staying, ask)

    def _run(self, key: Hashable, query: Query, staying: frozenset[int] | None, ask: Ask) -> Found | None:
        """With these rounded tables `staying`, or for None on the whole of a small network.

        None if there is no plan, or plain numbers do not suffice. A plan that is interrupted is not put back.
        """
        plans = self._kept.plans
        entry = plans.pop(key, None)
        if entry is None or (entry[0] and entry[0].mark is not self._mark and not self._take_tables(entry[0])):
            entry = self._new_entry(query, staying)
        plan = entry[0]
        found = None
        if plan is None:
            self._may_be_small = False
        elif plan.is_dear:
            with self._meter.running(self._budget) as context, contextlib.suppress(*_GIVING_UP):
                self._meter.begin("solving")
                found = plan, ask(plan.part.messages, context, query)
        else:
            try:
                found = plan, ask(plan.part.messages, plan.context, query)
            except _GIVING_UP:
                found = None
        plans[key] = entry
        return found

    def _take_tables(self, plan: Plan) -> bool:
        plan.mark = self._mark
        return plan.part.take_tables(plan.context, self.graph)

    def _new_entry(self, query: Query, staying: frozenset[int] | None) -> tuple[Plan | None, int]:
        if staying is None:
            plan = plan_for_whole(self.graph, self.ancestry, self._limits)
        else:
            plan = plan_for_shape(self.graph, self.ancestry, self._limits, query, staying)
        named = len(query.observed) + len(query.likelihoods) + len(query.wanted or ())
        size = SHAPE_BYTES + NAMED_BYTES * named + (plan.bytes if plan else 0)
        self._kept.make_room(size, self._limits.memory)
        return plan, size


def _marginals(messages: _native.KeptMessages, context: _native.Context, query: Query) -> list[float] | None:
    return messages.marginals(context, query.observed, query.likelihoods, query.wanted or ())


def _log_z(messages: _native.KeptMessages, context: _native.Context, query: Query) -> float:
    return messages.log_z(context, query.observed, query.likelihoods)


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
