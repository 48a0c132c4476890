"""The task information: how much each variable would tell about one of them.

The mutual information I(X; Y) is the mean, over the states x, of the Kullback-Leibler divergence of P(Y | x) from
P(Y). One solve for each x gives P(x) and P(Y | x) for every Y at once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from joininfer.arrays import Floats, np
from joininfer.errors import quoted, warn
from joininfer.model.factors import AnyFactor, Factor, SparseFactor
from joininfer.model.model import Model, dict_type
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.cases import UNOBSERVED, posterior_batches

# Two probabilities whose ratio is this close to 1 differ by rounding, so an independent variable gets exactly 0 bits.
ROUNDING = 1e-12
# Each solve reads the tables for all states of X, so with many states the time would be quadratic. They are then taken
# so many at a time: few enough to read quickly, and enough to repay a plan.
BLOCK_STATES = 128


class _Mixture(NamedTuple):
    """Of some states of X together. The vectors have a number for each state of each Y."""

    log_weight: float
    marginals: Floats
    nats: Floats  # each state's term of the mutual information, given that X is among these states


def find_information(backend: Backend, query: Query, variable: str) -> dict[str, float]:
    graph = backend.graph
    target = graph.position(variable)
    if target in query.observed:
        warn(f"the state of {quoted(variable)} is given, so no variable can tell anything about it")
    others = [v for v in range(len(graph.sizes)) if v != target]
    sizes = np.array([graph.sizes[v] for v in others], int)
    mixture = _Mixture(-math.inf, np.zeros(sizes.sum()), np.zeros(sizes.sum()))
    for part, part_query in _in_blocks(backend, replace(query, wanted=None, is_internal=True), target):
        offsets = part.graph.offsets
        states = [query.observed[target]] if target in query.observed else range(part.graph.sizes[target])
        cases = np.full((len(states), len(graph.sizes)), UNOBSERVED)
        cases[:, target] = states
        for batch in posterior_batches(part, part_query, cases):
            if (is_possible := batch.log_z > -math.inf).any():
                marginals = np.delete(batch.marginals[is_possible], slice(offsets[target], offsets[target + 1]), 1)
                mixture = _joined(mixture, batch.log_z[is_possible], marginals)
    if mixture.log_weight == -math.inf:
        raise query.impossible()
    bits = np.add.reduceat(mixture.nats, np.cumsum(sizes) - sizes) / math.log(2)
    names = list(backend.model.variables)
    ranked = np.argsort(-bits, kind="stable").tolist()
    return dict_type(backend.model)(zip([names[others[i]] for i in ranked], bits[ranked].tolist()))


def _in_blocks(backend: Backend, query: Query, target: int) -> Iterator[tuple[Backend, Query]]:
    """The same query on models in each of which the variable has only one block of its states."""
    model = backend.model
    graph = backend.graph
    size = graph.sizes[target]
    # A gate's arithmetic needs all states of its child.
    if size <= BLOCK_STATES or target in query.observed or any(graph.scopes[f][-1] == target for f in graph.noisy):
        yield backend, query
        return
    name = list(model.variables)[target]
    for first in range(0, size, BLOCK_STATES):
        if backend.progress:
            backend.progress("cases", first / size)
        block = slice(first, first + BLOCK_STATES)
        factors = [_restricted(each, name, block) if name in each.scope else each for each in model.factors]
        part = Model({**model.variables, name: model.variables[name][block]}, factors)
        likelihoods = {v: weights[block] if v == target else weights for v, weights in query.likelihoods.items()}
        yield Backend(part, backend.options, is_reused=True), replace(query, likelihoods=likelihoods)


def _restricted(factor: AnyFactor, name: str, block: slice) -> AnyFactor:
    axis = factor.scope.index(name)
    if isinstance(factor, NoisyMax):
        causes = causes_of(factor)
        effects = tuple(effect[block] if i == axis else effect for i, effect in enumerate(causes.effects))
        return noisy_factor(factor.scope, causes._replace(effects=effects))
    if isinstance(factor, SparseFactor):
        is_kept = (block.start <= factor.states[:, axis]) & (factor.states[:, axis] < block.stop)
        states = factor.states[is_kept]
        states[:, axis] -= block.start
        return SparseFactor(factor.scope, states, factor.values[is_kept])
    return Factor(factor.scope, factor.table[(slice(None),) * axis + (block,)])


def _joined(earlier: _Mixture, log_weights: Floats, marginals: Floats) -> _Mixture:
    """With further states of X. By the chain rule, the earlier ones count as one state that brings its own nats."""
    log_weights = np.append(earlier.log_weight, log_weights)
    marginals = np.vstack([earlier.marginals, marginals])
    peak = log_weights.max()
    weights = np.exp(log_weights - peak)
    total = weights.sum()
    shares = (weights / total)[:, None]
    mean = (shares * marginals).sum(axis=0)
    nats = shares[0] * earlier.nats + (shares * _divergence_terms(marginals, mean)).sum(axis=0)
    return _Mixture(float(peak + math.log(total)), mean, nats)


def _divergence_terms(p: Floats, q: Floats) -> Floats:
    """p log(p / q) - p + q. The last two sum to zero over a variable's states, and keep each term from being negative.

    Where q is zero, so is the share of every p that is not.
    """
    difference = p - q
    with np.errstate(all="ignore"):
        # The first form keeps the digits of a small difference, and the second cannot overflow.
        log_ratio = np.where(np.abs(difference) < q / 2, np.log1p(difference / q), np.log(p) - np.log(q))
        terms = np.where(p > 0, p * log_ratio, 0) - difference
    return np.where((q > 0) & (np.abs(difference) > ROUNDING * q), np.maximum(terms, 0), 0)
