"""A model's tables as a problem: its noisy-MAX factors as chains, and other gates too if that pays."""

from array import array
from collections.abc import Mapping

from joininfer import _native
from joininfer.arrays import Floats, Mask, Vector, np, zeros
from joininfer.auto.planner import Start, start
from joininfer.auto.planning import FIRST_LOOK, Levers, Planning, Question, Task
from joininfer.auto.plans import Cases, Plan, Reduced, Reduction
from joininfer.auto.search import EFFORT_SHARE
from joininfer.causes import Causes
from joininfer.graph import FactorGraph

# A tree must cost this many predicted nanoseconds, and this many times its first search, before tables are examined.
MIN_COST, MIN_RATIO = 3e7, 100
REQUIRED_GAIN = 0.5

Gates = Mapping[int, Causes | Floats]


class Source:
    def __init__(self, graph: FactorGraph, recognises: bool = True) -> None:
        self._graph = graph
        self._listed: _native.Problem | None = None
        self._recognised: Gates | None = None if recognises else {}

    def plan(self, planning: Planning, log_weights: Vector, wanted: Mask, task: Task, levers: Levers) -> Plan:
        plain = self._start(planning, self._graph.noisy, log_weights, wanted, task, levers)
        if plain is None:
            return Cases([])
        is_dear = plain.search.best.cost > max(MIN_COST, MIN_RATIO * plain.search.first_effort)
        if not (is_dear if levers.gates is None else levers.gates) or not (gates := self._gates()):
            return plain.plan(planning)
        try:
            chained = self._start(planning, {**self._graph.noisy, **gates}, log_weights, wanted, task, levers)
        except _native.OverLimit:
            return plain.plan(planning)
        if chained is None:
            return Cases([])
        if chained.question.kind == "mixed" and not levers.gates:
            # Its first trees are no guide to the cost.
            return min(chained.plan(planning), plain.plan(planning), key=lambda plan: plan.cost)
        for each in (chained, plain):
            planning.improve(each.question, each.search, min(FIRST_LOOK, EFFORT_SHARE * chained.search.best.cost))
        is_better = levers.gates or chained.search.best.cost < REQUIRED_GAIN * plain.search.best.cost
        return (chained if is_better else plain).plan(planning)

    def _gates(self) -> Gates:
        if self._recognised is None:
            from joininfer.auto.recognition import recognised

            self._recognised = recognised(self._graph)
        return self._recognised

    def _start(
        self, planning: Planning, gates: Gates, weights: Vector, wanted: Mask, task: Task, levers: Levers
    ) -> Start | None:
        graph, context = self._graph, planning.context
        if not gates:
            if self._listed is None:
                self._listed = graph.problem(context)
            return start(planning, Question(self._listed, weights, wanted, task, levers, planning.deadline()))
        from joininfer.auto.gates import with_chains

        problem = _native.list_problem(context, *with_chains(graph, gates, np.asarray(weights)))
        padding = Reduction(problem, array("q", range(len(weights))), zeros(problem.states), 0.0)
        found = start(planning, Question(problem, weights, wanted, task, levers, planning.deadline()).reduced(padding))
        return found and found._replace(restore=lambda plan: Reduced(padding, found.restore(plan)))
