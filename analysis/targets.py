"""The engine's own targets, each beside what this run measured."""

from collections.abc import Iterator
from typing import NamedTuple

from analysis.speedups import over_best_peer
from analysis.study import Study, geometric_mean
from analysis.table import Table, number, times
from baselines.agreement import TOLERANCE

MIN_PEER_S = 0.01
VERDICTS = {True: "met", False: "missed", None: "not measured"}
# Each benchmark's target, and the most that our figure may be as a multiple of its reference.
BENCHMARKS = {
    "threads": ("Two threads against one, on solves over 0.5 s", "at least 1.5× faster", 1 / 1.5),
    "start_up": ("joininfer solve alarm.bif against importing numpy", "at most 2× the time", 2),
    "chain_time": ("A chain ten times longer", "at most 12× the time", 12),
    "chain_memory": ("A chain ten times longer", "at most 12× the memory", 12),
    "cases": ("1,000 cases against pyAgrum", "at least as fast", 1),
    "samples": (
        "100,000 samples given evidence against the fastest sampler of pyAgrum or pgmpy",
        "at least as fast",
        1,
    ),
    "reading": ("Reading BIF against pyAgrum", "at least as fast", 1),
}


class Target(NamedTuple):
    work: str
    target: str
    ours: str = ""
    holds: bool | None = None


def targets(study: Study) -> Iterator[Target]:
    every: dict[str, float] = {}
    for band in range(1, 7):
        names = [n for n in study.names("paper", band=band) if study.cell(n, "auto").was_run]
        seconds = {name: study.best_peer(name)[1].seconds for name in names if study.best_peer(name)[1].is_timed}
        ratios = {name: s / study.cell(name, "auto").seconds for name, s in seconds.items() if s > MIN_PEER_S}
        every |= ratios
        wanted, mean = 100 if band == 1 else 10, geometric_mean(max(r, 1e-9) for r in ratios.values())
        target = Target(f"auto against the best peer, Band {band}", f"at least {wanted}× in geometric mean")
        yield (
            target._replace(ours=f"{times(mean)} on {len(ratios)} networks", holds=mean >= wanted) if mean else target
        )
    yield _at_least(Target("auto against the best peer, any one network", "never slower"), every, 1)
    yield _unthinned(study)
    yield from _uai2014(study)
    yield _memory(study)
    yield _projections(study)
    yield _pairwise(study)
    for benchmark, (work, wanted_text, most) in BENCHMARKS.items():
        rows = [row for row in study.benchmarks if row["benchmark"] == benchmark and row["ours"]]
        ratios = {row["subject"]: row["reference"] / row["ours"] for row in rows}
        target = _at_least(Target(work, wanted_text), ratios, 1 / most)
        yield target._replace(ours=times(1 / min(ratios.values()))) if rows and most > 1 else target


def _at_least(target: Target, ratios: dict[str, float], least: float) -> Target:
    if not ratios:
        return target
    worst = min(ratios, key=lambda name: ratios[name])
    ours = f"{times(ratios[worst])} ({worst}) to {times(max(ratios.values()))} on {len(ratios)} networks"
    return target._replace(ours=ours, holds=ratios[worst] >= least)


def _run_by_auto(study: Study, networks: str) -> list[str]:
    return [name for name in study.names(networks) if study.cell(name, "auto").was_run]


def _unthinned(study: Study) -> Target:
    names = [name for name in _run_by_auto(study, "unthinned") if study.cell(name, "ace").was_run]
    ratios = {n: s.factor if (s := over_best_peer(study, n, "auto")) else float("inf") for n in names}
    ratios |= {name: 0 for name in names if not study.cell(name, "auto").counts}
    return _at_least(Target("auto on the unthinned grids and circuits", "all solved, each faster than ACE"), ratios, 1)


def _uai2014(study: Study) -> Iterator[Target]:
    for is_linkage, work, least in ((False, "outside linkage", 35), (True, "linkage", 3)):
        names = [name for name in _run_by_auto(study, "uai2014") if name.startswith("linkage") == is_linkage]
        errors = {n: cell.median("published_error") for n in names if (cell := study.cell(n, "auto")).status == "ok"}
        known = [name for name in errors if study.networks[name]["erratum"]]
        others = [
            n
            for n, e in errors.items()
            if (n not in known and (e is None or e > TOLERANCE)) or study.cell(n, "auto").disagrees
        ]
        matching = len(errors.keys() - {*others, *known})
        ours = f"{matching} of {len(names)}" + (f"; solved with another answer: {', '.join(others)}" if others else "")
        ours += f"; solved, with a published answer known to be wrong: {', '.join(known)}" * bool(known)
        target = Target(f"auto on UAI 2014, {work}", f"{least} solved, matching the published answers")
        holds = matching >= least if len(names) >= least else None
        yield target._replace(ours=ours, holds=holds) if names else target


def _memory(study: Study) -> Target:
    """A peer that was stopped would have needed at least what it had reached."""
    ratios = {}
    for name in filter(study.is_of_paper, ("Munin1", "Munin4", "Link", "BN_44")):
        peers = [study.cell(name, peer) for peer in ("libdai", "libdai_weighted", "merlin")]
        peaks = [cell.median("memory_mb") or 0 for cell in peers if cell.status in ("ok", "timeout")]
        if peaks and (ours := study.cell(name, "auto")).counts:
            ratios[name] = min(peaks) / (ours.median("memory_mb") or 1)
    return _at_least(Target("The lower of libDAI's and Merlin's peak memory, over auto's", "at least 2×"), ratios, 2)


def _projections(study: Study) -> Target:
    target = Target("JoinInfer 0/1 on each thinned network of Bands 1-3", "under 1 s and 500 MB")
    names = [name for band in (1, 2, 3) for name in study.names("paper", "left_out", band=band)]
    if not (cells := [cell for name in names if (cell := study.cell(name, "projections")).was_run]):
        return target
    seconds, memory = max(c.seconds for c in cells), max(c.median("memory_mb") or 0 for c in cells)
    ours = f"at most {number(seconds)} s and {number(memory)} MB on {len(cells)} networks"
    return target._replace(ours=ours, holds=seconds < 1 and memory < 500)


def _pairwise(study: Study) -> Target:
    target = Target("Pairwise against pyAgrum on the bnlearn networks", "at least 2× in geometric mean")
    names = [name for name in study.names("paper") if not name.startswith(("BN_", "CELAR"))]
    pairs = [(study.cell(n, "pairwise"), study.fastest(n, ("pyagrum", "pyagrum_mrf"))[1]) for n in names]
    ratios = [theirs.seconds / ours.seconds for ours, theirs in pairs if ours.is_timed and theirs.is_timed]
    mean = geometric_mean(ratios)
    return target._replace(ours=f"{times(mean)} on {len(ratios)} networks", holds=mean >= 2) if mean else target


def table(study: Study) -> Table:
    result = Table(
        "targets",
        "The engine's targets",
        "Solve times on one thread, planning included. The best peer is the fastest of those in this run on each "
        f"network; networks that it solves within {MIN_PEER_S * 1000:.0f} ms, or not at all, are left out.",
        {"work": "Work", "target": "Target", "ours": "This run", "verdict": "Verdict"},
    )
    for target in targets(study):
        result.add(target.work, target.target, target.ours, VERDICTS[target.holds])
    return result
