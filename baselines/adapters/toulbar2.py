"""toulbar2: an MPE by branch and bound, or by neighbourhood search.

It comes from its makers' package pytoulbar2, or is a program on PATH.
"""

import dataclasses
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import joininfer
from baselines.adapters import libraries
from baselines.adapters.interface import (
    STDOUT,
    Adapter,
    Answer,
    AnswerFile,
    Install,
    Invocation,
    Settings,
    find_executable,
)
from baselines.process.logs import clipped
from common.tasks import MPE

# It rounds costs to `precision` digits, and its default of 7 can cost an optimum 1e-6.
VIRTUAL_ARC_CONSISTENCY_FLAGS = ("-A", "-precision=9")
# Backtracking on a tree decomposition from a min-fill order, which proves some optima that the other setting does not.
TREE_DECOMPOSITION_FLAGS = ("-B=1", "-O=-3", "-precision=9")
NEIGHBOURHOOD_SEARCH_FLAGS = ("-vns", "-precision=9", "-seed={seed}")
SOLUTION = "solution"


def _write_model(invocation: Invocation) -> None:
    """Version 1.1.1 gives wrong optima if a larger scope comes before a smaller one, so the scopes are sorted."""
    model = invocation.model
    position = {name: index for index, name in enumerate(model.variables)}
    factors = []
    for factor in model.factors:
        scope = sorted(factor.scope, key=position.__getitem__)
        axes = [factor.scope.index(name) for name in scope]
        factors.append(joininfer.Factor(scope, model.table(factor).transpose(axes)))
    factors.sort(key=lambda factor: len(factor.scope))
    joininfer.save(joininfer.Model(model.variables, factors), invocation.folder / "model.uai")


def _executable_commands(invocation: Invocation, default_flags: Sequence[str]) -> list[list[str]]:
    _write_model(invocation)
    return [[invocation.executable, "model.uai", f"-w={SOLUTION}", "-s", *(invocation.flags or default_flags)]]


def _parse_executable(invocation: Invocation, outputs: list[str]) -> Answer:
    """Stopped by a limit of its own, it still prints an assignment, but no "Optimum"."""
    proved = re.search(r"^Optimum: .* and (\S+) seconds", outputs[0], re.M)
    if not proved and "New solution" not in outputs[0]:
        raise ValueError("toulbar2 found no assignment")
    states = [int(word) for word in (invocation.folder / SOLUTION).read_text().splitlines()[-1].split()]
    return Answer([], float(proved[1]) if proved else None, is_exact=bool(proved), states=states)


def _last_printed(invocation: Invocation, output: Path) -> Answer:
    """Both print each better assignment as they find it. The solution file is written only at the end."""
    text = clipped(output, 0, invocation.answer_bytes)
    printed = re.findall(r"^New solution.*\n((?: \d+)+) *\n", text, re.M)
    if not printed:
        raise ValueError("toulbar2 found no assignment")
    return Answer([], None, is_exact=False, states=[int(word) for word in printed[-1].split()])


def _locate_either(settings: Settings) -> Install | None:
    """A path or flags in the config ask for the program."""
    wants_executable = any(settings.get(key) for key in ("path", "flags", "network_flags"))
    package = None if wants_executable else libraries.find_package("pytoulbar2")
    if package:
        return Install(package.executable, f"pytoulbar2 {package.version}, 9 digits")
    return find_executable(settings, "toulbar2")


def _parse_either(invocation: Invocation, outputs: list[str]) -> Answer:
    parse = libraries.parse if invocation.executable == sys.executable else _parse_executable
    return parse(invocation, outputs)


TREE_DECOMPOSITION = Adapter(
    program="toulbar2",
    hint="install Debian's package toulbar2, or set solvers.toulbar2.path",
    locate=lambda settings: find_executable(settings, "toulbar2"),
    commands=lambda invocation: _executable_commands(invocation, TREE_DECOMPOSITION_FLAGS),
    parse=_parse_executable,
    tasks=lambda _: (MPE,),
    answer_file=AnswerFile(lambda _: STDOUT, _last_printed),
)


def _package_or_executable(method: str, default_flags: Sequence[str]) -> Adapter:
    """`method` is for the package's worker, and the flags are for the program."""

    def commands(invocation: Invocation) -> list[list[str]]:
        if invocation.executable != sys.executable:
            return _executable_commands(invocation, [flag.format(seed=invocation.seed) for flag in default_flags])
        _write_model(invocation)
        return [libraries.worker_command("toulbar2", invocation, "model.uai", method)]

    hint = f"pip install pytoulbar2, or {TREE_DECOMPOSITION.hint}"
    return dataclasses.replace(
        TREE_DECOMPOSITION, hint=hint, locate=_locate_either, commands=commands, parse=_parse_either
    )


COMPETITION_ENTRY = _package_or_executable("entry", VIRTUAL_ARC_CONSISTENCY_FLAGS)
VIRTUAL_ARC_CONSISTENCY = _package_or_executable("vac", VIRTUAL_ARC_CONSISTENCY_FLAGS)
NEIGHBOURHOOD_SEARCH = dataclasses.replace(
    _package_or_executable("vns", NEIGHBOURHOOD_SEARCH_FLAGS), is_exact=lambda _: False, takes_seed=True
)
