"""The paper's decomposition: the maximal bags of a min-fill order, as a forest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from joininfer import _native
from joininfer.errors import LimitError
from joininfer.graph import Scope

# Visits to an edge. A graph that needs more has bags of hundreds of variables.
MAX_EFFORT = 2e9


@dataclass(slots=True)
class Bag:
    """`variables` and `separator` are in elimination order. A root's separator is empty."""

    variables: Scope
    separator: Scope
    size: int
    parent: int | None = None
    children: list[int] = field(default_factory=list)
    factors: list[int] = field(default_factory=list)


def decompose(
    context: _native.Context, sizes: Sequence[int], scopes: Sequence[Scope], max_effort: float = MAX_EFFORT
) -> list[Bag]:
    """Bags with children before parents. Ties in min-fill go to the lowest variable."""
    order, neighbours = _native.min_fill(context, len(sizes), scopes, max_effort)
    if len(order) < len(sizes):
        raise LimitError(
            f"the model is too wide: min-fill passed its limit of {max_effort:.0e} steps with "
            f"{len(sizes) - len(order):,} variables to go"
        )
    rank = [0] * len(sizes)
    for position, v in enumerate(order):
        rank[v] = position
    # A clique is not maximal if it is the whole separator of an earlier one, whose bag then takes it over.
    earliest: list[Bag] = []
    bag_of: dict[int, Bag] = {}
    for v in order:
        rest = tuple(sorted(neighbours[v], key=rank.__getitem__))
        if v not in bag_of:
            bag_of[v] = Bag((v, *rest), rest, sizes[v] * math.prod([sizes[u] for u in rest]))
            earliest.append(bag_of[v])
        bag_of[v].separator = rest
        if rest and len(rest) == len(neighbours[rest[0]]) + 1:
            bag_of.setdefault(rest[0], bag_of[v])
    _assign_factors(earliest, scopes, len(sizes))

    bags = sorted(earliest, key=lambda bag: rank[bag.variables[-len(bag.separator) - 1]])
    position_of = {id(bag): position for position, bag in enumerate(bags)}
    for position, bag in enumerate(bags):
        if bag.separator:
            bag.parent = position_of[id(bag_of[bag.separator[0]])]
            bags[bag.parent].children.append(position)
    return bags


def _assign_factors(earliest: list[Bag], scopes: Sequence[Scope], variables: int) -> None:
    """Each goes to the earliest bag that holds it, where its zeros prune soonest."""
    holders: list[list[Bag]] = [[] for _ in range(variables)]
    for bag in earliest:
        for v in bag.variables:
            holders[v].append(bag)
    for f, scope in enumerate(scopes):
        needed = set(scope)
        for bag in min([holders[v] for v in scope], key=len, default=()):
            if needed.issubset(bag.variables):
                bag.factors.append(f)
                break


class Incidence:
    """Which of some factors touch a bag."""

    def __init__(self, scopes: Sequence[Scope], variables: int, factors: Sequence[int]) -> None:
        self._scopes = scopes
        self.holders: list[list[int]] = [[] for _ in range(variables)]
        for f in factors:
            for v in scopes[f]:
                self.holders[v].append(f)

    def overlaps(self, bag: Scope) -> Iterator[tuple[int, Scope]]:
        """Factors with two or more variables in the bag, and those variables.

        Those with one are the same in every bag of that variable, so callers take them once, from
        `holders`. That lets this skip the most used variable, and keeps a hub from being quadratic.
        """
        inside = set(bag)
        lists = sorted([self.holders[v] for v in bag], key=len)[:-1]
        for f in sorted(set().union(*lists)):
            if len(shared := [v for v in self._scopes[f] if v in inside]) > 1:
                yield f, tuple(shared)
