"""The Bayesian Interchange Format, as bnlearn, JavaBayes, pgmpy and pyAgrum write it."""

import itertools
import re
from collections.abc import Container
from dataclasses import dataclass, field

import numpy as np

from joininfer import _native
from joininfer.errors import InputError, quoted
from joininfer.factors import Floats
from joininfer.formats.bayesian import NetworkBuilder, why_not_directed
from joininfer.formats.lexer import CLOSE, END, STRING, Lexer, pattern, quote, unquote
from joininfer.formats.text import Source
from joininfer.model import Model

# A property is free text up to ";". Some writers omit that, so a line that starts a statement ends it too.
_STATEMENT = r"[ \t]*+(?:\}|\(|(?:property|type|table|default)\b)"
_PROPERTY = rf'(?<=[{{;\n])[ \t]*+property\b(?:"[^"\n]*+"|[^;\n]|\n(?!{_STATEMENT}))*+;?'
_NOISE = re.compile(rf'(?=["/])(?:({STRING})|//.*|/\*(?s:.*?)(?:\*/|\Z))')
_SKIP_PROPERTY = pattern(_PROPERTY.removeprefix(r"(?<=[{;\n])[ \t]*+"))
_NETWORK = pattern(rf'network\b(?:{STRING}|[^"{{}}])*+\{{')
_VARIABLE = pattern(rf'variable\b((?:{STRING}|[^"{{}};])*+)\{{')
_TYPE = pattern(rf'type\s+discrete\s*+\[\s*+(\d{{1,18}})\s*+\]\s*+=?\s*+\{{((?:{STRING}|[^"{{}}])*+)\}}\s*+;?')
_PROBABILITY = pattern(rf'probability\s*+\(((?:{STRING}|[^"{{}};])*+)\{{')
_ENTRY = pattern(rf'(?:\(((?:[^"();]++|{STRING}|\([^"();]*+\))*+)\)|(table|default)\b)([^;{{}}()]*+);')
_WORD = re.compile(rf'{STRING}|[^\s,|"]+')


@dataclass
class _Block:
    offset: int
    header: str
    entries: list[re.Match[str]] = field(default_factory=list)


def read(source: Source) -> Model:
    source = Source(source.path, _without_comments(source.text))
    lexer, network, blocks = Lexer(source), NetworkBuilder(source), []
    while not lexer.accept(END):
        if match := lexer.accept(_PROBABILITY):
            blocks.append(block := _Block(match.start(1), match[2].rstrip().removesuffix(")")))
            while (entry := lexer.accept(_ENTRY)) or not _closes(lexer, "a row, 'table', 'default' or '}'"):
                if entry:
                    block.entries.append(entry)
        elif match := lexer.accept(_VARIABLE):
            _read_variable(lexer, network, match)
        else:
            lexer.expect(_NETWORK, "'network', 'variable' or 'probability'")
            while not _closes(lexer, "a property or '}'"):
                pass
    for block in blocks:
        _build_table(network, block)
    return network.finish()


def _without_comments(text: str) -> str:
    if "//" not in text and "/*" not in text:
        return text
    # Properties pass through, since a URL in one is no comment.
    noise = re.compile(rf"({_PROPERTY})|{_NOISE.pattern}")
    return noise.sub(lambda match: match[1] or match[2] or " " + "\n" * match[0].count("\n"), text)


def _closes(lexer: Lexer, expected: str) -> bool:
    """Pass one property and return False, or pass the end of the block."""
    return not lexer.accept(_SKIP_PROPERTY) and bool(lexer.expect(CLOSE, expected))


def _words(text: str) -> list[str]:
    return [unquote(word) for word in _WORD.findall(text)]


def _phrases(text: str, separators: str = ",") -> list[str]:
    """Names split at commas only: pgmpy and pyAgrum do not quote names with spaces."""
    return _words(text) if '"' in text else [part.strip() for part in re.split(f"[{separators}]", text)]


def _known(text: str, names: Container[str]) -> list[str]:
    phrases = [phrase for phrase in _phrases(text, ",|") if phrase]
    return phrases if all(phrase in names for phrase in phrases) else _words(text)


def _read_variable(lexer: Lexer, network: NetworkBuilder, opening: re.Match[str]) -> None:
    name, states = unquote(opening[2].strip()), None
    while (match := lexer.accept(_TYPE)) or not _closes(lexer, "'type discrete [n] {...}' or '}'"):
        if match:
            states = _words(match[3])
            if len(states) != int(match[2]):
                states = _phrases(match[3])
            if len(states) != int(match[2]) or not match[3].strip():
                cause = f"variable {quoted(name)} declares {match[2]} states and lists {len(_words(match[3]))}"
                raise lexer.source.error(match.start(1), cause)
    if states is None:
        raise lexer.source.error(opening.start(1), f"variable {quoted(name)} has no discrete type")
    network.declare(opening.start(1), name, states)


def _build_table(network: NetworkBuilder, block: _Block) -> None:
    child, *parents = _known(block.header, network.states) or [""]
    shape = network.shape(block.offset, child, parents)
    table = np.full(shape, np.nan)
    rows = [entry for entry in block.entries if entry[3] is None]
    # In rising precedence: the default row, the whole table, labelled rows.
    for keyword in ("default", "table"):
        entries = [entry for entry in block.entries if entry[3] and entry[3].lower() == keyword]
        if len(entries) > 1:
            raise network.source.error(entries[1].start(1), f"'{keyword}' is given twice for {quoted(child)}")
        for entry in entries:
            arrange = network.child_slowest if keyword == "table" else network.shaped
            wanted = shape if keyword == "table" else shape[-1:]
            table[...] = arrange(entry.start(1), child, _weights(network, entry), wanted)
    if rows:
        table.reshape(-1, shape[-1])[_positions(network, parents, rows)] = _rows(network, child, rows)
    network.add(block.offset, child, parents, table)


def _weights(network: NetworkBuilder, entry: re.Match[str]) -> Floats:
    return network.source.weights(entry.start(4), entry[4].replace(",", " "))


def _rows(network: NetworkBuilder, child: str, rows: list[re.Match[str]]) -> Floats:
    width = len(network.states[child])
    # One scan for the whole table. A -1 closes each row, so a row of the wrong length shows.
    values, complete = _native.scan_numbers(" -1 ".join([row[4] for row in rows]).replace(",", " ") + " -1")
    if complete and values.size == len(rows) * (width + 1):
        table = values.reshape(len(rows), -1)[:, :-1]
        if table.min() >= 0:
            return table
    return np.array([network.shaped(row.start(1), child, _weights(network, row), [width]) for row in rows])


def _positions(network: NetworkBuilder, parents: list[str], rows: list[re.Match[str]]) -> list[int]:
    lookups = [{state: i for i, state in enumerate(network.states[parent])} for parent in parents]
    positions: dict[int, None] = {}
    for row in rows:
        try:
            position = 0
            for lookup, label in zip(lookups, row[2].split(","), strict=True):
                position = position * len(lookup) + lookup[label.strip()]
        except (KeyError, ValueError):
            phrases = _phrases(row[2])
            labels = phrases if len(phrases) == len(parents) else _words(row[2])
            position = network.row(row.start(1), parents, labels)
        if position in positions:
            raise network.source.error(row.start(1), f"the row {quoted(row[2])} is given twice")
        positions[position] = None
    return list(positions)


def write(model: Model) -> str:
    if reason := why_not_directed(model):
        raise InputError(f"BIF holds only Bayesian networks, and this model is none: {reason}")
    lines = ["network unknown {", "}"]
    states = {name: [_name(state) for state in labels] for name, labels in model.variables.items()}
    for name, labels in states.items():
        lines += [f"variable {_name(name)} {{", f"  type discrete [ {len(labels)} ] {{ {', '.join(labels)} }};", "}"]
    for factor in model.factors:
        *parents, child = factor.scope
        text = _native.format_numbers(model.table(factor).ravel(), len(states[child])).replace(" ", ", ")
        if parents:
            lines.append(f"probability ( {_name(child)} | {', '.join(map(_name, parents))} ) {{")
            labelled = zip(itertools.product(*(states[parent] for parent in parents)), text.split("\n"))
            lines += [f"  ({', '.join(labels)}) {row};" for labels, row in labelled]
        else:
            lines += [f"probability ( {_name(child)} ) {{", f"  table {text};"]
        lines.append("}")
    return "\n".join(lines) + "\n"


def _name(name: str) -> str:
    return name if re.fullmatch(r"[\w.+<>=-]+", name, re.A) else quote(name)
