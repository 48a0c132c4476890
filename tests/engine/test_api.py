"""The Python interface."""

import inspect

import numpy as np
import pytest

import joininfer
from joininfer import Factor, InputError, Model, SparseFactor
from oracle import flat


def test_the_public_names_and_their_arguments_stay():
    assert all(hasattr(joininfer, name) for name in joininfer.__all__)
    query = ["evidence", "likelihoods", "variables", "do"]
    timed = ["time_limit", "seed", "improved"]
    options = ["strategy", "threads", "memory_limit", "work_limit", "progress"]
    assert list(inspect.signature(joininfer.solve).parameters) == ["model", *query, *timed, *options]
    assert list(inspect.signature(joininfer.Solver).parameters) == ["model", *options]


def test_evidence_by_name_or_index_and_likelihoods_by_name_or_order(garden):
    assert flat(joininfer.solve(garden, {"lawn": "soaked"})) == flat(joininfer.solve(garden, {"lawn": 2}))
    soft = joininfer.solve(garden, likelihoods={"season": {"wet": 3, "dry": 1}})
    assert soft.marginals == joininfer.solve(garden, likelihoods={"season": [1, 3]}).marginals
    assert soft.marginals["season"]["wet"] == pytest.approx(1.2 / 1.8)


def test_a_frame_keeps_the_order_of_the_model(garden):
    frame = joininfer.solve(garden).to_frame()
    assert frame["variable"].unique().tolist() == ["season", "rain", "sprinkler", "lawn"]
    assert frame.iloc[3].tolist() == ["rain", "yes", pytest.approx(0.34)]


def test_a_model_keeps_its_own_copy_of_a_table():
    table = np.array([1.0, 3.0])
    model = Model({"a": 2}, [Factor(["a"], table)])
    table[0] = np.nan
    assert flat(joininfer.solve(model)) == pytest.approx([0.25, 0.75])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda m: joininfer.solve(m, {"sprinker": "on"}), "did you mean 'sprinkler'"),
        (lambda m: joininfer.solve(m, {"lawn": "Soked"}), "did you mean 'soaked'"),
        (lambda m: joininfer.solve(m, {"lawn": 3}), "out of range"),
        (lambda m: joininfer.solve(m, {"lawn": -1}), "out of range"),
        (lambda m: joininfer.solve(m, ["lawn"]), "must be a mapping"),
        (lambda m: joininfer.solve(m, likelihoods={"lawn": [1, 1]}), "needs 3 weights"),
        (lambda m: joininfer.solve(m, likelihoods={"rain": [1, np.nan]}), "not finite"),
        (lambda m: joininfer.solve(m, likelihoods={"rain": {"no": 1}}), "no weight for 'yes'"),
        (lambda m: joininfer.solve(m, strategy="hyjr"), "did you mean 'hyjar'"),
        (lambda m: joininfer.solve(m, threads=0), "threads"),
        (lambda m: joininfer.solve(m, memory_limit="lots"), "not a memory size"),
        (lambda m: joininfer.solve(m, work_limit=np.nan), "work limit"),
        (lambda m: joininfer.solve(m).joint(["rain", "rain"]), "twice"),
        (lambda m: joininfer.solve(m).joint("rain"), "list of variable names"),
        (lambda m: joininfer.solve("garden.bif"), "expected a Model"),
        (lambda m: Model({"a": 0}, []), "no states"),
        (lambda m: Model({"a": 2}, [Factor(["a"], [1, 2, 3])]), "shape"),
        (lambda m: Model({"a": 2}, [Factor(["b"], [1, 2])]), "unknown variable"),
        (lambda m: Model({"a": 2}, [SparseFactor(["a"], [[2]], [1])]), "out of range"),
        (lambda m: SparseFactor(["a"], [[1], [1]], [1, 2]), "listed twice"),
        (lambda m: SparseFactor(["a"], [[0.5]], [1]), "whole numbers"),
        (lambda m: Factor(["a"], [1, -1]), "negative"),
        (lambda m: joininfer.from_pgmpy(m), "pgmpy"),
        (lambda m: joininfer.from_pyagrum(m), "pyAgrum"),
    ],
)
def test_mistakes_are_named(garden, call, cause):
    with pytest.raises(InputError, match=cause):
        call(garden)


@pytest.mark.parametrize("strategy", joininfer.STRATEGIES)
def test_only_the_wanted_variables_are_answered_in_the_models_order(garden, strategy):
    solver = joininfer.Solver(garden, strategy=strategy)
    whole, part, none = (solver.solve({"lawn": "damp"}, variables=v) for v in (None, ["lawn", "rain", "rain"], []))
    assert list(part.marginals) == ["rain", "lawn"]
    assert part.marginals["rain"] == pytest.approx(whole.marginals["rain"])
    assert (none.marginals, none.log10_z, len(none.to_frame())) == ({}, pytest.approx(whole.log10_z), 0)
    assert none.joint(["season"]).table == pytest.approx(list(whole.marginals["season"].values()))
    for variables, message in (("rain", "a list of names"), (["rian"], "did you mean")):
        with pytest.raises(joininfer.InputError, match=message):
            solver.solve(variables=variables)
