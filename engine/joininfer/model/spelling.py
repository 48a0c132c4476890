"""The ways in which one name is typed or saved: in another case, with other spacing, or with other punctuation."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from functools import cached_property

from joininfer.errors import InputError, quoted
from joininfer.model.declarations import AliasedStates

# The full-width forms of East Asian keyboards, the minus sign, and characters without width.
_AS_ASCII = {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)} | {0x2212: "-", 0x200B: "", 0xFEFF: ""}
_LETTER = r"[^\W\d_]"
_WORD_BREAK = rf"(?<={_LETTER})[ _.-]++(?={_LETTER})|(?<={_LETTER})[ _]++(?=\d)|(?<=\d)[ _]++(?={_LETTER})"
# That of ASCII, and the typographer's dashes and quotes.
_PUNCTUATION = r"[ -/:-@\[-`{-~\u2010-\u2027]++"
# Punctuation that changes what a name means, as in "age>65" and "CD4-".
_SIGNS = r"[<>=+%]|-$"


def folded(text: str) -> str:
    """Without what differs between two ways to type one name: case, spacing, and the encoding of accents and signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_AS_ASCII)
    return " ".join(text.casefold().split())


def as_one_word(text: str) -> str:
    """Of folded text: "very high", "very_high" and "very-high" all give "veryhigh". Numbers keep their signs."""
    return re.sub(_WORD_BREAK, "", text)


def without_punctuation(title: str) -> str:
    """Folded, too: "Blood pressure" and "blood.pressure" give the same. Two numbers stay apart, as in "x1_2"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", re.sub(_PUNCTUATION, " ", folded(title)))


class VariableNames:
    """Finds the variable that the title of a column stands for. `names` may map each to its states."""

    def __init__(self, names: Collection[str]) -> None:
        self._names = names

    def matching(self, title: str) -> list[str]:
        """The names that differ least from the title, if that is only in case, spacing or punctuation."""
        if title in self._names:
            return [title]
        letters = without_punctuation(title)
        alike = self._by_letters.get(letters, [])
        if closest := [name for name in alike if folded(name) == folded(title)]:
            return closest
        # R and most databases replace a sign by a point or an underscore, so a title may lack those of its name.
        signs = re.findall(_SIGNS, title.strip())
        alike = [name for name in alike if letters and signs in ([], re.findall(_SIGNS, name))]
        return alike or self._by_title.get(folded(title), [])

    @cached_property
    def _by_letters(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name in self._names:
            names.setdefault(without_punctuation(name), []).append(name)
        return names

    @cached_property
    def _by_title(self) -> dict[str, list[str]]:
        """The titles that a model's file gives its variables."""
        names: dict[str, list[str]] = {}
        for name, states in self._names.items() if isinstance(self._names, Mapping) else ():
            if isinstance(states, AliasedStates) and states.title.strip():
                names.setdefault(folded(states.title), []).append(name)
        return names

    def matched(self, title: str) -> str:
        """The variable's name, or the title itself if it is no variable's."""
        names = self.matching(title)
        if len(names) > 1:
            raise InputError(f"the column {quoted(title)} could be {' or '.join(map(quoted, names))}")
        return names[0] if names else title
