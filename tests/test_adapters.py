"""The adapters: on output recorded from the real programs, and on the programs themselves where installed."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest

import joininfer
from baselines.adapter import Task, find_program
from baselines.adapters import ADAPTERS, adapter_for
from baselines.agreement import Witness, judge, judge_optima
from baselines.runner import run_once
from conftest import GARDEN, ROOT
from oracle import flat, grid

RECORDED = ROOT / "tests" / "recorded"
MARGINAL = [engine for engine, adapter in ADAPTERS.items() if "mar" in adapter.tasks(())]
GARDEN_MARGINALS = flat(joininfer.solve(joininfer.load(GARDEN)))


def task_for(engine, folder, model=None, program="solver", flags=(), settings=None):
    joininfer.save(model or joininfer.load(GARDEN), folder / "prepared.uai")
    model = joininfer.load(folder / "prepared.uai")
    return Task(engine, model, folder / "prepared.uai", folder, program, flags, 2**31, settings or {})


def parsed(engine, recording, tmp_path):
    shutil.copytree(RECORDED / recording, tmp_path, dirs_exist_ok=True)
    outputs = [path.read_text() for path in sorted(tmp_path.glob("stdout.*"))]
    return ADAPTERS[engine].parse(task_for(engine, tmp_path), outputs)


@pytest.mark.parametrize("engine", ["libdai", "merlin", "ijgp", "ace"])
def test_recorded_output(tmp_path, engine):
    answer = parsed(engine, engine, tmp_path)
    assert np.concatenate(answer.marginals) == pytest.approx(GARDEN_MARGINALS, abs=answer.rounding + 1e-12)
    assert answer.is_exact
    assert 0 <= (answer.inference_s or 0) <= answer.solve_s < 1


def test_aces_clock_leaves_out_what_it_writes(tmp_path):
    shutil.copytree(RECORDED / "ace", tmp_path, dirs_exist_ok=True)
    outputs = ["Write Input To c2d Time (s) : 2.5E-1\nTotal Time (s) : 1.0", "Pr(e) = 1\nTotal Inference Time (ms) : 5"]
    assert ADAPTERS["ace"].parse(task_for("ace", tmp_path), outputs).solve_s == pytest.approx(0.755)


@pytest.mark.parametrize(("printed", "has_copy"), [("", False), ("# ({x0, x1}, (1, 0, 0, 0))", True)])
def test_a_testdai_without_its_copy_of_the_bags_is_told_apart(write, printed, has_copy):
    (program := write(f"#!/bin/sh\ncat >/dev/null; echo '# METHOD'; echo JTREE 1; echo '{printed}'")).chmod(0o755)
    assert ("no bag copy" not in ADAPTERS["libdai"].locate({"path": str(program)}).version) is has_copy


def test_ijgp_says_when_it_was_not_exact(tmp_path):
    assert not parsed("ijgp", "ijgp_approximate", tmp_path).is_exact


@pytest.mark.parametrize(("engine", "fault"), [("merlin", "underflow"), ("ace", "overflow")])
def test_leaving_the_range_of_a_double_with_exit_status_0_is_an_error(tmp_path, engine, fault):
    with pytest.raises(ValueError, match=fault):
        parsed(engine, f"{engine}_{fault}", tmp_path)


def test_ace_gets_its_heap_from_the_limit_and_its_flags(tmp_path):
    compiling, evaluating = ADAPTERS["ace"].commands(task_for("ace", tmp_path, flags=["-cd05"]))
    assert "-Xmx1740m" in compiling and "-Xmx1740m" in evaluating
    assert compiling[-2:] == ["-cd05", "model.uai"]


def test_a_program_is_found_by_file_folder_or_path(tmp_path, monkeypatch):
    folder = tmp_path / "it's $HOME"
    folder.mkdir()
    (folder / "merlin").touch(0o755)
    monkeypatch.setenv("PATH", str(folder))
    places = [{}, {"path": str(folder)}, {"path": str(folder / "merlin")}]
    assert {find_program(place, "merlin").program for place in places} == {str(folder / "merlin")}
    assert find_program({"path": str(tmp_path / "absent")}, "merlin") is None


GENERIC_MERLIN = {
    "command": ["merlin", "-f", "{model}", "-e", "{evidence}", "-t", "MAR", "-a", "cte", "-o", "{model}"],
    "seconds": r"Finished in (\S+) seconds",
}


@pytest.mark.parametrize("model", [None, grid(4, size=3, density=0.7)], ids=["Bayesian", "Markov"])
@pytest.mark.parametrize(
    "engine", [*MARGINAL, "generic", "pyagrum ShaferShenoyMRFInference", "pyagrum VariableElimination"]
)
def test_installed_engines_agree_with_ours(tmp_path, engine, model):
    engine, *flags = engine.split()
    settings = GENERIC_MERLIN if engine == "generic" else {}
    adapter = adapter_for(engine, settings)
    if not (install := adapter.locate(settings)):
        pytest.skip(f"{engine} is not installed")
    folder = Path(tmp_path, "it's $a b")
    folder.mkdir()
    task = task_for(engine, folder, model, install.program, flags, settings)
    run = run_once(adapter, task, timeout=120)
    assert (run.status, run.detail) == ("ok", "")
    expected = flat(joininfer.solve(task.model))
    assert np.concatenate(run.answer.marginals) == pytest.approx(expected, abs=run.answer.rounding + 1e-9)


@pytest.mark.parametrize("model", [None, grid(3, size=3, density=0.7)], ids=["Bayesian", "Markov"])
@pytest.mark.parametrize(
    ("engine", "kind"),
    [(e, t) for e in ("auto", "pyagrum", "merlin", "ace", "toulbar2") for t in ADAPTERS[e].tasks(()) if t != "mar"],
)
def test_installed_engines_agree_with_ours_on_the_other_tasks(tmp_path, engine, kind, model):
    if not (install := ADAPTERS[engine].locate({})):
        pytest.skip(f"{engine} is not installed")
    task = task_for(engine, tmp_path, model, install.program)
    query = [1, 3] if kind == "mmap" else list(range(len(task.model.variables)))
    run = run_once(ADAPTERS[engine], dataclasses.replace(task, kind=kind, query=query), timeout=120)
    assert (run.status, run.detail) == ("ok", "")
    expected = joininfer.most_probable(task.model, variables=[] if kind == "pr" else map(str, query)).log10_weight
    assert (run.answer.log10_z if kind == "pr" else run.log10_weight) == pytest.approx(expected, abs=1e-6)


def test_an_assignment_that_toulbar2_has_not_proved_is_approximate(tmp_path):
    (tmp_path / "solution").write_text("0 0 1 1\n")
    answer = ADAPTERS["toulbar2"].parse(task_for("toulbar2", tmp_path), ["New solution: 14\nTime limit expired"])
    assert (answer.is_exact, answer.states) == (False, [0, 0, 1, 1])


def test_a_lighter_assignment_disagrees_however_many_have_it():
    verdicts = judge_optima({"a": -2.0, "b": -2.0, "c": -1.9999, "d": -1.9999005})
    assert [verdict.agreement for verdict in verdicts.values()] == ["disagrees", "disagrees", "agrees", "agrees"]


def agreements(**witnesses):
    found = {name: Witness(source, np.array([p, 1 - p]), rounding) for name, (source, p, rounding) in witnesses.items()}
    return [verdict.agreement for verdict in judge(found).values()]


def test_agreement_is_at_1e_minus_5_or_the_printed_precision():
    assert agreements(a=("a", 0.5, 0)) == ["alone"]
    assert agreements(a=("a", 0.5, 0), b=("b", 0.500009, 0)) == ["agrees"] * 2
    assert agreements(a=("a", 0.5, 0), b=("b", 0.50002, 0)) == ["disagrees"] * 2
    assert agreements(a=("a", 0.50004, 0), b=("b", 0.5, 5e-5)) == ["agrees"] * 2


def test_the_odd_one_out_disagrees_and_our_strategies_count_as_one():
    assert agreements(a=("a", 0.5, 0), b=("b", 0.5, 0), c=("c", 0.6, 0)) == ["agrees", "agrees", "disagrees"]
    assert agreements(a=("ours", 0.5, 0), b=("ours", 0.5, 0), c=("c", 0.6, 0)) == ["disagrees"] * 3
