"""One timed run of any engine: its answers, checked, and the status that it ends with."""

import dataclasses
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from baselines.adapters.interface import Adapter, Answer, Invocation
from baselines.process import allocator
from baselines.process.launch import Outcome, exit_cause, supervised
from baselines.process.logs import clipped, last_message, log_of
from baselines.process.supervisor import MAX_OUTPUT_BYTES
from baselines.runs.assignments import log10_weight
from baselines.workers import OUT_OF_TIME
from common.tasks import OPTIMA, PR
from joininfer import LimitError

# A solver's own clock may pass its process's by this much, since it may print whole seconds.
CLOCK_SLACK_S = 1.0
# How far a marginal's sum may be from 1, beyond the rounding of its entries: in an exact answer, and in any other.
EXACT_SUM_TOLERANCE = 1e-5
APPROXIMATE_SUM_TOLERANCE = 1e-2
# Numbers that are stored of one run's earlier answers. It keeps a record within about 10 MB.
MAX_TRACE_NUMBERS = 500_000
MAX_DETAIL_CHARACTERS = 240
_OUT_OF_MEMORY = re.compile(r"bad_alloc|bad_array_new_length|length_error|MemoryError|[Oo]ut of memory")


@dataclass(frozen=True)
class TimedAnswer:
    """`values` are what is compared: all marginals in a row, log10 Z, or the recomputed log10 weight of the assignment.

    They are empty if that weight is too hard to compute.
    """

    seconds: float
    answer: Answer
    values: list[float]


@dataclass(frozen=True)
class Run:
    """`status` is ok (an exact answer), approximate (any other answer), timeout, memory, unsupported or error.
    Whether an answer is wrong is decided later, against the other engines'.

    `trace` has its successive answers, of which the last counts.
    """

    status: str
    outcome: Outcome
    trace: Sequence[TimedAnswer] = ()
    detail: str = ""
    log: str = ""
    is_tuned: bool = False
    plain_memory_mb: float | None = None

    @property
    def answer(self) -> Answer | None:
        return self.trace[-1].answer if self.trace else None


def run_once(adapter: Adapter, invocation: Invocation, is_retry: bool = False) -> Run:
    try:
        commands = adapter.commands(invocation)
    except LimitError as error:
        return Run("unsupported", Outcome("exit"), detail=f"it takes only full tables, and {error}")
    environment = {**adapter.environment(invocation), **(allocator.ENVIRONMENT if invocation.is_tuned else {})}
    watched = (adapter.answer_file.name(invocation), invocation.answer_bytes) if adapter.answer_file else None
    limits = invocation.timeout, invocation.memory
    outcome = supervised(
        commands, invocation.folder, *limits, environment=environment, watched=watched, is_retry=is_retry
    )
    run = _exited(adapter, invocation, outcome) if outcome.ended == "exit" else _stopped(adapter, invocation, outcome)
    ending = f"{run.status}: {run.detail}" if run.detail else ""
    return dataclasses.replace(run, log=log_of(commands, invocation.folder, ending), is_tuned=invocation.is_tuned)


def is_possible_time(solve_s: float | None, process_s: float) -> bool:
    return solve_s is None or 0 <= solve_s <= process_s + CLOCK_SLACK_S


def _stopped(adapter: Adapter, invocation: Invocation, outcome: Outcome) -> Run:
    """As in the competitions, the last answer counts, even one printed on SIGTERM. It is not proved."""
    if outcome.ended == "output":
        return Run("error", outcome, detail=f"it printed over {MAX_OUTPUT_BYTES / 2**30:g} GB")
    if outcome.ended == "timeout":
        limit = f"time limit of {invocation.timeout:g} s"
    else:
        limit = f"memory limit of {invocation.memory / 2**30:.3g} GB"
    if adapter.answer_file and outcome.snapshots:
        # The whole file too: log lines may have pushed the last answer out of the end that the copies hold.
        whole = outcome.wall_s, adapter.answer_file.name(invocation)
        outcome = dataclasses.replace(outcome, snapshots=[*outcome.snapshots, whole])
    if trace := _watched_answers(adapter, invocation, outcome):
        return Run("approximate", outcome, trace, f"stopped at the {limit}; its last answer counts")
    return Run(outcome.ended, outcome, detail=f"over the {limit}")


def _exited(adapter: Adapter, invocation: Invocation, outcome: Outcome) -> Run:
    room = invocation.answer_bytes
    stdout = [clipped(path, room, room) for path in sorted(invocation.folder.glob("stdout.[0-9]"))]
    stderr = [clipped(path) for path in sorted(invocation.folder.glob("stderr.[0-9]"))]
    try:
        if outcome.exit_status:
            raise ValueError(
                f"{exit_cause(outcome.exit_status)}: {last_message(stderr[-1].strip() or stdout[-1][-2000:])}"
            )
        answer = adapter.parse(invocation, stdout)
        if not is_possible_time(answer.solve_s, outcome.wall_s):
            raise ValueError(f"it reports {answer.solve_s:g} s of its own, in a process of {outcome.wall_s:.3f} s")
        can_be_exact = adapter.may_prove or adapter.is_exact(invocation.flags)
        is_believed = can_be_exact and invocation.settings.get("exact", True)
        is_exact = is_believed and answer.is_exact
        last = TimedAnswer(outcome.wall_s, answer, _values(answer, invocation, is_exact))
    except (ValueError, IndexError, TypeError, OSError) as error:
        failed = _failed(error, outcome, [*stderr, *(text[-2000:] for text in stdout)])
        if (
            failed.status == "memory"
            and outcome.exit_status
            and (trace := _watched_answers(adapter, invocation, outcome))
        ):
            return Run("approximate", outcome, trace, "it ran out of memory; its last answer counts")
        return failed
    trace = _watched_answers(adapter, invocation, outcome, last)
    # An assignment of weight zero has no vote, whatever its engine says. `judging/` calls it wrong.
    if is_exact and last.values != [-math.inf]:
        return Run("ok", outcome, trace)
    detail = "the engine reports that it was not exact" if is_believed else "the engine approximates"
    return Run("approximate", outcome, trace, detail)


def _failed(error: Exception, outcome: Outcome, messages: list[str]) -> Run:
    for line in "\n".join(messages).splitlines():
        if _OUT_OF_MEMORY.search(line):
            return Run("memory", outcome, detail=last_message(line))
        if line.startswith(OUT_OF_TIME):
            return Run("timeout", outcome, detail=last_message(line.removeprefix(OUT_OF_TIME)))
    cause = f"no {Path(error.filename).name}" if isinstance(error, FileNotFoundError) else str(error)
    return Run("error", outcome, detail=cause[:MAX_DETAIL_CHARACTERS])


def _watched_answers(
    adapter: Adapter, invocation: Invocation, outcome: Outcome, last: TimedAnswer | None = None
) -> list[TimedAnswer]:
    """The different valid answers in the supervisor's copies, each at the time when it was first seen, then `last`."""
    trace: list[TimedAnswer] = []
    for seconds, name in outcome.snapshots:
        assert adapter.answer_file
        try:
            answer = adapter.answer_file.read(invocation, invocation.folder / name)
            if trace and _is_same(answer, trace[-1].answer):
                continue
            is_last = last is not None and _is_same(answer, last.answer)
            values = last.values if last and is_last else _values(answer, invocation, is_exact=False)
        except (ValueError, OSError):
            continue
        trace.append(TimedAnswer(seconds, answer, values))
    if last:
        is_seen = bool(trace) and _is_same(last.answer, trace[-1].answer)
        trace.append(dataclasses.replace(last, seconds=trace.pop().seconds) if is_seen else last)
    while len(trace) > 1 and len(trace) * len(trace[0].values) > MAX_TRACE_NUMBERS:
        # Every second one, counted from the last.
        trace = trace[::-2][::-1]
    return trace


def _is_same(one: Answer, other: Answer) -> bool:
    return (one.marginals, one.log10_z, one.states) == (other.marginals, other.log10_z, other.states)


def _values(answer: Answer, invocation: Invocation, is_exact: bool) -> list[float]:
    """Raises ValueError if it is no answer. Several engines exit with status 0 after an underflow."""
    if invocation.task in OPTIMA:
        weight = log10_weight(invocation.model, invocation.query, answer.states, invocation.memory)
        return [] if weight is None else [weight]
    if invocation.task == PR:
        # An estimate of zero is a poor answer, but it is one.
        is_zero_estimate = answer.log10_z == -math.inf and not is_exact
        if answer.log10_z is None or not (math.isfinite(answer.log10_z) or is_zero_estimate):
            raise ValueError("its Z underflows or overflows")
        return [answer.log10_z]
    _check_marginals(answer, invocation.sizes, EXACT_SUM_TOLERANCE if is_exact else APPROXIMATE_SUM_TOLERANCE)
    return [float(p) for marginal in answer.marginals for p in marginal]


def _check_marginals(answer: Answer, sizes: list[int], tolerance: float) -> None:
    if [len(marginal) for marginal in answer.marginals] != sizes:
        raise ValueError(f"the {len(answer.marginals)} marginals do not match the {len(sizes)} variables")
    for position, marginal in enumerate(answer.marginals):
        if not all(p >= 0 and math.isfinite(p) for p in marginal):
            raise ValueError(f"the marginal of variable {position} holds NaN, infinity or a negative number")
        if abs(sum(marginal) - 1) > tolerance + answer.rounding * len(marginal) or not any(marginal):
            raise ValueError(f"the marginal of variable {position} sums to {sum(marginal):.6g}")
