"""Seeded synthetic networks: a graph with one random table per edge. Thinning makes them constraints."""

import networkx as nx
import numpy as np

from joininfer import Factor, LimitError, Model

MAX_ENTRIES = 2**26

GRAPHS = {
    "clique": nx.complete_graph,
    "grid": lambda side: nx.grid_2d_graph(side, side),
    "triangle": lambda _: nx.complete_graph(3),
    "chain": nx.path_graph,
}


def generate(kind: str, size: int, domain: int, seed: int) -> Model:
    edges = {"clique": size * size // 2, "grid": 2 * size * size, "triangle": 3, "chain": size}[kind]
    if edges * max(domain**2, 64) > MAX_ENTRIES:
        raise LimitError(f"the tables of this {kind} would pass the limit of {MAX_ENTRIES:,} entries")
    graph = nx.convert_node_labels_to_integers(GRAPHS[kind](size))
    random = np.random.default_rng(seed)
    factors = [
        Factor([str(u), str(v)], np.round(0.1 + 0.9 * random.random((domain, domain)), 4)) for u, v in graph.edges
    ]
    return Model({str(v): domain for v in graph}, factors)
