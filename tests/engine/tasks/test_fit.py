"""`fit` against EM by brute force, in each of the ways in which a case can be counted."""

import json
import math
import pickle
import tracemalloc
import warnings

import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import joininfer
from conftest import GARDEN
from joininfer import Factor, InputError, Model, NoisyMax, NoisyOr, SparseFactor
from joininfer.auto import expected_counts
from joininfer.formats.evidence import columns
from joininfer.tasks.fit import em
from networks import distributions, random_noisy_max, wide_network
from oracle import posterior, summed_onto

WAYS = {
    "lanes": {},
    "own tree": {"MAX_COUNTED_LANE_ROWS": 0},
    "full plan": {"MAX_COUNTED_LANE_ROWS": 0, "MAX_GREEDY_CASE_COST": 0},
}
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def quiet_fit(*arguments, way="lanes", **keywords):
    with warnings.catch_warnings(action="ignore", category=UserWarning), pytest.MonkeyPatch.context() as patch:
        for name, value in WAYS[way].items():
            patch.setattr(expected_counts, name, value)
        return joininfer.fit(*arguments, **keywords)


def random_network(random, gates=False):
    sizes = random.choice([1, 2, 3], random.integers(1, 7), p=[0.1, 0.6, 0.3]).tolist()
    factors = []
    for child in range(len(sizes)):
        scope = [*random.permutation(child)[: random.integers(4)], child]
        shape = [sizes[v] for v in scope]
        table = distributions(random, *shape, zeros=random.choice([0, 0.3]))
        entries = random.permutation(np.argwhere(table))
        kinds = [Factor(scope, table), SparseFactor(scope, entries, table[tuple(entries.T)])]
        factors.append(random_noisy_max(random, scope, shape) if gates and random.integers(2) else random.choice(kinds))
    return Model({str(v): size for v, size in enumerate(sizes)}, random.permutation(factors))


def random_cases(random, model):
    """The first is possible and has data. Some others are neither, and some variables are never observed."""
    cases = joininfer.sample(model, int(random.integers(1, 24)), seed=int(random.integers(99))).astype(object)
    cells = cases.to_numpy(copy=True)
    cells[1:][random.random(cells[1:].shape) < 0.1] = "0"
    is_missing = (random.random(cells.shape) < random.choice([0, 0.3])) | (random.random(cells.shape[1]) < 0.15)
    is_missing[0, 0] = False
    cells[is_missing] = None
    return pandas.DataFrame(cells, columns=cases.columns)


def em_step(model, frame, prior):
    """The log10 likelihood, the labels of the impossible cases, and the next model."""
    cases = [{v: state for v, state in zip(frame, row) if isinstance(state, str)} for row in frame.to_numpy()]
    solved = [(case, *posterior(model, case)) for case in cases]
    possible = [each for each in solved if each[2] is not None]
    if all(len(case) in (0, len(model.variables)) for case, _, _ in possible):
        possible = [each for each in possible if each[0]]
    total = sum(joint for _, _, joint in possible)
    factors = []
    for factor in model.factors:
        table = model.table(factor)
        counts = summed_onto(model, total, factor.scope) + prior * (table > 0)
        sums = counts.sum(-1, keepdims=True)
        factors.append(Factor(factor.scope, np.divide(counts, sums, out=table.copy(), where=sums > 0)))
    impossible = [str(i) for i, (_, _, joint) in enumerate(solved) if joint is None]
    return sum(log10_z for _, log10_z, _ in possible), impossible, Model(model.variables, factors)


def entries(model):
    return np.concatenate([model.table(factor).ravel() for factor in model.factors])


@settings(max_examples=settings().max_examples // 2)
@given(seeds, st.sampled_from(list(WAYS)), st.sampled_from([0, 0.5]))
def test_two_iterations_are_those_of_brute_force(random, way, prior):
    model = random_network(random)
    cases = random_cases(random, model)
    fitted = quiet_fit(model, cases, iterations=2, prior=prior, way=way)
    first, impossible, once = em_step(model, cases, prior)
    second, _, twice = em_step(once, cases.drop(index=map(int, impossible)), prior)
    assert fitted.impossible_cases == impossible
    assert fitted.log10_likelihoods[0] == pytest.approx(first, abs=1e-9)
    assert fitted.log10_likelihoods[:2][-1] == pytest.approx(second, abs=1e-9)
    assert entries(fitted.model) == pytest.approx(entries(twice), abs=1e-9)
    assert not entries(fitted.model)[entries(model) == 0].any()
    assert [(type(f), f.scope) for f in fitted.model.factors] == [(type(f), f.scope) for f in model.factors]


@settings(max_examples=settings().max_examples // 3)
@given(seeds, st.sampled_from(list(WAYS)[:2]))
def test_the_likelihood_rises_is_that_of_the_fitted_model_and_gates_stay(random, way):
    model = random_network(random, gates=True)
    cases = random_cases(random, model)
    fitted = quiet_fit(model, cases, iterations=8, way=way)
    used = cases.drop(index=map(int, fitted.impossible_cases))
    assert fitted.log10_likelihoods == sorted(fitted.log10_likelihoods)
    assert fitted.log10_likelihoods[0] == pytest.approx(em_step(model, used, 0)[0], abs=1e-9)
    assert fitted.log10_likelihoods[-1] == pytest.approx(em_step(fitted.model, used, 0)[0], abs=1e-9)
    assert [*map(type, fitted.model.factors)] == [*map(type, model.factors)]
    # EM stops early only where it cannot gain, and not because a wrong step fell.
    if len(fitted.log10_likelihoods) < 9 and not any(isinstance(factor, NoisyMax) for factor in model.factors):
        further = em_step(em_step(fitted.model, used, 0)[2], used, 0)[0]
        assert further == pytest.approx(fitted.log10_likelihoods[-1], abs=1e-9)


@pytest.mark.parametrize("present", [0, 1])
def test_a_noisy_or_gets_the_strengths_of_its_data(present):
    def network(strengths, leak):
        causes = [Factor([name], [0.5, 0.5]) for name in "ab"]
        return Model(dict.fromkeys("abc", 2), [*causes, NoisyOr(["a", "b", "c"], strengths, leak, present=present)])

    truth = network([0.75, 0.25], 0.125)
    # Each joint state in exact proportion, so that the truth is the maximum.
    counts = (posterior(truth)[1] * 512).round().astype(int)
    cases = pandas.DataFrame(np.argwhere(counts).repeat(counts[counts > 0], axis=0), columns=[*"abc"]).astype(str)
    fitted = joininfer.fit(network([0.5, 0.5], 0.5), cases)
    assert fitted.converged and type(fitted.model.factors[2]) is NoisyOr
    assert entries(fitted.model) == pytest.approx(entries(truth), abs=2e-3)


def test_a_gate_too_large_for_a_table_is_fitted():
    parents = [f"p{i}" for i in range(40)]
    factors = [*(Factor([name], [0.9, 0.1]) for name in parents), NoisyOr([*parents, "c"], [0.3] * 40, 0.1)]
    model = Model(dict.fromkeys([*parents, "c"], 2), factors)
    fitted = quiet_fit(model, joininfer.sample(model, 100, seed=0), iterations=3)
    assert len(set(fitted.log10_likelihoods)) == 4 and isinstance(fitted.model.factors[-1], NoisyOr)


def test_complete_data_are_counted_even_where_the_network_is_too_wide_to_solve():
    model = wide_network(240)
    cases = pandas.DataFrame(np.random.default_rng(0).integers(2, size=(64, 240)), columns=list(model.variables))
    fitted = quiet_fit(model, cases, work_limit=1)
    assert fitted.converged and len(fitted.log10_likelihoods) == 2
    assert fitted.model.factors[0].table.tolist() == [1 - cases["0"].mean(), cases["0"].mean()]
    with_gaps = cases.astype(str).mask(np.random.default_rng(1).random(cases.shape) < 0.2)
    assert len(quiet_fit(model, with_gaps, iterations=2).log10_likelihoods) == 3
    with pytest.raises(joininfer.LimitError, match="work limit"):
        joininfer.fit(model, cases[list(map(str, range(80, 240)))], work_limit=1e4)


@pytest.mark.parametrize("way", WAYS)
def test_cases_too_improbable_for_a_double_are_still_counted(way):
    rare = [[1, 1e-200], [1, 3e-200]]
    model = Model(dict.fromkeys("habc", 2), [Factor(["h"], [0.5, 0.5]), *(Factor(["h", v], rare) for v in "abc")])
    cases = pandas.DataFrame([["1", "1", "1"], ["0", "0", "0"]], columns=[*"abc"])
    fitted = quiet_fit(model, cases, iterations=1, way=way)
    assert fitted.log10_likelihoods[0] == pytest.approx(math.log10(14) - 600)
    assert fitted.model.factors[0].table[0] == pytest.approx((1 / 28 + 1 / 2) / 2)


@pytest.mark.parametrize("way", list(WAYS)[:2])
def test_threads_and_a_temporary_file_change_no_bit(garden, way, monkeypatch):
    cases = joininfer.sample(garden, 700, seed=0).mask(np.random.default_rng(0).random((700, 4)) < 0.3)
    alone = quiet_fit(garden, cases, iterations=2, threads=1, way=way)
    monkeypatch.setattr(em, "MAX_BYTES_IN_MEMORY", 1)
    together = quiet_fit(garden, cases, iterations=2, threads=3, way=way)
    assert entries(alone.model).tolist() == entries(together.model).tolist()
    assert pickle.loads(pickle.dumps(together)).log10_likelihoods == alone.log10_likelihoods


def test_memory_does_not_grow_with_the_cases(garden, monkeypatch):
    monkeypatch.setattr(em, "MAX_BYTES_IN_MEMORY", 1)
    batch = columns.CaseBatch(np.array([[0, -1, 1, 2]] * 1000), ["label"] * 1000, [])
    budget = joininfer.budget.checked_budget(1, None, None)
    peaks = []
    for batches in (3, 3, 60):
        tracemalloc.start()
        with warnings.catch_warnings(action="ignore"):
            assert em.fit_tables(garden, [batch] * batches, 1, 0, budget, None).cases == 1000 * batches
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_what_could_not_be_learnt_is_reported(garden):
    rows = {"ann": ["dry", "no", "off", "dry"], "bob": ["dry", "no", "off", "soaked"], "cy": [None] * 4}
    cases = pandas.DataFrame.from_dict(rows, "index", columns=list(garden.variables))
    with pytest.warns(UserWarning) as caught:
        fitted = joininfer.fit(garden, cases)
    impossible, empty, unseen = (str(warning.message) for warning in caught)
    assert "'bob'" in impossible and "'cy'" in empty and "(5 in all): 'rain' given season=wet" in unseen
    assert (fitted.cases, fitted.impossible_cases, fitted.empty_cases) == (1, ["bob"], ["cy"])
    assert fitted.rows_without_data["sprinkler"] == [{"season": "wet"}]
    assert fitted.model.factors[1].table.tolist() == [[1, 0], [0.3, 0.7]]
    with pytest.raises(joininfer.ImpossibleEvidenceError, match="every case"):
        joininfer.fit(garden, cases.loc[["bob"]])
    with pytest.raises(InputError, match="nothing to learn"):
        joininfer.fit(garden, cases.loc[["cy"]])


def test_a_frame_weighs_its_rows_as_a_file_does():
    coin = Model({"side": ["heads", "tails"]}, [Factor(["side"], [0.5, 0.5])])
    cases = pandas.DataFrame({"side": ["heads", "tails"], "NumCases": [3, None]})
    assert joininfer.fit(coin, cases).model.factors[0].table.tolist() == [0.75, 0.25]
    for count, message in [(-1, "row 0: NumCases must be"), ("many", "not 'many'"), (1e300, "counts over")]:
        with pytest.raises(InputError, match=message):
            joininfer.fit(coin, cases.assign(NumCases=count))


def test_a_start_that_em_cannot_leave_is_reported():
    model = Model({"h": 2, "a": 2}, [Factor(["h"], [0.5, 0.5]), Factor(["h", "a"], np.full((2, 2), 0.5))])
    with pytest.warns(UserWarning, match="cannot tell the states of 'h' apart"):
        assert joininfer.fit(model, pandas.DataFrame({"a": ["0", "0", "1"]})).never_observed == ["h"]


def test_progress_names_each_iteration_and_giving_up_is_reported(garden, monkeypatch):
    monkeypatch.setattr(em, "MAX_ITERATIONS", 2)
    stages = []
    cases = joininfer.sample(garden, 200, seed=0).drop(columns="rain")
    with pytest.warns(UserWarning, match="not converged after 2"):
        assert not joininfer.fit(garden, cases, progress=lambda stage, _: stages.append(stage)).converged
    assert "read 200 cases" in stages and stages[-1].endswith("iteration 2")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        *(({"prior": prior}, "prior must be") for prior in (-1, math.nan, math.inf, "1", True)),
        *(({"iterations": count}, "iterations must be") for count in (-1, 1.5)),
        ({"cases": [{"rain": "no"}]}, "DataFrame or the path"),
        ({"model": "garden.bif"}, "expected a Model"),
        ({"model": Model({"rain": 2, "b": 2}, [Factor(["rain", "b"], np.eye(2))])}, "fitting needs a Bayesian network"),
    ],
)
def test_bad_arguments_are_refused(garden, keywords, message):
    with pytest.raises(InputError, match=message):
        joininfer.fit(**{"model": garden, "cases": pandas.DataFrame({"rain": ["no"]}), **keywords})


@pytest.mark.filterwarnings("ignore:rows of tables")
def test_the_command_writes_the_model_and_weighs_rows_by_their_count(run, write, tmp_path):
    cases = write("season,rain,NumCases\ndry,no,3\nwet,,1\nwet,yes,0\n", "cases.csv")
    output = tmp_path / "fitted.net"
    report = json.loads(run("fit", GARDEN, cases, output, "--iterations", 1, "--prior", 1, "--format", "json"))
    assert report["cases"] == 4 and report["never_observed"] == ["sprinkler", "lawn"]
    assert report["log10_likelihoods"][0] == pytest.approx(math.log10(0.54**3 * 0.4))
    assert joininfer.load(output).factors[0].table == pytest.approx([4 / 6, 2 / 6])
    assert run("fit", GARDEN, cases, output, "--iterations", 0).split()[:4] == ["iteration", "log10", "likelihood", "0"]


def test_the_command_refuses_its_output_before_it_reads_the_cases(run, write, tmp_path):
    cases = write("season\nno such state\n", "cases.bif")
    assert "is an input" in run("fit", GARDEN, cases, cases, status=2)
    assert "extension" in run("fit", GARDEN, cases, tmp_path / "out.txt", status=2)
    assert "cannot write" in run("fit", GARDEN, cases, tmp_path / "absent" / "out.bif", status=2)


def test_rows_without_data_are_found_by_their_original_names():
    child = ("x", 1)
    model = Model({0: 2, child: 2}, [Factor([0], [0.5, 0.5]), Factor([0, child], [[0.5, 0.5], [0.5, 0.5]])])
    with pytest.warns(UserWarning, match="no data"):
        fitted = joininfer.fit(model, pandas.DataFrame({0: [0, 0], child: [0, 1]}))
    assert [row[0] for row in fitted.rows_without_data[child]] == ["1"]
