"""libDAI's junction tree, through its `testdai` program."""

import contextlib
import re
import subprocess

import joininfer
from baselines.adapter import Adapter, Answer, Install, Settings, Task, find_program

PROPERTIES = {"inference": "SUMPROD", "updates": "HUGIN", "heuristic": "MINFILL", "verbose": "0"}
# In the version of a testdai that keeps no copy of the bags' tables. The stock one's peak memory has that copy.
NO_BAG_COPY = "no bag copy"
_ONE_BAG = b"1\n\n2\n0 1\n2 2\n1\n0 1\n"


def locate(settings: Settings) -> Install | None:
    if not (install := find_program(settings, "testdai")):
        return None
    # The copy is what `--marginals ALL` prints, so a build without it prints no table.
    probe = [install.program, "--filename", "/dev/stdin", "--methods", "JTREE[updates=HUGIN]", "--marginals", "ALL"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        printed = subprocess.run(probe, input=_ONE_BAG, capture_output=True, timeout=10, check=True).stdout
        if b"\nJTREE" in printed and b"{x0, x1}" not in printed:
            return Install(install.program, f"{install.version}, {NO_BAG_COPY}")
    return install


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
    locate=locate,
    commands=commands,
    parse=parse,
)
