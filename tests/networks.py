"""Random models with something for the levers to find: barren variables, gates, symmetry and clauses."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st

from joininfer import Factor, Model, NoisyMax, NoisyOr, SparseFactor


def distributions(random, *shape, zeros=0.0):
    rows = random.random(shape) * (random.random(shape) >= zeros)
    rows[..., 0] += rows.sum(-1) == 0
    return rows / rows.sum(-1, keepdims=True)


def noisy_max_by_enumeration(effects, leak, descending):
    """From the definition: the weight of every combination of proposals goes to the one that wins."""
    table = np.zeros((*map(len, effects), len(leak)))
    for proposals in itertools.product(range(len(leak)), repeat=len(effects) + 1):
        weights = np.array(leak[proposals[-1]])
        for effect, proposal in zip(effects, proposals):
            weights = np.multiply.outer(weights, effect[:, proposal])
        table[..., (min if descending else max)(proposals)] += weights
    return table


def random_noisy_max(random, scope, shape):
    descending = bool(random.integers(2))
    effects = [distributions(random, size, shape[-1], zeros=0.2) for size in shape[:-1]]
    for effect in effects:
        effect[random.integers(len(effect))] = np.eye(shape[-1])[-1 if descending else 0]
    return NoisyMax(scope, effects, distributions(random, shape[-1], zeros=0.2), descending=descending)


def random_conditional(random, scope, shape):
    kind, parents = random.integers(6), np.indices(shape[:-1])
    if kind < 2:
        noisy = random_noisy_max(random, scope, shape)
        return noisy if kind else Factor(scope, noisy.table)
    if kind < 4 and len(shape) > 1:
        function = [parents.max(0), parents.min(0), parents.sum(0)][random.integers(3)] % shape[-1]
        rows = np.eye(shape[-1]) if kind == 2 else distributions(random, shape[-1], shape[-1])
        return Factor(scope, rows[function])
    return Factor(scope, distributions(random, *shape, zeros=0.3 * (kind - 4)) * random.choice([1, 1, 1, 7]))


def _query(random, model, rate):
    sizes = {name: len(states) for name, states in model.variables.items()}
    evidence = {name: str(random.integers(size)) for name, size in sizes.items() if random.random() < rate}
    return model, evidence, {name: random.random(size) for name, size in sizes.items() if random.random() < rate / 2}


def random_network(random):
    sizes = random.choice([1, 2, 3], random.integers(1, 12), p=[0.05, 0.75, 0.2]).tolist()
    factors = []
    for child in range(len(sizes)):
        scope = [*random.permutation(child)[: random.choice([0, 1, 2, 2, 4, 4, 5])], child]
        factors.append(random_conditional(random, scope, tuple(sizes[v] for v in scope)))
    return _query(random, Model(dict(enumerate(sizes)), factors), random.choice([0, 0.1, 0.3]))


def random_relations(random):
    """Members that all have the same tables: with a hub, with each other, and with a variable of their own."""
    count, size = random.integers(2, 5), int(random.integers(2, 4))
    variables, factors = dict.fromkeys(range(count), size) | {"hub": 2, "other": 3}, []
    to_hub, own, pair = (distributions(random, *shape, zeros=0.1) for shape in ((2, size), (2, 3, size), (size, size)))
    for member in range(count):
        variables[f"own{member}"] = 2
        factors += [Factor(["hub", member], to_hub), Factor([f"own{member}", "other", member], own)]
    # One of these is not symmetric, and so must not be taken for it.
    table = [pair + pair.T, pair, np.ones_like(pair)][random.integers(3)]
    factors += [Factor(edge, table) for edge in itertools.combinations(range(count), 2)]
    return _query(random, Model(variables, factors), 0.07)


def clauses(random, variables, count, width=3):
    """A CNF formula as a model."""
    factors = []
    for _ in range(count):
        table = np.ones((2,) * width)
        table[tuple(random.integers(2, size=width))] = 0
        factors.append(Factor(random.permutation(variables)[:width], table))
    return Model(dict.fromkeys(range(variables), 2), factors)


def random_formula(random):
    """Near the threshold, where a search meets most conflicts."""
    variables = int(random.integers(6, 15))
    return _query(random, clauses(random, variables, int(variables * random.uniform(2, 4.5))), 0.05)


def seeded(*kinds):
    return st.tuples(st.sampled_from(kinds), st.integers(0, 2**32)).map(lambda d: d[0](np.random.default_rng(d[1])))


def wide_network(count, seed=0):
    """Three parents each, from anywhere before: far too wide as a whole, yet with few ancestors for any one."""
    random = np.random.default_rng(seed)
    scopes = [[*random.permutation(min(v, count // 3))[: 3 if v >= count // 3 else 0], v] for v in range(count)]
    tables = [distributions(random, *[2] * len(scope)) for scope in scopes]
    return Model(dict.fromkeys(range(count), 2), map(Factor, scopes, tables))


def diagnosis(causes, findings, parents, seed=0):
    """Two layers of noisy-OR, with each finding's parents and their strengths."""
    random = np.random.default_rng(seed)
    links = [
        dict(zip(random.permutation(causes)[:parents], random.uniform(0.1, 0.9, parents))) for _ in range(findings)
    ]
    factors = [Factor([cause], [0.95, 0.05]) for cause in range(causes)]
    factors += [NoisyOr([*link, f"f{i}"], list(link.values()), 0.01) for i, link in enumerate(links)]
    return Model({name: 2 for factor in factors for name in factor.scope}, factors), links


def permutations(count):
    """Which of `count` pigeons sits in which of as many holes: wide, and yet with only count! solutions."""
    cells = np.arange(count * count).reshape(count, count)
    one = np.eye(count, dtype=int)
    factors = [SparseFactor(line, one, np.ones(count)) for line in (*cells, *cells.T)]
    return Model(dict.fromkeys(range(cells.size), 2), factors), math.factorial(count)
