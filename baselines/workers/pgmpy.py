"""Solves a prepared network with pgmpy's junction tree."""

import sys
import time
from itertools import combinations

import networkx as nx
from pgmpy.factors.discrete import DiscreteFactor
from pgmpy.inference import BeliefPropagation
from pgmpy.models import DiscreteMarkovNetwork

import joininfer
from baselines.answer import Answer
from baselines.workers import report


def components(model: joininfer.Model) -> list[DiscreteMarkovNetwork]:
    """pgmpy's junction tree must be connected, and it keeps only one of two equal factors."""
    merged: dict[tuple[str, ...], DiscreteFactor] = {
        (name,): DiscreteFactor([name], [len(s)], [1.0] * len(s)) for name, s in model.variables.items()
    }
    graph = nx.empty_graph(model.variables)
    for factor in model.factors:
        table, key = model.table(factor), tuple(sorted(factor.scope))
        added = DiscreteFactor(factor.scope, table.shape, table.ravel())
        merged[key] = merged[key] * added if key in merged else added
        graph.add_edges_from(combinations(factor.scope, 2))
    networks = []
    for names in nx.connected_components(graph):
        network = DiscreteMarkovNetwork(graph.subgraph(names).edges)
        network.add_nodes_from(names)
        network.add_factors(*(factor for scope, factor in merged.items() if scope[0] in names))
        networks.append(network)
    return networks


def main(path: str) -> None:
    model = joininfer.load(path)
    networks = components(model)
    marginals: dict[str, list[float]] = {}
    start = time.perf_counter()
    for network in networks:
        beliefs = network.factors
        if len(network) > 1:
            inference = BeliefPropagation(network)
            inference.calibrate()
            beliefs = inference.get_clique_beliefs().values()
        for belief in sorted(beliefs, key=lambda belief: belief.values.size):
            for name in set(belief.variables) - marginals.keys():
                weights = belief.marginalize([v for v in belief.variables if v != name], inplace=False).values
                marginals[name] = weights / weights.sum()
    seconds = time.perf_counter() - start
    report(Answer([marginals[name] for name in model.variables], seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
