"""Made-up results for the tests of the analysis, whose right conclusions are known."""

import yaml

from analysis.comparisons.predictors import PREDICTORS
from analysis.data.paper import printed
from analysis.data.results import Results
from analysis.report.contents import Contents
from analysis.report.draw import table_files
from common.csvs import write_csv

HOSTILE = "=1+1 <script>$x$ _&|é"
_USUAL_RUN = {"status": "ok", "process_s": 2.0, "memory_mb": 50.0, "timeout_s": 60, "version": "1", "host": "machine 1"}


def network(name, position=0, **columns):
    """One of the paper's as it is printed, or else a user's own."""
    paper = printed(1)
    predictors = dict.fromkeys(PREDICTORS, position) | {"log10_r_d": position % 3}
    own = {"network": name, "set": "paper" if name in paper else "own", "rho": 1000}
    return paper.get(name, paper["Alarm"]) | own | predictors | columns


def runs_of(name, engine, given):
    """`given` is a solve time, a status, a row's columns, or a list of such repeats."""
    if isinstance(given, list):
        return [row | {"repeat": i} for i, each in enumerate(given, 1) for row in runs_of(name, engine, each)]
    if not isinstance(given, dict):
        given = {"status": given} if isinstance(given, str) else {"solve_s": given}
    return [_USUAL_RUN | {"network": name, "engine": engine, "repeat": 1} | given]


def rows(cells, networks=None):
    """`cells` has, for each network, what each engine is given. `networks` has further columns for some."""
    made = [network(name, position, **(networks or {}).get(name, {})) for position, name in enumerate(cells)]
    return made, [run for name, own in cells.items() for e, given in own.items() for run in runs_of(name, e, given)]


def improving(*steps, **columns):
    """An approximate run with these answers, each a time and a score."""
    seconds, score = steps[-1]
    last = {"status": "approximate", "exact": False, "answer_s": seconds, "score": score, "error": 100 - score}
    return last | {"steps": steps} | columns


def progress_of(runs):
    """Takes each run's `steps` out of it."""
    return [
        {"task": "mar"} | run | {"seconds": seconds, "score": score, "error": 100 - score}
        for run in runs
        for seconds, score in run.pop("steps", ())
    ]


def results_of(cells, networks=None, config=None):
    made, runs = rows(cells, networks)
    progress = progress_of(runs)
    return Results(made, runs, config=config, progress=progress)


def write_results(folder, cells, networks=None, config=None):
    tables = dict(zip(("networks.csv", "runs.csv"), rows(cells, networks)))
    for name, made in (tables | {"progress.csv": progress_of(tables["runs.csv"])}).items():
        if made:
            write_csv(folder / name, list(dict.fromkeys(column for row in made for column in row)), made)
    (folder / "machine.json").write_text("{}")
    (folder / "run_config.yaml").write_text(yaml.safe_dump(config or {"name": HOSTILE}), encoding="utf-8")
    return folder


def tables_of(results):
    """By name, those that apply, as people read them."""
    return {s.table.name: s.table.for_reading() for s in Contents(results, None, ()).sections() if s.table}


def write_tables(results, folder):
    for name, content in table_files(Contents(results, None, ()).sections()).items():
        (folder / name).write_bytes(content)


def texts(table):
    return [dict(zip(table.columns, (value.text for value in row))) for row in table.rows]
