"""Reading a results folder: today's, an earlier release's, and a damaged one."""

import shutil

import pytest

from analysis.comparisons.agreement import runs_by_agreement
from analysis.data.results import Results
from conftest import ROOT
from joininfer import InputError
from made_up_runs import HOSTILE, results_of, write_results, write_tables

RECORDED = ROOT / "tests" / "recorded"


@pytest.mark.parametrize("release", ["817565a", "7e31083", "0a14906"])
def test_a_folder_of_an_earlier_release_redraws_with_the_same_columns(release, tmp_path):
    """The folders are small runs that each release made, with the first line of each of its tables."""
    shutil.copytree(RECORDED / f"results_{release}", tmp_path, dirs_exist_ok=True)
    results = Results.read(tmp_path)
    write_tables(results, tmp_path)
    if release == "0a14906":
        cells = results.studies[1].cells("garden").values()
        assert [(cell.status, cell.score) for cell in cells] == [
            ("ok", 100),
            ("approximate", 98.56381683),
            ("wrong", 0),
        ]
        assert results.user_solvers == ["guess", "liar"]
    else:
        assert results.marginals.cell("Alarm", "auto").is_solved
        assert results.marginals.cell("CELAR6-SUB0_20", "libdai").status == "memory"
    for line in (tmp_path / "released_columns.txt").read_text().splitlines():
        name, released = line.split(" ")
        columns = (tmp_path / name).read_text("utf-8").partition("\n")[0].split(",")
        assert set(released.split(",")) <= set(columns), name


def test_an_earlier_agrees_counts_only_with_another_program():
    agrees = {"solve_s": 1, "agreement": "agrees"}
    cells = {
        "ours": {"auto": agrees, "hyjar": agrees},
        "merlin's": {"merlin": agrees, "ijgp": agrees | {"log10_z": 0}},
        "like": {"libdai": agrees, "weighted": agrees},
        "two": {"auto": agrees, "ace": agrees},
        "published": {"auto": agrees | {"published_error": 1e-7}},
        "erratum": {"auto": agrees | {"published_error": 1e-7}, "hyjar": agrees},
    }
    results = results_of(cells, {"erratum": {"erratum": "wrong"}}, {"solvers": {"weighted": {"like": "libdai"}}})
    assert {run["network"] for run in results.runs if run["agreement"] == "agrees"} == {"two", "published"}
    assert runs_by_agreement(results) == {"agrees": 3, "same_program": 8}
    assert results.marginals.cell("merlin's", "ijgp").values("log10_z") == []


def test_names_stay_text(tmp_path):
    names = [HOSTILE, "NA", "007", "1e5", "True"]
    results = Results.read(write_results(tmp_path, {name: {"007": 1.0} for name in names}))
    assert (list(results.networks), results.engines) == (names, ["007"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.25", "fast", "row 1: solve_s is 'fast', which is not a number"),
        ("0.25", "NaN", "row 1: solve_s is nan, which is not a number"),
        ("ok,", "fine,", "unknown status 'fine'"),
        ("engine", "solver", "no column 'engine'"),
        ("mine", "other", "networks.csv has no such network"),
        (",0.25,2", "", "line 2: its cells do not match the columns"),
        (",", ";", "it has no column 'network'; is it comma-separated"),
        ("0.25,2", "0.25,99", "newer than this release"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(tmp_path, old, new, message):
    path = write_results(tmp_path, {"mine": {"auto": {"solve_s": 0.25, "format": 2}}}) / "runs.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"runs.csv.*{message}"):
        Results.read(tmp_path)


@pytest.mark.parametrize(("published", "source"), [(0.1, "the published ones"), (None, "another engine's")])
def test_a_disagreement_names_the_other_side(published, source):
    run = {"solve_s": 1, "agreement": "disagrees", "max_error": 0.1, "published_error": published}
    cell = results_of({"Alarm": {"auto": run}}).marginals.cell("Alarm", "auto")
    assert cell.reason == f"its marginals differ from {source} by 0.1"


def test_one_unproved_repeat_makes_a_cell_approximate():
    cell = results_of({"mine": {"anytime": ["approximate", 1.0]}}).marginals.cell("mine", "anytime")
    assert (cell.is_solved, cell.is_answered, cell.has_failed) == (False, True, False)
