"""The engines that are Python libraries: JoinInfer's strategies, pyAgrum and pgmpy."""

import importlib.metadata
import json
import sys

import joininfer
from baselines.adapter import TASKS, Adapter, Answer, Install, Task
from datasets.files import joininfer_fingerprint


def _find_package(name: str) -> Install | None:
    try:
        return Install(sys.executable, importlib.metadata.version(name))
    except importlib.metadata.PackageNotFoundError:
        return None


def _command(module: str, task: Task, *arguments: str) -> list[list[str]]:
    (task.folder / "task.json").write_text(json.dumps([task.kind, task.query]))
    return [[task.program, "-m", f"baselines.workers.{module}", str(task.prepared.absolute()), *arguments]]


def _parse(task: Task, outputs: list[str]) -> Answer:
    return Answer(**json.loads(outputs[0].splitlines()[-1]))


JOININFER = Adapter(
    hint="",
    locate=lambda _: Install(sys.executable, f"{joininfer.__version__}+{joininfer_fingerprint()}"),
    commands=lambda task: _command("joininfer", task, task.engine, str(task.memory)),
    parse=_parse,
    tasks=lambda _: TASKS,
)
PYAGRUM = Adapter(
    hint="pip install pyagrum",
    locate=lambda _: _find_package("pyagrum"),
    commands=lambda task: _command("pyagrum", task, *task.flags),
    parse=_parse,
    # Only LazyPropagation has the other tasks.
    tasks=lambda flags: ("mar",) if {*flags} - {"LazyPropagation"} else TASKS,
)
PGMPY = Adapter(
    hint='pip install ".[pgmpy]"',
    locate=lambda _: _find_package("pgmpy"),
    commands=lambda task: _command("pgmpy", task),
    parse=_parse,
)
