"""The experiments on an anytime solver: quality over time, whether a difference is real, and what a grid shows."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.comparisons.contest import Contest, mean_scores_at
from analysis.comparisons.differences import Difference
from analysis.comparisons.entrants import Entrant, in_common, measures_of
from analysis.comparisons.quality import INTEGRAL, SCORE, Measure, checkpoints
from analysis.comparisons.repeats import Spread, percent_best, spread
from analysis.comparisons.significance import CONFIDENCE
from analysis.data.study import Study
from analysis.tables.table import Table, Value, engine_name, percent, share, with_spread
from analysis.wording import counted, file_stem, joined, label, score_text, sentences, set_in_words
from common.tasks import TASKS

_TUNED = "Tuned: on each problem, the setting that is best on all the other problems."


def quality(found: Contest) -> Table:
    """It fits one column of a two-column paper."""
    note = sentences(
        f"Means over {counted(len(found.networks), 'problem')}"
        + (f", ± the standard deviation over {found.repeats} repeats." if found.repeats > 1 else "."),
        "A score runs from 0, for no answer, to 100 for the best known value. The primal integral is the area between "
        "the score and 100 up to the time limit, as seconds without any answer: less is better. Reached best: the "
        "share of the runs on a problem that end at the best known value.",
        _TUNED if any(entrant.is_tuned for entrant in found.entrants) else "",
        f"Left out, for want of a score on each of these: {joined(label(e.name) for e in found.left_out)}."
        if found.left_out
        else "",
    )
    table = _quality_table(found, "quality", "quality over time", note, {})
    table.rows.extend(_quality_rows(found, found.networks))
    return table


def quality_by_family(found: Contest) -> Table:
    """Empty unless there are several."""
    keys = {"family": "Family", "problems": "Problems"}
    table = _quality_table(found, "quality_by_family", "quality by family", "As the quality over time.", keys)
    families = found.by_family()
    for family, names in families.items() if len(families) > 1 else ():
        for row in _quality_rows(found, names):
            table.add(Value(set_in_words(family), family), len(names), *row)
    return replace(table, divided_by="family")


def _quality_table(found: Contest, kind: str, title: str, note: str, keys: dict[str, str]) -> Table:
    *early, limit = checkpoints(found.limit)
    times = {f"score_at_{seconds:g}s": f"{seconds:g} s" for seconds in early} | {"score": f"{limit:g} s"}
    return Table(
        file_stem(kind, found.study.task),
        f"{TASKS[found.study.task].title}: {title}",
        note,
        keys | {"engine": "Engine"} | times | {INTEGRAL.key: "Primal integral, s", "best_pct": "Reached best"},
        spanners=dict.fromkeys(times, "Score after"),
        key_columns=len(keys) + 1,
        is_tidy=True,
    )


def _quality_rows(found: Contest, networks: list[str]) -> list[list[Value]]:
    times = checkpoints(found.limit)
    over_time = [mean_scores_at(entrant, networks, times).T for entrant in found.entrants]
    columns = [_column(SCORE, [spread([scores]) for scores in at_time]) for at_time in zip(*over_time)]
    columns.append(_column(INTEGRAL, [entrant.spread(INTEGRAL, networks) for entrant in found.entrants]))
    best = [percent(percent_best(entrant.values(SCORE, name) for name in networks)) for entrant in found.entrants]
    return [list(row) for row in zip([engine_name(entrant.name) for entrant in found.entrants], *columns, best)]


def _column(measure: Measure, spreads: Sequence[Spread]) -> list[Value]:
    """The best mean is bold, with any that print the same, unless all do."""
    values = [with_spread(own, score_text if measure is SCORE else None) for own in spreads]
    means = [value.text.partition(" ±")[0] for value in values]
    best = max(zip(spreads, means), key=lambda pair: measure.sign * pair[0].mean)[1]
    return [replace(value, is_best=mean == best and len(set(means)) > 1) for value, mean in zip(values, means)]


def differences(study: Study, found: list[Difference]) -> Table:
    table = Table(
        file_stem("differences", study.task),
        f"{TASKS[study.task].title}: is the difference real?",
        "Each engine against another, on the problems that both ran on. A problem counts once, with the mean of its "
        "repeats. Times tie within 0.05 s, and PAR-2 also within a fifth. The difference is the engine's value less "
        f"the other's. Its {CONFIDENCE:.0%} interval holds the means that a sign-flip test over the problems does "
        "not reject; under six problems allow only a lower level. Each row is a test of its own, so among twenty, one "
        "may show a difference by chance.",
        {"engine": "Engine", "against": "Against", "measure": "Measure", "problems": "Problems", "wins": "Wins"}
        | {"ties": "Ties", "losses": "Losses", "mean_difference": "Mean", "low": "From", "high": "To", "level": "Level"}
        | {"conclusion": "Conclusion"},
        spanners=dict.fromkeys(("mean_difference", "low", "high", "level"), "Difference"),
        divided_by="engine",
        key_columns=3,
    )
    for own in found:
        measure = Value(", ".join(filter(None, (own.measure.words, own.measure.unit))), own.measure.key)
        bounds = own.interval
        interval = (bounds.low, bounds.high, Value(f"{bounds.level:.0%}", bounds.level)) if bounds else (None,) * 3
        names = engine_name(own.first.name), engine_name(own.second.name)
        table.add(*names, measure, own.problems, own.wins, own.ties, own.losses, own.mean, *interval, own.conclusion)
    return table


def grid(study: Study, every: list[Entrant]) -> Table:
    """The main effect of each setting: its values side by side, each averaged over the values of the others."""
    members = {solver: [e for e in every if e.name in settings] for solver, settings in study.grids.items()}
    measures = measures_of([entrant for group in members.values() for entrant in group])
    table = Table(
        file_stem("grid", study.task),
        f"{TASKS[study.task].title}: what each setting does",
        "Each value's mean over the problems and over the values of the other settings, ± the standard deviation over "
        f"the repeats. Leads: the problems on which it is better than the setting's other values. {_TUNED} That is "
        "what to expect of the best setting on a new problem.",
        {"solver": "Solver", "setting": "Setting", "value": "Value", "problems": "Problems"}
        | {m.key: ", ".join(filter(None, (m.words[0].upper() + m.words[1:], m.unit))) for m in measures}
        | {"leads": "Leads"},
        divided_by="setting",
        key_columns=3,
        is_tidy=True,
    )
    for solver, group in members.items():
        if len(group) < 2 or not (names := in_common(group, measures[0])):
            continue
        settings = study.grids[solver]
        for setting in settings[group[0].name]:
            by_value: dict[str, list[Entrant]] = {}
            for entrant in group:
                by_value.setdefault(str(settings[entrant.name][setting]), []).append(entrant)
            for value, row in zip(by_value, _effects(list(by_value.values()), names, measures)):
                if len(by_value) > 1:
                    table.add(solver, setting, value, len(names), *row)
        for tuned in (e for e in every if e.is_tuned and e.engine in settings):
            if in_common([tuned, *group], measures[0]) == names:
                values = [_column(measure, [tuned.spread(measure, names)])[0] for measure in measures]
                table.add(solver, "tuned", f"best on all: {label(tuned.engine)}", len(names), *values, None)
    return table


def _effects(groups: list[list[Entrant]], names: list[str], measures: Sequence[Measure]) -> list[list[Value]]:
    """A row for each group of entrants."""
    columns = [
        _column(measure, [spread(e.values(measure, name) for e in group for name in names) for group in groups])
        for measure in measures
    ]
    first, leads = measures[0], [0] * len(groups)
    for name in names:
        means = [sum(entrant.mean(first, name) for entrant in group) / len(group) for group in groups]
        ranked = sorted(means, key=lambda mean: -first.sign * mean)
        if len(ranked) > 1 and not first.is_tie(*ranked[:2]):
            leads[means.index(ranked[0])] += 1
    return [[*values, share(count, len(names))] for *values, count in zip(*columns, leads)]
