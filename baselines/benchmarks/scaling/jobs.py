"""For each dimension, a job whose input, output and least work all grow in proportion to one size."""

import os
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas

import joininfer
from common.tasks import MAR, MMAP, MPE, PR
from joininfer import Factor, Model, NoisyOr, SparseFactor

PRIOR = [0.9, 0.1]
LINK = [[0.7, 0.3], [0.2, 0.8]]
SAMPLES = 10


class Job(NamedTuple):
    model: Model
    evidence: Any = None
    likelihoods: Any = None
    do: Any = None


def _binary(factors: list[Factor]) -> Model:
    return Model({name: 2 for factor in factors for name in factor.scope}, factors)


def _chain(size: int) -> Model:
    return _binary([Factor(["x0"], PRIOR), *(Factor([f"x{i}", f"x{i + 1}"], LINK) for i in range(size))])


def _star(size: int) -> Model:
    return _binary([Factor(["hub"], PRIOR), *(Factor(["hub", f"x{i}"], LINK) for i in range(size))])


def _ladder(size: int) -> Model:
    rungs = [Factor([f"a{i}", f"b{i}"], LINK) for i in range(size)]
    rails = [Factor([f"{side}{i}", f"{side}{i + 1}"], LINK) for side in "ab" for i in range(size - 1)]
    return _binary(rungs + rails)


def _copies(size: int) -> Model:
    """Deterministic links, which the simplifier merges."""
    return _binary([Factor(["x0"], PRIOR), *(Factor([f"x{i}", f"x{i + 1}"], np.eye(2)) for i in range(size))])


def _many_states(size: int) -> Job:
    random = np.random.default_rng(0)
    shifts = np.column_stack([np.arange(size), (np.arange(size) * 2) % size])
    dense = Factor(["a", "x"], random.random((2, size)))
    sparse = SparseFactor(["x", "y"], shifts, random.random(size))
    return Job(Model({"a": 2, "x": size, "y": size}, [dense, sparse]))


def _weights_by_name(size: int) -> Job:
    model = _many_states(size).model
    return Job(model, likelihoods={"x": {state: 1 + i % 3 for i, state in enumerate(model.variables["x"])}})


def _cases_of_many_states(size: int) -> Job:
    """A few cases, so that the answer grows only with the states."""
    return Job(_many_states(size).model, pandas.DataFrame({"x": [str(size - 1 - i) for i in range(5)]}))


def _repeated_factors(size: int) -> Job:
    return Job(_binary([Factor([f"x{i % 3}", f"x{(i + 1) % 3}"], LINK) for i in range(size)]))


def _wide_gates(size: int) -> Job:
    """Forty noisy-ORs, each with `size` parents of its own."""
    factors: list[Factor] = []
    for gate in range(40):
        parents = [f"c{gate}_{i}" for i in range(size)]
        factors += [*(Factor([name], PRIOR) for name in parents), NoisyOr([*parents, f"y{gate}"], [0.1] * size)]
    return Job(_binary(factors), {f"y{gate}": "0" for gate in range(40)})


def _gates_with_one_parent(size: int) -> Job:
    factors: list[Factor] = [Factor(["hub"], PRIOR)]
    for i in range(size):
        factors += [Factor([f"c{i}"], PRIOR), NoisyOr(["hub", f"c{i}", f"y{i}"], [0.3, 0.8], 0.01)]
    return Job(_binary(factors), {f"y{i}": "1" for i in range(size)})


def _small_parts(size: int) -> Job:
    edges = [("a", "b"), ("b", "c"), ("a", "c")]
    return Job(_binary([Factor([f"{u}{i}", f"{v}{i}"], LINK) for i in range(size) for u, v in edges]))


def _dear_parts(size: int) -> Job:
    """Cliques that are dear enough to be planned one by one."""
    random = np.random.default_rng(0)
    edges = [(u, v) for u in range(5) for v in range(u)]
    factors = [Factor([f"{i}_{u}", f"{i}_{v}"], random.random((20, 20))) for i in range(size) for u, v in edges]
    return Job(Model({name: 20 for factor in factors for name in factor.scope}, factors))


def _cases(size: int) -> Job:
    model = _chain(30)
    cells = np.random.default_rng(0).choice(np.array(["0", "1", None]), (size, len(model.variables)))
    return Job(model, pandas.DataFrame(cells, columns=list(model.variables)))


def _columns(size: int) -> Job:
    """Two cases with a column for every other variable, and as many columns that are no variables."""
    columns = {f"x{i}" if i % 2 else f"note {i}": ["0", "1"] for i in range(size)}
    return Job(_chain(size), pandas.DataFrame(columns))


def _every_other(size: int, value: Any) -> dict[str, Any]:
    return {f"x{i}": value for i in range(0, size, 2)}


# The smaller size of each dimension, and its job.
DIMENSIONS: dict[str, tuple[int, Callable[[int], Job]]] = {
    "variables in a chain": (10_000, lambda size: Job(_chain(size))),
    "variables in a ladder": (3_000, lambda size: Job(_ladder(size))),
    "copies of one variable": (10_000, lambda size: Job(_copies(size))),
    "children of one variable": (10_000, lambda size: Job(_star(size))),
    "states": (50_000, _many_states),
    "factors on few variables": (10_000, _repeated_factors),
    "parents of a noisy-OR": (100, _wide_gates),
    "noisy-ORs with one parent": (2_000, _gates_with_one_parent),
    "small independent parts": (3_000, _small_parts),
    "dear independent parts": (15, _dear_parts),
    "findings": (10_000, lambda size: Job(_star(size), _every_other(size, "1"))),
    "interventions": (5_000, lambda size: Job(_chain(size), do=_every_other(size, "1"))),
    "likelihoods": (5_000, lambda size: Job(_chain(size), likelihoods=_every_other(size, [1, 2]))),
    "states of a likelihood": (20_000, _weights_by_name),
    "cases": (500, _cases),
    "states of a case": (20_000, _cases_of_many_states),
    "columns of cases": (1_000, _columns),
}


def _solve(job: Job, variables: list[str] | None) -> object:
    answer = joininfer.solve(
        job.model, job.evidence, variables=variables, likelihoods=job.likelihoods, do=job.do, threads=1
    )
    return getattr(answer, "marginals", answer)


def _explain(job: Job, variables: list[str] | None) -> object:
    answer = joininfer.most_probable(
        job.model, job.evidence, variables, likelihoods=job.likelihoods, do=job.do, threads=1
    )
    return getattr(answer, "assignment", answer)


def _sample(job: Job) -> object:
    one_case = job.evidence
    if isinstance(one_case, pandas.DataFrame):
        one_case = one_case.iloc[0].filter(job.model.variables)
    return joininfer.sample(job.model, SAMPLES, one_case, seed=0, likelihoods=job.likelihoods, do=job.do, threads=1)


QUERIES: dict[str, Callable[[Job], object]] = {
    MAR: lambda job: _solve(job, None),
    PR: lambda job: _solve(job, []),
    MPE: lambda job: _explain(job, None),
    MMAP: lambda job: _explain(job, list(job.model.variables)[:1]),
    "sample": _sample,
}


def main(dimension: str, size: str, task: str) -> None:
    """Prints the query's CPU seconds, and the megabytes by which it raised the peak memory."""
    QUERIES[task](_cases(2))  # Loads the library's modules.
    job = DIMENSIONS[dimension][1](int(size))
    # A forked process's peak starts afresh, so that of building the job hides nothing.
    if os.fork():
        sys.exit(os.wait()[1] != 0)
    held, start = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time()
    QUERIES[task](job)
    print(time.process_time() - start, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - held) / 1024)


if __name__ == "__main__":
    main(*sys.argv[1:])
