"""The cases that `fit` learns from. They are read once, and any number of them takes the same memory.

They are kept for the later passes, mostly at a byte for each cell, and in a temporary file once they are many.
"""

from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from joininfer.arrays import Floats, Ints, np
from joininfer.errors import InputError, LimitError, quoted
from joininfer.formats.evidence.columns import UNOBSERVED, CaseBatch

# Bytes of cases that are kept in memory. Reading them from a file costs little beside solving them.
MAX_BYTES_IN_MEMORY = 2**25
# The most that a case may count, or a prior. Sums of larger counts could overflow.
MAX_COUNT = 1e100


class Cases(NamedTuple):
    """Some cases that are all complete or all incomplete, with a column for each variable of the `Parameters`."""

    states: Ints
    weights: Floats
    are_complete: bool


class TrainingSet:
    """`sizes` has the model's `variables`, and then the hidden variables of its noisy gates.

    `weight` is the number of cases that are used, and `empty` has the labels of those that observe nothing.
    `is_observed` marks the model's variables that some used case has, and `is_missed` those that some case lacks.
    """

    def __init__(self, sizes: list[int], variables: int, store: SpooledTemporaryFile[bytes]) -> None:
        self._width = len(sizes)
        self._cell_type = np.min_scalar_type(-max(sizes))
        self._store = store
        # Where each of the stored `Cases` starts and how many they are, by whether they are complete.
        self._stored: dict[bool, list[tuple[int, int]]] = {True: [], False: []}
        self.weight = 0.0
        self.empty: list[str] = []
        self.is_observed = np.zeros(variables, bool)
        self.is_missed = np.zeros(variables, bool)

    @property
    def incomplete_batches(self) -> int:
        return len(self._stored[False])

    def read(self, batch: CaseBatch) -> Iterator[tuple[Ints, Cases]]:
        """Stores the cases that have data, and gives them with their rows in the batch."""
        weights = np.ones(len(batch.states)) if batch.weights is None else batch.weights
        if weights.max(initial=0) > MAX_COUNT:
            raise InputError(f"case {quoted(batch.labels[weights.argmax()])} counts over {MAX_COUNT:.0e} times")
        is_known = batch.states != UNOBSERVED
        known = is_known.sum(axis=1)
        is_used = (known > 0) & (weights > 0)
        self.empty += [batch.labels[i] for i in np.flatnonzero((known == 0) & (weights > 0))]
        self.weight += float(weights[is_used].sum())
        self.is_observed |= is_known[is_used].any(axis=0)
        self.is_missed |= ~is_known[is_used].all(axis=0)
        for are_complete in (True, False):
            if (rows := np.flatnonzero(is_used & ((known == self._width) == are_complete))).size:
                states = np.full((len(rows), self._width), UNOBSERVED, self._cell_type)
                states[:, : batch.states.shape[1]] = batch.states[rows]
                cases = Cases(states, weights[rows], are_complete)
                self._keep(cases)
                yield rows, cases

    def stored(self, only_incomplete: bool = False) -> Iterator[Cases]:
        for are_complete in (False,) if only_incomplete else (True, False):
            for offset, count in self._stored[are_complete]:
                self._store.seek(offset)
                cases = Cases(np.empty((count, self._width), self._cell_type), np.empty(count), are_complete)
                self._store.readinto(cases.states.data)
                self._store.readinto(cases.weights.data)
                yield cases

    def _keep(self, cases: Cases) -> None:
        try:
            self._stored[cases.are_complete].append((self._store.tell(), len(cases.weights)))
            self._store.write(cases.states.tobytes() + cases.weights.tobytes())
            self._store.flush()
        except OSError as error:
            raise LimitError(f"the cases do not fit in a temporary file ({error}); TMPDIR sets its folder") from None
