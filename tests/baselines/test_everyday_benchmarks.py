"""The benchmarks of one question, sensitivity and the everyday calls run, and fail on a wrong answer."""

import pytest

import joininfer
from baselines.benchmarks import library, time_questions, timing
from baselines.benchmarks.calls import __main__ as calls
from conftest import GARDEN

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning", "ignore::FutureWarning")


@pytest.fixture(autouse=True)
def one_round(monkeypatch):
    monkeypatch.setattr(timing, "MAX_ROUNDS", 1)
    monkeypatch.setattr(time_questions, "SHAPES", 2)


def test_each_shape_is_timed_on_both_sides():
    found = time_questions.one_question(GARDEN)
    assert {kind: list(map(len, pairs)) for kind, pairs in found.items()} == {
        kind: [2, 2] for kind in ("findings", "function", "table")
    }


def test_a_table_that_is_not_changed_fails(monkeypatch):
    monkeypatch.setattr(joininfer.Model, "with_cpt", lambda model, *_: model)
    with pytest.raises(SystemExit, match="disagree"):
        time_questions.one_question(GARDEN)


def test_sensitivity_is_checked_by_a_finite_difference(monkeypatch):
    assert list(map(len, time_questions.sensitivity(GARDEN))) == [2, 2]
    right = joininfer.sensitivity
    monkeypatch.setattr(joininfer, "sensitivity", lambda *a, **k: right(*a, **k).eval("derivative = derivative + 1"))
    with pytest.raises(SystemExit, match="disagree"):
        time_questions.sensitivity(GARDEN)


def test_each_call_agrees_with_the_peers_and_a_difference_fails(monkeypatch):
    names = ["load", "build", "edit", "solve", "mpe", "sample", "information", "fit", "save", "command"]
    found = calls.time_calls(GARDEN, names)
    assert list(found) == names
    assert all(seconds.keys() >= {"ours", "pyAgrum"} for seconds in found.values())
    monkeypatch.setattr(joininfer.Model, "with_cpt", lambda model, *_: model)
    with pytest.raises(SystemExit, match="in edit, we and pyAgrum disagree"):
        calls.time_calls(GARDEN, ["edit"])


def test_the_rows_have_geometric_means_and_the_worst_shape(monkeypatch):
    pairs = {"Alarm": [[1, 4], [4, 16]], "Asia": [[1, 1], [1, 16]]}
    monkeypatch.setattr(
        library, "_patiently", lambda _, name, *__: dict.fromkeys(("findings", "function", "table"), pairs[name])
    )
    rows = [row for row in library.one_question({"sources": pairs}) if row["benchmark"] == "one_question_table"]
    assert {row["subject"]: row["reference"] / row["ours"] for row in rows} == pytest.approx(
        {"Alarm": 4, "Asia": 4, "all 2 networks": 4, "the worst of 4 shapes, in Asia": 1}
    )
    assert list(library.one_question({"sources": {}})) == []
