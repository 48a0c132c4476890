"""An engine's speed-up over the fastest engine of another program."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.data.cell import PROCESS, SOLVE, WARM_SOLVE
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.wording import number, times

# The clocks on which speed-ups are given.
CLOCKS = {WARM_SOLVE: "solve clock", PROCESS: "whole process"}
# A rival's whole process that is shorter than this is mostly start-up, and over before Python has started.
MIN_RIVAL_S = 0.1


@dataclass(frozen=True)
class Speedup:
    """Against a timeout it is a lower bound, from whole-process times, since the limit is on the process."""

    factor: float
    rival: str
    is_bound: bool = False


def geometric_mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.geometric_mean(listed) if listed else None


def over_best_rival(study: Study, network: str, engine: str, clock: str) -> Speedup | None:
    """None if the engine did not solve the network, or no rival solved it or timed out."""
    ours = study.cell(network, engine)
    if ours.cost(clock) == math.inf:
        return None
    rival, theirs = study.best(network, study.rivals(engine), clock)
    if theirs.cost(clock) < math.inf:
        return Speedup(theirs.cost(clock) / ours.cost(clock), rival)
    # A rival without a clock of its own may have solved it, and then another's timeout is no bound.
    is_solved = any(study.cell(network, other).is_solved for other in study.rivals(engine))
    if theirs.status == "timeout" and not is_solved:
        return Speedup(theirs.time_limit / ours.cost(PROCESS), rival, is_bound=True)
    return None


def factors(study: Study, networks: Iterable[str], engine: str, clock: str) -> dict[str, float]:
    """The speed-up on each network that the engine and a rival both solve."""
    found = {name: over_best_rival(study, name, engine, clock) for name in networks}
    return {name: speedup.factor for name, speedup in found.items() if speedup and not speedup.is_bound}


def past_start_up(study: Study, networks: Iterable[str], engine: str) -> list[str]:
    """The networks on which no rival's whole process is as short as MIN_RIVAL_S."""
    rivals = study.rivals(engine)
    return [name for name in networks if study.best(name, rivals, PROCESS)[1].cost(PROCESS) > MIN_RIVAL_S]


def featured_engines(results: Results, study: Study) -> list[str]:
    """Those whose speed-ups a report leads with: the user's solvers, and ours."""
    ours = "auto" if "auto" in study.engines else "anytime"
    return [engine for engine in (*results.user_solvers, ours) if engine in study.engines]


def java_note(study: Study) -> str:
    """How ACE was timed for the speed-ups, if it ran."""
    solved = [run for run in study.runs if run["program"] == "ace" and run["status"] == "ok" and run[SOLVE]]
    if not solved:
        return ""
    warmed = [study.cell(run["network"], run["engine"]) for run in solved if run[WARM_SOLVE] is not None]
    gains = [cell.cost(SOLVE) / cell.cost(WARM_SOLVE) for cell in warmed if cell.has_solve_time]
    if not gains:
        return "ACE was timed only on a cold Java machine, which is usually slower than a warm one."
    return (
        "ACE's solve clock is that of a warm Java machine here, and of a cold one in the verdicts. "
        f"The cold one takes {times(geometric_mean(gains))} as long, in geometric mean."
    )


def fresh_memory_note(results: Results) -> str:
    """A sentence for beside the ratios that it affects, if the run measured it."""
    for row in results.benchmarks:
        if row["benchmark"] == "fresh_memory" and row["ours"]:
            is_tuned = any(run["allocator"] == "tuned" for run in results.runs)
            remedy = "Peers ran with allocator settings that narrow it, where those help." if is_tuned else ""
            return (
                f"On this machine fresh memory fills at {number(row['ours'])} GB/s, and used memory at "
                f"{number(row['reference'])} GB/s. That gap costs the engines with large dense tables most, and so "
                f"raises the speed-ups over libDAI, Merlin and pyAgrum. {remedy}"
            ).rstrip()
    return ""
