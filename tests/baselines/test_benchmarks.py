"""Each benchmark's timed part runs to its end. No test looks at how long it took."""

import gzip
import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from baselines.benchmarks import library as benchmarks
from baselines.process.launch import UnfinishedError
from baselines.workers import clock
from conftest import GARDEN, ROOT


def result_of(*arguments):
    command = [sys.executable, "-m", "baselines.benchmarks.time_queries", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)


def test_fresh_pages_are_filled_twice_in_each_round():
    assert [len(pair) for pair in result_of("fresh_memory")] == [2] * 3


def test_every_sampler_is_timed():
    assert result_of("samples", GARDEN).keys() >= {"ours", "pyAgrum's forward sampling"}


@pytest.mark.parametrize(("task", "rounds"), [("cases", 3), ("further", 9)])
def test_both_sides_are_timed_in_each_round(task, rounds):
    assert [len(pair) for pair in result_of(task, GARDEN)] == [2] * rounds


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning", "ignore::FutureWarning")
def test_information_and_fit_equal_the_peers_and_a_difference_fails(monkeypatch):
    from baselines.benchmarks import time_learning as learning

    assert len(learning.information(GARDEN)["seconds"]) == learning.ROUNDS
    assert learning.fit_beside_pyagrum(GARDEN, "100")["difference"] < 1e-9
    fit = learning.joininfer.fit
    monkeypatch.setattr(learning.joininfer, "fit", lambda *given, **_: fit(*given, iterations=2))
    with pytest.raises(SystemExit, match="disagree"):
        learning.fit_beside_pyagrum(GARDEN, "100")


def test_readers_are_timed_beside_pyagrums_on_files_that_we_did_not_write(tmp_path):
    markov = tmp_path / "pair.uai.gz"
    markov.write_bytes(gzip.compress(b"MARKOV\n2\n2 2\n1\n2 0 1\n4\n1 2 3 4\n"))
    found = result_of("reading", GARDEN) | result_of("reading", markov)
    sides = {suffix: [len(pair) for pair in timed["seconds"]] for suffix, timed in found.items()}
    assert sides == {suffix: [2, 2, 2] for suffix in (".bif", ".bifxml", ".xdsl", ".uai")}


def test_a_file_is_read_with_the_options_that_it_needs(write):
    text = GARDEN.read_text().replace("0.6, 0.4", "6, 4", 1)
    assert text != GARDEN.read_text()
    file = write(f"// é\n{text}".encode("latin-1"), "odd.bif")
    assert ".bif" in result_of("reading", file, json.dumps({"encoding": "latin-1", "normalize": True}))


def test_the_longest_files_of_each_format_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(benchmarks, "READ_FILES_PER_FORMAT", 2)
    monkeypatch.setattr(benchmarks, "MIN_READ_CHARACTERS", 5)
    lengths = {"a.bif": 6, "b.bif": 8, "c.bif": 7, "short.net": 4, "d.uai": 5, "other.erg": 9}
    for name, length in lengths.items():
        (tmp_path / name).write_text("é" * length, "latin-1")
    chosen = benchmarks._files_to_read({tmp_path / name: "latin-1" for name in lengths})
    assert [file.name for file in chosen] == ["b.bif", "c.bif", "d.uai"]


def test_the_solve_clock_stops_for_imports_only(tmp_path, monkeypatch):
    """On a clock that moves only when it is told to."""
    now = [0]
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: now[0], now=now))
    (tmp_path / "slow_module.py").write_text("from baselines.workers import clock\nclock.time.now[0] += 100\n")
    monkeypatch.syspath_prepend(tmp_path)

    def action():
        now[0] += 3
        import slow_module

        now[0] += 4
        return slow_module.__name__

    assert clock.timed(action) == ("slow_module", 7)
    assert now == [107]


def test_a_network_that_does_not_finish_leaves_the_others_their_threads(monkeypatch):
    def solve(request, task, model, threads, cores):
        if model.name == "hard":
            raise UnfinishedError("memory")
        return {"quick": 0.1, "slow": 2.0}[model.name] / threads

    monkeypatch.setattr(benchmarks, "_task", solve)
    rows = benchmarks.threads({"prepared": {name: (name, {"auto_cost": 1}) for name in ("hard", "quick", "slow")}})
    assert [(row["subject"], row.get("ours"), row.get("reference")) for row in rows] == [
        ("hard did not finish: memory", None, None),
        ("slow", 1.0, 2.0),
    ]
