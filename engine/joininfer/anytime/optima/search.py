"""Rounds of local search. Each anneals a challenger, improves it, and merges it into the best assignment so far."""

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
from joininfer.anytime.optima.space import Space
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
        self._marginal_search = NeighbourhoodSearch(space, random, sums=True) if space.has_sums else None
        self._joint = blank_assignment(0)
        self._is_joint_leading = True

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

    def round(self, turn: Deadline) -> None:
        if self._marginal_search is None:
            self._joint_round(turn)
            return
        incumbents = self._incumbents
        log_before = incumbents.best.log_weight
        share = settings.LEADING_JOINT_SHARE if self._is_joint_leading else settings.TRAILING_JOINT_SHARE
        self._joint_round(turn.share(share))
        self._is_joint_leading |= incumbents.best.log_weight > log_before

        log_before = incumbents.best.log_weight
        improved = partial(self._marginal_search.improved, checkpoint=self._marginal_checkpoint)
        # Its tables are a further copy of the problem's, and the search can do without them.
        with contextlib.suppress(_native.OverLimit):
            annealing_turn = turn.share(settings.MARGINAL_ANNEALING_SHARE)
            challenger = self._annealing.marginally(incumbents.best.states, annealing_turn, self._marginal_checkpoint)
            incumbents.offer(improved(challenger, turn.share(settings.CHALLENGER_SHARE)))
        self._is_joint_leading &= incumbents.best.log_weight == log_before
        incumbents.offer(improved(incumbents.best.states, turn))

    def _joint_round(self, turn: Deadline) -> None:
        checkpoint = self._joint_checkpoint
        for states in self._annealing.restarts(self._joint, turn.share(settings.RESTARTS_SHARE)):
            self._merge(states)
            self._checkpoints.if_due(lambda: self._incumbents.offer(self._joint))
        challenger = self._annealing.jointly(self._joint, turn.share(settings.ANNEALING_SHARE), checkpoint)
        if self._has_weight(challenger):
            challenger = self._joint_search.improved(challenger, turn.share(settings.CHALLENGER_SHARE), checkpoint)
        self._merge(challenger)
        if not self._space.has_sums:
            self._incumbents.offer(self._joint)
            self._incumbents.offer(challenger)  # It may be a runner-up.
        self._merge(self._joint_search.improved(self._joint, turn, checkpoint))
        self._incumbents.offer(self._joint)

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
