"""Solves a prepared network with pyAgrum, on one thread, from tables in memory (its readers lose digits)."""

import sys
import time
from typing import Any

import numpy as np
import pyagrum as gum

import joininfer
from baselines.adapter import Answer
from baselines.workers import report


def bayesian_network(model: joininfer.Model) -> tuple[Any, dict[str, int]]:
    """LazyPropagation needs a Bayesian network: a factor that is no CPT becomes an observed child."""
    network, evidence = gum.BayesNet(), {}
    _add_variables(network, model)
    without_table = set(model.variables)
    for position, (scope, table) in enumerate(_tables(model)):
        if not (scope[-1] in without_table and np.allclose(table.sum(-1), 1, 0, 1e-5) and _add_arcs(network, scope)):
            scope = (*scope, f"factor{position}")
            table = np.stack([table / table.max(), 1 - table / table.max()], axis=-1)
            network.add(gum.RangeVariable(scope[-1], "", 0, 1))
            _add_arcs(network, scope)
            evidence[scope[-1]] = 0
        without_table.discard(scope[-1])
        _fill(network.cpt(scope[-1]), scope, table)
    for name in without_table:
        network.cpt(name).fillWith(1 / len(model.variables[name]))
    return network, evidence


def markov_field(model: joininfer.Model) -> Any:
    field = gum.MarkovRandomField()
    _add_variables(field, model)
    # It allows one factor per set of variables, and needs one for every variable.
    merged: dict[tuple[str, ...], Any] = {(name,): np.ones(len(states)) for name, states in model.variables.items()}
    for scope, table in _tables(model):
        key = tuple(sorted(scope))
        merged[key] = merged.get(key, 1) * table.transpose([scope.index(name) for name in key])
    in_larger = {name for scope in merged if len(scope) > 1 for name in scope}
    field.beginTopologyTransformation()
    for scope, table in merged.items():
        if len(scope) > 1 or scope[0] not in in_larger or (table != 1).any():
            _fill(field.addFactor(list(scope)), scope, table)
    field.endTopologyTransformation()
    return field


def _tables(model: joininfer.Model) -> list[tuple[tuple[str, ...], Any]]:
    return [(factor.scope, model.table(factor)) for factor in model.factors]


def _add_variables(network: Any, model: joininfer.Model) -> None:
    for name, states in model.variables.items():
        network.add(gum.RangeVariable(name, "", 0, len(states) - 1))


def _add_arcs(network: Any, scope: tuple[str, ...]) -> bool:
    """False, and no change, if they would close a cycle."""
    if network.descendants(scope[-1]) & {network.idFromName(parent) for parent in scope[:-1]}:
        return False
    for parent in scope[:-1]:
        network.addArc(parent, scope[-1])
    return True


def _fill(tensor: Any, scope: tuple[str, ...], table: Any) -> None:
    tensor.fillWith(table.transpose([scope.index(name) for name in tensor.names[::-1]]).ravel().tolist())


def main(path: str, method: str = "LazyPropagation") -> None:
    model = joininfer.load(path)
    gum.setNumberOfThreads(1)
    network, evidence = bayesian_network(model) if method == "LazyPropagation" else (markov_field(model), {})
    start = time.perf_counter()
    inference = getattr(gum, method)(network)
    inference.setNumberOfThreads(1)
    inference.setEvidence(evidence)
    inference.makeInference()
    posteriors = [inference.posterior(name) for name in model.variables]
    seconds = time.perf_counter() - start
    report(Answer([posterior.toarray() for posterior in posteriors], seconds))


if __name__ == "__main__":
    main(*sys.argv[1:])
