"""Expectation-maximisation (EM), of which counting complete cases is the first and only iteration.

See Dempster, Laird and Rubin, Maximum likelihood from incomplete data via the EM algorithm, JRSS B 39, 1977; and for
Bayesian networks Lauritzen, The EM algorithm for graphical association models with missing data, Computational
Statistics and Data Analysis 19, 1995.
"""

import math
from functools import partial
from typing import NamedTuple

from joininfer.arrays import Flags, Floats, np
from joininfer.budget import Progress
from joininfer.tasks.fit import starts
from joininfer.tasks.fit.e_step import EStep, Expectation
from joininfer.tasks.fit.parameters import Parameters
from joininfer.tasks.fit.training_set import TrainingSet

# EM has converged once an iteration gains less than this in log10, for each case: a likelihood ratio of 1.00000002.
CONVERGED_GAIN = 1e-8
# Iterations after which EM gives up converging. Hidden variables can make it crawl for many thousands.
MAX_ITERATIONS = 1000
# Further runs, from random rows, where the model's own tables leave EM on a saddle point.
RANDOM_STARTS = 8
# One of those must gain this many times CONVERGED_GAIN over the model's own start, to be kept in its place.
_CLEAR_GAIN = 100


class Settings(NamedTuple):
    """As the user gave them."""

    iterations: int | None = None
    prior: float = 0
    seed: int = 0
    sample_size: float = 0


class Run(NamedTuple):
    """The iterations from one start."""

    values: Floats
    objective: float
    log10_likelihoods: list[float]
    converged: bool


class Em:
    """`prior_counts` has, for each entry, what is added to its count in every iteration."""

    def __init__(
        self, e_step: EStep, data: TrainingSet, prior_counts: Floats, settings: Settings, report: Progress
    ) -> None:
        self._prior_counts = prior_counts
        self._e_step = e_step
        self._parameters = e_step.parameters
        self._data = data
        self._settings = settings
        self._report = report
        self._least_gain = CONVERGED_GAIN * math.log(10) * data.weight
        self.is_informed: Flags = e_step.informed(data)

    def best_run(self) -> Run:
        """Random starts change only what EM is stuck on, so that the other hidden states keep their meaning."""
        parameters = self._parameters
        best = self._run(parameters.start, self._e_step.from_start(), "")
        if not self._data.incomplete_batches or self._settings.iterations == 0:
            return best
        model = parameters.model_with(parameters.start)
        ties = starts.tied_states(model, (name for name, lacks in zip(model.variables, self._data.is_missed) if lacks))
        if not (ties := starts.tied_states(parameters.model_with(best.values), ties)):
            return best
        random = np.random.default_rng(self._settings.seed)
        to_beat = best.objective + _CLEAR_GAIN * self._least_gain
        for number in range(1, RANDOM_STARTS + 1):
            name = f"random start {number} of {RANDOM_STARTS}"
            drawn = Parameters(starts.with_random_rows(model, ties, random)).start
            values = np.where(self.is_informed, drawn, parameters.start)
            run = self._run(values, self._e_step.expect(self._data, values, partial(self._report, name)), f"{name}, ")
            if run.objective > to_beat:
                best = run
                to_beat = run.objective
        return best

    def _run(self, values: Floats, found: Expectation, name: str) -> Run:
        """A given number of iterations is only cut short by one that gains nothing at all."""
        iterations = self._settings.iterations
        is_complete = not self._data.incomplete_batches
        history = [found.log_likelihood / math.log(10)]
        converged = False
        for iteration in range(1, (MAX_ITERATIONS if iterations is None else iterations) + 1):
            new_values = self._parameters.normalised((found.counts + self._prior_counts) * self.is_informed, values)
            stage = f"{name}log10 likelihood {history[-1]:.10g}, iteration {iteration}"
            new_found = self._e_step.expect(self._data, new_values, partial(self._report, stage))
            gain = self._objective(new_values, new_found) - self._objective(values, found)
            converged = is_complete or gain < self._least_gain
            # Only rounding can make it negative, and then the tables were as good as they get.
            if gain >= 0:
                values = new_values
                found = new_found
                history.append(found.log_likelihood / math.log(10))
            if is_complete or gain <= 0 or (converged and iterations is None):
                break
        return Run(values, self._objective(values, found), history, converged)

    def _objective(self, values: Floats, found: Expectation) -> float:
        """What EM raises: the log-likelihood, with the prior counts as further observations."""
        has_prior = self._prior_counts > 0
        with np.errstate(divide="ignore"):
            return found.log_likelihood + float(self._prior_counts[has_prior] @ np.log(values[has_prior]))
