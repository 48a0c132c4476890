"""The exceptions that the library raises, each with its exit status on the command line."""

from collections.abc import Iterable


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


def quoted(text: object) -> str:
    """Users' text for a message: escaped, and cut where a broken file made it long."""
    shown = repr(text)
    return shown if len(shown) <= 60 else shown[:56] + "...'"


def nearest(name: object, valid: Iterable[str]) -> str:
    """The end of an unknown-name message: the closest valid names."""
    import difflib

    names = list(valid)
    folded = {candidate.casefold(): candidate for candidate in names[:100_000]}
    close = difflib.get_close_matches(str(name).casefold()[:100], folded, n=3, cutoff=0.5)
    if close:
        return "did you mean " + " or ".join(quoted(folded[match]) for match in close) + "?"
    return "valid names: " + ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")
