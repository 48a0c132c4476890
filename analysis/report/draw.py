"""Writes a results folder's tables, figures, report and summary, and removes those that no longer apply."""

from collections.abc import Sequence
from pathlib import Path

from analysis.claims.verdicts import tally
from analysis.comparisons.changes import Comparison, compare
from analysis.data.results import Results
from analysis.figures.fonts import load_fonts
from analysis.report import paper_summary, summary
from analysis.report.contents import Contents, Section
from analysis.report.earlier_release import PAGE, SUMMARY, set_aside_unledgered_files
from analysis.report.page import Picture, collection_titles, page
from analysis.tables.files import csv_files, readable_files
from common import ledger
from common.files import write_atomically
from common.privacy import shareable
from joininfer import InputError


def draw(folder: Path, compared: Path | None = None, scatter: Sequence[Sequence[str]] = ()) -> list[str]:
    """Draws everything from the folder's raw files, and returns the lines of the summary.

    `compared` and `scatter` take the place of the config's `compare` and `scatter`. Raises InputError or OSError if
    they are wrong, if a raw file is absent or damaged, or if a file of the user's is in the way. What is wrong only in
    the config is a line of the summary.
    """
    results = Results.read(folder)
    if unknown := _unknown_engines(results, scatter):
        raise InputError(f"{unknown[0]!r} did not run here; the engines are {', '.join(results.engines)}")
    scatter = scatter or results.config["scatter"] or ()
    warnings = [f"No scatter plot has {name}, which did not run." for name in _unknown_engines(results, scatter)]
    comparison = _comparison(results, folder, compared) if compared else None
    if not compared and results.config["compare"]:
        try:
            comparison = _comparison(results, folder, folder / results.config["compare"])
        except (InputError, OSError) as error:
            warnings.append(shareable(f"Nothing is compared: {error}"))
    if undrawn := load_fonts([*results.networks, *results.engines]):
        warnings.append(f"No installed font has {undrawn[:20]}, so the figures show their code points.")

    contents = Contents(results, comparison, scatter)
    sections = contents.sections()
    files = table_files(sections)
    drawn = []
    for section in sections:
        pictures = []
        for drawing in filter(None, (plot() for plot in section.plots)):
            png, pdf = drawing.rendered()
            files |= {f"figures/{drawing.name}.png": png, f"figures/{drawing.name}.pdf": pdf}
            pictures.append(Picture(drawing.name, drawing.caption, png, drawing.css_width))
        drawn.append((section, pictures))

    on_page, on_console = _findings(contents)
    faults = [*summary.faults(results, with_causes=False), *warnings]
    files[PAGE] = page(contents, drawn, on_page, faults, folder).encode()
    lines = [*on_console, *summary.faults(results, with_causes=True), *warnings]
    if contents.is_reproduction:
        lines += [tally(contents.verdicts), *paper_summary.remedies(contents.verdicts)]
    lines += set_aside_unledgered_files(folder, files)
    files[SUMMARY] = "".join(f"{line}\n" for line in lines).encode()
    # Version control changes a published run's files, so their checksums would not hold.
    with ledger.replacing(folder / ledger.DRAWN_LEDGER, files, with_checksums=not collection_titles(folder.resolve())):
        for name, content in files.items():
            write_atomically(folder / name, content)
    return lines


def table_files(sections: list[Section]) -> dict[str, bytes]:
    texts: dict[str, str] = {}
    for section in sections:
        if section.table:
            texts |= readable_files(section.table)
        if stored := section.csv or section.table:
            texts |= csv_files(stored)
    return {name: text.encode() for name, text in texts.items()}


def _unknown_engines(results: Results, pairs: Sequence[Sequence[str]]) -> list[str]:
    return [engine for engine in dict.fromkeys(e for pair in pairs for e in pair) if engine not in results.engines]


def _comparison(results: Results, folder: Path, compared: Path) -> Comparison:
    if compared.resolve() == folder.resolve():
        raise InputError(f"{compared} is this run's own folder; copy it before the change, and compare with the copy")
    return compare(Results.read(compared), results, compared.resolve().name)


def _findings(contents: Contents) -> tuple[list[str], list[str]]:
    """For the page, and for the console, where a reproduction has only its tally."""
    results = contents.results
    first = [*summary.of_changes(contents.comparison)] if contents.comparison else []
    of_experiments = [line for found in contents.experiments for line in found.findings()]
    of_finals = [*summary.of_finals(contents.finals)]
    first += [*of_experiments, *of_finals] if results.user_solvers else [*of_finals, *of_experiments]
    limits = [*summary.limits_reached(results)]
    if not contents.is_reproduction:
        lines = [*first, *summary.findings(results), *limits]
        return lines, lines
    counts = " ".join(
        [*(summary.solved(study, with_task=len(results.studies) > 1) for study in results.studies), *limits]
    )
    study = results.marginals
    own = [
        line
        for e in results.user_solvers
        if e in study.engines
        for line in summary.speedup(study, study.networks_run, e)
    ]
    return [*first, *paper_summary.findings(results, contents.verdicts), *own, counts], [*first, *own, counts]
