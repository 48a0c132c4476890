"""Copies the end of a solver's answer file whenever it changes, so that each answer has a time and none is lost."""

import os
from pathlib import Path

# Dropping copies delays an answer's recorded time by at most this factor.
SPACING = 1.2
# The newest copies are all kept. The solver may have been rewriting its file when the very last was taken.
NEWEST_KEPT = 3


class Snapshots:
    """`taken` has the seconds and the file of each copy that is kept, oldest first."""

    def __init__(self, watched: Path, folder: Path, tail_bytes: int) -> None:
        self._watched = watched
        self._folder = folder
        self._tail_bytes = tail_bytes
        # A file that is there before the solver starts is none of its answers.
        self._stamp = self._current_stamp()
        self._count = 0
        self.taken: list[tuple[float, str]] = []

    def look(self, seconds: float) -> None:
        stamp = self._current_stamp()
        if stamp is None or stamp == self._stamp:
            return
        self._stamp = stamp
        try:
            with self._watched.open("rb") as file:
                file.seek(max(stamp[0] - self._tail_bytes, 0))
                tail = file.read()
        except OSError:
            return
        self._count += 1
        copy = self._folder / f".snapshot.{self._count}"
        copy.write_bytes(tail)
        self.taken.append((seconds, copy.name))
        self._thin()

    def _thin(self) -> None:
        """Decides on the copy that has just stopped being one of the newest."""
        index = len(self.taken) - NEWEST_KEPT - 1
        if index > 0 and self.taken[index + 1][0] < SPACING * self.taken[index - 1][0]:
            (self._folder / self.taken.pop(index)[1]).unlink(missing_ok=True)

    def _current_stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self._watched)
        except OSError:
            return None
        return (status.st_size, status.st_mtime_ns) if status.st_size else None
