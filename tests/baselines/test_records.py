"""What a record keeps when the limits change or a rule is forced, and what a call leaves behind. Runs are made up."""

import json
import os
import shutil
from pathlib import Path

import pytest

from baselines.adapters.interface import Answer
from baselines.driver import lifeline, schedule
from baselines.process.launch import ROOT, Outcome
from baselines.runs import repeats
from baselines.runs.timed_run import Run, TimedAnswer
from config import settings
from stand_ins import beside_pair, run, table

pytestmark = pytest.mark.usefixtures(beside_pair.__name__)
EXACT = {"mine": {"command": ["true"]}}
SEEDED = {"mine": {"command": ["true", "{seed}"]}}


def took(seconds, status="ok", megabytes=1, waited_s=0, is_tuned=False):
    outcome = Outcome("exit", wall_s=seconds, peak_bytes=megabytes * 2**20, waited_s=waited_s)
    answers = [TimedAnswer(seconds, Answer([], seconds), [0.25, 0.75, 0.25, 0.25, 0.5])]
    return Run(status, outcome, trace=answers if status in ("ok", "approximate") else [], is_tuned=is_tuned)


@pytest.fixture
def rows_after(monkeypatch):
    """Runs a config that must make exactly the given runs. Gives one column of runs.csv."""

    def rows_after(solvers, runs, column="process_s", **overrides):
        monkeypatch.setattr(repeats, "run_once", lambda *_, is_retry: runs.pop(0))
        run(solvers, **overrides)
        assert not runs
        return [row[column] for row in table("runs")]

    return rows_after


def test_going_back_to_a_lower_limit_loses_no_run_of_either(rows_after):
    rows_after(EXACT, [took(2.9)], timeout=3)
    rows_after(EXACT, [took(3.2), took(3.1)], timeout=60, repeats=3)
    assert rows_after(EXACT, [took(3, "timeout")], timeout=3, repeats=3) == ["2.9", "3"]
    assert rows_after(EXACT, [], timeout=60, repeats=3) == ["2.9", "3.2", "3.1"]


@pytest.mark.parametrize("status", ["approximate", "ok"])
def test_a_quick_look_replaces_no_long_run(rows_after, status):
    rows_after(SEEDED, [took(1), took(60, "approximate")], timeout=60, repeats=2)
    assert rows_after(SEEDED, [took(3, status)], timeout=3, repeats=2) == ["1", "3"]
    assert rows_after(SEEDED, [took(2)], timeout=60, repeats=3) == ["1", "60", "2"]


def test_a_disturbed_run_that_was_made_again_under_other_limits_is_not_reported(rows_after):
    rows_after(EXACT, [took(1), *[took(2, waited_s=1)] * 4], timeout=3, repeats=3, max_waiting=0.2)
    assert rows_after(EXACT, [took(1.5)], timeout=60, repeats=2, max_waiting=0.2) == ["1", "1.5"]
    assert rows_after(EXACT, [], timeout=3, repeats=2, max_waiting=0.2) == ["1", "1.5"]


def test_a_disturbed_warm_run_costs_only_the_warm_time(rows_after):
    Path("ace").mkdir()
    for name in ("compile", "evaluate", "ace.jar"):
        Path("ace", name).touch(0o755)
    runs = [took(1), *[took(2, waited_s=1)] * 2]
    assert rows_after({"ace": {"path": "ace"}}, runs, "disturbed", max_waiting=0.2) == ["False"]
    assert [(row["solve_s"], row["warm_solve_s"]) for row in table("runs")] == [("1", "")]


def test_a_tuned_run_stores_its_own_peak_and_shows_it_if_it_fails(rows_after, monkeypatch):
    monkeypatch.setattr("baselines.process.allocator.is_worth_trying", lambda *_: True)
    tuned = [took(1, status, peak, is_tuned=True) for status, peak in (("ok", 80), ("ok", 90), ("memory", 101))]
    runs = [took(2, megabytes=50), *tuned]
    assert rows_after(EXACT, runs, "memory_mb", tune_allocator=True, repeats=3, memory="100M") == ["50", "50", "101"]
    (path,) = Path("results").glob("runs/*/*.json")
    assert [run["memory_mb"] for run in json.loads(path.read_text())["runs"]] == [80, 90, 101]


def planned(**overrides):
    base = {"networks": ["pair.uai"], "engines": ["mine"], "solvers": EXACT, "offline": True, "ablations": []}
    return schedule.Schedule(settings.load(base | overrides, []))


@pytest.mark.parametrize("rule", ["prepare", "time", "ablate", "run_benchmark"])
def test_a_forced_rule_discards_only_its_own_measurements(rows_after, rule):
    config = {"ablations": ["pair"], "benchmarks": ["reading"]}
    rows_after(EXACT, [took(1)], **config)
    manifest = planned(**config).manifest
    (records,) = Path("results").glob("runs/pair.*")
    ablations = records / "ablations" / f"{manifest['ablations']}.json"
    files = {"ablate": ablations, "run_benchmark": Path(manifest["benchmarks"]["reading"])}
    for file in files.values():
        file.parent.mkdir()
        file.write_text("[]")
    again = [took(2)] if rule == "time" else []
    assert rows_after(EXACT, again, forced_rules=[rule], **config) == ["2" if rule == "time" else "1"]
    assert {name for name, file in files.items() if file.exists()} == files.keys() - {rule}


def test_a_call_that_succeeds_clears_away_the_dead_calls_and_not_the_live_ones():
    dead, live, last = calls = [planned() for _ in range(3)]
    for age, call in enumerate(calls):
        call.start()
        os.utime(call.folder / "manifest.json", (age, age))
        (call.folder / "time-1.log").write_text(f"{age}\n")
    lifeline.hold(dead.folder).close()
    with lifeline.hold(live.folder):
        last.finish()
    assert (list(last.root.iterdir()), Path("results/run.log").read_text()) == ([live.folder], "0\n2\n")


def test_a_change_to_the_shared_code_gathers_again(monkeypatch):
    shutil.copytree(ROOT / "common", "common")
    monkeypatch.setattr(schedule, "ROOT", Path())
    manifest = planned().manifest
    before = schedule.gather_inputs_digest(manifest)
    Path("common/privacy.py").write_text("")
    assert schedule.gather_inputs_digest(manifest) != before
