"""What an engine's adapter provides. Adapters never launch or time a solver; `baselines/process/` does."""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from baselines.workers.answer import Answer as Answer
from common.digests import sha256
from common.tasks import MAR
from joininfer import InputError, Model

Settings = Mapping[str, Any]
_BYTES_PER_NUMBER = 32
_LOG_LINES_BYTES = 2**16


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
    task: str = MAR
    query: Sequence[int] = ()
    is_tuned: bool = False
    seed: int = 0

    @property
    def sizes(self) -> list[int]:
        return [len(states) for states in self.model.variables.values()]

    @property
    def answer_bytes(self) -> int:
        """So much of an output holds two answers and some log lines."""
        return 2 * _BYTES_PER_NUMBER * (len(self.sizes) + sum(self.sizes)) + _LOG_LINES_BYTES


@dataclass(frozen=True)
class AnswerFile:
    """Where an engine writes answers while it runs, and how to read the last complete one from it or a copy of its end.

    `read` raises ValueError if there is none. The name STDOUT stands for the first command's output.
    """

    name: Callable[[Invocation], str]
    read: Callable[[Invocation, Path], Answer]


STDOUT = "stdout.0"


@dataclass(frozen=True)
class Adapter:
    """How to find, start and understand one engine.

    `program` is who votes: engines that share one count once. `hint` says how to install it. `commands` writes the
    input files and returns the commands to run in turn. `parse` gets the start and the end of each
    command's stdout, and raises ValueError. `tasks` and `is_exact` depend on its flags. An approximate engine that
    `may_prove` is believed when it says that an answer is exact. One that `takes_seed` gets another in each repeat.
    `warm` runs the same solver after a warm-up, for its solve time alone.
    """

    program: str
    hint: str
    locate: Callable[[Settings], Install | None]
    commands: Callable[[Invocation], list[list[str]]]
    parse: Callable[[Invocation, list[str]], Answer]
    tasks: Callable[[Sequence[str]], Sequence[str]] = lambda _: (MAR,)
    is_exact: Callable[[Sequence[str]], bool] = lambda _: True
    may_prove: bool = False
    takes_seed: bool = False
    environment: Callable[[Invocation], Mapping[str, str]] = lambda _: {}
    answer_file: AnswerFile | None = None
    warm: "Adapter | None" = None


def find_executable(settings: Settings, name: str) -> Install | None:
    """The config's `path` is the program or its folder. Without one, `name` is looked up on PATH."""
    if not settings.get("path"):
        return _install(shutil.which(name))
    place = os.path.expanduser(settings["path"])
    return find_command(os.path.join(place, name) if os.path.isdir(place) else place)


def find_command(word: str) -> Install | None:
    """As in a shell, a word with a slash is that file. A bare word is on PATH, or else where Snakemake runs."""
    # No pathlib here: it drops a leading ./, which turns a file into a word to look up.
    word = os.path.expanduser(word)
    as_in_shell = shutil.which(word)
    local = shutil.which(os.path.join(os.curdir, word))
    if as_in_shell and local and not os.path.samefile(as_in_shell, local):
        raise InputError(f"config: {word!r} is both a program here and one on PATH; write ./{word} or {as_in_shell}")
    return _install(as_in_shell or local)


def _install(executable: str | None) -> Install | None:
    """Few programs print a version, so the checksum stands for one."""
    if executable is None:
        return None
    return Install(str(Path(executable).absolute()), f"sha256 {sha256(Path(executable))[:12]}")
