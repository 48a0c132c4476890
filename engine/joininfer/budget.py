"""The limits of one solve, and the native context that enforces them."""

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from joininfer import _native
from joininfer.arrays import States
from joininfer.errors import InputError, LimitError, quoted
from joininfer.limits import DEFAULT_WORK_LIMIT, default_memory_limit, format_bytes, parse_bytes

MAX_THREADS = 256
# Kernels cut a table into at most this many tasks.
DEFAULT_MAX_THREADS = 8
MAX_SHOWN_BYTES = 1000 * 2**40
MAX_USEFUL_EXCESS = 1e6

Progress = Callable[[str, float | None], None]


@dataclass(frozen=True)
class Budget:
    threads: int
    memory: int
    work: float

    def allows(self, memory: float, work: float) -> bool:
        return memory <= self.memory and work <= self.work

    def too_wide(self, memory: float, work: float, remedies: Sequence[str]) -> LimitError:
        """The error for a plan with these needs. To the `remedies` it adds those that hold for any plan."""
        if work > self.work:
            needs, excess, flag = f"about {_in_words(work)} operations", work / self.work, "--work-limit"
            limit = f"work limit of {_in_words(self.work)}"
        else:
            needs = f"about {format_bytes(memory)}" if memory < MAX_SHOWN_BYTES else "more than 1000 TB"
            excess, flag, limit = memory / self.memory, "--memory-limit", f"memory limit of {format_bytes(self.memory)}"
        if excess <= MAX_USEFUL_EXCESS:
            over, higher, remark = "over", [f"a higher limit ({flag})"], ""
        else:
            over, higher, remark = "over a million times", [], " A higher limit alone would not."
        return LimitError(
            f"the model is too wide: solving it would take {needs}, {over} the {limit}. "
            f"What could help: {'; '.join([*remedies, 'more evidence', *higher])}.{remark}"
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
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        threads = min(cores, DEFAULT_MAX_THREADS)
    if not hasattr(threads, "__index__") or not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads must be a whole number from 1 to {MAX_THREADS}, not {quoted(threads)}")
    if work_limit is not None and not (isinstance(work_limit, int | float) and work_limit > 0):
        raise InputError(f"the work limit must be a positive number, not {quoted(work_limit)}")
    memory = default_memory_limit() if memory_limit is None else parse_bytes(memory_limit)
    return Budget(int(threads), memory, float(min(work_limit or DEFAULT_WORK_LIMIT, 1e299)))


class Meter:
    """Tells `progress` the current stage, and the part of it that is done if its size is known."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._stage, self._start, self._size = "planning", 0.0, math.nan
        self._done: float | None = None
        self._context: _native.Context | None = None

    @contextlib.contextmanager
    def running(self, budget: Budget) -> Iterator[_native.Context]:
        """A context for the kernels, whose refusals become the library's own errors."""
        self._context = _native.Context(budget.memory, budget.threads, self._report)
        try:
            yield self._context
        except _native.OverLimit as error:
            raise LimitError(str(error)) from None
        except _native.TooManySteps:
            raise LimitError(f"the joins take more steps than the work limit of {_in_words(budget.work)}") from None
        except MemoryError:
            raise LimitError("the machine has less free memory than the limit; set a lower one") from None
        finally:
            # The context holds our method: without this the two would keep each other, and its threads.
            self._context = None

    def begin(self, stage: str, size: float = math.nan) -> None:
        self._stage, self._start, self._size = stage, self._context.spent if self._context else 0, size
        self._done = None

    def counted(self, stage: str, count: int, batches: Iterable[States]) -> Iterator[States]:
        """A stage whose progress is the part of `count` samples that has passed."""
        self.begin(stage)
        done = 0
        for batch in batches:
            yield batch
            done += batch.shape[1]
            self._done = done / count

    def _report(self) -> None:
        if self._progress and self._context:
            done = min((self._context.spent - self._start) / self._size, 1.0) if self._size > 0 else self._done
            self._progress(self._stage, done)
