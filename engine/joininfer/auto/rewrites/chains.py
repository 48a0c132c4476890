"""Replaces each gate, a table of many parents, by a chain of small tables through new variables.

This is the sequential decomposition of causal independence. Unlike the factorisation by cumulative differences, it
subtracts no weight, so small probabilities keep their digits. A function's chain holds in any semiring. That of a
noisy-MAX needs its new variables to be summed.
"""

import itertools
import math
from collections import OrderedDict
from collections.abc import Mapping, Sequence

from joininfer.arrays import Floats, np
from joininfer.auto.rewrites.recognition import function_chain
from joininfer.limits import check_dense
from joininfer.model.causes import Causes
from joininfer.model.graph import FactorGraph, PlainTable, Scope

# A chain is open while some of its parents, and not all, have their place in the common order.
# So many open chains are compared, to choose the one to finish next. Comparing all would be quadratic.
MAX_CLOSING_CANDIDATES = 32
# Finishing a chain opens others. Above so many, their count keeps duplicates: removing them is quadratic around a hub.
MAX_COUNTED_OPENINGS = 2048

# A noisy-MAX, or a table that has few different rows.
Gate = Causes | Floats


def with_chains(
    graph: FactorGraph, gates: Mapping[int, Gate], log_weights: Floats
) -> tuple[list[int], list[Scope], list[PlainTable]]:
    """The sizes, scopes and tables once `gates` replace those factors. The new variables come last."""
    noisy = [gate for gate in gates.values() if isinstance(gate, Causes)]
    entries = sum(min(_chain_entries(gate), _dense_entries(gate)) for gate in noisy)
    check_dense(entries, 0, "the tables for the noisy-MAX factors")
    rank_of = _parent_ranks(_coupled_parents(graph, gates, log_weights))
    sizes = list(graph.sizes)
    scopes: list[Scope] = []
    tables: list[PlainTable] = []
    for f, (scope, table) in enumerate(zip(graph.scopes, graph.tables)):
        gate = gates.get(f)
        if gate is None:
            assert not isinstance(table, Causes)
            scopes.append(scope)
            tables.append(table)
            continue
        parents = _parents(scope, gate)
        order = sorted(range(len(parents)), key=lambda i: rank_of.get(parents[i], -1))
        links = _links(gate, order)
        if not links:
            roots = gate.dense_roots() if isinstance(gate, Causes) else [gate]
            scopes += [scope] * len(roots)
            tables += roots
            continue
        # Each link is over one parent, the new variable before it, and that after it. The last ends in the child.
        between: list[Scope] = [(v,) for v in range(len(sizes), len(sizes) + len(links) - 1)]
        child = scope[len(parents) :]
        sizes += [roots[0].shape[-1] for roots in links[:-1]]
        for i, before, after, roots in zip(order, [(), *between], [*between, child], links):
            scopes += [(parents[i], *before, *after)] * len(roots)
            tables += roots
    return sizes, scopes, tables


def _links(gate: Gate, order: list[int]) -> list[list[Floats]]:
    """The roots of each link, as `Causes.chain` gives them. Empty if the chain would be larger than the full table."""
    if not isinstance(gate, Causes):
        return [[link] for link in function_chain(gate.transpose([*order, -1])) or []]
    return gate.chain(order) if len(order) > 1 and _chain_entries(gate) <= _dense_entries(gate) else []


def _chain_entries(causes: Causes) -> int:
    return sum(map(len, causes.effects)) * len(causes.leak) ** 2


def _dense_entries(causes: Causes) -> int:
    """A parent of one state counts as having two: a table can have only so many axes."""
    return math.prod(max(len(effect), 2) for effect in causes.effects) * len(causes.leak)


def _parents(scope: Scope, gate: Gate) -> Scope:
    return scope[: len(gate.effects)] if isinstance(gate, Causes) else scope[:-1]


def _coupled_parents(graph: FactorGraph, gates: Mapping[int, Gate], log_weights: Floats) -> list[Scope]:
    """The parents of each gate that ties them together.

    A barren gate does not, and nor does a noisy-MAX at its lowest level, which is a product over its parents.
    """
    factor_counts = np.bincount([v for scope in graph.scopes for v in scope], minlength=len(graph.sizes))
    coupled = []
    for f, gate in gates.items():
        scope = graph.scopes[f]
        if isinstance(gate, Causes) and gate.outcome is not None:
            is_possible = np.arange(len(gate.leak)) == gate.outcome
        else:
            child = scope[-1]
            child_weights = log_weights[graph.offsets[child] : graph.offsets[child + 1]]
            if factor_counts[child] == 1 and not child_weights.any():
                continue
            is_possible = child_weights > -math.inf
        if isinstance(gate, Causes):
            above_lowest = is_possible[:-1] if gate.is_descending else is_possible[1:]
            if not above_lowest.any():
                continue
        coupled.append(_parents(scope, gate))
    return coupled


def _parent_ranks(gates: Sequence[Scope]) -> dict[int, int]:
    """One order of the parents for all chains, in which few chains are open at a time.

    A chain is open from its first parent to its last, and a sweep in this order holds one variable for each open chain.
    Greedily, it closes next the chain whose remaining parents open the fewest others.
    """
    gates_of: dict[int, set[int]] = {}
    for g, parents in enumerate(gates):
        for v in parents:
            gates_of.setdefault(v, set()).add(g)
    rank_of: dict[int, int] = {}
    unranked = [set(parents) for parents in gates]
    unopened_of = {v: set(its_gates) for v, its_gates in gates_of.items()}

    def opened_by_closing(g: int) -> int:
        unopened = [unopened_of[v] for v in unranked[g]]
        with_repeats = sum(map(len, unopened))
        return len(set().union(*unopened)) if with_repeats <= MAX_COUNTED_OPENINGS else with_repeats

    for first in sorted(range(len(gates)), key=lambda g: sum(len(gates_of[v]) for v in gates[g])):
        # A set that keeps its order, and whose first items are quick to find after many have gone.
        open_gates = OrderedDict.fromkeys([first] if unranked[first] else [])
        while open_gates:
            closing = min(itertools.islice(open_gates, MAX_CLOSING_CANDIDATES), key=opened_by_closing)
            for v in sorted(unranked[closing], key=lambda v: (len(unopened_of[v]), v)):
                rank_of[v] = len(rank_of)
                for g in list(unopened_of[v]):
                    for parent in gates[g]:
                        unopened_of[parent].remove(g)
                for g in sorted(gates_of[v]):
                    unranked[g].remove(v)
                    open_gates[g] = None
                    if not unranked[g]:
                        del open_gates[g]
    return rank_of
