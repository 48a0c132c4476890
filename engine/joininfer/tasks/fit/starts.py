"""Tables for EM to start from. It never leaves a zero, and never tells apart two hidden states that start alike."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from joininfer.arrays import Flags, Floats, np
from joininfer.model.factors import AnyFactor, SparseFactor, trusted_factor
from joininfer.model.model import Model, dict_type, graph_of
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor

if TYPE_CHECKING:
    from numpy.random import Generator

# Stands in for the zeros while the cases that meet them are explained. It is so small that they use as few as they can.
_EPSILON = 1e-12
# A zero is needed if its expected count is at least this share of the largest count of any zero.
_NEEDED_SHARE = 1e-4
# Two states are alike if no entry of their children's tables differs between them by more than this.
_ALIKE = 0.01
# Entries up to which a sparse table can be given other zeros or random rows.
_MAX_SPARSE_ENTRIES = 2**22

# By variable, which of its states are like another.
Ties = dict[str, Flags]


def without_zero_rows(model: Model) -> Model:
    """A row of zeros, as in a table that is yet to be fitted, starts uniform."""
    return _changed(model, lambda _, rows: rows + ~rows.any(axis=-1, keepdims=True) / rows.shape[-1])


def smoothed(model: Model) -> Model:
    """Each zero becomes an epsilon, so that no case is impossible. Very large sparse tables keep their zeros."""

    def with_epsilon(place: int, rows: Floats) -> Floats:
        may_change = rows == 0
        if isinstance(model.factors[place], NoisyMax):
            # A parent's state that has no effect is part of what a gate is. The leak, in the last row, stands in.
            may_change[:-1] &= rows[:-1, 1:].any(axis=1, keepdims=True)
        return np.asarray(rows + _EPSILON * may_change)

    return _changed(model, with_epsilon)


def with_needed_entries(model: Model, counts: Model) -> Model | None:
    """Fills the zeros that impossible cases need, by their `counts` in the `smoothed` model. None if they need none."""
    at_zeros = {
        place: graph_of(counts).rows(place) * (graph_of(model).rows(place) == 0)
        for place, factor in enumerate(model.factors)
        if _can_expand(model, factor)
    }
    if not (most := max((rows.max() for rows in at_zeros.values()), default=0)):
        return None
    return _changed(model, lambda place, rows: rows + (at_zeros[place] >= _NEEDED_SHARE * most) / rows.shape[-1])


def tied_states(model: Model, names: Iterable[str]) -> Ties:
    """For each of these variables that has any: the states that its children's tables cannot tell apart."""
    by_state: dict[str, list[Floats]] = {name: [] for name in names}
    for place, factor in enumerate(model.factors):
        if _can_expand(model, factor) and not by_state.keys().isdisjoint(factor.scope[:-1]):
            rows = graph_of(model).rows(place)
            for name in by_state.keys() & set(factor.scope[:-1]):
                by_state[name].append(_by_state(model, factor, rows, name))
    ties = {}
    for name, tables in by_state.items():
        if tables:
            effects = np.hstack([table.reshape(len(table), -1) for table in tables])
            # Sorted along an arbitrary direction, alike states are neighbours.
            order = np.argsort(effects @ np.random.default_rng(0).random(effects.shape[1]))
            is_like_next = np.abs(np.diff(effects[order], axis=0)).max(axis=1) <= _ALIKE
            if is_like_next.any():
                ties[name] = np.isin(np.arange(len(order)), [order[:-1][is_like_next], order[1:][is_like_next]])
    return ties


def with_random_rows(model: Model, ties: Ties, random: "Generator") -> Model:
    """The children's rows for the tied states are drawn uniformly from all that have the same zeros."""

    def drawn(place: int, rows: Floats) -> Floats:
        factor = model.factors[place]
        rows = rows.copy()
        for name in filter(ties.__contains__, factor.scope[:-1]):
            view = _by_state(model, factor, rows, name)
            view[ties[name]] = (view[ties[name]] > 0) * random.exponential(size=view[ties[name]].shape)
        return rows

    return _changed(model, drawn)


def _changed(model: Model, change: Callable[[int, Floats], Floats]) -> Model:
    """Each factor keeps its kind. `change` gets its place and its rows, and need not make them sum to 1."""
    factors = list(model.factors)
    for place, factor in enumerate(factors):
        if _can_expand(model, factor):
            rows = change(place, graph_of(model).rows(place))
            if isinstance(factor, NoisyMax):
                factors[place] = noisy_factor(factor.scope, causes_of(factor).with_rows(rows), type(factor))
            elif isinstance(factor, SparseFactor):
                factors[place] = SparseFactor(factor.scope, np.argwhere(rows), rows[rows > 0])
            else:
                factors[place] = trusted_factor(factor.scope, rows)
    return Model(dict_type(model)(model.variables), factors)


def _can_expand(model: Model, factor: AnyFactor) -> bool:
    entries = math.prod(len(model.variables[name]) for name in factor.scope)
    return not isinstance(factor, SparseFactor) or entries <= _MAX_SPARSE_ENTRIES


def _by_state(model: Model, factor: AnyFactor, rows: Floats, parent: str) -> Floats:
    """A view of the rows that depend on a parent, with its states along the first axis."""
    axis = factor.scope.index(parent)
    if not isinstance(factor, NoisyMax):
        return np.moveaxis(rows, axis, 0)
    start = sum(len(model.variables[name]) for name in factor.scope[:axis])
    return rows[start : start + len(model.variables[parent])]
