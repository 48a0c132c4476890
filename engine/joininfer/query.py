"""Evidence and likelihoods, checked against a model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from joininfer.errors import InputError, quoted
from joininfer.factors import Floats, checked_weights
from joininfer.model import Evidence, Model

Likelihoods = Mapping[str, ArrayLike | Mapping[str, float]]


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
    for given, what in ((evidence, "evidence"), (likelihoods, "likelihoods")):
        if not isinstance(given, Mapping | None):
            raise InputError(f"{what} must be a mapping from variable names, not {type(given).__name__}")
    return Query(
        {model._position(name): model._state(name, state) for name, state in (evidence or {}).items()},
        {model._position(name): _likelihood(model, name, given) for name, given in (likelihoods or {}).items()},
    )


def _likelihood(model: Model, name: str, given: ArrayLike | Mapping[str, float]) -> Floats:
    states = model.variables[str(name)]
    if isinstance(given, Mapping):
        by_index = {model._state(name, state): weight for state, weight in given.items()}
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
