"""ACE: compile to an arithmetic circuit, then evaluate it."""

import math
import os
import re
import shutil
import sys
from pathlib import Path

import joininfer
from baselines.adapter import Adapter, Answer, Install, Settings, Task
from datasets.files import sha256

HEAP_SHARE = 0.85  # of the memory limit, as ACE's manual advises
JARS = ("ace.jar", "inflib.jar", "jdom.jar")


def locate(settings: Settings) -> Install | None:
    places = [Path(place).expanduser() for place in filter(None, [settings.get("path")])]
    for place in places or map(Path, os.get_exec_path()):
        jar = (place.parent if place.is_file() else place) / JARS[0]
        if os.path.isfile(jar) and shutil.which("java"):
            return Install(str(jar.parent.absolute()), f"sha256 {sha256(jar)[:12]}, timed without file writing")
    return None


def commands(task: Task) -> list[list[str]]:
    joininfer.save(task.model, task.folder / "model.uai")
    # Its scripts fix the heap at 2 GB, so Java is called directly. A link spares ACE odd characters.
    if not (task.folder / "ace").exists():
        (task.folder / "ace").symlink_to(task.program)
    java = [
        "java",
        f"-Xmx{int(task.memory * HEAP_SHARE) // 2**20}m",
        "-Xss256m",
        "-Djava.util.Arrays.useLegacyMergeSort=true",
        "-Djava.awt.headless=true",
        "-Djava.library.path=ace",
        "-Djava.io.tmpdir=.",
        f"-DACEC2D=ace/c2d_{'osx' if sys.platform == 'darwin' else 'linux'}",
        "-classpath",
        os.pathsep.join(f"ace/{jar}" for jar in JARS),
    ]
    return [
        [*java, "edu.ucla.belief.ace.AceCompile", *task.flags, "model.uai"],
        [*java, "edu.ucla.belief.ace.AceEvaluate", "model.uai"],
    ]


def parse(task: Task, outputs: list[str]) -> Answer:
    text = (task.folder / "model.uai.marginals").read_text()
    printed = {int(v): listed for v, listed in re.findall(r"Pr\(x(\d+),e\) = \[(.*)\]", text)}
    # Each sums to the weight of its own component, which need not be Pr(e).
    weights = [[float(p) for p in printed[v].split(",")] for v in sorted(printed)]
    if not all(_is_in_range(sum(row)) for row in weights):
        raise ValueError("its marginals underflow or overflow")
    z = _number(r"Pr\(e\) =", outputs[1])
    inference = _number(r"Total Inference Time \(ms\) :", outputs[1]) / 1000
    # Writing c2d's input or the circuit is file traffic, which no engine's solve time includes.
    writing = sum(map(float, re.findall(r"^\s*Write (?:Input To c2d )?Time \(s\) :\s*(\S+)", outputs[0], re.M)))
    seconds = _number(r"Total Time \(s\) :", outputs[0]) - writing + inference
    marginals = [[p / sum(row) for p in row] for row in weights]
    return Answer(marginals, seconds, math.log10(z) if _is_in_range(z) else None, inference)


def _is_in_range(weight: float) -> bool:
    return sys.float_info.min <= weight < math.inf


def _number(label: str, text: str) -> float:
    found = re.search(rf"^\s*{label}\s*(\S+)", text, re.M)
    if not found:
        raise ValueError("ACE printed no " + label.replace("\\", "").rstrip(" :="))
    return float(found[1])


ADAPTER = Adapter(
    hint="get Ace 3.0 from http://reasoning.cs.ucla.edu/ace (research use only) and Java; set solvers.ace.path",
    locate=locate,
    commands=commands,
    parse=parse,
    tasks=lambda _: ("mar", "pr"),
)
