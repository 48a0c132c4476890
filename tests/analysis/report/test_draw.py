"""A whole drawing: the summary, the page, the files that it leaves, and the published runs."""

import csv
import shutil

import pytest

from analysis.__main__ import main
from analysis.claims.verdicts import verdicts
from analysis.data import paper
from analysis.data.results import Results
from analysis.report import summary
from analysis.report.contents import Contents
from analysis.report.draw import draw
from analysis.report.publish import collection
from analysis.tables.files import markdown
from conftest import ROOT
from made_up_runs import HOSTILE, results_of, write_results

REFERENCE = ROOT / "results" / "reference"


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    """Figures are built, but rendering them, which takes most of the time, is left to other tests."""
    monkeypatch.setattr("analysis.figures.drawing.Drawing.rendered", lambda _: (b"png", b"pdf"))


def page(folder):
    return (folder / "report.html").read_text("utf-8")


def test_the_summary_covers_all_that_ran_with_its_denominators():
    agrees = {"solve_s": 1.0, "agreement": "agrees"}
    cells = {
        "Asia": {"auto": agrees, "pyagrum": agrees | {"solve_s": 4.0}},
        "mine": {"auto": agrees, "hyjar": agrees | {"solve_s": 2.0}, "pyagrum": "timeout"},
        "hard": {"auto": "timeout"},
        "gone": {"auto": "unavailable"},
    }
    lines = list(summary.findings(results_of(cells, {"Asia": {"set": "small"}, "gone": {"missing": "no route"}})))
    assert lines[0] == (
        "2 of 4 networks solved; 1 could not be had or prepared. By engine: auto 2 of 3; pyAgrum 1 of 2; HYJAR 1 of 1."
    )
    assert lines[1] == "Fastest on the solve clock: auto on 2 of 2."
    assert "2 confirmed by another program or a published answer and 2 confirmed only" in lines[-1]


def test_a_run_leaves_only_what_applies_and_keeps_the_users_files(tmp_path):
    write_results(tmp_path, {name: {"auto": 0.1, "pyagrum": 1.0, "ace": "unavailable"} for name in ("mine", "Alarm")})
    (tmp_path / "notes.md").write_text("mine")
    draw(tmp_path)
    assert {path.stem for path in tmp_path.glob("*.md")} == {
        "notes", "scores", "speedups", "overview", "times", "process_times", "memory", "measures", "scores_by_family",
        "differences",
    }  # fmt: skip
    assert all(len(path.read_text("utf-8").splitlines()) > 1 for path in tmp_path.glob("*.csv"))
    assert not [text for text in ("claims", "Table 1:", "Deviations", ">–<", ">n/a<") if text in page(tmp_path)]
    assert (tmp_path / "figures" / "scatter_auto_pyagrum.pdf").exists()
    draw(write_results(tmp_path, {"mine": {"auto": {"task": "mpe", "solve_s": 1}}}))
    assert {path.stem for path in tmp_path.glob("*.md")} == {"notes", "scores", "mpe", "measures"}
    assert {path.stem for path in tmp_path.glob("figures/*")} == {"cactus_mpe"}


def test_a_failed_cell_leads_to_its_log_and_its_exception_is_not_on_the_first_screen(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "a #1.txt").write_text("Traceback")
    failed = {"status": "error", "detail": "ZeroDivisionError", "log": "logs/a #1.txt"}
    cells = {"a": {"auto": 1.0, "mine": failed}, "b": {"auto": 1.0, "mine": failed | {"log": "logs/deleted.txt"}}}
    assert "  mine on a, b: ZeroDivisionError" in draw(write_results(tmp_path, cells))
    assert '<a href="./logs/a%20%231.txt">E</a>' in page(tmp_path) and "deleted.txt" not in page(tmp_path)
    assert "ZeroDivisionError" not in page(tmp_path).partition("<section>")[0]


def test_names_stay_text_in_every_output(tmp_path):
    draw(write_results(tmp_path, {name: {"auto": 1.0, HOSTILE: 2.0} for name in (HOSTILE, "NA")}))
    for path in tmp_path.glob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row)
    assert page(tmp_path).count("<script>") == 1
    assert not any("<script>" in path.read_text("utf-8") for path in tmp_path.glob("*.md"))


@pytest.mark.parametrize(
    "cells",
    [
        {"hyjar": "unavailable"},
        {"hyjar": "timeout"},
        {"hyjar": "unsupported", "libdai": "error", "mine": {"solve_s": None}, "bp": "approximate"},
    ],
)
def test_the_report_renders_when_little_finished(tmp_path, cells):
    draw(write_results(tmp_path, dict.fromkeys(["Munin2", "Munin3", "BN_30"], cells)))
    assert "Of the paper&#39;s 29 claims: 0 reproduced" in page(tmp_path)


def test_the_config_names_the_earlier_run_and_the_scatter_plots(tmp_path):
    old = write_results(tmp_path / "old", {"a": {"auto": 1.0, "mine": "timeout"}})
    config = {"compare": "../old", "scatter": [["mine", "auto"], ["mine", "absent"]]}
    new = write_results(tmp_path / "new", {"a": {"auto": 1.0, "mine": 1.0}}, config=config)
    lines = draw(new)
    assert lines[0] == "Against old, of 2 pairs of engine and network in both runs: 1 newly solved."
    assert lines[-1] == "No scatter plot has absent, which did not run."
    assert [path.name for path in new.glob("figures/scatter*.png")] == ["scatter_mine_auto.png"]
    assert "newly solved,mar,a,mine" in (new / "changes.csv").read_text()
    shutil.rmtree(old)
    assert draw(new)[-1].startswith("Nothing is compared") and not (new / "changes.csv").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scatter", "auto", "mien"], "'mien' did not run here; the engines are auto"),
        (["--compare", "."], "is this run's own folder"),
        (["--publish", "../elsewhere"], "does not list 'elsewhere'"),
    ],
)
def test_a_wrong_option_is_one_line(tmp_path, monkeypatch, capsys, options, message):
    monkeypatch.chdir(write_results(tmp_path, {"a": {"auto": 1.0}}))
    assert main([".", *options]) == 2
    assert message in capsys.readouterr().err


def test_publishing_copies_the_raw_files_and_links_the_reports(tmp_path):
    (tmp_path / "index.csv").write_text("folder,title\none,the first\ntwo,the second\nthree,not yet run\n")
    run = write_results(tmp_path / "run", {"a": {"auto": {"status": "error", "log": "a.txt"}}})
    for name in ("a.txt", "marginals.csv"):
        (run / name).write_text('File "/home/me/study/worker.py", line 3')
    for name in ("one", "two"):
        assert main([str(run), "--publish", str(tmp_path / name)]) == 0
    assert (tmp_path / "one" / "a.txt").read_text() == 'File "worker.py", line 3'
    assert not (tmp_path / "one" / "marginals.csv").exists()
    assert '<a href="../two/report.html">the second</a>.' in page(tmp_path / "one")
    assert "../one/report.html" in page(tmp_path / "two")
    assert "<h1>Solvers, compared: the second</h1>" in page(tmp_path / "two")


@pytest.mark.parametrize("folder", collection(REFERENCE), ids=lambda folder: folder.name)
def test_the_published_pages_follow_from_the_published_runs(folder):
    results = Results.read(folder)
    tables = {section.table.name: section.table for section in Contents(results, None, ()).sections() if section.table}
    pages = list(folder.glob("*.md"))
    assert pages
    for path in pages:
        assert path.read_text("utf-8") == markdown(tables[path.stem].for_reading()), path.name


def test_the_verdicts_that_reports_call_published_are_the_published_runs():
    found = {verdict.id: verdict.text for verdict in verdicts(Results.read(REFERENCE / "paper"))}
    assert {claim: row["verdict"] for claim, row in paper.published_verdicts().items()} == found
