"""A cursor for the formats with braces and quoted strings: BIF, Hugin, Netica and DSC."""

import re

from joininfer import _native
from joininfer.errors import InputError, quoted
from joininfer.formats.text.source import Source

# Repeat a group possessively as (?>...)*+, in every pattern. If the group is not atomic, Python 3.11.2 matches wrongly.
STRING = r'"(?>[^"\\]++|\\[\s\S])*+"'


def unquote(token: str) -> str:
    if len(token) < 2 or token[0] != '"' or token[-1] != '"':
        return token
    if "\\" not in token:
        return token[1:-1]
    return re.sub(r'\\(["\\nr])', lambda m: {"n": "\n", "r": "\r"}.get(m[1], m[1]), token[1:-1])


def quote(name: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", name).replace("\n", "\\n").replace("\r", "\\r") + '"'


def without_comments(source: Source, line_mark: str) -> Source:
    """Removes the comments outside strings, but for their line ends. The mark "//" brings /* */ with it."""
    return source.with_text(_native.without_comments(source.text, line_mark))


class Lexer:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.offset = 0
        self._text = source.text

    def accept(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Moves past the pattern if it comes next."""
        match = pattern.match(self._text, self.offset)
        if match:
            self.offset = match.end()
        return match

    def accept_all(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        """Moves past the pattern as often as it comes next."""
        matches = []
        while match := pattern.match(self._text, self.offset):
            matches.append(match)
            self.offset = match.end()
        return matches

    def expect(self, pattern: re.Pattern[str], what: str) -> re.Match[str]:
        if match := self.accept(pattern):
            return match
        raise self.unexpected(what)

    def skip_block(self) -> None:
        """Pass the rest of a block that is open, with all blocks inside it."""
        depth = 1
        brace = pattern(rf'(?>[^"{{}}]++|{STRING})*+(?:(\{{)|\}}(?:\s*+;)?)')
        while depth:
            if not (match := self.accept(brace)):
                raise self.source.error(self.offset, "the file ends within this block: it is truncated")
            depth += 1 if match[2] else -1

    def unexpected(self, what: str) -> InputError:
        """The error for when `what` does not come next. If a keyword in it does, that statement is faulty."""
        found = re.compile(r"(?=\S)(\w*).*").search(self.source.text, self.offset)
        if not found:
            return self.source.error(len(self.source.text), f"the file ends before {what}: it is truncated")
        if found[1].lower() in re.findall(r"'(\w+)", what):
            cause = f"this {quoted(found[1])} statement is malformed or cut short: {quoted(found[0].rstrip())}"
            return self.source.error(found.start(), cause)
        return self.source.error(found.start(), f"expected {what}, found {quoted(found[0].rstrip())}")


def pattern(expression: str) -> re.Pattern[str]:
    """A token pattern that skips the white space before it. Group 1 marks where the token starts."""
    return re.compile(r"\s*+()" + expression, re.I)


END = pattern(r"\Z")
CLOSE = pattern(r"\}(?:\s*+;)?")
