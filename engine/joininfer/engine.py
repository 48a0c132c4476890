"""What the library asks of a strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from joininfer.assignments import Ranking, States
from joininfer.factors import Floats, Ints
from joininfer.query import Query


@dataclass(frozen=True)
class Posterior:
    """`marginals` has all states of the model in a row; only those of the wanted variables mean anything.

    `bags` has each bag's variables and strategy.
    """

    log_z: float
    marginals: Floats
    bags: Sequence[tuple[Sequence[int], str]] = ()


class Engine(Protocol):
    def infer(self, query: Query) -> Posterior: ...

    def best(self, query: Query, top: int) -> Ranking:
        """Of the wanted variables, with the others summed."""

    def samples(self, query: Query, count: int, seed: int | None) -> Iterator[States]:
        """In batches. Impossible evidence is raised before the first."""

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """For each scope, the posterior of each row of states. The rows must cover all that have weight."""
