"""The model, evidence and options that a command's arguments name."""

import os
from argparse import Namespace
from typing import Any

from joininfer import InputError, Model
from joininfer.errors import quoted
from joininfer.formats import read_model, warn_of_evidence
from joininfer.formats.evidence.files import load_evidence, saved_evidence
from joininfer.formats.evidence.findings import add_finding, named_state, split_assignment
from joininfer.formats.models.reading import Reading
from joininfer.model.observations import record_observation

Observations = dict[str, str]
# The title, and a cell for each case, of the columns in a file of cases that are no variables.
OwnColumns = list[tuple[str, list[str]]]


def read(arguments: Namespace) -> Reading:
    return read_model(arguments.model, arguments.uai_order, arguments.normalize, arguments.encoding)


def is_model(arguments: Namespace, path: str) -> bool:
    return os.path.exists(path) and os.path.samefile(arguments.model, path)


def model_and_evidence(arguments: Namespace) -> tuple[Model, Observations]:
    reading = read(arguments)
    model = reading.model
    if arguments.evidence and is_model(arguments, arguments.evidence):
        evidence = saved_evidence(arguments.evidence, reading, model)
    else:
        warn_of_evidence(arguments.model, reading)
        encoding = arguments.evidence_encoding or arguments.encoding
        evidence = load_evidence(arguments.evidence, model, encoding=encoding) if arguments.evidence else {}
    for text in arguments.observe:
        add_finding(evidence, model, *split_assignment(text, model))
    return model, evidence


def conditions(arguments: Namespace, model: Model) -> dict[str, Any]:
    """The keywords that every query takes."""
    likelihoods = {}
    for text in arguments.likelihood:
        name, weights = split_assignment(text, model)
        if name in likelihoods:
            raise InputError(f"{quoted(name)} has two likelihoods")
        try:
            likelihoods[name] = [float(weight) for weight in weights.split(",")]
        except ValueError:
            raise InputError(f"the likelihood {quoted(text)} must be numbers between commas") from None
    forced: Observations = {}
    for text in arguments.do:
        name, value = split_assignment(text, model)
        state = named_state(model, name, value)
        if forced.setdefault(name, state) != state:
            raise InputError(f"{quoted(name)} is set to both {quoted(forced[name])} and {quoted(state)}")
    return {"likelihoods": likelihoods, "do": forced}


def options(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("strategy", "threads", "memory_limit", "work_limit")}


def cases(
    arguments: Namespace, model: Model, common: Observations
) -> tuple[list[tuple[str, Observations]], OwnColumns]:
    """Each case's label and evidence. If the file has no column of its own, one of the labels stands in."""
    from joininfer.formats.evidence.cases import case_batches, named_cases

    found: list[tuple[str, Observations]] = []
    own: OwnColumns = []
    is_wide = arguments.format == "wide"
    encoding = arguments.cases_encoding or arguments.encoding
    for batch in case_batches(arguments.cases, model, encoding, arguments.keep_empty_rows, is_wide):
        found += named_cases(batch, model)
        columns = batch.own_columns or [("case", batch.labels)]
        own = own or [(title, []) for title, _ in columns]
        for (_, cells), (_, more) in zip(own, columns):
            cells.extend(map(str, more))
    for label, evidence in found:
        try:
            for name, state in common.items():
                record_observation(evidence, name, state)
        except InputError as error:
            raise InputError(f"{arguments.cases}, case {quoted(label)}: {error}") from None
    return found, own
