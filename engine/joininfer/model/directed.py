"""Whether a model is a Bayesian network: one table for each variable, no cycle, and rows that sum to 1."""

import math
from collections.abc import Sequence

from joininfer import _native
from joininfer.arrays import np
from joininfer.errors import InputError, quoted
from joininfer.model.graph import FactorGraph, Scope, stored_tables
from joininfer.model.rows import COARSE_TOLERANCE

# Variables of a cycle that an error lists.
_MAX_SHOWN = 10


def parents_first(scopes: Sequence[Scope], count: int) -> list[int]:
    """So many variables in their own order, except that each waits for its parents. Those of a cycle are left out.

    Each scope has a variable's parents, and then itself. This is Kahn's topological sort.
    """
    children: list[list[int]] = [[] for _ in range(count)]
    waiting = [0] * count
    for scope in filter(None, scopes):
        waiting[scope[-1]] += len(scope) - 1
        for parent in scope[:-1]:
            children[parent].append(scope[-1])
    order = []
    for v in range(count):
        # A variable that was passed over is taken as soon as its last parent is.
        ready = [] if waiting[v] else [v]
        for parent in ready:
            for child in children[parent]:
                waiting[child] -= 1
                if not waiting[child] and child < v:
                    ready.append(child)
        order += ready
    return order


def find_cycle(scopes: Sequence[Scope], names: Sequence[str]) -> list[str]:
    """From parent to child, and back to the first."""
    left = set(range(len(names))).difference(parents_first(scopes, len(names)))
    if not left:
        return []
    # Each variable that is left has a parent that is left, so going up must come round.
    parent_of = {scope[-1]: max(parents) for scope in scopes if (parents := left.intersection(scope[:-1]))}
    step_of: dict[int, int] = {}
    v = min(parent_of)
    while v not in step_of:
        step_of[v] = len(step_of)
        v = parent_of[v]
    upwards = [*list(step_of)[step_of[v] :], v]
    return [names[each] for each in reversed(upwards)]


def describe_cycle(cycle: Sequence[str]) -> str:
    shown = " -> ".join(map(quoted, cycle[:_MAX_SHOWN])) + (" ..." if len(cycle) > _MAX_SHOWN else "")
    return f"a Bayesian network cannot have a cycle: {shown}"


def why_not_directed(graph: FactorGraph) -> str | None:
    """Why the factors are not one table per variable, child last, in an acyclic graph."""
    if not len({scope[-1] for scope in graph.scopes if scope}) == len(graph.scopes) == len(graph.sizes):
        return "it does not have exactly one conditional table per variable"
    cycle = find_cycle(graph.scopes, list(graph.positions))
    return describe_cycle(cycle) if cycle else None


def why_not_bayesian(graph: FactorGraph, tolerance: float, allows_zero_rows: bool) -> str | None:
    """Like `why_not_directed`, and the rows must sum to 1."""
    if reason := why_not_directed(graph):
        return reason
    for place, scope in enumerate(graph.scopes):
        sums = extreme_row_sums(graph, place)
        if any(abs(total - 1) > tolerance and (total or not allows_zero_rows) for total in sums):
            return f"a row in the table of {quoted(list(graph.positions)[scope[-1]])} does not sum to 1"
    return None


def check_directed(graph: FactorGraph, is_declared: bool, purpose: str) -> None:
    """Refuses a model that is no Bayesian network. Its rows need not sum to 1 if its source declares that it is one."""
    if reason := why_not_directed(graph) if is_declared else why_not_bayesian(graph, COARSE_TOLERANCE, False):
        raise InputError(f"{purpose} needs a Bayesian network, and this model has no directed structure: {reason}")


def extreme_row_sums(graph: FactorGraph, place: int) -> list[float]:
    """The least and the greatest, with 1 among them, and 0 if there is a row of zeros. No table is expanded."""
    table = stored_tables(graph)[place]
    if not isinstance(table, tuple):
        low, high = _native.row_sum_range(table, graph.sizes[graph.scopes[place][-1]])
        if low > 0:
            return [min(low, 1), max(high, 1), 1]
    is_complete = True
    if place in graph.noisy or not isinstance(table, tuple):
        with np.errstate(over="ignore"):
            sums = np.atleast_1d(graph.rows(place).sum(axis=-1))
    else:
        states, values = table[:2]
        parents, rows = np.unique(np.asarray(states)[:, :-1], axis=0, return_inverse=True)
        sums = np.bincount(rows, np.asarray(values))
        is_complete = len(parents) == math.prod(graph.sizes[v] for v in graph.scopes[place][:-1])
    positive = sums[sums > 0]
    return [positive.min(initial=1), positive.max(initial=1), 1 if is_complete and sums.all() else 0]
