"""A run in a few sentences, for the top of the report and the end of the console."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from analysis.comparisons.agreement import AGREEMENT_WORDS, runs_by_agreement
from analysis.comparisons.changes import KINDS, Comparison
from analysis.comparisons.finals import FINALS_TIMEOUT_S, Final
from analysis.comparisons.scores import standing
from analysis.comparisons.speedups import MIN_RIVAL_S, factors, featured_engines, geometric_mean, past_start_up
from analysis.data.cell import MEMORY, PROCESS, SOLVE, WARM_SOLVE
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.wording import counted, joined, label, sentences, times
from common.messages import listed
from common.tasks import MAR, TASKS

# Of one kind of fault, on the console.
MAX_LINES = 5
# A win by less than this factor means little.
CLOSE = 1.05
_BEST = {SOLVE: "Fastest on the solve clock", PROCESS: "Fastest as a whole process", MEMORY: "Leanest"}
_NO_REFERENCE = "The approximate answers have no exact one to be scored against; add an exact engine."


def findings(results: Results) -> Iterator[str]:
    """Of every network that ran. With several tasks each gets one line, and its speed-ups stand beside their table."""
    if len(results.studies) == 1:
        (study,) = results.studies
        yield solved(study, with_task=study.task != MAR) + _by_engine(study)
        yield from _no_reference(study)
        yield from _winners(study)
        for engine in featured_engines(results, study):
            yield from speedup(study, study.networks_run, engine)
    else:
        for study in results.studies:
            yield sentences(solved(study, with_task=True) + _by_engine(study), *_no_reference(study))
    yield from agreements(results)


def solved(study: Study, with_task: bool) -> str:
    count = sum(any(cell.is_solved for cell in study.cells(name).values()) for name in study.networks_run)
    missing = sum(bool(study.networks[name]["missing"]) for name in study.asked_networks)
    text = f"{count} of {counted(len(study.asked_networks), 'network')} solved"
    if any(map(study.is_approximate, study.engines)):
        text += " exactly"
    if with_task:
        text = f"{TASKS[study.task].title}: {text}"
    return f"{text}; {missing} could not be had or prepared." if missing else f"{text}."


def _by_engine(study: Study) -> str:
    found = [standing(study, study.networks_run, engine) for engine in study.engines]
    solvers = [own for own in found if own.solved or study.is_exact(own.engine)]
    parts = [f"{label(own.engine)} {own.solved} of {own.networks}" for own in solvers]
    return f" By engine: {'; '.join(parts)}." if len(found) > 1 and parts else ""


def _no_reference(study: Study) -> Iterator[str]:
    found = [standing(study, study.networks_run, engine) for engine in study.engines]
    if any(own.answered > own.solved for own in found) and not any(own.scored for own in found):
        yield _NO_REFERENCE


def _winners(study: Study) -> Iterator[str]:
    for column, words in _BEST.items():
        names = [name for name in study.networks_run if study.best(name, study.engines, column)[0]]
        costs = {name: sorted(cell.cost(column) for cell in study.cells(name).values()) for name in names}
        contested = {name: own for name, own in costs.items() if len(own) > 1 and own[0] < math.inf}
        if contested and _has_rivalry(study, column):
            wins = Counter(study.best(name, study.engines, column)[0] for name in contested)
            text = "; ".join(f"{label(engine)} on {count} of {len(contested)}" for engine, count in wins.most_common())
            close = sum(own[1] <= CLOSE * own[0] for own in contested.values())
            yield f"{words}: {text}." + (f" On {close} of these, the next is within {CLOSE - 1:.0%}." if close else "")


def _has_rivalry(study: Study, column: str) -> bool:
    """Whether two exact engines have this measure. One without a clock of its own does not lose on that clock."""
    unmeasured = {
        engine
        for name in study.networks_run
        for engine, cell in study.cells(name).items()
        if cell.is_solved and not cell.is_disturbed and cell.cost(column) == math.inf
    }
    return sum(study.is_exact(engine) and engine not in unmeasured for engine in study.engines) > 1


def speedup(study: Study, networks: list[str], engine: str) -> Iterator[str]:
    """An engine's lead on both clocks, and again where its rivals are past their start-up."""
    parts = []
    for clock, words in ((WARM_SOLVE, "on the solve clock"), (PROCESS, "as a whole process")):
        if found := factors(study, networks, engine, clock):
            losses = sum(factor < 1 for factor in found.values())
            mean = times(geometric_mean(found.values()))
            parts.append(f"{mean} {words} (it loses on {losses or 'none'} of {len(found)})")
    if not parts:
        return
    text = f"{label(engine)}'s speed-up over the fastest other program, in geometric mean, is {' and '.join(parts)}."
    every = factors(study, networks, engine, PROCESS)
    longer = [every[name] for name in past_start_up(study, every, engine)]
    if 0 < len(longer) < len(every):
        mean = times(geometric_mean(longer))
        text += f" On the {len(longer)} where the other needs over {MIN_RIVAL_S:g} s, it is {mean} as a process."
    yield text


def agreements(results: Results) -> Iterator[str]:
    counts = runs_by_agreement(results)
    if parts := [f"{counts[key]} {words}" for key, words in AGREEMENT_WORDS.items() if counts[key]]:
        yield f"{counted(counts.total(), 'run')} with an exact answer: {joined(parts)}."


def of_finals(found: list[Final]) -> Iterator[str]:
    for final in found:
        leaders = final.on_most_problems()
        parts = [f"{label(own.engine)} {final.score_in_words(own)}" for own in leaders]
        if leaders[0].networks < final.catalogued:
            parts[-1] += f" ({'each ' if len(leaders) > 1 else ''}run on {leaders[0].networks})"
        yield (
            f"UAI 2022's {final.task.upper()} finals, on {final.catalogued} of the {final.total} problems: "
            f"{', '.join(parts)}; the best entrant, {final.entrant}, scored {final.entrant_score} on the same."
        )
    if found:
        has_limits = all(final.has_its_limits for final in found)
        limits = "" if has_limits else f" This run's limits are not its {FINALS_TIMEOUT_S} s and 8 GB."
        yield f"The entrants ran on the competition's hardware, which differs from this machine.{limits}"


def of_changes(comparison: Comparison) -> Iterator[str]:
    if not comparison.common:
        yield f"Nothing is compared: no engine ran on the same network and task here and in {comparison.folder_name}."
        return
    counts = ", ".join(f"{comparison.counts[kind]} {kind}" for kind in KINDS if comparison.counts[kind])
    pairs = f"{counted(comparison.common, 'pair')} of engine and network"
    yield f"Against {comparison.folder_name}, of {pairs} in both runs: {counts or 'none changed beyond the noise'}."
    caveats = {
        f"{comparison.only_after} ran only now": comparison.only_after,
        f"{comparison.only_before} ran only before": comparison.only_before,
        f"{comparison.other_limits} had other limits": comparison.other_limits,
        f"{comparison.unrepeated} have under three repeats, so only large changes show": comparison.unrepeated,
        "the machine differs": not comparison.is_same_machine,
    }
    if any(caveats.values()):
        yield f"In that comparison, {'; '.join(text for text, applies in caveats.items() if applies)}."


def limits_reached(results: Results) -> Iterator[str]:
    statuses = Counter(run["status"] for run in results.runs if run["status"] != "unavailable")
    endings = {"timeout": "timed out", "memory": "ran out of memory"}
    if parts := [f"{statuses[status]} {words}" for status, words in endings.items() if statuses[status]]:
        yield f"Of {counted(statuses.total(), 'run')}, {joined(parts)}."


def faults(results: Results, with_causes: bool) -> Iterator[str]:
    """What a user must know before trusting the tables. The causes of errors are solvers' own words."""
    rows = results.networks.values()
    yield from _capped(
        [f"{r['network']} is {r['missing']}" for r in rows if (r["missing"] or "").startswith("unreadable")]
    )
    yield from _capped(
        [f"Warning on {r['network']}: {line}" for r in rows for line in (r["warnings"] or "").splitlines()]
    )
    errors = defaultdict(list)
    for run in results.runs:
        if run["status"] == "error":
            errors[label(run["engine"], run["task"]), run["detail"] if with_causes else None].append(run["network"])
    if count := sum(map(len, errors.values())):
        total = sum(run["status"] != "unavailable" for run in results.runs)
        lines = [
            f"{e} on {listed(list(dict.fromkeys(names)))}" + (f": {cause}" if cause else "")
            for (e, cause), names in errors.items()
        ]
        if with_causes:
            yield f"{count} of {counted(total, 'run')} ended in an error, and will be tried again next time:"
            yield from _capped([f"  {line}" for line in lines])
        else:
            yield f"{count} of {counted(total, 'run')} ended in an error: {'; '.join(_capped(lines))}."
    wrong = {(label(r["engine"], r["task"]), r["network"]): r["detail"] for r in results.runs if r["status"] == "wrong"}
    if wrong:
        yield "These answers are wrong, and score 0:"
        yield from _capped([f"  {engine} on {network}: {cause}" for (engine, network), cause in wrong.items()])
    if any(run["status"] == "wrong" and run["is_own"] and run["exact"] for run in results.runs):
        yield "A solver that only approximates needs `exact: false` in the config."
    if disturbed := [f"{label(r['engine'], r['task'])} on {r['network']}" for r in results.runs if r["disturbed"]]:
        yield (
            f"A busy machine disturbed {counted(len(disturbed), 'run')}, which no time or ratio includes: "
            f"{listed(list(dict.fromkeys(disturbed)))}. Run the same command on a quiet machine."
        )


def _capped(lines: list[str]) -> list[str]:
    if len(lines) <= MAX_LINES:
        return lines
    return [*lines[:MAX_LINES], f"  and {len(lines) - MAX_LINES} more; the report has them all"]
