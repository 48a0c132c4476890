"""Keeps timed runs off each other's cores: one at a time on a workstation, and each on its own core on a cluster."""

import contextlib
import fcntl
import os
import sys
from collections.abc import Iterator

# Not under TMPDIR, which differs between users, shells and a cluster's jobs.
LOCK = os.environ.get("JOININFER_LOCK", "/tmp/joininfer-timing.lock")
CLUSTER_VARIABLE = "JOININFER_CLUSTER_JOB"


@contextlib.contextmanager
def alone() -> Iterator[None]:
    """Waits until no other workflow on this machine times anything. On a cluster, jobs are meant to share a node."""
    if CLUSTER_VARIABLE in os.environ:
        yield
        return
    lock = _open_lock(LOCK)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)


def reserve_cores(count: int, is_retry: bool = False) -> list[int]:
    """Returns the solver's cores, and moves this process off them if there are others.

    A run that is made again because it was disturbed starts from the other end, where the machine may be quieter.
    A cluster that does not bind its jobs lets each use every core of the node, so each claims cores that no other
    has. If too few are free, the solver is not pinned.
    """
    if sys.platform != "linux":
        return []
    allowed = sorted(os.sched_getaffinity(0), reverse=is_retry)
    if CLUSTER_VARIABLE not in os.environ:
        os.sched_setaffinity(0, allowed[:-count] or allowed)
        return allowed[-count:]
    claimed: list[int] = []
    for core in reversed(allowed):
        if len(claimed) < count and _claim(core):
            claimed.append(core)
    if len(claimed) < count:
        return allowed
    # The other cores belong to other jobs.
    os.sched_setaffinity(0, claimed)
    return claimed


def _claim(core: int) -> bool:
    """The lock stays open, and the system frees it when this process ends."""
    lock = _open_lock(f"{LOCK}.core{core}")
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        return False
    return True


def _open_lock(path: str) -> int:
    """Read-only, and without O_CREAT where it exists, so that it can be another user's."""
    return os.open(path, os.O_RDONLY if os.path.exists(path) else os.O_RDONLY | os.O_CREAT, 0o444)
