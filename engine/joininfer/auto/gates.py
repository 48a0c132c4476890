"""Tables of many parents as chains of small ones, through new variables. No weight is ever subtracted.

A function's chain holds in any semiring. A noisy-MAX's needs its new variables to be summed.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

from joininfer.arrays import Floats, np
from joininfer.auto.recognition import function_chain
from joininfer.causes import Causes
from joininfer.graph import FactorGraph, PlainTable, Scope
from joininfer.limits import check_dense

# Bounds the search for the next gate to close, which would be quadratic.
MAX_CANDIDATES = 32

# A noisy-MAX, or a table that has few different rows.
Gate = Causes | Floats


def with_chains(
    graph: FactorGraph, gates: Mapping[int, Gate], log_weights: Floats
) -> tuple[list[int], list[Scope], list[PlainTable]]:
    """The sizes, scopes and tables once `gates` replace those factors. The new variables come last."""
    sizes, scopes = list(graph.sizes), []
    tables: list[PlainTable] = []
    entries = sum(
        min(_chain_entries(gate), _dense_entries(gate)) for gate in gates.values() if isinstance(gate, Causes)
    )
    check_dense(entries, 0, "the tables for the noisy-MAX factors")
    ranks = _ranks(_coupling(graph, gates, log_weights))
    for f, (scope, table) in enumerate(zip(graph.scopes, graph.tables)):
        if (gate := gates.get(f)) is None:
            assert not isinstance(table, Causes)
            scopes.append(scope)
            tables.append(table)
            continue
        parents = _parents(scope, gate)
        order = sorted(range(len(parents)), key=lambda i: ranks.get(parents[i], -1))
        if not (links := _links(gate, order)):
            scopes.append(scope)
            tables.append(gate.dense() if isinstance(gate, Causes) else gate)
            continue
        between = [(v,) for v in range(len(sizes), len(sizes) + len(links) - 1)]
        sizes += [link.shape[-1] for link in links[:-1]]
        scopes += [(parents[i], *a, *b) for i, a, b in zip(order, [(), *between], [*between, scope[len(parents) :]])]
        tables += links
    return sizes, scopes, tables


def _links(gate: Gate, order: list[int]) -> list[Floats] | None:
    if not isinstance(gate, Causes):
        return function_chain(gate.transpose([*order, -1]))
    return gate.chain(order) if len(order) > 1 and _chain_entries(gate) <= _dense_entries(gate) else None


def _chain_entries(causes: Causes) -> int:
    return sum(map(len, causes.effects)) * len(causes.leak) ** 2


def _dense_entries(causes: Causes) -> int:
    """A parent of one state counts as having two: a table can have only so many axes."""
    return math.prod(max(len(effect), 2) for effect in causes.effects) * len(causes.leak)


def _parents(scope: Scope, gate: Gate) -> Scope:
    return scope[: len(gate.effects)] if isinstance(gate, Causes) else scope[:-1]


def _coupling(graph: FactorGraph, gates: Mapping[int, Gate], log_weights: Floats) -> list[Scope]:
    """The parents of each gate that ties them together: one that is neither barren nor at its lowest level."""
    uses = np.bincount([v for scope in graph.scopes for v in scope], minlength=len(graph.sizes))
    coupling = []
    for f, gate in gates.items():
        scope = graph.scopes[f]
        if isinstance(gate, Causes) and gate.outcome is not None:
            possible = np.arange(len(gate.leak)) == gate.outcome
        else:
            weights = log_weights[graph.offsets[scope[-1]] : graph.offsets[scope[-1] + 1]]
            if uses[scope[-1]] == 1 and not weights.any():
                continue
            possible = weights > -math.inf
        if not isinstance(gate, Causes) or (possible[:-1] if gate.is_descending else possible[1:]).any():
            coupling.append(_parents(scope, gate))
    return coupling


def _ranks(gates: Sequence[Scope]) -> dict[int, int]:
    """One order of the parents for all chains, in which few are under way at a time.

    A sweep in this order holds one variable for each open chain. It closes next the gate that opens fewest others.
    """
    holders: dict[int, set[int]] = {}
    for g, parents in enumerate(gates):
        for v in parents:
            holders.setdefault(v, set()).add(g)
    ranks: dict[int, int] = {}
    left, started = [set(parents) for parents in gates], set[int]()
    for first in sorted(range(len(gates)), key=lambda g: sum(len(holders[v]) for v in gates[g])):
        under_way = {first: None}
        while under_way:
            candidates = itertools.islice(under_way, MAX_CANDIDATES)
            closing = min(candidates, key=lambda g: len(set().union(*(holders[v] for v in left[g])) - started))
            for v in sorted(left[closing], key=lambda v: (len(holders[v] - started), v)):
                ranks[v] = len(ranks)
                started |= holders[v]
                for g in sorted(holders[v]):
                    left[g].remove(v)
                    under_way[g] = None
            under_way = {g: None for g in under_way if left[g]}
    return ranks
