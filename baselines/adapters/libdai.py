"""libDAI's junction tree and its loopy belief propagation, through its `testdai` program."""

import contextlib
import dataclasses
import math
import re
import subprocess
from collections.abc import Mapping

import joininfer
from baselines.adapters.interface import Adapter, Answer, Install, Invocation, Settings, find_executable
from common.tasks import MAR, PR

JUNCTION_TREE_PROPERTIES = {"inference": "SUMPROD", "updates": "HUGIN", "heuristic": "MINFILL", "verbose": "0"}
# libDAI's own alias BP_SEQFIX. Its default schedule, SEQMAX, spends most of its time choosing the next message.
PROPAGATION_PROPERTIES = {
    "inference": "SUMPROD", "updates": "SEQFIX", "logdomain": "0", "tol": "1e-9", "maxiter": "10000", "damping": "0.0",
}  # fmt: skip
# Of the time limit. It prints nothing until it stops, and reading and printing are outside its own clock.
PROPAGATION_SHARE = 0.7
# It prints four significant digits.
ROUNDING = 5e-5
# In the version of a testdai that keeps no copy of the bags' tables. The stock one's peak memory has that copy.
NO_BAG_COPY = "no bag copy"
# testdai prints log Z only as its difference from a first method's. That of this one is known.
_NO_MESSAGES = "BP[inference=SUMPROD,updates=SEQFIX,logdomain=0,tol=1e-9,maxiter=0]"
_ONE_BAG = b"1\n\n2\n0 1\n2 2\n1\n0 1\n"


def locate(settings: Settings) -> Install | None:
    if not (install := find_executable(settings, "testdai")):
        return None
    # The copy is what `--marginals ALL` prints, so a build without it prints no table.
    probe = [install.executable, "--filename", "/dev/stdin", "--methods", "JTREE[updates=HUGIN]", "--marginals", "ALL"]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        printed = subprocess.run(probe, input=_ONE_BAG, capture_output=True, timeout=10, check=True).stdout
        if b"\nJTREE" in printed and b"{x0, x1}" not in printed:
            return Install(install.executable, f"{install.version}, {NO_BAG_COPY}")
    return install


def _commands(invocation: Invocation, method: str, defaults: Mapping[str, str]) -> list[list[str]]:
    joininfer.save(invocation.model, invocation.folder / "model.fg")
    properties = {**defaults, **dict(flag.partition("=")[::2] for flag in invocation.flags)}
    listed = ",".join(f"{key}={value}" for key, value in properties.items())
    methods = [_NO_MESSAGES, f"{method}[{listed}]"] if invocation.task == PR else [f"{method}[{listed}]"]
    printed = "VAR" if invocation.task == MAR else "NONE"
    return [[invocation.executable, "--filename", "model.fg", "--methods", *methods, "--marginals", printed]]


def _propagation_commands(invocation: Invocation) -> list[list[str]]:
    limit = {"maxtime": f"{PROPAGATION_SHARE * invocation.timeout:g}"}
    return _commands(invocation, "BP", PROPAGATION_PROPERTIES | limit)


def parse(invocation: Invocation, outputs: list[str]) -> Answer:
    methods = re.findall(r"^(?:JTREE|BP)\S*\s+(\d.*)", outputs[0], re.M)
    if not methods:
        raise ValueError("testdai printed no time")
    seconds, *columns = methods[-1].split()
    if invocation.task == PR:
        return Answer(
            [], float(seconds), _log10_z_without_messages(invocation.model) + float(columns[-2]) / math.log(10)
        )
    printed = {int(v): listed for v, listed in re.findall(r"^# \(\{x(\d+)\}, \((.*)\)\)", outputs[0], re.M)}
    marginals = [[float(p) for p in printed[v].split(",")] for v in sorted(printed)]
    return Answer(marginals, float(seconds), rounding=ROUNDING)


def _log10_z_without_messages(model: joininfer.Model) -> float:
    """Bethe's estimate under uniform messages: the number of assignments, times each table's mean."""
    means = [model.table(factor).mean() for factor in model.factors]
    return math.fsum(map(math.log10, [*map(len, model.variables.values()), *means]))


JUNCTION_TREE = Adapter(
    program="libdai",
    hint="build tests/testdai from https://github.com/dbtsai/libDAI, optimised, and set solvers.libdai.path",
    locate=locate,
    commands=lambda invocation: _commands(invocation, "JTREE", JUNCTION_TREE_PROPERTIES),
    parse=parse,
)
BELIEF_PROPAGATION = dataclasses.replace(
    JUNCTION_TREE, commands=_propagation_commands, is_exact=lambda _: False, tasks=lambda _: (MAR, PR)
)
