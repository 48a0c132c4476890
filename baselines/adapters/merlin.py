"""Merlin's clique tree for marginals and its bucket tree for the other tasks, and its implementation of IJGP."""

import math
import re
from functools import partial

import joininfer
from baselines.adapter import TASKS, Adapter, Answer, Task, find_program
from datasets.prepare import read_mar

_NAMES = {"mar": "MAR", "pr": "PR", "mpe": "MAP", "mmap": "MMAP"}


def commands(algorithm: str, task: Task) -> list[list[str]]:
    joininfer.save(task.model, task.folder / "model.uai")
    (task.folder / "none.evid").write_text("0\n")
    command = [task.program, "-f", "model.uai", "-e", "none.evid", "-t", _NAMES[task.kind], "-o", "out"]
    command += ["-a", algorithm if task.kind == "mar" else "bte"]
    if task.kind == "mmap":
        (task.folder / "model.query").write_text(" ".join(map(str, [len(task.query), *task.query])) + "\n")
        command += ["-q", "model.query"]
    if algorithm == "ijgp":
        # As in the paper, an i-bound that asks for the join tree itself, on which one iteration is exact.
        defaults = {"-i": str(len(task.model.variables)), "-n": "1"}
        command += [word for pair in defaults.items() if pair[0] not in task.flags for word in pair]
    return [[*command, *task.flags]]


def parse(task: Task, outputs: list[str]) -> Answer:
    result = (task.folder / f"out.{_NAMES[task.kind]}").read_text()
    if re.search(r"STATUS\s+false", result):
        raise ValueError("Merlin reports inconsistent evidence or underflow")
    seconds = re.search(r"(?:Finished|iterations) in (\S+) seconds", outputs[0])
    if not seconds:
        raise ValueError("Merlin printed no time")
    log_z = re.search(r"PR\s+(\S+)", result)
    return Answer(
        read_mar(result) if task.kind == "mar" else [],
        float(seconds[1]),
        float(log_z[1]) / math.log(10) if log_z else None,
        is_exact=not re.search(r"exact inference\s*: No", outputs[0]),
        rounding=5e-7,
        states=[int(word) for word in result.split()[2:]] if task.kind in ("mpe", "mmap") else (),
    )


CLIQUE_TREE, IJGP = (
    Adapter(
        hint="build https://github.com/radum2275/merlin, optimised, and set solvers.merlin.path",
        locate=lambda settings: find_program(settings, "merlin"),
        commands=partial(commands, algorithm),
        parse=parse,
        tasks=tasks,
    )
    for algorithm, tasks in (("cte", lambda _: TASKS), ("ijgp", lambda _: ("mar",)))
)
