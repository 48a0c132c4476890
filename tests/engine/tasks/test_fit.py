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
from joininfer.tasks.fit import em, iterations
from networks import distributions, random_noisy_max, wide_network
from oracle import posterior, summed_onto

WAYS = {
    "lanes": {},
    "own tree": {"MAX_COUNTED_LANE_ROWS": 0},
    "full plan": {"MAX_COUNTED_LANE_ROWS": 0, "MAX_GREEDY_CASE_COST": 0},
}
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def quiet_fit(*arguments, way="lanes", random_starts=iterations.RANDOM_STARTS, **keywords):
    with warnings.catch_warnings(action="ignore", category=UserWarning), pytest.MonkeyPatch.context() as patch:
        for name, value in WAYS[way].items():
            patch.setattr(expected_counts, name, value)
        patch.setattr(iterations, "RANDOM_STARTS", random_starts)
        return joininfer.fit(*arguments, **keywords)


def random_network(random, gates=False, zeros=0.3):
    sizes = random.choice([1, 2, 3], random.integers(1, 7), p=[0.1, 0.6, 0.3]).tolist()
    factors = []
    for child in range(len(sizes)):
        scope = [*random.permutation(child)[: random.integers(4)], child]
        shape = [sizes[v] for v in scope]
        table = distributions(random, *shape, zeros=random.choice([0, zeros]))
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


def informed_rows(model, factor, solved):
    """Those whose parents' states some case allows, in which the child or a descendant is observed."""
    below = {factor.scope[-1]}
    for _ in model.factors:
        below |= {each.scope[-1] for each in model.factors if below & set(each.scope[:-1])}
    joints = [joint for case, _, joint in solved if any(len(model.variables[v]) > 1 for v in below & set(case))]
    return summed_onto(model, sum(joints, 0 * solved[0][2]), factor.scope).sum(-1, keepdims=True) > 0


def em_step(model, frame, prior=0):
    """The log10 likelihood and the next model."""
    cases = [{v: state for v, state in zip(frame, row) if isinstance(state, str)} for row in frame.to_numpy()]
    solved = [(case, *posterior(model, case)) for case in cases if case]
    total = sum(joint for _, _, joint in solved)
    tables = []
    for factor in model.factors:
        table = model.table(factor)
        counts = summed_onto(model, total, factor.scope) + prior * (table > 0)
        counts *= informed_rows(model, factor, solved)
        sums = counts.sum(-1, keepdims=True)
        tables.append(Factor(factor.scope, np.divide(counts, sums, out=table.copy(), where=sums > 0)))
    return sum(log10_z for _, log10_z, _ in solved), Model(model.variables, tables)


def ruled_out(model, frame):
    cases = [{v: state for v, state in zip(frame, row) if isinstance(state, str)} for row in frame.to_numpy()]
    return [str(i) for i, case in enumerate(cases) if posterior(model, case)[1] is None]


def entries(model):
    return np.concatenate([model.table(factor).ravel() for factor in model.factors])


@settings(max_examples=settings().max_examples // 2)
@given(seeds, st.sampled_from(list(WAYS)), st.sampled_from([0, 0.5]))
def test_two_iterations_are_those_of_brute_force(random, way, prior):
    # Where zeros cut a row off from the descendants that a case observes, `informed_rows` would miss it.
    model = random_network(random, zeros=0 if prior else 0.3)
    cases = random_cases(random, model)
    start = quiet_fit(model, cases, iterations=0, way=way).model
    fitted = quiet_fit(model, cases, iterations=2, prior=prior, way=way, random_starts=0)
    first, once = em_step(start, cases, prior)
    second, twice = em_step(once, cases, prior)
    assert fitted.impossible_cases == ruled_out(model, cases)
    assert fitted.impossible_cases or entries(start) == pytest.approx(entries(model), rel=1e-12, abs=0)
    assert fitted.log10_likelihoods[0] == pytest.approx(first, abs=1e-9)
    assert fitted.log10_likelihoods[:2][-1] == pytest.approx(second, abs=1e-9)
    assert entries(fitted.model) == pytest.approx(entries(twice), abs=1e-9)
    assert not entries(fitted.model)[entries(start) == 0].any()
    assert [(type(f), f.scope) for f in fitted.model.factors] == [(type(f), f.scope) for f in model.factors]


@settings(max_examples=settings().max_examples // 3)
@given(seeds, st.sampled_from(list(WAYS)[:2]))
def test_the_likelihood_rises_is_that_of_the_fitted_model_and_gates_stay(random, way):
    model = random_network(random, gates=True)
    cases = random_cases(random, model)
    fitted = quiet_fit(model, cases, iterations=8, way=way)
    assert fitted.log10_likelihoods == sorted(fitted.log10_likelihoods)
    assert fitted.log10_likelihoods[-1] == pytest.approx(em_step(fitted.model, cases)[0], abs=1e-9)
    assert [*map(type, fitted.model.factors)] == [*map(type, model.factors)]
    # EM stops early only where it cannot gain, and not because a wrong step fell.
    if len(fitted.log10_likelihoods) < 9 and not any(isinstance(factor, NoisyMax) for factor in model.factors):
        further = em_step(em_step(fitted.model, cases)[1], cases)[0]
        assert further == pytest.approx(fitted.log10_likelihoods[-1], abs=1e-9)


def test_the_data_win_over_the_zeros_that_they_meet_and_no_others():
    model = Model(
        dict.fromkeys("ahb", 2), [Factor(["a"], [0.3, 0.7]), Factor([*"ah"], np.eye(2)), Factor([*"hb"], np.eye(2))]
    )
    complete = pandas.DataFrame([[0, 0, 0], [0, 0, 1], [0, 0, 1], [1, 1, 1]], columns=[*"ahb"])
    fitted = quiet_fit(model, complete, prior=0)
    assert (fitted.cases, fitted.impossible_cases) == (4, ["1", "2"])
    assert entries(fitted.model) == pytest.approx([0.75, 0.25, 1, 0, 0, 1, 1 / 3, 2 / 3, 0, 1])
    with_gaps = quiet_fit(model, complete.drop(columns="h"), prior=0).model
    assert joininfer.solve(with_gaps, {"a": 0}).marginals["b"]["1"] == pytest.approx(2 / 3, abs=1e-3)
    assert with_gaps.factors[1].table[1, 0] == with_gaps.factors[2].table[1, 0] == 0


def test_a_gate_without_a_leak_learns_one():
    model = Model(dict.fromkeys("ab", 2), [Factor(["a"], [0.5, 0.5]), NoisyOr(["a", "b"], [0.5])])
    cases = pandas.DataFrame({"a": [0, 0, 1, 1], "b": [0, 1, 0, 1], "Freq": [3, 1, 3, 5]})
    gate = quiet_fit(model, cases).model.factors[1]
    assert type(gate) is NoisyOr and gate.table[:, 1] == pytest.approx([0.25, 0.625], abs=2e-3)


@pytest.mark.parametrize("start", [0.5, 0.50001])
def test_random_starts_leave_the_saddle_of_a_hidden_variable(start):
    def mixture(share, low, high):
        rows = [[1 - low, low], [1 - high, high]]
        return Model(
            dict.fromkeys("hxyz", 2), [Factor(["h"], [1 - share, share]), *(Factor(["h", v], rows) for v in "xyz")]
        )

    joint = posterior(mixture(0.3, 0.1, 0.8))[1].sum(axis=0)
    cases = pandas.DataFrame(np.argwhere(joint), columns=[*"xyz"]).assign(_weight=joint.ravel())
    fits = [joininfer.fit(mixture(0.5, 0.5, start), cases, seed=seed) for seed in (0, 0, 1)]
    assert all(posterior(each.model)[1].sum(axis=0) == pytest.approx(joint, abs=1e-3) for each in fits)
    assert fits[0].log10_likelihoods == fits[1].log10_likelihoods != fits[2].log10_likelihoods
    # States that differ at the start keep their meaning.
    assert joininfer.fit(mixture(0.5, 0.6, 0.4), cases).model.factors[0].table == pytest.approx([0.3, 0.7], abs=1e-2)


@pytest.mark.parametrize("prior", [0, 5])
def test_a_row_that_no_case_informs_keeps_its_values(garden, prior):
    cases = pandas.DataFrame({"season": ["dry", "dry", "wet"], "rain": ["no", "yes", None]})
    fitted = quiet_fit(garden, cases, prior=prior)
    assert fitted.model.factors[1].table == pytest.approx(np.array([[0.5, 0.5], [0.3, 0.7]]))
    assert entries(fitted.model)[6:] == pytest.approx(entries(garden)[6:], rel=1e-15)
    assert (list(fitted.rows_without_data), fitted.rows_without_data["rain"]) == (
        ["rain", "sprinkler", "lawn"],
        [{"season": "wet"}],
    )


@pytest.mark.parametrize(
    "text",
    [
        "bnet n { node a { states = (x, y); };node b { states = (x, y); parents = (a); probs = ((*, *), (*, *)); }; };",
        "variable a { type discrete [2] { x, y }; } variable b { type discrete [2] { x, y }; }"
        "probability (a) { table 0, 0; } probability (b | a) { }",
        '<smile><nodes><cpt id="a"><state id="x"/><state id="y"/></cpt>'
        '<cpt id="b"><state id="x"/><state id="y"/><parents>a</parents><probabilities/></cpt></nodes></smile>',
        "<BIF><NETWORK>"
        + "".join(f"<VARIABLE><NAME>{v}</NAME><OUTCOME>x</OUTCOME><OUTCOME>y</OUTCOME></VARIABLE>" for v in "ab")
        + "<DEFINITION><FOR>a</FOR></DEFINITION><DEFINITION><FOR>b</FOR><GIVEN>a</GIVEN><TABLE/></DEFINITION>"
        + "</NETWORK></BIF>",
    ],
    ids=range(4),
)
def test_a_structure_without_tables_can_be_fitted_and_not_solved(write, text):
    model = joininfer.load(write(text))
    with pytest.raises(InputError, match="'a', 'b' has no table yet"):
        joininfer.solve(model)
    fitted = joininfer.fit(model, pandas.DataFrame({"a": [*"xxxy"], "b": [*"xxyy"]})).model
    assert entries(fitted) == pytest.approx([0.75, 0.25, 2 / 3, 1 / 3, 0, 1])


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
            assert (
                em.fit_tables(garden, [batch] * batches, iterations.Settings(1), budget, None).cases == 1000 * batches
            )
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
    assert (fitted.cases, fitted.impossible_cases, fitted.empty_cases) == (2, ["bob"], ["cy"])
    assert fitted.rows_without_data["sprinkler"] == [{"season": "wet"}]
    assert fitted.model.factors[1].table.tolist() == [[1, 0], [0.3, 0.7]]
    with pytest.raises(InputError, match="nothing to learn"):
        joininfer.fit(garden, cases.loc[["cy"]])


def test_a_frame_weighs_its_rows_as_a_file_does():
    coin = Model({"side": ["heads", "tails"]}, [Factor(["side"], [0.5, 0.5])])
    cases = pandas.DataFrame({"side": ["heads", "tails"], "NumCases": [3, None]})
    assert joininfer.fit(coin, cases).model.factors[0].table.tolist() == [0.75, 0.25]
    for count, message in [(-1, "row 0: NumCases must be"), ("many", "not 'many'"), (1e300, "counts over")]:
        with pytest.raises(InputError, match=message):
            joininfer.fit(coin, cases.assign(NumCases=count))


@pytest.mark.parametrize("as_file", [False, True])
def test_which_column_holds_the_weights(write, as_file):
    coin = Model({"side": ["heads", "tails"]}, [Factor(["side"], [0.5, 0.5])])

    def heads(columns, **keywords):
        frame = pandas.DataFrame({"side": ["heads", "tails", "tails"], **columns})
        return quiet_fit(coin, write(frame.to_csv()) if as_file else frame, **keywords).model.factors[0].table[0]

    for title in ("#", "Freq", "_weight", "NumCases"):
        assert heads({title: [6, 1.5, 0.5], "weight": 70}) == 0.75
    assert heads({"How many": [6, 1, 1], "Freq": 1}, weights="how_many") == 0.75
    assert heads({"weight": [6, 1, 1]}, weights=False) == pytest.approx(1 / 3)
    assert heads({"#": [1, 2, 3]}, weights="#") == pytest.approx(1 / 6)
    for own, keywords, cause in (
        *(
            ({title: 2}, {}, "could be how many cases.*--no-weights")
            for title in ("count", "N", "Weight", "size", "0", "_freq", "n_patients", "pweight")
        ),
        ({"Freq": 1, "#": 2}, {}, "could be how many cases"),
        ({"#": [1, 2, 3]}, {}, "could hold row numbers"),
        ({"Freq": [1, None, 3]}, {}, "Freq must be a number"),
        ({"counts": 1}, {"weights": "cuonts"}, "did you mean 'counts'"),
        ({}, {"weights": "side"}, "is a variable"),
    ):
        with pytest.raises(InputError, match=cause):
            heads(own, **keywords)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_fit_from_arcs_takes_its_states_from_the_cases(write, as_file):
    columns = {"Dose": [10, 2, None, 2], "ok": ["yes", "No", "no ", "."], "Freq": [1, 2, 4, 1]}
    cases = pandas.DataFrame(columns)
    cases = write(cases.to_csv(index=False, float_format="%g")) if as_file else cases
    model = joininfer.fit({"ok": ["dose"]}, cases).model
    assert (dict(model.variables), model.parents("ok")) == ({"ok": ("No", "yes"), "dose": ("2", "10")}, ("dose",))
    assert model.table("dose") == pytest.approx([7 / 8, 1 / 8], abs=1e-3)
    with pytest.raises(InputError, match="no column 'hidden'"):
        joininfer.fit({"ok": ["hidden"]}, cases)


def test_values_that_could_be_one_state_or_two_are_refused_unless_they_are_categories():
    for cells in (["AA", "Aa"], ["1.1", "1.10"]):
        with pytest.raises(InputError, match="one state or two"):
            joininfer.fit({"g": []}, pandas.DataFrame({"g": cells}))
    cases = pandas.DataFrame({"g": pandas.Categorical(["AA", "Aa", "NA", "NA"])})
    assert joininfer.fit({"g": []}, cases).model.table("g").tolist() == [0.25, 0.25, 0.5]


def test_categories_give_the_states_in_their_order_and_measurements_give_none():
    sizes = pandas.DataFrame({"size": np.linspace(0.1, 1.9, 50)})
    with pytest.raises(InputError, match="50 different measurements"):
        joininfer.fit({"size": []}, sizes)
    binned = pandas.cut(sizes["size"], [0, 1, 2, 3], labels=["small", "medium", "large"]).to_frame()
    assert joininfer.fit({"size": []}, binned).model.cpt("size").iloc[0].to_dict() == {
        "small": 0.5,
        "medium": 0.5,
        "large": 0,
    }


def test_with_a_sample_size_the_tables_count_as_the_cases_that_they_came_from():
    earlier = pandas.DataFrame({"a": [*"xxxy"], "b": [*"xxyy"]})
    later = pandas.DataFrame({"a": [*"xyy"], "b": [*"yxy"]})
    first = joininfer.fit({"b": ["a"]}, earlier).model
    together = joininfer.fit({"b": ["a"]}, pandas.concat([earlier, later])).model
    assert entries(quiet_fit(first, later, sample_size=4).model) == pytest.approx(entries(together))


def test_a_sample_size_with_gaps_and_on_the_command_line(garden, run, write, tmp_path):
    run("fit", GARDEN, write("rain\n" + "yes\n" * 20), tmp_path / "out.bif", "--sample-size", 980)
    fitted = joininfer.load(tmp_path / "out.bif")
    assert joininfer.solve(fitted).marginals["rain"]["yes"] == pytest.approx(0.98 * 0.34 + 0.02, abs=1e-4)
    assert fitted.table("lawn") == pytest.approx(garden.table("lawn"))


def test_progress_names_each_iteration_and_giving_up_is_reported(garden, monkeypatch):
    monkeypatch.setattr(iterations, "MAX_ITERATIONS", 2)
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
