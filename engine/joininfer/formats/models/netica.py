"""Netica's DNET-1 (.dne): discrete or discretised nature nodes. In `probs`, the child runs fastest."""

import contextlib
import re
from collections.abc import Sequence
from itertools import pairwise

from joininfer.arrays import Vector
from joininfer.errors import InputError, listed, quoted
from joininfer.formats.models.bayesian import Family, NetworkBuilder
from joininfer.formats.models.names import interval_labels
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.lexer import CLOSE, END, STRING, Lexer, pattern, unquote, without_comments
from joininfer.formats.text.source import Source
from joininfer.model.declarations import with_aliases

_BNET = pattern(r'bnet\b[^{};"]*+\{')
# Group 4 is there if the value is a block, as that of a font is.
_FIELD = pattern(rf'(\w++)\s*+=((?>[^";{{}}=]++|{STRING})*+)(?:;|(\{{))')
# Its groups are: 2 "define" for a class, 3 the kind of block, 4 its name, and 5 the classes that it inherits from.
_BLOCK = pattern(r"(define\s++)?(\w++)\s*+([^\s(){};=]*+)\s*+(?:\(([^(){};]*+)\)\s*+)?\{")
_ITEM = re.compile(rf'{STRING}|[^\s(),"]+')
# The fields that bear on the model. All others are layout, or results of an earlier run.
_USED = {
    "kind", "discrete", "states", "statetitles", "numstates", "levels", "parents", "probs", "functable", "equation",
    "delays", "evidence", "value", "likelihood", "title",
}  # fmt: skip

# By name in lower case. In each match, group 1 is where it starts, 2 the name and 3 the value.
Fields = dict[str, re.Match[str]]


def read(source: Source) -> Reading:
    source = without_comments(source, "//")
    network = NetworkBuilder(source)
    nodes = []
    unused = {}
    for offset, name, kind, fields in _read_nodes(Lexer(source)):
        if kind in ("constant", "disconnected"):
            # Titles, notes, parameters of equations and loose ends of links: no part of the distribution.
            unused[name] = kind
        else:
            _check_supported(network, offset, name, kind, fields)
            network.declare(offset, name, _states(network, offset, name, fields))
            nodes.append((offset, name, fields))
    for offset, name, fields in nodes:
        parents = _items(fields, "parents")
        for parent in parents:
            if parent in unused:
                raise network.refusal(offset, parent, unused[parent])
        family = network.family(offset, name, parents)
        network.add(family, _table(network, family, fields))
        for label in (_items(fields, "evidence") or _items(fields, "value"))[:1]:
            network.evidence[name] = label
            with contextlib.suppress(InputError):  # A finding is at fault only for those who apply it.
                if (state := _state_index(network, name, label)) >= 0:
                    network.evidence[name] = network.states[name][state]
    reading = network.finish(len(source.text))
    if soft := [quoted(name) for _, name, fields in nodes if _items(fields, "likelihood")]:
        reading.other_evidence = f"likelihood findings on {listed(soft, 5)}; give them as likelihoods (--likelihood)"
    return reading


def _read_nodes(lexer: Lexer) -> list[tuple[int, str, str, Fields]]:
    """Each node's offset, name, kind and fields, with those that it inherits from the classes that it names."""
    nodes = []
    classes: dict[str, Fields] = {}
    lexer.expect(_BNET, "'bnet NAME {'")
    while block := _next_block(lexer, {}):
        if block[3].lower() not in ("node", "param"):
            lexer.skip_block()
            continue
        fields: Fields = {}
        own: Fields = {}
        for base in _ITEM.findall(block[5] or ""):
            if base not in classes:
                raise lexer.source.error(block.start(1), f"{quoted(block[4])} inherits from {quoted(base)}, undefined")
            fields |= classes[base]
        while _next_block(lexer, own):
            lexer.skip_block()
        fields |= own
        if block[2]:
            classes[block[4]] = fields
        else:
            kind = _word(fields, "kind") or ("nature" if block[3].lower() == "node" else "disconnected")
            nodes.append((block.start(1), block[4], kind, fields))
    lexer.expect(END, "the end of the file after its one network")
    return nodes


def _next_block(lexer: Lexer, fields: Fields) -> re.Match[str] | None:
    """Collect fields up to the start of an inner block, or to the end of this one."""
    while match := lexer.accept(_FIELD):
        if match[4]:
            lexer.skip_block()
        elif (name := match[2].lower()) in _USED and fields.setdefault(name, match) is not match:
            raise lexer.source.error(match.start(1), f"'{name}' is given twice")
    return None if lexer.accept(CLOSE) else lexer.expect(_BLOCK, "'name = value;', a block or '}'")


def _items(fields: Fields, name: str) -> list[str]:
    return [unquote(item) for item in _ITEM.findall(fields[name][3])] if name in fields else []


def _word(fields: Fields, name: str) -> str:
    return fields[name][3].strip().lower() if name in fields else ""


def _check_supported(network: NetworkBuilder, offset: int, name: str, kind: str, fields: Fields) -> None:
    if kind != "nature":
        raise network.refusal(offset, name, kind)
    if any(delay.strip("0.") for delay in _items(fields, "delays")):
        cause = f"{quoted(name)} has a link with a time delay, so this is a dynamic network; expand it in Netica first"
        raise network.source.error(offset, cause)
    if _word(fields, "discrete") == "false" and len(_items(fields, "levels")) < 2:
        raise network.refusal(offset, name, "continuous", "discrete and discretised chance")
    if "".join(_items(fields, "equation")).strip() and not ("probs" in fields or "functable" in fields):
        cause = f"{quoted(name)} is given by an equation alone; in Netica, use Equation to Table"
        raise network.source.error(offset, cause)


def _states(network: NetworkBuilder, offset: int, name: str, fields: Fields) -> Sequence[str] | int:
    """States need no names: Netica then shows their titles, their values or their numbers."""
    names, titles, levels = (_items(fields, field) for field in ("states", "statetitles", "levels"))
    values = levels
    if _word(fields, "discrete") == "false":
        values = interval_labels(levels)
        levels = [f"{low} to {high}" for low, high in pairwise(levels)]
    stated = _word(fields, "numstates")
    if stated and not re.fullmatch(r"[0-9]{1,18}", stated):
        raise network.source.error(offset, f"the numstates of {quoted(name)} is no whole number: {quoted(stated)}")
    count = int(stated) if stated else len(names or levels or titles)
    if names and len(names) != count:
        raise network.source.error(offset, f"variable {quoted(name)} declares {count} states and lists {len(names)}")
    names = names or next((labels for labels in (titles, levels) if len(set(labels) - {""}) == count), [])
    return with_aliases(names, titles, values, title=" ".join(_items(fields, "title"))) if names else count


def _state_index(network: NetworkBuilder, name: str, label: str) -> int:
    """A state is given by its name, by its value, or as #index. "@imposs" gives -1."""
    if label in network.indices(name) or label == "@imposs":
        return network.indices(name).get(label, -1)
    from joininfer.model.states import StateReader

    index = StateReader(name, network.states[name]).index(label)
    assert index is not None  # Outside a table, no text is a missing value.
    return index


def _table(network: NetworkBuilder, family: Family, fields: Fields) -> Vector | None:
    """None if the node has no table yet."""
    field = fields.get("probs") or fields.get("functable")
    if field is None or re.fullmatch(r"(?>[\s(),*]++|@undef)*+", field[3]):
        return None
    offset = field.start(3)
    text = field[3]
    if "@undef" in text or "*" in text:
        raise network.source.error(
            offset, f"the table of {quoted(family.child)} is incomplete: it has undefined entries"
        )
    if "probs" not in fields:
        labels = _items(fields, "functable")
        with network.source.at(offset):
            indices = {label: _state_index(network, family.child, label) for label in dict.fromkeys(labels)}
        return network.deterministic(offset, family, [indices[label] for label in labels])
    if "#" in text:
        with network.source.at(offset):
            text = _with_certain_rows(family, text)
    return network.nested(offset, family, text.replace("@imposs", "0"))


def _with_certain_rows(family: Family, text: str) -> str:
    """Among probabilities, #index stands for a whole row in which that state is certain."""

    def row(match: re.Match[str]) -> str:
        if (state := int(match[1])) >= family.width:
            raise InputError(f"state {match[0]} of {quoted(family.child)} is out of range: it has {family.width}")
        return " 0" * state + " 1 " + "0 " * (family.width - state - 1)

    if text.count("#") > family.rows:
        raise InputError(f"the table of {quoted(family.child)} has more than its {family.rows} rows")
    return re.sub(r"#([0-9]{1,9})\b", row, text)
