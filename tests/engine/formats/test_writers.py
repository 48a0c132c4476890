"""What `save` writes with names comes back whole, and opens in pyAgrum and pgmpy as the same network."""

import contextlib
import re
import string
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from joininfer import InputError, NoisyMax, NoisyOr, bayesian_network, from_pgmpy, from_pyagrum
from joininfer.cli import main
from joininfer.formats import model_text

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SUFFIXES = [".bif", ".net", ".xmlbif", ".xdsl"]
WORDS = [
    *("0-9", "<5", ">=7.5", "1", "01", "-1", "+1", "1.5", "1e5", "1e", "1a", "1_a", "_a", "None", "NA", "[0,5)"),
    *("größe", "日本", "😀", "a//b", "a/*b", "data=1", "&amp;", "]]>", "<!--"),
    *("table", "default", "variable", "network", "probability", "property", "type", "discrete"),
    *("net", "node", "potential", "data", "states", "label"),
    *("vegetable2", "stable", "default_", "lymph_node", "variable1", "my_probability"),
    *("a b", "a  b", " a", "a ", "a\tb", "a\nb", "a\rb", "a\xa0b", "a\x00", ""),
    *(f"a{mark}b" for mark in string.punctuation),
]


def network_of(states, most_parents=3):
    """Each variable has those before it as parents, in a random order. The model lists them in another."""
    random, names = np.random.default_rng(0), list(states)
    parents = {
        name: [names[p] for p in random.permutation(range(max(i - most_parents, 0), i))] for i, name in enumerate(names)
    }
    tables = {}
    for name in names:
        table = random.random([len(states[each]) for each in (*parents[name], name)]) ** 4
        tables[name] = table / table.sum(axis=-1, keepdims=True)
    return bayesian_network({names[v]: states[names[v]] for v in random.permutation(len(names))}, parents, tables)


def is_refused(model, path):
    """If so, each format that the error names takes the model."""
    try:
        joininfer.save(model, path)
    except InputError as error:
        remedies = re.findall(r" (\.[a-z]+)", str(error).rpartition("from a file in")[2])
        assert remedies and not path.exists()
        for suffix in remedies:
            joininfer.save(model, path.with_suffix(suffix))
        return True
    return False


def assert_same_network(found, model, tolerance):
    assert dict(found.variables) == dict(model.variables)
    for name in model.variables:
        assert sorted(found.parents(name)) == sorted(model.parents(name))
        axes = [*map(found.parents(name).index, model.parents(name)), -1]
        np.testing.assert_allclose(found.table(name).transpose(axes), model.table(name), tolerance)


def in_pyagrum(path):
    if path.suffix == ".xmlbif":
        path = path.replace(path.with_suffix(".bifxml"))
    return from_pyagrum(pytest.importorskip("pyagrum").loadBN(str(path)))


def in_pgmpy(path):
    return from_pgmpy(pytest.importorskip("pgmpy.models").DiscreteBayesianNetwork.load(str(path)))


def accepted(suffix, states_with):
    words = []
    for word in WORDS:
        with contextlib.suppress(InputError):
            model_text(bayesian_network(states_with(word), {}), f"model{suffix}")
            words.append(word)
    return words


@pytest.mark.parametrize("peer", [in_pyagrum, in_pgmpy, joininfer.load])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_each_name_is_refused_or_read_as_it_is(tmp_path, suffix, peer):
    states = accepted(suffix, lambda word: {"a": [word, "other"]})
    names = accepted(suffix, lambda word: {word: ["no", "yes"]})
    assert {"None", "1", "1a"} <= set(states) and "lymph_node" in names
    if suffix == ".xmlbif":
        assert set(WORDS) - set(states) == set(WORDS) - set(names) == {" a", "a ", "a\x00", ""}
    most_parents = 1 if (suffix, peer) == (".xdsl", in_pyagrum) else 2
    model = network_of({"first": states, **dict.fromkeys([*names, "last"], ("x", "y"))}, most_parents)
    joininfer.save(model, path := tmp_path / f"model{suffix}")
    assert_same_network(peer(path), model, 1e-6)


@pytest.mark.parametrize("peer", [in_pyagrum, in_pgmpy])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_several_parents_of_unequal_sizes_are_never_misread(tmp_path, suffix, peer):
    model = network_of({"a": list("xy"), "lymph_node": list("wxyz"), "c": list("xyz"), "d": list("vwxyz")})
    joininfer.save(model, path := tmp_path / f"model{suffix}")
    if (suffix, peer) == (".xdsl", in_pyagrum):
        with pytest.raises(pytest.importorskip("pyagrum").GumIOError, match="extensions"):
            peer(path)
    else:
        assert_same_network(peer(path), model, 1e-6)


@pytest.mark.parametrize(
    ("states", "suffix", "message"),
    [
        (
            {"age": ["0-9", "10+"]},
            ".bif",
            "the state '0-9' of 'age' .* Write .xmlbif, .bifxml, .xml, .net",
        ),
        (
            {"my age": ["a", "b"]},
            ".net",
            "the name 'my age' .* Write .xmlbif, .bifxml or .xml instead",
        ),
        ({"a": ["x", "y"], "A": ["x", "y"]}, ".bif", "both 'A' and 'a'|both 'a' and 'A'"),
        ({"a": ["x"]}, ".net", "which has one state"),
        ({"a ": ["x", "y"]}, ".xmlbif", "Rename it"),
    ],
)
def test_a_refusal_names_the_cause_and_the_formats_that_would_do(tmp_path, states, suffix, message):
    with pytest.raises(InputError, match=message):
        joininfer.save(network_of(states), tmp_path / f"model{suffix}")


words = st.sampled_from(WORDS) | st.text(st.sampled_from("aZ09 ,;é中=|(){}<>%/*\"\\'#-_."), min_size=1, max_size=4)
plain_words = st.text(st.sampled_from("aZ09e_"), min_size=1, max_size=3)


def variables_of(words):
    return st.dictionaries(words, st.lists(words, min_size=1, max_size=3, unique=True), min_size=1, max_size=4)


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".bif.gz"])
@given(states=variables_of(words) | variables_of(plain_words))
def test_round_trips_keep_names_and_every_digit(tmp_path_factory, suffix, states):
    model, path = network_of(states), tmp_path_factory.mktemp("saved") / f"model{suffix}"
    if not is_refused(model, path):
        again = joininfer.load(path)
        assert list(again.variables) == list(model.variables)
        assert all(again.parents(name) == model.parents(name) for name in states)
        assert_same_network(again, model, 0)


def gated_network():
    """Gates in both directions, one a parent of the other, and a full table below them."""
    states = {"seen": 2, "high fever": ["high", "low", "none"], "flu": ["no", "yes"], "cold": 2, "age": 3}
    by_age = [[0.1, 0.2, 0.7], [0, 0, 1], [0.3, 0.3, 0.4]]
    tables = {
        "flu": NoisyOr(["cold", "flu"], [0.3], 0.1),
        "high fever": NoisyMax(
            ["flu", "age", "high fever"], [[[0, 0, 1], [0.5, 0.3, 0.2]], by_age], [0.01, 0.09, 0.9], descending=True
        ),
        "seen": [[0.9, 0.1], [0.4, 0.6]],
    }
    return bayesian_network(states, {"flu": ["cold"], "high fever": ["flu", "age"], "seen": ["flu"]}, tables)


def test_xdsl_keeps_gates(tmp_path):
    model = gated_network()
    joininfer.save(model, path := tmp_path / "model.xdsl")
    again = joininfer.load(path)
    assert list(again.variables) == list(model.variables)
    assert [isinstance(f, NoisyMax) for f in again.factors] == [isinstance(f, NoisyMax) for f in model.factors]
    assert_same_network(again, model, 0)


def test_xdsl_means_the_same_to_a_reader_that_ignores_our_properties(tmp_path, write):
    model = gated_network()
    joininfer.save(model, path := tmp_path / "model.xdsl")
    nodes = list(ElementTree.parse(path).find("nodes"))
    names = [node.get("id") for node in nodes]
    assert all(set(node.findtext("parents", "").split()) <= set(names[:i]) for i, node in enumerate(nodes))
    assert nodes[names.index("flu")].findtext("parameters").split()[2:4] == ["0", "1"]  # the distinguished state
    plain = joininfer.load(write(re.sub("<property.*", "", path.read_text())))
    found, expected = (joininfer.solve(each, {"seen": 1}).marginals for each in (plain, model))
    for name in model.variables:
        assert found[name.replace("high ", "n1_high_")] == pytest.approx(expected[name])


def test_a_gate_too_large_to_expand_is_written(tmp_path):
    causes = [f"c{i}" for i in range(100)]
    gate = NoisyOr([*causes, "effect"], np.linspace(0, 0.1, 100))
    model = bayesian_network(dict.fromkeys([*causes, "effect"], 2), {"effect": causes}, {"effect": gate})
    joininfer.save(model, path := tmp_path / "model.xdsl")
    assert joininfer.solve(joininfer.load(path)).marginals["effect"] == pytest.approx(
        joininfer.solve(model).marginals["effect"]
    )


@pytest.mark.parametrize(("suffix", "gates"), [(".xdsl", 2), (".xmlbif", 0)])
def test_fit_keeps_its_gates_or_says_that_it_cannot(tmp_path, capsys, suffix, gates):
    joininfer.save(gated_network(), tmp_path / "model.xdsl")
    joininfer.sample(gated_network(), 50, seed=0).to_csv(tmp_path / "cases.csv", index=False)
    assert main(["fit", *(str(tmp_path / name) for name in ("model.xdsl", "cases.csv", f"fitted{suffix}"))]) == 0
    assert ("An .xdsl file would keep them" in capsys.readouterr().err) == (not gates)
    assert sum(isinstance(f, NoisyMax) for f in joininfer.load(tmp_path / f"fitted{suffix}").factors) == gates
