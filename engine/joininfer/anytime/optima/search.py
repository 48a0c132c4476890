"""Rounds of local search. Each method makes challengers, which are merged into the best assignment so far."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from random import Random

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.annealing import Annealing
from joininfer.anytime.optima.incumbents import Incumbents
from joininfer.anytime.optima.neighbourhoods import NeighbourhoodSearch
from joininfer.anytime.optima.portfolio import Method, run_round
from joininfer.anytime.optima.space import Space
from joininfer.anytime.optima.strata import Stratification
from joininfer.anytime.pacing import Checkpoints
from joininfer.arrays import Assignment
from joininfer.budget import Deadline
from joininfer.junction.assignments import blank_assignment


class LocalSearch:
    """It keeps the best *joint* assignment, in which summed variables are maximised too.

    For an MPE that is the answer. For marginal MAP it is a candidate, and a good one where the sums are peaked.
    """

    def __init__(self, space: Space, incumbents: Incumbents, random: Random, deadline: Deadline) -> None:
        self._checkpoints = Checkpoints(deadline)
        self._space = space
        self._incumbents = incumbents
        self._annealing = Annealing(space, random)
        self._joint_search = NeighbourhoodSearch(space, random, sums=False)
        marginal_search = NeighbourhoodSearch(space, random, sums=True) if space.has_sums else None
        self._joint = blank_assignment(0)
        self._stratification = Stratification(space)
        self._methods = [
            Method(self._restart, settings.RESTARTS_SHARE),
            Method(self._stratify, settings.STRATA_SHARE),
            Method(self._anneal_jointly, settings.JOINT_SHARE),
        ]
        if search := marginal_search:
            self._methods += [
                Method(partial(self._anneal_marginally, search), settings.MARGINAL_ANNEALING_SHARE),
                Method(partial(self._improve_marginally, search), settings.MARGINAL_NEIGHBOURHOODS_SHARE),
            ]

    def uphill_start(self) -> Assignment:
        """A local optimum, which may have no weight."""
        return self._annealing.local_optimum(blank_assignment(len(self._space.is_summed)))

    def repaired(self, states: Assignment, deadline: Deadline) -> Assignment | None:
        """An assignment that has weight, from which the search goes on. None if there is none."""
        found = self._annealing.with_weight(states, deadline)
        if found is not None:
            self._joint = found
        return found

    def adopt(self, states: Assignment) -> None:
        """Takes in an assignment from elsewhere."""
        self._incumbents.offer(states)
        self._merge(states)

    def round(self, seconds: float, until: Deadline) -> None:
        run_round(self._methods, lambda: self._incumbents.best.log_weight, seconds, until)

    def _restart(self, turn: Deadline) -> None:
        for states in self._annealing.restarts(self._joint, turn):
            self._merge(states)
            self._checkpoints.if_due(lambda: self._incumbents.offer(self._joint))
        self._incumbents.offer(self._joint)

    def _stratify(self, turn: Deadline) -> None:
        # It needs a further copy of the problem, and the search can do without it.
        with contextlib.suppress(_native.OverLimit):
            if (found := self._stratification.attempt(self._joint, turn)) is not None:
                self._challenge(self._annealing.local_optimum(found), turn)

    def _anneal_jointly(self, turn: Deadline) -> None:
        checkpoint = self._joint_checkpoint
        challenger = self._annealing.jointly(self._joint, turn.share(settings.ANNEALING_SHARE), checkpoint)
        self._challenge(challenger, turn.share(settings.CHALLENGER_SHARE))
        self._merge(self._joint_search.improved(self._joint, turn, checkpoint))
        self._incumbents.offer(self._joint)

    def _challenge(self, challenger: Assignment, turn: Deadline) -> None:
        if self._has_weight(challenger):
            challenger = self._joint_search.improved(challenger, turn, self._joint_checkpoint)
        self._merge(challenger)
        self._incumbents.offer(self._joint)
        if not self._space.has_sums:
            self._incumbents.offer(challenger)  # It may be a runner-up.

    def _anneal_marginally(self, search: NeighbourhoodSearch, turn: Deadline) -> None:
        checkpoint = self._marginal_checkpoint
        # This too needs a further copy.
        with contextlib.suppress(_native.OverLimit):
            annealing_turn = turn.share(settings.MARGINAL_COOLING_SHARE)
            challenger = self._annealing.marginally(self._incumbents.best.states, annealing_turn, checkpoint)
            self._incumbents.offer(search.improved(challenger, turn, checkpoint))

    def _improve_marginally(self, search: NeighbourhoodSearch, turn: Deadline) -> None:
        self._incumbents.offer(search.improved(self._incumbents.best.states, turn, self._marginal_checkpoint))

    def _joint_checkpoint(self, states: Callable[[], Assignment]) -> None:
        def hand_in() -> None:
            self._merge(self._annealing.local_optimum(states()))
            self._incumbents.offer(self._joint)

        self._checkpoints.if_due(hand_in)

    def _marginal_checkpoint(self, states: Callable[[], Assignment]) -> None:
        self._checkpoints.if_due(lambda: self._incumbents.offer(states()))

    def _merge(self, states: Assignment) -> None:
        self._joint = self._space.landscape.crossover(self._joint, states)

    def _has_weight(self, states: Assignment) -> bool:
        return self._space.landscape.log_weight(states) > -math.inf
