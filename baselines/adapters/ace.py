"""ACE: compile to an arithmetic circuit, then evaluate it."""

import dataclasses
import math
import os
import re
import shutil
import sys
from pathlib import Path

import joininfer
from baselines.adapters.interface import Adapter, Answer, Install, Invocation, Settings
from common.digests import sha256
from common.tasks import MAR, PR

HEAP_SHARE = 0.85  # of the memory limit, as ACE's manual advises
JARS = ("ace.jar", "inflib.jar", "jdom.jar")
WARM_DRIVER = Path(__file__).parent / "WarmAce.java"


def locate(settings: Settings) -> Install | None:
    places = [Path(place).expanduser() for place in filter(None, [settings.get("path")])]
    for place in places or map(Path, os.get_exec_path()):
        jar = (place.parent if place.is_file() else place) / JARS[0]
        if os.path.isfile(jar) and shutil.which("java"):
            return Install(str(jar.parent.absolute()), f"sha256 {sha256(jar)[:12]}, timed without file writing")
    return None


def _java(invocation: Invocation) -> list[str]:
    """Writes the input. ACE's scripts fix the heap at 2 GB, so Java is called directly."""
    joininfer.save(invocation.model, invocation.folder / "model.uai")
    # A link spares ACE the odd characters that its folder's path may have.
    if not (invocation.folder / "ace").exists():
        (invocation.folder / "ace").symlink_to(invocation.executable)
    return [
        "java",
        f"-Xmx{int(invocation.memory * HEAP_SHARE) // 2**20}m",
        "-Xss256m",
        # Java's heap does not come from malloc, so the allocator settings reach it only this way.
        *(["-XX:+UseTransparentHugePages"] if invocation.is_tuned and sys.platform == "linux" else []),
        "-Djava.util.Arrays.useLegacyMergeSort=true",
        "-Djava.awt.headless=true",
        "-Djava.library.path=ace",
        "-Djava.io.tmpdir=.",
        f"-DACEC2D=ace/c2d_{'osx' if sys.platform == 'darwin' else 'linux'}",
        "-classpath",
        os.pathsep.join(f"ace/{jar}" for jar in JARS),
    ]


def commands(invocation: Invocation) -> list[list[str]]:
    java = _java(invocation)
    return [
        [*java, "edu.ucla.belief.ace.AceCompile", *invocation.flags, "model.uai"],
        [*java, "edu.ucla.belief.ace.AceEvaluate", "model.uai"],
    ]


def parse(invocation: Invocation, outputs: list[str]) -> Answer:
    compiling, evaluating = outputs
    text = (invocation.folder / "model.uai.marginals").read_text()
    printed = {int(v): listed for v, listed in re.findall(r"Pr\(x(\d+),e\) = \[(.*)\]", text)}
    # Each sums to the weight of its own component, which need not be Pr(e).
    weights = [[float(p) for p in printed[v].split(",")] for v in sorted(printed)]
    if not all(_is_in_range(sum(row)) for row in weights):
        raise ValueError("its marginals underflow or overflow")
    z = _number(r"Pr\(e\) =", evaluating)
    marginals = [[p / sum(row) for p in row] for row in weights]
    log10_z = math.log10(z) if _is_in_range(z) else None
    return Answer(marginals, _solve_s(compiling, evaluating), log10_z, _inference_s(evaluating))


def _warm_commands(invocation: Invocation) -> list[list[str]]:
    """Java compiles the driver as it starts, which takes a JDK."""
    return [[*_java(invocation), str(WARM_DRIVER), *invocation.flags, "model.uai"]]


def _parse_warm(invocation: Invocation, outputs: list[str]) -> Answer:
    """The fastest round after the first."""
    rounds = [text.split("=== evaluate") for text in outputs[0].split("=== compile")[1:]]
    seconds = min(_solve_s(compiling, evaluating) for compiling, evaluating in rounds[1:])
    return dataclasses.replace(parse(invocation, rounds[-1]), solve_s=seconds)


def _solve_s(compiling: str, evaluating: str) -> float:
    # Writing c2d's input or the circuit is file traffic, which no engine's solve time includes.
    writing = sum(map(float, re.findall(r"^\s*Write (?:Input To c2d )?Time \(s\) :\s*(\S+)", compiling, re.M)))
    return max(_number(r"Total Time \(s\) :", compiling) - writing, 0) + _inference_s(evaluating)


def _inference_s(evaluating: str) -> float:
    return _number(r"Total Inference Time \(ms\) :", evaluating) / 1000


def _is_in_range(weight: float) -> bool:
    return sys.float_info.min <= weight < math.inf


def _number(label: str, text: str) -> float:
    found = re.search(rf"^\s*{label}\s*(\S+)", text, re.M)
    if not found:
        raise ValueError("ACE printed no " + label.replace("\\", "").rstrip(" :="))
    return float(found[1])


_COLD = Adapter(
    program="ace",
    hint="get Ace 3.0 from http://reasoning.cs.ucla.edu/ace (research use only) and Java; set solvers.ace.path",
    locate=locate,
    commands=commands,
    parse=parse,
    tasks=lambda _: (MAR, PR),
)
ADAPTER = dataclasses.replace(_COLD, warm=dataclasses.replace(_COLD, commands=_warm_commands, parse=_parse_warm))
