"""A tiny whole run, in a folder that `joininfer init` wrote."""

import csv
import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
import yaml

from conftest import GARDEN, ROOT
from joininfer.cli import main
from stand_ins import ANSWER, hanging_on, survivors, table, wait_until

NAME = 'my "own" $net\'s {x}; é'


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "a $study's folder"
    assert main(["init", str(folder)]) == 0
    shutil.copy(GARDEN, folder / "it's $my {garden}.bif")
    return folder


def configure(folder, **config):
    own = {"name": NAME, "path": "it's $my {garden}.bif", "observe": {"season": "wet"}}
    text = yaml.safe_dump(
        {"networks": [own, *config.pop("more", [])], "offline": True, "timeout": 60, "max_waiting": 1, **config}
    )
    (folder / "config" / "config.yaml").write_text(text, encoding="utf-8")


def start(folder, *options):
    environment = {key: value for key, value in os.environ.items() if key != "JOININFER_MIRROR"}
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *options]
    return subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def snakemake(folder, *options, status=0):
    process = start(folder, *options)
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
    assert ",yes," in (results / "table5.csv").read_text("utf-8")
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

    with (folder / "analysis" / "figures" / "drawing.py").open("a") as style:
        style.write("GREY = '#555555'\n")
    drawn = (results / "report.html").stat().st_mtime
    assert "To time: 0 pairs" in snakemake(folder)
    assert (results / "report.html").stat().st_mtime > drawn and runs(folder) == second


def test_a_kill_and_ctrl_c_leave_no_solver_running_and_the_same_command_resumes(folder):
    log = folder / "log"
    code = f"{hanging_on((2, 4), log)}; {ANSWER}"
    command = [sys.executable, "-c", code.replace("4 2 .6 .4", "3"), f"{folder}/marker"]
    solvers = {"one": {"command": command}, "two": {"like": "one"}}
    configure(folder, engines=["one", "two"], solvers=solvers, repeats=2)

    process = start(folder, "results/runs.csv")
    wait_until(lambda: log.exists() and log.read_text() == "xx")
    process.kill()
    process.communicate()
    wait_until(lambda: not survivors(folder))
    assert log.read_text() == "xx"

    process = start(folder, "results/runs.csv")
    wait_until(lambda: log.read_text() == "xxxx")
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate()[1].splitlines()[-1].endswith("run the same command to resume.")
    wait_until(lambda: not survivors(folder))

    snakemake(folder, "results/runs.csv")
    assert [row["status"] for row in runs(folder).values()] == ["ok"] * 4
    assert log.read_text() == "xxxxxx"
    assert not list(folder.glob("results/jobs/*/")) and ": prepared" in (folder / "results" / "run.log").read_text()


def test_as_a_module_it_runs_the_config_that_it_is_given(folder, tmp_path):
    config = {"networks": [str(GARDEN)], "engines": ["auto"], "timeout": 60, "results": "mine", "ablations": []}
    (tmp_path / "Snakefile").write_text(
        f"module bench:\n    snakefile: {str(folder / 'Snakefile')!r}\n    config: {config!r}\n"
        "use rule * from bench as bench_*\n"
    )
    snakemake(tmp_path, "mine/runs.csv")
    assert [(row["network"], row["status"]) for row in table("runs", tmp_path / "mine")] == [("garden", "ok")]
    assert "garden, auto: ok" in (tmp_path / "mine" / "run.log").read_text()


def counting_solver(log, fails_on=0):
    """It adds an x to `log` in each run, and fails in one of them."""
    code = f"{hanging_on((), log)}; assert count != {fails_on}, 'no licence'"
    return {"command": [sys.executable, "-c", f"{code}; {ANSWER.replace('4 2 .6 .4', '3')}"]}


def test_what_is_timed_again_and_what_is_kept(folder):
    log, results = folder / "log", folder / "results"
    settings = {"engines": ["mine"], "solvers": {"mine": counting_solver(log, fails_on=1)}}
    configure(folder, **settings)
    console = snakemake(folder)
    assert "1 run ended in an error" in console and "no licence" in console
    snakemake(folder, "results/runs.csv")
    assert (log.read_text(), runs(folder)[NAME, "mine", "1"]["status"]) == ("xx", "ok")

    configure(folder, **settings, timeout="2m", memory="9G")
    snakemake(folder, "results/runs.csv")
    assert "Nothing to be done" in snakemake(folder, "results/runs.csv") and log.read_text() == "xx"

    (record,) = results.glob("runs/*/*.json")
    record.write_text(record.read_text()[:99])
    assert "is damaged" in snakemake(folder, "results/marginals.csv") and log.read_text() == "xxx"
    shutil.rmtree(results / "runs")
    snakemake(folder, "results/runs.csv")
    assert log.read_text() == "xxxx"
    snakemake(folder, "results/runs.csv", "--forcerun", "ablate", "run_benchmark")
    assert log.read_text() == "xxxx"
    snakemake(folder, "results/runs.csv", "--forceall")
    assert log.read_text() == "xxxxx"
    (record,) = results.glob("runs/*/*.json")
    stored = json.loads(record.read_text())["runs"][0]["process_s"]
    assert float(runs(folder)[NAME, "mine", "1"]["process_s"]) == pytest.approx(stored)

    # A step that cannot write loses nothing.
    before = (results / "runs.csv").read_bytes()
    (results / "jobs" / "last_gather.json").unlink()
    (folder / "baselines" / "judging" / "named_answers.py").write_text("raise SystemExit('no space')")
    assert "no space" in snakemake(folder, status=1)
    assert (results / "runs.csv").read_bytes() == before


def test_a_folder_with_a_broken_file(folder):
    (folder / "models").mkdir()
    shutil.copy(GARDEN, folder / "models" / "花园.bif")
    (folder / "models" / "花园.evid").write_text("lawn=soaked")
    (folder / "models" / "broken.bif").write_text(GARDEN.read_text()[:300])
    for name in ("percent.bif", "observed.bif"):
        shutil.copy(ROOT / "tests" / "cases" / name, folder / "models")
    (folder / "config" / "config.yaml").write_text(
        "networks: [models/, {path: models/observed.bif, evidence: models/observed.bif}, "
        "{name: mended, like: percent, normalize: true}, {name: unobserved, path: models/observed.bif}]\n"
        "engines: [auto, pairwise]\ntimeout: 60s\nmax_waiting: 1\n"
    )
    console = snakemake(folder)
    # Snakemake prints two lines for each job: prepare, time, gather, draw and all.
    assert len(console.splitlines()) < 20 + 2 * 5
    assert "percent is unreadable: models/percent.bif, line 4" in console
    assert "Warning on unobserved: models/observed.bif" in console
    assert "Evidence is read from 花园.evid" in console and "broken is unreadable: models/broken.bif, line" in console
    rows = list(csv.reader((folder / "results" / "marginals.csv").read_text("utf-8").splitlines()))
    assert rows[0] == ["network", "variable", "state", "probability"]
    assert ["花园", "rain", "yes", "0.7421875"] in rows and ["花园", "lawn", "soaked", "1"] in rows
    assert [row["status"] for row in runs(folder).values()] == (["unavailable"] * 2 + ["ok"] * 2) * 2 + ["ok"] * 4
    assert ["mended", "water", "hot", "0.52"] in rows and ["observed", "power", "on", "0.6666666667"] in rows
    assert console.count("Warning on") == 1
    assert "normalize: true" in (folder / "results" / "report.html").read_text("utf-8")


def test_a_results_folder_of_the_first_release_resumes(folder):
    """Its record is of a solver whose version is the checksum of a script, so it is the same one today."""
    shutil.copytree(ROOT / "tests" / "recorded" / "format_1", folder, dirs_exist_ok=True)
    before = runs(folder)
    (record,) = (folder / "results").glob("runs/*/*.json")
    stored = record.read_bytes()
    snakemake(folder, "--configfile", "first.yaml")
    assert all(
        row.items() >= (before[key] | {"format": "3", "host": "machine 1"}).items() for key, row in runs(folder).items()
    )
    assert (runs(folder).keys(), record.read_bytes()) == (before.keys(), stored)
    assert "garden,rain,yes,0.34" in (folder / "results" / "marginals.csv").read_text()


def test_every_task_gets_its_runs_its_table_and_its_plot(folder):
    (liar := folder / "liar").write_text("#!/bin/sh\necho 0 0 0 > solution; echo 'Optimum: 1 and 0.1 seconds.'")
    liar.chmod(0o755)
    more = [{"name": NAME, "variables": ["season", "rain"]}]
    solvers = {"toulbar2": {"path": "./liar"}}
    configure(folder, engines=["auto", "toulbar2"], tasks=["pr", "mpe", "mmap"], more=more, solvers=solvers)
    assert "wrong, and score 0:\n  toulbar2 (mpe) on" in snakemake(folder)
    results = folder / "results"
    rows = list(csv.DictReader((results / "runs.csv").read_text("utf-8").splitlines()))
    assert [(row["task"], row["engine"], row["agreement"]) for row in rows] == [
        ("pr", "auto", "alone"), ("mpe", "auto", "alone"), ("mpe", "toulbar2", "disagrees"), ("mmap", "auto", "alone"),
    ]  # fmt: skip
    assert [10 ** float(row["log10_weight"] or row["log10_z"]) for row in rows] == pytest.approx(
        [0.4, 0.133, 0.114, 0.28]
    )
    chosen = csv.DictReader((results / "assignments.csv").read_text("utf-8").splitlines())
    assert [row["state"] for row in chosen] == ["wet", "yes", "off", "soaked", "wet", "yes"]
    assert "toulbar2" in (results / "mpe.md").read_text() and "toulbar2" not in (results / "mmap.md").read_text()
    assert sorted(path.stem for path in results.glob("figures/cactus*.png")) == [
        "cactus_mmap",
        "cactus_mpe",
        "cactus_pr",
    ]


def test_a_dry_run_and_the_linter_write_nothing(folder):
    shutil.copy(GARDEN, folder / "mirrored.bif")
    configure(folder, engines=["auto"], more=[{"name": "far", "url": "http://127.0.0.1:9/mirrored.bif"}], mirror=".")
    assert "To obtain: far." in snakemake(folder, "-n")
    lints = set(re.findall(r"^ +\* (.*):$", snakemake(folder, "--lint", status=1), re.M))
    # docs/architecture.md gives the reason for this one.
    assert lints == {"Specify a conda environment or container for each rule."}
    assert not (folder / "downloads").exists() and not (folder / "results").exists()


def test_a_folder_that_cannot_be_written_is_one_line(folder):
    configure(folder, engines=["auto"], results="Snakefile/results")
    assert snakemake(folder, status=2).splitlines()[-1].startswith("error: cannot use Snakefile/results")


def test_a_mistake_in_the_config_is_one_line(folder):
    configure(folder, engines=["auto"], repeets=2)
    assert snakemake(folder, status=2).endswith("error: config: unknown key 'repeets'; did you mean 'repeats'?\n")


def test_a_users_file_is_not_replaced(folder):
    configure(folder, engines=["auto"])
    (folder / "results").mkdir()
    (folder / "results" / "progress.csv").write_text("mine")
    assert "progress.csv, which the workflow would replace" in snakemake(folder, "--forceall", status=2)
    assert [(file.name, file.read_text()) for file in (folder / "results").iterdir()] == [("progress.csv", "mine")]
