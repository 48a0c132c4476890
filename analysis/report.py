"""One self-contained page with the verdicts, the tables, the figures and how they were made."""

import base64
from collections import Counter
from pathlib import Path

import jinja2

from analysis.study import Study
from analysis.style import Drawing
from analysis.table import Table, label
from datasets.files import write_atomically

HERE = Path(__file__).parent
# Too long to read on a page; they are there as files.
FILES_ONLY = ("repeats",)


def write_report(study: Study, tables: list[Table], drawings: list[Drawing], folder: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(HERE), autoescape=True, trim_blocks=True, lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )  # fmt: skip
    claims, *others = tables
    ran = [run for run in study.runs if run["version"]]
    page = environment.get_template("report.html.j2").render(
        claims=claims,
        verdicts=Counter(row[list(claims.columns).index("verdict")].text for row in claims.rows),
        tables=[table for table in others if table.rows and table.name not in FILES_ONLY],
        empty=[table.title for table in others if not table.rows],
        figures=[
            (drawing, base64.b64encode((folder / "figures" / f"{drawing.name}.png").read_bytes()).decode())
            for drawing in drawings
        ],
        study=study,
        runs=len(ran),
        missing=[row["network"] for row in study.networks.values() if row["missing"]],
        unavailable=[label(engine) for engine in study.engines if not study.engines_on(study.networks).count(engine)],
        disagreements=len({(run["network"], run["engine"]) for run in ran if run["agreement"] == "disagrees"}),
        versions=sorted({(label(run["engine"]), run["version"]) for run in ran}),
        hosts=sorted({run["host"] for run in ran}),
        limits=sorted({run["timeout_s"] for run in ran}),
        deviations=deviations(),
    )
    write_atomically(folder / "report.html", page)


def deviations() -> list[tuple[str, str]]:
    """The items of docs/deviations.md, so that the list has one home."""
    items = (HERE.parent / "docs" / "deviations.md").read_text(encoding="utf-8").split("\n- **")[1:]
    plain = [" ".join(item.split("\n\n")[0].replace("`", "").split()) for item in items]
    return [(item.partition("**")[0], item.partition("**")[2]) for item in plain]
