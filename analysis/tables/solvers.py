"""The tables of a solver paper: scores, speed-ups, failures, and the changes since another run."""

import math
from collections import defaultdict
from dataclasses import replace

from analysis.comparisons import changes as rules
from analysis.comparisons.changes import Comparison
from analysis.comparisons.finals import MAR_SCORE_CAVEAT, Final
from analysis.comparisons.repeats import Spread
from analysis.comparisons.scores import Standing, families, solved_by_one, standings
from analysis.comparisons.speedups import featured_engines, fresh_memory_note, java_note, over_best_rival
from analysis.data.cell import PROCESS, WARM_SOLVE, Cell
from analysis.data.results import Results
from analysis.data.study import OUR_PROGRAM, Study
from analysis.tables.table import Table, Value, engine_name, measured, percent, plain, ratio, share, with_spread
from analysis.wording import file_stem, label, score_text, sentences, times
from common.messages import listed
from common.tasks import MAR, TASKS

# The forms that people read name this many networks in one cell. The CSV names them all.
MAX_NAMES = 20
_STANDING = {
    "engine": "Engine", "networks": "Networks", "solved": "Solved", "par2_s": "PAR-2, s", "score": "Score",
    "answered": "Answered", "scored": "Scored", "best_pct": "Reached the best",
}  # fmt: skip
_SCORES_NOTE = (
    "Each engine is taken on the networks that it ran on. Solved: an exact answer within the limits, which no other "
    "contradicts. PAR-2: the mean whole-process time, with twice the time limit for a network that is not solved. "
    "Score: UAI 2022's, from 100 for an exact answer to 0 for none or for one no better than a trivial solver's. "
    "A wrong answer scores 0. The virtual best takes the best engine on each network."
)


def scores(results: Results) -> Table:
    rows = [([study.task], standing) for study in results.studies for standing in standings(study, study.networks_run)]
    return _standings("scores", "Scores", _SCORES_NOTE, {"task": "Task"}, rows)


def scores_by_family(results: Results) -> Table:
    """Empty unless some task has several families."""
    grouped = [(study, families(study)) for study in results.studies]
    rows = [
        ([study.task, family], standing)
        for study, members in grouped
        for family, names in members.items()
        for standing in standings(study, names)
    ]
    rows = rows if any(len(members) > 1 for _, members in grouped) else []
    keys = {"task": "Task", "family": "Family"}
    return _standings("scores_by_family", "Scores by family", "As the scores, for each family of networks.", keys, rows)


def _standings(name: str, title: str, note: str, keys: dict[str, str], rows: list[tuple[list[str], Standing]]) -> Table:
    hidden = ["networks", "scored"]
    if all(standing.answered == standing.solved for _, standing in rows):
        hidden += ["answered", "best_pct"]
    else:
        note += " Answered: solved, or answered approximately."
    if has_spread := "answered" not in hidden and any(standing.score_sd for _, standing in rows):
        note += " After ± stands the standard deviation over the repeats."
    table = Table(name, title, note, keys | _STANDING, divided_by=[*keys][-1], key_columns=len(keys) + 1)
    for leading, own in rows:
        solved, answered = share(own.solved, own.networks), share(own.answered, own.networks)
        score = _score(own, has_spread)
        counts = own.networks, solved, own.par2_s, score, answered, own.scored, percent(own.best_pct)
        table.add(*leading, engine_name(own.engine), *counts)
    return replace(table, csv_only=tuple(hidden), is_tidy=True)


def _score(own: Standing, with_sd: bool = True) -> Value:
    if own.score is None:
        return Value("no reference", None, spread=Spread(math.nan, None))
    scope = f" on {own.scored} of {own.networks}" if own.scored < own.networks else ""
    value = with_spread(Spread(own.score, own.score_sd), score_text)
    text = value.text if with_sd else score_text(own.score)
    return replace(value, text=text + scope, tip="networks without a reference are left out" if scope else "")


def only_one_solves(results: Results) -> Table:
    table = Table(
        "solved_by_one",
        "Networks that only one engine solves",
        "Of the networks that it and another engine ran on, those on which no other gave an exact answer.",
        {"task": "Task", "engine": "Engine", "count": "Count", "networks": "Networks"},
    )
    for study in results.studies:
        for engine, names in solved_by_one(study).items():
            total = sum(len(study.cells(name)) > 1 for name in study.networks_run_by(engine, study.networks_run))
            table.add(study.task, engine_name(engine), share(len(names), total), _names(names))
    return table


def _names(names: list[str]) -> Value:
    return Value(listed(names, MAX_NAMES), ", ".join(names))


def finals(found: list[Final]) -> Table:
    table = Table(
        "finals",
        "The UAI 2022 finals, beside the best entrant",
        "The best entrant's score is its mean at 20 s on all the catalogue's problems of the task, from the leader "
        "board. The score beside it is on those same problems, and counts 0 for any that the engine did not run. The "
        "entrants ran on the competition's hardware, not on this machine. " + MAR_SCORE_CAVEAT,
        {"task": "Task", "engine": "Engine", "networks": "Problems run", "solved": "Solved", "score": "Score on those"}
        | {"catalogued": "Problems, of the finals", "score_on_all": "Score", "entrant_score": "Best entrant's"}
        | {"entrant": "Best entrant"},
        spanners=dict.fromkeys(("catalogued", "score_on_all", "entrant_score"), "On the same problems"),
        divided_by="task",
        key_columns=2,
        is_tidy=True,
    )
    for final in found:
        for own in final.standings:
            on_all = final.score_on_all(own)
            table.add(
                final.task,
                engine_name(own.engine),
                share(own.networks, final.catalogued),
                share(own.solved, own.networks),
                _score(own),
                share(final.catalogued, final.total),
                Value(final.score_in_words(own), on_all, is_best=on_all > final.entrant_score),
                final.entrant_score,
                final.entrant,
            )
    return table


def speedups(results: Results, study: Study) -> Table:
    ours = ("auto", "hyjar", "projections") if study.task == MAR else ("auto",)
    others = [engine for engine in featured_engines(results, study) if engine not in ours]
    pairs = {engine: (engine, WARM_SOLVE) for engine in ours} | {"auto_process": ("auto", PROCESS)}
    for engine in others:
        pairs |= {f"{engine}_solve": (engine, WARM_SOLVE), f"{engine}_process": (engine, PROCESS)}
    table = Table(
        file_stem("speedups", study.task),
        f"{TASKS[study.task].title}: speed-ups",
        sentences(
            "Each engine against the fastest engine of another program, on the solve clock unless it says otherwise. "
            "The best peer is that rival for JoinInfer's engines.",
            java_note(study),
            fresh_memory_note(results),
        ),
        {"band": "Band", "network": "Network", "best_peer": "Best peer", "best_peer_s": "Its seconds"}
        | {key: label(e) + (", whole processes" if clock == PROCESS else "") for key, (e, clock) in pairs.items()},
        key_columns=2,
    )
    peers = [engine for engine in study.engines if study.program(engine) != OUR_PROGRAM]
    for name in study.networks_run:
        values = [_speedup(study, name, engine, clock) for engine, clock in pairs.values()]
        if any(value.number for value in values):
            peer, cell = study.best(name, peers, WARM_SOLVE)
            if not cell.has_solve_time:
                peer, cell = study.best(name, peers, PROCESS)
            table.add(study.networks[name]["band"], name, label(peer), measured(cell, WARM_SOLVE), *values)
    # An approximate engine has no speed-up at all, and one without a clock of its own has none on that clock.
    statuses = {key: {value.status for value in table.column(key)} for key in ("best_peer_s", *pairs)}
    shown = {key: {"ok", "lower bound"} if key.endswith("_process") else {"ok"} for key in statuses}
    return replace(table, csv_only=tuple(key for key in statuses if statuses[key].isdisjoint(shown[key])))


def _speedup(study: Study, name: str, engine: str, clock: str) -> Value:
    cell = study.cell(name, engine)
    if speedup := over_best_rival(study, name, engine, clock):
        factor, tip = speedup.factor, f"over {label(speedup.rival)}"
        if speedup.is_bound:
            return Value(f"≥ {times(factor)}", f"at least {factor:.4g}", tip, status="lower bound", number=factor)
        return Value(times(factor), factor, tip, status="ok", number=factor)
    if cell.is_solved and not cell.is_disturbed:
        return Value("", None, "it or its rivals have no time on this clock", status="no time")
    code = measured(cell, clock)
    return replace(code, text=str(code.raw), number=None)


def unfinished(results: Results) -> Table:
    table = Table(
        "unfinished",
        "Why runs do not count",
        "Every run that gave no answer or a wrong one, or that a busy machine disturbed.",
        {"engine": "Engine", "status": "Status", "reason": "Reason", "networks": "Networks"},
    )
    grouped = defaultdict(list)
    for study in results.studies:
        for engine in study.engines:
            for name in study.networks_run:
                if (cell := study.cell(name, engine)).has_failed or cell.is_disturbed:
                    status = "disturbed" if cell.is_disturbed else cell.status
                    grouped[label(engine, study.task), status, cell.reason].append((name, cell))
    for (engine, status, reason), members in grouped.items():
        first_log = members[0][1].log
        table.add(engine, Value(status, status, log=first_log), reason, _names([name for name, _ in members]))
    return table


def changes(comparison: Comparison) -> Table:
    table = Table(
        "changes",
        f"Changes since {comparison.folder_name}",
        f"A time has changed if the nearest repeats of the two runs are {rules.MIN_FACTOR}× apart, or "
        f"{rules.MIN_FACTOR_UNREPEATED}× where a run has fewer than three. Lost: solved or answered before, and no "
        "longer. Wrong: its answer is now refuted.",
        {"change": "Change", "task": "Task", "network": "Network", "engine": "Engine", "measure": "Measure"}
        | {"before": "Before", "after": "Now", "ratio": "Now over before"},
        divided_by="change",
        key_columns=4,
        is_tidy=True,
    )
    words = {"process_s": "process seconds", "solve_s": "solve seconds", "score": "score"}
    for change in comparison.changes:
        before, after = (_shown(cell, change.column) for cell in (change.before, change.after))
        factor = None
        if change.kind in (rules.FASTER, rules.SLOWER) and before.number and after.number:
            factor = after.number / before.number
        engine, measure = engine_name(change.engine), Value(words[change.column], change.column)
        # The earlier run's log is in another folder.
        table.add(
            change.kind, change.task, change.network, engine, measure, replace(before, log=""), after, ratio(factor)
        )
    return table


def _shown(cell: Cell, column: str) -> Value:
    if column != "score":
        return measured(cell, column)
    return Value(f"{cell.score or 0:.1f}", cell.score, status="ok", number=cell.score)


def benchmarks(results: Results) -> Table:
    columns = {"benchmark": "Benchmark", "subject": "Subject", "unit": "Unit", "ours": "Ours", "reference": "Reference"}
    columns["reference_is"] = "Which is"
    note = "Medians of runs taken in turns."
    table = Table(
        "benchmark_ratios",
        "Benchmarks",
        note,
        columns | {"ratio": "Ours over it"},
        divided_by="benchmark",
        key_columns=2,
    )
    for row in results.benchmarks:
        # There is no reference where the peer cannot do it, as when pyAgrum cannot read a file.
        quotient = row["ours"] / row["reference"] if row["ours"] and row["reference"] else None
        table.add(*(plain(row[key]) for key in columns), ratio(quotient))
    return table
