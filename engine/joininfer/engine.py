"""What the library asks of a strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from joininfer.arrays import Floats, Ints, States, Vector
from joininfer.assignments import Ranking
from joininfer.query import Query

# For each case its log Z, and a row of marginals.
Answers = tuple[Floats, Floats]


@dataclass(frozen=True)
class Posterior:
    """`marginals` has all states of the model in a row; only those of the wanted variables mean anything.

    `bags` has each bag's variables and strategy.
    """

    log_z: float
    marginals: Vector
    bags: Sequence[tuple[Sequence[int], str]] = ()


class Engine(Protocol):
    def infer(self, query: Query) -> Posterior: ...

    def infer_together(self, query: Query, observed: Ints) -> Answers | None:
        """For each row of further observations: a state of each variable, or -1. None if that gains nothing."""

    def best(self, query: Query, top: int) -> Ranking:
        """Of the wanted variables, with the others summed."""

    def samples(self, query: Query, count: int, seed: int | None) -> Iterator[States]:
        """In batches. Impossible evidence is raised before the first."""

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """For each scope, the posterior of each row of states. The rows must cover all that have weight."""
