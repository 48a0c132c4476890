"""XML as a tree with file positions, within limits, and with no entities but the five built in."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from joininfer.arrays import Floats
from joininfer.errors import InputError, LimitError, quoted
from joininfer.formats.text.source import Source, blank
from joininfer.limits import MAX_NESTING

_COMMENT = r"(?s)(<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z))|<!-[^<]*?->"
_BARE_XMLBIF = r"(?is)(?>\s++|<!--.*?-->)*+<(?:name|variable)[\s>]"


@dataclass(slots=True)
class Element:
    """Tags and attribute names are lower case, since writers disagree on them."""

    tag: str
    attributes: dict[str, str]
    offset: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children if child.tag in tags]

    def texts(self, *tags: str) -> list[str]:
        return [child.text for child in self.all(*tags)]

    def one(self, source: Source, tag: str) -> "Element":
        found = self.all(tag)
        if len(found) != 1:
            raise source.error(self.offset, f"<{self.tag}> needs one <{tag}> and has {len(found)}")
        return found[0]

    def weights(self, source: Source) -> Floats:
        text = "".join(self.pieces)
        try:
            return source.weights(self.offset, text)
        except InputError:
            # Offsets in the element's text are not those in the file, but its line ends are kept. So the error is
            # raised again from a text that has as many lines before it.
            lines = "\n" * source.text.count("\n", 0, self.offset)
            return source.with_text(lines + text).weights(len(lines), text)


def parse(source: Source) -> Element:
    # The text is decoded already, and JavaBayes writes a declaration that expat rejects.
    text = blank(r"(?i)\A\s*<\?xml\b[^>]*>", source.text)
    if text.count("<!-") > text.count("<!--"):
        # pyAgrum 2.2 writes comments as <!- ... ->.
        text = re.sub(_COMMENT, lambda match: match[1] or "\n" * match[0].count("\n"), text)
    if re.match(_BARE_XMLBIF, text):
        text = f"<network>{text}</network>"
    line_starts = [0, *(match.end() for match in re.finditer("\n", source.text))]
    parser = expat.ParserCreate()
    parser.buffer_text = True
    path = [Element("", {}, 0)]

    def here() -> int:
        return line_starts[min(parser.CurrentLineNumber, len(line_starts)) - 1]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(path) > MAX_NESTING:
            raise LimitError(f"{source.where(here())}: elements nest deeper than the limit of {MAX_NESTING}")
        element = Element(tag.lower(), {key.lower(): value for key, value in attributes.items()}, here())
        path[-1].children.append(element)
        path.append(element)

    def declared(name: str, *_: object) -> None:
        raise LimitError(f"{source.where(here())}: entity {quoted(name)} is over the limit of 0 XML entities")

    def skipped(name: str, *_: object) -> None:
        raise source.error(here(), f"entity {quoted(name)} is not defined; external entities are never read")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: path.pop()
    parser.CharacterDataHandler = lambda data: path[-1].pieces.append(data)
    parser.EntityDeclHandler = declared
    parser.SkippedEntityHandler = skipped
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code).replace("no element found", "the file is truncated")
        raise InputError(f"{source.path}, line {error.lineno}: malformed XML: {cause}") from None
    return path[0].children[0]
