"""A cursor for the two formats with braces and quoted strings, BIF and Hugin."""

import re

from joininfer.errors import InputError, quoted
from joininfer.formats.text import Source

STRING = r'"(?:[^"\\]|\\[\s\S])*+"'


def unquote(token: str) -> str:
    if len(token) < 2 or token[0] != '"' or token[-1] != '"':
        return token
    return re.sub(r'\\(["\\nr])', lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), token[1:-1])


def quote(name: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", name).replace("\n", "\\n").replace("\r", "\\r") + '"'


class Lexer:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.offset = 0

    def accept(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.source.text, self.offset)
        if match:
            self.offset = match.end()
        return match

    def expect(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if match := self.accept(pattern):
            return match
        raise self.unexpected(what)

    def unexpected(self, what: str) -> InputError:
        found = re.compile(r"\S+").search(self.source.text, self.offset)
        if not found:
            return self.source.error(len(self.source.text), f"the file ends before {what}: it is truncated")
        return self.source.error(found.start(), f"expected {what}, found {quoted(found[0])}")


def pattern(expression: str) -> re.Pattern[str]:
    """A token pattern that skips the white space before it. Group 1 marks where the token starts."""
    return re.compile(r"\s*+()" + expression, re.I)


END = pattern(r"\Z")
CLOSE = pattern(r"\}(?:\s*+;)?")
