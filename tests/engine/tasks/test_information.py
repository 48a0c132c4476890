"""Mutual information against its definition on the full joint table."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import GARDEN
from joininfer import Factor, Model
from joininfer.auto import costs
from joininfer.auto.engine import AutoEngine
from joininfer.tasks import cases
from joininfer.tasks.cases import posterior_batches
from networks import random_network, seeded
from oracle import posterior, queries, summed_onto


def bits_of(pair):
    def entropy(table):
        return -(table[table > 0] * np.log2(table[table > 0])).sum()

    return entropy(pair.sum(0)) + entropy(pair.sum(1)) - entropy(pair)


@pytest.mark.filterwarnings("ignore:the state of")
@given(queries | seeded(random_network), st.integers(0, 99), st.sampled_from(["auto", "auto", "hyjar"]), st.booleans())
def test_the_bits_are_those_of_the_joint_table(query, choice, strategy, in_small_batches):
    model, evidence, likelihoods = query
    variable = list(model.variables)[choice % len(model.variables)]
    joint = posterior(model, evidence, likelihoods)[1]
    with pytest.MonkeyPatch.context() as patch:
        if in_small_batches:
            patch.setattr(cases, "BATCH_CELLS", 1)
            patch.setattr(cases, "MIN_BATCH_CASES", 2)
        if joint is None:
            with pytest.raises(joininfer.ImpossibleEvidenceError):
                joininfer.information(model, variable, evidence, likelihoods=likelihoods, strategy=strategy)
            return
        found = joininfer.information(model, variable, evidence, likelihoods=likelihoods, strategy=strategy)
    others = [name for name in model.variables if name != variable]
    assert found == pytest.approx({v: bits_of(summed_onto(model, joint, [variable, v])) for v in others}, abs=1e-9)
    assert list(found.values()) == sorted(found.values(), reverse=True)
    assert all(bits >= 0 for bits in found.values())


def test_it_takes_one_solve_for_each_state(garden, monkeypatch):
    solves = []
    solve = AutoEngine.posterior
    monkeypatch.setattr(costs, "MAX_SHARED_COST", -1)
    monkeypatch.setattr(AutoEngine, "posterior", lambda *arguments: solves.append(1) or solve(*arguments))
    joininfer.information(garden, "lawn")
    assert len(solves) == 3


def test_independent_variables_have_exactly_none_and_a_weak_link_keeps_its_digits(garden):
    assert joininfer.information(garden, "rain", {"season": "dry"})["sprinkler"] == 0
    assert joininfer.information(garden, "season", do={"rain": "no", "sprinkler": "on"})["lawn"] == 0
    tilt = 1e-9
    model = Model({"a": 2, "b": 2}, [Factor(["a", "b"], [[1 + tilt, 1 - tilt], [1 - tilt, 1 + tilt]])])
    assert joininfer.information(model, "a")["b"] == pytest.approx(tilt**2 / 2 / math.log(2), rel=1e-5, abs=0)


def test_a_variable_that_is_given_has_nothing_to_learn(garden):
    with pytest.warns(UserWarning, match="'rain' is given"):
        assert set(joininfer.information(garden, "rain", {"rain": "no"}).values()) == {0}


def test_the_command(run, garden):
    arguments = ("information", GARDEN, "--variable", "rain", "--observe", "lawn=damp", "--likelihood", "season=1,2")
    expected = joininfer.information(garden, "rain", {"lawn": "damp"}, likelihoods={"season": [1, 2]})
    assert [*json.loads(run(*arguments, "--format", "json"))["information"].items()] == [*expected.items()]
    assert run(*arguments, "--format", "csv").split() == ["variable,bits", *(f"{v},{b}" for v, b in expected.items())]
    assert "did you mean 'rain'" in run("information", GARDEN, "--variable", "rian", status=2)
    assert "once" in run(*arguments, "--variable", "season", status=2)


@pytest.mark.parametrize("task", [("information", "--variable"), ("solve", "--joint")])
def test_a_refusal_advises_only_what_the_task_takes(run, task):
    command, option = task
    message = run(command, GARDEN, option, "lawn", "--work-limit", "1", status=4)
    assert "more evidence" in message
    assert "--time-limit" not in message
    assert "--variable" not in message


@pytest.mark.parametrize("strategy", ["auto", "pairwise"])
def test_many_states_are_taken_in_blocks_with_the_same_answer(monkeypatch, strategy):
    random = np.random.default_rng(0)
    factors = [
        joininfer.Factor(["a", "x"], random.random((3, 11))),
        joininfer.SparseFactor(["b", "x"], [[0, 0], [1, 0], [1, 2], [0, 9], [1, 10]], random.random(5)),
        joininfer.NoisyMax(["a", "x", "c"], [random.dirichlet([1, 1], 3), random.dirichlet([1, 1], 11)]),
    ]
    model = joininfer.Model({"a": 3, "x": 11, "b": 2, "c": 2}, factors)
    keywords = {"likelihoods": {"x": random.random(11), "c": [1, 3]}, "strategy": strategy}
    whole = joininfer.information(model, "x", **keywords)
    sizes = []

    def noted(backend, *arguments):
        sizes.append(len(backend.model.variables["x"]))
        return posterior_batches(backend, *arguments)

    monkeypatch.setattr("joininfer.tasks.information.BLOCK_STATES", 4)
    monkeypatch.setattr("joininfer.tasks.information.posterior_batches", noted)
    assert joininfer.information(model, "x", **keywords) == pytest.approx(whole)
    assert sizes == [4, 4, 3]
