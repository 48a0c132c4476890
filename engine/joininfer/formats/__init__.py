"""Model files. Reading detects the format by content; writing takes it from the extension."""

import importlib
import re
from pathlib import Path

from joininfer.errors import InputError, quoted
from joininfer.formats.text import PathLike, Source, read_text, write_text
from joininfer.model import Model

UAI_ORDERS = ("spec", "agrum")

_WRITERS = {".uai": "uai", ".bif": "bif", ".net": "hugin", ".fg": "libdai"}
_COMMENTS = r"(?:\s++|(?:#|%|//|c(?=\s)).*+|/\*(?s:.*?)\*/)*+"


def load(path: PathLike, *, uai_order: str | None = None) -> Model:
    """Read a UAI, Ergo, BIF, XMLBIF, Hugin, XDSL or libDAI file, gzipped or not.

    `uai_order="agrum"` reads a UAI file that pyAgrum saved, with the first parent fastest.
    """
    if uai_order is not None and uai_order not in UAI_ORDERS:
        raise InputError(f"unknown UAI order {quoted(uai_order)}; valid: {', '.join(UAI_ORDERS)}")
    source = Source(str(path), read_text(path))
    first = re.match(_COMMENTS + r"(<|[a-zA-Z]+|\d+|\S*)", source.text)
    assert first is not None
    word = first[1].lower()
    # Each reader is imported on use: start-up is most of the time of a small solve.
    if word in ("bayes", "markov"):
        from joininfer.formats import uai

        return uai.read(source, uai_order)
    if word in ("network", "variable", "probability"):
        from joininfer.formats import bif

        return bif.read(source)
    if word in ("net", "class", "node", "discrete", "continuous", "decision", "utility", "potential"):
        from joininfer.formats import hugin

        return hugin.read(source)
    if word == "<":
        return _read_xml(source)
    if word.isdigit():
        return _read_numeric(source)
    found = f"it starts with {quoted(first[1])}" if word else "it is empty"
    raise source.error(first.start(1), f"not a UAI, Ergo, BIF, XMLBIF, Hugin, XDSL or libDAI model: {found}")


def save(model: Model, path: PathLike) -> None:
    """Write .uai, .bif, .net or .fg, gzipped if the name ends in .gz."""
    suffix = Path(Path(path).name.lower().removesuffix(".gz")).suffix
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the extension must be one of {', '.join(_WRITERS)}")
    write_text(path, importlib.import_module(f"joininfer.formats.{_WRITERS[suffix]}").write(model))


def _read_xml(source: Source) -> Model:
    from joininfer.formats import xdsl, xmlbif, xmltree

    root = xmltree.parse(source)
    if root.tag not in ("bif", "smile"):
        raise source.error(root.offset, f"the root element <{root.tag}> is neither XMLBIF's nor XDSL's")
    return xmlbif.read(source, root) if root.tag == "bif" else xdsl.read(source, root)


def _read_numeric(source: Source) -> Model:
    """Ergo and libDAI both open with a count. Comments tell them apart, or else the grammar that fits."""
    from joininfer.formats import ergo, libdai

    if re.search(r"(?m)^[^#\n]*?/\*", source.text) if "/*" in source.text else False:
        return ergo.read(source)
    try:
        return libdai.read(source)
    except InputError as error:
        try:
            return ergo.read(source)
        except InputError:
            if ".erg" in Path(source.path).suffixes:
                raise
        raise error from None
