"""The runner, on small stand-in solvers."""

import json
import os
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import joininfer
from baselines.driver.jobs import Work, batches
from baselines.process.launch import supervised
from baselines.runs import record
from baselines.runs.record import read_record
from baselines.runs.repeats import PreparedNetwork, add_repeat, now
from conftest import GARDEN, ROOT
from joininfer import InputError
from stand_ins import ANSWER, GRANDCHILD, hanging_on, request_for, survivors, wait_until


def complete_record(request, prepared, folder):
    network = PreparedNetwork(prepared, partial(joininfer.load, prepared), {}, folder / "runs")
    since = now()
    while not record.is_complete((found := add_repeat(request, network, since))["runs"], request):
        pass
    return found


@pytest.mark.parametrize(
    ("code", "status", "detail"),
    [
        (ANSWER, "ok", ""),
        ("import time; time.sleep(99)", "timeout", "time limit"),
        ("import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(99)", "timeout", "time limit"),
        (f"{GRANDCHILD}; {ANSWER}", "ok", ""),
        (f"{GRANDCHILD}; import time; time.sleep(99)", "timeout", "time limit"),
        ("import time; x = b'1' * 2**29; time.sleep(99)", "memory", "memory limit"),
        ("import os, time; os.fork(); os.fork(); x = b'1' * 10**8; time.sleep(99)", "memory", "memory limit"),
        ("x = b'1' * 2**60", "memory", "MemoryError"),
        ("import os; os.abort()", "error", "Abort"),
        ("raise SystemExit('no licence')", "error", "exit status 1: no licence"),
        ("import os; os.write(1, bytes(range(256)))", "error", "no model.uai.MAR"),
        (ANSWER.replace(".66", "garbage"), "error", "garbage"),
        (ANSWER.replace(".66", "nan"), "error", "NaN"),
        (ANSWER.replace(".6 .4", "0 0"), "error", "sums to 0"),
        (ANSWER.replace("4 2 .6 .4", "3"), "error", "do not match"),
    ],
)
def test_each_ending_gets_its_status_and_leaves_no_process(tmp_path, code, status, detail):
    request = request_for(code, tmp_path, timeout=0.7 if status == "timeout" else 20, repeats=2)
    runs = complete_record(request, GARDEN, tmp_path)["runs"]
    assert [run["status"] for run in runs] == [status] * (2 if status == "ok" else 1)
    assert detail in runs[0]["detail"]
    assert not survivors(tmp_path)


def test_a_known_allocation_is_measured_within_ten_percent(tmp_path):
    outcome = supervised([[sys.executable, "-S", "-c", "x = b'1' * (300 * 2**20)"]], tmp_path, 60, 2**30)
    assert outcome.peak_bytes == pytest.approx(300 * 2**20, rel=0.1)


def test_a_tiny_program_is_not_charged_for_its_launcher(tmp_path):
    ballast = np.ones(2**25)
    outcome = supervised([["sleep", "0.2"]], tmp_path, 60, 2**30)
    assert 0 < outcome.peak_bytes < 5 * 2**20 < ballast.nbytes


def test_cpu_time_includes_grandchildren(tmp_path):
    code = "import os, time\nif os.fork(): os.wait()\nelse:\n  while time.process_time() < 0.3: pass"
    assert supervised([[sys.executable, "-c", code]], tmp_path, 60, 2**30).cpu_s >= 0.3


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can pin a process")
def test_a_run_has_one_core_and_one_thread(tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "64")
    code = "import os; print(len(os.sched_getaffinity(0)), os.environ['OMP_NUM_THREADS'])"
    supervised([[sys.executable, "-c", code]], tmp_path, 60, 2**30)
    assert (tmp_path / "stdout.0").read_text() == "1 1\n"


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="it takes two cores to pin to")
def test_jobs_that_a_cluster_does_not_bind_claim_different_cores():
    code = "from baselines.process.cores import reserve_cores; print(reserve_cores(1), flush=True); input()"
    environment = os.environ | {"JOININFER_CLUSTER_JOB": "1"}
    start = partial(subprocess.Popen, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=ROOT, env=environment)
    jobs = [start([sys.executable, "-S", "-c", code]) for _ in range(2)]
    claimed = [json.loads(job.stdout.readline()) for job in jobs]
    for job in jobs:
        job.communicate(b"\n")
    assert claimed[0] != claimed[1] and [len(cores) for cores in claimed] == [1, 1]


def test_a_job_takes_whole_networks_unless_a_cluster_could_not_hold_one(monkeypatch):
    work = [Work(None, name, 500, 0) for name in "aaabbc"]
    assert [len(batch) for batch in batches(work)] == [3, 2, 1]
    monkeypatch.setattr("baselines.driver.jobs.MAX_CLUSTER_JOB_S", 1000)
    assert [len(batch) for batch in batches(work)] == [2, 1, 2, 1]


def test_words_reach_the_command_as_text(tmp_path):
    words = ["a b", "it's", '"q"', "$HOME", "${HOME}", "$(date)", "; ls", "*"]
    code = f"import sys; assert sys.argv[2:-1] == {words!r} and sys.argv[-1] == '4'; {ANSWER}"
    assert (
        complete_record(request_for(code, tmp_path, *words, "{variables}"), GARDEN, tmp_path)["runs"][0]["status"]
        == "ok"
    )


def start_job(request, tmp_path):
    """The marker of a finished job is `time-<network>.done`."""
    (tmp_path / "prepared").mkdir(exist_ok=True)
    (tmp_path / "prepared" / "garden.model").write_bytes(GARDEN.read_bytes())
    (tmp_path / "notes").write_text('{"stem": "garden"}')
    manifest = {"results": str(tmp_path), "networks": {request["network"]: {"notes_path": str(tmp_path / "notes")}}}
    job = tmp_path / f"time-{request['network']}.json"
    job.write_text(json.dumps({"items": [request], "forced_rules": [], "manifest": manifest}))
    command = [sys.executable, "-m", "baselines.driver.run_job", job.with_suffix(".done"), job.with_suffix(".log"), "1"]
    return subprocess.Popen(command, cwd=ROOT, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_job_leaves_no_process_and_resumes_at_its_next_repeat(tmp_path, stop):
    log = tmp_path / "log"
    code = f"{GRANDCHILD}; {hanging_on([2], log)}; {ANSWER}"
    request = request_for(code, tmp_path, repeats=3, timeout=99)
    job = start_job(request, tmp_path)
    wait_until(lambda: log.exists() and log.read_text() == "xx" and len(survivors(tmp_path)) == 2)
    job.send_signal(stop)
    assert job.wait() != 0
    wait_until(lambda: not survivors(tmp_path))
    assert not (tmp_path / "time-garden.done").exists()
    assert start_job(request, tmp_path).wait() == 0
    (stored,) = (tmp_path / "runs" / "garden").iterdir()
    assert (len(read_record(stored)["runs"]), log.read_text()) == (3, "xxxx")


def test_runs_never_overlap(tmp_path):
    log = tmp_path / "log"
    code = f"import time; log = open({str(log)!r}, 'ab', 0); log.write(b'('); time.sleep(.3); log.write(b')'); {ANSWER}"
    jobs = [start_job(request_for(code, tmp_path, network=name), tmp_path) for name in "abc"]
    assert [job.wait() for job in jobs] == [0, 0, 0]
    assert log.read_text() == "()()()"


def test_a_budget_caps_the_repeats(tmp_path):
    request = request_for(ANSWER, tmp_path, repeats=5, repeat_budget=1e-6)
    assert len(complete_record(request, GARDEN, tmp_path)["runs"]) == 1


def test_a_verdicts_repeats_pass_the_budget(tmp_path):
    request = request_for(ANSWER, tmp_path, repeats=5, repeat_budget=1e-6, min_repeats=3)
    assert len(complete_record(request, GARDEN, tmp_path)["runs"]) == 3


@pytest.mark.parametrize(
    ("status", "limits", "holds"),
    [
        ("ok", {"timeout": 60}, True),
        ("ok", {"memory": 2**31}, True),
        ("ok", {"timeout": 3}, True),
        ("ok", {"timeout": 1}, False),
        ("ok", {"memory": 2**20}, False),
        ("timeout", {}, True),
        ("timeout", {"timeout": 60}, False),
        ("memory", {"timeout": 60}, True),
        ("memory", {"memory": 2**31}, False),
        ("error", {}, False),
        ("approximate", {}, True),
        ("approximate", {"timeout": 60}, False),
    ],
)
def test_which_runs_hold_under_other_limits(status, limits, holds):
    run = {"status": status, "solve_s": 1, "process_s": 2, "memory_mb": 50, "timeout": 20, "memory": 2**28}
    assert record.is_valid_under_limits(run, run | limits | {"tune_allocator": True}) is holds
    assert not record.is_valid_under_limits(run | {"solve_s": 4500}, run | limits | {"tune_allocator": True})


def test_a_result_near_its_limit_can_be_made_to_need_a_second_run(tmp_path):
    request = request_for("", tmp_path, timeout=10, confirm_near_limit=True)
    near, clear = ({"status": "ok", "process_s": seconds} for seconds in (8.1, 7.9))
    assert [record.is_complete(runs, request) for runs in ([near], [near, near], [clear])] == [False, True, True]


def test_a_lower_limit_loses_no_record(tmp_path):
    # Every run after the first hangs, or it could answer before the signal arrives.
    request = request_for(f"{hanging_on(range(2, 99), tmp_path / 'count')}; {ANSWER}", tmp_path)
    first = complete_record(request, GARDEN, tmp_path)["runs"]
    assert complete_record(request | {"timeout": 1e-4}, GARDEN, tmp_path)["runs"][0]["status"] == "timeout"
    assert complete_record(request | {"timeout": 99}, GARDEN, tmp_path)["runs"] == first


@pytest.mark.parametrize("text", ["", '{"format": 1, "netw', "[]", '{"format": 1}', "\0\0\0"])
def test_a_damaged_record_reads_as_none(write, text):
    assert read_record(write(text)) is None


def test_records_carry_their_format(write):
    first = read_record(ROOT / "tests" / "recorded" / "record_format_1.json")
    assert (first["task"], first["runs"][0]["status"]) == ("mar", "ok")
    with pytest.raises(InputError, match="newer"):
        read_record(write('{"format": 4}'))
