"""The formats of model files, a row each. Detection, `save`, the help texts and the workflow's folders follow from it.

To add a format, write a module in this folder with `read(source) -> Reading`, and if it can be saved with
`write(model) -> str`, and add its row. A module is imported on use: start-up is most of the time of a small solve.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

# In place of a first word: any whole number, and any word that no format starts with.
A_NUMBER = "0"
ANOTHER_WORD = "*"

# Characters after the first word in which a format's sign is sought.
SIGN_LENGTH = 20_000


class Format(NamedTuple):
    name: str
    module: str
    # Its usual extensions, in lower case. They pick the models out of a folder, but never decide how one is read.
    suffixes: tuple[str, ...]
    # What a file can start with, after any comments and in lower case. For XML, "<" and the root element.
    starts: tuple[str, ...]
    # Given the text and the offset of its first word: whether it is surely this format, and no other that starts alike.
    sign: Callable[[str, int], bool] | None = None
    # The extensions for which `save` writes it.
    written_as: tuple[str, ...] = ()
    # Whether it is written with each noisy-MAX as a gate, and not as a full table.
    keeps_gates: bool = False
    # The keywords of `load` that its `read` takes.
    options: tuple[str, ...] = ()


def _has_ergo_comment(text: str, _: int) -> bool:
    return "/*" in text and bool(re.search(r"(?m)^[^#\n]*?/\*", text))


def _has_dsc_sign(text: str, first_word: int) -> bool:
    start = text[first_word : first_word + SIGN_LENGTH]
    typed_node = r"\bnode\s+[^\s{]++\s*+\{[^{}]{0,999}?\btype\s*+(?::|=|is\b)\s*+discrete\s*+\["
    words = start.lower().split(None, 2)
    # Such as "belief network". After these first words, "network" is a name in BIF or Hugin.
    is_titled = words[1:2] == ["network"] and words[0] not in ("network", "node")
    return is_titled or ("node" in start and bool(re.search(typed_node, start)))


_HUGIN_WORDS = ("net", "class", "node", "discrete", "continuous", "decision", "utility", "potential")
# Files written by hand often leave out the outer elements.
_XMLBIF_ROOTS = ("<bif", "<network", "<name", "<variable")
# pgmpy knows the format by the first, and pyAgrum by the second.
_XMLBIF_SUFFIXES = (".xmlbif", ".bifxml", ".xml")

# Formats that start alike, and have no sign, are tried in this order.
FORMATS = (
    Format("UAI", "uai", (".uai", ".lg"), ("bayes", "markov"), written_as=(".uai",), options=("uai_order",)),
    Format("BIF", "bif", (".bif",), ("network", "variable", "probability"), written_as=(".bif",)),
    Format("XMLBIF", "xmlbif", _XMLBIF_SUFFIXES, _XMLBIF_ROOTS, written_as=_XMLBIF_SUFFIXES),
    Format("Hugin", "hugin", (".net", ".hugin"), _HUGIN_WORDS, written_as=(".net",)),
    Format("XDSL", "xdsl", (".xdsl",), ("<smile",), written_as=(".xdsl",), keeps_gates=True),
    Format("Netica", "netica", (".dne", ".dnet"), ("bnet",)),
    Format("DSC", "dsc", (".dsc",), ("belief", "network", "node", ANOTHER_WORD), _has_dsc_sign),
    Format("libDAI", "libdai", (".fg",), (A_NUMBER,), written_as=(".fg",)),
    Format("Ergo", "ergo", (".erg",), (A_NUMBER,), _has_ergo_comment),
)

MODEL_SUFFIXES = tuple(suffix for each in FORMATS for suffix in each.suffixes)


def written_formats() -> dict[str, Format]:
    """By the extension that asks for each."""
    return {suffix: each for each in FORMATS for suffix in each.written_as}


def readable() -> str:
    """For a message: "a UAI, BIF, ... or Ergo"."""
    return "a " + one_of([each.name for each in FORMATS])


def one_of(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}" if len(words) > 1 else words[0]
