"""The timed parts of the benchmarks of one repeated question, and of sensitivity. Each prints its result as JSON.

They run on one thread, and fail unless the answers agree.
"""

import copy
import json
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pyagrum

import joininfer
from baselines.adapters import handover
from baselines.benchmarks.timing import MAX_ROUNDS, check_equal, seconds_in_turns
from baselines.workers.pyagrum import bayesian_network

SEED = 1
SHAPES = 5
FINDINGS = 3
# Of each shape: with changing findings, and with a changing table too.
QUESTIONS = 30
CHANGED_TABLES = 10
# Of an entry, for the finite difference that checks a derivative; and how far they may be apart, relatively.
STEP = 1e-7
DERIVATIVE_TOLERANCE = 1e-3

Posteriors = list[Any]


class Shape:
    """A random target and random observed variables, whose states are drawn from the network.

    Each method answers a round of them. We get the states' names, and pyAgrum their indices, with which it is faster.
    """

    def __init__(self, model: joininfer.Model, random: np.random.Generator) -> None:
        self._model = model
        self._network = bayesian_network(handover.bayesian_network(model))
        self._target, *observed = random.permutation(list(model.variables))[: 1 + FINDINGS].tolist()
        cases = joininfer.sample(model, QUESTIONS * (MAX_ROUNDS + 1), seed=int(random.integers(2**31)), threads=1)[
            observed
        ]
        self._named = cases.to_dict("records")
        self._indexed = cases.apply(lambda column: column.cat.codes).to_dict("records")
        self._asked: Counter[str] = Counter()
        self._own_model = copy.deepcopy(model)  # so that the function does not find the Solver's answers half made
        self._solver = joininfer.Solver(model, threads=1)
        self._inference = self._new_inference(self._indexed[0])
        # Towards uniform, so that all findings stay possible.
        table = model.table(self._target)
        self._tables = [table + share * (1 / table.shape[-1] - table) for share in random.random(CHANGED_TABLES)]
        scope = [*model.parents(self._target), self._target]
        self._changing = pyagrum.BayesNet(self._network)
        axes = [scope.index(name) for name in self._changing.cpt(self._target).names[::-1]]
        self._their_tables = [each.transpose(axes).ravel().tolist() for each in self._tables]

    def by_solver(self) -> Posteriors:
        target = self._target
        return [
            self._solver.solve(case, variables=[target]).marginals[target] for case in self._next("solver", self._named)
        ]

    def by_function(self) -> Posteriors:
        return [self._solved(self._own_model, case) for case in self._next("function", self._named)]

    def by_pyagrum(self) -> Posteriors:
        found = []
        for case in self._next("pyAgrum", self._indexed):
            self._inference.updateEvidence(case)
            found.append(self._inference.posterior(self._target))
        return found

    def with_tables(self) -> Posteriors:
        changed = (self._model.with_cpt(self._target, table) for table in self._tables)
        return [self._solved(model, case) for model, case in zip(changed, self._named)]

    def with_tables_by_pyagrum(self) -> Posteriors:
        """An inference does not notice that a table has changed, so each question needs a new one."""
        found = []
        for table, case in zip(self._their_tables, self._indexed):
            self._changing.cpt(self._target).fillWith(table)
            found.append(self._new_inference(case, self._changing).posterior(self._target))
        return found

    def _next(self, way: str, cases: list[Any]) -> list[Any]:
        """Each round has findings of its own, so that nothing gains by remembering the last round's."""
        self._asked[way] += QUESTIONS
        return cases[self._asked[way] - QUESTIONS : self._asked[way]]

    def _solved(self, model: joininfer.Model, case: dict[str, str]) -> dict[str, float]:
        return joininfer.solve(model, case, variables=[self._target], threads=1).marginals[self._target]

    def _new_inference(self, case: dict[str, int], network: Any = None) -> Any:
        inference = pyagrum.LazyPropagation(network or self._network)
        inference.setNumberOfThreads(1)
        inference.addTarget(self._target)
        inference.setEvidence(case)
        return inference


def one_question(path: str) -> dict[str, list[list[float]]]:
    """By benchmark: for each shape, the seconds of one of our questions and of one of the reference's."""
    model = joininfer.load(path)
    random = np.random.default_rng(SEED)
    pyagrum.setNumberOfThreads(1)
    found: dict[str, list[list[float]]] = {"findings": [], "function": [], "table": []}
    for _ in range(SHAPES):
        shape = Shape(model, random)
        solver, function, theirs = _per_question(shape.by_solver, shape.by_function, shape.by_pyagrum)
        found["findings"].append([solver, theirs])
        found["function"].append([solver, function])
        found["table"].append(_per_question(shape.with_tables, shape.with_tables_by_pyagrum))
    return found


def _per_question(*ways: Callable[[], Posteriors]) -> list[float]:
    """The last way is pyAgrum's. A first round, which makes the plans, checks the answers and is not timed."""
    *ours, theirs = (way() for way in ways)
    for posteriors in ours:
        check_equal([list(each.values()) for each in posteriors], [each.tolist() for each in theirs])
    return [seconds / len(theirs) for seconds in seconds_in_turns(ways)]


def sensitivity(path: str) -> list[list[float]]:
    """For each of some random questions: the seconds for every entry's derivative, and for all marginals."""
    model = joininfer.load(path, normalize=True)
    random = np.random.default_rng(SEED)
    pairs = []
    for case in joininfer.sample(model, SHAPES, seed=SEED, threads=1).to_dict("records"):
        target, *observed = random.permutation(list(model.variables))[: 1 + FINDINGS].tolist()
        question = target, case[target], {name: case[name] for name in observed}
        entries = partial(joininfer.sensitivity, model, *question, threads=1)
        _check_derivative(model, next(entries().query("0 < value < 1").itertuples()), *question)
        pairs.append(seconds_in_turns([entries, partial(joininfer.solve, model, question[2], threads=1)]))
    return pairs


def _check_derivative(model: joininfer.Model, entry: Any, target: str, state: str, evidence: dict[str, str]) -> None:
    scope = [*model.parents(entry.variable), entry.variable]
    *row, column = (model.variables[name].index(own) for name, own in zip(scope, [*entry.parents, entry.state]))
    step = min(STEP, entry.value * DERIVATIVE_TOLERANCE, (1 - entry.value) * DERIVATIVE_TOLERANCE)
    probabilities = []
    for value in (entry.value + step, entry.value - step):
        table = model.table(entry.variable).copy()
        table[tuple(row)] *= (1 - value) / (1 - entry.value)
        table[(*row, column)] = value
        changed = model.with_cpt(entry.variable, table)
        probabilities.append(joininfer.solve(changed, evidence, threads=1).marginals[target][state])
    difference = (probabilities[0] - probabilities[1]) / (2 * step)
    check_equal(entry.derivative, difference, DERIVATIVE_TOLERANCE * abs(difference) + 1e-13 / step)


if __name__ == "__main__":
    tasks: dict[str, Callable[[str], object]] = {task.__name__: task for task in (one_question, sensitivity)}
    print(json.dumps(tasks[sys.argv[1]](*sys.argv[2:])))
