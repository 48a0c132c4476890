"""Each approximate answer, problem by problem: its value and its error, over the repeats."""

from dataclasses import replace

from analysis.comparisons.repeats import reached_best, spread
from analysis.data.cell import Cell
from analysis.data.study import Study
from analysis.tables.networks import exact_answer
from analysis.tables.table import Table, Value, measured, share, with_spread
from analysis.wording import file_stem, label, number, score_text
from common.tasks import MAR, OPTIMA, TASKS


def values(study: Study) -> Table:
    """Empty for marginals, which are no one number, and where all answers are exact."""
    keys = {f"{engine}_{study.value_column}": engine for engine in study.engines}
    table = Table(
        file_stem("values", study.task),
        f"{TASKS[study.task].title}: each engine's {study.value_name}",
        "The mean of the repeats that answered, ± their standard deviation. It is bold if every repeat reached the "
        "best known value.",
        {"network": "Network", "best_known": "Best known", "reference": "Reference"}
        | {key: label(engine) for key, engine in keys.items()},
        is_tidy=True,
    )
    if study.task != MAR and any(run["status"] in ("approximate", "wrong") for run in study.runs):
        for name in study.networks_run:
            best = _best_known(study, name)
            found = [_value(study.cell(name, engine), study.value_column) for engine in keys.values()]
            table.add(name, None if best is None else Value(_decimals(best), best), _reference(study, name), *found)
    return table


def _decimals(value: float) -> str:
    # Adding 0 turns a rounded -0.0 into 0.0.
    return f"{round(value, 4) + 0:.4f}"


def _best_known(study: Study, name: str) -> float | None:
    runs = [run for cell in study.cells(name).values() for run in cell.runs]
    if any(run["reference"] == "leader board" for run in runs):
        return float(study.networks[name]["log10_best"])
    if study.task not in OPTIMA:
        return exact_answer(study, name)
    weights = [run["log10_weight"] + (run["error"] or 0) for run in runs if run["status"] in ("ok", "approximate")]
    return max(weights, default=None)


def _reference(study: Study, name: str) -> Value:
    run = next((run for cell in study.cells(name).values() for run in cell.runs if run["reference"]), None)
    if run is None:
        return Value("", None)
    source = label(run["reference"])
    if run["reference"] in ("published", "leader board"):
        return Value(source, source)
    if run["reference_proved"]:
        return Value(f"proved by {source}", source)
    finders = sum(reached_best(cell.scores) > 0 for cell in study.cells(name).values())
    return Value(f"found by {source if finders < 2 else f'{finders} engines'}", source)


def _value(cell: Cell, column: str) -> Value:
    if not (found := cell.values(column)) or cell.status == "disturbed":
        return measured(cell, column)
    value = _of_repeats(cell, with_spread(spread([found]), _decimals, number), len(found))
    return replace(value, is_best=reached_best(cell.scores) == len(cell.runs))


def _of_repeats(cell: Cell, value: Value, count: int) -> Value:
    """Says if it rests on only `count` of the cell's repeats, or on a wrong one."""
    text = value.text + (f" ({count} of {len(cell.runs)})" if count < len(cell.runs) else "")
    if cell.status == "wrong":
        return replace(value, text=f"{text} ≠", status="wrong", tip=cell.reason, log=cell.log)
    return replace(value, text=text, status="ok")


def errors(study: Study) -> Table:
    """Of the engines that approximate. Empty if no network has a reference."""
    engines = [engine for engine in study.engines if study.is_approximate(engine)]
    measures = {"error": "Error", "score": "Score", "best": "Reached the best"}
    keys = {f"{engine}_{measure}": (engine, measure) for measure in measures for engine in engines}
    table = Table(
        file_stem("errors", study.task),
        f"{TASKS[study.task].title}: errors of approximate answers",
        f"Means of the repeats, ± their standard deviation. The error is the {TASKS[study.task].error_title}, and the "
        "score runs from 0 to 100. All are blank where a network has no reference.",
        {"network": "Network", "reference": "Reference"} | {key: label(engine) for key, (engine, _) in keys.items()},
        spanners={key: measures[measure] for key, (_, measure) in keys.items()},
        # For the other tasks, the table of values shows it.
        csv_only=() if study.task == MAR else ("reference",),
        is_tidy=True,
    )
    if any(run["status"] == "approximate" and run["score"] is not None for run in study.runs):
        for name in study.networks_run:
            if any(study.cell(name, engine).was_run for engine in engines):
                found = [_accuracy(study.cell(name, engine), measure) for engine, measure in keys.values()]
                table.add(name, _reference(study, name), *found)
    return table


def _accuracy(cell: Cell, measure: str) -> Value:
    if cell.status not in ("ok", "approximate", "wrong"):
        return measured(cell)
    if not (found := cell.values("error") if measure == "error" else cell.scores):
        return Value("", None, status="no reference")
    if measure == "best":
        return replace(share(reached_best(cell.scores), len(cell.runs)), status="ok", number=reached_best(cell.scores))
    value = with_spread(spread([found]), number if measure == "error" else score_text)
    return _of_repeats(cell, value, len(found))
