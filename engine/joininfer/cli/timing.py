"""The command line's time limit. It counts from the start of the process, and a signal ends it early."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from joininfer.budget import Deadline
from joininfer.limits import parse_seconds

# The part of the limit, and the most seconds, that are kept for printing the answer and for the process to end.
PRINTING_SHARE = 0.05
MAX_PRINTING_S = 0.3
# A long answer gets so many further seconds for each variable, but at most this part of the time left.
VARIABLE_PRINTING_S = 5e-6
MAX_LONG_PRINTING_SHARE = 0.3
# In /proc/self/stat, the position of the process's start among the fields that follow its name.
_START_FIELD = 19


def command_deadline(time_limit: str, is_whole_process: bool) -> Deadline:
    seconds = parse_seconds(time_limit)
    passed = _process_age() if is_whole_process else 0
    return Deadline(seconds - passed - min(PRINTING_SHARE * seconds, MAX_PRINTING_S))


def before_printing(deadline: Deadline, variables: int) -> Deadline:
    left = deadline.left()
    return deadline.within(left - min(VARIABLE_PRINTING_S * variables, MAX_LONG_PRINTING_SHARE * left))


def _process_age() -> float:
    """Seconds since this process started. Without Linux's /proc, its CPU time is the nearest figure."""
    try:
        with open("/proc/self/stat", "rb") as file:
            ticks = int(file.read().rpartition(b")")[2].split()[_START_FIELD])
        age = time.clock_gettime(time.CLOCK_BOOTTIME) - ticks / os.sysconf("SC_CLK_TCK")
    except (OSError, ValueError, IndexError, AttributeError):
        return time.process_time()
    # A script that ends in `exec joininfer` hands its own age on, and a container may keep another clock.
    return age if 0 <= age <= time.process_time() + 1 else time.process_time()


@contextlib.contextmanager
def ended_by_signal(deadline: Deadline) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM makes the deadline due, so that the answer so far is printed.

    A second Ctrl-C stops at once. A second SIGTERM does not, since `timeout` sends one to the process and one to its
    group. A signal that is ignored, or has another handler, is left alone.
    """
    usual: dict[int, Any] = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    is_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number, handler in usual.items() if is_main_thread and signal.getsignal(number) is handler]

    def end_early(number: int, _frame: object) -> None:
        deadline.end_now()
        if number == signal.SIGINT:
            signal.signal(number, signal.default_int_handler)

    for number in taken:
        signal.signal(number, end_early)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, usual[number])
