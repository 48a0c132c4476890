"""The plan for a simplified problem, as a plan for the problem that it came from."""

import math
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Places, Vector
from joininfer.auto.plans.plan import NO_WEIGHT, Plan, Sums
from joininfer.budget import Budget


class Reduction(NamedTuple):
    """A simplified problem, and how to carry weights to it and marginals back."""

    problem: _native.Problem
    places: Places  # for each original state, its place among the states of `problem`, or a negative number
    log_weights: Vector  # the factors over one variable, which became weights on the states of `problem`
    log_constant: float  # the factors that were left with no variable

    def carry(self, log_weights: Vector) -> tuple[Vector, float]:
        """From weights on the original states: those on the reduced ones, and the sum of those on certain states."""
        carried, (log_certain,) = _native.carry(log_weights, self.places, self.log_weights, 1)
        return carried, log_certain


class Reduced:
    def __init__(self, reduction: Reduction, inner: Plan) -> None:
        self.reduction = reduction
        self.inner = inner
        self.price = inner.price

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        reduction = self.reduction
        carried, log_certain = reduction.carry(log_weights)
        if log_certain == -math.inf:
            return NO_WEIGHT
        log_z, marginals = self.inner.run(context, budget, carried)
        if log_z == -math.inf:
            return NO_WEIGHT
        return Sums(log_z + reduction.log_constant + log_certain, _native.restore(marginals, reduction.places, 1))
