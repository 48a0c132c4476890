"""Tables of cases: empty rows, other columns, and workbooks."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import joininfer
from conftest import CASES, GARDEN
from joininfer import Factor, Model
from joininfer.formats.evidence.cases import case_batches

KETTLE = CASES / "kettle.net"


def power_on(answer):
    return {case["case"]: round(case["marginals"]["power"]["on"], 6) for case in answer["cases"]}


def workbook(merged=(), **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for area in merged:
            sheet.merge_cells(area)
    book.save(data)
    return data.getvalue()


def with_sheet_edited(data, old, new):
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if "sheet2" in name else source.read(name))
    return edited.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        (CASES / "blank_row.csv").read_bytes(),
        b'water\nhot\n""\ncold\n\n\n',
        b"power;water\n;hot\n;\n;cold\n",
        workbook(cases=[["water"], ["hot"], [], ["cold"]]),
    ],
    ids=range(4),
)
def test_an_empty_row_between_cases(solve, write, content):
    answer, (notice,) = solve(KETTLE, "--cases", write(content))
    assert power_on(answer) == {"1": 0.923077, "2": 0.25}
    assert " 3: an empty row" in notice and "--keep-empty-rows" in notice
    answer, notices = solve(KETTLE, "--cases", write(content), "--keep-empty-rows")
    assert (power_on(answer), notices) == ({"1": 0.923077, "2": 0.6, "3": 0.25}, [])


def test_empty_rows_around_the_cases(solve, write):
    path = write("\npower,water\n,hot\n,\n\n")
    answer, notices = solve(KETTLE, "--cases", path)
    assert (power_on(answer), notices) == ({"1": 0.923077}, [])
    assert power_on(solve(KETTLE, "--cases", path, "--keep-empty-rows")[0]) == {"1": 0.923077, "2": 0.6}
    assert "needs --cases" in solve(KETTLE, "--keep-empty-rows", status=2)[1][0]


def test_columns_that_are_no_variables(solve, write):
    answer, (notice,) = solve(KETTLE, "--cases", CASES / "extra_columns.csv")
    assert power_on(answer) == {"1": 0.923077, "2": 0.25}
    assert notice.endswith("are ignored: 'patient', 'seen on'")
    answer, (notice,) = solve(KETTLE, "--cases", write("id,power bill,water\nA,12.50,hot\n"))
    assert (power_on(answer), notice.endswith("'power bill'")) == ({"A": 0.923077}, True)
    for title, cell in (("pwoer", "anything"), ("power_at_noon", "off"), ("Powered?", "0")):
        (error,) = solve(KETTLE, "--cases", write(f"{title},water\n{cell},hot\n"), status=2)[1]
        assert f"line 1: the column '{title}' is no variable; did you mean 'power'" in error
    assert "did you mean 'water'" in solve(KETTLE, "--cases", write("watr\nhot\n"), status=2)[1][0]


@pytest.mark.parametrize(
    ("title", "name"),
    [("blood.pressure", "Blood pressure"), ("BloodPressure", "blood_pressure"), ("age.65", "age>65"), ("x1.2", "x1_2")],
)
def test_a_title_that_differs_only_in_punctuation_is_the_variable(write, title, name):
    model = Model({name: ["a", "b"], "x12": 2}, [])
    for cases in (write(f"{title}\nb\n"), pd.DataFrame({title: ["b"]})):
        assert next(case_batches(cases, model)).states.tolist() == [[1, -1]]


def test_a_title_with_another_sign_or_two_meanings_is_refused(write):
    model = Model({"age>65": 2, "a b": 2, "a_b": 2, "z": 2}, [])
    for title, cause in (("age<65", "did you mean 'age>65'"), ("a.b", "could be 'a b' or 'a_b'")):
        with pytest.raises(joininfer.InputError, match=cause):
            list(case_batches(write(f"z,{title}\n0,0\n"), model))


@pytest.mark.parametrize(
    "text",
    [
        '"power" "water"\n"2" NA "hot"\n"5" NA "cold"\n',
        '"power"\t"water"\n"2"\tNA\t"hot"\n"5"\tNA\t"cold"\n',
        '"power","water"\n"2",NA,"hot"\n"5",NA,"cold"\n',
        '"water"\n"2" "hot"\n"5" "cold"\n',
        "power water\n2 NA hot\n5 NA cold\n",
        '"water","power"\n"2","hot",\n"5","cold",\n',
    ],
    ids=range(6),
)
def test_the_row_names_of_write_table_label_the_cases(solve, write, text):
    assert power_on(solve(KETTLE, "--cases", write(text))[0]) == {"2": 0.923077, "5": 0.25}


def test_a_cell_too_many_is_no_row_name(solve, write):
    assert "has 3 cells" in solve(KETTLE, "--cases", write("power,water\n1,0,hot\n0,1,hot\n"), status=2)[1][0]


def test_a_workbook_as_people_lay_it_out(solve, write):
    rows = [[], [None, "My garden"], [None, "case", "Season", "lawn"], [None, 7, "wet"], [None, 8.5, None, " soaked "]]
    answer, notices = solve(GARDEN, "--cases", write(workbook(notes=[["Read me"]], data=rows)))
    expected = solve(GARDEN, "--cases", write("case,season,lawn\n7,wet,\n8.5,,soaked"))[0]
    assert (answer["cases"], notices) == (expected["cases"], [])


def test_typed_and_merged_cells(solve, write, tmp_path):
    variables = {"flag": ["false", "true"], "count": ["3", "0.3"], "day": ["2026-01-05", "later"]}
    joininfer.save(Model(variables, [Factor([name], [0.25, 0.75]) for name in variables]), tmp_path / "m.xmlbif")
    rows = [list(variables), [True, 3.0, datetime.date(2026, 1, 5)], [None, 0.1 + 0.2, "#N/A"]]
    answer = solve(tmp_path / "m.xmlbif", "--cases", write(workbook(["A2:A3"], cases=rows)))[0]
    assert [10 ** case["log10_z"] for case in answer["cases"]] == pytest.approx([0.75 * 0.25**2, 0.75**2])


def test_formulas_count_by_their_saved_value(solve, write):
    data = workbook(cases=[["water"], ['=LOWER("HOT")']])
    assert "sheet 'cases', row 2: unknown state '=LOWER" in solve(KETTLE, "--cases", write(data), status=2)[1][0]
    data = with_sheet_edited(data, b'"A2"><f>LOWER("HOT")</f><v', b'"A2" t="str"><f>LOWER("HOT")</f><v>hot</v><v')
    assert power_on(solve(KETTLE, "--cases", write(data))[0]) == {"1": 0.923077}


def test_a_second_sheet_of_cases_is_refused_and_one_of_notes_is_not(solve, write):
    (error,) = solve(KETTLE, "--cases", write(workbook(a=[["water"], ["hot"]], b=[["Water"], ["cold"]])), status=2)[1]
    assert "several sheets hold cases (sheet 'a', sheet 'b')" in error
    notes = [["power", "whether it is plugged in"], ["water", "hot or cold"]]
    answer, notices = solve(KETTLE, "--cases", write(workbook(notes=notes, data=[["water"], ["hot"]])))
    assert (power_on(answer), notices) == ({"1": 0.923077}, [])


def test_workbooks_that_cannot_be_read(solve, write, monkeypatch):
    monkeypatch.setattr("joininfer.formats.evidence.workbook.MAX_CELLS", 100_000)
    data = workbook(cases=[["water"], ["hot"]])
    far_cells = b"".join(b'<row r="%d"><c r="XFD%d"/></row>' % (i, i) for i in range(3, 2000))
    for content, status, cause in (
        (data[:-100], 2, "no readable .xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), 2, ".xls workbook"),
        (workbook(), 2, "no header"),
        (with_sheet_edited(data, b"</sheetData>", far_cells + b"</sheetData>"), 4, "limit"),
    ):
        assert cause in solve(KETTLE, "--cases", write(content), status=status)[1][0]


def test_a_number_in_a_workbook_is_the_state_of_that_value(solve):
    answer, notices = solve(CASES / "float_state.bif", "--cases", CASES / "float_state.xlsx")
    assert (answer["cases"][0]["marginals"]["b"]["yes"], notices) == (pytest.approx(0.1), [])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ((CASES / "netica.cas").read_text(), "cases.txt"),
        ("IDnum\t\tsmoker\tcough\n17\t#0\t\t* // seen\n/* two\nlines */\n\n42\t?\t\tyes\n", "cases.cas"),
        ("IDnum, smoker, cough\n17, True, *\n42, , yes\n", "cases.cas"),
        ("IDnum smoker cough\n17 True *\n42 * yes\n", "cases.txt"),
    ],
    ids=range(4),
)
def test_the_case_files_of_netica(solve, write, content, name):
    answer, notices = solve(CASES / "flag.bif", "--cases", write(content, name))
    first, second = answer["cases"]
    assert (first["case"], second["case"], notices) == ("17", "42", [])
    assert first["marginals"]["cough"]["yes"] == pytest.approx(0.9)
    assert second["marginals"]["smoker"]["True"] == pytest.approx(0.27 / 0.41)


def test_what_else_netica_writes(write):
    model = joininfer.load(CASES / "flag.bif")
    (batch,) = case_batches(write("NumCases cough\n3 yes\n0.5 no\n", "a.cas"), model, weights=None)
    assert batch.weights.tolist() == [3, 0.5]
    assert joininfer.load_evidence(write("smoker cough\n* no\n", "a.cas"), model) == {"cough": "no"}
    for text, cause in (("smoker cough\n* {yes, no}\n", "likelihoods"), ("smoker cough\nyes\n", "has 1 cells")):
        with pytest.raises(joininfer.InputError, match=f"line 2: .*{cause}"):
            list(case_batches(write(text, "a.cas"), model))


def test_a_quote_that_is_never_closed_swallows_no_case(solve, write):
    cases = write('water,note\nhot,"late\ncold,early\n')
    assert "line 2: a quote opens here" in solve(KETTLE, "--cases", cases, status=2)[1][0]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("way", ["in memory", "streamed", "frame"])
def test_batches_keep_the_users_own_columns(garden, write, monkeypatch, way):
    monkeypatch.setattr("joininfer.formats.evidence.columns._BATCH_CELLS", 8)
    if way == "streamed":
        monkeypatch.setattr("joininfer.formats.evidence.tables._STREAMED_BYTES", 0)
        monkeypatch.delattr("joininfer.formats.evidence.tables.read_file")
    path = write("\ufeffPatientID,lawn,rain\r\nA,damp,\r\nB,,yes\r\nC,soaked,no\r\n")
    batches = list(case_batches(pd.read_csv(path) if way == "frame" else path, garden, keeps_own_columns=True))
    assert [batch.states.tolist() for batch in batches] == [[[-1, -1, -1, 1], [-1, 1, -1, -1]], [[-1, 0, -1, 2]]]
    assert [batch.own_columns for batch in batches] == [[("PatientID", ["A", "B"])], [("PatientID", ["C"])]]
    assert batches[1].labels == ["2" if way == "frame" else "3"]
