"""Noisy-OR and noisy-MAX: conditional tables that are given by one small table for each parent."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from joininfer.arrays import ArrayLike, Floats, np
from joininfer.errors import InputError, quoted
from joininfer.model.causes import Causes
from joininfer.model.factors import (
    Factor,
    checked_scope,
    checked_weights,
    is_default_index,
    labelled_axes,
    with_labels_of_rows,
)

# The largest entry of a noisy-MAX. Products of a few such entries stay within a double.
MAX_WEIGHT = 1e30


class NoisyMax(Factor):
    """A conditional table in which each parent, and the leak, proposes a state of the child, which takes the highest.

    Its `table` is computed on use, and can be over the limit. The strategy "auto" never needs it.

    Args:
        scope: the names of the parents, and then of the child.
        effects: a table for each parent: for each of its states, a row with the probability of each proposal.
        leak: one such row, for the causes that are not in the model. Default: it proposes the lowest state.
        descending: whether the child's first state is the highest, as in GeNIe. Default: its last.

    Raises:
        InputError: the shapes disagree, or an entry is no probability.
        LimitError: the scope has more variables than the limit.

    Example:
        >>> flu = [[1, 0, 0], [0.2, 0.5, 0.3]]
        >>> joininfer.NoisyMax(["flu", "fever"], [flu], leak=[0.9, 0.1, 0]).table.round(2).tolist()
        [[0.9, 0.1, 0.0], [0.18, 0.52, 0.3]]
    """

    __slots__ = ("_causes",)
    _causes: Causes

    def __init__(
        self,
        scope: Sequence[str],
        effects: Iterable[ArrayLike],
        leak: ArrayLike | None = None,
        *,
        descending: bool = False,
    ) -> None:
        names = checked_scope(scope)
        tables = [_by_position(effect) for effect in effects] if isinstance(effects, Iterable) else None
        if tables is None or len(tables) != len(names) - 1:
            raise InputError("a noisy-MAX has its child last in its scope, and a table of effects for each parent")
        if any(table.ndim != 2 or not table.size for table in tables):
            raise InputError("the effects of a parent are a table, with a row for each of its states")
        if leak is None and not tables:
            raise InputError("a noisy-MAX without parents needs a leak")
        # Causes has the lowest level first. Without a leak, that level is certain to be proposed.
        step = -1 if descending else 1
        leak_row = np.eye(1, tables[0].shape[1])[0] if leak is None else np.atleast_1d(_by_position(leak))[::step]
        if leak_row.ndim != 1 or any(table.shape[1] != len(leak_row) for table in tables):
            raise InputError("the leak, and each row of effects, needs one probability for each state of the child")
        check_probabilities(np.vstack([*tables, leak_row]))
        _fill(self, names, Causes(tuple(table[:, ::step] for table in tables), leak_row, bool(descending)))

    @property
    def table(self) -> Floats:
        return self._causes.dense()

    def __repr__(self) -> str:
        return f"{type(self).__name__}(scope={self.scope!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return noisy_factor, (self.scope, self._causes, type(self))


class NoisyOr(NoisyMax):
    """A conditional table in which each parent that is present, and the leak, may make the child present.

    Args:
        scope: the names of the parents, and then of the child. All have two states.
        strengths: for each parent, in order or by name, the probability that it alone makes the child present,
            leak aside.
        leak: the probability that the child is present when no parent is.
        present: the index of the state that means "present", in all of these variables: 0 or 1. Default: 1, and a
            model is refused in which that state says no.

    Raises:
        InputError: there is not one strength for each parent, or one is no probability.
        LimitError: the scope has more variables than the limit.

    Example:
        >>> alarm = joininfer.NoisyOr(["burglary", "earthquake", "alarm"], [0.9, 0.5])
        >>> alarm.table[1, 1].round(2).tolist()
        [0.05, 0.95]
    """

    # Set only if `present` was left to its default.
    __slots__ = ("_assumes_present",)

    def __init__(
        self, scope: Sequence[str], strengths: ArrayLike, leak: float = 0.0, *, present: int | None = None
    ) -> None:
        names = checked_scope(scope)
        if present is None:
            object.__setattr__(self, "_assumes_present", True)
            present = 1
        given = checked_weights(_by_parent(names[:-1], strengths))
        by_leak = checked_weights(leak)
        if given.shape != (len(names) - 1,) or by_leak.ndim:
            raise InputError("a noisy-OR has its child last in its scope, a strength for each parent, and one leak")
        if max(given.max(initial=0), by_leak) > 1:
            raise InputError("the strengths and the leak of a noisy-OR are probabilities, and one is over 1")
        if not isinstance(present, int | np.integer) or present not in (0, 1):
            raise InputError("present is the index of a state: 0 or 1")
        # The rows for a parent that is absent and present, put in the order of its states.
        effects = tuple(np.array([[1, 0], [1 - p, p]])[:: 1 if present else -1] for p in given)
        _fill(self, names, Causes(effects, np.array([1 - by_leak, by_leak]), not present))


def causes_of(factor: NoisyMax) -> Causes:
    """The small tables that stand for the full one."""
    return factor._causes


def check_present(gate: NoisyOr, variables: Mapping[str, tuple[str, ...]]) -> None:
    """By default the second state acts, which against "yes, no" would turn the gate upside down."""
    from joininfer.model.meanings import meanings_of

    for name in gate.scope if hasattr(gate, "_assumes_present") else ():
        if name in variables and meanings_of(variables[name]).by_truth.get(False) == 1:
            raise InputError(
                f"in a noisy-OR the second state acts by default, and that of {quoted(name)} is "
                f"{quoted(variables[name][1])}; give present=0 for the first, or present=1 if that is meant"
            )


def _by_parent(parents: tuple[str, ...], strengths: Any) -> Any:
    if not (isinstance(strengths, Mapping) or any(not is_default_index(axis) for axis in labelled_axes(strengths))):
        return strengths
    by_name = {str(name): strength for name, strength in strengths.items()}
    if by_name.keys() != set(parents):
        raise InputError(f"the strengths are labelled {quoted(list(by_name))}, and the parents {quoted(list(parents))}")
    return [by_name[parent] for parent in parents]


def _by_position(table: Any) -> Floats:
    if not all(map(is_default_index, labelled_axes(with_labels_of_rows(table)))):
        raise InputError("a noisy-MAX cannot match labels; put its tables in the states' order, and give to_numpy()")
    return checked_weights(table)


def check_probabilities(rows: Floats) -> None:
    if rows.max(initial=0) > MAX_WEIGHT:
        raise InputError(f"the entries of a noisy-MAX are probabilities, and one is over {MAX_WEIGHT:.0e}")


def noisy_factor(scope: Sequence[str], causes: Causes, kind: type[NoisyMax] = NoisyMax) -> NoisyMax:
    """A factor of causes that are already checked, and are not copied."""
    factor = object.__new__(kind)
    _fill(factor, tuple(scope), causes)
    return factor


def _fill(factor: NoisyMax, scope: tuple[str, ...], causes: Causes) -> None:
    """A Factor is frozen, so its fields cannot simply be assigned."""
    object.__setattr__(factor, "scope", scope)
    object.__setattr__(factor, "_axes", ())
    object.__setattr__(factor, "_causes", causes)
