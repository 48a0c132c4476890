"""Lowers the dual bound by message passing, with dead-end elimination and greedy assignments in between."""

import math
from collections.abc import Callable

from joininfer import _native
from joininfer.arrays import Assignment
from joininfer.auto import costs
from joininfer.auto.planners.optimum.gap import Gap
from joininfer.auto.planners.planning import Planning

# They also double after a round in which the dual bound lost this fraction of its distance from the lower bound.
NOTABLE_GAP_SHARE = 0.02
# States of each variable that dead-end elimination compares the others with. On proteins, more gain little.
DEAD_END_RIVALS = 4
# It is repeated while it leaves less than this fraction of a sweep's effort.
DEAD_END_GAIN = 0.9
# Sweeps that take as long as the search for short cycles.
CYCLE_SEARCH_SWEEPS = 2
# Greedy assignments that are tried among the sweeps of one round. Each costs about a sweep.
DECODINGS_PER_ROUND = 2
# The gap counts as closing if a round lowers the upper bound by more than this fraction of what the round before did.
CLOSING_FALL_RATIO = 0.4
# The fraction of a turn of message passing that diffusion gets, before an abstraction is made.
BALANCING_SHARE = 1 / 8


class MessagePassing:
    """Its turns double only while they gain.

    `is_falling` tells whether the dual bound is still far from settling, and `has_moved` whether the last turn lowered
    it enough to outdate what was derived from the relaxation.
    """

    def __init__(self, planning: Planning, relaxation: _native.Relaxation, gap: Gap, first_turn: float) -> None:
        self._planning = planning
        self._relaxation = relaxation
        self._gap = gap
        self._turn = first_turn
        self._last_fall: float | None = None
        # A dead end can be among the next best assignments.
        self._finds_dead_ends = gap.top == 1
        self._has_sought_cycles = False
        self.is_falling = True
        self.has_moved = True

    def advance(self, offer: Callable[[Assignment], None]) -> None:
        planning = self._planning
        relaxation = self._relaxation
        gap = self._gap
        bound_before = relaxation.dual_bound
        # Clusters make each sweep dearer, so they come only once the first turn has left a gap.
        if self._last_fall is not None and not self._has_sought_cycles:
            self._has_sought_cycles = True
            planning.effort += CYCLE_SEARCH_SWEEPS * relaxation.sweep_effort
            relaxation.add_cycles(planning.context)
        # The greedy assignment improves as the messages settle, and each gain deletes rows.
        for _ in range(DECODINGS_PER_ROUND):
            self._eliminate_dead_ends()
            sweeps = self._sweeps(1 / DECODINGS_PER_ROUND)
            planning.effort += relaxation.tighten(planning.context, sweeps, gap.cutoff)
            gap.tighten_upper_bound(relaxation.dual_bound)
            if gap.top == 1 and not gap.is_closed:
                planning.effort += relaxation.sweep_effort
                offer(relaxation.greedy_assignment(planning.context))
            if gap.is_closed:
                return

        fall = bound_before - relaxation.dual_bound
        above_rounding = math.sqrt(costs.BOUND_ROUNDING) * (1 + abs(relaxation.dual_bound))
        is_first = self._last_fall is None
        self.is_falling = is_first or fall > max(CLOSING_FALL_RATIO * (self._last_fall or 0), above_rounding)
        self.has_moved = self.is_falling or fall > NOTABLE_GAP_SHARE * (relaxation.dual_bound - gap.cutoff)
        # The first fall is from no reparametrisation at all, and says nothing of later ones.
        self._last_fall = 0 if is_first else fall
        if self.has_moved:
            self._turn *= 2

    def balance(self) -> None:
        """Spreads each preference over the variables and factors, which an abstraction needs to see it."""
        sweeps = self._sweeps(BALANCING_SHARE)
        self._planning.effort += self._relaxation.balance(self._planning.context, sweeps, self._gap.cutoff)

    def _sweeps(self, share: float) -> int:
        return math.ceil(share * self._turn / self._relaxation.sweep_effort)

    def _eliminate_dead_ends(self) -> None:
        if not self._finds_dead_ends:
            return
        relaxation = self._relaxation
        effort_before = relaxation.sweep_effort
        self._planning.effort += relaxation.eliminate_dead_ends(self._planning.context, DEAD_END_RIVALS)
        self._finds_dead_ends = relaxation.sweep_effort < DEAD_END_GAIN * effort_before
