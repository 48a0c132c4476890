"""Small stand-in solvers, and the workflow's stages without Snakemake, for the tests of the workflow."""

import csv
import sys
import time
from pathlib import Path

import psutil
import pytest

from baselines.driver import gather, run_job
from baselines.driver.schedule import Schedule
from config import settings
from conftest import GARDEN

# Marginals of the garden's shape.
ANSWER = "open('model.uai.MAR', 'w').write('MAR 4 2 .6 .4 2 .66 .34 2 .62 .38 3 .4 .3 .3')"
GRANDCHILD = (
    "import subprocess, sys; "
    "subprocess.Popen([*sys.orig_argv[:2], 'import time; time.sleep(99)', *sys.argv[1:]], start_new_session=True)"
)
# One variable with the weights 1 and 3, and another with 2, 2 and 4. So Z is 32, and the optimum 12.
PAIR = "MARKOV 2 2 3 2 1 0 1 1 2 1 3 3 2 2 4"
PAIR_MARGINALS = "2 2 .25 .75 3 .25 .25 .5"


def hanging_on(runs, log):
    """Code that counts its runs in `log`, and hangs in some. The path is split, so that the command names no file."""
    name = f"{str(log)[:-1]!r} + {str(log)[-1]!r}"
    counting = f"import os, time; open({name}, 'a').write('x'); count = os.path.getsize({name})"
    return f"{counting}; time.sleep(99 * (count in {runs}))"


def survivors(folder):
    return [p for p in psutil.process_iter(["cmdline"]) if f"{folder}/marker" in (p.info["cmdline"] or ())]


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


def request_for(code, folder, *words, **options):
    """Every process of the stand-in has `folder` among its arguments, which `survivors` looks for."""
    return {
        "network": "garden", "engine": "stand-in", "version": "1", "task": "mar", "query": None,
        "executable": sys.executable, "code": {}, "flags": [], "is_exact": True, "has_warm_run": False,
        "definition": {"command": [sys.executable, "-c", code, f"{folder}/marker", *words]},
        "timeout": 20, "memory": 2**28, "tune_allocator": False, "repeats": 1, "repeat_budget": None,
        "min_repeats": 1, "confirm_near_limit": False, "max_waiting": 1, **options,
    }  # fmt: skip


def script(name, text):
    """A shell script in the current folder, as a solver's command."""
    Path(name).write_text(text + "\n")
    return ["sh", name]


def run_stages(forced_rules=(), **overrides):
    """Runs a config in the current folder and in this process. Returns the number of pairs that it timed."""
    base = {"networks": [str(GARDEN)], "offline": True, "timeout": 60, "ablations": [], "tune_allocator": False}
    # The tests count runs, and must pass on a busy machine.
    base["max_waiting"] = 1
    schedule = Schedule(settings.load(base | overrides, []), forced_rules)
    before = _records()
    schedule.start()
    for job in schedule.jobs.values():
        if job.rule == "prepare":
            run_job.prepare(schedule.manifest, job.items, print, processes=1, forced_rules=forced_rules)
        elif job.rule == "time":
            run_job.time_requests(schedule.manifest, job.items, print)
    gather.main(str(schedule.folder / "manifest.json"))
    return len(_records() - before)


def _records():
    return {(path, path.read_bytes()) for path in Path("results").glob("runs/*/*.json")}


def table(name, folder="results"):
    return list(csv.DictReader(Path(folder, f"{name}.csv").read_text("utf-8").splitlines()))


def column(name, of="runs"):
    """By engine, with the last row of each."""
    return {row["engine"]: row[name] for row in table(of)}


@pytest.fixture
def beside_pair(tmp_path, monkeypatch):
    """An empty folder with pair.uai."""
    monkeypatch.chdir(tmp_path)
    Path("pair.uai").write_text(PAIR)


def run(solvers, known=(), **overrides):
    """The `known` engines and these solvers, on pair.uai."""
    return run_stages(**{"networks": ["pair.uai"], "engines": [*known, *solvers], "solvers": solvers} | overrides)
