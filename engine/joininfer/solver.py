"""Exact inference: any number of queries on one model."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from joininfer.arrays import Ints, States
from joininfer.assignments import Ranking
from joininfer.budget import Meter, Progress, checked_budget
from joininfer.engine import Answers, Engine
from joininfer.errors import ImpossibleEvidenceError, InputError, LimitError, nearest, quoted
from joininfer.explanation import Explanation, LogZ
from joininfer.limits import MAX_CELLS, format_bytes
from joininfer.model import Evidence, Model, checked_model
from joininfer.query import Likelihoods, Query, checked_count, checked_query, is_frame
from joininfer.result import Result

if TYPE_CHECKING:
    import pandas

STRATEGIES = (
    "auto", "multiway", "projections", "pairwise", "hyjar", "multiway_input", "projections_input", "hyjar_input",
)  # fmt: skip
# Solvers that are kept for different sets of intervened variables.
MAX_KEPT = 8
# Marginal MAP over no more joint states than this can be read from their joint marginal.
MAX_JOINT_STATES = 2**12
# What one of the best assignments takes while it is found and carried back, and each of its states.
RANK_BYTES, CELL_BYTES = 100, 12


class Solver:
    """Plans once for a model, and answers any number of evidence sets. The options are those of `solve`."""

    _is_reused = True

    def __init__(
        self,
        model: Model,
        *,
        strategy: str = "auto",
        threads: int | None = None,
        memory_limit: int | str | None = None,
        work_limit: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        if strategy not in STRATEGIES:
            raise InputError(f"unknown strategy {quoted(strategy)}; {nearest(strategy, STRATEGIES)}")
        self._model, self._progress = checked_model(model), progress
        self._options: dict[str, Any] = {
            "strategy": strategy, "threads": threads, "memory_limit": memory_limit, "work_limit": work_limit,
        }  # fmt: skip
        self._budget, meter = checked_budget(threads, memory_limit, work_limit), Meter(progress)
        self._intervened: dict[frozenset[str], Solver] = {}
        self._modest: dict[float, Solver] = {}  # the last with a lower work limit
        # Each engine is imported on use: start-up is most of the time of a small solve.
        if strategy == "auto":
            from joininfer.auto.engine import AutoEngine

            self._engine: Engine = AutoEngine(model._graph, self._budget, meter, self._is_reused)
        else:
            from joininfer.paper.engine import PaperEngine

            self._engine = PaperEngine(model, self._budget, meter, strategy)

    def __reduce__(self) -> tuple[Any, ...]:
        """Plans are native objects and `progress` belongs to its process, so a copy plans anew, in silence."""
        return partial(type(self), **self._options), (self._model,)

    def solve(
        self,
        evidence: Evidence | None = None,
        *,
        likelihoods: Likelihoods | None = None,
        variables: Iterable[str] | None = None,
        do: Evidence | None = None,
    ) -> Result | Any:
        """As the function `solve`."""
        if is_frame(evidence):
            from joininfer import frames

            solver, query = self._ask(None, likelihoods, variables, do)
            return frames.marginals(self._model, evidence, query.wanted, partial(solver._infer_each, query))
        solver, query = self._ask(evidence, likelihoods, variables, do)
        posterior = solver._engine.infer(query)
        if posterior.log_z == -math.inf:
            raise query.impossible()
        return Result(solver, query, posterior)

    def most_probable(
        self,
        evidence: Evidence | None = None,
        variables: Iterable[str] | None = None,
        top: int = 1,
        *,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
    ) -> Explanation | Any:
        """As the function `most_probable`."""
        top = checked_count(top, "top", 1)
        if is_frame(evidence):
            from joininfer import frames

            wanted, names = self._wanted(likelihoods, variables, do)
            each = partial(self.most_probable, variables=names, top=top, likelihoods=likelihoods, do=do)
            return frames.completions(self._model, evidence, wanted, top, each)
        solver, query = self._ask(evidence, likelihoods, variables, do)
        ranking = solver._best(query, top)
        if not len(ranking.log_weights):
            raise query.impossible()
        return Explanation(solver._model, query, ranking, LogZ(partial(solver._log_z, query)))

    def sample(
        self,
        count: int,
        evidence: Evidence | None = None,
        *,
        seed: int | None = None,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
    ) -> "pandas.DataFrame":
        """As the function `sample`."""
        from joininfer import frames

        count = checked_count(count, "count", 0)
        needed = count * sum(frames.code_type(size).itemsize for size in self._model._graph.sizes)
        if needed > self._budget.memory:
            raise LimitError(
                f"so many samples would take more than the memory limit of {format_bytes(self._budget.memory)}; "
                "the command `joininfer sample` streams any number"
            )
        return frames.samples(self._model, count, self._batches(count, evidence, seed, likelihoods, do))

    def _batches(
        self,
        count: int,
        evidence: Evidence | None,
        seed: int | None,
        likelihoods: Likelihoods | None,
        do: Evidence | None,
    ) -> Iterator[States]:
        solver, query = self._ask(evidence, likelihoods, (), do)
        return solver._engine.samples(query, count, None if seed is None else checked_count(seed, "seed", 0))

    def _infer_each(self, query: Query, observed: Ints) -> Iterator[Answers]:
        from joininfer.batch import infer_each

        return infer_each(self._engine, self._model._graph, query, observed, self._progress)

    def _ask(
        self,
        evidence: Evidence | None,
        likelihoods: Likelihoods | None,
        variables: Iterable[str] | None,
        do: Evidence | None,
    ) -> tuple["Solver", Query]:
        """The query, and the solver for the model that its interventions leave."""
        query = checked_query(self._model, evidence, likelihoods, variables)
        if do is None or not (forced := self._model._observed(do, "do")):
            return self, query
        solver, graph = self._without_causes(frozenset(forced)), self._model._graph
        states = {graph.position(name): state for name, state in forced.items()}
        for name, (v, state) in zip(forced, states.items()):
            if query.observed.get(v, state) != state:
                raise ImpossibleEvidenceError(f"{quoted(name)} is set to one state and observed in another")
        return solver, Query(query.observed | states, query.likelihoods, query.wanted, frozenset(states))

    def _without_causes(self, names: frozenset[str]) -> "Solver":
        if names not in self._intervened:
            from joininfer.interventions import check_directed, without_causes

            if not self._intervened:
                check_directed(self._model)
            solver = type(self)(without_causes(self._model, names), progress=self._progress, **self._options)
            self._intervened = dict(list(self._intervened.items())[1 - MAX_KEPT :]) | {names: solver}
        return self._intervened[names]

    def _wanted(
        self, likelihoods: Likelihoods | None, variables: Iterable[str] | None, do: Evidence | None
    ) -> tuple[tuple[int, ...] | None, list[str] | None]:
        """By position and by name, for many cases. What they share is checked before the first."""
        wanted, names = self._ask(None, likelihoods, variables, do)[1].wanted, list(self._model.variables)
        return wanted, None if wanted is None else [names[v] for v in wanted]

    def _best(self, query: Query, top: int) -> Ranking:
        sizes = self._model._graph.sizes
        shape = sizes if query.wanted is None else [sizes[v] for v in query.wanted]
        states = math.prod([size for size in shape if size > 1][:64])
        most = max(
            min(MAX_CELLS // max(len(sizes), 1), self._budget.memory // (RANK_BYTES + CELL_BYTES * len(sizes))), 1
        )
        if (top := min(top, states)) > most:
            raise LimitError(f"top is over the limit of {most:,} for this many variables and this memory limit")
        try:
            return self._engine.best(query, top)
        except LimitError:
            if query.wanted is None or states > MAX_JOINT_STATES or len(shape) > 32:
                raise
        from joininfer.joint_ranking import joint_ranking

        return joint_ranking(self._engine, query, sizes, top)

    def _log_z(self, query: Query, work: float) -> float | None:
        solver = self
        if work < self._budget.work:
            if work not in self._modest:
                options: dict[str, Any] = self._options | {"work_limit": work}
                self._modest = {work: type(self)(self._model, progress=self._progress, **options)}
            solver = self._modest[work]
        try:
            return solver._engine.infer(query.for_z()).log_z
        except LimitError:
            return None


class SingleUseSolver(Solver):
    """Makes no plan for other evidence than it is given."""

    _is_reused = False


def predicted_needs(model: Model, evidence: Evidence | None) -> tuple[float, float, float]:
    """The operations, bytes and nominal seconds of `auto`'s plan for all marginals."""
    from joininfer.auto.engine import AutoEngine

    engine = AutoEngine(model._graph, checked_budget(None, None, None), Meter(None), is_reused=False)
    plan = engine.plan(checked_query(model, evidence, None))
    return plan.work, plan.memory, plan.cost / 1e9
