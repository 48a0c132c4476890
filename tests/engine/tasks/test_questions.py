"""Interventions, DataFrames of cases, and the command line of the tasks beyond marginals."""

import csv
import io
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import GARDEN
from joininfer import STRATEGIES, Factor, InputError, Model, SparseFactor
from joininfer.model.model import declare_bayesian
from networks import random_network, seeded
from oracle import all_marginals, clique, flat, log_joint, posterior

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BEST = {"season": "dry", "rain": "no", "sprinkler": "on", "lawn": "damp"}
SOAKED = {"season": "wet", "rain": "yes", "sprinkler": "off", "lawn": "soaked"}


@given(query=seeded(random_network), strategy=st.sampled_from(STRATEGIES), seed=st.integers(0, 99))
def test_an_intervention_is_the_product_without_the_variables_own_tables(query, strategy, seed):
    (model, evidence, likelihoods), random = query, np.random.default_rng(seed)
    declare_bayesian(model)  # Some of its tables are scaled.
    do = {v: str(random.choice(s)) for v, s in model.variables.items() if v not in evidence and random.random() < 0.3}
    cut = Model(model.variables, [factor for factor in model.factors if factor.scope[-1] not in do])
    log10_z, joint = posterior(cut, evidence | do, likelihoods)
    solver, given = joininfer.Solver(model, strategy=strategy), {"likelihoods": likelihoods, "do": do}
    if joint is None:
        with pytest.raises(joininfer.ImpossibleEvidenceError):
            solver.solve(evidence, **given)
        return
    result = solver.solve(evidence, **given)
    assert [result.log10_z, *flat(result)] == pytest.approx([log10_z, *all_marginals(cut, joint)], abs=1e-9)
    weight = log_joint(cut, evidence | do, likelihoods).max() / math.log(10)
    assert solver.most_probable(evidence, **given).log10_weight == pytest.approx(weight, abs=1e-9)


def test_setting_the_sprinkler_says_nothing_about_the_season(garden):
    on = {"sprinkler": "on"}
    assert joininfer.solve(garden, on).marginals["season"]["dry"] == pytest.approx(0.36 / 0.38)
    assert joininfer.solve(garden, do=on).marginals["season"]["dry"] == pytest.approx(0.6)
    rows = joininfer.sample(garden, 10_000, seed=0, do=on)
    assert (rows["season"] == "dry").mean() == pytest.approx(0.6, abs=0.02) and (rows["sprinkler"] == "on").all()
    assert "sprinkler (set)" in repr(joininfer.solve(garden, on, do=on))
    with pytest.raises(joininfer.ImpossibleEvidenceError, match="set to one state and observed in another"):
        joininfer.solve(garden, {"sprinkler": "off"}, do=on)


def test_a_state_that_never_occurs_can_be_set_in_a_sparse_network():
    model = Model({"a": 2, "b": 2}, [Factor(["a"], [1, 0]), SparseFactor(["a", "b"], [[0, 1], [1, 0]], [1, 1])])
    assert joininfer.most_probable(model, do={"a": "1"}).assignment == {"a": "1", "b": "0"}


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (clique(4), "exactly one conditional table per variable"),
        (Model({"0": 2, "1": 2}, [Factor(["0", "1"], np.eye(2)), Factor(["1", "0"], np.eye(2))]), "cycle"),
        (Model({"0": 2, "1": 2}, [Factor(["0"], [1, 0]), Factor(["0", "1"], [[1, 2], [3, 4]])]), "table of '1'"),
        (Model({"0": 2, "1": 2}, [Factor(["0"], [1, 0]), SparseFactor(["0", "1"], [[0, 0]], [1])]), "table of '1'"),
    ],
)
def test_an_intervention_needs_a_directed_model(model, cause):
    with pytest.raises(InputError, match=f"no directed structure: .*{cause}"):
        joininfer.solve(model, do={"0": "1"})


CASES = pd.DataFrame({"id": [7, 8, 9], "season": ["wet", None, "wet"], "lawn": [np.nan, "soaked", None]}, list("abc"))


def test_cases_in_a_frame_give_a_frame_of_marginals(garden):
    frame = joininfer.solve(garden, CASES)
    assert frame["rain", "yes"].to_dict() == pytest.approx({"a": 0.7, "b": 0.7421875, "c": 0.7})
    assert frame.loc["b"].tolist() == pytest.approx(flat(joininfer.solve(garden, {"lawn": "soaked"})))
    assert list(joininfer.solve(garden, CASES, variables=iter(["rain"]))) == [("rain", "no"), ("rain", "yes")]
    assert list(10 ** joininfer.solve(garden, CASES, variables=[])["log10_z"]) == pytest.approx([0.4, 0.256, 0.4])
    assert joininfer.solve(garden, CASES[:0]).shape == (0, 9)


def test_cases_in_a_frame_are_completed(garden):
    solver = joininfer.Solver(garden)
    assert solver.most_probable(CASES).to_dict("index") == dict.fromkeys("abc", SOAKED)
    ranked = solver.most_probable(CASES, ["rain"], top=2)["rain"]
    assert ranked["b"].to_dict() == {1: "yes", 2: "no"}


def test_an_impossible_row_loses_no_other(garden):
    cases = pd.DataFrame({"rain": ["no", "no"], "sprinkler": ["off", "on"], "lawn": ["damp", "damp"]})
    for ask in (joininfer.solve, joininfer.most_probable):
        with pytest.warns(UserWarning, match="probability zero in row 0"):
            assert ask(garden, cases).isna().all(axis=1).tolist() == [True, False]


def test_doubtful_columns_and_cells_are_named(garden):
    with pytest.raises(InputError, match="'rian' is no variable; did you mean 'rain'"):
        joininfer.solve(garden, CASES.assign(rian="no"))
    with pytest.raises(InputError, match="no column is a variable"):
        joininfer.solve(garden, pd.DataFrame({"age": [3]}))
    with pytest.raises(InputError, match="row 'b': unknown state 'damp' of 'season'"):
        joininfer.most_probable(garden, CASES.assign(season=["wet", "damp", "dry"]))


def test_a_state_that_pandas_may_have_read_as_missing_is_refused():
    model, text = Model({"pain": ["None", "Low"]}, [Factor(["pain"], [0.1, 0.9])]), "id,pain\n1,None\n2,\n"
    with pytest.raises(InputError, match="keep_default_na"):
        joininfer.most_probable(model, pd.read_csv(io.StringIO(text)))
    cases = pd.read_csv(io.StringIO(text), keep_default_na=False)
    assert joininfer.most_probable(model, cases)["pain"].tolist() == ["None", "Low"]


def test_an_explanation_shows_and_pickles(garden):
    found = pickle.loads(pickle.dumps(joininfer.most_probable(garden, {"lawn": "soaked"}, top=2)))
    assert (found.assignment, found.probability) == (SOAKED, pytest.approx(0.133 / 0.256))
    assert "rain: yes" in repr(found) and "<td>soaked</td>" in found._repr_html_()
    assert found.to_frame()["sprinkler"].to_dict() == {1: "off", 2: "on"}


def test_json_of_the_k_best(solve):
    document, _ = solve(GARDEN, "--task", "mpe", "--top", 2)
    assert (document["assignment"], document["probability"]) == (BEST, pytest.approx(0.6 * 0.9 * 0.6 * 0.7))
    assert [10 ** entry["log10_weight"] for entry in document["top"]] == pytest.approx([0.2268, 0.216])
    assert "top" not in solve(GARDEN, "--task", "mpe")[0]


@pytest.mark.parametrize("query", ["2 3 1\n", "2\n3\n1", "lawn\r\nrain\r\n", "# mine\nlawn\n\nrain"])
def test_the_competitions_formats(run, write, query):
    assert run("solve", GARDEN, "--task", "mpe", "--format", "uai") == "MPE\n4 0 0 1 1\n"
    assert run("solve", GARDEN, "--task", "mmap", "--query", write(query), "--format", "uai") == "MMAP\n2 3 0 1 0\n"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("", "empty"),
        ("0", "no variable"),
        ("1 9", "out of range"),
        ("3 1 2", "truncated"),
        ("1 1 2", "more numbers"),
        ("rian", "'rain'"),
    ],
)
def test_a_bad_query_file_is_named(run, write, query, cause):
    assert cause in run("solve", GARDEN, "--task", "mmap", "--query", write(query), status=2)


def test_cases_of_a_marginal_map_as_csv(run, write):
    cases = write("id,rain,sprinkler,lawn\nx,,,soaked\ny,no,off,damp\n", "cases.csv")
    printed = run(
        "solve", GARDEN, "--task", "mmap", "--variable", "rain", "--cases", cases, "--format", "csv", status=3
    )
    first, second = csv.DictReader(io.StringIO(printed))
    assert (first["case"], first["state"], float(first["probability"])) == ("x", "yes", pytest.approx(0.7421875))
    assert (second["case"], second["state"]) == ("y", "")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--task mmap", "needs its variables"),
        ("--task mpe --variable rain", "use --task mmap"),
        ("--top 2", "--top needs"),
        ("--task mpe --top 0", "at least 1"),
        ("--task mpe --top 2 --format uai", "one assignment"),
        ("--task mpe --joint rain", "--joint needs"),
        ("--do rain=no --do rain=yes", "set to both"),
        ("--do rain=ys", "did you mean 'yes'"),
    ],
)
def test_options_that_do_not_go_together(run, options, cause):
    assert cause in run("solve", GARDEN, *options.split(), status=2)


def test_the_command_streams_the_librarys_samples(run, garden):
    printed = run("sample", GARDEN, "--count", 300_000, "--seed", 4, "--observe", "lawn=damp", "--do", "rain=no")
    expected = joininfer.sample(garden, 300_000, {"lawn": "damp"}, seed=4, do={"rain": "no"})
    assert printed == expected.to_csv(index=False)
    impossible = ("--observe", "lawn=damp", "--do", "rain=no", "--do", "sprinkler=off")
    assert run("sample", GARDEN, "--count", 5, *impossible, status=3) == "error: the evidence has probability zero\n"


def test_sampled_names_stay_text(run, tmp_path):
    joininfer.save(Model({"a,b": ['say "=1"', "=cmd", "-1"]}, [Factor(["a,b"], [0.4, 0.3, 0.3])]), tmp_path / "odd.xml")
    header, *rows = csv.reader(io.StringIO(run("sample", tmp_path / "odd.xml", "--count", 50, "--seed", 0)))
    assert (header, {cell for (cell,) in rows}) == (["a,b"], {'say "=1"', "'=cmd", "-1"})
