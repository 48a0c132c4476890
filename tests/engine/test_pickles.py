"""Pickles that a release wrote open whole, and still answer what needs a further solve."""

import dataclasses
import pickle
import subprocess
import sys

import pytest

import joininfer
from conftest import ROOT
from joininfer import Explanation, Factor, Model, NoisyMax, NoisyOr, Result, Solver, SparseFactor
from oracle import all_marginals, flat, posterior, summed_onto

RECORDED = ROOT / "tests" / "recorded"
SOAKED = {"lawn": "soaked"}


def unpickled(name, release="0a14906"):
    return pickle.loads((RECORDED / f"pickles_{release}" / f"{name}.pickle").read_bytes())


@pytest.fixture(params=sorted(folder.name.removeprefix("pickles_") for folder in RECORDED.glob("pickles_*")))
def stored(request):
    """For the kinds of object that every release has."""
    return lambda name: unpickled(name, request.param)


def test_a_model_that_was_read_from_a_file(stored, garden):
    model = stored("model_read")
    assert type(model) is Model
    assert model.variables == garden.variables
    assert [f.table.tolist() for f in model.factors] == [f.table.tolist() for f in garden.factors]
    assert joininfer.solve(model, do={"sprinkler": "on"}).marginals["season"]["dry"] == pytest.approx(0.6)


def test_a_model_with_every_kind_of_factor(stored):
    model = stored("model_built")
    assert [type(factor) for factor in model.factors] == [Factor, SparseFactor, NoisyOr, NoisyMax, Factor]
    assert model.factors[2].table[1, 1, 0] == pytest.approx(0.2 * 0.4 * 0.9)
    assert flat(joininfer.solve(model)) == pytest.approx(all_marginals(model, posterior(model)[1]))


@pytest.mark.parametrize(("name", "likelihoods"), [("result", {"season": [1, 2]}), ("result_read", None)])
def test_a_result(stored, garden, name, likelihoods):
    result = stored(name)
    log10_z, joint = posterior(garden, SOAKED, likelihoods)
    assert type(result) is Result
    assert result.log10_z == pytest.approx(log10_z)
    assert flat(result) == pytest.approx(all_marginals(garden, joint))
    assert result.joint(["rain", "sprinkler"]).table == pytest.approx(summed_onto(garden, joint, ["rain", "sprinkler"]))
    assert "lawn (observed)" in repr(result)
    assert flat(pickle.loads(pickle.dumps(result))) == flat(result)


def test_a_result_keeps_its_interventions_and_its_bags(stored):
    result = stored("result_intervened")
    assert list(result.marginals) == ["season", "sprinkler"]
    assert result.joint(["season"]).table == pytest.approx([0.6, 0.4])
    assert "sprinkler (set)" in repr(result)
    assert {bag.strategy for bag in stored("result_pairwise").bags} == {"pairwise"}


def test_an_explanation(stored):
    best = stored("explanation")
    assert type(best) is Explanation
    assert best.assignment == {"season": "wet", "rain": "yes", "sprinkler": "off", "lawn": "soaked"}
    assert [each.probability for each in best.top] == pytest.approx([0.52, 0.253], abs=1e-3)
    assert stored("explanation_read").probability == pytest.approx(best.probability)
    assert pickle.loads(pickle.dumps(stored("explanation"))).probability == best.probability
    some = stored("explanation_of_some")
    marginal = joininfer.solve(stored("model_built"), {"d": "2"}).marginals["a"]
    assert some.probability == pytest.approx(marginal[some.assignment["a"]]) == max(marginal.values())


def test_a_solver_keeps_its_options(stored):
    solver = stored("solver")
    assert type(solver) is Solver
    assert {bag.strategy for bag in solver.solve().bags} == {"multiway"}
    with pytest.raises(joininfer.LimitError, match="1 GB"):
        solver.sample(10**9)


def test_measures_bags_functions_and_errors(stored, garden):
    assert stored("measures").rho == joininfer.measure(garden).rho
    assert stored("bags") == joininfer.solve(garden, strategy="pairwise").bags
    assert [getattr(joininfer, function.__name__) for function in stored("functions")] == stored("functions")
    assert type(stored("error")) is joininfer.LimitError


@pytest.mark.parametrize(
    ("name", "evidence", "variable", "marginal"),
    [
        ("model_intervals", {"age": 40.5}, "dose", {"(0.5,1.5]": 0.4, "(1.5,3]": 0.6}),
        ("model_titles", {"risk": "high risk"}, "dose", {"10": 0.2, "20": 0.8}),
        ("model_titles", {"dose": 20}, "risk", {"Low risk": 7 / 31, "High risk": 24 / 31}),
        ("model_gate", {"a": True}, "m", {"on": 0.82, "off": 0.18}),
        ("model_markov", {"1": "2"}, "0", {"0": 1 / 3, "1": 2 / 3}),
        ("model_other_keys", None, 1, {"False": 0.25, "True": 0.75}),
    ],
)
def test_a_model_takes_evidence_and_is_shown_saved_and_pickled(tmp_path, name, evidence, variable, marginal):
    model = unpickled(name)
    for copy in (model, pickle.loads(pickle.dumps(model))):
        assert joininfer.solve(copy, evidence).marginals[variable] == pytest.approx(marginal)
    assert str(variable) in repr(model) and str(variable) in model._repr_html_()
    joininfer.save(model, tmp_path / "saved.uai")
    assert flat(joininfer.solve(joininfer.load(tmp_path / "saved.uai"))) == pytest.approx(flat(joininfer.solve(model)))


def test_a_factor_keeps_its_labels_and_a_joint_its_states(garden):
    coin = Model({"side": ["heads", "tails"]}, [unpickled("factor_labelled")])
    assert joininfer.solve(coin).marginals["side"] == pytest.approx({"heads": 0.25, "tails": 0.75})
    frame = unpickled("joint").to_frame()
    assert list(frame["sprinkler"]) == ["off", "on", "off", "on"]
    joint = summed_onto(garden, posterior(garden, SOAKED)[1], ["rain", "sprinkler"])
    assert list(frame["probability"]) == pytest.approx(joint.ravel())


def test_a_fit():
    fitted = unpickled("fit")
    assert type(fitted) is joininfer.Fit and "4 cases" in repr(fitted)
    assert (fitted.cases, fitted.converged, fitted.empty_cases, fitted.impossible_cases) == (4, True, ["4"], ["5"])
    assert (fitted.rows_without_data, fitted.never_observed) == ({}, [])
    assert fitted.log10_likelihoods == pytest.approx([-4.60855976, -1.80617997])
    assert joininfer.solve(fitted.model).marginals["season"]["dry"] == pytest.approx(0.75)
    # A field that is added later needs a default.
    assert all(hasattr(fitted, field.name) for field in dataclasses.fields(fitted))


def test_answers_that_a_time_limit_cut_short_do_not_pass_for_exact():
    result, best = unpickled("result_estimated"), unpickled("explanation_unproved")
    assert not result.exact and not best.exact
    assert (result.log10_lower, result.log10_z, result.log10_upper) == pytest.approx((3.969102, 3.993477, 7.309890))
    assert (best.log10_weight, best.log10_upper) == pytest.approx((1.336964, 18.098408))
    assert len(result.to_frame()) == 28 and len(best.to_frame().columns) == len(best.assignment) == 14
    assert "x0" in repr(result) and "x0" in repr(best)


@pytest.mark.parametrize("loads", ["loads", "_loads"], ids=["in C", "in Python"])
def test_former_modules_exist_only_for_unpickling(loads):
    """In a new process, where the pickle is the first to import the library."""
    code = f"""
import importlib.util, pickle, sys
assert pickle.{loads}(sys.stdin.buffer.read()).log10_z < 0
assert "joininfer.queries" not in sys.modules and importlib.util.find_spec("joininfer.queries") is None
from joininfer.queries import solve
"""
    data = (RECORDED / "pickles_7e31083" / "result.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", code], input=data, capture_output=True)
    assert b"line 5" in done.stderr and b"No module named 'joininfer.queries'" in done.stderr
