"""The workflow touches only what it wrote."""

import shutil

import pytest

from common import ledger
from conftest import ROOT
from joininfer import InputError


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("name", ["progress.csv", "runs.csv", "run.log", "report.html", "runs/1.json", "jobs/a.sh"])
def test_a_first_run_refuses_a_folder_with_such_a_file_and_leaves_it_as_it_was(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("network,mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"has {name.partition('/')[0]}, which"):
        ledger.claim(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["runs.csv", "progress.csv"])
def test_a_file_that_was_changed_or_added_since_is_refused(tmp_path, name):
    (tmp_path / "notes.md").write_text("mine")
    for _ in range(2):
        with ledger.gathering(tmp_path):
            (tmp_path / "runs.csv").write_text("ours")
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        ledger.claim(tmp_path)


def test_a_run_that_was_killed_while_it_wrote_resumes(tmp_path):
    with pytest.raises(KeyboardInterrupt), ledger.gathering(tmp_path):
        (tmp_path / "runs.csv").write_text("ours")
        raise KeyboardInterrupt
    with ledger.gathering(tmp_path):
        (tmp_path / "runs.csv").unlink()
    assert (tmp_path / ledger.RAW_LEDGER).read_text() == ""


@pytest.mark.parametrize("recorded", ["format_1/results", "format_2/results", "results_817565a", "results_0a14906"])
def test_the_folder_of_an_earlier_release_is_taken_over_but_not_a_users_file_in_it(tmp_path, recorded):
    shutil.copytree(ROOT / "tests" / "recorded" / recorded, tmp_path, dirs_exist_ok=True)
    (tmp_path / "progress.csv").write_text("week,pages")
    with pytest.raises(InputError, match=r"has progress\.csv, which"):
        ledger.claim(tmp_path)
    (tmp_path / "progress.csv").unlink()
    ledger.claim(tmp_path)
    assert "runs.csv" in (tmp_path / ledger.RAW_LEDGER).read_text()
