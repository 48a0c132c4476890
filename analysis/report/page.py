"""The report as one page, which needs no server and no other file but the logs that it links to."""

import base64
import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import jinja2

from analysis.claims.judgement import UNTESTABLE
from analysis.claims.rules import RULES
from analysis.claims.verdicts import on_printed_tables
from analysis.comparisons.bands import WHAT_A_BAND_IS
from analysis.data.paper import claim_texts, published_verdicts
from analysis.data.results import Results
from analysis.data.rows import read_rows
from analysis.data.study import Study
from analysis.report.contents import Contents, Section
from analysis.report.networks import network_parts
from analysis.tables.layout import panels
from analysis.tables.table import LONG_TEXT, Table
from analysis.wording import counted, file_stem, label
from common.tasks import TASKS

HERE = Path(__file__).parent
# Beside the folders of a collection of runs, such as the published ones: the `folder` and `title` of each.
INDEX = "index.csv"
# With fewer networks a cactus plot says little, and the report leads with each network's times.
MIN_CACTUS_NETWORKS = 5
# In CSS pixels: about half the page. A wider picture would be too small to read beside the summary.
MAX_LEAD_WIDTH = 700
# What a table can hold across in a window of 1400 pixels, in the widest usual font. A wider table is split.
PAGE_CHARACTERS = 158


@dataclass(frozen=True)
class Picture:
    """A saved figure. `width` is in CSS pixels."""

    name: str
    caption: str
    png: bytes
    width: int

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Part:
    """A section as the page shows it."""

    table: Table
    pictures: list[Picture]
    details: list[str]

    @property
    def panels(self) -> list[Table]:
        return panels(self.table, PAGE_CHARACTERS)


def page(
    contents: Contents, drawn: list[tuple[Section, list[Picture]]], findings: list[str], faults: list[str], folder: Path
) -> str:
    results = contents.results
    parts = [
        Part(section.table.for_reading(), list(pictures), list(section.details))
        for section, pictures in drawn
        if section.table and section.is_on_page
    ]
    lead = _take_lead_picture(contents, parts)
    timed = [run for run in results.runs if run["status"] != "unavailable"]
    place = folder.resolve()
    titles = collection_titles(place)
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return environment.get_template("report.html.j2").render(
        is_reproduction=contents.is_reproduction,
        what_a_band_is=WHAT_A_BAND_IS,
        extent=f"{counted(len(timed), 'timed run')} on {counted(len({run['network'] for run in timed}), 'network')}",
        limits=sorted({run["timeout_s"] for run in timed}),
        unavailable=[
            label(e) for e in dict.fromkeys(run["engine"] for run in results.runs) if e not in results.engines
        ],
        missing=[name for name, row in results.networks.items() if row["missing"]],
        own_title=titles.get(place.name),
        other_runs=[(name, title) for name, title in titles.items() if name != place.name],
        findings=findings,
        faults=faults,
        lead=lead,
        parts=parts,
        short_title=partial(_short_title, results=results),
        long_text=LONG_TEXT,
        tested=[verdict for verdict in contents.verdicts if verdict.judgement.outcome != UNTESTABLE],
        untested=[verdict for verdict in contents.verdicts if verdict.judgement.outcome == UNTESTABLE],
        claim_texts=claim_texts(),
        published=published_verdicts(),
        on_printed_tables=on_printed_tables,
        rules=RULES,
        networks=network_parts(results, folder),
        answer_files=[name for name in ("marginals.csv", "assignments.csv") if (folder / name).exists()],
        results=results,
        versions=sorted({(label(run["engine"]), run["version"]) for run in timed if run["version"]}),
        machines=len({run["host"] for run in timed if run["host"]}),
        deviations=_deviations() if contents.is_reproduction else [],
    )


def _short_title(title: str, results: Results) -> str:
    """For the list of contents: the number of one of the paper's tables, and no task's name if there is one task."""
    start, _, rest = title.partition(": ")
    if start.startswith("Table"):
        return start
    return rest[0].upper() + rest[1:] if [start] == [TASKS[study.task].title for study in results.studies] else title


def _take_lead_picture(contents: Contents, parts: list[Part]) -> Picture | None:
    """Moves the picture that says most about the run from its part to the first screen."""
    has_few = len(contents.results.networks) < MIN_CACTUS_NETWORKS
    of_times = ["runtime" if has_few else "cactus", "cactus"]
    # Those of the tasks in which the user's own solver, or else any engine, approximates.
    approximating = [
        found.study
        for found in sorted(contents.experiments, key=lambda found: not _has_own_approximate(found.study))
        if any(map(found.study.is_approximate, found.study.engines))
    ]
    of_quality = [file_stem("quality", study.task) for study in approximating]
    prefixes = ["bands", "finals", *of_quality, *of_times]
    if any(map(_has_own_approximate, approximating)):
        prefixes = [*of_quality, "scatter", *prefixes]
    for prefix in prefixes:
        for part in parts:
            for picture in part.pictures:
                if picture.name.startswith(prefix) and picture.width <= MAX_LEAD_WIDTH:
                    part.pictures.remove(picture)
                    return picture
    return None


def _has_own_approximate(study: Study) -> bool:
    return any(study.is_user_solver(engine) and study.is_approximate(engine) for engine in study.engines)


def collection_titles(place: Path) -> dict[str, str]:
    """By folder, the title of each run in the collection that `place` belongs to. Empty if it belongs to none."""
    index = place.parent / INDEX
    if not index.is_file() or not index.read_bytes().startswith(b"folder,title"):
        return {}
    titles = {row["folder"]: row["title"] for row in read_rows(index, required=("folder", "title"))}
    if place.name not in titles:
        return {}
    return {name: title for name, title in titles.items() if (place.parent / name).is_dir()}


def _deviations() -> list[tuple[str, str]]:
    """The topic and text of each item of docs/deviations.md, so that the list has one home."""
    manual = (HERE.parents[1] / "docs" / "deviations.md").read_text(encoding="utf-8")
    items = [" ".join(item.split("\n\n")[0].replace("`", "").split()) for item in manual.split("\n- **")[1:]]
    # A link's target is relative to the manual, so only its text is kept.
    parts = [re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", item).partition("**") for item in items]
    return [(topic, text) for topic, _, text in parts]
