"""toulbar2: an MPE by branch and bound, with virtual arc consistency."""

import re

import joininfer
from baselines.adapter import Adapter, Answer, Task, find_program

# It rounds costs to `precision` digits, and its default of 7 can cost an optimum 1e-6.
FLAGS = ("-A", "-precision=9")


def commands(task: Task) -> list[list[str]]:
    joininfer.save(task.model, task.folder / "model.uai")
    return [[task.program, "model.uai", "-w=solution", *(task.flags or FLAGS)]]


def parse(task: Task, outputs: list[str]) -> Answer:
    """Stopped by a limit of its own, it still prints an assignment, but no "Optimum"."""
    proved = re.search(r"^Optimum: .* and (\S+) seconds", outputs[0], re.M)
    if not proved and "New solution" not in outputs[0]:
        raise ValueError("toulbar2 found no assignment")
    states = [int(word) for word in (task.folder / "solution").read_text().splitlines()[-1].split()]
    return Answer([], float(proved[1]) if proved else None, is_exact=bool(proved), states=states)


ADAPTER = Adapter(
    hint="install Debian's package toulbar2, or set solvers.toulbar2.path",
    locate=lambda settings: find_program(settings, "toulbar2"),
    commands=commands,
    parse=parse,
    tasks=lambda _: ("mpe",),
)
