"""What an engine's adapter provides. Adapters never launch or time a solver; the runner does."""

import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from baselines.answer import Answer as Answer
from datasets.files import sha256
from joininfer import Model

Settings = Mapping[str, Any]
TASKS = ("mar", "pr", "mpe", "mmap")


@dataclass(frozen=True)
class Install:
    """An engine found on this machine. `version` changes whenever its results could."""

    program: str
    version: str


@dataclass(frozen=True)
class Task:
    """One network for one engine. Commands run in `folder`. `query` has the positions of the variables to assign."""

    engine: str
    model: Model
    prepared: Path
    folder: Path
    program: str
    flags: Sequence[str]
    memory: int
    settings: Settings
    kind: str = "mar"
    query: Sequence[int] = ()


@dataclass(frozen=True)
class Adapter:
    """`commands` writes the input files. `parse` gets each command's stdout, and raises ValueError.

    `tasks` gives those that it has under some flags.
    """

    hint: str
    locate: Callable[[Settings], Install | None]
    commands: Callable[[Task], list[list[str]]]
    parse: Callable[[Task, list[str]], Answer]
    tasks: Callable[[Sequence[str]], Sequence[str]] = lambda _: ("mar",)


def find_program(settings: Settings, name: str) -> Install | None:
    """A binary by the config's path, or on PATH. Few print a version, so its checksum stands for one."""
    place = Path(settings.get("path") or name).expanduser()
    found = shutil.which(place / name if settings.get("path") and place.is_dir() else place)
    if found is None and settings.get("path"):
        found = shutil.which(place.absolute())
    return Install(str(Path(found).absolute()), f"sha256 {sha256(Path(found))[:12]}") if found else None
