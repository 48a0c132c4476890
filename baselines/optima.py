"""The variables of a marginal MAP, and the weight of an engine's assignment, recomputed from the model."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import Any

import joininfer
from joininfer import InputError, Model

COLUMNS = ("network", "task", "variable", "state")
SHARE = 0.1


def query_positions(query: list[str] | int | None, notes: dict[str, Any]) -> list[int]:
    """In the prepared network. `query` is names, or the seed that picks a tenth, or None for every variable."""
    names = list(notes["variables"])
    if query is None:
        return list(range(len(names)))
    if isinstance(query, int):
        # Only `random()` is promised to give the same numbers in every Python.
        draw = random.Random(query).random
        return sorted(sorted(range(len(names)), key=lambda _: draw())[: math.ceil(SHARE * len(names))])
    if unknown := [name for name in query if name not in notes["original_variables"]]:
        raise InputError(f"its 'variables' name {unknown[0]!r}, which the network does not have")
    return [position for position, name in enumerate(names) if name in query]


def log10_weight(model: Model, positions: Sequence[int], states: Sequence[int], memory: int) -> float | None:
    """Summed over the other variables, which takes a solve: None if that is over a limit."""
    variables = list(model.variables.items())
    if len(states) != len(positions) or not all(0 <= s < len(variables[v][1]) for v, s in zip(positions, states)):
        raise ValueError(f"its {len(states)} states do not match the {len(positions)} variables")
    rest = model.observe({variables[v][0]: variables[v][1][s] for v, s in zip(positions, states)})
    constants = [rest.table(factor).item() for factor in rest.factors if not factor.scope]
    try:
        if 0 in constants:
            raise joininfer.ImpossibleEvidenceError
        if not rest.variables:
            return math.fsum(map(math.log10, constants))
        return joininfer.solve(rest, variables=[], threads=1, memory_limit=memory).log10_z
    except joininfer.ImpossibleEvidenceError:
        raise ValueError("its assignment has weight zero") from None
    except joininfer.LimitError:
        return None


def assignment_rows(record: dict[str, Any], notes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Under the model's own names, with the variables that preparing removed."""
    variables, query = list(notes["variables"].items()), record["query"]
    chosen = {variables[v][0]: variables[v][1][s] for v, s in zip(query_positions(query, notes), record["states"])}
    chosen |= {n: s for n, s in notes["certain"].items() if query is None or (isinstance(query, list) and n in query)}
    for name in filter(chosen.__contains__, notes["original_variables"]):
        yield dict(zip(COLUMNS, (record["network"], record["task"], name, chosen[name])))
