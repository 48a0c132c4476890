"""Whether a model is a Bayesian network: one table for each variable, no cycle, and rows that sum to 1."""

from collections.abc import Sequence

from joininfer.errors import quoted
from joininfer.model.graph import Scope
from joininfer.model.model import Model, graph_of
from joininfer.model.rows import worst_row

# Variables of a cycle that an error lists.
_MAX_SHOWN = 10


def find_cycle(scopes: Sequence[Scope], names: Sequence[str]) -> list[str]:
    """From parent to child, and back to the first. Each scope has a variable's parents, and then itself."""
    children: list[list[int]] = [[] for _ in names]
    waiting = [0] * len(names)
    for scope in filter(None, scopes):
        waiting[scope[-1]] += len(scope) - 1
        for parent in scope[:-1]:
            children[parent].append(scope[-1])
    # Kahn's topological sort, which takes a variable once it has taken its parents.
    taken = [v for v, count in enumerate(waiting) if not count]
    for parent in taken:
        for child in children[parent]:
            waiting[child] -= 1
            if not waiting[child]:
                taken.append(child)
    if len(taken) == len(names):
        return []
    # Each variable that is left has a parent that is left, so going up must come round.
    parent_of = {child: parent for parent, its in enumerate(children) if waiting[parent] for child in its}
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


def why_not_directed(model: Model) -> str | None:
    """Why the factors are not one table per variable, child last, in an acyclic graph."""
    scopes = graph_of(model).scopes
    if not len({scope[-1] for scope in scopes if scope}) == len(scopes) == len(model.variables):
        return "it does not have exactly one conditional table per variable"
    cycle = find_cycle(scopes, list(model.variables))
    return describe_cycle(cycle) if cycle else None


def why_not_bayesian(model: Model, tolerance: float, allows_zero_rows: bool) -> str | None:
    """Like `why_not_directed`, and the rows must sum to 1."""
    off = (factor for factor in model.factors if worst_row(model.table(factor), allows_zero_rows) > tolerance)
    reasons = (f"a row in the table of {quoted(factor.scope[-1])} does not sum to 1" for factor in off)
    return why_not_directed(model) or next(reasons, None)
