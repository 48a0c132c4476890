"""The engines that are Python libraries: JoinInfer's strategies, pyAgrum and pgmpy."""

import sys

import joininfer
from baselines import workers
from baselines.adapter import TASKS, Adapter, Install
from datasets.files import joininfer_fingerprint

JOININFER = Adapter(
    hint="",
    locate=lambda _: Install(sys.executable, f"{joininfer.__version__}+{joininfer_fingerprint()}"),
    commands=lambda task: workers.command("joininfer", task, task.engine, str(task.memory)),
    parse=workers.parse,
    tasks=lambda _: TASKS,
)
PYAGRUM = Adapter(
    hint="pip install pyagrum",
    locate=lambda _: workers.find_package("pyagrum"),
    commands=lambda task: workers.command("pyagrum", task, *task.flags),
    parse=workers.parse,
    # Only LazyPropagation has the other tasks.
    tasks=lambda flags: ("mar",) if {*flags} - {"LazyPropagation"} else TASKS,
)
PGMPY = Adapter(
    hint='pip install ".[pgmpy]"',
    locate=lambda _: workers.find_package("pgmpy"),
    commands=lambda task: workers.command("pgmpy", task),
    parse=workers.parse,
)
