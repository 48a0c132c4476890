"""The cooling schedules of simulated annealing, and the way to a first assignment that has any weight.

The temperature follows the clock, so a run ends cold when its turn does, however fast the machine is.
"""

import math
from array import array
from collections.abc import Iterator
from functools import cached_property
from random import Random

from joininfer import _native
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.space import Checkpoint, Space
from joininfer.arrays import Assignment, np
from joininfer.budget import Deadline


class Annealing:
    def __init__(self, space: Space, random: Random) -> None:
        self._space = space
        self._random = random

    def with_weight(self, states: Assignment, deadline: Deadline) -> Assignment | None:
        """One that has weight, or None if there is none. Backtracking and annealing on the zeros take turns."""
        landscape = self._space.landscape
        if landscape.log_weight(states) > -math.inf:
            return states
        satisfier = _native.Satisfier(landscape)
        conflicts = float(settings.FIRST_CONFLICTS)
        while landscape.log_weight(states) == -math.inf:
            left_before = deadline.left()
            found = satisfier.attempt(self._space.context, states, int(conflicts))
            if found is not None:
                return self.local_optimum(found)
            if satisfier.is_refuted:
                return None
            deadline.check()
            hot, cold = (landscape.penalty * part for part in settings.REPAIR_TEMPERATURES)
            states = self._cooled(states, hot, cold, deadline.within(left_before - deadline.left()))
            conflicts *= settings.CONFLICTS_GROWTH
        return states

    def local_optimum(self, start: Assignment) -> Assignment:
        return self._quenched(self._annealer(start))

    def jointly(self, start: Assignment, turn: Deadline, checkpoint: Checkpoint) -> Assignment:
        """Maximises all variables, from a local optimum. The result can have no weight."""
        return self._cooled(start, *self._temperatures(self._space.walk(start).least_losses()), turn, checkpoint)

    def restarts(self, optimum: Assignment, turn: Deadline) -> Iterator[Assignment]:
        """The results of many short runs from new starts, at temperatures that suit a local `optimum`.

        Where one phase gives way to another all at once, as in a dense model whose variables tend to agree, slow
        cooling always ends in the phase that is best when warm. A start inside another phase stays there.
        """
        sizes = np.array(self._space.request.problem.sizes)
        generator = np.random.default_rng(self._random.getrandbits(64))
        hot, cold = self._temperatures(self._space.walk(optimum).least_losses())
        length = min(turn.left() / settings.RESTARTS_PER_TURN, settings.MAX_RESTART_S)
        while turn.left():
            # The variables draw their states from a few indices, so that many agree.
            indices = generator.integers(sizes.max(), size=self._random.choice(settings.RESTART_INDICES))
            start = array("I", (generator.choice(indices, len(sizes)) % sizes).tolist())
            if self._random.random() < settings.QUENCHED_RESTARTS:
                yield self.local_optimum(start)
                continue
            warm = cold * (hot / cold) ** self._random.random()
            yield self._cooled(start, warm, cold, turn.within(length))

    def marginally(self, start: Assignment, turn: Deadline, checkpoint: Checkpoint) -> Assignment:
        """For marginal MAP: maximises an estimate of the marginal. The result can have no weight."""
        context = self._space.context
        annealer = self._marginal_annealer
        annealer.restart(start)
        self._quenched(annealer)
        for temperature in _cooling(*self._temperatures(annealer.leads()), turn):
            annealer.sweep(context, temperature, settings.SWEEPS_EFFORT)
            checkpoint(annealer.states)
        return self._quenched(annealer)

    @cached_property
    def _marginal_annealer(self) -> _native.MarginalAnnealer:
        space = self._space
        return _native.MarginalAnnealer(space.context, space.landscape, space.is_summed, self._random.getrandbits(64))

    def _temperatures(self, losses: list[float]) -> tuple[float, float]:
        """The first and the last, from what single moves lose at a local optimum."""
        losses = sorted(losses) or [1.0]
        hot = max(factor * losses[int(share * len(losses))] for share, factor in settings.HOT_QUANTILES_AND_FACTORS)
        hot *= math.exp(self._random.uniform(*map(math.log, settings.HOT_SPREAD)))
        cold = settings.COLD_FACTOR * losses[int(settings.COLD_QUANTILE * len(losses))]
        return hot, min(max(cold, hot / settings.MAX_COOLING), hot / settings.MIN_COOLING)

    def _cooled(
        self, start: Assignment, hot: float, cold: float, turn: Deadline, checkpoint: Checkpoint | None = None
    ) -> Assignment:
        annealer = self._annealer(start)
        for temperature in _cooling(hot, cold, turn):
            annealer.sweep(self._space.context, temperature, settings.SWEEPS_EFFORT)
            if checkpoint:
                checkpoint(annealer.states)
        return self._quenched(annealer)

    def _quenched(self, annealer: _native.Annealer | _native.MarginalAnnealer) -> Assignment:
        """Moves uphill only: iterated conditional modes (Besag, JRSS B 48(3), 1986)."""
        for _ in range(settings.QUENCHING_SWEEPS):
            annealer.sweep(self._space.context, 0, 0)
        return annealer.states()

    def _annealer(self, start: Assignment) -> _native.Annealer:
        return _native.Annealer(self._space.walk(start), self._random.getrandbits(64))


def _cooling(hot: float, cold: float, turn: Deadline) -> Iterator[float]:
    """Over the length of the turn. Geometric cooling would spend too little of it where the large losses freeze."""
    length = turn.left()
    while left := turn.left():
        yield cold + (hot - cold) * (left / length) ** settings.COOLING_POWER
