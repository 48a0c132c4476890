"""Loops that end in time. A deadline stops the kernels too, but late, and what they were doing is lost."""

from collections.abc import Callable, Iterator

from joininfer.budget import Deadline

# Checkpoints may take this fraction of the time, and are at least so many seconds apart.
CHECKPOINTS_SHARE = 0.04
MIN_CHECKPOINT_INTERVAL_S = 0.02
# Seconds for the exact engine before the first answer, if a caller waits for each better one.
FIRST_LOOK_S = 0.05


def steps_within(deadline: Deadline, at_least: int = 0) -> Iterator[int]:
    """Counts from zero while there is time for another step as long as the last."""
    step = 0
    left = deadline.left()
    duration = 0.0
    while left > duration or step < at_least:
        yield step
        step += 1
        before = left
        left = deadline.left()
        duration = before - left


class Checkpoints:
    """Lets a long loop hand in its work so far, as often as that takes a small share of the time."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self._left_at_next = deadline.left() - MIN_CHECKPOINT_INTERVAL_S

    def if_due(self, hand_in: Callable[[], None]) -> None:
        before = self._deadline.left()
        if 0 < before <= self._left_at_next:
            hand_in()
            left = self._deadline.left()
            self._left_at_next = left - max((before - left) / CHECKPOINTS_SHARE, MIN_CHECKPOINT_INTERVAL_S)
