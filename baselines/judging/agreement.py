"""Compares the exact answers of all engines on one problem. An approximate answer has no vote."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# The paper's, for a marginal. It also serves for log10 Z.
TOLERANCE = 1e-5
# For the log10 weight of an optimum.
WEIGHT_TOLERANCE = 1e-6
# On the rounding of printed digits, for that of the doubles which hold them.
ROUNDING_MARGIN = 1.01


@dataclass(frozen=True)
class Witness:
    """One engine's exact answer. Engines of one `program` have one vote."""

    program: str
    values: NDArray[np.float64]
    rounding: float = 0.0
    is_user_solver: bool = False


@dataclass(frozen=True)
class Agreement:
    """`kind` is agrees (with another program), same_program (only with its own), alone or disagrees.

    `error` is the largest difference from the answer that decided this, and `tolerance` what was allowed.
    `decider` says whose answer that was.
    """

    kind: str
    error: float | None = None
    tolerance: float | None = None
    decider: str | None = None


def difference(one: Witness, other: Witness) -> float:
    return float(np.abs(one.values - other.values).max(initial=0))


def allowed(*roundings: float) -> float:
    """Where engines print fewer digits than the paper's tolerance needs, their digits set the tolerance."""
    return max(TOLERANCE, ROUNDING_MARGIN * sum(roundings))


def judge_optimum(witness: Witness, others: Iterable[Witness], heaviest: float, finder: str) -> Agreement:
    """There is no vote: the `heaviest` log10 weight that anyone has reached proves every lighter optimum wrong."""
    gap = max(heaviest - witness.values.item(), 0)
    if gap > WEIGHT_TOLERANCE:
        return Agreement("disagrees", gap, WEIGHT_TOLERANCE, finder)
    backers = [other for other in others if heaviest - other.values.item() <= WEIGHT_TOLERANCE]
    return Agreement(_backing(witness, backers), gap, WEIGHT_TOLERANCE) if backers else Agreement("alone")


def judge(witnesses: Mapping[str, Witness]) -> dict[str, Agreement]:
    """An answer disagrees if it differs from one that at least as many programs support. A tie condemns both.

    The known engines vote among themselves, and a user's solver must match the unrefuted ones. Only where there is
    none, the user's solvers vote among themselves.
    """
    vote = _Vote(witnesses)
    known = [engine for engine, witness in witnesses.items() if not witness.is_user_solver]
    user_solvers = [engine for engine in witnesses if engine not in known]
    contradicting = vote.contradicting_among(known)
    if unrefuted := [engine for engine in known if not contradicting[engine]]:
        contradicting |= {
            engine: [other for other in unrefuted if not vote.match(engine, other)] for engine in user_solvers
        }
    else:
        contradicting |= vote.contradicting_among(user_solvers)
    agreements = {}
    for engine, witness in witnesses.items():
        backers = [other for other in witnesses if other != engine and vote.match(engine, other)]
        kind = "disagrees" if contradicting[engine] else _backing(witness, [witnesses[other] for other in backers])
        deciders = contradicting[engine] or backers
        agreements[engine] = Agreement(kind, *vote.distance(engine, deciders)) if deciders else Agreement(kind)
    return agreements


def _backing(witness: Witness, backers: list[Witness]) -> str:
    if any(backer.program != witness.program for backer in backers):
        return "agrees"
    return "same_program" if backers else "alone"


class _Vote:
    def __init__(self, witnesses: Mapping[str, Witness]) -> None:
        self._witnesses = witnesses
        self._errors = {(a, b): difference(witnesses[a], witnesses[b]) for a in witnesses for b in witnesses}

    def match(self, one: str, other: str) -> bool:
        return self._errors[one, other] <= self._allowed(one, other)

    def contradicting_among(self, voters: list[str]) -> dict[str, list[str]]:
        """For each, those that differ from it and have at least as many programs behind them."""
        support = {a: len({self._witnesses[b].program for b in voters if self.match(a, b)}) for a in voters}
        return {a: [b for b in voters if not self.match(a, b) and support[b] >= support[a]] for a in voters}

    def distance(self, engine: str, others: list[str]) -> tuple[float, float, str]:
        """The error, its tolerance, and the most precise of `others`, from another program if there is one."""
        program = self._witnesses[engine].program
        other = min(others, key=lambda b: (self._witnesses[b].program == program, self._witnesses[b].rounding))
        return self._errors[engine, other], self._allowed(engine, other), other

    def _allowed(self, one: str, other: str) -> float:
        return allowed(self._witnesses[one].rounding, self._witnesses[other].rounding)
