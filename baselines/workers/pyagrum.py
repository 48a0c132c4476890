"""Solves a network with pyAgrum, on one thread. Its process loads nothing of JoinInfer's library."""

import math
import pickle
import sys
import time
from typing import Any

import numpy as np
import pyagrum as gum

from baselines.workers import Tables, asked, report
from baselines.workers.answer import Answer
from common.tasks import MAR, MPE, PR


def bayesian_network(given: Tables) -> Any:
    network = _with_variables(gum.BayesNet(), given)
    network.beginTopologyTransformation()
    for scope, _ in given.tables:
        for parent in scope[:-1]:
            network.addArc(parent, scope[-1])
    network.endTopologyTransformation()
    for scope, table in given.tables:
        _fill(network.cpt(scope[-1]), scope, table)
    return network


def markov_field(given: Tables) -> Any:
    field = _with_variables(gum.MarkovRandomField(), given)
    field.beginTopologyTransformation()
    for scope, table in given.tables:
        _fill(field.addFactor(list(scope)), scope, table)
    field.endTopologyTransformation()
    return field


def _with_variables(network: Any, given: Tables) -> Any:
    for name, size in given.sizes.items():
        network.add(gum.RangeVariable(name, "", 0, size - 1))
    return network


def _fill(tensor: Any, scope: tuple[str, ...], table: Any) -> None:
    """In a tensor the first variable runs fastest, and in numpy the last."""
    tensor.fillWith(table.transpose([scope.index(name) for name in tensor.names[::-1]]).ravel().tolist())


def main(path: str, method: str = "LazyPropagation") -> None:
    with open(path, "rb") as file:
        given: Tables = pickle.load(file)
    task, query, _ = asked()
    gum.setNumberOfThreads(1)
    network = markov_field(given) if "MRF" in method else bayesian_network(given)
    names = list(given.sizes)[: len(given.sizes) - len(given.observed)]
    start = time.perf_counter()
    inference = getattr(gum, method)(network)
    # Its approximate classes have no threads.
    if hasattr(inference, "setNumberOfThreads"):
        inference.setNumberOfThreads(1)
    inference.setEvidence(dict.fromkeys(given.observed, 0))
    if task == MAR:
        inference.makeInference()
        posteriors = [inference.posterior(name) for name in names]
        seconds = time.perf_counter() - start
        report(Answer([posterior.toarray() for posterior in posteriors], seconds))
    elif task == PR:
        probability = inference.evidenceProbability()
        if probability < sys.float_info.min:
            sys.exit("its probability of the evidence underflows")
        report(Answer([], time.perf_counter() - start, math.log10(probability) + given.log10_scale))
    else:
        wanted = [names[position] for position in query]
        states = inference.mpe() if task == MPE else _marginal_map(inference, wanted)
        report(Answer([], time.perf_counter() - start, states=[int(states[name]) for name in wanted]))


def _marginal_map(inference: Any, wanted: list[str]) -> Any:
    """pyAgrum has no marginal MAP, so this takes the largest entry of a joint posterior."""
    if len(wanted) > 1:
        inference.addJointTarget(set(wanted))
    joint = inference.jointPosterior(set(wanted)) if len(wanted) > 1 else inference.posterior(wanted[0])
    table = joint.toarray()
    return dict(zip(joint.names[::-1], np.unravel_index(table.argmax(), table.shape)))


if __name__ == "__main__":
    main(*sys.argv[1:])
