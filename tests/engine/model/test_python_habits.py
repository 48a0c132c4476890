"""pandas objects, pickling and notebooks."""

import copy
import io
import multiprocessing
import pickle

import numpy as np
import pandas as pd
import pytest

import joininfer
from joininfer import Factor, InputError, Model, SparseFactor
from oracle import flat

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FRAME = pd.DataFrame({"season": ["wet"], "rain": [np.nan], "sprinkler": [None], "lawn": ["soaked"]})


@pytest.mark.parametrize(
    "row",
    [
        FRAME.iloc[0],
        FRAME.iloc[0].to_dict(),
        FRAME.convert_dtypes().iloc[0],
        FRAME.astype("category").iloc[0],
        next(FRAME.itertuples()),
        FRAME.to_records(index=False)[0],
        pd.Series({"Lawn": "#2", "rain": None, "season": "Wet"}),
        {"season": "wet", "rain": pd.NA, "lawn": np.int8(2)},
    ],
    ids=range(8),
)
def test_a_row_as_evidence(garden, row):
    evidence = {"season": "wet", "lawn": "soaked"}
    assert joininfer.solve(garden, row).marginals == joininfer.solve(garden, evidence).marginals
    assert list(garden.observe(row).variables) == ["rain", "sprinkler"]


def test_a_row_in_measure_and_an_impossible_one(garden):
    assert joininfer.measure(garden, FRAME.iloc[0]).variables == 2
    with pytest.raises(InputError, match="one row, and this table has 2"):
        joininfer.measure(garden, pd.concat([FRAME, FRAME]))
    with pytest.raises(joininfer.ImpossibleEvidenceError, match="evidence has probability zero"):
        joininfer.solve(garden, pd.Series({"rain": "no", "sprinkler": "off", "lawn": "soaked"}))


def test_what_read_csv_makes_of_names():
    model = Model({"grade": ["1", "2", "3"], "bit": ["1", "0"], "flag": ["true", "false"], "dose": ["0.50", "1"]}, [])
    frame = pd.read_csv(io.StringIO("grade,bit,flag,dose\n1,0,true,0.50\n,1,false,1"))
    solver = joininfer.Solver(model)
    assert [flat(solver.solve(row)) for _, row in frame.iterrows()] == [
        [1, 0, 0, 0, 1, 1, 0, 1, 0],
        pytest.approx([1 / 3] * 3 + [1, 0, 0, 1, 0, 1]),
    ]
    with pytest.raises(InputError, match="unknown state '0' of 'grade'"):
        solver.solve(pd.Series({"grade": 0}))


def test_a_state_named_none():
    model = Model({"a": ["None", "some"]}, [])
    assert flat(joininfer.solve(model, pd.Series({"a": None}))) == [0.5, 0.5]
    lost = pd.read_csv(io.StringIO("a\nNone\nsome"))
    for evidence in ({"a": None}, lost, lost.iloc[0], lost.iloc[0].to_dict(), lost.astype("category")):
        with pytest.raises(InputError, match="could be its state 'None'"):
            joininfer.solve(model, evidence)
    for cells in (["None", np.nan], pd.Categorical([np.nan], ["None", "some"]), ["?"]):
        assert joininfer.solve(model, pd.DataFrame({"a": cells})).iloc[-1].tolist() == [0.5, 0.5]


def test_the_titles_and_the_index_of_a_frame_are_matched(garden):
    expected = joininfer.solve(garden, FRAME).to_numpy()
    for frame in (
        FRAME.rename(columns={"season": " Season", "lawn": "LAWN."}),
        FRAME.set_index("season"),
        FRAME.set_index("season", drop=False),
        FRAME.assign(patient=7).set_index(["patient", "lawn"]).rename_axis(["patient", "Lawn"]),
    ):
        assert (joininfer.solve(garden, frame).to_numpy() == expected).all()
    for frame, cause in (
        (FRAME.rename(columns={"season": "seasn"}), "did you mean 'season'"),
        (FRAME.set_index("season").rename_axis("seasn"), "did you mean 'season'"),
        (FRAME.set_index("season").assign(season="dry"), "'season' appears twice"),
        (FRAME.set_index("season").iloc[0], "label 'wet' could be evidence on 'season'"),
        (next(FRAME.set_index("season").itertuples()), "label 'wet' could be evidence on 'season'"),
        (FRAME.assign(Season="dry"), "as 'season' and as 'Season'"),
    ):
        with pytest.raises(InputError, match=cause):
            joininfer.solve(garden, frame)


@pytest.mark.parametrize(
    "likelihoods",
    [
        {"season": pd.Series({"wet": 3, "dry": 1})},
        {"season": pd.Series([1, 3])},
        {"season": pd.Series([3, 1], index=["#1", "#0"])},
        {"season": pd.DataFrame({"weight": {"wet": 3, "dry": 1}})},
        {"season": pd.DataFrame([{"wet": 3, "dry": 1}])},
        pd.Series({"season": [1, 3]}),
        pd.DataFrame({"season": {"wet": 3, "dry": 1}, "rain": {"yes": 1, "no": 1}}),
    ],
    ids=range(7),
)
def test_likelihoods_are_read_by_label(garden, likelihoods):
    assert joininfer.solve(garden, likelihoods=likelihoods).marginals["season"]["wet"] == pytest.approx(1.2 / 1.8)


def test_likelihoods_of_numbered_states():
    model = Model({"grade": ["1", "2"], "bit": ["1", "0"]}, [])
    for weights in (pd.Series([3, 1], index=[2, 1]), pd.Series([1, 3])):
        assert flat(joininfer.solve(model, likelihoods={"grade": weights}))[:2] == pytest.approx([0.25, 0.75])
    with pytest.raises(InputError, match="ambiguous"):
        joininfer.solve(model, likelihoods={"bit": pd.Series([1, 3])})


@pytest.mark.parametrize(
    ("evidence", "likelihood", "cause"),
    [
        (pd.Series(["no", "yes"], index=["rain", "rain"]), [1, 1], "'rain' twice"),
        (pd.Series({"rian": np.nan}), [1, 1], "did you mean 'rain'"),
        (pd.Series({"rain": 0.5}), [1, 1], "unknown state '0.5'"),
        (None, pd.Series({"wet": 1, "dyr": 1}), "did you mean 'dry'"),
        (None, pd.Series({"wet": 1}), "no weight for 'dry'"),
        (None, pd.Series({"wet": 1, "dry": np.nan}), "not finite"),
        (None, pd.Series([1, 2, 3]), "needs 2 weights"),
        (None, {"dry": 1, 0: 2, "wet": 1}, "two weights for one state"),
    ],
    ids=range(8),
)
def test_mistakes_with_labels(garden, evidence, likelihood, cause):
    with pytest.raises(InputError, match=cause):
        joininfer.solve(garden, evidence, likelihoods={"season": likelihood})


def test_tables_are_read_by_label():
    def table(scope, given):
        return Model({"a": ["x", "y"], "b": ["p", "q"], "c": ["p", "q"]}, [Factor(scope, given)]).factors[0].table

    frame = pd.DataFrame([[4, 3], [2, 1]], index=["y", "x"], columns=["q", "p"])
    assert table(["a"], frame["p"]).tolist() == [1, 3]
    assert table(["a", "b"], frame).tolist() == table(["a", "b"], frame.T).tolist() == [[1, 2], [3, 4]]
    named = frame.set_axis(["q", "p"]).rename_axis(index="c", columns="b")
    assert table(["b", "c"], named).tolist() == [[1, 3], [2, 4]]
    assert table(["a"], pd.Series([5, 6])).tolist() == [5, 6]
    assert table(["b", "c"], named.rename_axis(columns=None)).tolist() == [[1, 3], [2, 4]]
    for given, cause in (
        (frame.rename(index={"y": "yy"}), "unknown state 'yy' of 'a'"),
        (frame.set_axis(["x", "X"]), "none is the state 'y'"),
        (frame.set_axis([1, 0]), "unknown state '1'"),
    ):
        with pytest.raises(InputError, match=cause):
            table(["a", "b"], given)


@pytest.mark.parametrize("strategy", joininfer.STRATEGIES)
def test_a_result_survives_pickling_with_all_its_queries(garden, strategy):
    result = joininfer.solve(garden, {"lawn": "soaked"}, strategy=strategy, progress=lambda *_: None)
    # A joint is a further solve, and hyjar picks its products by the clock, which can move the last bit.
    joint = pytest.approx(result.joint(["season", "rain"]).table, rel=1e-15 if strategy == "hyjar" else 0, abs=0)
    for again in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (again.marginals, again.log10_z, again.bags) == (result.marginals, result.log10_z, result.bags)
        assert again.joint(["season", "rain"]).table == joint


def test_a_pickled_model_stays_read_only():
    model = Model({"a": 2, "b": 2}, [Factor(["a"], [1, 3]), SparseFactor(["a", "b"], [[1, 0]], [2]), Factor([], 5)])
    again = pickle.loads(pickle.dumps(model))
    assert joininfer.solve(again).log10_z == pytest.approx(np.log10(30))
    assert not again.factors[0].table.flags.writeable and not again.factors[1].values.flags.writeable


def test_a_solver_in_other_processes(garden):
    solver, cases = joininfer.Solver(garden), [{"season": "dry"}, {"season": "wet"}]
    solver.solve()
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        results = pool.map_async(solver.solve, cases).get(timeout=60)
    assert [result.marginals["rain"]["yes"] for result in results] == pytest.approx([0.1, 0.7])


def test_a_prompt_and_a_notebook_show_the_content(garden):
    result = joininfer.solve(garden, {"season": "wet"})
    assert "  lawn: dry, damp, soaked" in repr(garden)
    assert "  season (observed): dry 0, wet 1\n  rain: no 0.3, yes 0.7\n" in repr(result)
    assert "<td>lawn</td><td>dry, damp, soaked</td><td>rain, sprinkler</td>" in garden._repr_html_()
    assert "<td>rain</td><td>yes</td><td>0.7</td>" in result._repr_html_()


def test_what_is_shown_is_short_and_stays_text():
    model = Model({"<script>": ["<b>&", "\x1b[2J"], **{str(i): 100 for i in range(100)}}, [])
    for shown in (model, joininfer.solve(model)):
        page = shown._repr_html_()
        assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page
        assert page.count("<tr>") == 62 and "more rows" in page
        assert len(repr(shown).splitlines()) == 12 and "\x1b" not in repr(shown)
