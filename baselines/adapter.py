"""What an engine's adapter provides. Adapters never launch or time a solver; the runner does."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from baselines.answer import Answer as Answer
from common.digests import sha256
from joininfer import Model

Settings = Mapping[str, Any]
TASKS = ("mar", "pr", "mpe", "mmap")
# The tasks whose answer is an assignment.
OPTIMA = ("mpe", "mmap")


@dataclass(frozen=True)
class Install:
    """An engine found on this machine. `version` changes whenever its results could."""

    executable: str
    version: str


@dataclass(frozen=True)
class Invocation:
    """One run of one engine on one network. Its commands run in `folder`, which starts empty.

    `query` has the positions of the variables to assign. `is_tuned` says that the run gets the allocator settings.
    """

    engine: str
    model: Model
    prepared: Path
    folder: Path
    executable: str
    timeout: float
    memory: int
    flags: Sequence[str] = ()
    settings: Settings = field(default_factory=dict)
    task: str = "mar"
    query: Sequence[int] = ()
    is_tuned: bool = False

    @property
    def sizes(self) -> list[int]:
        return [len(states) for states in self.model.variables.values()]


@dataclass(frozen=True)
class AnswerFile:
    """Where an engine writes answers while it runs, and how to read the last complete one from that file's end.

    `read` raises ValueError if there is none. The name STDOUT stands for the first command's output.
    """

    name: Callable[[Invocation], str]
    read: Callable[[Invocation, str], Answer]


STDOUT = "stdout.0"


@dataclass(frozen=True)
class Adapter:
    """How to find, start and understand one engine.

    `program` is who votes: engines that share one count once. `hint` says how to install it. `commands` writes the
    input files and returns the commands to run in turn. `parse` gets each command's stdout, and raises ValueError.
    `tasks` and `is_exact` depend on its flags. An approximate engine that `may_prove` is believed when it says that
    an answer is exact. `warm` runs the same solver after a warm-up, for its solve time alone.
    """

    program: str
    hint: str
    locate: Callable[[Settings], Install | None]
    commands: Callable[[Invocation], list[list[str]]]
    parse: Callable[[Invocation, list[str]], Answer]
    tasks: Callable[[Sequence[str]], Sequence[str]] = lambda _: ("mar",)
    is_exact: Callable[[Sequence[str]], bool] = lambda _: True
    may_prove: bool = False
    environment: Callable[[Invocation], Mapping[str, str]] = lambda _: {}
    answer_file: AnswerFile | None = None
    warm: "Adapter | None" = None


def find_executable(settings: Settings, name: str) -> Install | None:
    """By the config's path, or on PATH. Few print a version, so its checksum stands for one."""
    place = Path(settings.get("path") or name).expanduser()
    found = shutil.which(place / name if settings.get("path") and place.is_dir() else place)
    if found is None and settings.get("path"):
        found = shutil.which(place.absolute())
    return Install(str(Path(found).absolute()), f"sha256 {sha256(Path(found))[:12]}") if found else None
