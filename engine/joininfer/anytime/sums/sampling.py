"""The samplers, which run batches of growing size, and the choice between them."""

from collections.abc import Iterator

from joininfer import _native
from joininfer.anytime.pacing import steps_within
from joininfer.anytime.sums.estimates import Estimates
from joininfer.anytime.sums.pool import Pool
from joininfer.arrays import Vector, zeros
from joininfer.auto.plans.plan import Sums
from joininfer.budget import Deadline

# A larger batch has less bias, so batches double while the time left holds so many of them.
MIN_BATCHES_LEFT = 6
# The particles in a batch of sequential Monte Carlo: primes. More than the last would leave the cache.
PARTICLE_COUNTS = (31, 61, 127, 251, 509, 1021, 2039, 4093, 8191, 16381, 32749, 65521)
# The first batch of annealing. Two doublings in three go to the sweeps, and one to the particles.
FIRST_PARTICLES = 16
FIRST_SWEEPS = 8
ANNEALING_LEVELS = 27
# Assignments that a sampler hands to the lower bound at a time.
ASSIGNMENTS = 16
# The time for sampling is cut into so many turns, each of which goes to the sampler that has gained fastest.
TURNS = 4
# Annealing gains little until its runs are long enough. While no sampler is on course to be worth so many exact
# samples, it gets every other turn.
POOR_PRECISION = 100


class Sampler:
    """`states` is the length of the marginals, or zero for Z alone. Each of its `levels` doubles a batch's work."""

    def __init__(self, states: int, seeds: Iterator[int], levels: int) -> None:
        self.pool = Pool()
        self.seconds = 0.0
        self._states = states
        self._seeds = seeds
        self._level = 0
        self._levels = levels
        self._next_batch_s = 0.0

    def run(self, context: _native.Context, until: Deadline, horizon: Deadline) -> None:
        """At least one batch, if that fits the `horizon`, which is the time that it may get in all."""
        for _ in steps_within(until, at_least=1):
            before = horizon.left()
            while self._next_batch_s > before:
                if self._level == 0:
                    return
                self._level -= 1
                self._next_batch_s /= 2
            marginals = zeros(self._states)
            try:
                log_z, variance, size = self._batch(context, self._level, next(self._seeds), marginals or None)
            except _native.OverLimit:
                if self._level == 0:
                    raise
                self._levels = self._level
                self._level -= 1
                continue
            self.pool.add(Sums(log_z, marginals), size, variance)
            left = horizon.left()
            self._next_batch_s = before - left
            self.seconds += before - left
            if 2 * self._next_batch_s * MIN_BATCHES_LEFT < left and self._level + 1 < self._levels:
                self._level += 1
                self._next_batch_s *= 2

    def _batch(
        self, context: _native.Context, level: int, seed: int, marginals: Vector | None
    ) -> tuple[float, float, int]:
        """Its log Z, the relative variance of its Z, and its size."""
        raise NotImplementedError


class SequentialSampler(Sampler):
    """Sequential Monte Carlo, guided by a propagation's messages."""

    def __init__(self, proposal: _native.Propagation, states: int, seeds: Iterator[int]) -> None:
        super().__init__(states, seeds, len(PARTICLE_COUNTS))
        self._proposal = proposal

    def assignments(self, context: _native.Context) -> list[list[int]]:
        particles = PARTICLE_COUNTS[self._level // 2]
        return self._proposal.assignments(context, particles, next(self._seeds), ASSIGNMENTS)

    def _batch(
        self, context: _native.Context, level: int, seed: int, marginals: Vector | None
    ) -> tuple[float, float, int]:
        return *self._proposal.sample(context, PARTICLE_COUNTS[level], seed, marginals), PARTICLE_COUNTS[level]


class AnnealedSampler(Sampler):
    """`assignments` are from its last batch that had any."""

    def __init__(self, annealer: _native.PopulationAnnealer, states: int, seeds: Iterator[int]) -> None:
        super().__init__(states, seeds, ANNEALING_LEVELS)
        self._annealer = annealer
        self.assignments: list[list[int]] = []

    def _batch(
        self, context: _native.Context, level: int, seed: int, marginals: Vector | None
    ) -> tuple[float, float, int]:
        particles = FIRST_PARTICLES << level // 3
        sweeps = FIRST_SWEEPS << level - level // 3
        log_z, variance, assignments = self._annealer.sample(context, particles, sweeps, seed, ASSIGNMENTS, marginals)
        self.assignments = assignments or self.assignments
        return log_z, variance, FIRST_PARTICLES << level


def gain_rate(sampler: Sampler, estimates: Estimates) -> float:
    return estimates.precision(sampler.pool) / (sampler.seconds or 1)


def sample_in_turns(
    context: _native.Context,
    samplers: list[Sampler],
    annealing: AnnealedSampler | None,
    estimates: Estimates,
    until: Deadline,
) -> None:
    for turn in range(TURNS):
        sampler = max(samplers, key=lambda sampler: gain_rate(sampler, estimates))
        rate = gain_rate(sampler, estimates)
        is_poor = rate * until.left() < POOR_PRECISION
        # Annealing is not promoted over a sampler that gets past the zeros where it does not.
        if annealing and is_poor and turn % 2 == 0 and (gain_rate(annealing, estimates) > 0 or rate == 0):
            sampler = annealing
        sampler.run(context, until.share(1 / (TURNS - turn)), until)
