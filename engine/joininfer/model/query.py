"""Evidence, likelihoods and the wanted variables, checked against a model."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

from joininfer.arrays import Floats, Vector, np, zeros
from joininfer.errors import ImpossibleEvidenceError, InputError, quoted
from joininfer.model.factors import checked_weights
from joininfer.model.frames import as_pandas, is_frame
from joininfer.model.graph import FactorGraph
from joininfer.model.model import Evidence, Model, graph_of, observed_indices
from joininfer.model.observations import Labelled

__all__ = ["Likelihoods", "Query", "checked_count", "checked_query", "is_frame"]

# For each variable, its weights in order or by state.
Likelihoods = Labelled

_NO_WEIGHT = array("d", [-math.inf])


# It is never changed. Freezing it would make it four times as slow to create, which a quick question would feel.
@dataclass
class Query:
    """By the variables' positions in the model. `wanted` is None for all marginals, and empty for Z alone.

    The `intervened` variables are among the observed ones, in a model where they have no parents. A query that
    `is_internal` is a step of another task, so the user can neither choose its variables nor give it a time limit.
    """

    observed: dict[int, int]
    likelihoods: dict[int, Floats]
    wanted: tuple[int, ...] | None = None
    intervened: frozenset[int] = frozenset()
    is_internal: bool = False
    seed: int = 0  # of the search and the samplers, under a time limit

    @property
    def has_marginals(self) -> bool:
        return self.wanted != ()

    def for_z(self) -> "Query":
        return replace(self, wanted=())

    def impossible(self) -> ImpossibleEvidenceError:
        is_given = self.observed or self.likelihoods
        return ImpossibleEvidenceError(
            "the evidence has probability zero" if is_given else "no assignment has any weight"
        )

    def log_weights(self, graph: FactorGraph) -> Vector:
        """One per state."""
        offsets = graph.offsets
        weights = zeros(offsets[-1])
        for v, state in self.observed.items():
            weights[offsets[v] : offsets[v + 1]] = _NO_WEIGHT * graph.sizes[v]
            weights[offsets[v] + state] = 0
        for v, likelihood in self.likelihoods.items():
            with np.errstate(divide="ignore"):
                np.asarray(weights)[offsets[v] : offsets[v + 1]] += np.log(likelihood)
        return weights


def checked_query(
    model: Model, evidence: Evidence | None, likelihoods: Likelihoods | None, variables: Iterable[str] | None = None
) -> Query:
    graph = graph_of(model)
    observed = {}
    if evidence is not None:
        for name, state in observed_indices(model, evidence).items():
            observed[graph.positions[name]] = state
    return Query(
        observed,
        {} if likelihoods is None else _likelihoods(model, likelihoods),
        None if variables is None else wanted_positions(graph, variables),
    )


def checked_count(number: Any, what: str, least: int) -> int:
    if isinstance(number, bool) or not isinstance(number, Integral) or int(number) < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {quoted(number)}")
    return int(number)


def wanted_positions(graph: FactorGraph, variables: Iterable[str]) -> tuple[int, ...]:
    if type(variables) is list and len(variables) == 1:
        return (graph.position(variables[0]),)
    if isinstance(variables, str | bytes) or not isinstance(variables, Iterable):
        raise InputError(f"variables must be a list of names, not {quoted(variables)}")
    return tuple(sorted(set(map(graph.position, variables))))


def _likelihoods(model: Model, likelihoods: Likelihoods) -> dict[int, Floats]:
    if isinstance(likelihoods, dict) and not likelihoods:
        return {}
    # Imported on use: start-up is most of the time of a small solve.
    from joininfer.model.labels import labelled_items, weights_by_index

    # A frame has a column for each variable, as the mapping that it would be made from has.
    items = (
        list(as_pandas(likelihoods).items()) if is_frame(likelihoods) else labelled_items(likelihoods, "likelihoods")
    )
    if items is None:
        raise InputError(f"likelihoods must be a mapping from variable names, not {type(likelihoods).__name__}")
    by_position = {}
    for label, given in items:
        v = graph_of(model).position(label)
        name = str(label)
        states = model.variables[name]
        by_index = weights_by_index(name, given, states)
        by_position[v] = _checked_likelihood(
            name, states, given if by_index is None else _in_order(name, states, by_index)
        )
    return by_position


def _in_order(name: str, states: tuple[str, ...], by_index: dict[int, Any]) -> list[Any]:
    if missing := [state for index, state in enumerate(states) if index not in by_index]:
        raise InputError(f"the likelihood of {quoted(name)} has no weight for {quoted(missing[0])}")
    return [by_index[index] for index in range(len(states))]


def _checked_likelihood(name: str, states: tuple[str, ...], given: Any) -> Floats:
    try:
        weights = checked_weights(given)
    except InputError as error:
        raise InputError(f"the likelihood of {quoted(name)}: {error}") from None
    if weights.shape != (len(states),):
        raise InputError(f"the likelihood of {quoted(name)} needs {len(states)} weights, one per state")
    return weights
