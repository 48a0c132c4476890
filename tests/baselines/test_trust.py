"""A wrong answer, a busy machine and a secret, from the config to the raw files."""

import dataclasses
import json
import math
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

import joininfer
from baselines.driver.schedule import Schedule
from baselines.process import launch
from baselines.process.snapshots import SPACING, Snapshots
from config import settings
from conftest import ROOT
from datasets import selection
from datasets.catalogue import LeaderBoard, Network, Source
from oracle import grid
from stand_ins import PAIR, PAIR_MARGINALS, beside_pair, column, run, script, table

pytestmark = pytest.mark.usefixtures(beside_pair.__name__)


def saying(task, answer, **keys):
    return {"command": ["echo", task.upper(), *answer.split()], "result": "stdout", "tasks": [task], **keys}


def judged():
    return {row["engine"]: (row["status"], row["score"] and round(float(row["score"]))) for row in table("runs")}


def test_the_leader_board_refutes_a_log_z(monkeypatch):
    board = LeaderBoard("pr", 1.5, 3.5)
    final = Network("final", ("uai2022",), {"model": Source("pair.uai")}, tasks=("pr",), leader_board=board)
    monkeypatch.setattr(selection, "catalogue", lambda: {"final": final})
    for answer, expected in {"42": ("wrong", 0), "0.5": ("wrong", 50), "1.3": ("ok", 90), "1.505": ("ok", 100)}.items():
        run({"mine": saying("pr", answer)}, networks=["final"])
        assert judged() == {"mine": expected}
        assert ("leader board" in column("detail")["mine"]) is (expected[0] == "wrong")


def test_a_solver_earns_no_score_on_its_own_word_and_cannot_pass_the_ceiling():
    run({"mine": saying("pr", "1.2")}, tasks=["pr"])
    assert judged() == {"mine": ("ok", "")}
    run({"mine": saying("pr", "42"), "twin": {"like": "mine"}}, tasks=["pr"])
    assert judged() == {"mine": ("wrong", 0), "twin": ("wrong", 0)}
    run({"mine": saying("pr", "1.4"), "right": saying("pr", "1.505150")}, ["auto"], tasks=["pr"])
    score = round(100 * (1 - (math.log10(32) - 1.4) / math.log10(72 / 32)))
    assert judged() == {"auto": ("ok", 100), "mine": ("wrong", score), "right": ("ok", 100)}
    assert column("detail")["mine"] == "its log10 Z of 1.4 is refuted by auto, by 0.105"


def test_the_bounds_of_anytime_refute_a_log_z():
    joininfer.save(grid(6, size=3), "grid.uai")
    solvers = {"anytime": {"flags": ["work_limit=1"], "timeout": 4}, "mine": saying("pr", "-999")}
    run(solvers, networks=["grid.uai"], tasks=["pr"])
    assert column("status") == {"anytime": "approximate", "mine": "wrong"}
    assert "the bounds of anytime" in column("detail")["mine"]


def test_an_assignment_of_weight_zero_is_wrong_whatever_its_solver_claims():
    Path("pair.uai").write_text(PAIR.replace("2 1 3 3", "2 0 3 3"))
    run({"sure": saying("mpe", "2 0 0"), "rough": saying("mpe", "2 0 1", exact=False)}, tasks=["mpe"])
    assert judged() == {"sure": ("wrong", 0), "rough": ("wrong", 0)}
    assert not Path("results/assignments.csv").exists()


def test_the_reference_is_called_by_the_engine_that_proved_it():
    solvers = {"finder": saying("mpe", "2 1 2", exact=False), "claimant": saying("mpe", "2 1 2")}
    run(solvers, tasks=["mpe"])
    assert {(row["reference"], row["reference_proved"]) for row in table("runs")} == {("finder", "False")}
    run(solvers, engines=[*solvers, "auto"], tasks=["mpe"])
    assert {(row["reference"], row["reference_proved"]) for row in table("runs")} == {("auto", "True")}


def test_each_repeat_is_judged_by_its_own_answer():
    run({"mine": saying("mpe", "2 1 {seed}")}, tasks=["mpe"], repeats=2, seed=1)
    rows = [(row["status"], round(10 ** float(row["log10_weight"])), row["score"] == "100") for row in table("runs")]
    assert rows == [("wrong", 6, False), ("ok", 12, True)]


@pytest.mark.parametrize("wrapper", [[], ["sh", "-c", '"$@"; true', "sh"]], ids=["alone", "under a shell"])
def test_a_solver_that_answers_when_it_is_told_to_stop_is_scored(wrapper):
    command = script("s.sh", "trap 'echo MPE 2 1 2 > $RESULT; exit' TERM; sleep 99 & wait")
    run({"mine": {"command": [*wrapper, *command], "tasks": ["mpe"]}}, tasks=["mpe"], timeout=1)
    assert judged() == {"mine": ("approximate", 100)}
    assert column("seconds", of="progress") == {"mine": "1"}


def test_no_answer_is_credited_much_later_than_it_came(tmp_path):
    snapshots = Snapshots(tmp_path / "answer", tmp_path, 1000)
    times = [1 + step / 100 for step in range(50)] + [10, 11, 12, 13]
    for size, seconds in enumerate(times, 1):
        (tmp_path / "answer").write_text("x" * size)
        snapshots.look(seconds)
    kept = [seconds for seconds, _ in snapshots.taken]
    assert len(kept) < 12
    assert all(any(seconds <= later < SPACING * seconds for later in kept) for seconds in times)


@pytest.mark.skipif(not Path("/proc/self/schedstat").exists(), reason="only Linux counts the wait for a core")
def test_waiting_for_the_core_is_told_from_sleeping(tmp_path):
    """Three rivals leave it a quarter of its core, so it waits about three times as long as it works."""
    spin = [sys.executable, "-S", "-c", "while True: pass"]
    work = [sys.executable, "-S", "-c", "import time\nwhile time.process_time() < 0.25: pass"]
    # Linux may share a core between sessions first, so each rival has its own, as the run does.
    rivals = [subprocess.Popen(spin, start_new_session=True) for _ in range(3)]
    try:
        for rival in rivals:
            os.sched_setaffinity(rival.pid, [max(os.sched_getaffinity(0))])
        working = launch.supervised([work], tmp_path, 60, 2**30)
        sleeping = launch.supervised([["sleep", "1"]], tmp_path, 60, 2**30)
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()
    assert working.waiting_share > 0.5 > sleeping.waiting_share


@pytest.fixture
def waits(monkeypatch):
    """The share of its time that each of the next runs is said to have waited."""
    shares = []

    def supervised(*arguments, real=launch.supervised, **keywords):
        return dataclasses.replace(real(*arguments, **keywords), wall_s=1.0, waited_s=shares.pop(0))

    monkeypatch.setattr("baselines.runs.timed_run.supervised", supervised)
    monkeypatch.setattr(launch, "supervised", supervised)
    return shares


def test_a_disturbed_run_is_made_again_at_once_and_in_the_next_call(waits):
    solvers = {"mine": saying("mar", f"{PAIR_MARGINALS} # {{seed}}")}
    for shares, disturbed in (
        ([0.8, 0, 0.8, 0.8, 0], ["False", "True", "False"]),
        ([0], ["False"] * 3),
        ([], ["False"] * 3),
    ):
        waits += shares
        run(solvers, repeats=3, max_waiting=0.2)
        assert [(row["seed"], row["disturbed"]) for row in table("runs")] == list(zip("012", disturbed))
        assert not waits


def test_a_benchmark_that_stays_disturbed_gives_no_figure(waits):
    waits += [0.8, 0, 0.8, 0.8]
    assert launch.output_of(["echo", "7"], 60, 2**30, max_waiting=0.2)[1] == "7\n"
    with pytest.raises(launch.UnfinishedError, match="busy"):
        launch.output_of(["echo", "7"], 60, 2**30, max_waiting=0.2)


@pytest.mark.parametrize(("cpu_s", "timed"), [(1, 1), (4.9, 0), (0.01, 0)])
def test_a_run_of_an_earlier_release_that_had_a_fifth_of_a_core_is_made_again(waits, cpu_s, timed):
    waits += [0, 0]
    run(solvers := {"mine": saying("mar", PAIR_MARGINALS)})
    (path,) = Path("results").glob("runs/*/*.json")
    record = json.loads(path.read_text()) | {"format": 2}
    record["runs"][0] |= {"process_s": 5, "cpu_s": cpu_s}
    del record["runs"][0]["waiting_share"]
    path.write_text(json.dumps(record))
    assert run(solvers, max_waiting=0.2) == timed


def test_no_raw_file_or_log_has_a_secret_a_folder_or_the_host(tmp_path, monkeypatch):
    monkeypatch.setattr(platform, "node", lambda: "lab-pc7")
    Path("bad.bif").write_text("network {")
    script("s.sh", 'echo "$0 on lab-pc7"; echo "no $0" >&2; exit 1')
    networks = [str(tmp_path), {"name": "web", "url": "http://me:SECRET@example.invalid/m.uai?token=SECRET"}]
    solver = {
        "command": ["sh", f"{tmp_path}/s.sh"],
        "flags": ["--data={file}"],
        "grid": {"file": [f"{tmp_path}/bad.bif"]},
    }
    run({"mine": solver}, networks=networks, results=str(tmp_path / "results"))
    shared = [*(file for file in Path("results").iterdir() if file.is_file()), *Path("results").glob("runs/*/*.txt")]
    assert len(shared) > 4
    for file in shared:
        assert [word for word in ("SECRET", str(tmp_path), "lab-pc7") if word in file.read_text()] == [], file


def test_the_advice_on_a_missing_engine_keeps_its_link():
    run({"merlin": {"path": "./absent"}})
    assert "github.com/radum2275/merlin" in column("detail")["merlin"]


def test_on_a_cluster_every_job_asks_for_what_the_config_allows():
    networks = ["pair.uai", {"name": "strict", "like": "pair", "singleton_consistency": True, "memory": "100G"}]
    overrides = {"networks": networks, "engines": ["auto"], "ablations": ["pair"], "benchmarks": True}
    schedule = Schedule(settings.load(overrides, [ROOT / "config" / "paper.yaml"]), is_local=False)
    asked = {(job.rule, job.work[0].network): (job.minutes, job.megabytes / 1024) for job in schedule.jobs.values()}
    assert (asked["prepare", "pair"], asked["prepare", "strict"]) == ((65, 65), (125, 101))
    assert {rule for rule, _ in asked} == {"prepare", "time", "ablate", "run_benchmark"}
    assert all(minutes > 60 and gigabytes > 64 for minutes, gigabytes in asked.values())
