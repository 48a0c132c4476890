"""What users see of a time limit on mpe and mmap."""

import csv
import io
import math
import pickle
import signal
from datetime import timedelta

import pandas
import pytest

import joininfer
from conftest import GARDEN
from joininfer import InputError, LimitError
from joininfer.anytime.optima.search import LocalSearch
from joininfer.budget import Deadline, Meter, OutOfTime, checked_budget
from joininfer.cli import main
from joininfer.limits import parse_seconds
from oracle import clique

# No exact method gets far on this. The low work limit makes the exact engine's refusal quick.
WIDE = clique(40, size=4)
LIMITS = {"work_limit": 1e6, "threads": 1}


def log10_weight(assignment):
    return sum(math.log10(f.table[tuple(int(assignment[name]) for name in f.scope)]) for f in WIDE.factors)


@pytest.fixture
def wide(tmp_path, monkeypatch):
    """The command for the wide model. Ctrl-C comes in the first round of search, so no test waits for a clock."""
    one_round = LocalSearch.round

    def interrupted(*arguments):
        one_round(*arguments)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(LocalSearch, "round", interrupted)
    joininfer.save(WIDE, tmp_path / "wide.uai")
    return [str(tmp_path / "wide.uai"), "--task", "mpe", "--work-limit", "1e6", "--time-limit", "2m"]


@pytest.fixture
def no_time():
    """On a clock that stands still, so that the grace for a first assignment never runs out."""
    return Deadline(0, lambda: 0)


@pytest.mark.parametrize(
    ("given", "seconds"),
    [("20s", 20), ("500ms", 0.5), ("2m", 120), ("20", 20), (" 1.5 H", 5400), (1e-5, 1e-5), (timedelta(minutes=1), 60)],
)
def test_times_are_read(given, seconds):
    assert parse_seconds(given) == pytest.approx(seconds)


@pytest.mark.parametrize("given", [0, -1, "", "soon", "5x", "1e999", math.nan, math.inf, True, [1]])
def test_a_bad_time_is_refused(garden, given):
    with pytest.raises(InputError, match="time limit must be a positive time"):
        joininfer.most_probable(garden, time_limit=given)


def test_a_deadline_stops_the_kernels(no_time):
    meter = Meter(None)
    problem_of = joininfer.model.model.graph_of(WIDE).problem
    with pytest.raises(OutOfTime), meter.until(no_time), meter.running(checked_budget(1, None, None)) as context:
        for _ in range(100_000):
            problem_of(context)


@pytest.mark.parametrize("strategy", ["auto", "multiway"])
def test_an_easy_query_gets_its_exact_answer(garden, strategy):
    query = {"do": {"sprinkler": "on"}, "likelihoods": {"lawn": [1, 2, 3]}, "top": 3, "strategy": strategy}
    timed = joininfer.most_probable(garden, time_limit="1m", **query)
    assert timed.to_frame().equals(joininfer.most_probable(garden, **query).to_frame())
    assert [(each.exact, each.log10_upper) for each in timed.top] == [(True, timed.log10_weight)] * 3
    assert "proved" not in repr(timed)


def test_a_refusal_names_the_option_where_it_applies():
    with pytest.raises(LimitError, match="--time-limit 20s, or time_limit=20"):
        joininfer.most_probable(WIDE, **LIMITS)
    with pytest.raises(LimitError) as refusal:
        joininfer.sample(WIDE, 1, **LIMITS)
    assert "time" not in str(refusal.value).replace("times", "")


def test_an_unproved_explanation_says_so_everywhere(no_time):
    found = joininfer.most_probable(WIDE, {"3": "2"}, time_limit=no_time, **LIMITS)
    assert found.assignment["3"] == "2"
    assert found.log10_weight == pytest.approx(log10_weight(found.assignment))
    for each in (found, found.top[0], pickle.loads(pickle.dumps(found))):
        assert not each.exact
        assert each.log10_upper > each.log10_weight
        assert "not proved" in repr(each)
        assert "not proved" in each._repr_html_()
    assert found.to_frame().attrs == {"exact": False, "log10_upper": found.log10_upper}


def test_a_frame_of_cases_names_its_unproved_rows(no_time):
    cases = pandas.DataFrame([{"0": "1"}, dict.fromkeys(WIDE.variables, "0")], ["open", "full"])
    with pytest.warns(UserWarning, match="proved best in row 'open'$"):
        frame = joininfer.most_probable(WIDE, cases, time_limit=no_time, **LIMITS)
    assert frame.attrs["exact"] == [False, True]
    assert frame.attrs["log10_weight"] == pytest.approx([log10_weight(row) for _, row in frame.iterrows()])


def test_cases_that_are_far_too_late_are_refused(garden):
    cases = pandas.DataFrame({"lawn": ["dry", "damp", "soaked"]})
    with pytest.raises(LimitError, match="the time was up after 1 of 3 cases"):
        joininfer.most_probable(garden, cases, time_limit=Deadline(-5))


def test_ctrl_c_prints_the_best_so_far(solve, wide):
    answer, _ = solve(*wide)
    assert answer["exact"] is False
    assert answer["log10_upper"] > answer["log10_weight"] == pytest.approx(log10_weight(answer["assignment"]))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.filterwarnings("always")
def test_every_format_says_that_the_answer_is_not_proved(run, wide, capsys):
    assert "not proved best: log10 upper bound" in run("solve", *wide)
    assert {row["exact"] for row in csv.DictReader(io.StringIO(run("solve", *wide, "--format", "csv")))} == {"false"}
    assert main(["solve", *wide, "--format", "uai"]) == 0
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 2
    assert "not proved" in err


def test_the_option_only_adds_keys(solve):
    plain, _ = solve(GARDEN, "--task", "mpe")
    timed, _ = solve(GARDEN, "--task", "mpe", "--time-limit", "1m")
    assert timed | {"seconds": 0} == plain | {"seconds": 0, "exact": True, "log10_upper": plain["log10_weight"]}
    assert "exact" not in plain
