"""Solves a prepared network with pyAgrum, on one thread, from tables in memory (its readers lose digits)."""

import math
import sys
import time
from typing import Any

import numpy as np
import pyagrum as gum

import joininfer
from baselines.answer import Answer
from baselines.workers import asked, report


def bayesian_network(model: joininfer.Model) -> tuple[Any, dict[str, int], float]:
    """A factor that is no CPT becomes an observed child. The last value is log10 of what that divides Z by."""
    network, evidence, scale = gum.BayesNet(), {}, 0.0
    _add_variables(network, model)
    without_table = set(model.variables)
    for position, (scope, table) in enumerate(_tables(model)):
        if not (scope[-1] in without_table and np.allclose(table.sum(-1), 1, 0, 1e-5) and _add_arcs(network, scope)):
            scope = (*scope, f"factor{position}")
            scale += math.log10(table.max())
            table = np.stack([table / table.max(), 1 - table / table.max()], axis=-1)
            network.add(gum.RangeVariable(scope[-1], "", 0, 1))
            _add_arcs(network, scope)
            evidence[scope[-1]] = 0
        without_table.discard(scope[-1])
        _fill(network.cpt(scope[-1]), scope, table)
    for name in without_table:
        network.cpt(name).fillWith(1 / len(model.variables[name]))
        scale += math.log10(len(model.variables[name]))
    return network, evidence, scale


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
    model, (kind, query) = joininfer.load(path), asked()
    gum.setNumberOfThreads(1)
    network, evidence, scale = (markov_field(model), {}, 0) if "MRF" in method else bayesian_network(model)
    names = [*model.variables]
    wanted = [names[v] for v in query]
    start = time.perf_counter()
    inference = getattr(gum, method)(network)
    inference.setNumberOfThreads(1)
    inference.setEvidence(evidence)
    if kind == "mar":
        inference.makeInference()
        posteriors = [inference.posterior(name) for name in names]
        seconds = time.perf_counter() - start
        report(Answer([posterior.toarray() for posterior in posteriors], seconds))
    elif kind == "pr":
        probability = inference.evidenceProbability()
        if probability < sys.float_info.min:
            sys.exit("its probability of the evidence underflows")
        report(Answer([], time.perf_counter() - start, math.log10(probability) + scale))
    else:
        states = _most_probable(inference, wanted, kind)
        report(Answer([], time.perf_counter() - start, states=[int(states[name]) for name in wanted]))


def _most_probable(inference: Any, wanted: list[str], kind: str) -> Any:
    """It has no marginal MAP but the largest entry of a joint posterior."""
    if kind == "mpe":
        return inference.mpe()
    if len(wanted) > 1:
        inference.addJointTarget(set(wanted))
    joint = inference.jointPosterior(set(wanted)) if len(wanted) > 1 else inference.posterior(wanted[0])
    table = joint.toarray()
    return dict(zip(joint.names[::-1], np.unravel_index(table.argmax(), table.shape)))


if __name__ == "__main__":
    main(*sys.argv[1:])
