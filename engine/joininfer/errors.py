"""The library's exceptions, each with its exit status on the command line, and the parts of its messages."""

import sys
import warnings
from collections.abc import Iterable, Sequence

# difflib's ratio for a word of three letters with one of them wrong. Less pairs unrelated words.
_LEAST_SIMILARITY = 0.66


class JoinInferError(Exception):
    """Base of every error that the library raises on purpose. `exit_status` is that of the command line.

    Example:
        >>> try:
        ...     joininfer.load("no_such_file.bif")
        ... except joininfer.JoinInferError as error:
        ...     print(error.exit_status, error)
        2 no_such_file.bif: cannot read it: No such file or directory
    """

    exit_status = 1


class InputError(JoinInferError, ValueError):
    """A file, model, name or option is malformed. The message names the cause, and the line of a file.

    Example:
        >>> joininfer.solve(joininfer.load("docs/garden.bif"), {"lwan": "soaked"})
        Traceback (most recent call last):
        joininfer.errors.InputError: unknown variable 'lwan'; did you mean 'lawn'...
    """

    exit_status = 2


class ImpossibleEvidenceError(JoinInferError):
    """The evidence has probability zero, so no marginal is defined.

    Example:
        >>> joininfer.solve(joininfer.load("docs/garden.bif"), {"rain": "no", "sprinkler": "off", "lawn": "soaked"})
        Traceback (most recent call last):
        joininfer.errors.ImpossibleEvidenceError: the evidence has probability zero
    """

    exit_status = 3


class LimitError(JoinInferError):
    """The input or its solution is over a documented limit. The message says what could help.

    Example:
        >>> joininfer.solve(joininfer.load("docs/garden.bif"), work_limit=10)
        Traceback (most recent call last):
        joininfer.errors.LimitError: the model is too wide: solving it would take about ... operations, ...
    """

    exit_status = 4


def warn(message: str) -> None:
    """A UserWarning that points at the caller's own line, however deep in the library it arises."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("joininfer."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def listed(items: Sequence[str], most: int = 10) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def quoted(text: object) -> str:
    """Users' text for a message: escaped, and cut where a broken file made it long."""
    shown = repr(text)
    return shown if len(shown) <= 60 else shown[:56] + "...'"


def close_names(name: object, valid: Sequence[str], cutoff: float = _LEAST_SIMILARITY) -> list[str]:
    """Up to three of `valid` that are like `name` whatever their case, the closest first."""
    import difflib

    folded = {str.casefold(candidate): candidate for candidate in valid[:100_000]}
    return [folded[match] for match in difflib.get_close_matches(str(name).casefold()[:100], folded, 3, cutoff)]


def did_you_mean(name: object, valid: Iterable[str], otherwise: str | None = None) -> str:
    """The end of a message about an unknown name.

    Args:
        name: what the user wrote.
        valid: what they could have written.
        otherwise: what to say if none of those is close. By default, the first few are listed.

    Returns:
        A question that names up to three close ones, whatever their case, or else `otherwise`.

    Raises:
        TypeError: one of `valid` is not text.

    Example:
        >>> joininfer.did_you_mean("rian", ["rain", "lawn"])
        "did you mean 'rain'?"
        >>> joininfer.did_you_mean("fog", ["rain", "lawn"])
        "valid names: 'rain', 'lawn'"
    """
    names = list(valid)
    if close := close_names(name, names):
        return "did you mean " + " or ".join(map(quoted, close)) + "?"
    if otherwise is not None:
        return otherwise
    return "valid names: " + ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")
