"""Hugin's NET language, also written by SamIam, GeNIe, bnlearn, pgmpy and pyAgrum."""

import re
from array import array
from collections.abc import Sequence
from itertools import pairwise

from joininfer import _native
from joininfer.arrays import Vector
from joininfer.errors import quoted
from joininfer.formats.models.bayesian import Family, NetworkBuilder
from joininfer.formats.models.names import INNER_SEMICOLON, SpacedNames, interval_labels, interval_words
from joininfer.formats.models.portable import HUGIN_IDENTIFIER, identifiers
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.lexer import CLOSE, END, STRING, Lexer, pattern, quote, unquote, without_comments
from joininfer.formats.text.source import Source
from joininfer.model.declarations import with_aliases
from joininfer.model.model import Model

# NET names are identifiers. Any other name travels in this attribute, which other programs ignore.
_NAME_ATTRIBUTE = "joininfer_name"

_NET = pattern(r"net\b\s*+\w*+\s*+\{")
_CLASS = pattern(r"class\s+[^\s{}]+\s*+\{")
_NODE = pattern(r'(?:discrete\s+)?node\s([^{}=;"]*+)\{')
_REFUSED = r"(?:discrete\s+)?(continuous|decision|utility|function|instance|temporal)\s+(?:node\s+)?([^\s{:=]+)"
_POTENTIAL = pattern(r"potential\s*+\(([^{};]*)\)\s*+\{")
# Only an expression may hold "=": elsewhere it is the sign of a missing ";".
_ATTRIBUTE = pattern(rf'([\w.]+)\s*+=((?>[^";{{}}=]++|{STRING}|{INNER_SEMICOLON})*+);')
_EXPRESSION = rf'(model_data)\s*+=((?>[^";{{}}]++|{STRING})*+);'
_ITEM = re.compile(rf'{STRING}|[^\s(),"]+')

# By name in lower case. In each match, group 1 is where it starts, 2 the name and 3 the value.
Attributes = dict[str, re.Match[str]]


def read(source: Source) -> Reading:
    source = without_comments(source, "%")
    lexer = Lexer(source)
    network = NetworkBuilder(source)
    names = {}
    potentials = []
    in_class = lexer.accept(_CLASS)
    while not lexer.accept(CLOSE if in_class else END):
        if match := lexer.accept(_NODE):
            node = match[2].strip()
            attributes = _attributes(lexer)
            if node in names:
                raise source.error(match.start(1), f"variable {quoted(node)} is declared twice")
            names[node] = "".join(_items(attributes, _NAME_ATTRIBUTE)) or node
            network.declare(match.start(1), names[node], _states(node, attributes))
        elif match := lexer.accept(_POTENTIAL):
            potentials.append((match, _attributes(lexer)))
        elif lexer.accept(_NET):
            _attributes(lexer)
        elif match := lexer.accept(pattern(_REFUSED)):
            raise network.refusal(match.start(1), match[3], match[2])
        elif not (in_class and lexer.accept(_ATTRIBUTE)):
            raise lexer.unexpected("'net', 'node' or 'potential'")
    if lexer.accept(_CLASS):
        raise source.error(lexer.offset, "this is an object-oriented network of several classes; export it as one")
    lexer.expect(END, "the end of the file after its one class")
    spaced = SpacedNames(network, names)
    for match, attributes in potentials:
        offset = match.start(1)
        head, _, given = match[2].partition("|")
        heads = [head.strip()] if head.strip() in names else head.replace(",", " ").split()
        if len(heads) != 1:
            raise source.error(offset, "a potential must have exactly one node before the bar")
        child = names.get(heads[0], heads[0])
        parents = spaced.parents(offset, child, given, attributes["data"][3] if "data" in attributes else "")
        family = network.family(offset, child, parents)
        network.add(family, _table(network, family, attributes))
    reading = network.finish(lexer.offset)
    reading.rows = "probabilities or counts"
    return reading


def _attributes(lexer: Lexer) -> Attributes:
    attributes: Attributes = {}
    while not lexer.accept(CLOSE):
        match = lexer.accept(_ATTRIBUTE) or lexer.expect(pattern(_EXPRESSION), "'name = value;' or '}'")
        name = match[2].lower()
        if name in attributes and name in ("data", "states"):
            raise lexer.source.error(match.start(1), f"'{name}' is given twice")
        attributes[name] = match
    return attributes


def _items(attributes: Attributes, name: str) -> list[str]:
    return [unquote(item) for item in _ITEM.findall(attributes[name][3])] if name in attributes else []


def _states(node: str, attributes: Attributes) -> Sequence[str]:
    """A numbered node has a value for each state, and an interval node one more. Their labels may be empty."""
    labels = _items(attributes, "states")
    if labels and '"' not in (text := attributes["states"][3]) and ("[" in text or "]" in text):
        return interval_words(text.strip().removeprefix("(").removesuffix(")"))
    values = _items(attributes, "state_values")
    if len(values) == len(labels) + 1:
        unlabelled = [f"{low} - {high}" for low, high in pairwise(values)]
        values = interval_labels(values)
    else:
        unlabelled = values if len(values) == len(labels) else list(map(str, range(len(labels))))
    title = unquote(attributes["label"][3].strip()) if "label" in attributes else ""
    names = labels if any(labels) or len(labels) == 1 else unlabelled
    return with_aliases(names, values, title="" if title == node else title)


def _table(network: NetworkBuilder, family: Family, attributes: Attributes) -> Vector:
    if data := attributes.get("data"):
        return network.nested(data.start(3), family, data[3])
    if _items(attributes, "model_data"):
        cause = f"the table of {quoted(family.child)} is an expression; save the network with its tables"
        raise network.source.error(attributes["model_data"].start(1), cause)
    return array("d", [1 / family.width]) * family.entries


def write(model: Model) -> str:
    nodes = identifiers(list(model.variables), HUGIN_IDENTIFIER)
    lines = ["net", "{", "}"]
    for name, states in model.variables.items():
        lines += [f"node {nodes[name]}", "{", f"  states = ( {' '.join(map(quote, states))} );"]
        if nodes[name] != name:
            lines += [f"  label = {quote(name)};", f"  {_NAME_ATTRIBUTE} = {quote(name)};"]
        lines.append("}")
    for factor in model.factors:
        *parents, child = (nodes[name] for name in factor.scope)
        table = model.table(factor)
        groups = [f"({row})" for row in _native.format_numbers(table.ravel(), table.shape[-1]).split("\n")]
        # One level of parentheses for each parent, from the last to the first.
        for size in table.shape[-2::-1]:
            groups = ["(" + "\n    ".join(groups[i : i + size]) + ")" for i in range(0, len(groups), size)]
        # pgmpy takes "node x" for a declaration wherever it stands, as in the parents "lymph_node x".
        head = f"{child} | {' '.join(parents)}".replace("node ", "node\n  ") if parents else child
        lines += [f"potential ( {head} )", "{", f"  data = {groups[0]};", "}"]
    return "\n".join(lines) + "\n"
