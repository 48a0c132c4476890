"""Many cases through one plan together. Each is a row of weights, and a lane of the kernels' vectors."""

import math

from joininfer import _native
from joininfer.arrays import Floats, Ints, np
from joininfer.auto.plans import Contraction, Plan, Reduced
from joininfer.engine import Answers
from joininfer.graph import FactorGraph
from joininfer.query import Query


def case_weights(graph: FactorGraph, query: Query, observed: Ints) -> Floats:
    own_states = np.arange(graph.offsets[-1]) - np.repeat(graph.offsets[:-1], graph.sizes)
    seen = observed.repeat(graph.sizes, axis=1)
    return np.where((seen < 0) | (seen == own_states), np.asarray(query.log_weights(graph)), -math.inf)


def run_together(plan: Plan, context: _native.Context, log_weights: Floats) -> Answers | None:
    """None unless the plan is one tree of small tables. A larger one fills the vectors with a single case.

    A log Z of NaN marks a case that has to be solved by itself.
    """
    cases = len(log_weights)
    if isinstance(plan, Reduced):
        reduction = plan.reduction
        carried, certain = _native.carry(log_weights, reduction.states, reduction.log_weights, cases)
        if not (inner := run_together(plan.inner, context, np.asarray(carried).reshape(cases, -1))):
            return None
        restored = np.asarray(_native.restore(inner[1], reduction.states, cases))
        return inner[0] + reduction.log_constant + np.asarray(certain), restored.reshape(cases, -1)
    if not (isinstance(plan, Contraction) and plan.program(context).suits_lanes):
        return None
    log_z, marginals = np.empty(cases), np.zeros(log_weights.shape)
    try:
        plan.program(context).run_together(context, log_weights, log_z, marginals if plan.has_marginals else None)
    except _native.OverLimit:
        return None
    return log_z, marginals
