"""Puts a run among the published ones: its raw files, and the logs of its failed runs, with nothing of this machine."""

from pathlib import Path

from analysis.claims.verdicts import is_reproduction, verdicts
from analysis.data import paper
from analysis.data.results import Results, read_shareable
from analysis.data.rows import read_rows
from analysis.report.page import INDEX
from common.csvs import csv_text, write_csv
from common.files import write_atomically
from common.ledger import RAW_FILES, RAW_LEDGER, has_results, refuse_others
from common.privacy import hosts_of, shareable
from joininfer import InputError

# The run whose verdicts every report sets beside its own.
PAPER_FOLDER = "paper"
# The answers themselves can be very large, and no table needs them.
_PUBLISHED_FILES = [name for name in RAW_FILES if name not in ("marginals.csv", "assignments.csv")]


def collection(place: Path) -> list[Path]:
    """The folders of runs that a folder's index.csv lists, as far as they exist."""
    rows = read_rows(place / INDEX, required=("folder", "title"))
    return [place / row["folder"] for row in rows if (place / row["folder"] / "runs.csv").exists()]


def publish(source: Path, target: Path) -> None:
    """Replaces the run in `target`, which the index.csv beside it must list, with the raw data of `source`."""
    index = target.parent / INDEX
    if not index.exists() or target.name not in (row["folder"] for row in read_rows(index, required=("folder",))):
        raise InputError(f"{index} does not list {target.name!r}; add a line with that folder and its title")
    if source.resolve().is_relative_to(target.resolve()):
        raise InputError(f"{source} would be replaced by itself")
    if (target / "prepared").exists():
        raise InputError(f"{target} is a folder in which the workflow runs; publish to another")
    results = Results.read(source)
    files = _published_files(source, results)
    replaced = [*_PUBLISHED_FILES, *_logs(Results.read(target))] if has_results(target) else []
    refuse_others(target / RAW_LEDGER, [name for name in (*_PUBLISHED_FILES, *files) if name not in replaced])
    for name, text in files.items():
        write_atomically(target / name, text)
    for name in {*replaced} - files.keys():
        (target / name).unlink(missing_ok=True)
    if target.name == PAPER_FOLDER and is_reproduction(results.marginals):
        rows = [{"id": v.id, "verdict": v.text, "ours": v.judgement.text} for v in verdicts(results)]
        write_csv(paper.PUBLISHED_VERDICTS, ("id", "verdict", "ours"), rows)


def _published_files(source: Path, results: Results) -> dict[str, str]:
    hosts = hosts_of(read_rows(source / "runs.csv"))
    files = {name: shareable((source / name).read_text("utf-8", "replace"), hosts) for name in _logs(results)}
    for name in _PUBLISHED_FILES:
        if name.endswith(".csv") and (source / name).exists() and (rows := read_shareable(source / name)):
            files[name] = csv_text(list(rows[0]), rows)
    return files | {
        "run_config.yaml": results.config_text,
        "machine.json": (source / "machine.json").read_text("utf-8"),
    }


def _logs(results: Results) -> list[str]:
    """Of the runs that failed."""
    cells = [cell for study in results.studies for name in study.networks_run for cell in study.cells(name).values()]
    return [cell.log for cell in cells if cell.has_failed and cell.log]
