"""A verdict on each of the paper's claims, computed from the run by the rule that stands beside it."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from analysis import predictors
from analysis.paper_tables import MEMORY_NETWORKS, memory_ratio, slowdowns
from analysis.speedups import PAPER_WINNERS, band_result, contested, speedup
from analysis.study import PAPER_PEERS, Study
from analysis.table import Table, label, times

VERDICTS = {True: "reproduced", False: "not reproduced", None: "not testable in this run"}
# A claim about a set of networks needs at least this part of them.
QUORUM = 0.5
BAND_SIZES = {1: 8, 2: 11, 3: 5, 4: 7, 5: 15, 6: 6}
SHARE_SLACK = 0.15


class Claim(NamedTuple):
    claim: str
    paper: str
    rule: str
    ours: str = ""
    holds: bool | None = None


def claims(study: Study) -> Iterator[Claim]:
    for band, peer, factor in ((1, "ace", 630), (2, "ace", 2), (3, "ace", 2.7), (4, "libdai", 5.29)):
        yield _largest_speedup(study, band, peer, factor)
    for band in PAPER_WINNERS:
        yield _winner(study, band)
    yield _dense_engines_fail(study)
    yield _hyjar_wins(study)
    yield _projections(study)
    yield _predictor(study)
    speech, munin = (
        [name for name in names if name in study.networks] for names in (MEMORY_NETWORKS[:3], MEMORY_NETWORKS[3:])
    )
    for peer, factor in (("libdai", 2.35), ("ace", 7)):
        ratios = [r for name in speech if (r := memory_ratio(study, name, peer))]
        yield _mean_ratio(f"On BN_23-25, {label(peer)} uses more memory than JoinInfer", factor, ratios)
    ratios = [1 / r for name in munin if (r := memory_ratio(study, name, "libdai"))]
    yield _mean_ratio("On Munin2-4, JoinInfer uses more memory than libDAI", 2.82, ratios)
    for experiment, claim, factor in (
        ("indices", "Tries build faster from reverse than from forward indices", 3),
        ("up_pass", "The up pass is faster with hashed messages than with lists", 3),
        ("down_pass", "The hash product is faster than sort-merge", 1.6),
        ("tries", "Level-order tries are faster than pointer tries", 10),
    ):
        yield _mean_ratio(claim, factor, slowdowns(study, experiment))


def _largest_speedup(study: Study, band: int, peer: str, factor: float) -> Claim:
    claim = Claim(
        f"In Band {band}, JoinInfer is faster than {label(peer)}",
        f"up to {times(factor)}",
        "our largest speed-up where both finish is above 1 and at least half the paper's",
    )
    found = [speedup(study.join_infer(name), study.cell(name, peer), peer) for name in study.names("paper", band=band)]
    ratios = [s.factor for s in found if s and not s.is_bound]
    if not ratios:
        return claim._replace(ours=f"JoinInfer and {label(peer)} finish no network of the band together")
    holds = max(ratios) > 1 and max(ratios) >= factor / 2
    ours = f"{times(min(ratios))} to {times(max(ratios))} on {len(ratios)} networks"
    return claim._replace(ours=ours, holds=holds if holds or len(ratios) >= QUORUM * BAND_SIZES[band] else None)


def _winner(study: Study, band: int) -> Claim:
    rule = "of JoinInfer, libDAI, IJGP and ACE, that engine alone is fastest on the most networks of the band"
    claim = Claim(f"The winner of Band {band}", PAPER_WINNERS[band], rule)
    result = band_result(study, contested(study, band), PAPER_PEERS)
    if result.wins.total() < QUORUM * BAND_SIZES[band]:
        return claim._replace(ours=f"all four were compared on {result.wins.total()} networks")
    ours = ", ".join(f"{engine} {count}" for engine, count in result.wins.most_common())
    return claim._replace(ours=ours, holds=result.winner == PAPER_WINNERS[band])


def _dense_engines_fail(study: Study) -> Claim:
    claim = Claim("libDAI and IJGP fail whenever ρ > 1e9", "on all 24", "neither finishes any such network exactly")
    wide = [name for band in (1, 2, 3) for name in study.names("paper", band=band)]
    runs = [[cell for name in wide if (cell := study.cell(name, peer)).was_run] for peer in ("libdai", "ijgp")]
    finished = [sum(cell.counts for cell in cells) for cells in runs]
    ours = f"libDAI finishes {finished[0]} of {len(runs[0])}, IJGP {finished[1]} of {len(runs[1])}"
    is_testable = any(finished) or min(map(len, runs)) >= QUORUM * 24
    return claim._replace(ours=ours, holds=not any(finished) if is_testable else None)


def _hyjar_wins(study: Study) -> Claim:
    claim = Claim("HYJAR beats libDAI, IJGP and ACE", "on 39 of 52", "our share is at most 15 points below the paper's")
    names = [name for name in contested(study) if study.cell(name, "hyjar").was_run]
    wins = sum(study.cell(name, "hyjar").seconds < study.fastest(name, PAPER_PEERS)[1].seconds for name in names)
    holds = wins / len(names) >= 39 / 52 - SHARE_SLACK if len(names) >= QUORUM * 52 else None
    return claim._replace(ours=f"on {wins} of {len(names)}", holds=holds)


def _projections(study: Study) -> Claim:
    claim = Claim(
        "0/1 projections help on some networks and hurt on more",
        "help on 20, hurt on 29, of 52",
        "counting any difference, as the paper does, both shares are within 15 points of the paper's",
    )
    pairs = [(study.cell(name, "projections"), study.cell(name, "multiway")) for name in study.names("paper")]
    pairs = [(a, b) for a, b in pairs if a.was_run and b.was_run and (a.is_timed or b.is_timed)]
    helps = sum(a.seconds < b.seconds for a, b in pairs)
    hurts = sum(b.seconds < a.seconds for a, b in pairs)
    claim = claim._replace(ours=f"help on {helps}, hurt on {hurts}, of {len(pairs)}")
    if len(pairs) < QUORUM * 52:
        return claim
    return claim._replace(
        holds=max(abs(helps / len(pairs) - 20 / 52), abs(hurts / len(pairs) - 29 / 52)) <= SHARE_SLACK
    )


def _predictor(study: Study) -> Claim:
    claim = Claim(
        "R_J predicts the speed-up better than R_D",
        "on most networks",
        "the 95% bootstrap interval of the difference in rank correlation lies above 0",
    )
    if not (found := predictors.correlations(study)):
        return claim._replace(ours=f"{len(predictors.observed(study))} networks have both times")
    ours = f"R_J {found['log10_r_j'].value:.2f}, R_D {found['log10_r_d'].value:.2f}; difference {found['difference']}"
    # With few networks the interval is wide whatever the truth, so only a positive result counts.
    holds = found["difference"].low > 0
    return claim._replace(ours=ours, holds=holds if holds or len(predictors.observed(study)) >= QUORUM * 52 else None)


def _mean_ratio(text: str, factor: float, ratios: list[float]) -> Claim:
    claim = Claim(text, times(factor), "our mean ratio is above 1.1 and at least half the paper's")
    if not ratios:
        return claim._replace(ours="not measured")
    mean = statistics.fmean(ratios)
    return claim._replace(ours=f"{times(mean)} on {len(ratios)} networks", holds=mean > 1.1 and mean >= factor / 2)


def table(study: Study) -> Table:
    result = Table(
        "claims",
        "Verdicts on the paper's claims",
        "JoinInfer is the faster of its two variants, times are solve times, and bands are the computed ones. "
        "A claim about a set of networks needs at least half of them.",
        {"claim": "Claim", "paper": "Paper", "ours": "This run", "verdict": "Verdict", "rule": "Reproduced if"},
    )
    for claim in claims(study):
        result.add(claim.claim, claim.paper, claim.ours, VERDICTS[claim.holds], claim.rule)
    return result
