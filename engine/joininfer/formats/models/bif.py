"""The Bayesian Interchange Format, as bnlearn, JavaBayes, pgmpy and pyAgrum write it."""

import itertools
import re

from joininfer import _native
from joininfer.errors import quoted
from joininfer.formats.models.bayesian import NetworkBuilder
from joininfer.formats.models.labelled import Block, add_tables
from joininfer.formats.models.names import INNER_SEMICOLON, declared_states
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.lexer import CLOSE, END, STRING, Lexer, pattern, unquote, without_comments
from joininfer.formats.text.source import Source
from joininfer.model.model import Model

# A property is free text up to ";". Some writers omit that, so a line that starts a statement ends it too.
_STATEMENT = r"[ \t]*+(?:\}|\(|(?:property|type|table|default)\b)"
_PROPERTY_TEXT = rf'(?>"[^"\n]*+"|[^;\n]|\n(?!{_STATEMENT}))*+'
_PROPERTY = pattern(rf"property\b({_PROPERTY_TEXT});?")
_NETWORK = pattern(rf'network\b(?>{STRING}|[^"{{}}])*+\{{')
_VARIABLE = pattern(rf'variable\b((?>{STRING}|[^"{{}};])*+)\{{')
_TYPE = pattern(rf'type\s+discrete\s*+\[\s*+(\d{{1,18}})\s*+\]\s*+=?\s*+\{{((?>{STRING}|[^"{{}}])*+)\}}\s*+;?')
_PROBABILITY = pattern(rf'probability\s*+\(((?>{STRING}|[^"{{}};])*+)\{{')
# A row, a `table` or a `default`, with the groups that labelled.Entry describes.
_ENTRY = pattern(rf'(?:\(((?>[^"();]++|{STRING})*+)\)|(table|default)\b)([^;{{}}()]*+);')
# These two are rare, and compiled on use. In a row whose labels hold brackets, such as [0,18), the labels end at the
# last ")" before the numbers. Its group 3 never matches: it is there so that the groups are those of _ENTRY.
_BRACKETED_ROW = (
    rf'\(((?>[^");}}]++|{STRING}|{INNER_SEMICOLON}|\)(?=(?>[^;)]++|{INNER_SEMICOLON})*+\)))*+)\)((?!))?([^;{{}}()]*+);'
)
_OTHER_BLOCK = rf'(?!variable|probability)(\w++)((?>{STRING}|[^"{{}};])*+)\{{'


def read(source: Source) -> Reading:
    source = _without_comments(source)
    lexer = Lexer(source)
    network = NetworkBuilder(source)
    blocks = []
    in_network = False
    while in_network or not lexer.accept(END):
        if match := lexer.accept(_PROBABILITY):
            blocks.append(Block(match.start(1), match[2].rstrip().removesuffix(")"), _entries(lexer)))
        elif match := lexer.accept(_VARIABLE):
            _read_variable(lexer, network, match)
        elif not in_network and lexer.accept(_NETWORK):
            in_network = True
        elif in_network and lexer.accept(CLOSE):
            in_network = False
        elif not (in_network and lexer.accept(_PROPERTY)):
            _skip_other_block(lexer, network, in_network)
    add_tables(network, blocks)
    return network.finish(lexer.offset)


def _without_comments(source: Source) -> Source:
    if "/" not in source.text:
        return source
    if not re.search(r"property\b[^;\n/]*+/", source.text):
        return without_comments(source, "//")
    # A property is free text, so the // of a URL in one starts no comment.
    kept = rf"(?<=[{{;\n])[ \t]*+property\b{_PROPERTY_TEXT}|{STRING}?"
    comment = r"//.*|/\*(?s:.*?)(?:\*/|\Z)"
    return source.with_text(
        re.sub(rf"({kept})|{comment}", lambda m: m[1] or " " + "\n" * m[0].count("\n"), source.text)
    )


def _skip_other_block(lexer: Lexer, network: NetworkBuilder, in_network: bool) -> None:
    start = lexer.offset
    match = lexer.accept(pattern(_OTHER_BLOCK))
    if match and match[2].lower() in ("decision", "utility"):
        raise network.refusal(match.start(1), unquote(match[3].strip(" \t\n()")), match[2])
    if not (match and in_network):
        lexer.offset = start
        raise lexer.unexpected("a property, a block or '}'" if in_network else "'network', 'variable' or 'probability'")
    lexer.skip_block()


def _entries(lexer: Lexer) -> list[re.Match[str]]:
    entries = []
    while True:
        entries += lexer.accept_all(_ENTRY)
        if lexer.accept(CLOSE):
            return entries
        if not lexer.accept(_PROPERTY):
            entries.append(lexer.expect(pattern(_BRACKETED_ROW), "a row, 'table', 'default' or '}'"))


def _read_variable(lexer: Lexer, network: NetworkBuilder, opening: re.Match[str]) -> None:
    name = unquote(opening[2].strip())
    states = None
    while not lexer.accept(CLOSE):
        if match := lexer.accept(_TYPE):
            states = declared_states(lexer.source, match, name)
        elif match := lexer.accept(_PROPERTY):
            network.note_property(name, match[2])
        elif match := lexer.accept(pattern(r"type\s+(continuous|decision|utility)\b")):
            raise network.refusal(opening.start(1), name, match[2])
        else:
            raise lexer.unexpected("'type discrete [n] {...}' or '}'")
    if states is None:
        raise lexer.source.error(opening.start(1), f"variable {quoted(name)} has no discrete type")
    network.declare(opening.start(1), name, states)


def write(model: Model) -> str:
    lines = ["network unknown {", "}"]
    states = model.variables
    for name, labels in states.items():
        lines += [f"variable {name} {{", f"  type discrete [ {len(labels)} ] {{ {', '.join(labels)} }};", "}"]
    for factor in model.factors:
        *parents, child = factor.scope
        text = _native.format_numbers(model.table(factor).ravel(), len(states[child])).replace(" ", ", ")
        if parents:
            lines.append(f"probability ( {child} | {', '.join(parents)} ) {{")
            labelled = zip(itertools.product(*(states[parent] for parent in parents)), text.split("\n"))
            lines += [f"  ({', '.join(labels)}) {row};" for labels, row in labelled]
        else:
            lines += [f"probability ( {child} ) {{", f"  table {text};"]
        lines.append("}")
    return "\n".join(lines) + "\n"
