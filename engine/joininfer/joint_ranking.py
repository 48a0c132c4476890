"""Marginal MAP over few joint states, from their joint marginal. It needs sums only, which every plan can take."""

from dataclasses import replace

from joininfer.arrays import np
from joininfer.assignments import Ranking, blank
from joininfer.engine import Engine
from joininfer.query import Query

# A smaller marginal may have lost digits to underflow.
LEAST_PROBABILITY = 1e-200


def joint_ranking(engine: Engine, query: Query, sizes: list[int], top: int) -> Ranking:
    wanted, log_z = query.wanted or (), engine.infer(query.for_z()).log_z
    if log_z == -np.inf:
        raise query.impossible()
    rows = np.argwhere(np.ones([sizes[v] for v in wanted], bool))
    joint = engine.probabilities(query, [(wanted, rows)])[0] if wanted else np.ones(1)
    is_sure = joint > LEAST_PROBABILITY
    log_weights = np.where(is_sure, np.log(joint.clip(LEAST_PROBABILITY)) + log_z, -np.inf)
    for row in np.flatnonzero(~is_sure) if top > is_sure.sum() else ():
        states = dict(zip(wanted, rows[row].tolist()))
        if all(query.observed.get(v, state) == state for v, state in states.items()):
            log_weights[row] = engine.infer(replace(query.for_z(), observed=query.observed | states)).log_z
    kept = np.argsort(-log_weights, kind="stable")[: min(top, np.count_nonzero(log_weights > -np.inf))]
    found = blank(len(sizes), len(kept))
    found[list(wanted)] = rows[kept].T
    return Ranking(log_weights[kept], found)
