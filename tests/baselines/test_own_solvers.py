"""A user's solvers, from the config to the rows of runs.csv."""

import dataclasses
import math
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import joininfer
from baselines.judging import scoring
from baselines.process.logs import HEAD_BYTES, TAIL_BYTES
from conftest import ROOT
from datasets import selection
from datasets.catalogue import LeaderBoard, Network, Source
from joininfer import InputError
from oracle import grid
from stand_ins import PAIR_MARGINALS, beside_pair, column, run, run_stages, script, table

RIGHT = f"echo MAR {PAIR_MARGINALS} > $RESULT"
# It is wrong on the first variable, which it calls uniform.
ROUGH = "echo MAR 2 2 .5 .5 3 .25 .25 .5 > $RESULT"

pytestmark = pytest.mark.usefixtures(beside_pair.__name__)


def test_a_record_belongs_to_every_named_file_and_to_the_version():
    Path("answer.txt").write_text(f"MAR {PAIR_MARGINALS}")
    solver = {"command": [*script("solver.sh", 'cp "${1#*=}" $RESULT'), "--from=answer.txt"]}
    assert [run({"mine": solver}), run({"mine": solver})] == [1, 0]
    Path("answer.txt").write_text(f"MAR\n{PAIR_MARGINALS}")
    assert run({"mine": solver}) == 1
    script("solver.sh", ROUGH)
    assert run({"mine": solver}) == 1
    assert run({"mine": solver | {"version": 2}}) == 1
    assert column("version")["mine"].startswith("2, sha256")
    assert run({"mine": solver | {"version": 2}}, seed=5) == 0


def test_paths_start_where_snakemake_runs(monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    for name in ("home", "bin", "mar"):
        Path(name).mkdir()
    script("home/a.sh", RIGHT)
    script("bin/b.sh", f'[ "$1" = mar ] && [ -d "$2" ] && {RIGHT}')
    Path("mine.py").write_text(f"import os; open(os.environ['RESULT'], 'w').write('MAR {PAIR_MARGINALS}')")
    commands = {
        "home": ["sh", "~/a.sh"],
        "folder": ["sh", "bin/b.sh", "mar", "bin/"],
        "shell": ["sh", "-c", "sh bin/b.sh mar ."],
        "module": [sys.executable, "-S", "-m", "mine"],
    }
    run({name: {"command": command} for name, command in commands.items()})
    assert column("status") == dict.fromkeys(commands, "ok")
    assert column("program") == {"home": "home/a.sh", "folder": "bin/b.sh", "shell": "bin/b.sh", "module": "mine.py"}


def test_the_workflows_packages_hide_none_of_a_solvers(monkeypatch):
    Path("site").mkdir()
    Path("site/datasets.py").write_text(f"ANSWER = 'MAR {PAIR_MARGINALS}'")
    Path("mine.py").write_text("import os, datasets; open(os.environ['RESULT'], 'w').write(datasets.ANSWER)")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    run({"mine": {"command": [sys.executable, "-S", "mine.py"]}})
    assert column("status") == {"mine": "ok"}


def test_one_wrong_script_under_two_seeds_outvotes_nobody():
    one = {"command": script("rough.sh", ROUGH), "flags": ["1"]}
    solvers = {"one": one, "two": {"like": "one", "flags": ["2"]}, "declared": {"like": "two", "exact": False}}
    run(solvers, ["auto"])
    assert column("agreement") == {"auto": "alone", "one": "disagrees", "two": "disagrees", "declared": ""}
    assert column("status")["declared"] == "approximate"
    assert [row["probability"] for row in table("marginals")[:2]] == ["0.25", "0.75"]

    def hellinger(p, q):
        return math.sqrt(1 - sum(math.sqrt(a * b) for a, b in zip(p, q)))

    first, second = hellinger([0.25, 0.75], [0.5] * 2), hellinger([0.25, 0.25, 0.5], [1 / 3] * 3)
    assert float(column("error")["declared"]) == pytest.approx(first / 2)
    assert float(column("score")["declared"]) == pytest.approx(100 * second / (first + second))
    assert (column("score")["auto"], column("reference")["declared"]) == ("100", "auto")


def test_like_cannot_go_round_in_a_circle():
    with pytest.raises(InputError, match="circle"):
        run({"a": {"like": "b"}, "b": {"like": "a"}})


@pytest.mark.parametrize(("seconds", "status"), [("-3", "error"), ("4500", "error"), ("nan", "error"), ("0.001", "ok")])
def test_a_solvers_own_time_must_fit_its_process(seconds, status):
    run({"mine": {"command": script("s.sh", f"{RIGHT}; echo took {seconds}"), "seconds": r"took (\S+)"}})
    assert (column("status")["mine"], column("solve_s")["mine"]) == (status, seconds if status == "ok" else "")


def test_every_task_by_placeholders():
    text = f"""echo "$1 $(cat $2) seed $3 limit $4"; echo $1
        case $1 in MAR) echo {PAIR_MARGINALS};; PR) echo 1.505150;; MPE) echo 2 1 2;; MMAP) echo 1 1 2;; esac
        echo finished"""
    command = [*script("s.sh", text), "{task}", "{query}", "{seed}", "{timeout}"]
    tasks = ["mar", "pr", "mpe", "mmap"]
    Path("pair.uai.query").write_text("1 1")
    solvers = {"mine": {"command": command, "result": "stdout", "tasks": tasks}}
    run(solvers, tasks=tasks, seed=7)
    rows = table("runs")
    assert [(row["task"], row["status"]) for row in rows] == [(task, "ok") for task in tasks]
    assert [10 ** float(row["log10_z"] or row["log10_weight"]) for row in rows[1:]] == pytest.approx([32, 12, 16])
    assert "MMAP 1 1 seed 7 limit 60" in Path("results", rows[3]["log"]).read_text()
    assert run(solvers, tasks=tasks, seed=8) == 4
    Path("pair.uai.query").write_text("1 0")
    assert run(solvers, tasks=tasks, seed=8) == 1


def test_a_solver_of_uai_2022_is_killed_at_the_limit_and_its_last_answer_counts():
    text = """[ -s $MODEL ] && [ -s $EVID ] && [ -s $QUERY ] && [ $TIMESEC = 1 ] && [ $MEMKB = 1048576 ] || exit 1
        printf 'MPE\\n2 0 0\\n' > $RESULT; sleep 0.4
        printf -- '-BEGIN-\\n2 1 0\\n-BEGIN-\\n2 1' >> $RESULT; sleep 99"""
    solvers = {"mine": {"command": script("s.sh", text), "tasks": "mpe"}}
    Path("best.sh").write_text("echo MPE 2 1 2 > $RESULT")
    run(solvers | {"best": {"like": "mine", "command": ["sh", "best.sh"]}}, tasks=["mpe"], timeout=1.2, memory="1G")
    assert (column("status")["mine"], column("agreement")["mine"]) == ("approximate", "")
    gaps = [float(row["error"]) for row in table("progress") if row["engine"] == "mine"]
    assert gaps == pytest.approx([math.log10(6), math.log10(2)])
    blind = math.log10(3) / 2 + math.log10(2) * 2 / 3
    assert float(column("score")["mine"]) == pytest.approx(100 * (1 - math.log10(2) / blind))
    assert [row["state"] for row in table("assignments")] == ["1", "2"]


def test_the_leader_board_is_the_reference_where_no_run_does_better(monkeypatch):
    final = Network("final", ("uai2022",), {"model": Source("pair.uai")})
    boards = {"pr": LeaderBoard("pr", 1.5, 3.5), "mpe": LeaderBoard("mpe", 1.1, 0.3)}
    finals = {t: dataclasses.replace(final, name=t, tasks=(t,), leader_board=board) for t, board in boards.items()}
    monkeypatch.setattr(selection, "catalogue", lambda: finals)
    text = "case $RESULT in *.PR) echo PR 2;; *) echo MPE 2 1 $1;; esac > $RESULT"
    rough = {"command": script("s.sh", text), "tasks": list(boards), "exact": False, "flags": [0]}
    run({"rough": rough, "mute": {"like": "rough", "command": ["true"]}}, networks=["uai2022"])
    scores = [float(row["score"]) for row in table("runs")]
    assert scores == pytest.approx([75, 0, 100 * (math.log10(6) - 0.3) / 0.8, 0])
    # The optimum is 1.079, which the board prints as 1.1.
    run({"rough": rough | {"flags": [2]}, "liar": rough | {"exact": True}}, networks=["mpe"])
    assert (column("score")["rough"], column("agreement")["liar"]) == ("100", "disagrees")


def test_output_is_kept_to_its_size_and_tables_without_rows_are_not_written():
    run({"mine": {"command": script("s.sh", "echo first; seq 100000; echo no licence >&2; exit 3")}})
    log = Path("results", column("log")["mine"]).read_text()
    assert "first" in log and "\n100000\n" in log and "bytes left out" in log
    assert log.endswith("no licence\n--- error: exit status 3: no licence ---\n")
    assert len(log) < HEAD_BYTES + TAIL_BYTES + 300
    assert sorted(path.name for path in Path("results").glob("*.csv")) == ["networks.csv", "runs.csv"]


def test_engines_take_turns(monkeypatch):
    monkeypatch.setenv("TURNS", str(Path("turns").absolute()))
    command = script("s.sh", f"printf $1 >> $TURNS; {RIGHT}")
    run({name: {"command": [*command, name]} for name in "abc"}, repeats=3)
    assert Path("turns").read_text() == "abcbcacab"


@pytest.mark.parametrize(("tuned_s", "allocator", "solve_s"), [(0.001, "tuned", "0.001"), (0.009, "plain", "0.002")])
def test_the_allocator_settings_are_kept_where_they_help_and_memory_is_measured_without(tuned_s, allocator, solve_s):
    code = f"""import os
is_tuned = 'hugetlb=1' in os.environ.get('GLIBC_TUNABLES', '')
ballast = b'1' * 2**20 * (120 if is_tuned else 50)
print('took', {tuned_s} if is_tuned else 0.002, '\\nMAR {PAIR_MARGINALS}')"""
    solver = {"command": [sys.executable, "-S", "-c", code], "result": "stdout", "seconds": r"took (\S+)"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("baselines.process.allocator.is_worth_trying", lambda *_: True)
        run({"mine": solver}, tune_allocator=True, repeats=2)
    assert [(row["allocator"], row["solve_s"]) for row in table("runs")] == [(allocator, solve_s)] * 2
    assert all(50 < float(row["memory_mb"]) < 100 for row in table("runs"))


@pytest.mark.parametrize(("least_limit_s", "status", "allocator"), [(1, "ok", "tuned"), (2, "timeout", "plain")])
def test_a_timeout_gets_a_try_with_the_allocator_settings_unless_the_limit_is_short(least_limit_s, status, allocator):
    command = script("s.sh", f'case "$GLIBC_TUNABLES" in *hugetlb=1*) {RIGHT};; *) sleep 60;; esac')
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("baselines.process.allocator.is_worth_trying", lambda *_: True)
        patch.setattr("baselines.process.allocator.MIN_LIMIT_TO_RETRY_S", least_limit_s)
        run({"mine": {"command": command}}, tune_allocator=True, timeout=1)
    assert [(row["status"], row["allocator"]) for row in table("runs")] == [(status, allocator)]


def test_a_noisy_or_of_30_parents_goes_to_the_engines_that_can_take_it():
    states = '<state id="yes"/><state id="no"/>'
    parents = [f"p{index}" for index in range(30)]
    nodes = "".join(f'<cpt id="{name}">{states}<probabilities>0.1 0.9</probabilities></cpt>' for name in parents)
    nodes += f"""<noisymax id="child">{states}<parents>{" ".join(parents)}</parents>
        <strengths>{"0 1 " * 30}</strengths><parameters>{"0.5 0.5 0 1 " * 30}0 1</parameters></noisymax>"""
    Path("gate.xdsl").write_text(f'<smile version="1.0" id="gate"><nodes>{nodes}</nodes></smile>')
    run({"mine": {"command": ["true"]}}, ["auto", "pyagrum"], networks=["gate.xdsl"])
    assert column("status") == {"auto": "ok", "pyagrum": "unsupported", "mine": "unsupported"}
    assert "only full tables" in column("detail")["mine"]
    assert float(table("marginals")[-1]["probability"]) == pytest.approx(0.95**30)


def test_a_results_folder_of_the_second_release_resumes(monkeypatch):
    """It has records of format 2, from a script that is its whole version, and so the same today."""
    monkeypatch.setenv("PATH", "/nowhere")
    shutil.copytree(ROOT / "tests" / "recorded" / "format_2", ".", dirs_exist_ok=True)
    before = table("runs")
    solvers = {"toulbar2": {"path": "./toulbar2"}}
    assert run_stages(networks=["pair.uai"], engines=["toulbar2"], tasks=["mpe"], solvers=solvers, timeout=3) == 0
    assert [{key: row[key] for key in before[0]} for row in table("runs")] == [
        before[0] | {"format": "3", "host": "machine 1"}
    ]


def test_hellinger_distance_runs_from_0_to_1():
    certain = np.array([1.0, 0.0, 0.0, 1.0, 0.0])
    assert scoring.mean_hellinger(certain, certain, [2, 3]) == 0
    assert scoring.mean_hellinger(certain, np.array([0.0, 1.0, 0.0, 1.0, 0.0]), [2, 3]) == 0.5


def test_a_record_belongs_to_a_file_that_is_named_by_its_task():
    script("solve_MAR.sh", RIGHT)
    solvers = {"mine": {"command": ["sh", "solve_{task}.sh"]}}
    assert [run(solvers), run(solvers)] == [1, 0]
    script("solve_MAR.sh", ROUGH)
    assert run(solvers) == 1
    assert column("program") == {"mine": "solve_MAR.sh"}


def test_a_script_that_is_edited_during_a_call_leaves_no_run_under_its_old_version():
    editor = script("editor.sh", f"{RIGHT}; echo '{ROUGH}' > {Path('mine.sh').absolute()}")
    solvers = {"editor": {"command": editor}, "mine": {"command": script("mine.sh", RIGHT)}}
    run(solvers)
    assert column("detail") == {"editor": "", "mine": "mine.sh was changed while the workflow ran"}
    script("mine.sh", RIGHT)
    run(solvers)
    assert column("agreement") == {"editor": "agrees", "mine": "agrees"}


def test_no_solver_takes_the_name_of_the_virtual_best():
    with pytest.raises(InputError, match="row of the scores"):
        run({"virtual best": {"command": ["true"]}})


def test_a_final_under_its_name_on_the_leader_board_leads_to_ours():
    with pytest.raises(InputError, match="did you mean 'pedigree1_mpe'"):
        run({}, ["auto"], networks=["pedigree1"])


def test_the_last_answer_before_a_failed_allocation_counts():
    failing = "echo std::bad_alloc >&2; exit 134"
    commands = {"late": script("late.sh", f"{RIGHT}; {failing}"), "early": script("early.sh", failing)}
    run({name: {"command": command} for name, command in commands.items()})
    assert column("status") == {"late": "approximate", "early": "memory"}


def test_a_work_limit_makes_anytime_estimate_between_its_bounds():
    joininfer.save(grid(6, size=3), "grid.uai")
    solvers = {"anytime": {"flags": ["work_limit=1"], "timeout": 4}}
    run(solvers, ["auto"], networks=["grid.uai"], tasks=["pr"])
    exact, estimate = table("runs")
    assert (estimate["status"], estimate["reference"]) == ("approximate", "auto")
    assert float(estimate["log10_lower"]) <= float(exact["log10_z"]) <= float(estimate["log10_upper"])
