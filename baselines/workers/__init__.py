"""Shared by the engines that are Python libraries: each runs as a script, in a folder of its own."""

import dataclasses
import json
from typing import Any, NamedTuple

from baselines.workers.answer import Answer

TASK_FILE = "task.json"
ANSWER_FILE = "answer.json"
# The supervisor sets this to the reading of `time.monotonic` at which the run's time limit passes.
DEADLINE_VARIABLE = "JOININFER_DEADLINE"
# A worker's last message starts with this if it stopped at that limit with no answer.
OUT_OF_TIME = "out of time: "


class Tables(NamedTuple):
    """A model for a peer. The model's own variables come first in `sizes`, and then the `observed` ones.

    Those were added, and are in state 0. Z is the probability of that, times 10 to the `log10_scale`.
    """

    sizes: dict[str, int]
    tables: list[tuple[tuple[str, ...], Any]]
    observed: list[str]
    log10_scale: float


def asked() -> tuple[str, list[int], int]:
    """In a worker: its task, the positions of the variables to assign, and its seed."""
    with open(TASK_FILE) as file:
        task, query, seed = json.load(file)
    return task, query, seed


def report(answer: Answer) -> None:
    fields = {field.name: getattr(answer, field.name) for field in dataclasses.fields(answer)}
    with open(ANSWER_FILE, "w") as file:
        file.write(json.dumps(fields, default=lambda array: array.tolist()))
