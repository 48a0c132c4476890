"""The one place where bytes become text, and where errors get their file and line."""

import codecs
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType

from joininfer import _native
from joininfer.errors import InputError, JoinInferError, LimitError, quoted
from joininfer.factors import Floats
from joininfer.limits import MAX_FILE_BYTES, format_bytes

PathLike = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOKEN = re.compile(r"[^ \t-\r]+")


def read_text(path: PathLike) -> str:
    """A text file's content with "\\n" line ends, however it was encoded, gzipped or not."""
    try:
        with open(path, "rb") as file:
            # In pieces: one read of the limit's size would reserve that much for every file.
            data = bytearray()
            while len(data) <= MAX_FILE_BYTES and (piece := file.read(2**20)):
                data += piece
        _check_length(path, len(data))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    text = _decode(path, _gunzip(path, bytes(data)) if data[:2] == b"\x1f\x8b" else bytes(data))
    if "\r" in text:
        text = re.sub(r"\r+\n?", lambda ends: "\n" * (1 if ends[0][-1] == "\n" else len(ends[0])), text)
    return text.lstrip("\ufeff").rstrip("\x1a")


def write_text(path: PathLike, text: str) -> None:
    """Replace `path` whole or not at all."""
    target, data = Path(path), text.encode(errors="replace")
    if target.suffix.lower() == ".gz":
        import gzip

        data = gzip.compress(data, mtime=0)
    partial = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _check_length(path: PathLike, length: int) -> None:
    if length > MAX_FILE_BYTES:
        raise LimitError(f"{path}: its content is over the limit of {format_bytes(MAX_FILE_BYTES)}")


def _gunzip(path: PathLike, data: bytes) -> bytes:
    import gzip
    import io
    import zlib

    try:
        # Measure first, keeping nothing, so that a bomb costs no memory.
        with gzip.open(io.BytesIO(data)) as stream:
            while stream.read(2**20):
                _check_length(path, stream.tell())
        return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or truncated: {error}") from None


def _decode(path: PathLike, data: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    if not encodings and 4 * data[:64].count(0) > len(data[:64]):
        encodings = ["utf-16-be" if data[0:64:2].count(0) > data[1:64:2].count(0) else "utf-16-le"]
    if not encodings:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", data[:200], re.I)
        legacy = declared[1].decode().lower() if declared else "cp1252"
        # Windows programs that declare Latin-1 write its superset, Windows-1252.
        encodings = ["utf-8", "cp1252" if legacy.startswith(("iso-8859-1", "utf")) else legacy, "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
            text.encode()
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            if encoding == "cp1252":
                _question_code_page(path, data)
            return text
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252")


def _question_code_page(path: PathLike, data: bytes) -> None:
    """Nearly any bytes pass for Windows-1252, so names could be garbled without a word."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * damaged:
        raise Source(str(path), text).error(text.index("\ufffd"), "a byte here is not UTF-8, unlike the rest")
    if re.search(rb"[\x80-\xff]{4}", data):
        warnings.warn(f"{path}: read as Windows-1252; if its names look wrong, save it as UTF-8", stacklevel=4)


def blank(pattern: str, text: str) -> str:
    """`text` with every match removed but for its line ends, so that lines keep their numbers."""
    return re.sub(pattern, lambda match: " " + "\n" * match[0].count("\n"), text)


@dataclass(frozen=True)
class Source:
    """A file's text. Positions in it are character offsets."""

    path: str
    text: str

    def where(self, offset: int) -> str:
        line = self.text.count("\n", 0, min(offset, len(self.text.rstrip()))) + 1
        return f"{self.path}, line {line}"

    def error(self, offset: int, cause: str) -> InputError:
        return InputError(f"{self.where(offset)}: {cause}")

    def at(self, offset: int) -> "Located":
        """Context that adds the file and line to the model's own errors."""
        return Located(self, offset)

    def numbers(self, offset: int, text: str) -> Floats:
        """The numbers of `text`, which stands at `offset`."""
        values, complete = _native.scan_numbers(text)
        if not complete:
            token = nth_token(text, len(values))
            assert token is not None
            raise self.error(offset + token.start(), _why_not_a_number(token[0]))
        return values

    def weights(self, offset: int, text: str) -> Floats:
        """Like `numbers`, for table entries."""
        values = self.numbers(offset, text)
        if values.size and values.min() < 0:
            token = nth_token(text, int((values < 0).argmax()))
            assert token is not None
            raise self.error(offset + token.start(), f"entry {token[0]} is negative")
        return values


@dataclass(frozen=True, slots=True)
class Located:
    source: Source
    offset: int

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, JoinInferError):
            raise type(error)(f"{self.source.where(self.offset)}: {error}") from None


def nth_token(text: str, index: int) -> re.Match[str] | None:
    from itertools import islice

    return next(islice(_TOKEN.finditer(text), index, None), None)


def _why_not_a_number(token: str) -> str:
    if re.fullmatch(r"[+-]?(nan|inf|infinity)", token, re.I):
        return f"entry {token} is not finite"
    if re.fullmatch(r"[+-]?[\d.]+e[+-]?\d+", token, re.I) and token.count(".") < 2:
        return f"entry {quoted(token)} is outside the range of a double"
    return f"expected a number, found {quoted(token)}"
