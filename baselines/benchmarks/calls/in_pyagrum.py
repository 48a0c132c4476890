"""The calls in pyAgrum."""

import contextlib
import importlib.util
import json
import subprocess
import sys
from functools import partial
from typing import Any

import pyagrum
import pygraphviz

from baselines.benchmarks.calls.job import SAMPLES, Call, Job, flat
from baselines.benchmarks.time_learning import mutual_informations

MAX_VARIABLES_FOR_ONE_INFERENCE = 100
# It has no command, so this script stands in for one.
SCRIPT = """
import json, sys, pyagrum
pyagrum.setNumberOfThreads(1)
network = pyagrum.loadBN(sys.argv[1])
print(pyagrum.getPosterior(network, target=sys.argv[2], evs=json.loads(sys.argv[3])).tolist())
"""


def calls(job: Job) -> dict[str, Call]:
    pyagrum.setNumberOfThreads(1)
    network = pyagrum.loadBN(str(job.file))
    edited = pyagrum.BayesNet(network)
    picture = job.file.with_name("pyagrum.svg")
    saved = job.file.with_name("pyagrum.bif")

    def entries(found: Any) -> Any:
        return job.entries(lambda name: job.in_order(name, found.cpt(name).toarray(), found.cpt(name).names[::-1]))

    def inference() -> Any:
        new = pyagrum.LazyPropagation(network)
        new.setNumberOfThreads(1)
        new.setEvidence(job.evidence)
        return new

    def build() -> Any:
        """With the parents added last to first, a table's axes are in our order."""
        built = pyagrum.BayesNet()
        for name, states in job.states.items():
            built.add(pyagrum.LabelizedVariable(name, name, list(states)))
        built.addArcs([(parent, name) for name, parents in job.parents.items() for parent in reversed(parents)])
        for name, table in job.tables.items():
            built.cpt(name).fillWith(table.ravel().tolist())
        return built

    axes = [job.scope(job.edited).index(name) for name in network.cpt(job.edited).names[::-1]]

    def edit() -> Any:
        edited.cpt(job.edited).fillWith(job.new_table.transpose(axes).ravel().tolist())
        return edited

    def solve() -> list[Any]:
        solved = inference()
        solved.makeInference()
        return [solved.posterior(name).tolist() for name in job.unobserved]

    def sample() -> Any:
        generator = pyagrum.BNDatabaseGenerator(network)
        generator.drawSamples(SAMPLES)
        return generator.to_pandas()

    def information() -> list[float]:
        """One inference for all pairs is faster on a small network, and takes minutes on a large one."""
        if len(job.states) <= MAX_VARIABLES_FOR_ONE_INFERENCE:
            return mutual_informations(inference(), job.target, job.others)
        return [pyagrum.InformationTheory(inference(), job.target, name).mutualInformationXY() for name in job.others]

    def fit() -> Any:
        learner = pyagrum.BNLearner(job.cases, network)
        learner.setNumberOfThreads(1)
        learner.useSmoothingPrior(1)
        return learner.learnParameters(network.dag())

    def draw() -> None:
        """Its own export needs the program dot. This takes the Graphviz that we use."""
        from pyagrum.lib.bn2graph import BNinference2dot

        graph = BNinference2dot(network, engine=inference(), evs=job.evidence)
        pygraphviz.AGraph(string=graph.to_string()).draw(picture, prog="dot")

    command = [sys.executable, "-c", SCRIPT, str(job.file), job.target, json.dumps(job.evidence)]
    offered = {
        "load": Call(partial(pyagrum.loadBN, str(job.file)), entries),
        "build": Call(build, entries),
        "edit": Call(edit, entries),
        "solve": Call(solve, flat),
        "sample": Call(sample, job.frequencies),
        "information": Call(information, list),
        "fit": Call(fit, entries),
        "save": Call(
            partial(pyagrum.saveBN, network, str(saved), allowModificationWhenSaving=True),
            lambda _: job.entries_in(saved),
        ),
        "command": Call(partial(subprocess.check_output, command, text=True), json.loads),
    }
    # On most networks, the MPE of pyAgrum 3.3 ends in the error "Empty tensor".
    with contextlib.suppress(pyagrum.FatalError):
        inference().mpe()
        offered["mpe"] = Call(lambda: inference().mpe(), lambda best: job.log10_weight(best.todict(withLabels=True)))
    if importlib.util.find_spec("IPython") and importlib.util.find_spec("pydot"):
        offered["draw"] = Call(draw, lambda _: job.names_in(picture))
    return offered
