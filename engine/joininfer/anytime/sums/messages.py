"""Message passing on one join graph: for the upper bound, and for estimates. native/bounds/propagation.hpp has both."""

import math

from joininfer import _native
from joininfer.anytime.pacing import steps_within
from joininfer.anytime.sums.estimates import Estimates
from joininfer.arrays import zeros
from joininfer.auto.plans.plan import Sums
from joininfer.budget import Deadline

# The fraction of the way to its fixed point that a pass moves each message. Beliefs often oscillate at a full step.
BOUND_STEP = 1.0
BELIEF_STEP = 0.7
# A pass that raises the bound multiplies the step by this.
STEP_CUT = 0.5
# The bound has converged once a pass moves it by less than this fraction of its distance from the estimate.
BOUND_TOLERANCE = 1e-3
# Beliefs have converged once a pass moves the estimate of log Z by less than this, so many times in a row.
BELIEF_TOLERANCE = 1e-6
CALM_PASSES = 2
# Passes of belief propagation in the first answer.
FIRST_PASSES = 2
# Beliefs that have not converged after so many passes hardly ever do.
MAX_BELIEF_PASSES = 60
# Each pass has this weight in the running mean of beliefs that do not converge.
LAST_PASS_WEIGHT = 0.25


def first_estimates(context: _native.Context, model: _native.LogModel, graph: _native.JoinGraph) -> Estimates:
    """From the fewest passes that give a bound and an estimate."""
    beliefs = _native.Propagation(context, model, graph, is_bound=False)
    propagated, _ = propagate_beliefs(context, model, beliefs, Deadline(0), FIRST_PASSES if graph.splits else 1)
    del beliefs
    if not graph.splits or propagated.log_z == -math.inf:
        return Estimates(model, propagated.log_z, propagated, is_exact=True)
    upper = _native.Propagation(context, model, graph, is_bound=True).pass_up(context, 1)
    return Estimates(model, upper, propagated, is_exact=False)


def tighten_bound(
    context: _native.Context, model: _native.LogModel, bound: _native.Propagation, estimates: Estimates, until: Deadline
) -> None:
    marginals = zeros(model.states)
    step = BOUND_STEP
    upper = bound.pass_up(context, 1)
    estimates.upper = min(estimates.upper, upper)
    for _ in steps_within(until):
        if upper == -math.inf:
            return
        before = upper
        bound.pass_down(context, marginals)
        upper = bound.pass_up(context, step)
        estimates.upper = min(estimates.upper, upper)
        if abs(before - upper) <= BOUND_TOLERANCE * abs(upper - estimates.propagated.log_z):
            return
        if upper > before:
            step *= STEP_CUT


def propagate_beliefs(
    context: _native.Context, model: _native.LogModel, beliefs: _native.Propagation, until: Deadline, at_least: int = 1
) -> tuple[Sums, int]:
    """The estimate, whose log Z is minus infinity only if Z is zero, and the passes that it took."""
    mean = last = Sums(math.inf, zeros(model.states))
    calm_passes = 0
    for done in steps_within(until, at_least):
        marginals = zeros(model.states)
        relaxed = beliefs.pass_up(context, BELIEF_STEP if done else 1)
        if relaxed == -math.inf:
            return Sums(relaxed, marginals), done + 1
        log_z = beliefs.pass_down(context, marginals)
        # The copies of some variable have no state in common that has not underflowed.
        if log_z == -math.inf:
            log_z = mean.log_z if done else relaxed
        calm_passes = calm_passes + 1 if abs(log_z - last.log_z) < BELIEF_TOLERANCE else 0
        last = Sums(log_z, marginals)
        if calm_passes == CALM_PASSES:
            break
        mean = _running_mean(mean, last) if done else last
        if done == MAX_BELIEF_PASSES:
            return mean, done + 1
    return last, done + 1


def _running_mean(mean: Sums, last: Sums) -> Sums:
    marginals = _native.weighted_mean(mean.marginals, 1 - LAST_PASS_WEIGHT, last.marginals, LAST_PASS_WEIGHT)
    return Sums(mean.log_z + LAST_PASS_WEIGHT * (last.log_z - mean.log_z), marginals)
