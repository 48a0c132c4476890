"""Shared by the engines that are Python libraries: each runs as a script that prints its answer."""

import dataclasses
import json

from baselines.answer import Answer


def asked() -> tuple[str, list[int]]:
    """In a worker: its task, and the positions of the variables to assign."""
    with open("task.json") as file:
        kind, query = json.load(file)
    return kind, query


def report(answer: Answer) -> None:
    fields = {field.name: getattr(answer, field.name) for field in dataclasses.fields(answer)}
    print(json.dumps(fields, default=lambda array: array.tolist()))
