"""The limits of one solve, and the native context that enforces them and reports progress."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from joininfer import _native
from joininfer.errors import InputError, LimitError, quoted
from joininfer.limits import DEFAULT_WORK_LIMIT, default_memory_limit, format_bytes, parse_bytes, parse_seconds

MAX_THREADS = 256
# Kernels cut a table into at most this many tasks, so further threads would mostly wait.
DEFAULT_MAX_THREADS = 8
# Operations. An infinite work limit becomes this, so that sums and ratios of it stay finite.
UNLIMITED_WORK = 1e299
# In a refusal: bytes beyond which the exact figure says nothing more.
MAX_SHOWN_BYTES = 1000 * 2**40
# In a refusal: a plan that is this many times over a limit would not run on any machine.
MAX_USEFUL_EXCESS = 1e6
# Seconds past a deadline in which the last of many cases may still get a hasty answer.
MAX_LATENESS_S = 1.0

# Takes the stage, and the fraction of it that is done, if that is known.
Progress = Callable[[str, float | None], None]


class Budget(NamedTuple):
    threads: int
    memory: int  # bytes
    work: float  # arithmetic operations

    def allows(self, memory: float, work: float) -> bool:
        return memory <= self.memory and work <= self.work

    def too_wide(self, memory: float, work: float, remedies: Sequence[str]) -> LimitError:
        """The error for a plan with these needs. To the `remedies` it adds those that hold for any plan."""
        if work > self.work:
            needs = f"about {_in_words(work)} operations"
            limit = f"work limit of {_in_words(self.work)}"
            excess = work / self.work
            flag = "--work-limit"
        else:
            needs = f"about {format_bytes(memory)}" if memory < MAX_SHOWN_BYTES else "more than 1000 TB"
            limit = f"memory limit of {format_bytes(self.memory)}"
            excess = memory / self.memory
            flag = "--memory-limit"
        remedies = [*remedies, "more evidence"]
        if excess <= MAX_USEFUL_EXCESS:
            return LimitError(
                f"the model is too wide: solving it would take {needs}, over the {limit}. "
                f"What could help: {'; '.join(remedies)}; a higher limit ({flag})."
            )
        return LimitError(
            f"the model is too wide: solving it would take {needs}, over a million times the {limit}. "
            f"What could help: {'; '.join(remedies)}. A higher limit alone would not."
        )


def _in_words(count: float) -> str:
    rounded = float(f"{count:.2g}")
    if rounded >= 1e15:
        return f"10^{round(math.log10(count))}"
    for unit, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if rounded >= unit:
            return f"{rounded / unit:g} {name}"
    return f"{rounded:,g}"


def checked_budget(threads: int | None, memory_limit: int | str | None, work_limit: float | None) -> Budget:
    """From a user's options. None stands for the default."""
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        threads = min(cores, DEFAULT_MAX_THREADS)
    if not hasattr(threads, "__index__") or not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {quoted(threads)}")
    if work_limit is not None and not (isinstance(work_limit, int | float) and work_limit > 0):
        raise InputError(f"the work limit must be a positive number, not {quoted(work_limit)}")
    memory = default_memory_limit() if memory_limit is None else parse_bytes(memory_limit)
    return Budget(int(threads), memory, float(min(work_limit or DEFAULT_WORK_LIMIT, UNLIMITED_WORK)))


class OutOfTime(Exception):
    """A deadline is due. It never reaches the user, who gets the answer so far or a LimitError."""


class Deadline:
    """The moment, `seconds` from now, by which an answer is due. Tests give a `clock` that counts its readings."""

    def __init__(self, seconds: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._due = clock() + seconds
        self._whole: Deadline | None = None

    def now(self) -> float:
        """Its clock, which goes on once it is due."""
        return self._clock()

    def left(self) -> float:
        """In seconds, and never negative."""
        return max(self._seconds_to_go(), 0.0)

    def _seconds_to_go(self) -> float:
        own = self._due - self._clock()
        return min(own, self._whole._seconds_to_go()) if self._whole else own

    def check(self) -> None:
        if not self.left():
            raise OutOfTime

    def share(self, fraction: float) -> "Deadline":
        """For a step that may take this fraction of the time left. It is also due once this one is ended."""
        return self.within(fraction * self.left())

    def within(self, seconds: float) -> "Deadline":
        """For a step that may take so long, unless this deadline is due first."""
        part = Deadline(seconds, self._clock)
        part._whole = self
        return part

    def at_least(self, seconds: float) -> "Deadline":
        """This one, or a later one if fewer seconds are left."""
        return self if self.left() >= seconds else Deadline(seconds, self._clock)

    def for_case(self, done: int, cases: int) -> "Deadline":
        """An even share for the next of so many cases. Each takes some time however late it is, so there is an end."""
        if self._seconds_to_go() < -MAX_LATENESS_S and done:
            raise LimitError(f"the time was up after {done:,} of {cases:,} cases; give a longer time limit")
        return self.share(1 / (cases - done))

    def end_now(self) -> None:
        """Unlike a deadline that passes, this leaves no time for further cases."""
        self._due = -math.inf

    @property
    def was_ended(self) -> bool:
        return self._seconds_to_go() == -math.inf


def checked_deadline(time_limit: object) -> Deadline | None:
    """From a user's `time_limit`, which counts from now. The command line hands in a deadline of its own."""
    if time_limit is None or isinstance(time_limit, Deadline):
        return time_limit
    return Deadline(parse_seconds(time_limit))


class Meter:
    """Opens the kernels' context, stops them at a deadline, and tells `progress` the stage and how much is done."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._context: _native.Context | None = None
        self._deadline: Deadline | None = None
        self._watch: Progress | None = None
        self._cause_of_stop: BaseException | None = None
        self.begin("planning")

    @contextlib.contextmanager
    def until(self, deadline: Deadline | None, watch: Progress | None = None) -> Iterator[None]:
        """Kernels in this block raise OutOfTime within about 50 ms of the deadline. That ends their context.

        `watch` sees what `progress` does, and may raise OutOfTime sooner.
        """
        outer_deadline = self._deadline
        outer_watch = self._watch
        self._deadline = deadline or outer_deadline
        self._watch = watch or outer_watch
        try:
            yield
        finally:
            self._deadline = outer_deadline
            self._watch = outer_watch

    @contextlib.contextmanager
    def suspended(self) -> Iterator[None]:
        """For a caller's code in the midst of a solve. Solves of its own have no deadline, and leave no trace."""
        saved = dict(vars(self))
        self._deadline = self._watch = None
        try:
            yield
        finally:
            vars(self).update(saved)

    @contextlib.contextmanager
    def running(self, budget: Budget) -> Iterator[_native.Context]:
        """A context for the kernels, whose refusals become the library's own errors.

        Within another context, it has the memory that the other leaves.
        """
        outer = self._context
        memory = max(budget.memory - (outer.held if outer else 0), 0)
        context = _native.Context(memory, budget.threads, self._report)
        self._context = context
        try:
            yield context
        except _native.OverLimit as error:
            raise LimitError(str(error)) from None
        except _native.TooManySteps:
            raise LimitError(f"the joins take more steps than the work limit of {_in_words(budget.work)}") from None
        except _native.Cancelled:
            # Once one thread has met the deadline, or an error in `progress`, the others stop with this.
            raise self._cause_of_stop or KeyboardInterrupt from None
        except _native.OutOfRange:
            raise LimitError("the tables' entries span more than the range of a double") from None
        except MemoryError:
            raise LimitError("the machine has less free memory than the limit; set a lower one") from None
        finally:
            # The context holds our method: without this the two would keep each other.
            self._context = outer
            self._cause_of_stop = None
            # An error that the caller keeps would keep the threads, through its traceback.
            context.close()

    def begin(self, stage: str, work: float = math.nan) -> None:
        """With `work`, the stage's progress is the part of so many operations that the kernels have done."""
        self._stage = stage
        self._stage_work = work
        self._spent_before = self._context.spent if self._context else 0.0
        self._fraction: float | None = None

    def advance_to(self, fraction: float) -> None:
        """For a stage that is not measured in operations."""
        self._fraction = fraction

    def _report(self) -> None:
        try:
            self._check_and_show()
        except BaseException as error:
            self._cause_of_stop = error
            raise

    def _check_and_show(self) -> None:
        if self._deadline:
            self._deadline.check()
        if not self._context:
            return
        if self._stage_work > 0:
            self._fraction = min((self._context.spent - self._spent_before) / self._stage_work, 1.0)
        for listener in filter(None, (self._watch, self._progress)):
            listener(self._stage, self._fraction)
