"""Evidence and likelihoods, checked against a model."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from joininfer.errors import InputError, quoted
from joininfer.factors import Floats, checked_weights, labelled_axes
from joininfer.labels import labelled_items, weights_by_state
from joininfer.model import Evidence, Labelled, Model

# For each variable, its weights in order or by state.
Likelihoods = Labelled


@dataclass(frozen=True)
class Query:
    """By the variables' positions in the model."""

    observed: dict[int, int]
    likelihoods: dict[int, Floats]

    def log_weights(self, model: Model) -> Floats:
        """One per state of the model."""
        offsets = model._offsets
        weights = np.zeros(offsets[-1])
        for v, state in self.observed.items():
            weights[offsets[v] : offsets[v + 1]] = -np.inf
            weights[offsets[v] + state] = 0
        for v, likelihood in self.likelihoods.items():
            with np.errstate(divide="ignore"):
                weights[offsets[v] : offsets[v + 1]] += np.log(likelihood)
        return weights


def checked_query(model: Model, evidence: Evidence | None, likelihoods: Likelihoods | None) -> Query:
    observed = {} if evidence is None else model._observed(evidence)
    return Query(
        {model._position(name): state for name, state in observed.items()},
        {model._position(name): _likelihood(model, str(name), given) for name, given in _by_variable(likelihoods)},
    )


def _by_variable(likelihoods: Likelihoods | None) -> list[tuple[Any, Any]]:
    if likelihoods is None:
        return []
    # A frame has a column for each variable, as the mapping that it would be made from has.
    is_frame = len(labelled_axes(likelihoods)) == 2 and hasattr(likelihoods, "items")
    items = list(likelihoods.items()) if is_frame else labelled_items(likelihoods, "likelihoods")
    if items is None:
        raise InputError(f"likelihoods must be a mapping from variable names, not {type(likelihoods).__name__}")
    return items


def _likelihood(model: Model, name: str, given: Any) -> Floats:
    states = model.variables[name]
    if (pairs := weights_by_state(name, given, states)) is not None:
        by_index = {model._state(name, state): weight for state, weight in pairs}
        if len(by_index) < len(pairs):
            raise InputError(f"the likelihood of {quoted(name)} has two weights for one state")
        if missing := [state for i, state in enumerate(states) if i not in by_index]:
            raise InputError(f"the likelihood of {quoted(name)} has no weight for {quoted(missing[0])}")
        given = [by_index[i] for i in range(len(states))]
    try:
        weights = checked_weights(given)
    except InputError as error:
        raise InputError(f"the likelihood of {quoted(name)}: {error}") from None
    if weights.shape != (len(states),):
        raise InputError(f"the likelihood of {quoted(name)} needs {len(states)} weights, one per state")
    return weights
