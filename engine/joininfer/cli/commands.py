"""What each command does."""

import dataclasses
import math
import os
import sys
from argparse import Namespace
from itertools import chain

import joininfer
from joininfer import InputError, Solver, _native
from joininfer.cli import inputs
from joininfer.cli.cells import csv_field
from joininfer.cli.progress import progress_line
from joininfer.cli.solve import solve
from joininfer.errors import warn
from joininfer.model.query import checked_count


def sample(arguments: Namespace) -> None:
    count = checked_count(arguments.count, "--count", 0)
    model, evidence = inputs.model_and_evidence(arguments)
    conditions = inputs.conditions(arguments, model)
    cells = [[*map(csv_field, states)] for states in model.variables.values()]
    with progress_line() as progress:
        # If the rows go to the terminal too, the progress line would run into them.
        solver = Solver(model, progress=None if sys.stdout.isatty() else progress, **inputs.options(arguments))
        batches = solver.sample_batches(count, evidence, seed=arguments.seed, **conditions)
        first = next(batches, None)  # A refusal comes before any output.
        print(",".join(map(csv_field, model.variables)))
        for batch in chain([] if first is None else [first], batches):
            sys.stdout.write(_native.format_rows(batch.T, cells))


def measure(arguments: Namespace) -> None:
    import json

    measures = dataclasses.asdict(joininfer.measure(*inputs.model_and_evidence(arguments)))
    if arguments.format == "json":
        print(json.dumps({name: None if value == math.inf else value for name, value in measures.items()}))
        return
    for name, value in measures.items():
        print(f"{name:<21}{value:.6g}" if isinstance(value, float) else f"{name:<21}{value}")


def draw(arguments: Namespace) -> None:
    model, evidence = inputs.model_and_evidence(arguments)
    output = arguments.output
    if os.path.exists(output) and any(
        os.path.samefile(output, path) for path in (arguments.model, arguments.evidence) if path
    ):
        raise InputError(f"{output} is an input, and the picture would replace it")
    with progress_line() as progress:
        joininfer.draw(
            model,
            output,
            evidence,
            variables=arguments.variable,
            decomposition=arguments.decomposition,
            time_limit=arguments.time_limit,
            progress=progress,
            **inputs.conditions(arguments, model),
            **inputs.options(arguments),
        )


def information(arguments: Namespace) -> None:
    from joininfer.cli.information import information

    information(arguments)


def sensitivity(arguments: Namespace) -> None:
    from joininfer.cli.sensitivity import sensitivity

    sensitivity(arguments)


def fit(arguments: Namespace) -> None:
    from joininfer.cli.fit import fit

    fit(arguments)


def over_time(arguments: Namespace) -> None:
    from joininfer.cli.over_time import over_time

    over_time(arguments)


def convert(arguments: Namespace) -> None:
    reading = inputs.read(arguments)
    if inputs.is_model(arguments, arguments.output):
        raise InputError(f"{arguments.output} is the input; writing it anew would lose its comments and layout")
    joininfer.save(reading.model, arguments.output)
    if reading.evidence:
        warn(
            f"{arguments.model}: the file holds evidence that is not written: {reading.describe_evidence()}. "
            f"To apply it, solve with --evidence {arguments.model}"
        )
    if reading.other_evidence:
        warn(f"{arguments.model}: the file holds evidence that is not written: {reading.other_evidence}")


def init(arguments: Namespace) -> None:
    from joininfer.cli.scaffold import copy_workflow

    copy_workflow(arguments.folder)
    print(f"Wrote the workflow. In {arguments.folder}, run: snakemake --cores 2", file=sys.stderr)


COMMANDS = {
    "solve": solve,
    "sample": sample,
    "information": information,
    "sensitivity": sensitivity,
    "fit": fit,
    "over-time": over_time,
    "measure": measure,
    "draw": draw,
    "convert": convert,
    "init": init,
}
