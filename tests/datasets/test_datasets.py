"""The catalogue and the preparation of networks."""

import math
import time

import numpy as np
import pytest
from hypothesis import given

from analysis.data.paper import printed
from baselines.runs.assignments import query_positions
from common.files import read_json
from config.settings import load
from conftest import GARDEN
from datasets import celar
from datasets.catalogue import LeaderBoard, catalogue
from datasets.consistency import make_consistent
from datasets.generators import generate
from datasets.plan import plan_networks
from datasets.prepare import prepare
from datasets.selection import select
from datasets.store import prepare_all
from datasets.thinning import log10_assignments, thin
from joininfer import Factor, ImpossibleEvidenceError, InputError, LimitError, Model
from oracle import all_marginals, clique, posterior, queries

RECIPE = dict.fromkeys(["generator", "density", "uai_order", "singleton_consistency", "encoding", "evidence_encoding"])
RECIPE |= {"name": "garden", "unchecked": [], "normalize": False, "observe": {}}


def test_the_catalogue_has_the_papers_networks_and_pins_every_source():
    assert [network.name for network in select(["paper"])] == list(printed(1))
    sizes = {"unthinned": 21, "uai2014": 142, "uai2006": 67, "pic2011": 61, "counting": 6, "Munin*": 5}
    assert {name: len(select([name])) for name in sizes} == sizes
    assert all(n.density is None and "evidence" in n.sources for n in select(["uai2006"]))
    assert len(select(["paper", "uai2006"])) == 52 + 67 - len({"BN_20", "BN_22", "BN_24", *range(42, 47)})
    assert all(len(source.sha256) == 64 for n in catalogue().values() for source in n.sources.values())


def test_the_catalogue_names_the_encoding_of_the_file_with_danish_names():
    assert [network.encoding for network in select(["hugin"])] == [None, "latin-1", None]


def test_the_finals_have_their_tasks_queries_and_figures():
    sizes = {task: len(select([f"uai2022_{task}"])) for task in ("pr", "mar", "mpe", "mmap")}
    assert (sizes, len(select(["uai2022"]))) == ({"pr": 152, "mar": 62, "mpe": 73, "mmap": 35}, 322)
    assert all(("query" in network.sources) == (network.tasks == ("mmap",)) for network in select(["uai2022"]))
    assert select(["Grids_25_mmap"])[0].leader_board == LeaderBoard("mmap", 1209.9, 1163.5)


def test_variants_name_a_network_of_table_1_and_no_released_pattern_takes_them():
    paper = {network.name for network in select(["paper"])}
    variants = select(["denser", "consistent", "seeds"])
    assert len(variants) == 6 + 52 + 16 and {network.variant_of for network in variants} == paper
    assert [network.density for network in select(["BN_60", "BN_60_50"])] == [0.44, 0.5]
    assert [network.name for network in select(["BN_60*"])] == ["BN_60", "BN_60_original"]
    assert len(select(["BN_6?_50"])) == 6


def test_the_assignments_that_thinning_leaves_are_counted():
    assert 10 ** log10_assignments(thin(clique(4, size=9), 0.001, 0)) == pytest.approx(9)


def test_singleton_consistency_is_stopped_at_its_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("datasets.consistency.make_consistent", lambda _: time.sleep(99))
    recipe = RECIPE | {"files": {"model": GARDEN}, "singleton_consistency": True, "consistency_timeout": 0.01}
    prepare_all({str(tmp_path / "notes"): recipe}, 1, print)
    assert "did not finish within 0.01 s" in (tmp_path / "notes").read_text()


@pytest.mark.parametrize(("text", "cause"), [("2 1", "truncated"), ("1 4", "variable 4 is out"), ("", "empty")])
def test_a_faulty_query_file_stops_only_the_marginal_map(write, text, cause):
    notes = prepare(RECIPE | {"files": {"model": GARDEN, "query": write(text)}})[1]
    assert query_positions(None, notes) == [0, 1, 2, 3]
    with pytest.raises(InputError, match=cause):
        query_positions("file", notes)


@pytest.mark.parametrize("text", ["2 3 1", "lawn\nrain\n"])
def test_a_query_file_has_indices_or_names(write, text):
    assert query_positions("file", prepare(RECIPE | {"files": {"model": GARDEN, "query": write(text)}})[1]) == [1, 3]


def test_a_later_entry_refines_an_earlier_one():
    networks = {n.name: n for n in select([{"name": "paper", "timeout": 9}, {"name": "alarm", "density": 0.5}])}
    assert (networks["Alarm"].timeout, networks["Alarm"].density, networks["Pigs"].density) == (9, 0.5, None)


@pytest.mark.parametrize(("density", "entries"), [(0.2, 387), (0.4, 774), (0.001, 44)])
def test_thinning_keeps_the_diagonal_and_the_printed_number_of_entries(density, entries):
    model = clique(3, size=44)
    for before, after in zip(model.factors, thin(model, density, 0).factors):
        assert np.count_nonzero(after.table) == entries
        assert after.table.diagonal().all()
        assert (after.table[after.table > 0] == before.table[after.table > 0]).all()


def test_thinning_follows_its_seed():
    first, again, other = (thin(clique(2, size=9), 0.5, seed).factors[0].table.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_a_zero_on_the_diagonal_takes_the_mean():
    model = Model({"a": 2, "b": 2}, [Factor(["a", "b"], [[0, 2], [4, 6]])])
    assert thin(model, 0.5, 0).factors[0].table.tolist() == [[4, 0], [0, 6]]


@given(query=queries)
def test_singleton_consistency_keeps_exactly_the_possible_states(query):
    model = query[0]
    if any(np.any(model.table(f) > 100) for f in model.factors):
        return
    log10_z, joint = posterior(model)
    if joint is None:
        with pytest.raises(ImpossibleEvidenceError):
            make_consistent(model)
        return
    marginals = iter(all_marginals(model, joint))
    possible = {name: tuple(s for s in states if next(marginals) > 0) for name, states in model.variables.items()}
    consistent, forced = make_consistent(model)
    assert forced == {name: states[0] for name, states in possible.items() if len(states) == 1}
    assert consistent.variables == {name: states for name, states in possible.items() if len(states) > 1}
    assert posterior(consistent)[0] == pytest.approx(log10_z)


def test_celar_costs_on_one_scope_are_summed(write):
    wcsp = write("tiny 2 2 2 5000\n2 2\n2 0 1 0 2\n0 1 1000\n1 1 5000\n2 1 0 10 1\n1 0 500\n", "tiny.wcsp")
    (factor,) = celar.load(wcsp).factors
    np.testing.assert_allclose(factor.table, [[math.exp(-0.01), math.exp(-1.5)], [math.exp(-0.01), 0]])


def test_celar_links_a_fixed_distance_apart_are_one_variable(write):
    text = """costs=[1000,100]; categories=[{10,248}]; domains=[1,1,1,1]; hardctrx=[1,3]; hardctry=[2,4];
    hardctrk=[238,238]; softctrx=[1,2]; softctry=[3,3]; softctrk=[5,5]; softctrw=[1,2];"""
    (factor,) = celar.load(write(text, "tiny.dzn")).factors
    np.testing.assert_allclose(factor.table, np.exp([[-1, -0.1], [-0.1, -1]]))


@pytest.mark.parametrize(("kind", "variables", "factors"), [("clique", 4, 6), ("grid", 16, 24), ("triangle", 3, 3)])
def test_generators_are_seeded(kind, variables, factors):
    first, again, other = (generate(kind, 4, 3, seed) for seed in (0, 0, 1))
    assert (len(first.variables), len(first.factors)) == (variables, factors)
    assert first.factors[0].table.tolist() == again.factors[0].table.tolist() != other.factors[0].table.tolist()


def test_a_generator_refuses_what_cannot_fit():
    with pytest.raises(LimitError):
        generate("clique", 10**6, 2, 0)


def test_preparing_removes_evidence_and_keeps_its_weight(write):
    recipe = RECIPE | {"files": {"model": GARDEN, "evidence": write("1 0 1")}}
    model, notes = prepare(recipe | {"observe": {"rain": "yes"}})
    assert list(model.variables) == ["sprinkler", "lawn"]
    assert notes["log10_constant"] == pytest.approx(math.log10(0.4 * 0.7))
    with pytest.raises(InputError, match="both"):
        prepare(recipe | {"observe": {"season": "dry"}})


def test_no_name_has_an_absolute_path_and_no_file_a_password(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "net.uai").touch()
    assert [network.name for network in select([f"{tmp_path}/*/net.uai"])] == ["a/net.uai", "b/net.uai"]
    for url in ("https://me:SECRET@data.org", "https://data.org/m.uai#SECRET", "https://data.org/SECRET"):
        assert "SECRET" not in select([{"name": "web", "url": url}])[0].sources["model"].file


def prepared_notes(tmp_path, entry):
    config = load({"results": str(tmp_path), "networks": [{"name": "mine"} | entry]}, [])
    (planned,) = plan_networks(config, select(config["networks"]), may_download=False)
    prepare_all({planned.notes_path: planned.recipe}, 1, print)
    return read_json(planned.notes_path)


BIF = "network n {}\nvariable a { type discrete [2] { é, b }; }\nprobability (a) { table %s; }\n"
FROM_PGMPY = "BAYES 2 2 2 2 1 0 2 0 1 2 .5 .5 4 .1 .3 .9 .7"


@pytest.mark.parametrize(
    ("model", "evidence", "key", "value"),
    [
        ((BIF % "0.5, 0.5").encode("cp1252"), b"0", "encoding", "cp1252"),
        ((BIF % "0.5, 0.5").encode(), "a=é".encode("cp1252"), "evidence_encoding", "cp1252"),
        ((BIF % "2, 6").encode(), b"0", "normalize", True),
        (FROM_PGMPY.encode(), b"0", "uai_order", "pgmpy"),
    ],
)
def test_an_error_names_the_key_of_the_config_that_mends_it(tmp_path, write, model, evidence, key, value):
    entry = {"path": str(write(model, "model")), "evidence": str(write(evidence, "evidence"))}
    error = prepared_notes(tmp_path, entry)["error"]
    assert f"`{key}" in error and " --" not in error and "Python" not in error
    assert "error" not in prepared_notes(tmp_path, entry | {key: value})
