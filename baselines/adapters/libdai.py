"""libDAI's junction tree, through its stock `testdai` program."""

import re

import joininfer
from baselines.adapter import Adapter, Answer, Task, find_program

PROPERTIES = {"inference": "SUMPROD", "updates": "HUGIN", "heuristic": "MINFILL", "verbose": "0"}


def commands(task: Task) -> list[list[str]]:
    joininfer.save(task.model, task.folder / "model.fg")
    properties = PROPERTIES | dict(flag.partition("=")[::2] for flag in task.flags)
    method = "JTREE[" + ",".join(f"{key}={value}" for key, value in properties.items()) + "]"
    return [[task.program, "--filename", "model.fg", "--methods", method, "--marginals", "VAR"]]


def parse(task: Task, outputs: list[str]) -> Answer:
    seconds = re.search(r"^JTREE\S*\s+([\d.e+-]+)", outputs[0], re.M)
    if not seconds:
        raise ValueError("testdai printed no time")
    printed = {int(v): listed for v, listed in re.findall(r"^# \(\{x(\d+)\}, \((.*)\)\)", outputs[0], re.M)}
    marginals = [[float(p) for p in printed[v].split(",")] for v in sorted(printed)]
    # Four significant digits.
    return Answer(marginals, float(seconds[1]), rounding=5e-5)


ADAPTER = Adapter(
    hint="build tests/testdai from https://github.com/dbtsai/libDAI, optimised, and set solvers.libdai.path",
    locate=lambda settings: find_program(settings, "testdai"),
    commands=commands,
    parse=parse,
)
