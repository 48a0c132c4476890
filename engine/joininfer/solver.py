"""Exact inference: one query, or many on one plan."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

from joininfer.budget import Meter, Progress, checked_budget
from joininfer.engine import Engine
from joininfer.errors import ImpossibleEvidenceError, InputError, nearest, quoted
from joininfer.model import Evidence, Model, checked_model
from joininfer.query import Likelihoods, checked_query
from joininfer.result import Result

STRATEGIES = (
    "auto", "multiway", "projections", "pairwise", "hyjar", "multiway_input", "projections_input", "hyjar_input",
)  # fmt: skip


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
        self._model = checked_model(model)
        self._options: dict[str, Any] = {
            "strategy": strategy, "threads": threads, "memory_limit": memory_limit, "work_limit": work_limit,
        }  # fmt: skip
        budget, meter = checked_budget(threads, memory_limit, work_limit), Meter(progress)
        # Each engine is imported on use: start-up is most of the time of a small solve.
        if strategy == "auto":
            from joininfer.auto.engine import AutoEngine

            self._engine: Engine = AutoEngine(model._graph, budget, meter, self._is_reused)
        else:
            from joininfer.paper.engine import PaperEngine

            self._engine = PaperEngine(model, budget, meter, strategy)

    def __reduce__(self) -> tuple[Any, ...]:
        """Plans are native objects and `progress` belongs to its process, so a copy plans anew, in silence."""
        return partial(type(self), **self._options), (self._model,)

    def solve(
        self,
        evidence: Evidence | None = None,
        *,
        likelihoods: Likelihoods | None = None,
        variables: Iterable[str] | None = None,
    ) -> Result:
        query = checked_query(self._model, evidence, likelihoods, variables)
        posterior = self._engine.infer(query)
        if posterior.log_z == -math.inf:
            is_given = query.observed or query.likelihoods
            raise ImpossibleEvidenceError(
                "the evidence has probability zero" if is_given else "no assignment has any weight"
            )
        return Result(self, query, posterior)


class _SingleUseSolver(Solver):
    _is_reused = False


def solve(
    model: Model,
    evidence: Evidence | None = None,
    *,
    likelihoods: Likelihoods | None = None,
    variables: Iterable[str] | None = None,
    strategy: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """log10 Z, and the marginals of `variables`: by default all. Fewer can be far cheaper, and none gives Z alone.

    `evidence` maps variables to observed states, as a mapping or a pandas row in which NaN and None are
    unobserved; `likelihoods` maps them to a weight for each state, in order or by label.

    `threads` does not change the answer. A solve over `memory_limit` (bytes, or "4G") or `work_limit` (operations)
    raises LimitError. A long one calls `progress(stage, fraction or None)` about 20 times a second.
    """
    solver = _SingleUseSolver(
        model, strategy=strategy, threads=threads, memory_limit=memory_limit, work_limit=work_limit, progress=progress
    )
    return solver.solve(evidence, likelihoods=likelihoods, variables=variables)


def predicted_needs(model: Model, evidence: Evidence | None) -> tuple[float, float, float]:
    """The operations, bytes and nominal seconds of `auto`'s plan for all marginals."""
    from joininfer.auto.engine import AutoEngine

    engine = AutoEngine(model._graph, checked_budget(None, None, None), Meter(None), is_reused=False)
    plan = engine.plan(checked_query(model, evidence, None))
    return plan.work, plan.memory, plan.cost / 1e9
