"""Building a Bayesian network by name, and reading and changing its tables."""

import io

import numpy as np
import pandas as pd
import pyagrum
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import GARDEN
from joininfer import Factor, InputError, Model, NoisyOr, bayesian_network
from networks import distributions
from oracle import flat

STATES = {"rain": ["no", "yes"], "lawn": ["dry", "wet"]}
PARENTS = {"lawn": ["rain"]}
LAWN = [[0.8, 0.2], [0.1, 0.9]]


def wet(table):
    model = bayesian_network(STATES, PARENTS, {"rain": [0.8, 0.2], "lawn": table})
    return joininfer.solve(model).marginals["lawn"]["wet"]


@pytest.mark.parametrize(
    "table",
    [
        LAWN,
        np.array(LAWN, np.float32),
        {"yes": [0.1, 0.9], "no": [0.8, 0.2]},
        {True: {"wet": 0.9, "dry": 0.1}, False: {"dry": 0.8, "wet": 0.2}},
        pd.DataFrame(LAWN),
        pd.DataFrame(LAWN, STATES["rain"], STATES["lawn"]).iloc[::-1, ::-1],
        pd.DataFrame(LAWN, STATES["rain"], STATES["lawn"]).T,
        pd.read_csv(io.StringIO("Rain,wet,dry\nyes,0.9,0.1\nno,0.2,0.8")),
        NoisyOr(["rain", "lawn"], [0.875], 0.2),
        [pd.Series({"wet": 0.2, "dry": 0.8}), pd.Series({"dry": 0.1, "wet": 0.9})],
        {("yes",): [0.1, 0.9], ("no",): [0.8, 0.2]},
    ],
    ids=range(11),
)
def test_the_forms_of_a_table(table):
    assert wet(table) == pytest.approx(0.34)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (np.transpose(LAWN), "other way round"),
        ([[0.51, 0.5], [0.49, 0.5]], "other way round"),
        ([[0.8, 0.1], [0.1, 0.8]], r"'lawn' given 'rain' = 'no' sums to 0\.9, not 1$"),
        ([[0, 0], [0.1, 0.9]], "is all zeros"),
        ([0.5, 0.5], r"has shape \(2,\); expected \(2, 2\)"),
        ([[1.5, -0.5], [0, 1]], "'lawn': entry -0.5 is negative"),
        ({"no": [0.8, 0.2], "yse": [0.1, 0.9]}, "unknown state 'yse'"),
        ({"no": [0.8, 0.2], "NO": [0.1, 0.9]}, "stands for a state twice"),
        ({"no": [0.8, 0.2]}, "needs"),
        (Factor(["lawn", "rain"], LAWN), "must be over"),
        ({"no": {"dry": 1}, "yes": {"wet": 1}}, "write 0"),
        (pd.DataFrame(np.transpose(LAWN), STATES["rain"], STATES["lawn"]), "sums to 0.9"),
    ],
    ids=range(12),
)
def test_a_faulty_table_is_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        wet(table)
    with pytest.raises(InputError, match=cause):
        bayesian_network(STATES, PARENTS).with_cpt("lawn", table)


@pytest.mark.parametrize(
    ("parents", "tables", "cause"),
    [
        ({"lawn": "rain"}, {}, "must be a list"),
        ({"lawn": ["rian"]}, {}, "did you mean 'rain'"),
        ({"lwan": ["rain"]}, {}, "did you mean 'lawn'"),
        (PARENTS, {"lwan": LAWN}, "did you mean 'lawn'"),
        (PARENTS | {"rain": ["lawn"]}, {}, "cycle: 'rain' -> 'lawn' -> 'rain'"),
        (PARENTS, {"rain": [[0.8], [0.2]]}, "other way round"),
        ([("rain", "lawn")], {}, "parents must be a mapping"),
    ],
    ids=range(7),
)
def test_a_faulty_structure_is_refused(parents, tables, cause):
    with pytest.raises(InputError, match=cause):
        bayesian_network(STATES, parents, tables)


@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_a_frame_is_matched_however_it_is_shuffled(random):
    sizes = dict(zip("abcd", random.integers(2, 4, 4).tolist()))
    model = bayesian_network(dict(sizes), {"d": [*"cab"]})
    table = distributions(random, *(sizes[name] for name in "cabd"), zeros=0)
    frame = model.with_cpt("d", table).cpt("d")
    assert frame.loc[("1", "0", "1"), "1"] == table[1, 0, 1, 1]
    frame = frame.reorder_levels(random.permutation(3).tolist()).sample(frac=1, random_state=0).iloc[:, ::-1]
    for form in (frame, frame.T, frame.reset_index(), table.reshape(-1, sizes["d"])):
        assert model.with_cpt("d", form).table("d").tolist() == table.tolist()
    with pytest.raises(InputError, match="other way round"):
        model.with_cpt("d", table.reshape(-1, sizes["d"]).T)


@pytest.mark.parametrize("is_built", [False, True])
def test_a_changed_model_is_a_new_one(garden, is_built):
    model = Model(garden.variables, garden.factors) if is_built else garden
    before = flat(joininfer.solve(model))
    frame = model.cpt("rain")
    frame.loc["wet"] = [0.33, 0.66]
    changed = model.with_cpt("rain", frame)
    assert joininfer.solve(changed).marginals["rain"]["yes"] == pytest.approx(0.06 + 0.4 * 2 / 3)
    assert changed.factors[1].table[1] == pytest.approx([1 / 3, 2 / 3])
    assert flat(joininfer.solve(model)) == before and model.cpt("rain").loc["wet", "yes"] == 0.7
    assert model.with_cpt("season", model.cpt("season")).table("season").tolist() == [0.6, 0.4]
    assert (changed.parents("season"), changed.parents("lawn")) == ((), ("rain", "sprinkler"))


def test_a_gate_can_replace_a_table_and_a_table_a_gate():
    gated = bayesian_network(STATES, PARENTS).with_cpt("lawn", NoisyOr(["rain", "lawn"], [0.875], 0.2))
    assert gated.cpt("lawn").to_numpy() == pytest.approx(np.array(LAWN))
    assert gated.with_cpt("lawn", np.eye(2)).table("lawn").tolist() == [[1, 0], [0, 1]]


def test_a_change_that_lets_a_row_of_zeros_occur_is_refused():
    model = bayesian_network(STATES, PARENTS, {"rain": [1, 0], "lawn": [[0.8, 0.2], [0, 0]]})
    with pytest.raises(InputError, match="is all zeros"):
        model.with_cpt("rain", [0.5, 0.5])


def test_labels_are_never_read_by_position(garden):
    rows = [pd.Series({"wet": 0.2, "dry": 0.8}), pd.Series({"wet": 0.9, "dry": 0.1})]
    assert Model(STATES, [Factor(["rain", "lawn"], rows)]).factors[0].table.tolist() == LAWN
    assert NoisyOr([*"abc"], pd.Series({"b": 0.75, "a": 0.25})).table[1, 0, 1] == 0.25
    with pytest.raises(InputError, match="cannot match labels"):
        joininfer.NoisyMax(["rain", "lawn"], [rows])
    with pytest.raises(InputError, match="has an axis 'sprinkler'"):
        garden.with_cpt("rain", garden.cpt("rain").rename_axis(index="sprinkler"))
    with pytest.raises(InputError, match="must be a list"):
        bayesian_network({"rain": {"no", "yes"}}, {})


def test_a_noisy_or_whose_default_would_act_on_no_is_refused():
    states = dict.fromkeys("ab", ("yes", "no"))
    with pytest.raises(InputError, match="give present=0"):
        bayesian_network(states, {"b": ["a"]}, {"b": NoisyOr([*"ab"], [0.75])})
    model = bayesian_network(states, {"b": ["a"]}, {"b": NoisyOr([*"ab"], [0.75], present=0)})
    assert model.cpt("b").loc["yes", "yes"] == 0.75


def test_tables_from_pyagrum_and_from_a_csv_file(garden):
    theirs = pyagrum.loadBN(str(GARDEN))
    for name in garden.variables:
        for table in (theirs.cpt(name).topandas(), pd.read_csv(io.StringIO(garden.cpt(name).to_csv()))):
            assert garden.with_cpt(name, table).table(name) == pytest.approx(garden.table(name))


def test_a_markov_network_has_no_parents():
    chain = Model({"a": 2, "b": 2}, [Factor(["a"], [1, 2]), Factor(["a", "b"], [[3, 1], [1, 3]])])
    with pytest.raises(InputError, match="needs a Bayesian network"):
        chain.parents("b")
