"""A model with its options and its engine: what a Solver, and each answer that it gives, work on."""

import contextlib
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from joininfer.budget import Deadline, Meter, OutOfTime, Progress, checked_budget
from joininfer.errors import ImpossibleEvidenceError, InputError, LimitError, did_you_mean, quoted
from joininfer.junction.engine import Engine
from joininfer.model.model import (
    Evidence,
    Model,
    check_bayesian,
    check_has_tables,
    checked_model,
    graph_of,
    has_zero_rows,
    observed_indices,
    shared_by,
)
from joininfer.model.query import Likelihoods, Query, checked_count, checked_query
from joininfer.model.rows import RowChecker

if TYPE_CHECKING:
    from joininfer.auto.questions.kept import Questions

STRATEGIES = (
    "auto", "multiway", "projections", "pairwise", "hyjar", "multiway_input", "projections_input", "hyjar_input",
)  # fmt: skip
# Backends that are kept for different sets of intervened variables. Each holds a copy of the model's graph.
MAX_INTERVENED_BACKENDS = 8


class Options(NamedTuple):
    """As the user gave them, so that a copy on another machine takes that machine's defaults."""

    strategy: str = "auto"
    threads: int | None = None
    memory_limit: int | str | None = None
    work_limit: float | None = None


class Backend:
    """If it `is_reused`, its engine plans for any evidence where that pays, and not only for what it is given."""

    def __init__(self, model: Model, options: Options, is_reused: bool, progress: Progress | None = None) -> None:
        if options.strategy not in STRATEGIES:
            advice = did_you_mean(options.strategy, STRATEGIES)
            raise InputError(f"unknown strategy {quoted(options.strategy)}; {advice}")
        self.model = checked_model(model)
        check_has_tables(model)
        self.graph = graph_of(model)
        self.options = options
        self.is_reused = is_reused
        self.progress = progress
        self.budget = checked_budget(options.threads, options.memory_limit, options.work_limit)
        self.meter = Meter(progress)
        if options.strategy != "auto":
            self.engine = self._new_engine()  # now, since it may refuse the model
        self._intervened: dict[frozenset[str], Backend] = {}
        self._with_less_work: Backend | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Plans are native objects and `progress` belongs to its process, so a copy plans anew, in silence."""
        return Backend, (self.model, self.options, self.is_reused)

    @cached_property
    def engine(self) -> Engine:
        return self._new_engine()

    @cached_property
    def questions(self) -> "Questions | None":
        """The quick way to the marginals of some variables: for `auto`, on a model with a directed structure."""
        if self.options.strategy != "auto":
            return None
        shared = shared_by(self.model)
        if shared.plans is None:
            from joininfer.auto.questions.kept import KeptPlans

            shared.plans = KeptPlans(self.graph)
        kept: KeptPlans = shared.plans
        return kept.questions(self.graph, self.budget, self.meter)

    def ask(
        self,
        evidence: Evidence | None,
        likelihoods: Likelihoods | None,
        variables: Iterable[str] | None,
        do: Evidence | None,
        seed: int | None = None,
    ) -> tuple["Backend", Query]:
        """The backend for the model that the interventions leave, and the checked query on it."""
        query = checked_query(self.model, evidence, likelihoods, variables)
        if seed is not None:
            query = replace(query, seed=checked_count(seed, "seed", 0))
        set_states = {} if do is None else observed_indices(self.model, do, "do")
        if not set_states:
            return self, query
        backend = self._without_causes(frozenset(set_states))
        by_position = {self.graph.position(name): state for name, state in set_states.items()}
        for name, (v, state) in zip(set_states, by_position.items()):
            if query.observed.get(v, state) != state:
                raise ImpossibleEvidenceError(f"{quoted(name)} is set to one state and observed in another")
        if has_zero_rows(self.model):
            rows = RowChecker(self.model.variables, backend.graph, lambda _: "under this intervention", True)
            rows.check_zero_rows(query.observed | by_position)
        return backend, replace(query, observed=query.observed | by_position, intervened=frozenset(by_position))

    @contextlib.contextmanager
    def exactly_by(self, deadline: Deadline | None) -> Iterator[None]:
        """For an answer that is exact or nothing: the engine's work in this block is refused at the deadline."""
        try:
            with self.meter.until(deadline):
                yield
        except OutOfTime:
            raise LimitError("the time limit passed before the exact answer was found") from None

    def log_z_within(self, query: Query, work: float, deadline: Deadline | None = None) -> float | None:
        """None if it takes more than so many operations, or is over a limit or past the deadline."""
        backend = self
        if work < self.budget.work:
            if self._with_less_work is None or self._with_less_work.budget.work != work:
                options = self.options._replace(work_limit=work)
                self._with_less_work = Backend(self.model, options, self.is_reused, self.progress)
            backend = self._with_less_work
        try:
            with backend.exactly_by(deadline):
                return backend.engine.posterior(query.for_z()).log_z
        except LimitError:
            return None

    def _new_engine(self) -> Engine:
        # Each engine is imported on use: start-up is most of the time of a small solve.
        if self.options.strategy == "auto":
            from joininfer.auto.engine import AutoEngine

            return AutoEngine(self.graph, self.budget, self.meter, self.is_reused)
        from joininfer.paper.engine import PaperEngine

        return PaperEngine(self.model, self.budget, self.meter, self.options.strategy)

    def _without_causes(self, names: frozenset[str]) -> "Backend":
        if names not in self._intervened:
            from joininfer.model.interventions import without_causes

            if not self._intervened:
                check_bayesian(self.model, "an intervention")
            if len(self._intervened) == MAX_INTERVENED_BACKENDS:
                oldest = next(iter(self._intervened))
                del self._intervened[oldest]
            model = without_causes(self.model, names)
            self._intervened[names] = Backend(model, self.options, self.is_reused, self.progress)
        return self._intervened[names]
