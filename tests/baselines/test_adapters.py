"""The adapters: on output recorded from the real programs, and on the programs themselves where installed."""

import dataclasses
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import joininfer
from baselines.adapters import ADAPTERS, adapter_for
from baselines.adapters.interface import Invocation, find_executable
from baselines.runs.timed_run import run_once
from baselines.workers import ANSWER_FILE, DEADLINE_VARIABLE
from baselines.workers import joininfer as joininfer_worker
from conftest import GARDEN, ROOT
from oracle import clique, flat, grid

RECORDED = ROOT / "tests" / "recorded"
MARGINAL = [engine for engine, adapter in ADAPTERS.items() if "mar" in adapter.tasks(()) and adapter.is_exact(())]
GARDEN_MARGINALS = flat(joininfer.solve(joininfer.load(GARDEN)))


def invocation_for(engine, folder, model=None, executable="solver", flags=(), settings=None):
    joininfer.save(model or joininfer.load(GARDEN), folder / "prepared.uai")
    model = joininfer.load(folder / "prepared.uai")
    return Invocation(engine, model, folder / "prepared.uai", folder, executable, 120, 2**31, flags, settings or {})


def parsed(engine, recording, tmp_path):
    shutil.copytree(RECORDED / recording, tmp_path, dirs_exist_ok=True)
    outputs = [path.read_text() for path in sorted(tmp_path.glob("stdout.*"))]
    return ADAPTERS[engine].parse(invocation_for(engine, tmp_path), outputs)


@pytest.mark.parametrize("engine", ["libdai", "merlin", "ijgp", "ace"])
def test_recorded_output(tmp_path, engine):
    answer = parsed(engine, engine, tmp_path)
    assert np.concatenate(answer.marginals) == pytest.approx(GARDEN_MARGINALS, abs=answer.rounding + 1e-12)
    assert answer.is_exact
    assert 0 <= (answer.inference_s or 0) <= answer.solve_s < 1


def test_aces_clock_leaves_out_what_it_writes(tmp_path):
    shutil.copytree(RECORDED / "ace", tmp_path, dirs_exist_ok=True)
    outputs = ["Write Input To c2d Time (s) : 2.5E-1\nTotal Time (s) : 1.0", "Pr(e) = 1\nTotal Inference Time (ms) : 5"]
    assert ADAPTERS["ace"].parse(invocation_for("ace", tmp_path), outputs).solve_s == pytest.approx(0.755)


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
    compiling, evaluating = ADAPTERS["ace"].commands(invocation_for("ace", tmp_path, flags=["-cd05"]))
    assert "-Xmx1740m" in compiling and "-Xmx1740m" in evaluating
    assert compiling[-2:] == ["-cd05", "model.uai"]


def test_a_program_is_found_by_file_folder_or_path(tmp_path, monkeypatch):
    folder = tmp_path / "it's $HOME"
    folder.mkdir()
    (folder / "merlin").touch(0o755)
    monkeypatch.setenv("PATH", str(folder))
    places = [{}, {"path": str(folder)}, {"path": str(folder / "merlin")}]
    assert {find_executable(place, "merlin").executable for place in places} == {str(folder / "merlin")}
    assert find_executable({"path": str(tmp_path / "absent")}, "merlin") is None


@pytest.fixture
def namesakes(tmp_path, monkeypatch):
    """Two programs named merlin: one where the workflow runs, and one on PATH."""
    monkeypatch.chdir(tmp_path)
    Path("bin").mkdir()
    for file in ("merlin", "bin/merlin"):
        Path(file).touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))


def located(settings):
    install = adapter_for("mine" if "command" in settings else "merlin", settings).locate(settings)
    return install and str(Path(install.executable).resolve().relative_to(Path.cwd()))


@pytest.mark.parametrize(
    "settings",
    [
        *({"path": path} for path in ("./merlin", ".", "./", "bin/../merlin")),
        {"command": ["./merlin"]},
        {"command": ["merlin"], "path": "."},
    ],
)
def test_a_path_is_never_looked_up_on_path(namesakes, settings):
    assert located(settings) == "merlin"
    Path("merlin").unlink()
    assert located(settings) is None


@pytest.mark.parametrize("settings", [{"path": "merlin"}, {"command": ["merlin"]}])
def test_a_bare_word_that_names_two_programs_is_refused(namesakes, settings):
    with pytest.raises(joininfer.InputError, match=r"write \./merlin or"):
        located(settings)
    Path("merlin").unlink()
    assert located(settings) == "bin/merlin"


def test_a_folder_does_not_hide_a_command_of_its_name(namesakes):
    Path("merlin").unlink()
    Path("merlin").mkdir()
    assert located({"command": ["merlin"]}) == located({}) == "bin/merlin"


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
    invocation = invocation_for(engine, folder, model, install.executable, flags, settings)
    run = run_once(adapter, invocation)
    assert (run.status, run.detail) == ("ok", "")
    expected = flat(joininfer.solve(invocation.model))
    assert np.concatenate(run.answer.marginals) == pytest.approx(expected, abs=run.answer.rounding + 1e-9)


@pytest.mark.parametrize("model", [None, grid(3, size=3, density=0.7)], ids=["Bayesian", "Markov"])
@pytest.mark.parametrize(
    ("engine", "task"),
    [
        (e, t)
        for e in ("auto", "pyagrum", "merlin", "ace", "toulbar2", "toulbar2_vac", "toulbar2_btd")
        for t in ADAPTERS[e].tasks(())
        if t != "mar"
    ],
)
def test_installed_engines_agree_with_ours_on_the_other_tasks(tmp_path, engine, task, model):
    if not (install := ADAPTERS[engine].locate({})):
        pytest.skip(f"{engine} is not installed")
    invocation = invocation_for(engine, tmp_path, model, install.executable)
    query = [1, 3] if task == "mmap" else list(range(len(invocation.model.variables)))
    run = run_once(ADAPTERS[engine], dataclasses.replace(invocation, task=task, query=query))
    assert (run.status, run.detail) == ("ok", "")
    expected = joininfer.most_probable(invocation.model, variables=[] if task == "pr" else map(str, query)).log10_weight
    assert run.trace[-1].values == pytest.approx([expected], abs=1e-6)


def test_an_assignment_that_toulbar2_has_not_proved_is_approximate(tmp_path):
    (tmp_path / "solution").write_text("0 0 1 1\n")
    invocation = dataclasses.replace(invocation_for("toulbar2", tmp_path), query=range(4))
    answer = ADAPTERS["toulbar2"].parse(invocation, ["New solution: 14\nTime limit expired"])
    assert (answer.is_exact, answer.states) == (False, [0, 0, 1, 1])


@pytest.mark.parametrize(
    ("engine", "task"),
    [
        (e, t)
        for e, adapter in ADAPTERS.items()
        if not adapter.is_exact(())
        for t in adapter.tasks(())
        if e != "anytime"
    ],
)
def test_installed_approximate_engines_come_close(tmp_path, engine, task):
    if not (install := ADAPTERS[engine].locate({})):
        pytest.skip(f"{engine} is not installed")
    invocation = invocation_for(engine, tmp_path, None, install.executable)
    query = [1, 3] if task == "mmap" else [0, 1, 2, 3]
    run = run_once(ADAPTERS[engine], dataclasses.replace(invocation, task=task, query=query))
    assert run.status == "approximate"
    best = joininfer.most_probable(invocation.model, variables=[] if task == "pr" else map(str, query))
    assert run.trace[-1].values == pytest.approx(GARDEN_MARGINALS if task == "mar" else [best.log10_weight], abs=0.1)


def test_the_last_whole_assignment_that_toulbar2_printed_is_its_answer_at_the_limit(tmp_path):
    printed = "New solution: 9\n 0 0 0 0\nNew solution: 7\n 1 1 0 2\nOptimality gap\nNew solution: 5\n 1 1"
    (output := tmp_path / "stdout.0").write_text(printed)
    assert ADAPTERS["toulbar2"].answer_file.read(invocation_for("toulbar2", tmp_path), output).states == [1, 1, 0, 2]


def test_anytime_is_solved_only_where_it_is_exact(tmp_path):
    for model, timeout, status in ((None, 60, "ok"), (clique(70, size=3), 3, "approximate")):
        (folder := tmp_path / status).mkdir()
        invocation = invocation_for("anytime", folder, model, sys.executable)
        query = list(range(len(invocation.sizes)))
        run = run_once(ADAPTERS["anytime"], dataclasses.replace(invocation, task="mpe", query=query, timeout=timeout))
        assert run.status == status and np.isfinite(run.trace[-1].values).all()


def test_libdais_log_z_is_read_from_its_difference_to_a_known_one(tmp_path):
    """The recording is of this chain, on which belief propagation is exact."""
    model = joininfer.Model(
        {"a": 2, "b": 3}, [joininfer.Factor(["a"], [1, 9]), joininfer.Factor(["a", "b"], [[1, 2, 3], [40, 50, 60]])]
    )
    invocation = dataclasses.replace(invocation_for("libdai_bp", tmp_path, model), task="pr")
    answer = ADAPTERS["libdai_bp"].parse(invocation, [(RECORDED / "libdai_pr" / "stdout.0").read_text()])
    assert 10**answer.log10_z == pytest.approx(6 + 9 * 150, rel=1e-4)


def test_toulbar2_tells_weights_apart_that_differ_in_the_eighth_digit(tmp_path):
    if not (install := ADAPTERS["toulbar2"].locate({})):
        pytest.skip("toulbar2 is not installed")
    model = joininfer.Model(
        {str(v): 2 for v in range(20)}, [joininfer.Factor([str(v)], [1, 1 + 4e-8]) for v in range(20)]
    )
    invocation = dataclasses.replace(
        invocation_for("toulbar2", tmp_path, model, install.executable), task="mpe", query=[*range(20)]
    )
    assert run_once(ADAPTERS["toulbar2"], invocation).answer.states == [1] * 20


def test_anytime_is_given_its_seed_and_writes_each_better_answer(tmp_path, monkeypatch):
    invocation = dataclasses.replace(invocation_for("anytime", tmp_path), task="mpe", query=[0, 1, 2, 3], seed=7)
    arguments = ADAPTERS["anytime"].commands(invocation)[0][3:]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(DEADLINE_VARIABLE, "inf")
    written = []

    def search(model, seed=None, improved=None, **_):
        for state in "01" if improved else "":
            best = SimpleNamespace(assignment=dict.fromkeys(model.variables, state), log10_weight=0, exact=False)
            improved(best)
            written.append((seed, ADAPTERS["anytime"].answer_file.read(invocation, tmp_path / ANSWER_FILE).states))
        return improved and best

    monkeypatch.setattr(joininfer, "most_probable", search)
    joininfer_worker.main(*arguments)
    assert written == [(7, [0] * 4), (7, [1] * 4)]


def test_ijgp_gives_no_log_z(tmp_path):
    assert parsed("ijgp", "ijgp", tmp_path).log10_z is None


def test_toulbar2_gets_sorted_scopes_and_is_the_program_if_the_config_has_flags(tmp_path, monkeypatch):
    factors = [joininfer.Factor(["b", "a"], [[1, 2], [3, 4]]), joininfer.Factor(["b"], [5, 6])]
    ADAPTERS["toulbar2"].commands(invocation_for("toulbar2", tmp_path, joininfer.Model({"a": 2, "b": 2}, factors)))
    written = joininfer.load(tmp_path / "model.uai").factors
    assert [(f.scope, f.table.tolist()) for f in written] == [(("1",), [5, 6]), (("0", "1"), [[1, 3], [2, 4]])]
    (tmp_path / "toulbar2").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert ADAPTERS["toulbar2"].locate({"flags": ["-A"]}).executable == str(tmp_path / "toulbar2")


def test_warm_ace_takes_its_fastest_round_after_the_first(tmp_path):
    shutil.copytree(RECORDED / "ace", tmp_path, dirs_exist_ok=True)
    each = "=== compile\nTotal Time (s) : {}\n=== evaluate\nPr(e) = 1\nTotal Inference Time (ms) : 5\n"
    output = "".join(map(each.format, (0.1, 0.3, 0.2, 0.4)))
    assert ADAPTERS["ace"].warm.parse(invocation_for("ace", tmp_path), [output]).solve_s == pytest.approx(0.205)


def test_pyagrums_process_loads_nothing_of_ours():
    code = "import sys, baselines.workers.pyagrum; sys.exit('joininfer' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
