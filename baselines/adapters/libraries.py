"""The engines that are Python libraries: JoinInfer's strategies, pyAgrum and pgmpy. Each runs in a worker script."""

import dataclasses
import importlib.metadata
import json
import pickle
import re
import sys
from itertools import chain

import joininfer
from baselines.adapters import handover
from baselines.adapters.interface import Adapter, Answer, AnswerFile, Install, Invocation, Settings
from baselines.workers import ANSWER_FILE, TASK_FILE
from common.digests import joininfer_fingerprint
from common.tasks import MAR, TASKS

# pyAgrum's exact inference classes. Any other that a flag names is scored as approximate.
_EXACT_IN_PYAGRUM = {"LazyPropagation", "ShaferShenoyInference", "ShaferShenoyMRFInference", "VariableElimination"}
# In a peer's version, so that no record from when its process also converted the model is taken for today's.
_CONVERTED_BEFORE = "converted beforehand"


def find_package(name: str) -> Install | None:
    try:
        return Install(sys.executable, importlib.metadata.version(name))
    except importlib.metadata.PackageNotFoundError:
        return None


def worker_command(module: str, invocation: Invocation, *arguments: object) -> list[str]:
    (invocation.folder / TASK_FILE).write_text(json.dumps([invocation.task, invocation.query, invocation.seed]))
    return [invocation.executable, "-m", f"baselines.workers.{module}", *map(str, arguments)]


def parse(invocation: Invocation, outputs: list[str]) -> Answer:
    return Answer(**json.loads((invocation.folder / ANSWER_FILE).read_text()))


def _locate_peer(name: str) -> Install | None:
    install = find_package(name)
    return install and Install(install.executable, f"{install.version}, {_CONVERTED_BEFORE}")


def check_joininfer_flags(engine: str, settings: Settings) -> None:
    for flag in chain(settings.get("flags", ()), *settings.get("network_flags", {}).values()):
        if not re.fullmatch(r"work_limit=\d+(e\d+)?", str(flag)):
            raise joininfer.InputError(f"config: {engine!r} takes only a flag such as work_limit=1e7, not {flag!r}")


def _joininfer_commands(invocation: Invocation) -> list[list[str]]:
    prepared = invocation.prepared.absolute()
    return [worker_command("joininfer", invocation, prepared, invocation.engine, invocation.memory, *invocation.flags)]


def _pyagrum_commands(invocation: Invocation) -> list[list[str]]:
    is_markov = any("MRF" in flag for flag in invocation.flags)
    convert = handover.markov_field if is_markov else handover.bayesian_network
    (invocation.folder / "tables.pickle").write_bytes(pickle.dumps(convert(invocation.model)))
    return [worker_command("pyagrum", invocation, "tables.pickle", *invocation.flags)]


def _pgmpy_commands(invocation: Invocation) -> list[list[str]]:
    (invocation.folder / "tables.pickle").write_bytes(pickle.dumps(handover.markov_field(invocation.model)))
    return [worker_command("pgmpy", invocation, "tables.pickle")]


JOININFER = Adapter(
    program="joininfer",
    hint="",
    locate=lambda _: Install(sys.executable, f"{joininfer.__version__}+{joininfer_fingerprint()}"),
    commands=_joininfer_commands,
    parse=parse,
    tasks=lambda _: tuple(TASKS),
)
# It rewrites its answer whenever it has a better one, and is watched like any other anytime solver.
ANYTIME = dataclasses.replace(
    JOININFER,
    is_exact=lambda _: False,
    may_prove=True,
    takes_seed=True,
    answer_file=AnswerFile(lambda _: ANSWER_FILE, lambda _, file: Answer(**json.loads(file.read_bytes()))),
)
PYAGRUM = Adapter(
    program="pyagrum",
    hint="pip install pyagrum",
    locate=lambda _: _locate_peer("pyagrum"),
    commands=_pyagrum_commands,
    parse=parse,
    # Only LazyPropagation has the other tasks.
    tasks=lambda flags: (MAR,) if {*flags} - {"LazyPropagation"} else tuple(TASKS),
    is_exact=_EXACT_IN_PYAGRUM.issuperset,
)
PGMPY = Adapter(
    program="pgmpy",
    hint='pip install ".[pgmpy]"',
    locate=lambda _: _locate_peer("pgmpy"),
    commands=_pgmpy_commands,
    parse=parse,
)
