"""Draws every table and figure, and the report, from the CSVs in a results folder. It runs no solver."""

import argparse
import sys
from pathlib import Path

from analysis import claims, further_tables, paper_tables, predictors, structure_figures, targets, time_figures
from analysis.report import write_report
from analysis.study import Study
from analysis.table import write_table
from joininfer import JoinInferError

FIGURES = ("bands", "predictors", "sweep", "runtime", "speedups", "cactus", "seeds")


def draw(folder: Path) -> None:
    study = Study(folder)
    tables = [claims.table(study), *paper_tables.tables(study), predictors.table(study), targets.table(study)]
    tables += further_tables.tables(study)
    for table in tables:
        write_table(table, folder)
    # A figure that this run has no data for must not survive from an earlier one.
    for name in FIGURES:
        for suffix in ("png", "pdf"):
            (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
    drawings = [*structure_figures.figures(study), *time_figures.figures(study)]
    for drawing in drawings:
        drawing.save(folder / "figures")
    write_report(study, tables, drawings, folder)
    print(f"Open {folder / 'report.html'}", file=sys.stderr)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m analysis", description=__doc__)
    parser.add_argument("folder", type=Path)
    try:
        draw(parser.parse_args().folder)
    except JoinInferError as error:
        parser.exit(error.exit_status, f"error: {error}\n")
