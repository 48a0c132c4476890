"""Merlin: its exact clique tree and bucket tree, its IJGP (iterative join-graph propagation), and its weighted
mini-buckets."""

import dataclasses
import io
import math
import re
import statistics
from collections.abc import Mapping

from baselines.adapters import generic
from baselines.adapters.interface import Adapter, Answer, Invocation, find_executable
from common.tasks import MAR, MMAP, OPTIMA, TASKS
from common.uai_results import last_solution

# For each second of the time limit: the model's factors times the entries of a mini-bucket's table. Merlin's time to
# form its mini-buckets grows with that product, and it answers only at its end, so this leaves it room to finish.
ENTRIES_PER_SECOND = 400_000
# Entries of one table: 128 MB.
MAX_TABLE_ENTRIES = 2**24
ITERATIONS = 10
# It prints six decimals.
ROUNDING = 5e-7
_LONG_OPTIONS = {"-a": "--algorithm", "-i": "--ibound", "-n": "--iterations"}


def _task(invocation: Invocation) -> str:
    """It has the older names: MAP for MPE."""
    return TASKS[invocation.task].uai_names[-1]


def _commands(invocation: Invocation, defaults: Mapping[str, object]) -> list[list[str]]:
    """Merlin refuses an option that is given twice, so a flag of the config takes its default's place."""
    generic.write_input(invocation)
    command = [invocation.executable, "-f", "model.uai", "-e", "model.uai.evid", "-o", "out", "-t", _task(invocation)]
    if invocation.task == MMAP:
        command += ["-q", "model.uai.query"]
    given = {flag.partition("=")[0] for flag in invocation.flags}
    for option, value in defaults.items():
        if not given & {option, _LONG_OPTIONS[option]}:
            command += [option, str(value)]
    return [[*command, *invocation.flags]]


def _exact_commands(invocation: Invocation) -> list[list[str]]:
    return _commands(invocation, {"-a": "cte" if invocation.task == MAR else "bte"})


def _exact_ijgp_commands(invocation: Invocation) -> list[list[str]]:
    """As in the paper, an i-bound that asks for the join tree itself, on which one iteration is exact."""
    return _commands(invocation, {"-a": "ijgp", "-i": len(invocation.model.variables), "-n": 1})


def _bounded_commands(invocation: Invocation, algorithm: str) -> list[list[str]]:
    return _commands(invocation, {"-a": algorithm, "-i": i_bound(invocation), "-n": ITERATIONS})


def i_bound(invocation: Invocation) -> int:
    """The largest that fits the time limit, with one table for each factor, over i + 1 variables of typical size."""
    sizes = [max(size, 2) for size in invocation.sizes] or [2]
    entries = min(ENTRIES_PER_SECOND * invocation.timeout / max(len(invocation.model.factors), 1), MAX_TABLE_ENTRIES)
    # The quadratic mean, since the large domains make the large tables.
    typical = math.sqrt(statistics.fmean(size**2 for size in sizes))
    return max(math.floor(math.log(entries, typical)) - 1, 1)


def parse(invocation: Invocation, outputs: list[str]) -> Answer:
    result = (invocation.folder / f"out.{_task(invocation)}").read_text()
    if re.search(r"STATUS\s+false", result):
        raise ValueError("Merlin reports inconsistent evidence or underflow")
    seconds = re.search(r"(?:Finished|iterations) in (\S+) seconds", outputs[0])
    if not seconds:
        raise ValueError("Merlin printed no time")
    # The log Z that its IJGP prints is wrong, even where the marginals are exact.
    log_z = None if "[IJGP]" in outputs[0] else re.search(r"PR\s+(\S+)", result)
    return Answer(
        last_solution(io.StringIO(result), MAR, invocation.sizes).marginals if invocation.task == MAR else [],
        float(seconds[1]),
        float(log_z[1]) / math.log(10) if log_z else None,
        is_exact=not re.search(r"exact inference\s*: No", outputs[0]),
        rounding=ROUNDING,
        states=[int(word) for word in result.split()[2:]] if invocation.task in OPTIMA else (),
    )


CLIQUE_TREE = Adapter(
    program="merlin",
    hint="build https://github.com/radum2275/merlin, optimised, and set solvers.merlin.path",
    locate=lambda settings: find_executable(settings, "merlin"),
    commands=_exact_commands,
    parse=parse,
    tasks=lambda _: tuple(TASKS),
)
EXACT_IJGP = dataclasses.replace(CLIQUE_TREE, commands=_exact_ijgp_commands, tasks=lambda _: (MAR,))
BOUNDED_IJGP = dataclasses.replace(
    EXACT_IJGP, commands=lambda invocation: _bounded_commands(invocation, "ijgp"), is_exact=lambda _: False
)
WEIGHTED_MINI_BUCKETS = dataclasses.replace(
    CLIQUE_TREE, commands=lambda invocation: _bounded_commands(invocation, "wmb"), is_exact=lambda _: False
)
