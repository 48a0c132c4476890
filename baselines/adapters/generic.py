"""Any solver that reads and writes the files of the UAI competitions, defined in the config alone.

It gets its paths and limits in two ways: as placeholders in its command, and in the environment variables of UAI 2022
(https://uaicompetition.github.io/uci-2022/competition-entry/requirements/).
"""

import dataclasses
import math
import os
import re
import sys
from pathlib import Path

import joininfer
from baselines.adapters import command_files
from baselines.adapters.interface import (
    STDOUT,
    Adapter,
    Answer,
    AnswerFile,
    Install,
    Invocation,
    Settings,
    find_command,
    find_executable,
)
from common.digests import digest, sha256
from common.tasks import MMAP, TASKS
from common.uai_results import last_solution

PLACEHOLDERS = ("model", "evidence", "query", "result", "task", "variables", "seed", "timeout", "memory_mb")
DEFAULT_DECIMALS = 6
PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")
_MODEL = "model.uai"
_PIECE_CHARACTERS = 2**20


def check(engine: str, settings: Settings) -> None:
    for word in [*settings["command"], settings.get("result", "")]:
        for name in set(PLACEHOLDER.findall(str(word))).difference(PLACEHOLDERS):
            known = ", ".join(f"{{{name}}}" for name in PLACEHOLDERS)
            raise joininfer.InputError(f"config: solver {engine!r} has an unknown {{{name}}}; valid: {known}")
    try:
        if re.compile(settings.get("seconds", "()")).groups != 1:
            raise re.error("it needs exactly one group")
    except re.error as error:
        raise joininfer.InputError(f"config: 'seconds' of solver {engine!r} is no pattern: {error}") from None


def locate(settings: Settings) -> Install | None:
    """Its version is a checksum of the executable and of every file that the command names."""
    first = str(settings["command"][0])
    install = find_executable(settings, Path(first).name) if settings.get("path") else find_command(first)
    if install is None and first == "python" and not settings.get("path"):
        # Many systems have only python3.
        install = find_command(sys.executable)
    if install and (files := command_files.named_files(settings)):
        return Install(install.executable, f"sha256 {digest(install.version, [sha256(file) for file in files])}")
    return install


def write_input(invocation: Invocation) -> None:
    """The competitions' three files: model.uai, and that name with .evid and with .query."""
    query = invocation.query if invocation.task == MMAP else ()
    joininfer.save(invocation.model, invocation.folder / _MODEL)
    (invocation.folder / f"{_MODEL}.evid").write_text("0\n")
    (invocation.folder / f"{_MODEL}.query").write_text(" ".join(map(str, [len(query), *query])) + "\n")


def commands(invocation: Invocation) -> list[list[str]]:
    folder = invocation.folder
    settings = invocation.settings
    write_input(invocation)
    words = [*map(str, settings["command"][1:]), *invocation.flags]
    filled = [_filled(word, invocation) for word in words]
    for word in filled:
        command_files.link_into(folder, word, settings)
    # A word that is only a placeholder is no path of the user's, whatever lies where Snakemake runs.
    arguments = [
        text if PLACEHOLDER.fullmatch(word) else command_files.as_run(text, settings)
        for word, text in zip(words, filled)
    ]
    return [[invocation.executable, *arguments]]


def environment(invocation: Invocation) -> dict[str, str]:
    folder = invocation.folder.absolute()
    result = _result_file(invocation)
    return {
        "MODEL": str(folder / _MODEL),
        "EVID": str(folder / f"{_MODEL}.evid"),
        "QUERY": str(folder / f"{_MODEL}.query"),
        "RESULT": "/dev/stdout" if result == STDOUT else str(folder / result),
        # The competition's limits were whole numbers, and its solvers read them as such.
        "TIMESEC": str(max(math.floor(invocation.timeout), 1)),
        "MEMKB": str(invocation.memory // 1024),
        "PYTHONPATH": _python_path(runs_a_module="-m" in invocation.settings["command"]),
    }


def parse(invocation: Invocation, outputs: list[str]) -> Answer:
    name = _result_file(invocation)
    result = invocation.folder / name
    if name != STDOUT and result.stat().st_mtime_ns < (invocation.folder / _MODEL).stat().st_mtime_ns:
        raise ValueError(f"{result.name} is left from an earlier run")
    answer = _read(invocation, result, may_be_cut=False)
    if "seconds" not in invocation.settings:
        return answer
    pattern = re.compile(invocation.settings["seconds"], re.M)
    for output in (STDOUT, "stderr.0"):
        with (invocation.folder / output).open(errors="replace") as file:
            # In pieces that end with a line, since the output can be larger than the memory.
            while text := file.read(_PIECE_CHARACTERS) + file.readline(_PIECE_CHARACTERS):
                if found := pattern.search(text):
                    return dataclasses.replace(answer, solve_s=float(found[1]))
    raise ValueError("the output does not match the pattern for its seconds")


def _read(invocation: Invocation, result: Path, may_be_cut: bool = True) -> Answer:
    with result.open(encoding="utf-8-sig", errors="replace") as file:
        found = last_solution(file, invocation.task, invocation.sizes, invocation.query, may_be_cut)
    rounding = 0.5 * 10 ** -invocation.settings.get("decimals", DEFAULT_DECIMALS)
    return Answer(found.marginals, None, found.log10_z, is_exact=found.is_final, rounding=rounding, states=found.states)


def _result_file(invocation: Invocation) -> str:
    result = invocation.settings.get("result", "{result}")
    return STDOUT if result == "stdout" else os.path.expanduser(_filled(result, invocation))


def _python_path(runs_a_module: bool) -> str:
    """The user's own, without the workflow's folder, whose `datasets` and `config` could hide installed packages."""
    workflow = str(Path(__file__).parents[2])
    folders = [folder for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder not in ("", workflow)]
    # `python -m NAME` looks only in the folder that it runs in, which is not where Snakemake runs.
    return os.pathsep.join([os.getcwd(), *folders] if runs_a_module else folders)


def _filled(word: str, invocation: Invocation) -> str:
    task = TASKS[invocation.task].uai_names[0]
    values = {
        "model": _MODEL,
        "evidence": f"{_MODEL}.evid",
        "query": f"{_MODEL}.query",
        "result": f"{_MODEL}.{task}",
        "task": task,
        "variables": len(invocation.model.variables),
        "seed": invocation.seed,
        "timeout": f"{invocation.timeout:.10g}",
        "memory_mb": invocation.memory // 2**20,
    }
    return PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), word)


ADAPTER = Adapter(
    program="",  # `command_files.program` names each solver's.
    hint="the first word of its command is not an executable file",
    locate=locate,
    commands=commands,
    parse=parse,
    environment=environment,
    answer_file=AnswerFile(_result_file, _read),
)
