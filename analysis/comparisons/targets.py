"""The engine's own targets, each beside what a run measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from analysis.comparisons.finals import FINALS_SET, finals
from analysis.comparisons.speedups import MIN_RIVAL_S, geometric_mean, past_start_up
from analysis.data.cell import MEMORY, PROCESS, WARM_SOLVE
from analysis.data.paper import BANDS, paper_networks
from analysis.data.results import Results
from analysis.data.rows import Row
from analysis.data.study import Study
from analysis.wording import counted, number, times
from baselines.agreement import TOLERANCE
from joininfer import STRATEGIES

# These are goals that we set ourselves, before the runs that they judge.
_LEAST_FINALS_SCORE = 99
# Optima that are proved, among the catalogue's finals of each task.
_LEAST_PROVED = {"mpe": 44, "mmap": 14}
# What toulbar2 proves in half the finals' time limit, we must prove within the limit.
_TOULBAR2_QUICK_S = 10
_RUS_MOST_S = 10
_RUS_MOST_MB = 500
_HARD_MARGINALS = ("BN_76", "BN_77", "pdb1bgc", "pedigree38")
_HARD_MARGINALS_MOST_S = 20
_HARD_MARGINALS_LEAST_SOLVED = 3
_LEAST_THREADS_SPEEDUP = 1.7
_LEAST_SHARE_OF_COPY_RATE = 0.9
# By benchmark: the work, the target in words, and the most that our figure may be as a multiple of its reference.
_CEILINGS = {
    "start_up": ("joininfer solve alarm.bif against importing numpy", "at most 1× the time", 1),
    "chain_time": ("A chain ten times longer", "at most 12× the time", 12),
    "chain_memory": ("A chain ten times longer", "at most 12× the memory", 12),
}
# The same, with the least speed-up over the reference.
_SPEEDUPS = {
    "cases": ("1,000 cases against pyAgrum", "at least 200× faster", 200),
    "samples": ("100,000 samples given evidence against pyAgrum's or pgmpy's fastest sampler", "at least as fast", 1),
    "information": ("Mutual information with one variable against pyAgrum", "at least 50× faster", 50),
    "fit": ("An EM iteration on 10,000 cases with gaps against pyAgrum", "at least 100× faster", 100),
    "fit_hidden": ("An EM iteration on 500 cases with hidden variables against pgmpy", "at least 100× faster", 100),
    "reading": ("Each text reader against pyAgrum's", "at least 5× faster", 5),
}


@dataclass(frozen=True)
class Target:
    work: str
    wanted: str
    measured: str
    is_met: bool


def targets(results: Results) -> list[Target]:
    """Those that this run measures."""
    study = results.marginals
    found = [
        *_finals(results),
        *_over_peers(study, WARM_SOLVE, "solve clock", least_mean=100),
        *_over_peers(study, PROCESS, f"whole process, where it takes over {MIN_RIVAL_S} s", least_mean=10),
        _over_strategies(study),
        _further_query(results),
        _hard_marginals(study),
        _uai2014(study),
        _memory(study),
        *_benchmarks(results),
    ]
    return [target for target in found if target]


def _in_mean(work: str, ratios: dict[str, float], least: float) -> Target | None:
    if not ratios:
        return None
    # A network that we do not solve has the ratio 0.
    mean = geometric_mean(ratios.values()) if all(ratios.values()) else 0
    measured = f"{times(mean)} on {counted(len(ratios), 'network')}"
    return Target(work, f"at least {least}× in geometric mean", measured, (mean or 0) >= least)


def _on_each(work: str, wanted: str, ratios: dict[str, float], least: float) -> Target | None:
    if not ratios:
        return None
    worst = min(ratios, key=lambda name: ratios[name])
    measured = f"{times(ratios[worst])} ({worst}) to {times(max(ratios.values()))} on {counted(len(ratios), 'network')}"
    return Target(work, wanted, measured, ratios[worst] >= least)


def _over_best_of(study: Study, networks: list[str], engines: list[str], clock: str) -> dict[str, float]:
    """auto's speed-up on each network that one of the engines solves."""
    theirs = {name: study.best(name, engines, clock)[1].cost(clock) for name in study.run_by("auto", networks)}
    return {name: cost / study.cell(name, "auto").cost(clock) for name, cost in theirs.items() if cost < math.inf}


def _over_peers(study: Study, clock: str, words: str, least_mean: int) -> Iterator[Target | None]:
    if "auto" not in study.engines:
        return
    every: dict[str, float] = {}
    for band in BANDS:
        names = paper_networks(study, band)
        if clock == PROCESS:
            names = past_start_up(study, names, "auto")
        ratios = _over_best_of(study, names, study.rivals("auto"), clock)
        every |= ratios
        yield _in_mean(f"auto against the best peer, {words}, Band {band}", ratios, least_mean)
    yield _on_each(f"auto against the best peer, {words}, any one network", "never slower", every, 1)


def _over_strategies(study: Study) -> Target | None:
    others = [strategy for strategy in STRATEGIES if strategy != "auto"]
    ratios = _over_best_of(study, paper_networks(study), others, WARM_SOLVE)
    return _on_each("auto against the best of the paper's strategies, solve clock", "never slower", ratios, 1)


def _further_query(results: Results) -> Target | None:
    ratios = {}
    for row in _rows_of(results, "further_query"):
        ace = results.marginals.cell(row["subject"], "ace")
        if ace.is_solved and (seconds := ace.median("inference_s")) is not None:
            ratios[row["subject"]] = seconds / row["ours"]
    return _on_each("A further query on a Solver against ACE's evaluation", "never slower", ratios, 1)


def _hard_marginals(study: Study) -> Target | None:
    if len(study.run_by("auto", _HARD_MARGINALS)) < len(_HARD_MARGINALS):
        return None
    cells = {name: study.cell(name, "auto") for name in _HARD_MARGINALS}
    outcomes = [
        f"{name} {number(cell.cost(PROCESS))} s" if cell.is_solved else f"{name} not solved"
        for name, cell in cells.items()
    ]
    in_time = sum(cell.cost(PROCESS) <= _HARD_MARGINALS_MOST_S for cell in cells.values())
    work = f"All marginals of {len(_HARD_MARGINALS)} hard networks, whole process"
    wanted = f"{_HARD_MARGINALS_LEAST_SOLVED} within {_HARD_MARGINALS_MOST_S} s"
    return Target(work, wanted, ", ".join(outcomes), in_time >= _HARD_MARGINALS_LEAST_SOLVED)


def _uai2014(study: Study) -> Target | None:
    if not (names := study.run_by("auto", study.in_sets("uai2014"))):
        return None
    matching, known_wrong, differing = [], [], []
    for name in names:
        cell = study.cell(name, "auto")
        if cell.status != "ok":
            continue
        error = cell.median("published_error")
        if not cell.disagrees and study.networks[name]["erratum"]:
            known_wrong.append(name)
        elif not cell.disagrees and error is not None and error <= TOLERANCE:
            matching.append(name)
        else:
            differing.append(name)
    measured = f"{len(matching)} of {len(names)}"
    if differing:
        measured += f"; solved with another answer: {', '.join(differing)}"
    if known_wrong:
        measured += f"; solved, with a published answer known to be wrong: {', '.join(known_wrong)}"
    wanted = "all solved, and matching each published answer that is right"
    return Target("auto on UAI 2014", wanted, measured, len(matching) + len(known_wrong) == len(names))


def _memory(study: Study) -> Target | None:
    """A peer that timed out would have needed at least what it had reached."""
    ratios: dict[str, float] = {}
    for name in ("Munin1", "Munin4", "Link", "BN_44"):
        peers = [study.cell(name, peer) for peer in ("libdai", "libdai_weighted", "merlin")]
        peaks = [cell.median(MEMORY) or 0 for cell in peers if cell.status in ("ok", "timeout")]
        if peaks and name in paper_networks(study) and (ours := study.cell(name, "auto")).is_solved:
            ratios[name] = min(peaks) / ours.cost(MEMORY)
    return _on_each("The lower of libDAI's and Merlin's peak memory, over auto's", "at least 2×", ratios, 2)


def _finals(results: Results) -> Iterator[Target | None]:
    """Only under the competition's limits, and on all the catalogue's problems of a task."""
    for final in finals(results):
        own = next((standing for standing in final.standings if standing.engine == "anytime"), None)
        if not (own and final.has_its_limits and own.networks == final.catalogued):
            continue
        problems = f"the {final.catalogued} {final.task.upper()} finals"
        if least := _LEAST_PROVED.get(final.task):
            is_met = final.score_on_all(own) >= _LEAST_FINALS_SCORE
            yield Target(f"Score on {problems}", f"at least {_LEAST_FINALS_SCORE}", final.score_in_words(own), is_met)
            yield Target(f"Optima proved on {problems}", f"at least {least}", str(own.solved), own.solved >= least)
        if final.task == "mpe":
            yield from _beside_toulbar2(final.study)
        if final.task == "pr":
            yield _rus(final.study)


def _beside_toulbar2(study: Study) -> Iterator[Target | None]:
    names = study.run_by("toulbar2", study.in_sets(FINALS_SET))
    theirs = {name: study.cell(name, "toulbar2").cost(PROCESS) for name in names}
    ours = {name: study.cell(name, "anytime").cost(PROCESS) for name in names}
    if quick := [name for name in names if theirs[name] <= _TOULBAR2_QUICK_S]:
        proved = sum(ours[name] < math.inf for name in quick)
        work = f"Optima proved on the MPE finals that toulbar2 proves in {_TOULBAR2_QUICK_S} s"
        yield Target(work, "all", f"{proved} of {len(quick)}", proved == len(quick))
    proteins = [name for name in names if name.startswith("pdb") and theirs[name] < math.inf]
    ratios = {name: theirs[name] / ours[name] for name in proteins}
    yield _on_each("The proteins among the MPE finals against toulbar2, whole process", "never slower", ratios, 1)


def _rus(study: Study) -> Target | None:
    if not (cells := [study.cell(name, "anytime") for name in study.in_sets(FINALS_SET) if name.startswith("rus")]):
        return None
    seconds = max(cell.cost(PROCESS) for cell in cells)
    megabytes = max(cell.cost(MEMORY) for cell in cells)
    measured = f"{sum(cell.is_solved for cell in cells)} of {len(cells)} solved"
    if seconds < math.inf:
        measured += f", in at most {number(seconds)} s and {number(megabytes)} MB"
    work = "Exact log Z of the rus finals, whole process"
    wanted = f"each within {_RUS_MOST_S} s and {_RUS_MOST_MB} MB"
    return Target(work, wanted, measured, seconds <= _RUS_MOST_S and megabytes <= _RUS_MOST_MB)


def _rows_of(results: Results, benchmark: str) -> list[Row]:
    return [row for row in results.benchmarks if row["benchmark"] == benchmark and row["ours"]]


def _benchmarks(results: Results) -> Iterator[Target | None]:
    def reference_over_ours(benchmark: str) -> dict[str, float]:
        return {row["subject"]: row["reference"] / row["ours"] for row in _rows_of(results, benchmark)}

    threads = "Two threads against one, on solves over 0.5 s"
    yield _in_mean(threads, reference_over_ours("threads"), _LEAST_THREADS_SPEEDUP)
    yield _on_each(threads, "never slower", reference_over_ours("threads"), 1)
    for benchmark, (work, wanted, most) in _CEILINGS.items():
        if ratios := reference_over_ours(benchmark):
            worst = 1 / min(ratios.values())
            yield Target(work, wanted, times(worst), worst <= most)
    for benchmark, (work, wanted, least) in _SPEEDUPS.items():
        yield _on_each(work, wanted, reference_over_ours(benchmark), least)
    if slowest := min(_rows_of(results, "reading_rate"), key=lambda row: row["ours"], default=None):
        measured = f"at least {number(slowest['ours'])} MB/s ({slowest['subject']})"
        work = "Each text reader, on files that are mostly numbers"
        wanted = f"at least {number(slowest['reference'])} MB/s"
        yield Target(work, wanted, measured, slowest["ours"] >= slowest["reference"])
    if copy_over_product := reference_over_ours("bandwidth").get("product in place"):
        rate = 1 / copy_over_product
        work = "The dense kernel's product against numpy's copy"
        wanted = f"at least {_LEAST_SHARE_OF_COPY_RATE}× the rate"
        yield Target(work, wanted, times(rate), rate >= _LEAST_SHARE_OF_COPY_RATE)
