"""Reading every format and dialect, however the file was saved, and writing it back."""

import numpy as np
import pytest
from hypothesis import given

import joininfer
from joininfer import Factor, InputError, Model
from oracle import flat, posterior, queries
from samples import FORMS, MARGINALS, SAMPLES


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_dialect_in_every_form(write, sample, form):
    result = joininfer.solve(joininfer.load(write(FORMS[form](SAMPLES[sample]), "misleading.txt")))
    assert flat(result) == pytest.approx(MARGINALS)
    assert result.log10_z == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_accented_names_and_evidence_in_every_form(write, form):
    model = joininfer.load(write(FORMS[form](SAMPLES["bif_rows"].replace("yes", "été€"))))
    assert model.variables["a"] == ("été€", "no")
    for text in ("a = été€\nb=>=7.5\n", "2 0 0 1 1\n", "1\n2\n0 0\n1 1\n", "/* Evidence */\n2\n0 0\n1 1\n"):
        assert joininfer.load_evidence(write(FORMS[form](text)), model) == {"a": "été€", "b": ">=7.5"}


def test_three_numbers_are_one_observation(write, garden):
    assert joininfer.load_evidence(write("1 3 0"), garden) == {"lawn": "dry"}
    assert joininfer.load_evidence(write("0"), garden) == {}


def test_a_bayes_header_is_not_taken_at_its_word(write):
    with pytest.warns(UserWarning, match=r"sums to 4, not 1 \(rows that are off: 3\)"):
        result = joininfer.solve(joininfer.load(write("BAYES 3 2 2 5 2 2 0 1 1 0 4 0 0 1 3 2 1 1")))
    assert result.log10_z == pytest.approx(np.log10(4 * 5))
    assert result.marginals["0"] == {"0": 0, "1": 1}


def test_an_empty_evidence_file_is_refused_and_one_of_comments_is_not(write, garden):
    for text in ("", "\ufeff \r\n"):
        with pytest.raises(InputError, match="the file is empty"):
            joininfer.load_evidence(write(text), garden)
    assert joininfer.load_evidence(write("# rain = yes\n"), garden) == {}


def test_pyagrum_reads_the_net_file_that_a_uai_file_becomes(write, tmp_path):
    gum = pytest.importorskip("pyagrum")
    joininfer.save(joininfer.load(write(SAMPLES["uai"])), tmp_path / "model.net")
    assert gum.getPosterior(gum.loadBN(str(tmp_path / "model.net")), target=2).tolist() == pytest.approx(MARGINALS[-2:])


@pytest.mark.parametrize("suffix", ["bif", "net", "xdsl", "bifxml"])
def test_files_that_pyagrum_saves(tmp_path, suffix):
    gum = pytest.importorskip("pyagrum")
    gum.initRandom(1)
    network = gum.fastBN("a[3]->c[4]<-b{low|high}->d<-c;a->d")
    gum.saveBN(network, str(tmp_path / f"saved.{suffix}"))
    read = joininfer.solve(joininfer.load(tmp_path / f"saved.{suffix}")).marginals
    for name, marginal in joininfer.solve(joininfer.from_pyagrum(network)).marginals.items():
        assert list(read[name].values()) == pytest.approx(list(marginal.values()), abs=1e-5)


@pytest.mark.parametrize("form", ["bif", "xmlbif", "net", "xdsl"])
def test_files_that_pgmpy_saves(tmp_path, form):
    models = pytest.importorskip("pgmpy.models")
    network = models.DiscreteBayesianNetwork.get_random(n_nodes=5, edge_prob=0.8, n_states=3, seed=1)
    network.save(str(tmp_path / f"saved.{form}"), filetype=form)
    read = joininfer.solve(joininfer.load(tmp_path / f"saved.{form}")).marginals
    for name, marginal in joininfer.solve(joininfer.from_pgmpy(network)).marginals.items():
        assert list(read[name].values()) == pytest.approx(list(marginal.values()), abs=1e-3)


def test_xdsl_deterministic_and_noisy_max_nodes(write):
    text = """<smile version="1.0" id="n"><nodes>
    <cpt id="a"><state id="on"/><state id="off"/><probabilities>0.3 0.7</probabilities></cpt>
    <deterministic id="d"><state id="x"/><state id="y"/><parents>a</parents>
      <resultingstates>y x</resultingstates></deterministic>
    <noisymax id="m"><state id="on"/><state id="off"/><parents>a</parents><strengths>0 1</strengths>
      <parameters>0.8 0.2 0 1 0.1 0.9</parameters></noisymax></nodes></smile>"""
    marginals = joininfer.solve(joininfer.load(write(text))).marginals
    assert marginals["d"]["y"] == pytest.approx(0.3)
    assert marginals["m"]["off"] == pytest.approx(0.9 * (0.3 * 0.2 + 0.7))


def test_a_hugin_potential_without_data_is_uniform(write):
    model = joininfer.load(write('net {} node a { states = ("x" "y" "z" "w"); } potential (a) {}'))
    assert model.factors[0].table.tolist() == [0.25] * 4


@pytest.mark.parametrize("suffix", [".uai", ".fg"])
@given(query=queries)
def test_round_trips_of_any_model_keep_every_digit(tmp_path_factory, suffix, query):
    model, path = query[0], tmp_path_factory.mktemp("saved") / f"model{suffix}"
    joininfer.save(model, path)
    again = joininfer.load(path)
    assert all(np.array_equal(model.table(a), again.table(b)) for a, b in zip(model.factors, again.factors))
    assert posterior(again)[0] == posterior(model)[0]


@pytest.mark.parametrize("suffix", [".bif", ".net", ".xmlbif", ".xdsl"])
def test_rows_that_could_not_be_read_again_are_not_written(tmp_path, suffix):
    with pytest.raises(InputError, match="does not sum to 1"):
        joininfer.save(Model({"a": 2}, [Factor(["a"], [0.8, 0.19])]), tmp_path / f"model{suffix}")


@pytest.mark.parametrize("suffix", [".bif", ".net", ".xmlbif", ".xdsl"])
def test_a_markov_network_is_not_written_as_a_bayesian_one(write, suffix):
    path = write("kept", f"model{suffix}")
    with pytest.raises(InputError, match="one conditional table per variable"):
        joininfer.save(Model({"a": 2, "b": 2}, [Factor(["a", "b"], np.ones((2, 2)))]), path)
    assert path.read_text() == "kept"
