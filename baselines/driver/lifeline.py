"""Ends a local job when the call of Snakemake that started it is gone, even if that was killed outright.

Snakemake holds a lock on a file in the call's folder, and the system frees it when Snakemake dies. Each job waits for
that lock in the background. A job on a cluster has no such file, and finishes its batch.
"""

import contextlib
import fcntl
import signal
import sys
import threading
from pathlib import Path
from typing import IO

_NAME = "lifeline"


def hold(folder: Path) -> IO[bytes]:
    """In Snakemake. The jobs go on for as long as the returned file is open."""
    file = (folder / _NAME).open("wb")
    try:
        fcntl.flock(file, fcntl.LOCK_EX)
    except OSError:
        # This file system has no locks.
        (folder / _NAME).unlink()
    return file


def is_held(folder: Path) -> bool:
    """Whether the local call that has this folder still runs."""
    try:
        with (folder / _NAME).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def follow(folder: Path) -> None:
    """In a job. It exits in good order, which stops its solver and removes its scratch folder."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    main_thread = threading.get_ident()

    def wait() -> None:
        with contextlib.suppress(OSError), (folder / _NAME).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            signal.pthread_kill(main_thread, signal.SIGTERM)

    threading.Thread(target=wait, daemon=True).start()
