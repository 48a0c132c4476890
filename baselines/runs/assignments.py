"""The variables of a marginal MAP, and the weight of an engine's assignment, recomputed from the model."""

import math
import random
from collections.abc import Sequence

import joininfer
from baselines.runs.notes import PreparedNotes
from joininfer import InputError, Model

# Of the unobserved variables, where the config names none for a marginal MAP.
QUERY_SHARE = 0.1


def query_positions(query: list[str] | str | int | None, notes: PreparedNotes) -> list[int]:
    """The positions in the prepared network of the variables to assign, in order.

    `query` is their names, a text for those of the network's query file, the seed that picks them, or None for all.
    """
    names = list(notes["variables"])
    if query is None:
        return list(range(len(names)))
    if isinstance(query, int):
        # Only `random()` is promised to give the same numbers in every Python.
        draw = random.Random(query).random
        return sorted(sorted(range(len(names)), key=lambda _: draw())[: math.ceil(QUERY_SHARE * len(names))])
    named = named_variables(query, notes)
    if unknown := sorted(named.difference(notes["original_variables"])):
        raise InputError(f"its 'variables' name {unknown[0]!r}, which the network does not have")
    return [position for position, name in enumerate(names) if name in named]


def named_variables(query: list[str] | str, notes: PreparedNotes) -> set[str]:
    if isinstance(query, str) and "query_error" in notes:
        raise InputError(notes["query_error"])
    return set(notes["query"] if isinstance(query, str) else query)


def log10_weight(model: Model, positions: Sequence[int], states: Sequence[int], memory: int) -> float | None:
    """Summed over the other variables, which takes a solve: None if that is over a limit. Zero weight gives -inf."""
    variables = list(model.variables.items())
    if len(states) != len(positions):
        raise ValueError(f"its {len(states)} states do not match the {len(positions)} variables")
    chosen = {}
    for position, state in zip(positions, states):
        name, labels = variables[position]
        if not 0 <= state < len(labels):
            raise ValueError(f"variable {position} has no state {state}")
        chosen[name] = labels[state]
    rest = model.observe(chosen)
    constants = [rest.table(factor).item() for factor in rest.factors if not factor.scope]
    if 0 in constants:
        return -math.inf
    if not rest.variables:
        return math.fsum(map(math.log10, constants))
    try:
        return joininfer.solve(rest, variables=[], threads=1, memory_limit=memory).log10_z
    except joininfer.ImpossibleEvidenceError:
        return -math.inf
    except joininfer.LimitError:
        return None
