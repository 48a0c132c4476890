"""`joininfer fit`: learns a model's tables from a file of cases, and writes the model."""

import dataclasses
import os
import sys
import warnings
from argparse import Namespace

import joininfer
from joininfer import InputError, Model, NoisyMax
from joininfer.budget import checked_budget
from joininfer.cli import inputs
from joininfer.cli.cells import aligned, log10_text
from joininfer.cli.progress import progress_line
from joininfer.errors import listed, quoted, warn
from joininfer.formats import format_to_write, model_text, warn_of_evidence
from joininfer.formats.evidence.cases import case_batches
from joininfer.output import check_writable
from joininfer.tasks.fit.em import Fit, fit_tables, starting_parameters, summary_of
from joininfer.tasks.fit.iterations import Settings


def fit(arguments: Namespace) -> None:
    reading = inputs.read(arguments)
    warn_of_evidence(arguments.model, reading)
    model = reading.model
    _check_output(arguments, model)
    budget = checked_budget(arguments.threads, arguments.memory_limit, arguments.work_limit)
    settings = Settings(arguments.iterations, arguments.prior, arguments.seed, arguments.sample_size)
    encoding = arguments.cases_encoding or arguments.encoding
    batches = case_batches(arguments.cases, model, encoding, arguments.keep_empty_rows, weights=arguments.weights)
    with progress_line() as progress:
        fitted = fit_tables(model, batches, settings, budget, progress)
    joininfer.save(fitted.model, arguments.output)
    gates = [quoted(factor.scope[-1]) for factor in model.factors if isinstance(factor, NoisyMax)]
    if gates and not format_to_write(arguments.output).keeps_gates:
        warn(
            f"{arguments.output}: its format has no noisy gates, so these are fitted as gates and written as full "
            f"tables: {listed(gates)}. An .xdsl file would keep them"
        )
    _write_report(fitted, arguments.format)
    if fitted.never_observed:
        print(f"Never observed: {listed(list(map(quoted, fitted.never_observed)))}.", file=sys.stderr)
    print(f"Wrote {arguments.output}, fitted to {summary_of(fitted)}.", file=sys.stderr)


def _check_output(arguments: Namespace, model: Model) -> None:
    """Before the work, which a refusal afterwards would lose."""
    output = arguments.output
    for source in (arguments.model, arguments.cases):
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(source, output):
            raise InputError(f"{output} is an input; write the fitted model to another file")
    parameters = starting_parameters(model)
    with warnings.catch_warnings(action="ignore"):
        # With rescaled rows, as the fitted ones will be: a format may refuse others.
        model_text(parameters.model_with(parameters.start), output)
    check_writable(output)


def _write_report(fitted: Fit, form: str) -> None:
    if form == "json":
        import json

        names = [field.name for field in dataclasses.fields(fitted) if field.name != "model"]
        print(json.dumps({name: getattr(fitted, name) for name in names}))
        return
    rows = [[str(iteration), log10_text(value)] for iteration, value in enumerate(fitted.log10_likelihoods)]
    print(*aligned([["iteration", "log10 likelihood"], *rows]), sep="\n")
