"""Assignments as engines give them: the best ones in order, or samples in batches."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from joininfer import _native
from joininfer.arrays import Floats, States, np

if TYPE_CHECKING:
    from numpy.random import Generator

# A batch of samples stays in the cache, unless it is so short that each decision's fixed cost would tell.
BATCH_CELLS, LEAST_BATCH, MOST_CELLS = 2**20, 2**12, 2**23


class Ranking(NamedTuple):
    """Heaviest first. It is short, or empty, if few assignments have weight. Summed variables' rows mean nothing."""

    log_weights: Floats
    states: States
    work: float = 0.0  # the operations that its plan was predicted to take


class Sampler(NamedTuple):
    """`draw` gives any number of samples, unless Z is zero."""

    log_z: float
    draw: Callable[["Generator", int], States]


def blank(variables: int, count: int) -> States:
    return np.zeros((variables, count), np.uint32)


def ranking_of(context: _native.Context, descent: _native.Descent, variables: int, top: int) -> Ranking:
    log_weights, states = descent.best(context, top)
    return Ranking(log_weights, states.reshape(len(log_weights), variables).T)


def drawn(context: _native.Context, descent: _native.Descent, random: "Generator", samples: States) -> States:
    """`samples`, with the states that the descent chooses filled in."""
    descent.draw(context, samples, int(random.integers(2**63)))
    return samples


def batches(sampler: Sampler, variables: int, count: int, seed: int | None) -> Iterator[States]:
    random, rows = np.random.default_rng(seed), max(variables, 1)
    size = max(BATCH_CELLS // rows, min(LEAST_BATCH, math.ceil(MOST_CELLS / rows)))
    for done in range(0, count, size):
        yield sampler.draw(random, min(size, count - done))
