"""`over_time` beside pyAgrum and hmmlearn, each on one thread: `python -m baselines.benchmarks.time_steps`.

It prints CSV, with the median of each side's seconds on the wall clock. Ours include planning, reading the DataFrame of
steps and building that of the answers. The benchmark fails unless the peer's answer equals ours.
"""

import os

# Before numpy is imported.
os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

import csv
import importlib.util
import statistics
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas
import pyagrum
import pyagrum.ktbn

import joininfer
from baselines.workers.clock import timed

ROUNDS = 5
# Seconds after which a comparison takes no further round.
ROUNDS_BUDGET_S = 4
TOLERANCE = 1e-6
MISSING_SHARE = 0.2
STEPS_BESIDE_PYAGRUM = 1000
STEPS_BESIDE_HMMLEARN = 100_000
# Hidden states and symbols of the plain chains.
CHAINS = ((2, 2), (4, 6), (16, 16), (64, 16))
# Hidden variables, and the states of each.
RINGS = ((1, 4), (3, 3), (6, 2))

# The observed state, by variable and step.
Findings = dict[tuple[str, int], int]


class Comparison(NamedTuple):
    """Each call returns the marginals, with a row for each step."""

    subject: str
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    peer: str


def ring(hidden: int, states: int, symbols: int) -> joininfer.Model:
    """Hidden variables that each follow their own past and a neighbour's, and each have a sensor."""
    random = np.random.default_rng(0)
    sizes: dict[str, int] = {}
    parents: dict[str, list[str]] = {}
    tables: dict[str, Any] = {}
    for i in range(hidden):
        x, y, neighbour = f"x{i}_", f"y{i}_", f"x{(i + 1) % hidden}_"
        sizes |= {x + "0": states, x + "t": states, y + "0": symbols, y + "t": symbols}
        parents |= {x + "t": sorted({x + "0", neighbour + "0"}), y + "0": [x + "0"], y + "t": [x + "t"]}
        tables[x + "t"] = random.dirichlet([1] * states, [states] * len(parents[x + "t"]))
        tables[y + "0"] = tables[y + "t"] = random.dirichlet([1] * symbols, states)
    return joininfer.bayesian_network(sizes, parents, tables)


def readings(hidden: int, symbols: int, count: int, missing_share: float) -> pandas.DataFrame:
    random = np.random.default_rng(1)
    steps = pandas.DataFrame(random.integers(symbols, size=(count, hidden)), columns=[f"y{i}_" for i in range(hidden)])
    return steps.astype("Int64").mask(random.random(steps.shape) < missing_share)


def beside_pyagrum() -> Iterator[Comparison]:
    """Smoothing, on its two slices. Its inference on the unrolled network underflows at this length."""
    for hidden, states in RINGS:
        model = ring(hidden, states, states)
        steps = readings(hidden, states, STEPS_BESIDE_PYAGRUM, MISSING_SHARE)
        names = [f"x{i}_" for i in range(hidden)]
        seen = {(str(name), step): int(cell) for name in steps for step, cell in steps[name].dropna().items()}
        ours = partial(joininfer.over_time, model, steps, smooth=True, variables=names, threads=1)
        subject = f"a ring of {hidden} with {states} states each, {len(steps):,} steps"
        theirs = partial(_smoothed_by_pyagrum, _in_pyagrum(model), names, seen)
        yield Comparison(subject, ours, theirs, "pyAgrum, KTBNInference")


def _in_pyagrum(model: joininfer.Model) -> Any:
    """Its newer class for dynamic networks, in which "x0" is "x[0]" and "xt" is "x[1]"."""
    renamed = {name: f"{name[:-1]}[{'0t'.index(name[-1])}]" for name in model.variables}
    network = pyagrum.BayesNet()
    for name, states in model.variables.items():
        network.add(pyagrum.LabelizedVariable(renamed[name], "", list(states)))
    for name in model.variables:
        for parent in reversed(model.parents(name)):
            network.addArc(renamed[parent], renamed[name])
        network.cpt(renamed[name]).fillWith(model.table(name).ravel().tolist())
    return pyagrum.ktbn.KTBN.fromBN(network)


def _smoothed_by_pyagrum(network: Any, names: list[str], seen: Findings) -> Any:
    inference = pyagrum.ktbn.KTBNInference(network)
    for name in names:
        inference.addTarget(name)
    for (name, step), state in seen.items():
        inference.addObservation(name, step, state)
    inference.makeInference(STEPS_BESIDE_PYAGRUM)
    return np.hstack([[table.tolist() for table in inference.posteriors(name)] for name in names])


def beside_hmmlearn() -> Iterator[Comparison]:
    """Smoothing, in its default arithmetic and in its faster one."""
    from hmmlearn.hmm import CategoricalHMM

    for states, symbols in CHAINS:
        model = ring(1, states, symbols)
        steps = readings(1, symbols, STEPS_BESIDE_HMMLEARN, 0)
        ours = partial(joininfer.over_time, model, steps, smooth=True, variables=["x0_"], threads=1)
        for implementation in ("log", "scaling"):
            chain = CategoricalHMM(states, n_features=symbols, implementation=implementation)
            chain.startprob_, chain.transmat_, chain.emissionprob_ = map(model.table, ("x0_0", "x0_t", "y0_t"))
            theirs = partial(chain.predict_proba, steps.to_numpy(np.int64))
            subject = f"a chain of {states} states, {len(steps):,} steps"
            yield Comparison(subject, ours, theirs, f"hmmlearn, {implementation}")


def measure(comparison: Comparison) -> tuple[float, float]:
    """The two sides take turns."""
    pairs: list[tuple[float, float]] = []
    comparison.ours()  # imports what it needs
    while len(pairs) < ROUNDS and sum(map(sum, pairs)) < ROUNDS_BUDGET_S:
        (ours, our_seconds), (theirs, their_seconds) = timed(comparison.ours), timed(comparison.theirs)
        if not (difference := np.abs(np.asarray(ours) - theirs).max()) <= TOLERANCE:
            sys.exit(f"{comparison.subject}: {comparison.peer} disagrees by {difference:.3g}")
        pairs.append((our_seconds, their_seconds))
    our_median, their_median = map(statistics.median, zip(*pairs))
    return our_median, their_median


def main() -> None:
    pyagrum.setNumberOfThreads(1)
    peers = [beside_pyagrum]
    if importlib.util.find_spec("hmmlearn"):
        peers.append(beside_hmmlearn)
    else:
        print("hmmlearn is not installed, so it is left out: pip install hmmlearn", file=sys.stderr)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["subject", "peer", "our_seconds", "peer_seconds", "speedup"])
    for comparisons in peers:
        for comparison in comparisons():
            ours, theirs = measure(comparison)
            writer.writerow([comparison.subject, comparison.peer, *(f"{x:.3g}" for x in (ours, theirs, theirs / ours))])
            sys.stdout.flush()


if __name__ == "__main__":
    main()
