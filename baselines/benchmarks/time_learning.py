"""The timed parts of the benchmarks of `information` and `fit`. Each prints its result as JSON, on one thread.

A benchmark fails unless the peer's answer equals ours.
"""

import json
import logging
import sys
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyagrum

import joininfer
from baselines.adapters import handover
from baselines.benchmarks.timing import check_equal
from baselines.workers.clock import timed
from baselines.workers.pyagrum import bayesian_network

ROUNDS = 3
MISSING_SHARE = 0.2
# pgmpy's EM lists every joint state of the hidden variables for each case, so it gets few of them.
HIDDEN_FOR_PGMPY = 2
# pyAgrum refuses a row of a table that no case reaches, unless it has a prior, and pgmpy makes such a row uniform. This
# prior does that too, and changes no other row.
PRIOR = 1e-30


def information(path: str) -> dict[str, Any]:
    """For the variable with the most children, given three leaves. pyAgrum takes the faster of its two ways."""
    model = _normalised(path)
    parents = [name for factor in model.factors for name in factor.scope[:-1]]
    target = max(model.variables, key=parents.count)
    leaves = [name for name in model.variables if name not in parents][:3]
    evidence = joininfer.sample(model, 1, seed=0)[leaves].iloc[0].to_dict()
    indices = {name: model.variables[name].index(state) for name, state in evidence.items()}
    others = [name for name in model.variables if name != target and name not in evidence]
    network = bayesian_network(handover.bayesian_network(model))
    pyagrum.setNumberOfThreads(1)

    def new_inference() -> Any:
        inference = pyagrum.LazyPropagation(network)
        inference.setNumberOfThreads(1)
        inference.setEvidence(indices)
        return inference

    def by_information_theory() -> list[float]:
        """It rewrites the targets of the inference that it is given, which then fails on the next pair."""
        return [pyagrum.InformationTheory(new_inference(), target, name).mutualInformationXY() for name in others]

    def by_one_inference() -> list[float]:
        return mutual_informations(new_inference(), target, others)

    ways = [by_information_theory, by_one_inference]
    ours = partial(joininfer.information, model, target, evidence, threads=1)
    bits = ours()
    expected = [bits[name] for name in others]
    first_rounds = [timed(way) for way in ways]
    for found, _ in first_rounds:
        check_equal(expected, found)
    fastest = min(zip(ways, first_rounds), key=lambda pair: pair[1][1])[0]
    return {"seconds": [(timed(ours)[1], timed(fastest)[1]) for _ in range(ROUNDS)]}


def mutual_informations(inference: Any, target: str, others: list[str]) -> list[float]:
    """From each pair's joint posterior. pyAgrum's `jointMutualInformation` gives other values if there is evidence."""
    found = []
    for name in others:
        inference.eraseAllTargets()
        inference.addJointTarget({target, name})
        joint = inference.jointPosterior({target, name})
        found.append(joint.sumOut([name]).entropy() + joint.sumOut([target]).entropy() - joint.entropy())
    return found


def fit_beside_pyagrum(path: str, count: str) -> dict[str, Any]:
    """One iteration. Our clock has the whole call from a DataFrame; pyAgrum's starts once it has read the cases."""
    model, start, cases = _task(path, int(count))
    cases = cases.mask(np.random.default_rng(0).random(cases.shape) < MISSING_SHARE)
    network = bayesian_network(handover.bayesian_network(start))
    pyagrum.setNumberOfThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "cases.csv"
        indices = pandas.DataFrame({name: column.cat.codes for name, column in cases.items()})
        indices.astype(str).replace("-1", "?").to_csv(file, index=False)
        learner = pyagrum.BNLearner(str(file), network, ["?"])
    learner.setNumberOfThreads(1)
    learner.useSmoothingPrior(PRIOR)
    learner.useEMWithDiffCriterion(sys.float_info.min, 0.0)
    learner.EMsetMaxIter(1)
    learnt, seconds = timed(lambda: learner.learnParameters(network, False))
    tables = []
    for factor in model.factors:
        tensor = learnt.cpt(factor.scope[-1])
        tables.append(tensor.toarray().transpose([tensor.names[::-1].index(name) for name in factor.scope]))
    return _beside(start, cases, tables, seconds)


def fit_beside_pgmpy(path: str, count: str) -> dict[str, Any]:
    """pgmpy drops every case that has a gap in an observed column. So here whole columns are missing, and no others."""
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork
    from pgmpy.parameter_estimator import DiscreteEM

    logging.getLogger("pgmpy").setLevel(logging.ERROR)
    model, start, cases = _task(path, int(count))
    parents = [name for factor in model.factors for name in factor.scope[:-1]]
    hidden = sorted(model.variables, key=parents.count)[-HIDDEN_FOR_PGMPY:]
    cases = cases.drop(columns=hidden)
    states = {name: list(range(len(names))) for name, names in model.variables.items()}
    network = DiscreteBayesianNetwork()
    network.add_nodes_from(model.variables)
    network.latents = set(hidden)
    cpds = {}
    for factor in start.factors:
        *given, child = factor.scope
        network.add_edges_from((parent, child) for parent in given)
        table = start.table(factor)
        columns = table.reshape(-1, table.shape[-1]).T
        own_states = {name: states[name] for name in factor.scope}
        cpds[child] = TabularCPD(child, len(columns), columns, given, table.shape[:-1], own_states)
    sizes = {name: len(states[name]) for name in hidden}
    estimator = DiscreteEM(states, sizes, max_iter=1, init_cpds=cpds, show_progress=False)
    indices = pandas.DataFrame({name: column.cat.codes.astype(int) for name, column in cases.items()})
    _, seconds = timed(lambda: estimator.fit(network, indices))
    learnt = {cpd.variable: cpd for cpd in estimator.parameters_}
    tables = []
    for factor in model.factors:
        cpd = learnt[factor.scope[-1]]
        tables.append(cpd.values.transpose([cpd.variables.index(name) for name in factor.scope]))
    return _beside(start, cases, tables, seconds)


def _normalised(path: str) -> joininfer.Model:
    """The libraries differ in what they make of rounded rows."""
    return joininfer.load(path, normalize=True)


def _task(path: str, count: int) -> tuple[joininfer.Model, joininfer.Model, pandas.DataFrame]:
    """The network, a start halfway from it to uniform rows, and cases drawn from it. The start has no zero to keep."""
    model = _normalised(path)
    tables = [model.table(factor) for factor in model.factors]
    factors = [joininfer.Factor(f.scope, (table + 1 / table.shape[-1]) / 2) for f, table in zip(model.factors, tables)]
    return model, joininfer.Model(model.variables, factors), joininfer.sample(model, count, seed=0)


def _beside(start: joininfer.Model, cases: pandas.DataFrame, tables: list[Any], seconds: float) -> dict[str, Any]:
    """The peer takes so long that it runs once."""
    ours = partial(joininfer.fit, start, cases, iterations=1, prior=PRIOR, threads=1)
    fitted = ours().model
    entries = np.concatenate([fitted.table(factor) for factor in fitted.factors], axis=None)
    difference = check_equal(entries, np.concatenate(tables, axis=None))
    return {"seconds": [(timed(ours)[1], seconds) for _ in range(ROUNDS)], "difference": difference}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    tasks: dict[str, Callable[..., object]] = {
        task.__name__: task for task in (information, fit_beside_pyagrum, fit_beside_pgmpy)
    }
    print(json.dumps(tasks[sys.argv[1]](*sys.argv[2:])))
