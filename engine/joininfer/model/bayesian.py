"""A Bayesian network from its states, its parents and its tables, each by the variables' names."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from joininfer.arrays import Vector, as_vector, np
from joininfer.errors import InputError, quoted
from joininfer.limits import check_dense
from joininfer.model.conditional import as_table
from joininfer.model.directed import describe_cycle, find_cycle
from joininfer.model.factors import AnyFactor, Factor, SparseFactor, checked_scope
from joininfer.model.model import Model, check_scope, dict_type, flat_model, graph_of, with_checked_rows


def bayesian_network(
    states: Mapping[str, int | Sequence[str]],
    parents: Mapping[str, Sequence[str]],
    tables: Mapping[str, Any] | None = None,
) -> Model:
    """Builds a Bayesian network, and checks that every row of its tables sums to 1.

    Args:
        states: {variable: the names of its states, or their number}.
        parents: {variable: its parents}. A variable without any may be left out.
        tables: {variable: its table}, uniform if it is left out. A table has a row for each state of the parents, with
            the last parent fastest, or an axis for each of them; the child comes last. A DataFrame or a mapping is
            matched by its labels. It may also be a NoisyOr or NoisyMax over the parents and the variable.

    Returns:
        The Model. Rows that were rounded are rescaled.

    Raises:
        InputError: a name is unknown, the parents form a cycle, or a table has the wrong shape or a row that does not
            sum to 1. The message says if the table would fit the other way round.
        LimitError: the tables are over the limit on dense tables.

    Example:
        >>> model = joininfer.bayesian_network(
        ...     {"rain": ["no", "yes"], "lawn": ["dry", "wet"]},
        ...     {"lawn": ["rain"]},
        ...     {"rain": [0.8, 0.2], "lawn": [[0.8, 0.2], [0.1, 0.9]]},
        ... )
        >>> round(joininfer.solve(model).marginals["lawn"]["wet"], 2)
        0.34
    """
    bare = Model(states, [])
    variables = bare.variables
    graph = graph_of(bare)
    parents_of = _by_name(bare, parents, "parents")
    table_of = _by_name(bare, {} if tables is None else tables, "tables")
    scopes = [checked_scope([*checked_parents(name, parents_of.get(name, ())), name]) for name in variables]
    positions = [tuple(map(graph.position, scope)) for scope in scopes]
    if cycle := find_cycle(positions, list(variables)):
        raise InputError(describe_cycle(cycle))
    factors: list[Vector | AnyFactor] = []
    entries = 0
    for scope in scopes:
        given = table_of.get(scope[-1])
        if isinstance(given, Factor | SparseFactor):
            check_scope(given, scope)
            factors.append(given)
            continue
        shape = [len(variables[name]) for name in scope]
        entries += math.prod(shape)
        check_dense(entries, len(shape), f"the table of {quoted(scope[-1])}, with those before it,")
        family = {name: variables[name] for name in scope}
        factors.append(
            as_vector(np.full(shape, 1 / shape[-1]) if given is None else as_table(family, given, variables))
        )
    return with_checked_rows(flat_model(dict_type(bare)(variables), positions, factors), can_normalize=False)


def checked_parents(name: object, parents: Any) -> list[Any]:
    """A set is refused: it has no order, and the axes of a table need one."""
    if isinstance(parents, str | bytes | set | frozenset) or not isinstance(parents, Iterable):
        raise InputError(f"the parents of {quoted(name)} must be a list of names, not {quoted(parents)}")
    return list(parents)


def _by_name(model: Model, given: object, what: str) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must be a mapping from variable names, not {type(given).__name__}")
    for name in given:
        graph_of(model).position(name)
    return {str(name): value for name, value in given.items()}
