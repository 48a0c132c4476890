"""The derivatives of a posterior by the tables' entries, against finite differences of brute force."""

import csv
import io
import json
import math

import numpy as np
import pytest

import joininfer
from conftest import GARDEN
from joininfer import Factor, ImpossibleEvidenceError, InputError, LimitError, Model, NoisyOr, sensitivity
from tests import oracle
from tests.directed_networks import chain, shuffled_network

STEP = 1e-6


def moved(row, state, step):
    """The others give way in proportion, or alike if they are all zero."""
    others = np.arange(len(row)) != state
    shares = row * others if row[others].any() else others
    return row + step * (~others - shares / shares.sum())


def finite_difference(model, entry, probability):
    """Of second order, and to one side, so that no entry becomes negative."""
    scope = [*model.parents(entry.variable), entry.variable]
    *row, state = [model.variables[name].index(own) for name, own in zip(scope, [*entry.parents, entry.state])]
    table = model.table(entry.variable)
    assert entry.value == table[(*row, state)]
    if table.shape[-1] == 1:
        return 0
    step = STEP if entry.value < 0.5 else -STEP
    others = [factor for factor in model.factors if factor.scope[-1] != entry.variable]

    def after(steps):
        changed = table.copy()
        changed[tuple(row)] = moved(table[tuple(row)], state, steps * step)
        return probability(Model(model.variables, [*others, Factor(scope, changed)]))

    return (-3 * after(0) + 4 * after(1) - after(2)) / (2 * step)


@pytest.mark.parametrize("seed", range(60))
def test_finite_differences(seed):
    random = np.random.default_rng(seed)
    model = shuffled_network(random, spread=0.5, most=5)
    target, *others = random.permutation(list(model.variables)).tolist()
    state = int(random.integers(len(model.variables[target])))
    evidence = {name: str(random.choice(model.variables[name])) for name in others[: random.integers(3)]}
    likelihoods = {name: random.random(len(own)) for name, own in model.variables.items() if random.random() < 0.15}
    if oracle.posterior(model, evidence, likelihoods)[1] is None:
        with pytest.raises(ImpossibleEvidenceError):
            sensitivity(model, target, str(state), evidence, likelihoods=likelihoods)
        return

    def probability(changed):
        return oracle.summed_onto(changed, oracle.posterior(changed, evidence, likelihoods)[1], [target])[state]

    frame = sensitivity(model, target, str(state), evidence, likelihoods=likelihoods)
    assert list(frame.columns) == ["variable", "parents", "state", "value", "derivative"]
    assert len(frame) == sum(model.table(name).size for name in model.variables)
    assert not frame.duplicated(["variable", "parents", "state"]).any()
    assert frame["derivative"].abs().is_monotonic_decreasing
    for entry in frame.iloc[random.permutation(len(frame))[:25]].itertuples():
        assert entry.derivative == pytest.approx(finite_difference(model, entry, probability), rel=1e-5, abs=1e-7)


def by_entry(frame):
    return frame.set_index(["variable", "parents", "state"])["derivative"].to_dict()


def test_an_entry_of_zero_that_alone_keeps_the_probability_at_zero():
    model = joininfer.bayesian_network({"a": 2, "b": 3}, {"b": ["a"]}, {"a": [0.25, 0.75], "b": [[1, 0, 0]] * 2})
    found = by_entry(sensitivity(model, "b", "2"))
    assert [found["b", ("1",), state] for state in "012"] == pytest.approx([-0.375, 0, 0.75])


def test_small_entries_beside_one_near_1_keep_their_proportions():
    model = joininfer.bayesian_network({"a": 3}, {}, {"a": [1, 1e-30, 3e-30]})
    assert by_entry(sensitivity(model, "a", "2"))["a", (), "0"] == pytest.approx(-0.75)


def test_what_is_barren_or_d_separated_has_exactly_no_effect():
    frame = sensitivity(chain(12), "x5", "0", {"x3": "1", "x7": "0"})
    assert set(frame[frame["derivative"] != 0]["variable"]) == {"x4", "x5", "x6", "x7"}


def test_messages_beyond_the_range_of_a_double():
    """Two findings cancel, and each leaves one state 1e-400 times as likely as the other."""
    tables = {"a": [0.25, 0.75], **{f"f{i}": [[1e-200, 1], [1, 1e-200]] for i in range(4)}}
    model = joininfer.bayesian_network(dict.fromkeys(tables, 2), {f"f{i}": ["a"] for i in range(4)}, tables)
    found = by_entry(sensitivity(model, "a", "0", {"f0": "0", "f1": "0", "f2": "1", "f3": "1"}))
    assert found["a", (), "0"] == pytest.approx(1)
    assert found["f0", ("0",), "0"] == pytest.approx(0.25 * 0.75 * 1e200)


def test_an_intervention_cuts_off_its_table_and_its_causes(garden):
    frame = sensitivity(garden, "lawn", "soaked", do={"rain": "yes"})
    cut = garden.with_cpt("rain", [[0, 1], [0, 1]])
    expected = by_entry(sensitivity(cut, "lawn", "soaked"))
    assert by_entry(frame) == pytest.approx({key: 0 if key[0] == "rain" else x for key, x in expected.items()})
    assert sorted(frame[frame["variable"] == "rain"]["value"]) == [0.1, 0.3, 0.7, 0.9]


def test_an_observed_variable_depends_on_nothing(garden):
    with pytest.warns(UserWarning, match="is given"):
        assert not sensitivity(garden, "rain", "yes", {"rain": "no"})["derivative"].any()


@pytest.mark.parametrize(("variable", "state"), [("rian", "yes"), ("rain", "x"), ("rain", None), ("rain", math.nan)])
def test_unknown_names_are_refused(garden, variable, state):
    with pytest.raises(InputError):
        sensitivity(garden, variable, state)


def test_a_markov_network_is_refused():
    with pytest.raises(InputError, match="needs a Bayesian network"):
        sensitivity(oracle.clique(3), "0", "0")


def test_limits(garden):
    causes = [f"c{i}" for i in range(50)]
    factors = [*(Factor([cause], [0.5, 0.5]) for cause in causes), NoisyOr([*causes, "effect"], [0.1] * 50)]
    with pytest.raises(LimitError, match="a row for each entry"):
        sensitivity(Model(dict.fromkeys([*causes, "effect"], 2), factors), "effect", "1")
    with pytest.raises(LimitError, match="work limit"):
        sensitivity(garden, "lawn", "soaked", work_limit=5)


def test_the_command_prints_the_same_in_each_format(garden, run):
    command = ["sensitivity", GARDEN, "--variable", "rain", "--state", "yes", "--observe", "lawn=soaked"]
    frame = sensitivity(garden, "rain", "yes", {"lawn": "soaked"})
    entries = json.loads(run(*command, "--format", "json"))["entries"]
    assert [(*each["parents"].values(),) for each in entries] == frame["parents"].tolist()
    assert [each["derivative"] for each in entries] == frame["derivative"].tolist()
    rows = list(csv.DictReader(io.StringIO(run(*command, "--format", "csv"))))
    assert [float(row["derivative"]) for row in rows] == frame["derivative"].tolist()
    assert "rain=no, sprinkler=off" in [row["parents"] for row in rows]
    assert len(run(*command, "--top", 3).splitlines()) == 4
    assert "--top" in run(*command, "--top", 0, status=2)
    assert "once" in run(*command, "--state", "no", status=2)
