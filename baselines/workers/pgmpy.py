"""Solves a network with pgmpy's junction tree. Its process loads nothing of JoinInfer's library."""

import pickle
import sys
import time
from itertools import combinations

import networkx as nx
from pgmpy.factors.discrete import DiscreteFactor
from pgmpy.inference import BeliefPropagation
from pgmpy.models import DiscreteMarkovNetwork

from baselines.workers import Tables, report
from baselines.workers.answer import Answer


def components(given: Tables) -> list[DiscreteMarkovNetwork]:
    """pgmpy's junction tree must be connected."""
    graph = nx.empty_graph(given.sizes)
    for scope, _ in given.tables:
        graph.add_edges_from(combinations(scope, 2))
    networks = []
    for names in nx.connected_components(graph):
        network = DiscreteMarkovNetwork(graph.subgraph(names).edges)
        network.add_nodes_from(names)
        own = [(scope, table) for scope, table in given.tables if scope[0] in names]
        network.add_factors(*(DiscreteFactor(scope, table.shape, table.ravel()) for scope, table in own))
        networks.append(network)
    return networks


def main(path: str) -> None:
    with open(path, "rb") as file:
        given: Tables = pickle.load(file)
    networks = components(given)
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
    report(Answer([marginals[name] for name in given.sizes], seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
