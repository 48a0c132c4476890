"""The files that a solver's command names. They make up its version, and say which solvers are one program.

A command runs in an empty folder, but its paths start where Snakemake runs. So a word that is a path is made
absolute, and a path inside a longer word, such as a line for `sh -c`, is served by a link in that folder.
"""

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from baselines.adapters.interface import Settings
from common.digests import sha256
from common.tasks import TASKS

# What parts a path from the rest of a word, as in --weights=a.txt, a.jar:b.jar or a shell's line.
_DELIMITERS = re.compile(r"""[\s=:,;&|<>()'"]+""")
_INTERPRETERS = re.compile(
    r"(python|pypy)[\d.]*|(ba|da|z)?sh|env|java|julia|node|perl|ruby|Rscript|uv|conda|timeout|nice"
)
_CODE_SUFFIXES = (".py", ".sh", ".jl", ".jar", ".R", ".pl", ".rb", ".js", ".so")
# The workflow writes files of these names, and a command may spell them out in place of a placeholder.
_WORKFLOWS_FILES = re.compile(r"model\.uai(\.\w+)?|std(out|err)\.\d+")


def named_files(settings: Settings) -> list[Path]:
    """The existing files after the first word, in order and with any flags.

    `-m NAME` names a local module's files, and a word with {task} those of every task.
    """
    flags = [settings.get("flags", []), *settings.get("network_flags", {}).values()]
    words = [*map(str, settings["command"][1:]), *(str(flag) for listed in flags for flag in listed)]
    files: list[Path] = []
    for previous, word in zip(["", *words], words):
        for filled in dict.fromkeys(word.replace("{task}", task.uai_names[0]) for task in TASKS.values()):
            files += _module_files(filled) if previous == "-m" else []
            files += [
                Path(path) for path in map(os.path.expanduser, _paths_in(filled, settings)) if os.path.isfile(path)
            ]
    return list(dict.fromkeys(files))


def code_checksums(executable: str, settings: Settings) -> dict[str, str]:
    """By path, of the executable and the named files that are code. Any other may be one that the solver writes."""
    code = [file for file in named_files(settings) if file.suffix in _CODE_SUFFIXES]
    return {str(file): sha256(file) for file in [Path(executable), *code]}


def changed_file(checksums: Mapping[str, str]) -> str | None:
    """The name of the first file that is no longer as `code_checksums` found it."""
    for path, checksum in checksums.items():
        if not os.path.isfile(path) or sha256(Path(path)) != checksum:
            return Path(path).name
    return None


def program(settings: Settings) -> str:
    """The executable, or the script if that is an interpreter. Solvers with the same one have one vote."""
    first = str(settings["command"][0])
    if not _INTERPRETERS.fullmatch(Path(first).name):
        return (
            _label(Path(os.path.expanduser(first))) if os.path.isfile(os.path.expanduser(first)) else Path(first).name
        )
    scripts = named_files(settings)
    return _label(scripts[0]) if scripts else Path(first).name


def as_run(word: str, settings: Settings) -> str:
    """The word as the solver gets it: absolute if it is a path, or an option with = and a path."""
    option, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
    path = os.path.expanduser(value)
    # A folder counts only if it is written with a slash: a bare word such as `results` may mean anything.
    is_path = os.path.isfile(path) or ("/" in path and os.path.isdir(os.path.dirname(path)))
    if is_path and not _is_workflows(value, settings):
        path = os.path.join(os.getcwd(), path)
    return option + equals + path


def link_into(folder: Path, word: str, settings: Settings) -> None:
    for path in _paths_in(word, settings):
        first = Path(path).parts[0] if Path(path).parts else ""
        if os.path.isfile(path) and first not in (os.sep, os.pardir) and not os.path.lexists(folder / first):
            (folder / first).symlink_to(Path(first).absolute())


def _paths_in(word: str, settings: Settings) -> Iterator[str]:
    """What could be a path: the word, what follows its first =, and each of its parts."""
    for text in dict.fromkeys([word, word.partition("=")[2], *_DELIMITERS.split(word)]):
        if text and not _is_workflows(text, settings):
            yield text


def _is_workflows(text: str, settings: Settings) -> bool:
    return bool(_WORKFLOWS_FILES.fullmatch(text)) or text == settings.get("result")


def _module_files(name: str) -> list[Path]:
    if not re.fullmatch(r"\w+(\.\w+)*", name):
        return []
    top = name.partition(".")[0]
    return [Path(f"{top}.py")] if os.path.isfile(f"{top}.py") else sorted(Path(top).rglob("*.py"))


def _label(file: Path) -> str:
    """Its path from where Snakemake runs. A file elsewhere goes by its name, which shows no folder of this machine."""
    real = file.resolve()
    return str(real.relative_to(Path.cwd())) if real.is_relative_to(Path.cwd()) else real.name
