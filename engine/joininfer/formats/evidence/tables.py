"""A file of cases as rows of text: CSV with any delimiter, R's write.table, Netica's .cas, or a workbook's sheets."""

import csv
import io
import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

from joininfer.errors import InputError, quoted
from joininfer.formats.evidence import netica_cases
from joininfer.formats.text.decoding import lines_of
from joininfer.formats.text.files import ZIP, PathLike, compression_of, read_file, suffix_of, unreadable

# The number of a row's line, or of the row in its sheet, and its cells.
Row = tuple[int, list[str]]
Lines = Callable[[], Iterator[str]]

SPACES = " "
_DELIMITERS = ",;\t|"
# Bytes from which a plain file is read from the disk as it is needed, and not held in memory.
_STREAMED_BYTES = 4 * 2**20
# Lines at the start of a file that show whether its first column is in quotes.
_FIRST_LINES = 10


class Table(NamedTuple):
    """One way to read a file: with one delimiter, or one sheet, which has none. Each call of `rows` starts anew."""

    place: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    quotes_first_cells: bool = False
    # Any text with spaces can be read as cells between spaces, so that needs more proof than a delimiter.
    is_last_resort: bool = False

    def where(self, number: int) -> str:
        return f"{self.place}, {'line' if self.delimiter else 'row'} {number}"


def possible_tables(path: PathLike, encoding: str | None) -> list[Table]:
    """The ways to read the file, the most usual first."""
    opened: Callable[[], IO[bytes]]
    if _is_long_and_plain(path):
        opened = partial(io.FileIO, path)
        suffix = suffix_of(path)
    else:
        data, suffix = read_file(path)
        if data.startswith(ZIP.starts):
            from joininfer.formats.evidence.workbook import read_sheets

            return [Table(f"{path}, sheet {quoted(name)}", rows.__iter__) for name, rows in read_sheets(path, data)]
        opened = partial(io.BytesIO, data)
    lines: Lines = partial(_lines, path, opened, encoding)
    first_lines = list(islice(lines(), _FIRST_LINES))
    is_netica = netica_cases.is_case_file(suffix, first_lines)
    if is_netica:
        lines = partial(netica_cases.without_comments, lines)
    is_quoted = all(line.startswith('"') for line in first_lines if line.strip())
    delimited = [Table(str(path), partial(_csv_rows, path, lines, each), each, is_quoted) for each in _DELIMITERS]
    spaced = Table(str(path), partial(netica_cases.spaced_rows, lines, is_netica), SPACES, is_quoted, not is_netica)
    # Netica lines up its columns with any number of tabs, so tabs part cells only where spaces do not.
    return [spaced, *delimited] if is_netica else [*delimited, spaced]


def has_text(cells: list[str]) -> bool:
    return any(map(str.strip, cells))


def _csv_rows(path: PathLike, lines: Lines, delimiter: str) -> Iterator[Row]:
    has_ended = False

    def watched_lines() -> Iterator[str]:
        nonlocal has_ended
        yield from lines()
        has_ended = True

    reader = csv.reader(watched_lines(), delimiter=delimiter, skipinitialspace=True)
    first_line = 1
    try:
        for cells in reader:
            if has_ended:
                raise csv.Error("a quote opens here and is never closed")
            # Excel takes a first line such as "sep=;" for the delimiter.
            if first_line > 1 or not (cells and re.fullmatch(r"sep=.?", cells[0])):
                yield first_line, cells
            first_line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first_line}: {error}") from None


def _lines(path: PathLike, opened: Callable[[], IO[bytes]], encoding: str | None) -> Iterator[str]:
    try:
        with opened() as file:
            yield from lines_of(path, file, encoding, "--cases-encoding")
    except OSError as error:
        raise unreadable(path, error) from None


def _is_long_and_plain(path: PathLike) -> bool:
    try:
        if not os.path.isfile(path) or os.path.getsize(path) < _STREAMED_BYTES:
            return False
        with open(path, "rb") as file:
            return not compression_of(file.peek())
    except OSError as error:
        raise unreadable(path, error) from None
