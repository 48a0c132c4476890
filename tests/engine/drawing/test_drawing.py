"""Pictures: what they say, that nothing in them overlaps, and what is refused."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pygraphviz
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.font_manager import FontProperties
from matplotlib.image import imread
from matplotlib.textpath import text_to_path

import joininfer
from conftest import GARDEN, ROOT, SHARED, needs_shared
from joininfer import Factor, InputError, LimitError, Model, NoisyOr, SparseFactor, draw
from joininfer.drawing.network import Network
from joininfer.drawing.words import labels, magnitude
from joininfer.model.query import Query

SVG = "{http://www.w3.org/2000/svg}"
ODD_NAMES = [
    "$x^2$",
    "<b>&amp;",
    'say "no"',
    "back\\",
    "\\N]",
    "降雨",
    "node",
    "a -> b",
    "%1",
    "&x;",
    "-->",
    '<g id="',
]


def boxes(svg):
    """The texts of each box, by its name."""
    groups = ElementTree.fromstring(svg).iter(SVG + "g")
    titled = [group for group in groups if group.find(SVG + "title") is not None]
    return {group.findtext(SVG + "title"): [text.text for text in group.iter(SVG + "text")] for group in titled}


def caption(svg):
    return " ".join(text.text for text in ElementTree.fromstring(svg).findall(f"{SVG}g/{SVG}text")).strip()


def nodes(svg):
    return ElementTree.fromstring(svg).findall(f".//{SVG}g[@class='node']")


def as_graph(model, tmp_path, *arguments, **keywords):
    draw(model, tmp_path / "out.dot", *arguments, **keywords)
    return pygraphviz.AGraph(string=(tmp_path / "out.dot").read_text("utf-8"))


def pairwise_model(count, pairs, table=((2, 1), (1, 3))):
    return Model({f"x{v}": len(table) for v in range(count)}, [Factor([f"x{a}", f"x{b}"], table) for a, b in pairs])


def grid(side):
    across = [(v, v + 1) for v in range(side * side) if (v + 1) % side]
    return pairwise_model(side * side, across + [(v, v + side) for v in range(side * side - side)])


def gate(causes):
    names = [f"c{i}" for i in range(causes)]
    priors = [Factor([name], [0.9, 0.1]) for name in names]
    return Model(dict.fromkeys([*names, "effect"], 2), [*priors, NoisyOr([*names, "effect"], [0.5] * causes)])


def extent(element):
    """Left, top, right and bottom. A text is measured by matplotlib's own typesetting."""
    if element.tag == SVG + "polygon":
        corners = np.array([corner.split(",") for corner in element.get("points").split()], float)
        return *corners.min(0), *corners.max(0)
    x = float(element.get("x"))
    y = float(element.get("y"))
    font = FontProperties(family="DejaVu Sans", weight=element.get("font-weight"), size=float(element.get("font-size")))
    width, height, descent = text_to_path.get_text_width_height_descent(element.text, font, False)
    left = x - width * {"start": 0, "middle": 0.5, "end": 1}[element.get("text-anchor")]
    return left, y + descent - height, left + width, y + descent


def assert_apart_and_inside(extents, frame):
    for a, b in combinations(extents, 2):
        assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1]
    assert all(frame[0] <= a[0] and frame[1] <= a[1] and a[2] <= frame[2] and a[3] <= frame[3] for a in extents)


def frame_of(node):
    return extent(node.findall(SVG + "polygon")[-1])


def assert_nothing_overlaps(svg):
    for node in nodes(svg):
        bars = node.findall(SVG + "polygon")[1:-1]
        assert_apart_and_inside([extent(part) for part in node.findall(SVG + "text") + bars], frame_of(node))
    page = ElementTree.fromstring(svg)[0]
    sentences = [extent(text) for text in page.findall(SVG + "text") if text.text.strip()]
    assert nodes(svg)
    assert_apart_and_inside([*map(frame_of, nodes(svg)), *sentences], extent(page.find(SVG + "polygon")))


def test_each_state_has_a_bar_as_long_as_its_probability(garden, tmp_path):
    assert boxes(draw(garden, evidence={"lawn": "soaked"}))["rain"] == ["rain", "no", "25.8%", "yes", "74.2%"]
    probabilities = [0.6, 0.001, 0.3, 0, 0.099]
    model = Model({"a": 5}, [Factor(["a"], probabilities)])
    ends = [float(gradient[1].get("offset")) for gradient in nodes(draw(model))[0].iter(SVG + "linearGradient")]
    assert ends == pytest.approx([p for p in probabilities if p], abs=1e-3)
    draw(model, tmp_path / "out.png")
    pixels = (imread(tmp_path / "out.png")[:, :, :3] * 255).round()
    blue, grey = ((pixels == colour).all(axis=2).sum(axis=1) for colour in ([0, 114, 178], [236] * 3))
    rows = np.flatnonzero(blue + grey > 100)
    middles = [bar[len(bar) // 2] for bar in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]
    assert blue[middles] / (blue + grey)[middles] == pytest.approx(probabilities, abs=0.02)


def test_pictures_in_one_page_keep_their_own_bars(garden):
    first, second = draw(garden), draw(garden, evidence={"lawn": "soaked"})
    ids, other_ids = (set(re.findall(r' id="(.*?)"', svg)) for svg in (first, second))
    assert set() < set(re.findall(r"url\(#(.*?)\)", first)) <= ids and ids.isdisjoint(other_ids)


def test_the_picture_in_the_manual_says_what_is_drawn_today(garden):
    assert boxes((ROOT / "docs" / "garden.svg").read_text("utf-8")) == boxes(draw(garden, None, {"lawn": "soaked"}))


def test_conditions_are_marked_and_an_intervention_cuts_its_arrows(garden, tmp_path):
    given = {"evidence": {"lawn": "damp"}, "do": {"sprinkler": "on"}, "likelihoods": {"season": [1, 2]}}
    svg = draw(garden, **given)
    assert [texts[1] for texts in boxes(svg).values()] == ["soft evidence", "no", "set by intervention", "observed"]
    assert draw(joininfer.solve(garden, **given)) == svg
    graph = as_graph(garden, tmp_path, **given)
    assert graph.is_directed()
    assert sorted(graph.edges()) == [("rain", "lawn"), ("season", "rain"), ("sprinkler", "lawn")]


def test_only_what_is_certain_reads_as_certain():
    model = Model({"a": 2, "b": 2}, [Factor(["a"], [1, 1e-30]), Factor(["b"], [3, 0])])
    assert boxes(draw(model)) == {"a": ["a", "0", ">99.9%", "1", "<0.1%"], "b": ["b", "0", "100%", "1", "0%"]}


def test_a_markov_network_is_undirected_and_a_large_factor_is_a_square(tmp_path):
    names = [f"v{i}" for i in range(70)]
    factors = [Factor(names[:3], np.ones((2, 2, 2))), SparseFactor(names[2:], [[0] * 68, [1] * 68], [1, 3])]
    model = Model(dict.fromkeys(names, 2), factors)
    graph = as_graph(model, tmp_path)
    assert not graph.is_directed()
    assert sorted(graph.neighbors("v2")) == ["factor 1", "v0", "v1"] and graph.degree("factor 1") == 68
    assert not ElementTree.fromstring(draw(grid(2))).findall(f".//*[@class='edge']/{SVG}polygon")


def test_a_grid_is_drawn_as_one():
    centres = np.array([np.reshape(frame_of(node), (2, 2)).mean(0) for node in nodes(draw(grid(4)))])
    steps = (centres - centres[0]) / (centres[5] - centres[0])
    assert steps.round().tolist() == [[column, row] for row in range(4) for column in range(4)]


@pytest.mark.parametrize("decomposition", [False, True])
@pytest.mark.parametrize("model", [grid(5), gate(30), pairwise_model(9, combinations(range(7), 2))], ids=range(3))
def test_nothing_overlaps(model, decomposition, capfd):
    assert_nothing_overlaps(draw(model, decomposition=decomposition))
    assert capfd.readouterr().err == ""


@needs_shared
@pytest.mark.parametrize("decomposition", [False, True])
@pytest.mark.parametrize("name", ["asia", "alarm", "hepar2"])
def test_nothing_overlaps_in_real_networks(name, decomposition):
    model = joininfer.load(SHARED / "networks" / "bnlearn" / f"{name}.bif.gz")
    assert_nothing_overlaps(draw(model, decomposition=decomposition))


@pytest.mark.filterwarnings("ignore:no installed font")
def test_names_stay_text(tmp_path):
    model = Model({name: [name, "\x1b\n"] for name in ODD_NAMES}, [Factor(ODD_NAMES[:2], [[1, 2], [3, 4]])])
    assert [texts[:2] for texts in boxes(draw(model)).values()] == [[name, name] for name in ODD_NAMES]
    assert list(boxes(draw(model))) == ODD_NAMES
    for part in (ODD_NAMES[:4], ODD_NAMES[4:8], ODD_NAMES[8:]):
        assert caption(draw(model, variables=part)).startswith(f"The Markov blanket of {', '.join(part)}:")
    by_user = as_graph(model, tmp_path).draw(format="svg", prog="dot")
    rendered = ElementTree.fromstring(re.sub(rb"<title>.*</title>", b"", by_user))
    assert {text.text for text in rendered.iter(SVG + "text")} >= set(ODD_NAMES)
    draw(Model({"$\\frac{$ 降雨": 2}, []), tmp_path / "out.pdf")


def test_a_character_that_no_font_has_gives_one_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    with pytest.warns(UserWarning, match="no installed font has 降, 雨") as caught:
        draw(Model({"降雨": 2}, []), tmp_path / "out.png")
    assert len(caught) == 1


def test_long_names_and_many_states_are_shortened():
    name = "long " * 100 + "end"
    model = Model({name: ["s" * 500, "t"], "many": 1000}, [Factor(["many"], [1] * 999 + [1501])])
    svg = draw(model)
    assert_nothing_overlaps(svg)
    assert max(map(len, boxes(svg)[name])) == 30
    assert boxes(svg)["many"][-4:] == ["999", "60.0%", "977 other states", "39.1%"]
    assert len(boxes(draw(model, variables=["many"]))["many"]) == 1 + 2 * 128


def test_long_names_that_differ_in_the_middle_get_different_labels():
    names = [f"{'a' * 10_000} {side} {'z' * 100}" for side in ("left", "right")]
    model = Model({**dict.fromkeys(names, names), "other": 2}, [Factor(names, [[1, 2], [3, 4]])])
    left, right, _ = boxes(draw(model)).values()
    assert "left" in left[0] + left[1] and "right" in right[0] + right[1]
    assert "left" in left[-4] and "right" in left[-2]
    assert re.search("left.*right|right.*left", str([*boxes(draw(model, decomposition=True)).values()]))
    assert re.search("left.* = .*right", caption(draw(model, None, {names[0]: names[1]}, variables=["other"])))


@given(st.sets(st.text("ab\\n\n…", max_size=4).map(lambda middle: "-" * 9 + ("-" * 9).join(middle) + "-" * 9)))
def test_no_two_names_share_a_label(names):
    found = labels(sorted(names), 12)
    assert found.keys() == names and len(set(found.values())) == len(names)


def test_a_large_network_is_refused_or_cut():
    model = grid(13)
    for large, keywords in ((model, {}), (gate(200), {}), (grid(15), {"decomposition": True})):
        with pytest.raises(LimitError, match="--variable"):
            draw(large, **keywords)
    with pytest.raises(LimitError, match=r"435 edges.*--variable"):
        draw(pairwise_model(30, combinations(range(30), 2)))
    svg = draw(model, None, {"x2": "0"}, variables=["x0"])
    expected = joininfer.solve(model, {"x2": "0"}, variables=["x1"]).marginals["x1"]["0"]
    assert list(boxes(svg)) == ["x0", "x1", "x13"]
    assert boxes(svg)["x1"][2] == f"{expected:.1%}" and boxes(svg)["x1"][-1] == "+ 2 neighbours"
    assert caption(svg) == "The Markov blanket of x0: 3 of 169 variables. Also given: x2 = 0."


def test_a_blanket_has_the_other_parents_as_far_as_they_fit(garden):
    assert list(boxes(draw(garden, variables=["rain"]))) == ["season", "rain", "sprinkler", "lawn"]
    assert list(boxes(draw(garden, variables=["lawn"]))) == ["rain", "sprinkler", "lawn"]
    picture = Network(gate(200), Query({}, {}), [199]).picture({})
    assert [box.name for box in picture.boxes[-2:]] == ["c199", "effect"]
    assert picture.caption == ["Part of the Markov blanket of c199: 150 of 201 variables."]


def test_a_model_that_is_too_wide_has_no_bars():
    with pytest.warns(UserWarning, match="no probabilities: the model is too wide"):
        svg = draw(grid(4), None, {"x0": "1"}, work_limit=1)
    assert boxes(svg)["x1"] == ["x1"] and "100%" in boxes(svg)["x0"]
    assert caption(svg).startswith("No probabilities")


def test_estimates_do_not_pass_for_exact(garden, monkeypatch):
    monkeypatch.setattr(joininfer.Result, "exact", False)
    result = joininfer.solve(garden)
    for svg in (draw(result), draw(garden, time_limit=60), result._repr_html_()):
        assert "≈ 34.0%" in svg and "Not exact" in svg


def test_bags_show_the_measures_and_the_strategies_of_the_solve():
    model = grid(4)
    result = joininfer.solve(model, {"x5": "1"}, strategy="hyjar")
    drawn = boxes(draw(result, decomposition=True))
    assert [set(name.partition(": ")[2].split(", ")) for name in drawn] == [set(bag.variables) for bag in result.bags]
    assert all(bag.strategy in texts for bag, texts in zip(result.bags, drawn.values()))
    sizes, covers = zip(*re.findall(r"size (\d+), cover ([\d.]+)", str(drawn)))
    measures = joininfer.measure(model, {"x5": "1"})
    assert (sum(map(int, sizes)), max(map(float, covers))) == (measures.rho, measures.fhtw)


def test_the_caption_says_who_chose_the_strategies():
    triangle = pairwise_model(3, combinations(range(3), 2))
    svg = draw(triangle, decomposition=True, strategy="multiway")
    assert list(boxes(svg).values()) == [["x0, x1, x2", "size 8, cover 1.5", "multiway", "root"]]
    assert "as asked" in caption(svg)
    assert "HYJAR" in caption(draw(triangle, decomposition=True))
    assert "cost model" in caption(draw(triangle, decomposition=True, work_limit=1))
    sparse = draw(pairwise_model(6, combinations(range(6), 2), np.eye(30)), decomposition=True)
    assert "cost model" in caption(sparse) and ">multiway<" in sparse and "size 7.3×10⁸, cover 3" in sparse
    assert "size 2.5×10³⁰, cover 1" in draw(gate(100), decomposition=True)
    assert [magnitude(9_999 * 10**400), magnitude(1234)] == ["1.0×10⁴⁰⁴", "1,234"]


def test_bags_are_cut_around_a_variable():
    chain = pairwise_model(200, [(v, v + 1) for v in range(199)])
    svg = draw(chain, decomposition=True, variables=["x100"])
    assert [texts[0] for texts in boxes(svg).values()] == ["x98", "x99", "x100", "x101"]
    with pytest.raises(InputError, match="in no bag"):
        draw(chain, None, {"x100": "0"}, decomposition=True, variables=["x100"])


def test_nothing_left_to_draw_is_still_a_picture():
    assert boxes(draw(Model({}, []))) == {}
    assert caption(draw(Model({"a": 2}, []), None, {"a": "0"}, decomposition=True)).startswith("0 bags")


@pytest.mark.parametrize(
    ("suffix", "start"), [("svg", b"<svg"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF"), ("dot", b"digraph")]
)
def test_the_same_input_gives_the_same_file(run, tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    assert [run("draw", GARDEN, path, "--do", "rain=no") for path in paths] == ["", ""]
    data = paths[0].read_bytes()
    assert data.startswith(start) and data == paths[1].read_bytes()
    assert (b"+DejaVuSans-Bold" in data) == (suffix == "pdf")
    assert b"/Type3" not in data and b"CreationDate" not in data


def test_threads_draw_the_same_picture(garden):
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(draw, [garden] * 3))) == 1


def test_a_large_png_stays_within_its_pixels(tmp_path):
    """A chain is long and narrow."""
    chain = [Factor(["x0"], [0.5, 0.5]), *pairwise_model(120, [(v, v + 1) for v in range(119)], np.eye(2)).factors]
    draw(Model({f"x{v}": 2 for v in range(120)}, chain), tmp_path / "out.png")
    width, height = np.frombuffer((tmp_path / "out.png").read_bytes()[16:24], ">u4").tolist()
    assert 29_000 < height <= 30_000 and width * height <= 24e6


def test_the_command_is_silent_and_needs_no_program(tmp_path):
    command = [sys.executable, "-m", "joininfer", "draw", GARDEN, tmp_path / "out.svg"]
    done = subprocess.run(command, env=os.environ | {"PATH": ""}, capture_output=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_a_refusal_loses_nothing(run, write, tmp_path):
    model = write(GARDEN.read_text(), "model.dot")
    old = write("lawn=dry", "old.svg")
    (tmp_path / "folder.svg").mkdir()
    assert "is an input" in run("draw", model, model, status=2)
    assert "is an input" in run("draw", model, old, "--evidence", old, status=2)
    assert "must end in .svg" in run("draw", model, tmp_path / "out.jpg", status=2)
    assert "no such folder" in run("draw", model, tmp_path / "none" / "out.svg", status=2)
    assert "cannot write" in run("draw", model, tmp_path / "folder.svg", status=2)
    assert "did you mean 'rain'" in run("draw", model, old, "--variable", "rian", status=2)
    impossible = ["--observe", "rain=no", "--observe", "sprinkler=off", "--observe", "lawn=damp"]
    for more in ([], ["--decomposition"], ["--decomposition", "--strategy", "pairwise"]):
        assert "probability zero" in run("draw", model, old, *impossible, *more, status=3)
    assert (model.read_text(), old.read_text()) == (GARDEN.read_text(), "lawn=dry")
    assert len(list(tmp_path.iterdir())) == 3


def test_misplaced_evidence_is_refused(garden):
    with pytest.raises(InputError, match="evidence comes after the path"):
        draw(garden, {"rain": "no"})
    with pytest.raises(InputError, match="its own evidence"):
        draw(joininfer.solve(garden), evidence={"rain": "no"})


def test_a_notebook_shows_what_is_small_above_its_table(garden):
    assert re.search("<svg.*>sprinkler<.*</svg>.*<table", garden._repr_html_(), re.S)
    assert ">34.0%<" in joininfer.solve(garden, variables=["rain"])._repr_html_()
    assert "<svg" in gate(40)._repr_html_() and draw(garden)._repr_svg_().startswith("<svg")
    assert "<script" not in Model({"<script>": 2}, [])._repr_html_()
    for large in (grid(8), pairwise_model(20, combinations(range(20), 2))):
        assert large._repr_html_().startswith("<table")


def test_without_pygraphviz_tables_and_dot_still_work(garden, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    assert garden._repr_html_().startswith("<table")
    draw(garden, tmp_path / "out.dot")
    with pytest.raises(InputError, match="pip install"):
        draw(garden)
