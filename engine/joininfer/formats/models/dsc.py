"""Microsoft's DSC, as MSBN and bnlearn write it. Rows are labelled with the indices of the parents' states."""

import re

from joininfer.errors import quoted
from joininfer.formats.models.bayesian import NetworkBuilder
from joininfer.formats.models.labelled import Block, add_tables
from joininfer.formats.models.names import declared_states
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.lexer import CLOSE, END, STRING, Lexer, pattern, unquote, without_comments
from joininfer.formats.text.source import Source

# Microsoft's description joins a name and its value with "=" or "is"; its programs write ":".
_IS = r"\s*+(?:[:=]|is\b)"
_NETWORK = pattern(rf"(?:\w++\s++)??network\b[ \t]*+(?:\s*+{STRING}|[\w.-]++)?\s*+(?:(\{{)|;)?")
_NODE = pattern(rf'node\b((?>{STRING}|[^"{{}};])*+)\{{')
_PROBABILITY = pattern(rf'probability\s*+\(((?>{STRING}|[^"{{}};])*+)\{{')
_IGNORED = pattern(r"(?:properties|service|partitions)\s*+\{")
_TYPE = pattern(
    rf"type(?:{_IS})?\s*+discrete\s*+\[\s*+([0-9]{{1,18}})\s*+\](?:{_IS}|\s*+choice\s+of)?"
    rf'\s*+(?:[{{\[]((?>{STRING}|[^"{{}}\];])*+)[}}\]]\s*+;?|;)'
)
_ATTRIBUTE = pattern(rf'([a-z_]\w*+){_IS}((?>[^";{{}}]++|{STRING})*+);')
# A row, a `default`, or the bare numbers of a node without parents, with the groups that labelled.Entry describes.
_ENTRY = pattern(rf'(?:\(((?>[^"();]++|{STRING})*+)\)|(default\b|(?=[-+.\d])))(?:{_IS})?([^;{{}}()]*+);')


def read(source: Source) -> Reading:
    source = without_comments(source, "//")
    lexer = Lexer(source)
    network = NetworkBuilder(source)
    blocks = []
    if (match := lexer.accept(_NETWORK)) and match[2]:
        lexer.skip_block()
    while not lexer.accept(END):
        if match := lexer.accept(_NODE):
            _read_node(lexer, network, match.start(1), unquote(match[2].strip()))
        elif match := lexer.accept(_PROBABILITY):
            header = match[2].rstrip().removesuffix(")")
            blocks.append(Block(match.start(1), header, _entries(lexer, header)))
        else:
            lexer.expect(_IGNORED, "'node' or 'probability'")
            lexer.skip_block()
    add_tables(network, blocks, by_index=True)
    return network.finish(lexer.offset)


def _read_node(lexer: Lexer, network: NetworkBuilder, offset: int, name: str) -> None:
    states: list[str] | int | None = None
    while not lexer.accept(CLOSE):
        if match := lexer.accept(_TYPE):
            states = int(match[2]) if match[3] is None else declared_states(lexer.source, match, name)
        elif match := lexer.accept(pattern(rf"type{_IS}\s*+(continuous|decision|utility)\b")):
            raise network.refusal(offset, name, match[2])
        else:
            lexer.expect(_ATTRIBUTE, "'type: discrete[n] = {...};', another attribute or '}'")
    if states is None:
        raise lexer.source.error(offset, f"variable {quoted(name)} has no discrete type")
    network.declare(offset, name, states)


def _entries(lexer: Lexer, header: str) -> list[re.Match[str]]:
    entries = []
    child = quoted(header.partition("|")[0].strip())
    while not lexer.accept(CLOSE):
        if entry := lexer.accept(_ENTRY):
            if entry[3] == "" and header.partition("|")[2].strip():
                raise lexer.source.error(entry.start(1), f"a row of {child} lacks the states of its parents")
            entries.append(entry)
        elif (match := lexer.expect(_ATTRIBUTE, "a row, 'default' or '}'"))[2].lower() == "function":
            cause = f"{child} is given by the function {quoted(match[3].strip())}; export a noisy node as a full table"
            raise lexer.source.error(match.start(1), cause)
    return entries
