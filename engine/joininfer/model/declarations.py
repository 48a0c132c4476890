"""The states that a variable is declared with: checked, numbered if they have no names, and with their aliases."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Integral

from joininfer.errors import InputError, LimitError, quoted
from joininfer.limits import MAX_STATES, MAX_TOTAL_STATES
from joininfer.model.factors import first_repeat

# What a model's file calls the states beside their names: lists of titles, numbers or intervals, in the states' order.
Aliases = tuple[tuple[str, ...], ...]

# "0", "1" and so on, as far as any variable has needed them.
_NUMBERS: list[str] = []


class AliasedStates(tuple[str, ...]):
    """The names of states, which carry their aliases and their variable's title into every model made of them."""

    aliases: Aliases
    title: str


def with_aliases(names: Sequence[str], *aliases: Sequence[str], title: str = "") -> Sequence[str]:
    """A list that does not have one label for each state, or only repeats the names, is left out."""
    if not (title or any(aliases)):
        return names
    states = AliasedStates(names)
    states.aliases = tuple(labels for labels in map(tuple, aliases) if len(labels) == len(names) and labels != states)
    states.title = title
    return states if title or states.aliases else names


def aliases_of(states: Sequence[str]) -> Aliases:
    return states.aliases if isinstance(states, AliasedStates) else ()


def checked_states(name: object, states: int | Sequence[str]) -> tuple[str, ...]:
    if isinstance(states, AliasedStates):
        names: tuple[str, ...] | None = states
        count = len(states)
    elif isinstance(states, list | tuple) or (isinstance(states, Iterable) and not isinstance(states, str | set)):
        names = tuple(map(str, states))
        count = len(names)
    elif isinstance(states, int | Integral):
        names = None
        count = int(states)
    else:
        raise InputError(f"the states of {quoted(name)} must be a list of names, or their number")
    if count < 1:
        raise InputError(f"variable {quoted(name)} has no states")
    if count > MAX_STATES:
        raise LimitError(f"variable {quoted(name)} has {count:,} states; the limit is {MAX_STATES:,}")
    if names is None:
        return _numbered(count)
    if len(set(names)) < count:
        raise InputError(f"variable {quoted(name)} lists the state {quoted(first_repeat(names))} twice")
    return names


def check_total_states(total: int) -> None:
    if total > MAX_TOTAL_STATES:
        raise LimitError(f"the variables have more states in all than the limit of {MAX_TOTAL_STATES:,}")


@lru_cache(maxsize=128)
def _numbered(count: int) -> tuple[str, ...]:
    """All variables share one string for each number, so a large one costs only its pointers."""
    known = len(_NUMBERS)
    _NUMBERS[known:count] = map(str, range(known, count))
    return tuple(_NUMBERS[:count])
