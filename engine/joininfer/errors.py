"""The library's exceptions, each with its exit status on the command line, and the parts of its messages."""

import sys
import warnings
from collections.abc import Iterable, Sequence


class JoinInferError(Exception):
    """Base of every error that the library raises on purpose."""

    exit_status = 1


class InputError(JoinInferError, ValueError):
    """A file, model, name or option is malformed."""

    exit_status = 2


class ImpossibleEvidenceError(JoinInferError):
    """The evidence has probability zero, so no marginal is defined."""

    exit_status = 3


class LimitError(JoinInferError):
    """The input or its solution is over a documented limit."""

    exit_status = 4


def warn(message: str) -> None:
    """A UserWarning that points at the caller's own line, however deep in the library it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("joininfer."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def listed(items: Sequence[str], most: int = 10) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(text: object) -> str:
    """Users' text for a message: escaped, and cut where a broken file made it long."""
    shown = repr(text)
    return shown if len(shown) <= 60 else shown[:56] + "...'"


def close_names(name: object, valid: Sequence[str], cutoff: float) -> list[str]:
    import difflib

    folded = {candidate.casefold(): candidate for candidate in valid[:100_000]}
    return [folded[match] for match in difflib.get_close_matches(str(name).casefold()[:100], folded, 3, cutoff)]


def nearest(name: object, valid: Iterable[str]) -> str:
    """The end of an unknown-name message: the closest valid names."""
    names = list(valid)
    if close := close_names(name, names, 0.5):
        return "did you mean " + " or ".join(map(quoted, close)) + "?"
    return "valid names: " + ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")
