"""Fits a network: reads the cases, makes them all possible, runs EM, and reports what could not be learnt."""

import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from joininfer.arrays import np
from joininfer.auto.expected_counts import ExpectedCounts
from joininfer.budget import Budget, Meter, Progress
from joininfer.errors import InputError, LimitError, listed, quoted, warn
from joininfer.formats.evidence.cases import case_batches
from joininfer.formats.evidence.columns import CaseBatch
from joininfer.formats.evidence.weights import Weights
from joininfer.model.display import shown
from joininfer.model.frames import as_pandas, is_frame
from joininfer.model.model import Model, check_bayesian, checked_model
from joininfer.model.query import checked_count
from joininfer.tasks.fit import starts
from joininfer.tasks.fit.arcs import network_for
from joininfer.tasks.fit.e_step import EStep
from joininfer.tasks.fit.iterations import Em, Settings
from joininfer.tasks.fit.parameters import Parameters
from joininfer.tasks.fit.training_set import MAX_BYTES_IN_MEMORY, MAX_COUNT, Cases, TrainingSet

_MAX_LISTED_ROWS = 3


@dataclass(frozen=True, repr=False)
class Fit:
    """What `fit` learnt, and what it could not learn from.

    Attributes:
        model: the Model with the new tables.
        log10_likelihoods: of the cases: under the starting tables, and then after each iteration. Of several starts,
            those of the best.
        converged: whether the last iteration gained next to nothing. Always true for complete data.
        cases: how many were used, not counting the empty ones.
        impossible_cases: the labels of the cases that had probability zero under the model's own tables. They count
            as the others do, so the zeros that they meet are learnt too.
        empty_cases: the labels of the cases that observe no variable.
        rows_without_data: {variable: the {parent: state} of each row of its table that no case informs}.
        never_observed: the variables that no case has.

    Example:
        >>> model = joininfer.load("docs/garden.bif")
        >>> fitted = joininfer.fit(model, joininfer.sample(model, 1000, seed=1))
        >>> fitted.cases, fitted.converged, fitted.log10_likelihoods[1] > fitted.log10_likelihoods[0]
        (1000.0, True, True)
    """

    model: Model
    log10_likelihoods: list[float]
    converged: bool
    cases: float
    impossible_cases: list[str]
    empty_cases: list[str]
    rows_without_data: dict[str, list[dict[str, str]]]
    never_observed: list[str]

    def __repr__(self) -> str:
        return f"<Fit of {summary_of(self)}, log10 likelihood = {self.log10_likelihoods[-1]:.10g}>"


def summary_of(fit: Fit) -> str:
    iterations = len(fit.log10_likelihoods) - 1
    return (
        f"{fit.cases:,.15g} case{'' if fit.cases == 1 else 's'} in {iterations:,} "
        f"iteration{'' if iterations == 1 else 's'}, {'converged' if fit.converged else 'not converged'}"
    )


def network_and_batches(
    model: Model | Mapping[str, Sequence[str]], cases: Any, encoding: str | None, weights: Weights
) -> tuple[Model, Iterable[CaseBatch]]:
    if not (is_frame(cases) or isinstance(cases, str | bytes | os.PathLike)):
        raise InputError(f"cases must be a DataFrame or the path of a file, not {type(cases).__name__}")
    if not (weights is None or weights is False or isinstance(weights, str) or type(weights) is int):
        raise InputError(f"weights must be the title of a column, or False for none, not {type(weights).__name__}")
    cases = as_pandas(cases) if is_frame(cases) else cases
    network = network_for(model, cases, encoding) if isinstance(model, Mapping) else checked_model(model)
    return network, case_batches(cases, network, encoding, weights=weights)


def starting_parameters(model: Model) -> Parameters:
    check_bayesian(model, "fitting")
    if not model.variables:
        raise InputError("the model has no variable, so there is nothing to fit")
    return Parameters(starts.without_zero_rows(model))


def fit_tables(
    model: Model, batches: Iterable[CaseBatch], settings: Settings, budget: Budget, progress: Progress | None
) -> Fit:
    iterations = None if settings.iterations is None else checked_count(settings.iterations, "iterations", 0)
    prior = _checked_cases(settings.prior, "the prior")
    sample_size = _checked_cases(settings.sample_size, "the sample size")
    settings = Settings(iterations, prior, checked_count(settings.seed, "seed", 0), sample_size)
    parameters = starting_parameters(model)
    meter = Meter(progress)

    def report(stage: str, fraction: float | None) -> None:
        meter.begin(stage)
        if fraction is not None:
            meter.advance_to(fraction)
        if progress:
            progress(stage, fraction)

    with meter.running(budget) as context, tempfile.SpooledTemporaryFile(MAX_BYTES_IN_MEMORY) as store:

        def e_step_of(parameters: Parameters) -> EStep:
            return EStep(parameters, ExpectedCounts(context, budget, meter, parameters.sizes, parameters.tables))

        data = TrainingSet(parameters.sizes, len(model.variables), store)
        e_step = e_step_of(parameters)
        impossible = _read(batches, data, e_step, report)
        own_counts = sample_size * e_step.of_one_case() if sample_size else np.zeros(len(parameters.start))
        if impossible:
            e_step = _with_all_cases_possible(e_step.parameters, data, e_step_of)
        em = Em(e_step, data, prior + e_step.parameters.placed(parameters, own_counts), settings, report)
        best = em.best_run()
    fit = Fit(
        e_step.parameters.model_with(best.values),
        best.log10_likelihoods,
        best.converged,
        data.weight,
        impossible,
        data.empty,
        e_step.parameters.rows_without_data(em.is_informed),
        [name for name, is_observed in zip(model.variables, data.is_observed) if not is_observed],
    )
    _warn_of_gaps(fit)
    if iterations is None and not fit.converged:
        done = len(fit.log10_likelihoods) - 1
        warn(f"EM has not converged after {done:,} iterations; to go on, fit the fitted model again")
    return fit


def _read(batches: Iterable[CaseBatch], data: TrainingSet, e_step: EStep, report: Progress) -> list[str]:
    """Returns the labels of the cases that the starting tables rule out."""
    impossible = []
    done = 0
    report("reading cases", None)
    for batch in batches:
        rows = [row for rows, cases in data.read(batch) for row in rows[e_step.add(cases)].tolist()]
        impossible += [batch.labels[row] for row in sorted(rows)]
        done += len(batch.states)
        report(f"read {done:,} cases", None)
    if not data.weight:
        raise InputError("no case observes any variable, so there is nothing to learn from")
    return impossible


def _with_all_cases_possible(
    parameters: Parameters, data: TrainingSet, e_step_of: Callable[[Parameters], EStep]
) -> EStep:
    """The data win over the zeros that they meet. All other zeros stay."""
    while True:
        model = parameters.model_with(parameters.start)
        e_step = e_step_of(parameters)
        explaining = None
        for cases in data.stored():
            if len(impossible := cases.states[e_step.add(cases)]):
                explaining = explaining or e_step_of(Parameters(starts.smoothed(model)))
                explaining.add(Cases(impossible, np.ones(len(impossible)), cases.are_complete))
        if explaining is None:
            return e_step
        opened = starts.with_needed_entries(model, explaining.parameters.model_with(explaining.from_start().counts))
        if opened is None:
            raise LimitError("a case meets a zero of a sparse table that is too large to be given other entries")
        parameters = Parameters(opened)


def _checked_cases(count: object, what: str) -> float:
    if isinstance(count, np.floating):
        count = float(count)  # A narrow float cannot hold the limit that it is compared with.
    if isinstance(count, bool) or not isinstance(count, Real) or count < 0 or not count <= MAX_COUNT:
        raise InputError(f"{what} must be a count from 0 to {MAX_COUNT:.0e}, not {quoted(count)}")
    return float(count)


def _warn_of_gaps(fit: Fit) -> None:
    if fit.impossible_cases:
        warn(
            f"the model's own tables rule out some cases ({len(fit.impossible_cases):,} in all), so the zeros that "
            f"they meet are learnt too: case {listed(list(map(quoted, fit.impossible_cases)))}"
        )
    if fit.empty_cases:
        warn(f"no data in case {listed(list(map(quoted, fit.empty_cases)))}: every cell is missing")
    if fit.rows_without_data:
        rows = [
            quoted(name) + (f" given {shown(' and '.join(f'{p}={state}' for p, state in row.items()))}" if row else "")
            for name, its_rows in fit.rows_without_data.items()
            for row in its_rows
        ]
        warn(f"rows of tables with no data keep their values ({len(rows):,} in all): {listed(rows, _MAX_LISTED_ROWS)}")
