"""Networks too large for brute force, and what pyAgrum and toulbar2 answer on them.

`python tests/other_solvers.py` asks them anew, and rewrites recorded/other_solvers.json. They get the tables as
numbers, through no code of the library.
"""

import json
import math
from importlib.metadata import version
from itertools import combinations
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

ANSWERS = Path(__file__).parent / "recorded" / "other_solvers.json"


class Network(NamedTuple):
    sizes: list[int]
    tables: dict[tuple[int, ...], np.ndarray]  # by scope
    evidence: dict[int, int]
    is_bayesian: bool


def _network(sizes, scopes, zeros, is_bayesian):
    """From `Random.random` alone, whose numbers Python keeps the same in every version."""
    draw = Random(1).random
    possible = [int(draw() * size) for size in sizes]
    tables = {}
    for scope in scopes:
        shape = [sizes[v] for v in scope]
        table = np.reshape([(0.05 + draw()) * (draw() >= zeros) for _ in range(math.prod(shape))], shape)
        # One assignment keeps its weight, and so does one state in each row of a conditional table.
        table[(..., possible[scope[-1]]) if is_bayesian else tuple(possible[v] for v in scope)] += 0.1
        tables[scope] = table / table.sum(-1, keepdims=True) if is_bayesian else table
    return Network(sizes, tables, {v: possible[v] for v in range(6, len(sizes), 7)}, is_bayesian)


def _families(count):
    draw = Random(2).random
    return [(*sorted({v - 1 - int(draw() * min(v, 9)) for _ in range(min(v, 3))}), v) for v in range(count)]


_GRID = [(v, v + 1) for v in range(64) if (v + 1) % 8] + [(v, v + 8) for v in range(56)]
_CLIQUES = sorted({pair for start in range(0, 36, 4) for pair in combinations(range(start, start + 6), 2)})
NETWORKS = {
    "dag": _network([2, 3, 4] * 16, _families(48), 0, True),
    "dag_with_zeros": _network([3, 2] * 24, _families(48), 0.4, True),
    "grid": _network([2] * 64, _GRID, 0, False),
    "cliques_with_zeros": _network([4] * 38, _CLIQUES, 0.25, False),
}


def by_pyagrum(network):
    import pyagrum

    graph = pyagrum.BayesNet() if network.is_bayesian else pyagrum.MarkovRandomField()
    for v, size in enumerate(network.sizes):
        graph.add(str(v), size)
    for scope, table in network.tables.items():
        if network.is_bayesian:
            graph.addArcs([(parent, scope[-1]) for parent in scope[:-1]])
        tensor = graph.cpt(scope[-1]) if network.is_bayesian else graph.addFactor(list(map(str, scope)))
        # Its first variable runs fastest.
        tensor.fillWith(table.transpose([scope.index(int(name)) for name in reversed(tensor.names)]).ravel().tolist())
    engine = (pyagrum.LazyPropagation if network.is_bayesian else pyagrum.ShaferShenoyMRFInference)(graph)
    engine.setEvidence({str(v): state for v, state in network.evidence.items()})
    answer = {"marginals": [round(p, 12) for v in range(len(network.sizes)) for p in engine.posterior(v).tolist()]}
    return answer | ({"log10_z": math.log10(engine.evidenceProbability())} if network.is_bayesian else {})


def by_toulbar2(network):
    import pytoulbar2

    forbidden = 10**4
    problem = pytoulbar2.CFN(forbidden / 2, resolution=9)
    for v, size in enumerate(network.sizes):
        problem.AddVariable(f"x{v}", range(size))
    indicators = {(v,): np.eye(network.sizes[v])[state] for v, state in network.evidence.items()}
    for scope, table in [*network.tables.items(), *indicators.items()]:
        problem.AddFunction(list(scope), [-math.log10(weight) if weight else forbidden for weight in table.flat])
    states, cost, _ = problem.Solve()
    return {"best_states": states, "log10_best_weight": -cost}


if __name__ == "__main__":
    recorded = {"solvers": {name: version(name) for name in ("pyagrum", "pytoulbar2")}}
    recorded |= {name: by_pyagrum(network) | by_toulbar2(network) for name, network in NETWORKS.items()}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(answer)}" for name, answer in recorded.items())
    ANSWERS.write_text(f"{{\n{lines}\n}}\n")
