"""How well each structural ratio predicts the time of joins against that of dense products."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.data.paper import paper_networks
from analysis.data.study import Study

PREDICTORS = {
    "log10_r_d": "R_D",
    "log10_r_j": "R_J",
    "log10_r_j_projected": "Projected R_J",
    "log10_r_auto": "auto's cost model",
}
# With fewer networks, a rank correlation's interval spans nearly everything.
MIN_NETWORKS = 8
RESAMPLES = 2000


@dataclass(frozen=True)
class Estimate:
    """With its 95% percentile bootstrap interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.2f} ({self.low:.2f} to {self.high:.2f})"


def observed(study: Study) -> dict[str, float]:
    """log10 of the time of `projections` over that of `pairwise`, on the paper's networks that both finish."""
    pairs = {name: (study.cell(name, "projections"), study.cell(name, "pairwise")) for name in paper_networks(study)}
    return {
        name: math.log10(joins.seconds / dense.seconds)
        for name, (joins, dense) in pairs.items()
        if joins.has_solve_time
        and dense.has_solve_time
        and all(study.networks[name][key] is not None for key in PREDICTORS)
    }


def correlations(study: Study) -> dict[str, Estimate]:
    """Spearman's, by predictor, and under "difference" R_J's less R_D's. Empty with too few networks."""
    ratios = observed(study)
    if len(ratios) < MIN_NETWORKS:
        return {}
    # Row 0 is the sample itself. All predictors share the resamples, so that their difference is paired.
    draws = np.random.default_rng(0).integers(len(ratios), size=(RESAMPLES + 1, len(ratios)))
    draws[0] = range(len(ratios))
    outcomes = np.array([*ratios.values()])[draws]
    samples = {
        key: spearman(np.array([study.networks[name][key] for name in ratios])[draws], outcomes) for key in PREDICTORS
    }
    samples["difference"] = samples["log10_r_j"] - samples["log10_r_d"]
    return {key: Estimate(float(s[0]), *map(float, np.percentile(s[1:], [2.5, 97.5]))) for key, s in samples.items()}


def spearman(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Spearman's rank correlation along the last axis. It is 0 where one side is constant."""
    return np.asarray((_unit_ranks(np.asarray(first)) * _unit_ranks(np.asarray(second))).sum(axis=-1))


def _unit_ranks(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Ranks, centred and scaled to length 1. Ties share their mean rank."""
    # A value's centred rank is proportional to how many lie below it, less how many lie above.
    ranks = np.sign(values[..., :, None] - values[..., None, :]).sum(axis=-1)
    return np.asarray(ranks / np.maximum(np.linalg.norm(ranks, axis=-1, keepdims=True), 1e-9))
