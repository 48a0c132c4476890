"""What other programs and people write: unquoted names, loose XML, Netica, DSC and .inst, and what is not read."""

import re

import pytest

import joininfer
from conftest import CASES, SHARED, needs_shared
from joininfer import InputError
from oracle import flat
from samples import MARGINALS, SAMPLES, edited

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def marginals(path):
    return joininfer.solve(joininfer.load(path)).marginals


@pytest.mark.parametrize(
    ("file", "variable", "state", "probability"),
    [
        ("intervals.bif", "dose", "(0.5,1.5]", 0.59),
        ("pgmpy_space.xdsl", "risk", "low", 0.642),
        *((file, "water", "hot", 0.52) for file in ("bare_root.xml", "nested.bif", "kettle.dne", "kettle.dsc")),
    ],
)
def test_ordinary_files(file, variable, state, probability):
    assert marginals(CASES / file)[variable][state] == pytest.approx(probability)


@pytest.mark.parametrize("separator", [", ", ",", " "])
@pytest.mark.parametrize(
    "states",
    [
        ("[0,18)", "[18,65)"),
        ("(-Inf,1.5]", "(1.5,Inf]"),
        ("(-0.001, 2e3]", "(2e3, inf)"),
        ("[0.5;1.5[", "[1.5;3]"),
        ("]0,1]", "]1,2["),
        ("(1-2]", "f(x)"),
        ("[0,1)", "more"),
        ("a[1]", "b[2]"),
    ],
)
def test_intervals_as_states(write, states, separator):
    rows = [f"({a}{separator}{b}) {p}, {1 - p};" for (a, b), p in zip([states, states[::-1]], (0.25, 0.5))]
    text = "".join(f"variable {v} {{ type discrete [2] {{ {separator.join(states)} }}; }}\n" for v in "abc")
    text += "probability (a) { table 1, 0; } probability (b) { table 0, 1; }"
    text += f"probability (c | a, b) {{ default 1, 0; {' '.join(rows)} }}"
    model = joininfer.load(write(text))
    assert (model.variables["c"], model.factors[2].table[..., 0].tolist()) == (states, [[1, 0.25], [0.5, 1]])
    text = f"net {{}} node a {{ states = ({' '.join(states)} ); }} potential (a) {{ data = (0.25 0.75); }}"
    assert joininfer.load(write(text)).variables["a"] == states


def hugin(sizes, parents, entries):
    text = "net {\n}\n"
    for name, size in {**sizes, "risk (all)": 1}.items():
        text += f"node {name}{{ states = ({' '.join(map(str, range(size)))}); }}\n"
    text += "".join(f"potential ({name} |){{ }}\n" for name in sizes)
    return text + f"potential (risk (all) | {parents}){{ data = ({' 1' * entries}); }}"


def test_names_with_spaces_in_hugin(write):
    def parents(*arguments):
        return joininfer.load(write(hugin(*arguments))).factors[-1].scope[:-1]

    assert parents({"age group": 3, "weight (kg)": 2}, "weight (kg) age group", 6) == ("weight (kg)", "age group")
    sizes = {"age": 2, "group": 2, "age group": 3}
    assert parents(sizes, "age group", 3) == ("age group",)
    assert parents(sizes, "age group", 4) == ("age", "group")
    assert parents(sizes, "age group age", 6) == ("age group", "age")
    with pytest.raises(InputError, match=r"line 10: the parents of .* can be read as"):
        parents({**sizes, "age group": 4}, "age group", 4)


def test_states_with_spaces_in_a_deterministic_node(write):
    node = """<deterministic id="d"><state id="very low"/><state id="high"/><parents>b</parents>
        <resultingstates>very low high very low</resultingstates></deterministic>"""
    assert marginals(write(edited("xdsl", "</nodes>", node + "</nodes>")))["d"]["very low"] == pytest.approx(0.7)


@pytest.mark.parametrize("form", ["bif", "net", "xdsl"])
def test_names_with_spaces_that_pgmpy_saves(tmp_path, form):
    models = pytest.importorskip("pgmpy.models")
    names = ["age group", "blood pressure", "sex", "heart risk"]
    network = models.DiscreteBayesianNetwork.get_random(n_nodes=4, edge_prob=1, node_names=names, n_states=2, seed=1)
    network.save(str(tmp_path / f"saved.{form}"), filetype=form)
    read = marginals(tmp_path / f"saved.{form}")
    for name, marginal in joininfer.solve(joininfer.from_pgmpy(network)).marginals.items():
        assert list(read[name].values()) == pytest.approx(list(marginal.values()), abs=1e-3)


XML_BODY = SAMPLES["xmlbif_0.3"].partition("<NETWORK>")[2].partition("</NETWORK>")[0]


@pytest.mark.parametrize(
    "text",
    [
        edited("xmlbif_0.3", "<OUTCOME>", "\n<!- OUTCOME are not used, but kept for compatibility->\n<OUTCOME>"),
        f'<?xml version="1.0"?>\n<NETWORK>{XML_BODY}</NETWORK>',
        f"<BIF>{XML_BODY}</BIF>",
        f'<?xml version="1.0"?>\n<!-- <!- nothing around it -->{XML_BODY}',
        edited("bif_rows", '"; }', '"; author { name "}"; more { } }') + "}",
        edited("dsc", 'diagnostic network "n"', 'network "n" { format is "BNIF"; }'),
        edited("dsc", 'diagnostic network "n"', "Belief Network n") + "partitions { node c { level 0 parent a } }",
        edited("hugin", "net {", "net named {").replace("20 80", "0.2 0.8"),
    ],
    ids=range(8),
)
def test_loose_structure(write, text):
    assert flat(joininfer.solve(joininfer.load(write(text)))) == pytest.approx(MARGINALS)


def with_node(fields):
    return SAMPLES["netica"].removesuffix("};\n") + f"node d {{ {fields} }};\n}};"


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ("chance = DETERMIN; states = (lo, hi); parents = (b); functable = (hi, lo, hi);", {"lo": 0.3, "hi": 0.7}),
        ("numstates = 2; parents = (a, b); functable = ((#0, #1, #1), (#1, #1, #1));", {"0": 0.02, "1": 0.98}),
        ("levels = (10, 2.5); parents = (a); functable = (2.5, 10);", {"10": 0.8, "2.5": 0.2}),
        ('statetitles = ("a, b", "c"); parents = (a); probs = (#1, 0.5, 0.5);', {"a, b": 0.4, "c": 0.6}),
        ('states = (x, y); equation = ""; functable = y;', {"x": 0, "y": 1}),
    ],
)
def test_netica_nodes(write, fields, expected):
    assert marginals(write(with_node(fields)))["d"] == pytest.approx(expected)


def test_an_impossible_row_in_netica(write):
    with pytest.raises(InputError, match="'d' given 'a' = 'no' is all zeros"):
        marginals(write(with_node("states = (x, y); parents = (a); functable = (y, @imposs);")))


@pytest.mark.parametrize(
    "fields",
    [
        "discrete = FALSE; states = (x, y); levels = (0, 1, INFINITY); probs = ((1, 0), (0, 1));",
        "discrete = FALSE; states = (x, y); levels = (0, 1, INFINITY); functable = (0.5, 70);",
        'states = (x, y); functable = (x, y); equation = "d (a) = a == yes ? x : y";',
    ],
)
def test_discretised_nodes_and_equations_with_a_table_in_netica(write, fields):
    assert marginals(write(with_node(f"parents = (a); {fields}")))["d"] == pytest.approx({"x": 0.2, "y": 0.8})


@needs_shared
def test_the_counting_benchmarks():
    folder = SHARED / "networks" / "counting"
    model = joininfer.load(folder / "or-100-20-1.dne")
    assert (len(model.variables), model.factors[-1].scope) == (200, ("p_13", "p_92", "p_43", "p_54", "c_100"))
    assert len(joininfer.load_evidence(folder / "fs-10.inst", joininfer.load(folder / "fs-10.net"))) == 3175


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_node('states = (x, y); equation = "d (a) = a";'), "'d' is given by an equation"),
        (with_node("discrete = FALSE;"), "'d' is a continuous node"),
        (with_node("kind = DECISION; states = (x, y);"), "'d' is a decision node, so this is an influence diagram"),
        (with_node("states = (x, y); parents = (d); delays = ((1));"), "dynamic network"),
        (with_node("states = (x, y); parents = (TITLE1);"), "'TITLE1' is a constant node"),
        (with_node("states = (x, y); probs = (0.5, @undef);"), "'d' is incomplete"),
        (with_node("states = (x, y); probs = (#2);"), "#2 of 'd' is out of range"),
        (with_node("states = (x, y); functable = (z);"), "unknown state 'z'"),
        (with_node("states = (x, y); numstates = 3;"), "declares 3 states and lists 2"),
        (edited("dsc", "(1, 2):", "(1, 3):"), "state 3 of 'b' is out of range"),
        (edited("dsc", "(1, 2):", "[1, 2]:"), r"expected a row, .* found '\[1, 2"),
        (edited("dsc", "(1, 2):", ""), "lacks the states of its parents"),
        (edited("dsc", "default:", "function: max; default:"), "'c' is given by the function 'max'"),
        (edited("dsc", "default: 0.4, 0.6;", ""), "incomplete"),
        (edited("dsc", "is discrete[2]", "is continuous"), "'c' is a continuous node"),
        ("net Kettle\n{\n HEADER =\n {\n ID = Kettle;\n };\n node a { TYPE = CPT; };\n};", r"GeNIe \.dsl.*\.xdsl"),
        (edited("hugin", "node c {", "utility c {"), "influence diagram"),
        (edited("hugin", "node c {", "temporal node c {"), "dynamic network"),
        (edited("hugin", "net {", "net ("), "'net' statement is malformed"),
        (edited("bif_rows", "variable c {", "variable c ;"), "'variable' statement is malformed"),
        (edited("bif_rows", "variable c {", "decision c {"), "'c' is a decision node, so this is an influence diagram"),
        (edited("xmlbif_0.3", "nature", "utility"), "influence diagram"),
        (edited("xdsl", "</nodes>", '<mau id="u"/></nodes>'), "influence diagram"),
        (edited("xdsl", "</nodes>", '<equation id="e"/></nodes>'), "'e' is an equation node"),
        (edited("xdsl", "</nodes>", '</nodes><dynamic numslices="3"/>'), "dynamic network"),
        ("ID\n2\n2 2\n", "influence diagram"),
        ('bnet "" { kindofgraph = "directed"; }', "Elvira"),
        ("c a comment\np cnf 2 1\n1 2 0", "DIMACS"),
        ("<!DOCTYPE html><html><br>", "web page"),
        ((CASES / "kettle.inst").read_text(), "no model but evidence"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_what_is_not_read_is_named(write, text, cause):
    with pytest.raises(InputError, match=rf"line \d+: .*{cause}") as caught:
        joininfer.load(write(text))
    assert not re.search(r"expected .*('\w+').*, found \1", str(caught.value))


@pytest.mark.parametrize(("name", "cause"), [("m.neta", "Netica's binary"), ("m.bin", "not text")])
def test_binary_files_are_named(write, name, cause):
    with pytest.raises(InputError, match=cause):
        joininfer.load(write(bytes(range(256)), name))


def test_inst_evidence(solve):
    answer, notices = solve(CASES / "kettle.net", "--evidence", CASES / "kettle.inst")
    assert (answer["marginals"]["power"]["on"], notices) == (pytest.approx(0.923077), [])


def test_negative_findings_and_faults_in_inst(write, garden):
    def read(*findings):
        body = "".join(f"\n<inst {finding}/>" for finding in findings)
        return joininfer.load_evidence(write(f"<instantiation>{body}</instantiation>"), garden)

    not_dry, not_damp = (f'id="lawn" value="{state}" negative="true"' for state in ("dry", "damp"))
    assert read(not_dry, not_damp, 'id="rain" value="no" negative="false"') == {"lawn": "soaked", "rain": "no"}
    for findings, cause in (
        ([not_dry], "line 2: .*--likelihood 'lawn=0,1,1'"),
        ([not_dry, 'id="lawn" value="dry"'], "line 3: .*rule out every state"),
        (['id="rain" value="no"', 'id="rain" value="yes"'], "line 3: .*observed as both"),
        (['id="rian" value="no"'], "line 2: .*did you mean 'rain'"),
        (['id="rain"'], "line 2: .*an id and a value"),
    ):
        with pytest.raises(InputError, match=cause):
            read(*findings)
    assert read() == {}
