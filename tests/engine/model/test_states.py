"""The one rule by which a value names a state, through every way in."""

import datetime
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pyagrum
import pytest

import joininfer
from joininfer import Factor, InputError, Model
from joininfer.cli.arguments import parser
from joininfer.cli.inputs import model_and_evidence
from joininfer.formats.evidence.cases import case_batches

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BINS = ["[0;5[", "[5;10[", "[10;20]"]
YES_NO = ["yes", "no"]
DECADES = [f"{age}-{age + 9}" for age in range(0, 70, 10)] + ["70+"]
DOSES = ["[0,2.5)", "[2.5,1000)", "[1000,5000]"]


def one_variable(states):
    return Model({"x": states}, [Factor(["x"], np.ones(len(states)) / len(states))])


def observed(model, evidence):
    return joininfer.most_probable(model, evidence).assignment["x"]


def column(model, cases):
    return [model.variables["x"][state] for batch in case_batches(cases, model) for state in batch.states[:, 0]]


def ways_in(model, value, folder):
    (folder / "cases.csv").write_text(f'x\n"{value}"\n', encoding="utf-8")
    (folder / "x.evid").write_text(f"x = {value}\n", encoding="utf-8")
    book = openpyxl.Workbook()
    book.active.append(["x"])
    book.active.append([value])
    book.save(folder / "cases.xlsx")
    joininfer.save(model, folder / "x.xmlbif")
    command = parser().parse_args(["solve", str(folder / "x.xmlbif"), "--observe", f"x={value}"])
    return {
        "mapping": lambda: observed(model, {"x": value}),
        "row": lambda: observed(model, pd.Series({"x": value})),
        "frame": lambda: joininfer.most_probable(model, pd.DataFrame({"x": [value]}))["x"][0],
        "csv": lambda: column(model, folder / "cases.csv")[0],
        "excel": lambda: column(model, folder / "cases.xlsx")[0],
        "file": lambda: joininfer.load_evidence(folder / "x.evid", model)["x"],
        "command": lambda: model_and_evidence(command)[1]["x"],
    }


@pytest.mark.parametrize(
    ("states", "value", "state"),
    [
        (YES_NO, "Yes", "yes"),
        (YES_NO, False, "no"),
        (YES_NO, 1.0, "yes"),
        (["no", "yes"], 1, "yes"),
        (["very_low", "very high"], "Very-Low", "very_low"),
        (["low", "mid", "high"], "#2", "high"),
        (["1.50", "2.50"], 2.5, "2.50"),
        (["1.0", "2.0", "3.0"], 1, "1.0"),
        (["1", "2", "3"], 1, "1"),
        (["5%", "7%"], 0.07, "7%"),
        (["1000", "2000"], "2,000", "2000"),
        (BINS, 7.5, "[5;10["),
        (BINS, 5, "[5;10["),
        (BINS, 20, "[10;20]"),
        (BINS, 2, "[0;5["),
        (BINS, "#1", "[5;10["),
        (BINS, "[5, 10)", "[5;10["),
        (DECADES, 5, "0-9"),
        (["17 or less", "18-64", "65 and over"], 65, "65 and over"),
        (["0-10%", "10-50%"], 30, "10-50%"),
        (BINS, ",5", "[0;5["),
        (DOSES, "3.400", "[2.5,1000)"),
        (["(0.5,1.5]", "(1.5,3]"], 1.5, "(0.5,1.5]"),
        (["<7.5", ">=7.5"], 7.5, ">=7.5"),
        (["<5", "5-12", "12+"], 5, "5-12"),
        (["<5", "5-12", "12+"], 12, "12+"),
        (["-10 - -5", "-5 - 0", "unknown"], -7.5, "-10 - -5"),
        (["s1_below_5", "s2_5_10", "s3_10_up"], 10, "s3_10_up"),
        (["s1_below_5", "s2_5_10", "s3_10_up"], 2, "s1_below_5"),
        (["_-Inf_-1.5]", "_-1.5_1e+03]", "_1e+03_ Inf]"], 1000, "_-1.5_1e+03]"),
        (["[0_5_", "[5_10]"], 5, "[5_10]"),
        (["_0_5]", "_5_10]"], "(5,10]", "_5_10]"),
        (["5_", "50_"], "50%", "50_"),
        (["'(-inf--2]'", "'(-2-6.5]'", "'(6.5-inf)'"], -2, "'(-inf--2]'"),
        (["'(-inf-6.5]'", "'(6.5-inf)'"], "(6.5-inf)", "'(6.5-inf)'"),
        (["0.5", "1.5"], "１．５", "1.5"),
        (["café", "thé"], "The\u0301", "thé"),
    ],
)
def test_every_way_in_reads_a_value_alike(states, value, state, tmp_path):
    found = {way: read() for way, read in ways_in(one_variable(states), value, tmp_path).items()}
    assert found == dict.fromkeys(found, state)


@pytest.mark.parametrize(
    ("states", "value", "cause"),
    [
        (BINS, 20.5, "in no interval"),
        (["(0,5]", "(5,9]"], 0, "in no interval"),
        (["0-5", "5-10"], 5, "could be '0-5' or '5-10'"),
        (["0-10", "10-20"], "15%", "could be '0-10' or '10-20'"),
        (["Yes", "YES"], "yes", "could be 'Yes' or 'YES'"),
        (["1.5", "1.50"], "1,5", "ambiguous"),
        (BINS, "1,000", "could be 1 or 1000"),
        (["<5", "<10"], 1, "unknown state"),
        (["1", "2", "3"], 0, "unknown state '0'.*#0 to #2"),
        (["low", "high"], 1.0, "write one of 'low', 'high', or an index"),
        (["0-10%", "10-50%"], 0.3, "could be '0-10%' or '10-50%'"),
        (["<=50K", ">50K"], 30000, "unknown state"),
        (["A+", "B+"], "A", "unknown state"),
        (YES_NO, "#2", "out of range"),
        (YES_NO, "0.8,0.2", "likelihoods"),
    ],
)
def test_every_way_in_refuses_a_value_alike(states, value, cause, tmp_path):
    for read in ways_in(one_variable(states), value, tmp_path).values():
        with pytest.raises(InputError, match=cause):
            read()


@pytest.mark.parametrize(
    ("states", "in_data", "in_mapping"),
    [
        (["low", "mid", "high"], None, "mid"),
        (["State0", "State1"], None, "State1"),
        (["stage1", "stage2"], None, None),
        (YES_NO, "yes", None),
        (["True", "False"], "True", None),
        (["ja", "nein"], "ja", None),
        (["是", "否"], "是", None),
    ],
)
def test_an_integer_is_an_index_only_in_a_mapping_and_if_nothing_else_fits(states, in_data, in_mapping, tmp_path):
    for way, read in ways_in(one_variable(states), 1, tmp_path).items():
        if expected := in_mapping if way == "mapping" else in_data:
            assert read() == expected
        else:
            with pytest.raises(InputError, match=r"write .*#1|write .*#2"):
                read()


@pytest.mark.parametrize("others", [[], [40], [None], [7.5]])
def test_a_cell_means_the_same_beside_any_other(others):
    assert column(one_variable(DECADES), pd.DataFrame({"x": [5, 7, *others]}))[:2] == ["0-9"] * 2


@pytest.mark.parametrize(
    ("text", "dose"),
    [
        ("id;x\n1;3.400\n2;1.250,5", 2),
        ("id;x\n1;3.400\n2;0.5", 1),
        ("id;x\n1;3,400\n2;1,5", 1),
        ("id,x\n1,3.400\n2,7", 1),
        ('id,x\n1,"3,400"\n2,0.5', 2),
        ("x\n3,5\n1,5", 1),
        ("id;x\n1;3.400\n2;7", None),
        ("id;x\n1;3.400\n2;0.5\n3;0,5", None),
        ("id\tx\n1\t3.400\n2\t1.250,5", None),
        ('id,x\n1,"3,400"\n2,7', None),
    ],
)
def test_a_number_that_reads_two_ways_follows_its_file_or_is_refused(write, monkeypatch, text, dose):
    monkeypatch.setattr("joininfer.formats.evidence.columns._BATCH_CELLS", 1)
    if dose is None:
        with pytest.raises(InputError, match=r"line 2: .*could be 3\.4 or 3400"):
            column(one_variable(DOSES), write(text))
    else:
        assert column(one_variable(DOSES), write(text))[0] == DOSES[dose]


def test_text_in_a_frame_that_reads_two_ways_is_refused_and_a_float_is_not():
    with pytest.raises(InputError, match=r"row 0: .*ambiguous"):
        column(one_variable(DOSES), pd.DataFrame({"x": ["3.400", "1.250,5"]}))
    assert column(one_variable(DOSES), pd.DataFrame({"x": [3.125, "1.250,5"]})) == DOSES[1:]


@pytest.mark.parametrize("suffix", ["bif", "net", "xdsl", "bifxml"])
@pytest.mark.parametrize("ticks", [[0, 1, 2.5, 10], [-10, -2.5, 0, 4], [0.5, 3, 7.25, 100]])
def test_the_intervals_that_pyagrum_saves(tmp_path, suffix, ticks):
    network = pyagrum.BayesNet()
    network.add(variable := pyagrum.DiscretizedVariable("x", "", ticks))
    network.generateCPTs()
    pyagrum.saveBN(network, str(path := tmp_path / f"saved.{suffix}"), allowModificationWhenSaving=True)
    model = joininfer.load(path)
    values = [*ticks, *np.linspace(ticks[0], ticks[-1], 7).tolist()]
    expected = [model.variables["x"][variable.index(str(value))] for value in values]
    assert column(model, pd.DataFrame({"x": values})) == expected


def test_an_empirical_variable_of_pyagrum_takes_values_beyond_its_ends():
    variable = pyagrum.DiscretizedVariable("x", "", [0, 1, 2, 3])
    variable.setEmpirical(True)
    values = [-5, 0, 1, 2, 3, 9]
    expected = [variable.label(variable.index(str(value))) for value in values]
    assert column(one_variable(variable.labels()), pd.DataFrame({"x": values})) == expected


NETICA = "bnet n {{ node x {{ {} probs = (0.2, 0.3, 0.5); }}; }};"
HUGIN = "net {{}} node x {{ {} }} potential (x) {{}}"


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (NETICA.format("states = (a, b, c); levels = (2, 1, 0);"), [2, 1, 0]),
        (NETICA.format('states = (a, b, c); statetitles = ("1", "", "Very many");'), [1, "b", "very many"]),
        (NETICA.format("discrete = FALSE; states = (a, b, c); levels = (0, 5, 20, INFINITY);"), [0, 5, 1e9]),
        (NETICA.format("discrete = FALSE; levels = (30, 20, 10, 0);"), [30, 10, 0]),
        (NETICA.format("discrete = FALSE; levels = (0, 0, 1, 2);"), [0, 0.5, 2]),
        (HUGIN.format('states = ("a" "b" "c"); state_values = (1 2 4);'), [1, 2.0, 4]),
        (HUGIN.format('states = ("a" "b" "c"); state_values = (-infinity 0 1 2);'), [-3, 0, 2]),
        (HUGIN.format('states = ("" "" ""); state_values = (0 1 2 3);'), [0, 1, 2]),
    ],
    ids=range(8),
)
def test_what_the_file_calls_a_state_stays_with_the_model(write, text, cells):
    model = joininfer.load(write(text))
    cases = pd.DataFrame({"x": cells})
    for each in (model, pickle.loads(pickle.dumps(model)), joininfer.fit(model, cases).model):
        assert column(each, cases) == list(model.variables["x"])
    assert observed(model, {"x": cells[0]}) == model.variables["x"][0]


@pytest.mark.parametrize(
    "text",
    [NETICA.format('title = "In full"; states = (a, b, c);'), HUGIN.format('label = "In full"; states = (a b);')],
)
def test_a_column_may_have_the_title_that_the_file_gives_its_variable(write, text):
    assert column(joininfer.load(write(text)), write("in full\nb\n", "cases.csv")) == ["b"]


@pytest.mark.parametrize(
    ("states", "cells"),
    [
        (["0.1", "0.2"], np.array([0.2], np.float32)),
        (["(0,5]", "(5,10]"], pd.cut([7], [0.0, 5.0, 10.0])),
        (["2026-01-04", "2026-01-05"], [datetime.datetime(2026, 1, 5)]),
        (["0", "1"], [True]),
        (YES_NO, [b"no"]),
    ],
)
def test_the_types_that_frames_hold(states, cells):
    model = one_variable(states)
    frame = pd.DataFrame({"x": cells})
    assert [*column(model, frame), observed(model, frame.iloc[0])] == [states[1]] * 2


@pytest.mark.parametrize("value", [[0.8, 0.2], np.array([0.8, 0.2]), {"yes": 1}, {"yes", "no"}])
def test_several_values_point_to_likelihoods(value):
    for evidence in ({"x": value}, pd.DataFrame({"x": [value]})):
        with pytest.raises(InputError, match=r"must be one state.*likelihoods"):
            joininfer.solve(one_variable(YES_NO), evidence)


def test_the_frames_of_other_libraries(garden):
    polars = pytest.importorskip("polars")
    cells = {"season": ["wet", None], "rain": [None, True], "sprinkler": [None, None], "lawn": ["#2", None]}
    expected = joininfer.solve(
        garden, pd.DataFrame({"season": ["wet", ""], "rain": ["?", "yes"], "lawn": ["soaked", ""]})
    )
    frame = polars.DataFrame(cells)
    for cases in (
        frame,
        frame.lazy(),
        frame.cast({"season": polars.Categorical}),
        pd.DataFrame(cells).to_records(False),
    ):
        pd.testing.assert_frame_equal(joininfer.solve(garden, cases), expected)
        pd.testing.assert_frame_equal(joininfer.solve(garden, cases, time_limit=60)["rain"], expected["rain"])
    assert joininfer.most_probable(garden, frame)["rain"].tolist() == ["yes", "yes"]
    assert list(garden.observe(frame[0]).variables) == ["rain", "sprinkler"]


def test_a_percentage_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for value in ("x", 1, 0.01):
        book.active.append([value])
        book.active.cell(book.active.max_row, 1).number_format = "0%"
    book.save(tmp_path / "cases.xlsx")
    assert column(one_variable(["100%", "1%"]), tmp_path / "cases.xlsx") == ["100%", "1%"]
