"""A tiny whole run, in a folder that `joininfer init` wrote."""

import csv
import os
import shutil
import signal
import subprocess
import sys

import pytest
import yaml

from conftest import GARDEN
from joininfer.cli import main
from test_runner import ANSWER, hanging_on, wait_until

NAME = 'my "own" $net\'s {x}; é'


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "a $study's folder"
    assert main(["init", str(folder)]) == 0
    shutil.copy(GARDEN, folder / "it's $my {garden}.bif")
    return folder


def configure(folder, **config):
    own = {"name": NAME, "path": "it's $my {garden}.bif", "observe": {"season": "wet"}}
    text = yaml.safe_dump({"networks": [own, *config.pop("more", [])], "offline": True, "timeout": 60, **config})
    (folder / "config" / "config.yaml").write_text(text, encoding="utf-16")


def start(folder):
    environment = {key: value for key, value in os.environ.items() if key != "JOININFER_MIRROR"}
    command = [sys.executable, "-m", "snakemake", "--cores", "2"]
    return subprocess.Popen(
        command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True, start_new_session=True
    )


def snakemake(folder, status=0):
    process = start(folder)
    log = process.communicate()[1]
    assert process.returncode == status, log
    return log


def runs(folder):
    rows = csv.DictReader((folder / "results" / "runs.csv").read_text("utf-8").splitlines())
    return {(row["network"], row["engine"], row["repeat"]): row for row in rows}


def test_a_whole_run_then_additions_then_an_edited_plot(folder):
    late = folder / "late $solver"
    solvers = {"late": {"command": [str(late), "{model}"]}}
    engines = ["auto", "hyjar", "pyagrum", "late"]
    configure(folder, engines=engines, solvers=solvers, more=["Alarm"], ablations=[NAME])
    log = snakemake(folder)
    assert log.count("Not available") == log.count("late is unavailable") == 1
    assert "To time: 3 pairs" in log
    first = runs(folder)
    assert [row["status"] for row in first.values()] == ["ok"] * 3 + ["unavailable"] * 5
    assert {row["agreement"] for row in first.values() if row["status"] == "ok"} == {"agrees"}
    assert 10 ** float(first[NAME, "auto", "1"]["log10_z"]) == pytest.approx(0.4)
    results = folder / "results"
    table1 = list(csv.DictReader((results / "table1.csv").read_text("utf-8").splitlines()))
    assert [(row["network"], row["variables"], row["note"][:7]) for row in table1] == [
        (NAME, "3", ""),
        ("Alarm", "", "missing"),
    ]
    assert (results / "table5.csv").read_text("utf-8").endswith("yes\n")
    assert (results / "figures" / "runtime.png").read_bytes()[:4] == b"\x89PNG"

    # The late solver's answer is wrong on purpose.
    late.write_text("#!/bin/sh\necho MAR 3 2 .5 .5 2 .5 .5 3 .5 .5 0 > $1.MAR\n")
    late.chmod(0o755)
    grid = {"name": "grid", "generator": {"kind": "grid", "size": 3, "domain": 3}, "density": 0.7, "engines": ["auto"]}
    configure(folder, engines=engines, solvers=solvers, more=[grid | {"singleton_consistency": True}])
    assert "To time: 2 pairs" in snakemake(folder)
    second = runs(folder)
    assert all(second[key]["process_s"] == row["process_s"] for key, row in first.items() if row["status"] == "ok")
    assert (second[NAME, "late", "1"]["agreement"], second["grid", "auto", "1"]["status"]) == ("disagrees", "ok")

    with (folder / "analysis" / "style.py").open("a") as style:
        style.write("GREY = '#555555'\n")
    log = snakemake(folder)
    assert "Rule: draw" in log and "Rule: time" not in log


def test_the_same_command_resumes_after_a_kill(folder):
    log = folder / "log"
    code = f"{hanging_on(3, log)}; {ANSWER}"
    solver = {"command": [sys.executable, "-c", code.replace("4 2 .6 .4", "3")]}
    configure(folder, engines=["one", "two"], solvers={"one": solver, "two": solver}, repeats=2)
    process = start(folder)
    wait_until(lambda: log.exists() and log.read_text() == "xxx")
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    snakemake(folder)
    assert [row["status"] for row in runs(folder).values()] == ["ok"] * 4
    assert log.read_text() == "xxxxx"


def test_a_mistake_in_the_config_is_one_line(folder):
    configure(folder, engines=["auto"], repeets=2)
    assert snakemake(folder, status=2).endswith("error: config: unknown key 'repeets'; did you mean 'repeats'?\n")
