"""The text of a file, which gives errors their file and line."""

import re
from types import TracebackType
from typing import Any

from joininfer import _native
from joininfer.arrays import Vector, np
from joininfer.errors import InputError, JoinInferError, quoted
from joininfer.model.factors import clear_rounding

# Where something stands in a file: the offset of a character or, in XML, an element. Only a fault needs its line.
Place = Any


def blank(pattern: str, text: str) -> str:
    """`text` with every match removed but for its line ends, so that lines keep their numbers."""
    return re.sub(pattern, lambda match: " " + "\n" * match[0].count("\n"), text)


class Source:
    """A file's text. `suffix` is the file's extension, in lower case."""

    def __init__(self, path: str, text: str, suffix: str = "") -> None:
        self.path = path
        self.text = text
        self.suffix = suffix

    def with_text(self, text: str) -> "Source":
        """The same file with some parts, such as comments, taken out. Its lines must keep their numbers."""
        return Source(self.path, text, self.suffix)

    def line(self, place: Place) -> int:
        return self.text.count("\n", 0, min(place, len(self.text.rstrip()))) + 1

    def where(self, place: Place) -> str:
        return f"{self.path}, line {self.line(place)}"

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(f"{self.where(place)}: {cause}")

    def located(self, place: Place, error: JoinInferError) -> JoinInferError:
        """One of the model's own errors, with the file and line."""
        return type(error)(f"{self.where(place)}: {error}")

    def at(self, place: Place) -> "Located":
        """A context whose errors are `located`."""
        return Located(self, place)

    def numbers(self, place: Place, text: str, separators: str = "") -> tuple[Vector, bool]:
        """The numbers of `text`, which stands at `place`, and whether any is negative."""
        text = text.replace("\xa0", " ")  # as in a table that was pasted from a web page
        values, is_complete, has_negative = _native.scan_numbers(text, separators)
        if not is_complete:
            token = nth_token(text, len(values), separators)
            raise self._error_in(place, token, _why_not_a_number(token[0]))
        return values, has_negative

    def weights(self, place: Place, text: str, separators: str = "") -> Vector:
        """Like `numbers`, for table entries."""
        values, has_negative = self.numbers(place, text, separators)
        if has_negative and (first := clear_rounding(np.asarray(values))) is not None:
            token = nth_token(text, first, separators)
            raise self._error_in(place, token, f"entry {token[0]} is negative")
        return values

    def _error_in(self, place: Place, token: re.Match[str], cause: str) -> InputError:
        line = self.line(place) + token.string.count("\n", 0, token.start())
        return InputError(f"{self.path}, line {line}: {cause}")


class Located:
    def __init__(self, source: Source, place: Place) -> None:
        self.source = source
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, JoinInferError):
            raise self.source.located(self.place, error) from None


def nth_token(text: str, index: int, separators: str = "") -> re.Match[str]:
    """Past the last token, the end of the text."""
    from itertools import islice

    tokens = re.finditer(rf"[^ \t-\r{re.escape(separators)}]+|\Z", text)
    return next(islice(tokens, index, None))


def _why_not_a_number(token: str) -> str:
    if re.fullmatch(r"[+-]?(nan|inf|infinity)", token, re.I):
        return f"entry {token} is not finite"
    if re.fullmatch(r"[+-]?[\d.]+e[+-]?\d+", token, re.I) and token.count(".") < 2:
        return f"entry {quoted(token)} is outside the range of a double"
    return f"expected a number, found {quoted(token)}"
