"""Brute force, and models to hold the strategies to it."""

import math
from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from joininfer import Factor, Model, SparseFactor


def log_joint(model, evidence=None, likelihoods=None):
    names = list(model.variables)
    joint = np.zeros([len(states) for states in model.variables.values()])
    tables = [(factor.scope, model.table(factor)) for factor in model.factors]
    tables += [((name,), np.array(weights)) for name, weights in (likelihoods or {}).items()]
    tables += [((name,), np.array(model.variables[name]) == state) for name, state in (evidence or {}).items()]
    for scope, table in tables:
        axes = [names.index(name) for name in scope]
        shape = [size if axis in axes else 1 for axis, size in enumerate(joint.shape)]
        with np.errstate(divide="ignore"):
            joint = joint + np.log(table.astype(float)).transpose(np.argsort(axes)).reshape(shape)
    return joint


def posterior(model, evidence=None, likelihoods=None):
    """log10 Z and the normalised joint table, which is None if Z is zero."""
    joint = log_joint(model, evidence, likelihoods)
    if joint.max() == -math.inf:
        return -math.inf, None
    weights = np.exp(joint - joint.max())
    return (joint.max() + math.log(weights.sum())) / math.log(10), weights / weights.sum()


def summed_onto(model, joint, scope):
    return np.einsum(joint, range(joint.ndim), [list(model.variables).index(name) for name in scope])


def all_marginals(model, joint):
    return [p for name in model.variables for p in summed_onto(model, joint, [name])]


def flat(result):
    return [p for marginal in result.marginals.values() for p in marginal.values()]


def random_table(random, shape, spread):
    """Dense, sparse, a function of the other axes, or constant along an axis: something for each lever."""
    table = 10 ** random.uniform(-spread, spread, shape)
    kind = random.integers(6) if shape else 0
    if kind == 1:
        table = table * (random.random(shape) < random.uniform(0.3, 0.9))
    elif kind == 2:
        table = table * np.eye(shape[-1])[random.integers(shape[-1], size=shape[:-1])]
    elif kind == 3:
        table = np.broadcast_to(table[:1] * (random.random(shape[1:]) < 0.9), shape)
    elif kind == 4 and len(shape) > 1 and shape[-1] == shape[-2]:
        table = table * random.permutation(np.eye(shape[-1]))
    return table


def random_query(seed):
    random = np.random.default_rng(seed)
    sizes, uniform = [], random.choice([0, 0, 2, 3])
    for _ in range(random.integers(1, 13)):
        size = int(uniform or random.choice([1, 2, 2, 3, 3, 4, 5, 9, 70], p=[0.12] * 8 + [0.04]))
        sizes += [size] if math.prod(sizes) * size <= 40_000 else []
    names = [f"v{i}" for i in range(len(sizes))]
    # A spread of 150 makes products leave the range of a double.
    spread = random.choice([1, 1, 1, 150])
    factors = []
    for _ in range(random.integers(2 * len(sizes) + 1)):
        scope = random.permutation(len(sizes))[: random.choice([0, 1, 2, 2, 2, 3, 3, 5])]
        table = np.asarray(random_table(random, tuple(sizes[v] for v in scope), spread))
        listed = SparseFactor([names[v] for v in scope], np.argwhere(table), table[table > 0])
        factors.append(listed if random.random() < 0.2 else Factor(listed.scope, table))
    evidence = {name: str(random.integers(size)) for name, size in zip(names, sizes) if random.random() < 0.12}
    likelihoods = {name: random.random(size) for name, size in zip(names, sizes) if random.random() < 0.12}
    return Model(dict(zip(names, sizes)), factors), evidence, likelihoods


queries = st.integers(0, 2**32).map(random_query)


def pairwise_model(edges, size=2, seed=0, density=1.0):
    random = np.random.default_rng(seed)
    factors = []
    for edge in edges:
        kept = (random.random((size, size)) < density) | np.eye(size, dtype=bool)
        factors.append(Factor(edge, (0.1 + random.random((size, size))) * kept))
    return Model({name: size for factor in factors for name in factor.scope}, factors)


def clique(count, **options):
    return pairwise_model(combinations(range(count), 2), **options)


def grid(side, **options):
    cells = np.arange(side * side).reshape(side, side)
    edges = [*zip(cells[:-1].flat, cells[1:].flat), *zip(cells[:, :-1].flat, cells[:, 1:].flat)]
    return pairwise_model(edges, **options)
