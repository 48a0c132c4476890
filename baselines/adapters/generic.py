"""Any solver that reads a UAI file and writes a .MAR result, defined in the config alone."""

import re
from pathlib import Path

import joininfer
from baselines.adapter import Adapter, Answer, Install, Settings, Task, find_program
from datasets.prepare import read_mar

PLACEHOLDERS = ("model", "evidence", "result", "variables", "memory_mb")
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")


def check(engine: str, settings: Settings) -> None:
    for word in [*settings["command"], settings.get("result", "")]:
        for name in set(_PLACEHOLDER.findall(str(word))).difference(PLACEHOLDERS):
            known = ", ".join(f"{{{name}}}" for name in PLACEHOLDERS)
            raise joininfer.InputError(f"config: solver {engine!r} has an unknown {{{name}}}; valid: {known}")
    try:
        if re.compile(settings.get("seconds", "()")).groups != 1:
            raise re.error("it needs exactly one group")
    except re.error as error:
        raise joininfer.InputError(f"config: 'seconds' of solver {engine!r} is no pattern: {error}") from None


def locate(settings: Settings) -> Install | None:
    program = str(settings["command"][0])
    return find_program({"path": settings.get("path") or program}, Path(program).name)


def commands(task: Task) -> list[list[str]]:
    joininfer.save(task.model, task.folder / "model.uai")
    (task.folder / "model.uai.evid").write_text("0\n")
    return [[task.program, *(_filled(word, task) for word in task.settings["command"][1:]), *task.flags]]


def parse(task: Task, outputs: list[str]) -> Answer:
    result = _filled(task.settings.get("result", "{result}"), task)
    marginals = read_mar(outputs[0] if result == "stdout" else (task.folder / result).read_text())
    seconds = None
    if "seconds" in task.settings:
        if not (found := re.search(task.settings["seconds"], outputs[0], re.M)):
            raise ValueError("the output does not match the pattern for its seconds")
        seconds = float(found[1])
    return Answer(marginals, seconds, rounding=0.5 * 10 ** -task.settings.get("decimals", 6))


def _filled(word: object, task: Task) -> str:
    values = ("model.uai", "model.uai.evid", "model.uai.MAR", len(task.model.variables), task.memory // 2**20)
    return _PLACEHOLDER.sub(lambda found: str(values[PLACEHOLDERS.index(found[1])]), str(word))


ADAPTER = Adapter("the first word of its command is not an executable file", locate, commands, parse)
