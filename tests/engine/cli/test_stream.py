"""`--stream`, and what the command prints when it is stopped early."""

import contextlib
import csv
import io
import json
import signal
import warnings

import pytest

import joininfer
from conftest import GARDEN, readings
from joininfer import LimitError, Solver
from joininfer.anytime.sums import sampling
from joininfer.anytime.sums.answer import AnytimeSums
from joininfer.cli import main
from joininfer.paper.engine import PaperEngine
from oracle import clique


@pytest.fixture
def command(tmp_path, monkeypatch):
    """On a model that is too wide, with a clock that counts its readings."""
    monkeypatch.setattr("joininfer.cli.timing.command_deadline", lambda *_: readings(600))
    monkeypatch.setattr(sampling, "PARTICLE_COUNTS", (61,))
    monkeypatch.setattr(sampling, "ANNEALING_LEVELS", 2)
    joininfer.save(clique(25, size=3), tmp_path / "wide.uai")
    return ["solve", str(tmp_path / "wide.uai"), "--work-limit", "1e3", "--time-limit", "1m", "--threads", "1"]


@pytest.fixture
def cases(write):
    return ["--cases", str(write("id,0\na,0\nb,1\nc,2\n", "cases.csv"))]


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(("task", "key"), [("mpe", "log10_weight"), ("mar", "log10_lower")])
def test_json_has_a_line_for_each_answer(run, command, task, key):
    lines = run(*command, "--task", task, "--stream", "--format", "json").splitlines()
    values = [json.loads(line)[key] for line in lines]
    assert values == sorted(values)
    assert values[0] < values[-1]


@pytest.mark.parametrize("task", ["mpe", "mar", "pr"])
def test_uai_parts_its_solutions_and_warns_once(command, capsys, task):
    assert main([*command, "--task", task, "--stream", "--format", "uai"]) == 0
    out, err = capsys.readouterr()
    lines = out.splitlines()
    assert lines[0] == task.upper()
    assert set(lines[2::2]) == {"-BEGIN-"}
    assert all(before != after for before, after in zip(lines[1::2], lines[3::2]))
    assert len(err.splitlines()) == 1


@pytest.mark.parametrize("task", ["mpe", "mar", "pr"])
@pytest.mark.parametrize(("output", "label"), [("csv", "case"), ("wide", "id")])
def test_csv_has_one_header_and_numbers_its_answers(run, command, cases, task, output, label):
    rows = rows_of(run(*command, *cases, "--task", task, "--stream", "--format", output))
    numbers = [int(row["answer"]) for row in rows]
    assert numbers == sorted(numbers)
    assert set(numbers) == set(range(1, numbers[-1] + 1))
    assert numbers[-1] > 3
    assert list(dict.fromkeys(row[label] for row in rows)) == ["a", "b", "c"]


def test_each_answer_of_a_table_is_flushed_whole(command):
    class Pipe(io.StringIO):
        def flush(self):
            self.write("\f")

    with contextlib.redirect_stdout(Pipe()) as pipe:
        assert main([*command, "--task", "mpe", "--stream", "--seed", "4"]) == 0
    blocks = [block.strip() for block in pipe.getvalue().split("\f") if block]
    assert len(blocks) > 2
    for number, block in enumerate(blocks, 1):
        assert block.startswith(f"answer {number}, after ")
        assert block.splitlines()[-1].startswith("not proved best")


def test_the_seed_reaches_the_search(run, command):
    assert len({run(*command, "--task", "pr", "--format", "csv", "--seed", seed) for seed in (1, 2)}) == 2
    assert "--seed must be a whole number" in run(*command, "--seed", "-1", status=2)


def test_an_exact_answer_is_printed_once_with_its_probability(run):
    out = run("solve", GARDEN, "--task", "mpe", "--stream", "--format", "json")
    assert json.loads(out)["probability"] == joininfer.most_probable(joininfer.load(GARDEN)).probability


def after_calls(monkeypatch, owner, name, count, action):
    """Does it at the start of the method's call with this number."""
    method = getattr(owner, name)
    calls = []

    def counted(*arguments, **keywords):
        calls.append(None)
        if len(calls) == count:
            action()
        return method(*arguments, **keywords)

    monkeypatch.setattr(owner, name, counted)


@pytest.mark.parametrize(
    ("task", "owner", "name", "key"),
    [("mpe", Solver, "most_probable", "log10_weight"), ("pr", AnytimeSums, "_bounded", "log10_z")],
)
@pytest.mark.parametrize(
    ("number", "options"),
    [
        (signal.SIGINT, ["--format", "wide"]),
        (signal.SIGTERM, ["--format", "csv"]),
        (signal.SIGTERM, ["--format", "csv", "--stream"]),
    ],
)
def test_a_signal_loses_no_answer(command, cases, capsys, monkeypatch, number, task, owner, name, key, options):
    # In the second case. A stream bounds each one twice: before planning, and after.
    count = 3 if task == "pr" and "--stream" in options else 2
    after_calls(monkeypatch, owner, name, count, lambda: signal.raise_signal(number))
    assert main([*command, *cases, "--task", task, *options]) == 0
    out, err = capsys.readouterr()
    last_rows = {row.get("case") or row["id"]: row for row in rows_of(out)}
    assert [(bool(row[key]), row["exact"]) for row in last_rows.values()] == [(True, "false")] * 2 + [(False, "false")]
    assert "stopped with 2 of 3 cases answered" in err
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_a_case_that_is_refused_loses_no_other(command, cases, capsys, monkeypatch):
    def refuse():
        raise LimitError("too hard")

    after_calls(monkeypatch, Solver, "most_probable", 2, refuse)
    assert main([*command, *cases, "--task", "mpe"]) == 4
    out, err = capsys.readouterr()
    assert "case b\nnot answered within the limits" in out
    assert out.count("log10 weight") == 2
    assert err == "error: case 'b': too hard\n"


@pytest.mark.parametrize(
    ("task", "owner", "name"), [("mpe", Solver, "most_probable"), ("pr", PaperEngine, "posterior")]
)
def test_ctrl_c_without_a_time_limit_prints_the_cases_so_far(run, write, monkeypatch, task, owner, name):
    after_calls(monkeypatch, owner, name, 3, lambda: signal.raise_signal(signal.SIGINT))
    cases = write("lawn\ndry\ndamp\nsoaked\n", "cases.csv")
    out = run(
        "solve", GARDEN, "--cases", cases, "--task", task, "--strategy", "pairwise", "--format", "wide", status=130
    )
    assert [row["case"] for row in rows_of(out)] == ["1", "2"]


@pytest.mark.parametrize("action", ["ignore", "error"])
def test_no_filter_of_warnings_hides_that_an_answer_is_an_estimate(command, capsys, action):
    with warnings.catch_warnings(action=action):
        assert main([*command, "--task", "pr", "--format", "uai"]) == 0
    assert "not exact" in capsys.readouterr().err
