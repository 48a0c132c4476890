"""The paper's descriptive experiments, Tables 4-6: each of its data structures beside the alternative.

They run in a small program of their own, with the paper's indices and variable order. The library has neither
alternative, and shares too much between its steps to show what one of them costs.
"""

import math
import os
import shlex
import statistics
import subprocess
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import joininfer
from baselines.process.launch import UnfinishedError, output_of

HERE = Path(__file__).parent
REPEATS = 5
# A time of zero would have no ratio.
CLOCK_TICK_S = 1e-8
SIDES = ("design", "alternative")
COLUMNS = (
    "network", "experiment", "design_s", "alternative_s", "same_answer", "detail", "repeats",
    *(f"{side}_{kind}_s" for side in SIDES for kind in ("min", "max", "whole")), "trie_bytes", "list_bytes",
)  # fmt: skip


def compile_program(target: Path, *flags: str) -> None:
    compiler = shlex.split(os.environ.get("CXX", "c++"))
    try:
        command = [*compiler, "-std=c++20", "-O2", *flags, str(HERE / "main.cpp"), "-o", str(target)]
        subprocess.run(command, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        raise UnfinishedError("they need a C++20 compiler, as c++ or in CXX") from None


def compare(
    program: Path, model: joininfer.Model, timeout: float, memory: int, max_waiting: float = 1
) -> Iterator[dict[str, Any]]:
    """A row for each experiment. Both sides must give the library's answer."""
    try:
        result = joininfer.solve(model, strategy="multiway_input", memory_limit=memory)
    except joininfer.JoinInferError as error:
        raise UnfinishedError(str(error)) from None
    text = _described(model, [bag.variables for bag in result.bags])
    _, output = output_of([str(program), "input", str(REPEATS)], timeout, memory, max_waiting, given=text)
    sizes, *lines = output.splitlines()
    samples: dict[str, dict[str, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for experiment, side, *numbers in map(str.split, lines):
        samples[experiment][side].append([float(number) for number in numbers])
    log_z = [result.log10_z * math.log(10)]
    expected = {
        "indices": [samples["indices"]["design"][0][2], 0],
        "up_pass": log_z,
        "tries": log_z,
        "down_pass": [p for marginal in result.marginals.values() for p in marginal.values()],
    }
    for experiment, sides in samples.items():
        same = all(np.allclose(run[2:], expected[experiment], 0, 1e-6) for runs in sides.values() for run in runs)
        row = {"experiment": experiment, "same_answer": same, "repeats": REPEATS}
        for side, runs in sides.items():
            part, whole = ([max(run[i], CLOCK_TICK_S) for run in runs] for i in (0, 1))
            row |= {f"{side}_s": statistics.median(part), f"{side}_min_s": min(part), f"{side}_max_s": max(part)}
            row[f"{side}_whole_s"] = statistics.median(whole)
        yield row | dict(zip(("trie_bytes", "list_bytes"), map(int, sizes.split())))


def _described(model: joininfer.Model, named_bags: Sequence[Sequence[str]]) -> str:
    """The sizes, the factors' entries and the bags, as main.cpp reads them. Every list follows its length."""
    position = {name: v for v, name in enumerate(model.variables)}
    sizes = [len(states) for states in model.variables.values()]
    bags = [{position[name] for name in bag} for bag in named_bags]
    if any(math.prod(sizes[v] for v in bag) > 2**63 for bag in bags):
        raise UnfinishedError("a bag has more entries than the paper's indices can number")
    holders = defaultdict(list)
    for b, bag in enumerate(bags):
        for v in bag:
            holders[v].append(b)
    lines: list[list[Any]] = [[len(sizes), *sizes], [len(model.factors)]]
    assigned = defaultdict(list)
    for f, factor in enumerate(model.factors):
        scope = [position[name] for name in factor.scope]
        table = model.table(factor).transpose(np.argsort(scope))
        lines.append([len(scope), *sorted(scope), np.count_nonzero(table)])
        lines += [[*row, p] for row, p in zip(np.argwhere(table).tolist(), table[table > 0].tolist())]
        assigned[next(b for b in holders[scope[0]] if bags[b].issuperset(scope))].append(f)
    lines.append([len(bags)])
    for b, bag in enumerate(bags):
        # Children come first, so a bag's separator is what it shares with the later ones.
        separator = sorted(v for v in bag if holders[v][-1] > b)
        later = (other for v in separator[:1] for other in holders[v] if other > b)
        parent = next((other for other in later if bags[other].issuperset(separator)), -1)
        lines.append([len(bag), *sorted(bag), len(separator), *separator, parent, len(assigned[b]), *assigned[b]])
    return "\n".join(" ".join(map(str, line)) for line in lines) + "\n"
