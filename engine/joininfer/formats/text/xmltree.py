"""XML as a tree whose elements know their lines, within limits, and with no entities but the five built in."""

import html
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from joininfer.errors import InputError, LimitError, quoted
from joininfer.formats.text.source import Place, Source
from joininfer.limits import MAX_NESTING

_COMMENT = r"(?s)(<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z))|<!-[^<]*?->"
_BARE_XMLBIF = r"(?is)(?>\s++|<!--.*?-->)*+<(?:name|variable)[\s>]"
# Characters that are parsed at a time.
_PIECE_LENGTH = 2**20

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'


class Document(Source):
    """A source whose places are its elements. Tags are in lower case, since writers disagree on that."""

    def __init__(self, source: Source) -> None:
        super().__init__(source.path, _repaired(source.text), source.suffix)
        builder = TreeBuilder()
        parser = self._parser()
        parser.StartElementHandler = builder.start
        parser.EndElementHandler = builder.end
        parser.CharacterDataHandler = builder.data
        top = builder.start("", {})
        try:
            for start in range(0, len(self.text) + 1, _PIECE_LENGTH):
                parser.Parse(self.text[start : start + _PIECE_LENGTH], start + _PIECE_LENGTH > len(self.text))
                # A file that does nothing but open elements is refused before it has filled the memory.
                if _depth_of_last(top) > MAX_NESTING:
                    raise self._too_deep(parser.CurrentLineNumber)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code).replace("no element found", "the file is truncated")
            raise InputError(f"{self.path}, line {error.lineno}: malformed XML: {cause}") from None
        self.root = top[0]
        level = [self.root]
        for _ in range(MAX_NESTING):
            for element in level:
                element.tag = element.tag.lower()
            if not (level := [child for element in filter(len, level) for child in element]):
                return
        raise self._too_deep(self.line(level[0]))

    def line(self, place: Place) -> int:
        """The text is parsed again for this. Noting every element's line would double the time of the first parse."""
        lines: list[int] = []
        parser = self._parser()
        parser.StartElementHandler = lambda *_: lines.append(parser.CurrentLineNumber)
        parser.Parse(self.text, True)
        return next(line for line, element in zip(lines, self.root.iter()) if element is place)

    def one(self, parent: Element, tag: str) -> Element:
        found = parent.findall(tag)
        if len(found) != 1:
            raise self.error(parent, f"<{parent.tag}> needs one <{tag}> and has {len(found)}")
        return found[0]

    def _too_deep(self, line: int) -> LimitError:
        return LimitError(f"{self.path}, line {line}: elements nest deeper than the limit of {MAX_NESTING}")

    def _parser(self) -> expat.XMLParserType:
        def declared(name: str, *_: object) -> None:
            where = f"{self.path}, line {parser.CurrentLineNumber}"
            raise LimitError(f"{where}: entity {quoted(name)} is over the limit of 0 XML entities")

        def skipped(name: str, *_: object) -> None:
            where = f"{self.path}, line {parser.CurrentLineNumber}"
            raise InputError(f"{where}: entity {quoted(name)} is not defined; external entities are never read")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.EntityDeclHandler = declared
        parser.SkippedEntityHandler = skipped
        return parser


def text_of(element: Element) -> str:
    """Its own, without that of any element within it."""
    text = element.text or ""
    return text + "".join(child.tail or "" for child in element) if len(element) else text


def texts(parent: Element, tag: str) -> list[str]:
    return [text_of(child).strip() for child in parent.findall(tag)]


def attribute(element: Element, name: str, default: str = "") -> str:
    """`name` is in lower case, and is found in any."""
    if (value := element.get(name)) is not None:
        return value
    return next((value for key, value in element.items() if key.lower() == name), default)


def escaped(text: str) -> str:
    """For an element or an attribute. Parsers would change tabs and line ends, and pyAgrum's merges spaces."""
    return re.sub(r"[\t\n\r]|(?<= ) ", lambda match: f"&#{ord(match[0])};", html.escape(text))


def _depth_of_last(element: Element) -> int:
    depth = 0
    while len(element):
        element = element[-1]
        depth += 1
    return depth


def _repaired(text: str) -> str:
    # The text is decoded already, and JavaBayes writes a declaration that expat rejects.
    if declaration := re.match(r"(?i)\s*<\?xml\b[^>]*>", text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    if re.search(r"<!-[^-]", text):
        # pyAgrum 2.2 writes comments as <!- ... ->.
        text = re.sub(_COMMENT, lambda match: match[1] or "\n" * match[0].count("\n"), text)
    return f"<network>{text}</network>" if re.match(_BARE_XMLBIF, text) else text
