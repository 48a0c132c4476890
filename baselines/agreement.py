"""Compares the answers of all runs that finished on one network."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

TOLERANCE = 1e-5
WEIGHT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Witness:
    """`source` is the program behind the marginals: engines that share one count once."""

    source: str
    marginals: NDArray[np.float64]
    rounding: float


@dataclass(frozen=True)
class Verdict:
    """`error` is the largest difference from the best supported other answer, and `tolerance` what was allowed."""

    agreement: str
    error: float | None = None
    tolerance: float | None = None


def difference(one: Witness, other: Witness) -> float:
    return float(np.abs(one.marginals - other.marginals).max(initial=0))


def judge_optima(log10_weights: Mapping[str, float]) -> dict[str, Verdict]:
    """There is no vote: the heaviest assignment proves every lighter one wrong."""
    if len(log10_weights) < 2:
        return dict.fromkeys(log10_weights, Verdict("alone"))
    errors = {engine: max(log10_weights.values()) - weight for engine, weight in log10_weights.items()}
    return {
        e: Verdict("agrees" if d <= WEIGHT_TOLERANCE else "disagrees", d, WEIGHT_TOLERANCE) for e, d in errors.items()
    }


def judge(witnesses: Mapping[str, Witness]) -> dict[str, Verdict]:
    """A run disagrees if it differs from one that at least as many sources support. A tie condemns both."""
    errors = {(a, b): difference(witnesses[a], witnesses[b]) for a in witnesses for b in witnesses}
    # Where an engine prints fewer digits than the paper's tolerance needs, its digits set the tolerance.
    allowed = {(a, b): max(TOLERANCE, 1.01 * (witnesses[a].rounding + witnesses[b].rounding)) for a, b in errors}
    support = {a: len({witnesses[b].source for b in witnesses if errors[a, b] <= allowed[a, b]}) for a in witnesses}
    verdicts = {}
    for a in witnesses:
        others = [b for b in witnesses if b != a]
        rivals = [b for b in others if errors[a, b] > allowed[a, b] and support[b] >= support[a]]
        if not others:
            verdicts[a] = Verdict("alone")
            continue
        peers = rivals or [b for b in others if errors[a, b] <= allowed[a, b]] or others
        closest = max(
            peers, key=lambda b: (witnesses[b].source != witnesses[a].source, support[b], -witnesses[b].rounding)
        )
        verdicts[a] = Verdict("disagrees" if rivals else "agrees", errors[a, closest], allowed[a, closest])
    return verdicts
