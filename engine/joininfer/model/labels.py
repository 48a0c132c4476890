"""Matches a Series, a DataFrame or another labelled object to variables and states by its labels.

What an axis is labelled with is read by the rule of `states.py`. pandas is imported only for another library's frame.
"""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

from joininfer.arrays import np
from joininfer.errors import InputError, quoted
from joininfer.model.factors import Factor, axes_of, first_repeat, is_default_index, labelled_axes, trusted_factor
from joininfer.model.frames import as_pandas, is_frame
from joininfer.model.spelling import VariableNames
from joininfer.model.states import StateReader, is_missing


def labelled_items(given: Any, what: str) -> list[tuple[Any, Any]] | None:
    """The labels and values of a mapping, a Series or another single row. None if `given` has no labels."""
    if isinstance(given, Mapping):
        return list(given.items())
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        return list(zip(given._fields, given))
    if isinstance(given, np.void) and given.dtype.names:
        return [(name, given[name]) for name in given.dtype.names]
    if is_frame(given):
        given = as_pandas(given)
    if not (axes := labelled_axes(given)):
        return None
    if len(axes) > 2 or (len(axes) == 2 and len(axes[0]) != 1):
        raise InputError(f"{what} must be one row, and this table has {len(axes[0])}; give one at a time")
    if (repeat := first_repeat(map(str, axes[-1]))) is not None:
        raise InputError(f"{what} has the label {quoted(repeat)} twice")
    if is_frame(given):
        # Cell by cell, so that each keeps the type of its column.
        return [(label, column.iloc[0]) for label, column in given.items()]
    return list(zip(axes[-1], given.array if hasattr(given, "array") else np.asarray(given).ravel()))


def weights_by_index(name: str, given: Any, states: tuple[str, ...]) -> dict[int, Any] | None:
    """A likelihood's weights by the indices of their states. None if they have no labels."""
    axes = labelled_axes(given)
    is_one_column = len(axes) == 2 and len(axes[1]) == 1 and (len(axes[0]) > 1 or len(states) == 1)
    if is_one_column:
        given = given.T
        axes = axes[::-1]
    items = labelled_items(given, f"the likelihood of {quoted(name)}")
    if items is None:
        return None
    if axes and is_default_index(axes[-1]):
        return _in_order(name, [weight for _, weight in items], states)
    if axes:
        # A frame with several variables' likelihoods has NaN at the states of the others.
        known = set(states)
        items = [(label, weight) for label, weight in items if not is_missing(weight) or str(label) in known]
    reader = StateReader(name, states, in_table=bool(axes))
    weights = {}
    for label, weight in items:
        index = reader.index(label)
        if index is None:
            raise InputError(f"the likelihood of {quoted(name)} has a weight without a state")
        if index in weights:
            raise InputError(f"the likelihood of {quoted(name)} has two weights for one state")
        weights[index] = weight
    return weights


def _in_order(name: str, weights: list[Any], states: Sequence[str]) -> dict[int, Any]:
    """For weights that pandas has numbered 0, 1, ... by itself."""
    if len(weights) != len(states):
        raise InputError(f"the likelihood of {quoted(name)} needs {len(states)} weights, one per state")
    check_not_renumbered(f"the likelihood of {quoted(name)}", states)
    return dict(enumerate(weights))


def aligned(factor: Factor, variables: Mapping[str, tuple[str, ...]]) -> Factor:
    """A factor whose table came with labels, with its axes and their states in the model's order."""
    axes = axes_of(factor)
    scope = factor.scope
    if len(axes) != len(scope) or not variables.keys() >= set(scope):
        return factor

    def matching_axes(order: list[int]) -> int:
        count = 0
        for name, i in zip(scope, order):
            with contextlib.suppress(InputError):
                count += bool(_places(name, axes[i], variables[name]))
        return count

    titles = [VariableNames(scope).matched(str(axis.name)) for axis in axes]
    as_given = list(range(len(axes)))
    if sorted(titles) == sorted(scope):
        order = [titles.index(name) for name in scope]
    elif len(axes) == 2 and (titles[0] == scope[1] or titles[1] == scope[0]):
        order = [1, 0]
    else:
        order = max(as_given, as_given[::-1], key=matching_axes)
    table = factor.table.transpose(order)
    for position, (name, i) in enumerate(zip(scope, order)):
        try:
            if places := _places(name, axes[i], variables[name]):
                table = table.take(places, position)
        except InputError as error:
            advice = "to have it read by position, give its to_numpy()"
            raise InputError(f"in the labels of the table over {quoted(scope)}: {error} ({advice})") from None
    return trusted_factor(scope, table)


def _places(name: str, axis: Any, states: tuple[str, ...]) -> list[int]:
    """Where each state stands on an axis. Empty if the axis has no labels of its own."""
    if is_default_index(axis):
        check_not_renumbered(f"the axis of {quoted(name)}", states)
        return []
    reader = StateReader(name, states, in_table=True)
    place_of = {reader.index(label): place for place, label in enumerate(axis)}
    if absent := [state for index, state in enumerate(states) if index not in place_of]:
        raise InputError(f"none is the state {quoted(absent[0])} of {quoted(name)}")
    if len(axis) > len(states):
        raise InputError(f"there are {len(axis)} for the {len(states)} states of {quoted(name)}")
    return [place_of[index] for index in range(len(states))]


def check_not_renumbered(what: str, states: Sequence[str]) -> None:
    numbers = tuple(map(str, range(len(states))))
    if set(numbers) == set(states) and numbers != states:
        raise InputError(
            f"{what} is ambiguous: its labels 0, 1, ... are also the names of states at other positions; "
            "give a list, or label the weights with the names as text"
        )
