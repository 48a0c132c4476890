"""What the conversions from other libraries share."""

from collections.abc import Mapping
from typing import Any

from joininfer.arrays import Floats, np
from joininfer.errors import InputError
from joininfer.model.factors import clear_rounding
from joininfer.model.model import Model, normalized, with_checked_rows


def refuse_by_class(network: object, kinds: Mapping[str, str]) -> None:
    """`kinds` says, by the name of a class that cannot be converted, what it is and what to do instead."""
    for base in type(network).__mro__:
        if base.__name__ in kinds:
            raise InputError(f"this {type(network).__name__} is {kinds[base.__name__]}")


def as_weights(values: Any) -> Floats:
    """Both libraries keep an entry that a file's rounding left just below zero."""
    weights = np.array(values, np.float64)
    clear_rounding(weights)
    return weights


def as_bayesian(model: Model, caller: str, normalize: bool) -> Model:
    """With its rows checked as `load` does."""
    return normalized(model) if normalize else with_checked_rows(model, lambda _: caller)
