"""`seed` and `improved`: the search's random choices, and each better answer as it is found."""

import itertools
import math

import pandas
import pytest

import joininfer
from conftest import readings
from joininfer import InputError, LimitError
from joininfer.anytime.optima import settings
from joininfer.anytime.optima.annealing import Annealing
from joininfer.anytime.optima.search import LocalSearch
from joininfer.anytime.sums import sampling
from joininfer.auto.planners.optimum.prover import Prover
from oracle import clique, grid

WIDE = clique(40, size=4)
GRID = grid(7)
LIMITS = {"work_limit": 1e6, "threads": 1}


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """Any batch takes one reading of the clock, so they would grow without end."""
    monkeypatch.setattr(sampling, "PARTICLE_COUNTS", (61, 251))
    monkeypatch.setattr(sampling, "ANNEALING_LEVELS", 3)


def search(count=1000, **keywords):
    found = []
    best = joininfer.most_probable(WIDE, time_limit=readings(count), improved=found.append, **LIMITS, **keywords)
    return found, best


def estimate(**keywords):
    return joininfer.solve(GRID, time_limit=readings(1500), work_limit=1000, threads=1, **keywords)


@pytest.mark.parametrize("summed", [0, 3])
def test_each_assignment_is_better_than_the_last_and_has_its_true_weight(summed):
    found, best = search(variables=list(WIDE.variables)[summed:] if summed else None)
    weights = [each.log10_weight for each in found]
    assert len(weights) > 1
    assert all(before < after for before, after in itertools.pairwise(weights))
    assert weights[-1] == best.log10_weight
    for each in found:
        assert each.log10_weight == pytest.approx(joininfer.solve(WIDE, each.assignment).log10_z)
        assert not each.exact
        assert each.log10_upper >= best.log10_upper


@pytest.mark.parametrize("variables", [None, []])
def test_each_estimate_is_new_and_its_bounds_hold_and_never_widen(variables):
    found = []
    result = estimate(improved=found.append, variables=variables)
    assert len(found) > 2
    assert found[-1] is result
    log10_z = joininfer.solve(GRID).log10_z
    for before, after in itertools.pairwise(found):
        assert not before.exact
        assert any(
            getattr(before, key) != getattr(after, key)
            for key in ("log10_lower", "log10_z", "log10_upper", "marginals")
        )
        assert before.log10_lower <= after.log10_lower <= log10_z <= after.log10_upper <= before.log10_upper


@pytest.mark.parametrize("time_limit", [None, "1h"])
@pytest.mark.parametrize("ask", [joininfer.solve, joininfer.most_probable])
def test_an_exact_answer_is_reported_too(garden, ask, time_limit):
    found = []
    answer = ask(garden, time_limit=time_limit, seed=3, improved=found.append, strategy="pairwise")
    assert found == [answer]


def test_a_long_run_of_annealing_reports_before_it_ends(monkeypatch):
    monkeypatch.setattr(settings, "FIRST_ROUND_S", 1)
    monkeypatch.setattr(settings, "OPENING_SHARE", 1)
    monkeypatch.setattr(settings, "RESTARTS_SHARE", 0)
    monkeypatch.setattr(Annealing, "jointly", noting(Annealing.jointly, events := []))
    joininfer.most_probable(WIDE, time_limit=readings(2000), improved=lambda _: events.append("better"), **LIMITS)
    assert events[:3] == ["better", "begun", "better"]


def test_the_prover_reports_before_its_round_ends(monkeypatch):
    monkeypatch.setattr(LocalSearch, "round", lambda *_: None)
    monkeypatch.setattr(Prover, "round", noting(Prover.round, events := []))
    monkeypatch.setattr("joininfer.tasks.best._ranking", refuse)
    joininfer.most_probable(grid(12), time_limit=readings(400), improved=lambda _: events.append("better"))
    assert events[:3] == ["better", "begun", "better"]


def noting(method, events):
    def noted(*arguments):
        events.append("begun")
        found = method(*arguments)
        events.append("ended")
        return found

    return noted


def refuse(*_):
    raise LimitError


def test_the_seed_decides_the_course_of_the_search(monkeypatch):
    # The kernels would read the clock too, at moments that depend on the machine.
    monkeypatch.setattr("joininfer.budget.Meter._report", lambda _: None)
    courses = [tuple(each.log10_weight for each in search(600, seed=seed)[0]) for seed in (0, None, 1, 2**80)]
    assert courses[0] == courses[1]
    assert len(set(courses)) == 3


def test_the_seed_decides_the_samples():
    estimates = [estimate(seed=seed).log10_z for seed in (1, 2)]
    assert estimates[0] != estimates[1]
    assert estimates == pytest.approx([joininfer.solve(GRID).log10_z] * 2, abs=0.2)


def test_the_seed_reaches_each_case_and_an_intervened_model(garden, monkeypatch):
    seeds = []
    monkeypatch.setattr("joininfer.anytime.optima.schedule.best_by_deadline", lambda timed, _: note(timed.query))
    monkeypatch.setattr("joininfer.anytime.sums.answer.AnytimeSums.answer", lambda _, query, *__: note(query))

    def note(query):
        seeds.append(query.seed)
        raise LimitError

    frame = pandas.DataFrame({"0": ["1"]})
    for ask in (joininfer.solve, joininfer.most_probable):
        for model, keywords in ((WIDE, {"evidence": frame}), (garden, {"do": {"rain": "no"}})):
            with pytest.raises(LimitError):
                ask(model, time_limit="1h", seed=7, **keywords, **LIMITS)
    with pytest.raises(LimitError):
        joininfer.Solver(WIDE, **LIMITS).solve_each([{}], time_limit="1h", seed=7)
    assert seeds == [7] * 5


@pytest.mark.parametrize("error", [LimitError("mine"), StopIteration(), MemoryError()])
@pytest.mark.parametrize("ask", [joininfer.solve, joininfer.most_probable])
def test_what_the_function_raises_ends_the_query(ask, error):
    def stop(_):
        raise error

    with pytest.raises(type(error)) as raised:
        ask(WIDE, time_limit="1h", improved=stop, **LIMITS)
    assert raised.value is error


def test_the_function_may_use_the_solver_after_the_time_is_up():
    solver = joininfer.Solver(WIDE, **LIMITS)
    deadline = readings(1000)
    weights = []

    def weigh(found):
        deadline.end_now()
        weights.extend(solver.solve(found.assignment).log10_z for _ in range(3))

    assert solver.most_probable(time_limit=deadline, improved=weigh).log10_weight == pytest.approx(weights[-1])


@pytest.mark.parametrize("ask", [joininfer.solve, joininfer.most_probable])
@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": math.pi}, "seed must be a whole number"),
        ({"improved": []}, "improved must be a function"),
        ({"improved": print, "evidence": pandas.DataFrame({"rain": ["no"]})}, "cannot go with a DataFrame"),
    ],
)
def test_mistakes_are_named(garden, ask, keywords, cause):
    with pytest.raises(InputError, match=cause):
        ask(garden, time_limit=1, **keywords)
