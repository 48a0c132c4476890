"""One line on a terminal that shows how a long solve is going."""

import contextlib
import sys
import time
from collections.abc import Iterator

from joininfer.budget import Progress

# Seconds before the line first shows, so that a quick solve prints none, and between its updates.
QUIET_S = 0.5
PAUSE_S = 0.1


@contextlib.contextmanager
def progress_line() -> Iterator[Progress | None]:
    start = time.monotonic()
    due = start + QUIET_S

    def show(stage: str, fraction: float | None) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + PAUSE_S
            done = "" if fraction is None else f" {fraction:.0%}"
            print(f"\r{stage}{done}, {now - start:.0f} s\033[K", end="", file=sys.stderr, flush=True)

    try:
        yield show if sys.stderr.isatty() else None
    finally:
        if due != start + QUIET_S:
            clear_line()


def clear_line() -> None:
    """Before other text goes to the terminal."""
    if sys.stderr.isatty():
        print("\r\033[K", end="", file=sys.stderr, flush=True)
