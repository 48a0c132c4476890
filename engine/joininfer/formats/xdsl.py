"""GeNIe's XDSL: cpt, deterministic and noisymax nodes. The child runs fastest."""

import numpy as np

from joininfer.errors import quoted
from joininfer.factors import Floats
from joininfer.formats.bayesian import NetworkBuilder
from joininfer.formats.text import Source
from joininfer.formats.xmltree import Element
from joininfer.model import Model


def read(source: Source, root: Element) -> Model:
    for dynamic in root.all("dynamic"):
        raise source.error(dynamic.offset, "this is a dynamic network; unroll it in GeNIe first")
    nodes, network = root.one(source, "nodes").children, NetworkBuilder(source)
    for node in nodes:
        name = node.attributes.get("id", "")
        if node.tag not in _TABLES:
            cause = f"{quoted(name)} is a {node.tag} node; only {', '.join(_TABLES)} nodes are supported"
            raise source.error(node.offset, cause)
        network.declare(node.offset, name, [state.attributes.get("id", "") for state in node.all("state")])
    # aGrUM names itself here, and unlike GeNIe lists the entries with the first parent fastest.
    writers = [genie.attributes.get("app", "") for part in root.all("extensions") for genie in part.all("genie")]
    direction = -1 if any(writer.startswith("aGrUM") for writer in writers) else 1
    for node in nodes:
        child, parents = node.attributes["id"], " ".join(node.texts("parents")).split()[::direction]
        shape = network.shape(node.offset, child, parents)
        network.add(node.offset, child, parents, _TABLES[node.tag](network, node, child, shape))
    return network.finish()


def _cpt(network: NetworkBuilder, node: Element, child: str, shape: tuple[int, ...]) -> Floats:
    values = node.one(network.source, "probabilities")
    return network.shaped(values.offset, child, values.weights(network.source), shape)


def _deterministic(network: NetworkBuilder, node: Element, child: str, shape: tuple[int, ...]) -> Floats:
    results = node.one(network.source, "resultingstates")
    states = np.array([network.row(results.offset, [child], [state]) for state in results.text.split()], float)
    chosen = network.shaped(results.offset, child, states, shape[:-1])
    return np.asarray(chosen[..., None] == np.arange(shape[-1]), np.float64)


def _noisy_max(network: NetworkBuilder, node: Element, child: str, shape: tuple[int, ...]) -> Floats:
    """Each parent, and the leak, proposes a state; the child takes the first in its own order."""
    source, (*sizes, width) = network.source, shape
    element = node.one(source, "parameters")
    rows = network.shaped(element.offset, child, element.weights(source), (sum(sizes) + 1, width))
    strengths = source.numbers(node.offset, " ".join(node.texts("strengths")))
    network.shaped(node.offset, child, strengths, [sum(sizes)])
    table, start = rows[-1], 0
    for size in sizes:
        order = strengths[start : start + size]
        if sorted(order) != list(range(size)):
            raise source.error(node.offset, f"the strengths of {quoted(child)} do not order a parent's states")
        cause, table = rows[start + np.argsort(order)], table[..., None, :]
        # Sums of products only: a difference of cumulative sums would lose small probabilities.
        with np.errstate(over="ignore", invalid="ignore"):
            table = table * (cause + _later(cause)) + _later(table) * cause
        start += size
    return np.asarray(table)


def _later(rows: Floats) -> Floats:
    """Probability of any state after each one."""
    later = np.zeros_like(rows)
    later[..., :-1] = np.cumsum(rows[..., :0:-1], axis=-1)[..., ::-1]
    return later


_TABLES = {"cpt": _cpt, "deterministic": _deterministic, "noisymax": _noisy_max}
