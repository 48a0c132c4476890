"""`joininfer sensitivity`: the tables' entries, by how much one posterior probability depends on each."""

import json
import time
from argparse import Namespace
from typing import Any

import joininfer
from joininfer import InputError
from joininfer.cli import inputs
from joininfer.cli.cells import aligned, csv_field
from joininfer.cli.progress import progress_line
from joininfer.formats.evidence.findings import named_state
from joininfer.model.query import checked_count


def sensitivity(arguments: Namespace) -> None:
    if len(arguments.variable) > 1 or len(arguments.state) > 1:
        raise InputError("sensitivity is about one probability; give --variable and --state once")
    top = None if arguments.top is None else checked_count(arguments.top, "--top", 1)
    started = time.perf_counter()
    model, evidence = inputs.model_and_evidence(arguments)
    (variable,) = arguments.variable
    state = named_state(model, variable, arguments.state[0])
    limits = {name: getattr(arguments, name) for name in ("threads", "memory_limit", "work_limit")}
    keywords = inputs.conditions(arguments, model) | limits
    read = time.perf_counter()
    with progress_line() as progress:
        frame = joininfer.sensitivity(model, variable, state, evidence, progress=progress, **keywords)[:top]
    seconds = {"read": read - started, "solve": time.perf_counter() - read}
    header = list(frame.columns)
    parents_of = {name: model.parents(name) for name in frame["variable"].unique()}
    rows: list[tuple[Any, ...]] = [
        (name, dict(zip(parents_of[name], given)), *rest)
        for name, given, *rest in zip(*(frame[column].tolist() for column in header))
    ]
    if arguments.format == "json":
        entries = [dict(zip(header, row)) for row in rows]
        print(json.dumps({"variable": variable, "state": state, "entries": entries, "seconds": seconds}))
    elif arguments.format == "csv":
        print(",".join(header))
        for name, given, own, *numbers in rows:
            print(*map(csv_field, (name, _as_text(given), own)), *map(repr, numbers), sep=",")
    else:
        cells = ([name, _as_text(given), own, *(f"{x:.6g}" for x in numbers)] for name, given, own, *numbers in rows)
        print(*aligned([header, *cells]), sep="\n")


def _as_text(given: dict[str, str]) -> str:
    return ", ".join(f"{name}={state}" for name, state in given.items())
