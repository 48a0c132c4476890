"""GeNIe's XDSL: cpt, deterministic and noisymax nodes. The child runs fastest."""

import math
from itertools import pairwise
from xml.etree.ElementTree import Element

from joininfer.arrays import Vector, np
from joininfer.errors import listed, quoted
from joininfer.formats.models.bayesian import Family, NetworkBuilder
from joininfer.formats.models.names import SpacedNames, phrasings
from joininfer.formats.models.reading import Reading
from joininfer.formats.models.xdsl_writer import NAME, POSITION, REVERSED, with_reversed_states, write
from joininfer.formats.text.source import Source
from joininfer.formats.text.xmltree import Document, attribute, text_of, texts
from joininfer.model.causes import Causes
from joininfer.model.declarations import with_aliases
from joininfer.model.factors import checked_scope
from joininfer.model.noisy import NoisyMax, check_probabilities, noisy_factor

__all__ = ["read", "write"]


def read(source: Source) -> Reading:
    document = Document(source)
    root = document.root
    nodes = sorted(document.one(root, "nodes"), key=_position)
    network = NetworkBuilder(document)
    for dynamic in root.findall("dynamic") + [node for node in nodes if node.get("dynamic") == "plate"]:
        raise document.error(dynamic, "this is a dynamic network; unroll it in GeNIe first")
    names = {}
    for node in nodes:
        name = names[attribute(node, "id")] = _property(node, NAME) or attribute(node, "id")
        if node.tag not in _TABLES:
            raise network.refusal(node, name, node.tag, ", ".join(_TABLES))
        states = node.findall("state")
        titles = [state.get("label", "") for state in states]
        network.declare(node, name, with_aliases([attribute(state, "id") for state in states], titles * any(titles)))
    # aGrUM names itself here, and unlike GeNIe lists the entries with the first parent fastest.
    writers = [attribute(genie, "app") for part in root.findall("extensions") for genie in part.findall("genie")]
    direction = -1 if any(writer.startswith("aGrUM") for writer in writers) else 1
    spaced = SpacedNames(network, names)
    for node, child in zip(nodes, network.states):
        entries = node.findtext("probabilities", "")
        parents = spaced.parents(node, child, " ".join(texts(node, "parents")), entries)[::direction]
        family = network.family(node, child, parents, is_full=node.tag != "noisymax")
        network.add(family, _TABLES[node.tag](network, document, family))
    reading = network.finish(root)
    reversed_names = {name for node, name in zip(nodes, network.states) if _property(node, REVERSED)}
    reading.model = with_reversed_states(reading.model, reversed_names)
    cases = [case for part in root.findall("cases") for case in part.findall("case") if case.findall("evidence")]
    _note_cases(reading, cases)
    return reading


def _property(node: Element, key: str) -> str:
    """One of those that our writer leaves, or no text."""
    return next((text_of(each) for each in node.findall("property") if each.get("id") == key), "")


def _position(node: Element) -> float:
    """Nodes that another program has added come last."""
    text = _property(node, POSITION)
    return float(text) if text.isdecimal() else math.inf


def _note_cases(reading: Reading, cases: list[Element]) -> None:
    """GeNIe's case manager saves evidence sets with the network."""
    if len(cases) > 1:
        names = listed([quoted(attribute(case, "name")) for case in cases], 5)
        reading.other_evidence = f"{len(cases)} saved cases ({names}); give one as evidence, or all as a file of cases"
    elif cases:
        reading.evidence = {attribute(each, "node"): attribute(each, "state") for each in cases[0].findall("evidence")}


def _cpt(network: NetworkBuilder, document: Document, family: Family) -> Vector | None:
    """None if the node has no table yet."""
    if not any(texts(family.place, "probabilities")):
        return None
    values = document.one(family.place, "probabilities")
    return network.weights(values, family.child, text_of(values), family.entries)


def _deterministic(network: NetworkBuilder, document: Document, family: Family) -> Vector:
    results = document.one(family.place, "resultingstates")
    labels = text_of(results).split()
    states = network.indices(family.child)
    if not states.keys() >= set(labels):
        ways = phrasings(labels, {tuple(state.split()): state for state in states})
        labels = ways[0] if len(ways) == 1 else labels
    return network.deterministic(results, family, [network.row(results, [family.child], [each]) for each in labels])


def _noisy_max(network: NetworkBuilder, document: Document, family: Family) -> NoisyMax:
    """Each parent, and the leak, proposes a state; the child takes the first in its own order."""
    node = family.place
    child = family.child
    scope = [*family.parents, child]
    sizes = [len(network.states[parent]) for parent in family.parents]
    element = document.one(node, "parameters")
    parameters = network.weights(element, child, text_of(element), (sum(sizes) + 1) * family.width)
    rows = np.reshape(parameters, (-1, family.width))
    strengths = np.asarray(network.weights(node, child, " ".join(texts(node, "strengths")), sum(sizes)))
    # The file has a row for each state of each parent, and `strengths` has the index of the state that each is for.
    # Sorting by parent and then by that index puts each parent's rows in the order of its states.
    parent_of = np.repeat(np.arange(len(sizes)), sizes)
    starts = np.cumsum([0, *sizes])
    order = np.lexsort((strengths, parent_of))
    if (strengths[order] != np.arange(len(order)) - starts[parent_of]).any():
        raise document.error(node, f"the strengths of {quoted(child)} do not order a parent's states")
    with document.at(node):
        check_probabilities(rows)
        checked_scope(scope)
    # GeNIe's first state is the highest level, and Causes has the lowest first. The last row is the leak.
    levels = rows[order, ::-1]
    effects = tuple(levels[start:end] for start, end in pairwise(starts.tolist()))
    return noisy_factor(scope, Causes(effects, rows[-1, ::-1], is_descending=True))


_TABLES = {"cpt": _cpt, "deterministic": _deterministic, "noisymax": _noisy_max}
