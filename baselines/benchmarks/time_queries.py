"""The timed parts of the benchmarks of queries and readers. Each prints its result as JSON."""

import contextlib
import importlib.util
import json
import mmap
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyagrum

import joininfer
from baselines.adapters import handover
from baselines.workers.clock import timed
from baselines.workers.pyagrum import bayesian_network
from datasets.folders import uncompressed
from datasets.prepared import load_prepared

CASES = 1000
OBSERVED_SHARE = 0.2
ROUNDS = 3
SAMPLES = 100_000
FURTHER_QUERIES = 9
FRESH_BYTES = 2**28


def _seconds(action: Callable[[], object]) -> float:
    return timed(action)[1]


def solve(path: str, threads: str) -> float:
    model = load_prepared(path)
    joininfer.solve(joininfer.Model({}, []))
    return _seconds(lambda: joininfer.solve(model, threads=int(threads)))


def further(path: str) -> list[tuple[float, float]]:
    """Seconds for a further query of all marginals, each with another variable observed, and for the first."""
    model = load_prepared(path)
    solver = joininfer.Solver(model, threads=1)
    random = np.random.default_rng(0)
    prior, first = timed(lambda: solver.solve())
    cases = []
    for name in random.choice(list(model.variables), FURTHER_QUERIES).tolist():
        cases.append({name: str(random.choice(model.variables[name], p=[*prior.marginals[name].values()]))})
    return [(_seconds(partial(solver.solve, case)), first) for case in cases]


def fresh_memory() -> list[tuple[float, float]]:
    """Gigabytes a second at which ordinary pages, as a peer's malloc gets them, are filled first and then again."""
    blocks = (np.frombuffer(mmap.mmap(-1, FRESH_BYTES, mmap.MAP_PRIVATE)) for _ in range(ROUNDS))
    fills = (partial(block.fill, 1) for block in blocks)
    return [(FRESH_BYTES / 1e9 / _seconds(fill), FRESH_BYTES / 1e9 / _seconds(fill)) for fill in fills]


def cases(path: str) -> list[tuple[float, float]]:
    """All marginals for each of many evidence sets, planning included. Ours go from a DataFrame to a DataFrame."""
    model = joininfer.load(path)
    names = list(model.variables)
    random = np.random.default_rng(0)
    prior = {name: np.array([*marginal.values()]) for name, marginal in joininfer.solve(model).marginals.items()}
    solver = joininfer.Solver(model)
    evidence: list[dict[str, int]] = []
    while len(evidence) < CASES:
        observed = random.choice(names, round(OBSERVED_SHARE * len(names)), replace=False).tolist()
        case = {name: int(random.choice(len(prior[name]), p=prior[name])) for name in observed}
        try:
            solver.solve(case)
        except joininfer.ImpossibleEvidenceError:
            continue
        evidence.append(case)
    network = bayesian_network(handover.bayesian_network(model))
    frame = pandas.DataFrame([{name: model.variables[name][s] for name, s in case.items()} for case in evidence])
    answers: list[Any] = [None, None]

    def ours() -> None:
        answers[0] = joininfer.solve(model, frame, threads=1)

    def theirs() -> None:
        inference = pyagrum.LazyPropagation(network)
        answers[1] = []
        inference.setNumberOfThreads(1)
        for case in evidence:
            inference.setEvidence(case)
            inference.makeInference()
            answers[1].append([inference.posterior(name).tolist() for name in names])

    pairs = [(_seconds(ours), _seconds(theirs)) for _ in range(ROUNDS)]
    flat = answers[0].to_numpy().ravel()
    if not np.allclose(flat, [p for answer in answers[1] for marginal in answer for p in marginal], 0, 1e-5):
        sys.exit("the two disagree")
    return pairs


def samples(path: str) -> dict[str, float]:
    """Ours are given three leaves, and end in a DataFrame. pyAgrum is spared both, since it could only reject."""
    model = joininfer.load(path)
    parents = {name for factor in model.factors for name in factor.scope[:-1]}
    leaves = [name for name in model.variables if name not in parents][:3]
    evidence = joininfer.sample(model, 1, seed=0)[leaves].iloc[0].to_dict()
    network = bayesian_network(handover.bayesian_network(model))  # The generator does not keep it alive.
    generator = pyagrum.BNDatabaseGenerator(network)
    samplers: dict[str, Callable[[], object]] = {
        "ours": lambda: joininfer.sample(model, SAMPLES, evidence, seed=0, threads=1),
        "pyAgrum's forward sampling": lambda: generator.drawSamples(SAMPLES),
    }
    if importlib.util.find_spec("pgmpy"):
        from pgmpy.readwrite import BIFReader
        from pgmpy.sampling import BayesianModelSampling

        weighting = BayesianModelSampling(BIFReader(string=joininfer.read_text(path)).get_model())
        samplers["pgmpy's likelihood weighting"] = lambda: weighting.likelihood_weighted_sample(
            list(evidence.items()), SAMPLES, show_progress=False, n_jobs=1
        )
    return {name: _seconds(sampler) for name, sampler in samplers.items()}


def reading(path: str, options_as_json: str = "{}") -> dict[str, dict[str, Any]]:
    """By format: the file's megabytes, and our seconds beside pyAgrum's, if that can read it.

    The file is read as published, but uncompressed and in UTF-8.
    A BIF file is also read as pyAgrum saves it in the XML formats.
    """
    options = json.loads(options_as_json)
    text = joininfer.read_text(path, encoding=options.pop("encoding", None))
    load_in_pyagrum = pyagrum.loadMRF if text.lstrip().startswith("MARKOV") else pyagrum.loadBN
    found: dict[str, dict[str, Any]] = {}
    with tempfile.TemporaryDirectory() as folder:
        published = Path(folder, uncompressed(Path(path)).name)
        published.write_text(text, "utf-8")
        files = [published]
        if published.suffix == ".bif":
            for suffix in (".bifxml", ".xdsl"):
                files.append(published.with_suffix(suffix))
                pyagrum.saveBN(pyagrum.loadBN(str(published)), str(files[-1]))
        for file in files:
            readers = [partial(joininfer.load, **options)]
            with contextlib.suppress(pyagrum.GumException):
                load_in_pyagrum(str(file))
                readers.append(load_in_pyagrum)
            seconds = [[_seconds(partial(read, str(file))) for read in readers] for _ in range(ROUNDS)]
            found[file.suffix] = {"megabytes": file.stat().st_size / 1e6, "seconds": seconds}
    return found


if __name__ == "__main__":
    tasks: dict[str, Callable[..., object]] = {
        task.__name__: task for task in (solve, further, fresh_memory, cases, samples, reading)
    }
    print(json.dumps(tasks[sys.argv[1]](*sys.argv[2:])))
