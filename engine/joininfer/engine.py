"""What the library asks of a strategy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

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

    def probabilities(self, query: Query, entries: Sequence[tuple[tuple[int, ...], Ints]]) -> list[Floats]:
        """For each scope, the posterior of each row of states. The rows must cover all that have weight."""
