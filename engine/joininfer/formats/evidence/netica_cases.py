"""Netica's case files: a header and a case on each line, with white space between the cells.

After "Case File Format" in Netica's help, https://www.norsys.com/WebHelp/NETICA/X_Case_File_Format.htm.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

_MARK = "~->[CASE-"
# Lines at the start of the file among which the mark stands.
_MARK_LINES = 3
# An uncertain finding such as {a, b} is one cell, so that the error on it shows it whole.
_CELL = re.compile(r'"([^"]*+)"|(~?\{[^{}]*+\}|[\[(][^\s\[\]()]*+ ?[^\s\[\]()]*+[\])]|\S++)')
_COMMENT = re.compile(r"//.*|/\*.*?(?:\*/|(?P<unclosed>$))")


def is_case_file(suffix: str, lines: Iterable[str]) -> bool:
    return suffix == ".cas" or any(_MARK in line for line in islice(lines, _MARK_LINES))


def without_comments(lines: Callable[[], Iterator[str]]) -> Iterator[str]:
    """One line for each, so that their numbers stay."""
    in_comment = False
    for line in lines():
        text = "/*" + line if in_comment else line
        if "/" in text:
            in_comment = any(match["unclosed"] is not None for match in _COMMENT.finditer(text))
            text = _COMMENT.sub(" ", text)
        yield text


def spaced_rows(lines: Callable[[], Iterator[str]], is_netica: bool) -> Iterator[tuple[int, list[str]]]:
    """For Netica a blank line is no row: a case without findings has an asterisk in each column."""
    for number, line in enumerate(lines(), 1):
        if cells := [in_quotes or bare for in_quotes, bare in _CELL.findall(line)]:
            yield number, cells
        elif not is_netica:
            yield number, [""] if " " in line else []
