"""Reads a model in whichever format its content shows, and names the formats that have no reader."""

import contextlib
import gc
import importlib
import re
from collections.abc import Iterator
from types import ModuleType

from joininfer.errors import InputError, quoted
from joininfer.formats.models import table
from joininfer.formats.models.reading import Reading
from joininfer.formats.models.table import A_NUMBER, ANOTHER_WORD, SIGN_LENGTH, Format
from joininfer.formats.text.binary import why_unread
from joininfer.formats.text.source import Source

_FIRST_WORD = r"(?>\s++|(?:#|%|//|c(?=\s)).*+|/\*(?s:.*?)\*/)*+(<|[a-zA-Z]+|\d+|\S*)"
# The first element, past comments, declarations and a document type.
_ROOT_ELEMENT = r"(?s)(?><!--.*?(?:-->|\Z)|[^<]++|<[?!])*+(<[^\s/>]*+)"
# By how they start: a pattern for what must follow, and what the file then is.
_UNREAD = {
    "net": (r"\s++\w++\s*+\{(?s:.*?)\b(?:HEADER\s*+=\s*+\{|TYPE\s*+=)", "a GeNIe .dsl file; save it as .xdsl"),
    "bnet": (r'\s*+"|(?s:.*?)\bkind-?of-?(?:graph|node)\b', "an Elvira network"),
    "idiagram": ("", "an influence diagram in Elvira's format"),
    "id": (r"\s+\d", "an influence diagram in the UAI format"),
    "limid": (r"\s+\d", "an influence diagram in the UAI format"),
    "p": (r"\s+w?cnf\b", "a DIMACS formula"),
    "version": (r" \S*git-lfs", "a Git LFS pointer in place of the file; fetch that with git lfs pull"),
    "<analysisnotebook": ("", "an MSBNx .xbn file"),
    "<probmodelxml": ("", "an OpenMarkov .pgmx file"),
    "<dbn": ("", "a dynamic network"),
}


def parse(source: Source, **options: object) -> Reading:
    """If several formats fit its start, the first that reads it counts. Failing all, its extension picks the error."""
    errors = {}
    for candidate in possible_formats(source):
        try:
            with _garbage_collection_paused():
                found: Reading = module_of(candidate).read(
                    source, **{key: options.get(key) for key in candidate.options}
                )
            return found
        except InputError as error:
            errors[candidate] = error
    if not errors:
        raise _no_format(source)
    by_suffix = [error for candidate, error in errors.items() if source.suffix in candidate.suffixes]
    raise [*by_suffix, *errors.values()][0]


@contextlib.contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """A reader holds an object for each row. Those would set off collections, which scan all of the user's objects."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def possible_formats(source: Source) -> list[Format]:
    first = _first_word(source)
    word = first[1].lower()
    if word in _UNREAD and re.match(_UNREAD[word][0], source.text[first.end() : first.end() + SIGN_LENGTH]):
        raise source.error(first.start(1), why_unread(_UNREAD[word][1]))
    starting_so = [each for each in table.FORMATS if (A_NUMBER if word.isdigit() else word) in each.starts]
    if len(starting_so) == 1:
        return starting_so
    rivals = starting_so or [each for each in table.FORMATS if ANOTHER_WORD in each.starts]
    return [each for each in rivals if each.sign and each.sign(source.text, first.start(1))] or starting_so


def module_of(model_format: Format) -> ModuleType:
    return importlib.import_module(f"joininfer.formats.models.{model_format.module}")


def _first_word(source: Source) -> re.Match[str]:
    """Its group 1 is the word, or in XML the start of the root element."""
    first = re.match(_FIRST_WORD, source.text)
    assert first is not None
    return (first[1] == "<" and re.compile(_ROOT_ELEMENT).match(source.text, first.start(1))) or first


def _no_format(source: Source) -> InputError:
    first = _first_word(source)
    if not first[1].startswith("<"):
        found = f"it starts with {quoted(first[1])}" if first[1] else "it is empty"
        return source.error(first.start(1), f"not {table.readable()} model: {found}")
    if re.match(r"(?i)\s*<(?:!doctype\s+)?html", source.text):
        return source.error(0, "this is a web page; download the raw file instead")
    from joininfer.formats.text.xmltree import Document

    document = Document(source)
    root = document.root
    if root.tag == "instantiation":
        cause = "this is no model but evidence from SamIam or ACE; give it as such (--evidence)"
        return document.error(root, cause)
    names = [each.name + "'s" for each in table.FORMATS if each.starts[0].startswith("<")]
    return document.error(root, f"the root element <{root.tag}> is neither {' nor '.join(names)}")
