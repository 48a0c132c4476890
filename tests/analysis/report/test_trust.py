"""What a report must never do: credit a wrong or disturbed run, show a secret, or touch a file of the user's."""

import shutil

import pytest

from analysis.__main__ import main
from analysis.claims.verdicts import verdict
from analysis.comparisons.bands import band_result
from analysis.comparisons.changes import compare
from analysis.comparisons.scores import standings
from analysis.comparisons.speedups import over_best_rival
from analysis.data.cell import PROCESS
from analysis.data.paper import printed_band
from analysis.report.draw import draw
from conftest import ROOT
from joininfer import InputError
from made_up_runs import improving, results_of, tables_of, texts, write_results


@pytest.fixture(autouse=True)
def blank_figures(monkeypatch):
    """Figures are built, but rendering them, which takes most of the time, is left to other tests."""
    monkeypatch.setattr("analysis.figures.drawing.Drawing.rendered", lambda _: (b"png", b"pdf"))


BUSY = {"disturbed": True, "solve_s": 9.0, "process_s": 9.0}
WRONG = {"status": "wrong", "solve_s": 9.0, "score": 87, "detail": "its log10 Z is 42"}


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("bad", [BUSY, BUSY | {"status": "timeout"}, WRONG])
@pytest.mark.parametrize("side", ["ace", "projections_input"])
def test_a_wrong_or_disturbed_run_supports_no_ratio_and_no_verdict(bad, side):
    cells = {"multiway_input": [0.01] * 3, "projections_input": [0.01] * 3, "ace": [6.0] * 3, "libdai": "memory"}
    assert verdict(results_of(dict.fromkeys(printed_band(1), cells)), "band1-ace").text == "reproduced"
    results = results_of(dict.fromkeys(printed_band(1), cells | {side: [bad] * 3}))
    assert {verdict(results, claim).text for claim in ("band1-ace", "only-finisher")} == {"not testable"}
    assert not band_result(results.marginals, 1).speedups
    assert over_best_rival(results.marginals, printed_band(1)[0], "projections_input", PROCESS) is None


def test_a_disturbed_repeat_gives_way_to_the_others_and_an_exact_answer_stays_solved():
    results = results_of(
        {
            "a": {"auto": [1.0, BUSY, BUSY], "mine": improving((1, 80))},
            "b": {"auto": BUSY, "mine": improving((1, 20), disturbed=True)},
        }
    )
    auto, mine, _ = standings(results.marginals, ["a", "b"])
    assert ((auto.solved, auto.par2_s), (mine.networks, mine.score)) == ((2, 2), (1, 80))
    assert [row["auto_s"] for row in texts(tables_of(results)["times"])] == ["1", "D"]
    assert not compare(results_of({"b": {"auto": 1.0, "mine": improving((1, 80))}}), results, "old").changes


def test_wrong_and_disturbed_runs_are_named_on_the_console(tmp_path):
    lines = draw(
        write_results(tmp_path, {"a": {"auto": BUSY, "mine": WRONG, "ace": "timeout", "bp": improving((1, 5))}})
    )
    assert "  mine on a: its log10 Z is 42" in lines and "Of 4 runs, 1 timed out." in lines
    assert "auto on a. Run the same command on a quiet machine." in lines[-1]
    assert not any(line.startswith("Fastest") for line in lines)


def test_nothing_shared_has_a_secret_of_an_earlier_releases_files(tmp_path):
    failed = {"status": "error", "host": "SECRET.lab", "log": "a.txt", "flags": "--table=/home/SECRET/t"}
    failed["detail"] = "SECRET: cannot open /home/SECRET/x"
    name = "/home/SECRET/a.bif"
    url = "https://me:SECRET@data.org/m.uai?token=SECRET"
    config = {"networks": [name, {"name": "web", "url": url}], "compare": "/home/SECRET/old", "mirror": "/SECRET/nets"}
    networks = {name: {"file": name, "warnings": f"{name}, line 2: odd"}}
    run = write_results(tmp_path / "run", {name: {"auto": failed, "mine": improving((1, 50))}}, networks, config)
    (run / "a.txt").write_text(f"SECRET.lab could not fetch {url}")
    raw = contents(run)
    (tmp_path / "index.csv").write_text("folder,title\nshared,a run\n")
    assert main([str(run)]) == main([str(run), "--publish", str(tmp_path / "shared")]) == 0
    drawn = {name: content for name, content in contents(run).items() if name not in raw}
    for files in (drawn, contents(tmp_path / "shared")):
        assert "report.html" in files and not [name for name, content in files.items() if b"SECRET" in content]


@pytest.mark.parametrize("name", ["scores.csv", "figures/cactus.png", "report.html"])
@pytest.mark.parametrize("was_drawn", [False, True])
def test_a_file_of_the_users_that_is_in_the_way_stops_the_drawing(tmp_path, name, was_drawn):
    write_results(tmp_path, {"a": {"auto": 1.0}})
    if was_drawn:
        draw(tmp_path)
    (tmp_path / "figures").mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"has {name}, which"):
        draw(tmp_path)
    assert contents(tmp_path) == before


def test_a_file_that_no_longer_applies_is_deleted_only_if_it_is_as_it_was_drawn(tmp_path):
    (tmp_path / "table2.csv").write_text("mine")
    draw(write_results(tmp_path, {"a": {"auto": 1.0}}))
    (tmp_path / "times.tex").write_text("mine")
    for _ in range(2):
        draw(write_results(tmp_path, {"a": {"auto": {"task": "mpe", "solve_s": 1}}}))
    assert {path.name for path in tmp_path.glob("t*")} == {"table2.csv", "times.tex"}


def test_publishing_again_replaces_only_the_run(tmp_path):
    (tmp_path / "index.csv").write_text("folder,title\nshared,a run\n")
    run = write_results(tmp_path / "run", {"a": {"auto": {"status": "error", "log": "a.txt"}}})
    (run / "a.txt").write_text("log")
    (tmp_path / "shared").mkdir()
    command = [str(run), "--publish", str(tmp_path / "shared")]
    (tmp_path / "shared" / "runs.csv").write_text("mine")
    assert main(command) == 2
    (tmp_path / "shared" / "runs.csv").rename(tmp_path / "shared" / "notes.txt")
    assert main(command) == 0 and (tmp_path / "shared" / "a.txt").exists()
    write_results(run, {"a": {"auto": 1.0}})
    assert main(command) == 0
    assert {path.name for path in tmp_path.glob("shared/*.txt")} == {"notes.txt", "summary.txt"}


@pytest.mark.parametrize(("release", "has_list"), [("817565a", False), ("7e31083", False), ("0a14906", True)])
def test_a_folder_that_an_earlier_release_drew_is_drawn_again_and_loses_nothing(tmp_path, release, has_list):
    shutil.copytree(ROOT / "tests" / "recorded" / f"results_{release}", tmp_path, dirs_exist_ok=True)
    earlier = {"report.html": "<title>JoinInfer: old</title>", "times.md": "old", "seeds.png": "mine"}
    for name, text in earlier.items():
        (tmp_path / name).write_text(text)
    before = contents(tmp_path)
    draw(tmp_path)
    after = contents(tmp_path)
    assert {name for name in before if before[name] != after[name]} <= {"report.html", "times.md", ".drawn"}
    assert after["times.md"].startswith(b"# Solve times") and b"node7" not in after["report.html"]
    assert after.get("before_upgrade/times.md") == (None if has_list else b"old")


def test_the_report_leads_with_the_users_approximate_solver(tmp_path):
    mpe = {"task": "mpe", "log10_weight": -1}
    mine = [improving((1, score), is_own=True, **mpe) for score in (80, 90)]
    lines = draw(write_results(tmp_path, {str(i): {"anytime": mpe, "mine": mine} for i in range(6)}))
    assert lines[0].endswith("over 6 problems and 2 repeats: JoinInfer anytime 100.0; mine 85.0 ± 7.1.")
    assert lines[1] == (
        "mine against JoinInfer anytime, in score: wins 0, ties 0, loses 6. The mean difference is -15 "
        "(95% interval -15 to -15): worse."
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "figures/quality_mpe.pdf" in page.partition("<nav>")[0] and ">A<" not in page
    assert "mine scores more than JoinInfer anytime above the diagonal, on 0 of 6" in page
