"""The one place where files become text: UTF-8, or the encoding that the user names. Nothing is guessed."""

import codecs
import re
from collections.abc import Iterator
from typing import IO

from joininfer.errors import InputError, LimitError, quoted
from joininfer.formats.text.binary import binary_format
from joininfer.formats.text.files import PathLike, read_file
from joininfer.formats.text.source import Source
from joininfer.limits import MAX_LINE_LENGTH

_USUAL_ENCODINGS = (
    'cp1252 for Excel on Windows, utf-16 for its "Unicode Text", cp1250 in Central Europe, cp1251 for Cyrillic, '
    "gb18030 for Chinese, cp932 for Japanese"
)
# Bytes that are decoded at a time where a file is read line by line.
_PIECE_BYTES = 2**20


def read_text(path: PathLike, *, encoding: str | None = None) -> str:
    """Reads a text file as `load` does: decompressed, and with any line ends.

    Args:
        path: the file.
        encoding: one of Python's names, such as "cp1252". Default: UTF-8.

    Returns:
        Its text, without a byte-order mark, and with a line feed at the end of each line.

    Raises:
        InputError: the file cannot be read, or is no text in that encoding.
        LimitError: its content is over the limit on files.

    Example:
        >>> joininfer.read_text("docs/garden.bif").splitlines()[0]
        'network garden {'
    """
    return read_source(path, encoding).text


def read_source(path: PathLike, encoding: str | None, own_option: str = "") -> Source:
    """`own_option` is the command line's option for the encoding of this file alone, if it has one."""
    content = read_file(path)
    text = _Decoder(path, encoding, own_option).decode(content.data, is_last=True)
    return Source(str(path), text, content.suffix)


def lines_of(path: PathLike, file: IO[bytes], encoding: str | None, own_option: str) -> Iterator[str]:
    """The text that `read_source` gives, in memory that does not grow with the file."""
    decoder = _Decoder(path, encoding, own_option)
    unfinished = ""
    while piece := file.read(_PIECE_BYTES):
        *lines, unfinished = (unfinished + decoder.decode(piece, is_last=False)).split("\n")
        if len(unfinished) > MAX_LINE_LENGTH:
            raise LimitError(f"{path}: a line is over the limit of {MAX_LINE_LENGTH:,} characters")
        yield from [line + "\n" for line in lines]
    if last := unfinished + decoder.decode(b"", is_last=True):
        yield from (line + "\n" for line in last.removesuffix("\n").split("\n"))


class _Decoder:
    """Turns a file's consecutive pieces into text with line feeds, and names the line of a byte that is no text."""

    def __init__(self, path: PathLike, encoding: str | None, own_option: str) -> None:
        self._path = path
        self._encoding = "UTF-8" if encoding is None else encoding
        self._own_option = own_option
        try:
            b"\0\0\0\0".decode(self._encoding)  # Unlike a look-up, this refuses codecs such as "hex".
        except (LookupError, TypeError, ValueError):
            raise InputError(f"unknown encoding {quoted(encoding)}; usual ones are {_USUAL_ENCODINGS}") from None
        self._decoder = codecs.getincrementaldecoder(self._encoding)()
        self._lines_done = 0
        self._is_at_start = True
        # Carriage returns at the end of a piece wait for the line feed that may start the next.
        self._returns = ""

    def decode(self, data: bytes, is_last: bool) -> str:
        try:
            text = self._returns + self._decoder.decode(data, is_last)
        except UnicodeError as error:
            valid = error.object[: error.start] if isinstance(error, UnicodeDecodeError) else b""
            raise self._error(data, valid.decode(self._encoding, "ignore")) from None
        if "\0" in text:
            raise self._error(data, text.partition("\0")[0])
        if self._is_at_start:
            text = text.lstrip("\ufeff")
        text = text.rstrip("\x1a") if is_last or text.endswith("\n\x1a") else text  # the end-of-file mark of DOS
        complete = text if is_last else text.rstrip("\r")
        self._returns = text[len(complete) :][:_PIECE_BYTES]
        self._is_at_start = False
        text = _with_line_feeds(complete)
        self._lines_done += 0 if is_last else text.count("\n")
        return text

    def _error(self, data: bytes, valid_text: str) -> InputError:
        if self._is_at_start and (cause := binary_format(str(self._path), data)):
            return InputError(f"{self._path}: {cause}")
        line = self._lines_done + _with_line_feeds(valid_text).count("\n") + 1
        option = f"{self._own_option}, or --encoding for all files" if self._own_option else "--encoding"
        return InputError(
            f"{self._path}, line {line}: this is not text in {self._encoding}. Name its encoding with {option} "
            f"(in Python, encoding=), such as {_USUAL_ENCODINGS}"
        )


def _with_line_feeds(text: str) -> str:
    """A carriage return alone ends a line. Any number of them before a line feed are one line end with it."""
    if "\r" not in text:
        return text
    if "\r\r" in text:
        return re.sub(r"\r+\n?", lambda ends: "\n" if ends[0][-1] == "\n" else "\n" * len(ends[0]), text)
    return text.replace("\r\n", "\n").replace("\r", "\n")
