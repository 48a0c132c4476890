"""Calls the user's `improved` from within a search, so that neither disturbs the other."""

from collections.abc import Callable
from typing import TypeVar

from joininfer.budget import Meter
from joininfer.errors import InputError, quoted

Answer = TypeVar("Answer")
Listener = Callable[[Answer], object]


class _ListenerError(Exception):
    """Carries the user's error past the search's handlers, which would take a LimitError for their own."""


def with_listener(
    improved: Listener[Answer] | None, meter: Meter, find: Callable[[Listener[Answer] | None], Answer]
) -> Answer:
    """Runs `find`, which gets the function to call with each better answer. What `improved` raises ends it."""
    if improved is None:
        return find(None)
    if not callable(improved):
        raise InputError(f"improved must be a function that takes an answer, not {quoted(improved)}")

    def tell(answer: Answer) -> None:
        try:
            with meter.suspended():
                improved(answer)
        except Exception as error:
            raise _ListenerError(error) from None

    try:
        return find(tell)
    except _ListenerError as carrier:
        (error,) = carrier.args
    raise error
