"""Tables with a row for each network: the best engine, every engine's times and memory, answers and structure."""

import math
import statistics

from analysis.comparisons.agreement import agreement_in_words
from analysis.data.cell import MEMORY, PROCESS, SOLVE
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.tables.table import Table, Value, measured, plain
from analysis.tables.table1 import STRUCTURE
from analysis.wording import label
from common.tasks import MMAP, MPE, PR, TASKS

MEASURES = {
    SOLVE: "seconds on each engine's own clock, with order search and without file reading",
    PROCESS: "seconds from start to exit, with start-up and file reading",
    MEMORY: "megabytes resident in the whole process tree, with any interpreter or Java machine",
}
_AGREEMENT = {
    PR: "Answers agree if they are within 1e-5.",
    MPE: "Each assignment's weight is recomputed from the model, and must be within 1e-6 of the largest.",
    MMAP: "Each assignment's weight is summed from the model by auto, and must be within 1e-6 of the largest.",
}


def overview(study: Study) -> Table:
    table = Table(
        "overview",
        "Which engine is best on each network",
        "Medians, of exact answers. Solve time is the engine's own clock; the whole process adds start-up and reading. "
        "Answers agree if their marginals are within 1e-5, or within the digits that an engine prints.",
        {"network": "Network", "fastest": "Engine", "solve_s": "Seconds", "fastest_process": "Engine"}
        | {"process_s": "Seconds", "leanest": "Engine", "memory_mb": "MB", "agreement": "Agreement"}
        | {"failures": "What failed"},
        spanners={"fastest": "Fastest solve", "solve_s": "Fastest solve", "leanest": "Leanest", "memory_mb": "Leanest"}
        | {"fastest_process": "Fastest process", "process_s": "Fastest process"},
    )
    for name in study.asked_networks:
        values: list[str | float | None] = []
        for column in MEASURES:
            engine, cell = study.best(name, study.engines, column)
            # The cost reads 0 as half a clock's tick, which is no amount of memory.
            least = cell.median(column) if column == MEMORY else cell.cost(column)
            values += [label(engine), least] if cell.cost(column) < math.inf else [None, None]
        table.add(name, *values, agreement_in_words(study, name), _failures(study, name))
    return table


def _failures(study: Study, name: str) -> Value:
    """For reading, engines and statuses. The CSV has the reasons."""
    if missing := study.networks[name]["missing"]:
        return plain(missing)
    failed = {label(engine): cell for engine, cell in study.cells(name).items() if cell.has_failed}
    brief = "; ".join(f"{engine}: {c.status}" for engine, c in failed.items())
    reasons = "; ".join(f"{engine}: {cell.reason}" for engine, cell in failed.items())
    return Value(brief, reasons, reasons)


def by_engine(study: Study, name: str, title: str, networks: list[str], column: str, is_tidy: bool = False) -> Table:
    """One measure of every engine. Tidy tables give each network's band, and the others its ρ."""
    engines = study.engines_on(networks)
    structure = {"band": "Band"} if is_tidy else {"rho": "ρ"}
    unit = column.partition("_")[2]
    columns = {"network": "Network"} | structure | {f"{engine}_{unit}": label(engine) for engine in engines}
    table = Table(name, title, f"Median {MEASURES[column]}; the least is bold.", columns, is_tidy=is_tidy)
    for network in filter(study.cells, networks):
        winner = study.best(network, engines, column)[0]
        values = [measured(study.cell(network, engine), column, engine == winner) for engine in engines]
        table.add(network, *(study.networks[network][key] for key in structure), *values)
    return table


def uai2014(study: Study) -> Table:
    table = by_engine(study, "uai2014", "UAI 2014", study.in_sets("uai2014"), SOLVE)
    table.columns["published_error"] = "auto's largest difference from the published answer"
    table.columns["erratum"] = "Why the published answer is known to be wrong"
    for row in table.rows:
        name = str(row[0].raw)
        row += [plain(study.cell(name, "auto").median("published_error")), plain(study.networks[name]["erratum"])]
    return table


def answers(study: Study) -> Table:
    """For a task other than marginals: each network's answer, and both clocks of every engine."""
    clocks = {SOLVE: "Solve seconds", PROCESS: "Process seconds"}
    timings = {f"{engine}_{clock}": (engine, clock) for clock in clocks for engine in study.engines}
    # An engine that proves nothing has no time to an exact answer. The table of values has its answers.
    unproved = [
        e
        for e in study.engines
        if not (study.is_exact(e) or any(study.cell(n, e).is_solved for n in study.networks_run))
    ]
    table = Table(
        study.task,
        f"{TASKS[study.task].title}: answers and times",
        f"The exact answer, if one was proved, and median times; the least is bold. Solve: {MEASURES[SOLVE]}. "
        f"Process: {MEASURES[PROCESS]}. {_AGREEMENT[study.task]}",
        {"network": "Network", study.value_column: study.value_name}
        | {key: label(engine) for key, (engine, _) in timings.items()},
        spanners={key: clocks[clock] for key, (_, clock) in timings.items()},
        csv_only=tuple(key for key, (engine, _) in timings.items() if engine in unproved),
        is_tidy=True,
    )
    for name in study.networks_run:
        found = exact_answer(study, name)
        winners = {clock: study.best(name, study.engines, clock)[0] for clock in clocks}
        times = [measured(study.cell(name, e), clock, e == winners[clock]) for e, clock in timings.values()]
        table.add(name, None if found is None else Value(f"{round(found, 6) + 0:.6f}", found), *times)
    return table


def exact_answer(study: Study, name: str) -> float | None:
    solved = [cell for cell in study.cells(name).values() if cell.is_solved]
    return next((value for cell in solved for value in cell.values(study.value_column)), None)


def measures(results: Results) -> Table:
    columns = {"network": "Network", "band": "Band", "rho": "ρ", **STRUCTURE, "htw": "htw", "bags": "Bags"}
    table = Table(
        "measures",
        "Structure",
        "Of the min-fill decomposition, once evidence is removed. ρ is the number of entries in all bags; tw, htw and "
        "fhtw are widths; D is the largest domain and N the most non-zero entries in a table; R_J and R_D predict the "
        "cost of joins over that of dense tables. Bands 1-3 have ρ over 1e9, and in each half, bands rise with R_D.",
        columns,
    )
    for row in results.networks.values():
        if row["variables"] is not None:
            table.add(*(row[key] for key in columns))
    return table


def repeats(study: Study) -> Table:
    """Empty unless some run was repeated."""
    table = Table(
        "repeats",
        "Repeats",
        "Solve seconds of every engine on every network that it solved.",
        {"network": "Network", "engine": "Engine", "runs": "Runs", "mean_s": "Mean", "median_s": "Median"}
        | {"min_s": "Min", "max_s": "Max", "sd_s": "Standard deviation"},
        key_columns=2,
    )
    timed = {
        (n, e): cell.values(SOLVE)
        for n in study.networks_run
        for e, cell in study.cells(n).items()
        if cell.has_solve_time
    }
    if any(len(seconds) > 1 for seconds in timed.values()):
        for (name, engine), seconds in timed.items():
            centres = statistics.fmean(seconds), statistics.median(seconds)
            deviation = statistics.stdev(seconds) if len(seconds) > 1 else None
            table.add(name, engine, len(seconds), *centres, min(seconds), max(seconds), deviation)
    return table
