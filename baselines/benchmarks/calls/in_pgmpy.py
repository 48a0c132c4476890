"""The calls in pgmpy. It has no mutual information and no picture of marginals."""

import logging
import math
from typing import Any

from pgmpy.factors.discrete import TabularCPD
from pgmpy.inference import VariableElimination
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.parameter_estimator import DiscreteBayesianEstimator
from pgmpy.readwrite import BIFReader, BIFWriter
from pgmpy.sampling import BayesianModelSampling

from baselines.benchmarks.calls.job import SAMPLES, SEED, Call, Job, flat

# Its MPE stores the joint table of all variables.
MAX_JOINT_STATES = 10**7


def calls(job: Job) -> dict[str, Call]:
    logging.getLogger("pgmpy").setLevel(logging.ERROR)
    saved = job.file.with_name("pgmpy.bif")
    states = {name: list(own) for name, own in job.states.items()}

    def entries(found: Any) -> Any:
        cpds = {cpd.variable: cpd for cpd in found.cpds}
        return job.entries(lambda name: job.in_order(name, cpds[name].values, cpds[name].variables))

    def cpd_of(name: str, table: Any) -> Any:
        columns = table.reshape(-1, table.shape[-1]).T
        own_states = {each: states[each] for each in job.scope(name)}
        return TabularCPD(name, len(columns), columns, list(job.parents[name]), table.shape[:-1], own_states)

    def structure() -> Any:
        built = DiscreteBayesianNetwork()
        built.add_nodes_from(states)
        built.add_edges_from([(parent, name) for name, parents in job.parents.items() for parent in parents])
        return built

    def build() -> Any:
        built = structure()
        built.add_cpds(*map(cpd_of, job.tables, job.tables.values()))
        return built

    network = build()
    edited = build()

    def edit() -> Any:
        edited.add_cpds(cpd_of(job.edited, job.new_table))
        return edited

    def solve() -> list[Any]:
        inference = VariableElimination(network)
        return [inference.query([name], job.evidence, show_progress=False).values for name in job.unobserved]

    def sample() -> Any:
        return BayesianModelSampling(network).forward_sample(SAMPLES, seed=SEED, show_progress=False, n_jobs=1)

    def fit() -> Any:
        return structure().fit(job.cases, DiscreteBayesianEstimator(states, "K2"))

    offered = {
        "load": Call(lambda: BIFReader(str(job.file)).get_model(), entries),
        "build": Call(build, entries),
        "edit": Call(edit, entries),
        "solve": Call(solve, flat),
        "sample": Call(sample, job.frequencies),
        "fit": Call(fit, entries),
        "save": Call(lambda: BIFWriter(network).write(str(saved)), lambda _: job.entries_in(saved)),
    }
    if math.prod(map(len, states.values())) <= MAX_JOINT_STATES:
        offered["mpe"] = Call(
            lambda: VariableElimination(network).map_query(job.unobserved, job.evidence, show_progress=False),
            job.log10_weight,
        )
    return offered
