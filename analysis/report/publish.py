"""Puts a run among the published ones: its raw files, and the logs of its failed runs, less their folders."""

import shutil
from pathlib import Path

from analysis.claims.verdicts import is_reproduction, verdicts
from analysis.data import paper
from analysis.data.results import RAW_FILES, Results
from analysis.data.rows import read_rows
from analysis.report.page import INDEX
from common.csvs import write_csv
from common.privacy import shareable
from joininfer import InputError

# The run whose verdicts every report sets beside its own.
PAPER_FOLDER = "paper"


def collection(place: Path) -> list[Path]:
    """The folders of runs that a folder's index.csv lists, as far as they exist."""
    rows = read_rows(place / INDEX, required=("folder", "title"))
    return [place / row["folder"] for row in rows if (place / row["folder"] / "runs.csv").exists()]


def publish(source: Path, target: Path) -> None:
    """Replaces `target`, which the index.csv beside it must list, with the raw data of `source`."""
    index = target.parent / INDEX
    if not index.exists() or target.name not in (row["folder"] for row in read_rows(index, required=("folder",))):
        raise InputError(f"{index} does not list {target.name!r}; add a line with that folder and its title")
    if source.resolve().is_relative_to(target.resolve()):
        raise InputError(f"{source} would be replaced by itself")
    results = Results.read(source)
    cells = [cell for study in results.studies for name in study.ran for cell in study.cells(name).values()]
    logs = [cell.log for cell in cells if cell.has_failed and cell.log]
    if target.exists():
        shutil.rmtree(target)
    target.mkdir()
    for name in RAW_FILES:
        if (source / name).exists():
            shutil.copyfile(source / name, target / name)
    for name in logs:
        if (source / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_text(shareable((source / name).read_text("utf-8")), "utf-8")
    if target.name == PAPER_FOLDER and is_reproduction(results.marginals):
        rows = [{"id": v.id, "verdict": v.text, "ours": v.judgement.text} for v in verdicts(results)]
        write_csv(paper.PUBLISHED_VERDICTS, ("id", "verdict", "ours"), rows)
