"""Writes a results folder's tables, figures, report and summary, and removes those that no longer apply."""

from collections.abc import Sequence
from pathlib import Path

from analysis.claims.verdicts import tally
from analysis.comparisons.changes import Comparison, compare
from analysis.data.results import Results
from analysis.figures.fonts import load_fonts
from analysis.report import paper_summary, summary
from analysis.report.contents import Contents, Section
from analysis.report.page import Picture, page
from analysis.tables.files import write_csvs, write_readable
from common.files import write_atomically
from joininfer import InputError

# Lists the files that the last drawing wrote, so that the next removes only those, and none of the user's.
DRAWN_LIST = ".drawn"
# What releases wrote before there was that list.
_RELEASED_TABLES = (
    "bands", "benchmark_ratios", "claims", "measures", "memory", "mmap", "mpe", "overview", "pr", "predictors",
    "process_times", "repeats", "seeds", "speedups", "structure", "sweep", "table1", "table2", "table3", "table4",
    "table5", "table6", "table_tries", "targets", "times", "uai2014", "unfinished", "unthinned",
)  # fmt: skip
_RELEASED_FIGURES = (
    "bands", "cactus", "cactus_mmap", "cactus_mpe", "cactus_pr", "claims", "predictors", "runtime", "seeds",
    "speedups", "sweep",
)  # fmt: skip


def draw(folder: Path, earlier: Path | None = None, scatter: Sequence[Sequence[str]] = ()) -> list[str]:
    """Draws everything from the folder's raw files, and returns the lines of the summary.

    `earlier` and `scatter` take the place of the config's `compare` and `scatter`. Raises InputError or OSError if
    they are wrong, or a raw file is absent or damaged. What is wrong only in the config is a line of the summary.
    """
    results = Results.read(folder)
    if unknown := _unknown_engines(results, scatter):
        raise InputError(f"{unknown[0]!r} did not run here; the engines are {', '.join(results.engines)}")
    scatter = scatter or results.config["scatter"] or ()
    warnings = [f"No scatter plot has {name}, which did not run." for name in _unknown_engines(results, scatter)]
    comparison = _comparison(results, folder, earlier) if earlier else None
    if not earlier and results.config["compare"]:
        try:
            comparison = _comparison(results, folder, Path(results.config["compare"]))
        except (InputError, OSError) as error:
            warnings.append(f"Nothing is compared: {error}")
    if undrawn := load_fonts([*results.networks, *results.engines]):
        warnings.append(f"No installed font has {undrawn[:20]}, so the figures show their numbers.")

    contents = Contents(results, comparison, scatter)
    sections = contents.sections()
    written = write_tables(sections, folder)
    drawn = []
    for section in sections:
        pictures = []
        for drawing in filter(None, (plot() for plot in section.plots)):
            png, pdf = drawing.save(folder / "figures")
            written += [png, pdf]
            pictures.append(Picture(drawing.name, drawing.caption, png.read_bytes(), drawing.css_width))
        drawn.append((section, pictures))
    _remove_stale(folder, written)

    on_page, on_console = _findings(contents)
    faults = [*summary.faults(results, with_causes=False), *warnings]
    write_atomically(folder / "report.html", page(contents, drawn, on_page, faults, folder))
    lines = [*on_console, *summary.faults(results, with_causes=True), *warnings]
    if contents.is_reproduction:
        lines += [tally(contents.verdicts), *paper_summary.remedies(contents.verdicts)]
    write_atomically(folder / "summary.txt", "".join(f"{line}\n" for line in lines))
    return lines


def write_tables(sections: list[Section], folder: Path) -> list[Path]:
    written = []
    for section in sections:
        if section.table:
            written += write_readable(section.table, folder)
        if stored := section.csv or section.table:
            written += write_csvs(stored, folder)
    return written


def _unknown_engines(results: Results, pairs: Sequence[Sequence[str]]) -> list[str]:
    return [engine for engine in dict.fromkeys(e for pair in pairs for e in pair) if engine not in results.engines]


def _comparison(results: Results, folder: Path, earlier: Path) -> Comparison:
    if earlier.resolve() == folder.resolve():
        raise InputError(f"{earlier} is this run's own folder; copy it before the change, and compare with the copy")
    return compare(Results.read(earlier), results, earlier.resolve().name)


def _findings(contents: Contents) -> tuple[list[str], list[str]]:
    """For the page, and for the console, where a reproduction has only its tally."""
    results = contents.results
    first = [*summary.of_finals(contents.finals)]
    if contents.comparison:
        first += summary.of_changes(contents.comparison)
    limits = [*summary.limits_reached(results)]
    if not contents.is_reproduction:
        lines = [*first, *summary.findings(results), *limits]
        return lines, lines
    counts = " ".join(
        [*(summary.solved(study, with_task=len(results.studies) > 1) for study in results.studies), *limits]
    )
    study = results.marginals
    own = [line for e in results.user_solvers if e in study.engines for line in summary.speedup(study, study.ran, e)]
    return [*first, *paper_summary.findings(results, contents.verdicts), *own, counts], [*first, *own, counts]


def _remove_stale(folder: Path, written: list[Path]) -> None:
    names = sorted(path.relative_to(folder).as_posix() for path in written)
    record = folder / DRAWN_LIST
    if record.exists():
        before = record.read_text("utf-8").splitlines()
    else:
        before = [table + suffix for table in _RELEASED_TABLES for suffix in (".csv", "_tidy.csv", ".md", ".tex")]
        before += [f"figures/{figure}.{suffix}" for figure in _RELEASED_FIGURES for suffix in ("png", "pdf")]
    for name in set(before).difference(names):
        if (path := folder / name).parent in (folder, folder / "figures") and path.is_file():
            path.unlink()
    write_atomically(record, "".join(f"{name}\n" for name in names))
