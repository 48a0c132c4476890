"""What the tasks ask of an engine. There are two: `paper.engine.PaperEngine` and `auto.engine.AutoEngine`."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple, Protocol

from joininfer import _native
from joininfer.arrays import Floats, Ints, Vector
from joininfer.budget import Budget
from joininfer.model.graph import Scope
from joininfer.model.query import Query

# Some variables, and a row of their state indices for each joint state that is asked about.
JointStates = tuple[Scope, Ints]


class Goal(NamedTuple):
    """The semiring of the pass up, and the way back down.

    "sum" goes up by sums and down by derivatives, which give marginals. "draw" goes up by sums and down by random
    choices. "max" goes up by maxima and down to the `top` best assignments.
    """

    kind: Literal["sum", "draw", "max"]
    top: int = 1


SUMS = Goal("sum")
DRAWS = Goal("draw")


class Posterior:
    """log Z, and the marginals as one vector over all states. Only those of the wanted variables mean anything.

    `bags` has the variables and the strategy of each bag, if the paper's decomposition was used.
    """

    def __init__(self, log_z: float, marginals: Vector, bags: Sequence[tuple[Sequence[int], str]] = ()) -> None:
        self.log_z = log_z
        self.marginals = marginals
        self.bags = bags

    def probabilities_of(self, wanted: Iterable[int] | None, offsets: list[int]) -> Iterable[float]:
        """The marginals of the wanted variables, one after another."""
        if wanted is None:
            return self.marginals.tolist()
        return [p for v in wanted for p in self.marginals[offsets[v] : offsets[v + 1]].tolist()]


class Posteriors(NamedTuple):
    """Of many cases: a log Z, and a row of marginals, for each. A log Z of NaN marks a case that is still to solve."""

    log_z: Floats
    marginals: Floats


class Prepared(NamedTuple):
    """A plan that is within the budget, and all that a task needs to run it and take its own way down."""

    plan: object  # one of auto/plans/, or a PassedUp of the paper's engine
    context: _native.Context
    budget: Budget
    log_weights: Vector  # the evidence and likelihoods: one for each state of the model
    work: float = 0.0  # predicted operations, if there is a prediction
    memory: float = 0.0  # predicted bytes, likewise


class Engine(Protocol):
    def posterior(self, query: Query) -> Posterior:
        """Its log Z is minus infinity if the evidence is impossible."""

    def posteriors(self, query: Query, cases: Ints) -> Posteriors | None:
        """For each row of further observations: a state of each variable, or -1. None if a loop would be as fast."""

    def joint_probabilities(self, query: Query, asked: Sequence[JointStates]) -> list[Floats]:
        """For each scope, the posterior probability of each row. The rows must cover all that have weight."""

    def prepared(self, query: Query, goal: Goal) -> AbstractContextManager[Prepared]:
        """For a task with a way down of its own. The kernels' context is open until the block ends."""
