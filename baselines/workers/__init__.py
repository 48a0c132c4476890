"""Shared by the engines that are Python libraries: each runs as a script that prints its answer."""

import dataclasses
import importlib.metadata
import json
import sys

from baselines.adapter import Answer, Install, Task


def find_package(name: str) -> Install | None:
    try:
        return Install(sys.executable, importlib.metadata.version(name))
    except importlib.metadata.PackageNotFoundError:
        return None


def command(module: str, task: Task, *arguments: str) -> list[list[str]]:
    (task.folder / "task.json").write_text(json.dumps([task.kind, task.query]))
    return [[task.program, "-m", f"baselines.workers.{module}", str(task.prepared.absolute()), *arguments]]


def asked() -> tuple[str, list[int]]:
    """In a worker: its task, and the positions of the variables to assign."""
    with open("task.json") as file:
        kind, query = json.load(file)
    return kind, query


def report(answer: Answer) -> None:
    fields = {field.name: getattr(answer, field.name) for field in dataclasses.fields(answer)}
    print(json.dumps(fields, default=lambda array: array.tolist()))


def parse(task: Task, outputs: list[str]) -> Answer:
    return Answer(**json.loads(outputs[0].splitlines()[-1]))
