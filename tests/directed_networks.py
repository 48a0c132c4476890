"""Bayesian networks that brute force can check, with every kind of table."""

from itertools import pairwise

import numpy as np

from joininfer import Factor, Model, NoisyMax, SparseFactor, bayesian_network


def random_rows(random, shape, spread=1, zeros=True):
    """Some have zeros, and some a single 1."""
    table = 10 ** random.uniform(-spread, spread, shape)
    if zeros and random.random() < 0.5:
        certain = np.eye(shape[-1], dtype=bool)[random.integers(shape[-1], size=shape[:-1])]
        table = table * (certain | (random.random(shape) < random.choice([0, 0.6])))
    return table / table.sum(-1, keepdims=True)


def shuffled_network(random, spread=1, zeros=True, most=8):
    """Neither its variables nor its factors are in the order of the arcs."""
    sizes = {f"v{i}": int(random.choice([1, 2, 2, 2, 3, 3, 4])) for i in range(random.integers(2, most + 1))}
    order = random.permutation(list(sizes)).tolist()
    factors = []
    for i, child in enumerate(order):
        parents = random.permutation(order[:i]).tolist()[: random.integers(5)]
        scope = [*parents, child]
        table = random_rows(random, [sizes[name] for name in scope], spread, zeros)
        kind = random.integers(5)
        if kind == 0 and parents:
            # Brute force takes a gate's full table, which could not hold the products of a wide spread.
            effects = [random_rows(random, (sizes[name], sizes[child]), zeros=zeros) for name in parents]
            factors.append(NoisyMax(scope, effects, random_rows(random, (sizes[child],), zeros=zeros)))
        elif kind == 1:
            factors.append(SparseFactor(scope, np.argwhere(table), table[table > 0]))
        else:
            factors.append(Factor(scope, table))
    return Model(sizes, [factors[i] for i in random.permutation(len(factors))])


def chain(length):
    """x0 -> x1 -> ..., each with the states "0" and "1"."""
    names = [f"x{i}" for i in range(length)]
    tables = dict.fromkeys(names[1:], np.array([[0.9, 0.1], [0.2, 0.8]]))
    return bayesian_network(dict.fromkeys(names, 2), {b: [a] for a, b in pairwise(names)}, tables)
