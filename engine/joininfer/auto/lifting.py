"""Carries the assignments of a simplified problem, or of a part, back to the variables that it came from."""

from collections.abc import Callable

from joininfer.arrays import Ints, Places, States, np
from joininfer.assignments import blank
from joininfer.auto.plans import Reduction


def variables_of(states: Places, sizes: Ints) -> Ints:
    """The variables of a part that has these states of the whole."""
    owners = _owners(sizes)[np.asarray(states)]
    return np.compress(np.diff(owners, prepend=-1) != 0, owners)


def lifter(reduction: Reduction, sizes: Ints) -> Callable[[States], States]:
    """Each variable is certain, or its possible states are one to one with those of a reduced variable."""
    places, owners = np.asarray(reduction.states), _owners(sizes)
    possible = np.flatnonzero(places != -1)
    possible = possible[np.lexsort((places[possible], owners[possible]))]
    firsts = np.searchsorted(owners[possible], np.arange(len(sizes)))
    originals = (possible - (np.cumsum(sizes) - sizes)[owners[possible]]).astype(np.uint32)
    free = np.flatnonzero(places[possible[firsts]] >= 0)
    sources = _owners(np.array(reduction.problem.sizes, int))[places[possible[firsts[free]]]]
    is_moved = originals != np.arange(len(possible)) - firsts[owners[possible]]
    moved = np.flatnonzero(np.bincount(owners[possible], is_moved, len(sizes)))

    def lift(reduced: States) -> States:
        states = blank(len(sizes), reduced.shape[1])
        states[free] = reduced[sources]
        states[moved] = originals[firsts[moved, None] + states[moved]]
        return states

    return lift


def _owners(sizes: Ints) -> Ints:
    return np.repeat(np.arange(len(sizes)), sizes)
