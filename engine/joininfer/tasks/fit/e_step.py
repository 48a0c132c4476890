"""The E step over a training set: how often its cases are expected to have each entry of each table."""

import math
from collections.abc import Callable
from typing import NamedTuple

from joininfer.arrays import Flags, Floats, np
from joininfer.auto.expected_counts import ExpectedCounts
from joininfer.errors import LimitError
from joininfer.formats.evidence.columns import UNOBSERVED
from joininfer.tasks.fit.parameters import Parameters
from joininfer.tasks.fit.training_set import Cases, TrainingSet

# The least relative change by which the counts of a row show that some case informs it: far above rounding.
_LEAST_CHANGE = 1e-11


class Expectation(NamedTuple):
    """The outcome of an E step."""

    log_likelihood: float
    counts: Floats


class EStep:
    """First `add` all cases, which gives `from_start`. Complete cases are counted only then, whatever the values."""

    def __init__(self, parameters: Parameters, counter: ExpectedCounts) -> None:
        self.parameters = parameters
        self._counter = counter
        self._complete_counts = np.zeros(len(parameters.start))
        # Of the incomplete cases, under the starting values.
        self._first_counts = np.zeros(len(parameters.start))
        self._first_log_likelihoods: list[float] = []
        counter.set_values(parameters.start)

    def add(self, cases: Cases) -> Flags:
        """Returns which of the cases the starting values rule out. Those are not counted."""
        counts = self._complete_counts if cases.are_complete else self._first_counts
        log_z = self._counter.add(cases.states, cases.weights, counts, cases.are_complete)
        if not cases.are_complete:
            self._first_log_likelihoods.append(float((cases.weights * log_z).sum()))
        is_impossible: Flags = log_z == -math.inf
        return is_impossible

    def of_one_case(self) -> Floats:
        """The probability of each entry under the starting values: the counts of a case that observes nothing."""
        counts = np.zeros(len(self.parameters.start))
        try:
            self._counter.add(np.full((1, len(self.parameters.sizes)), UNOBSERVED), np.ones(1), counts)
        except LimitError as error:
            raise LimitError(
                "a sample size needs the model's own marginals, and it is too wide for the memory limit or the work "
                "limit. What could help: a prior in its place; a higher limit (--memory-limit, --work-limit)."
            ) from error
        return counts

    def from_start(self) -> Expectation:
        return self._with_complete(self.parameters.start, self._first_log_likelihoods, self._first_counts)

    def expect(self, data: TrainingSet, values: Floats, report: Callable[[float], None]) -> Expectation:
        """`report` is told the fraction of the cases that is done."""
        self._counter.set_values(values)
        counts = np.zeros(len(values))
        log_likelihoods = []
        for done, (states, weights, _) in enumerate(data.stored(only_incomplete=True)):
            report(done / data.incomplete_batches)
            log_likelihoods.append(float((weights * self._counter.add(states, weights, counts)).sum()))
        return self._with_complete(values, log_likelihoods, counts)

    def informed(self, data: TrainingSet) -> Flags:
        """For each entry, whether the likelihood of some case depends on its row.

        Counts alone do not tell: a variable that is unobserved, with all its descendants, is counted in the proportions
        of its own table. So an E step is taken from arbitrary values, of which it leaves just such rows as they are.
        """
        parameters = self.parameters
        is_informed = self._complete_counts > 0
        if data.incomplete_batches:
            values = parameters.normalised(1 + np.random.default_rng(0).random(len(is_informed)), parameters.start)
            self._counter.set_values(values)
            counts = np.zeros(len(values))
            for states, weights, _ in data.stored(only_incomplete=True):
                self._counter.add(states, np.ones(len(weights)), counts)
            is_informed |= np.abs(parameters.normalised(counts, values) / values - 1) > _LEAST_CHANGE
        return parameters.in_whole_rows(is_informed)

    def _with_complete(self, values: Floats, log_likelihoods: list[float], counts: Floats) -> Expectation:
        is_seen = self._complete_counts > 0
        of_complete = float((self._complete_counts[is_seen] * np.log(values[is_seen])).sum())
        return Expectation(math.fsum([of_complete, *log_likelihoods]), counts + self._complete_counts)
