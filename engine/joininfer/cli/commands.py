"""What each command does."""

import dataclasses
import math
import os
import sys
import time
from argparse import Namespace

import joininfer
from joininfer import ImpossibleEvidenceError, InputError, Model
from joininfer.cli import output
from joininfer.cli.progress import progress_line
from joininfer.errors import listed, quoted, warn
from joininfer.formats import read_model, warn_of_evidence
from joininfer.formats.evidence import add_observation, load_evidence, saved_evidence, split_assignment
from joininfer.formats.reading import Reading


def solve(arguments: Namespace) -> None:
    if arguments.format == "uai" and (arguments.variable or arguments.joint or arguments.cases):
        raise InputError("the uai format has no names, so it cannot go with --variable, --joint or --cases")
    if arguments.task == "pr" and (arguments.variable or arguments.joint):
        raise InputError("--task pr gives log10 Z alone, so it cannot go with --variable or --joint")
    if arguments.keep_empty_rows and not arguments.cases:
        raise InputError("--keep-empty-rows needs --cases")
    start = time.perf_counter()
    model, evidence = _model_and_evidence(arguments)
    likelihoods = _likelihoods(arguments, model)
    for name in arguments.variable + arguments.joint:
        model._graph.position(name)
    cases = _cases(arguments, model, evidence) if arguments.cases else None
    read = time.perf_counter()
    answers, wanted = [], _wanted(arguments)
    with progress_line() as progress:
        options = {name: getattr(arguments, name) for name in ("strategy", "threads", "memory_limit", "work_limit")}
        if cases is None:
            result = joininfer.solve(
                model, evidence, likelihoods=likelihoods, variables=wanted, progress=progress, **options
            )
            answers.append(output.Answer(None, result, result.joint(arguments.joint) if arguments.joint else None))
        else:
            solver = joininfer.Solver(model, progress=progress, **options)
            for done, (label, observed) in enumerate(cases):
                if progress:
                    progress("cases", done / len(cases))
                try:
                    result = solver.solve(observed, likelihoods=likelihoods, variables=wanted)
                    answers.append(
                        output.Answer(label, result, result.joint(arguments.joint) if arguments.joint else None)
                    )
                except ImpossibleEvidenceError:
                    answers.append(output.Answer(label, None, None))
    seconds = {"read": read - start, "solve": time.perf_counter() - read}
    output.WRITERS[arguments.format](output.Report(model, answers, arguments.task, seconds))
    # The other cases are answered first, so that one impossible row loses nothing.
    if impossible := [quoted(answer.case) for answer in answers if answer.result is None]:
        sys.stdout.flush()
        raise ImpossibleEvidenceError(f"the evidence has probability zero in case {listed(impossible)}")


def measure(arguments: Namespace) -> None:
    import json

    measures = dataclasses.asdict(joininfer.measure(*_model_and_evidence(arguments)))
    if arguments.format == "json":
        print(json.dumps({name: None if value == math.inf else value for name, value in measures.items()}))
        return
    for name, value in measures.items():
        print(f"{name:<21}{value:.6g}" if isinstance(value, float) else f"{name:<21}{value}")


def convert(arguments: Namespace) -> None:
    reading = _read(arguments)
    if _is_model(arguments, arguments.output):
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


def _read(arguments: Namespace) -> Reading:
    return read_model(arguments.model, arguments.uai_order, arguments.normalize, arguments.encoding)


def _is_model(arguments: Namespace, path: str) -> bool:
    return os.path.exists(path) and os.path.samefile(arguments.model, path)


def _model_and_evidence(arguments: Namespace) -> tuple[Model, dict[str, str]]:
    reading = _read(arguments)
    model = reading.model
    if arguments.evidence and _is_model(arguments, arguments.evidence):
        evidence = saved_evidence(arguments.evidence, reading, model)
    else:
        warn_of_evidence(arguments.model, reading)
        evidence = load_evidence(arguments.evidence, model, encoding=arguments.encoding) if arguments.evidence else {}
    for text in arguments.observe:
        add_observation(evidence, model, *split_assignment(text, model))
    return model, evidence


def _wanted(arguments: Namespace) -> list[str] | None:
    """Only JSON shows the marginals beside a joint one."""
    if arguments.task == "pr" or (arguments.joint and arguments.format != "json"):
        return []
    return arguments.variable or None


def _likelihoods(arguments: Namespace, model: Model) -> dict[str, list[float]]:
    likelihoods = {}
    for text in arguments.likelihood:
        name, weights = split_assignment(text, model)
        if name in likelihoods:
            raise InputError(f"{quoted(name)} has two likelihoods")
        try:
            likelihoods[name] = [float(weight) for weight in weights.split(",")]
        except ValueError:
            raise InputError(f"the likelihood {quoted(text)} must be numbers between commas") from None
    return likelihoods


def _cases(arguments: Namespace, model: Model, common: dict[str, str]) -> list[tuple[str, dict[str, str]]]:
    from joininfer.formats.cases import load_cases

    cases = load_cases(arguments.cases, model, arguments.encoding, arguments.keep_empty_rows)
    for label, evidence in cases:
        try:
            for name, state in common.items():
                add_observation(evidence, model, name, state)
        except InputError as error:
            raise InputError(f"{arguments.cases}, case {quoted(label)}: {error}") from None
    return cases


COMMANDS = {"solve": solve, "measure": measure, "convert": convert, "init": init}
