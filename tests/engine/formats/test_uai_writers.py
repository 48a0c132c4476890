"""UAI files from pyAgrum and pgmpy are read as they were meant, or refused."""

import re

import pyagrum
import pytest

import joininfer
from conftest import CASES
from joininfer import Factor, InputError, Model
from oracle import flat

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def marginals(path, order=None):
    return flat(joininfer.solve(joininfer.load(path, uai_order=order)))


@pytest.fixture(params=["bayes", "markov"])
def from_pyagrum(request, tmp_path):
    """The file, and the marginals that it stands for."""
    pyagrum.initRandom(1)
    path = tmp_path / "saved.uai"
    if request.param == "bayes":
        pyagrum.saveBN(network := pyagrum.fastBN("a[3]->c[4]<-b[2];c->d[2]<-a"), str(path))
    else:
        pyagrum.saveMRF(network := pyagrum.fastMRF("a[2];b[3];c[4];d[2];d--a--c;b--a--d;c--b"), str(path))
    return path, pytest.approx(flat(joininfer.solve(joininfer.from_pyagrum(network))), abs=1e-5)


@pytest.mark.parametrize("order", [None, "agrum"])
def test_a_file_from_pyagrum_is_read_as_meant(from_pyagrum, order):
    path, meant = from_pyagrum
    assert marginals(path, order) == meant
    assert marginals(path, "spec") != meant


def test_one_that_has_lost_some_of_its_signs_is_refused(from_pyagrum):
    path, meant = from_pyagrum
    path.write_text(re.sub(r"(?m) +$|# nbr.*", "", path.read_text()))
    with pytest.raises(InputError, match=r"ambiguous.*--uai-order agrum"):
        joininfer.load(path)
    assert marginals(path, "agrum") == meant


def test_a_markov_file_without_comments_cannot_be_read_as_pyagrums(write):
    with pytest.raises(InputError, match="only in a comment"):
        joininfer.load(write("MARKOV 2 2 2 1 2 0 1 4 1 2 3 4"), uai_order="agrum")


def test_a_file_that_a_person_has_commented_follows_the_specification(write):
    text = "BAYES # kind\n3 # variables\n2 2 2\n3\n1 0 # a\n1 1 # b\n3 0 1 2 # c\n2 1 0\n2 0 1\n8 1 0 0 1 1 0 1 0"
    assert marginals(write(text))[-2:] == [0, 1]


def test_a_file_from_pgmpy_is_read_as_meant(write):
    path = CASES / "pgmpy_bayes.uai"
    for options in ({}, {"normalize": True}, {"uai_order": "pgmpy"}):
        assert flat(joininfer.solve(joininfer.load(path, **options)))[:2] == pytest.approx([0.642, 0.358])
    with pytest.warns(UserWarning, match=r"sums to 1\.7"):
        joininfer.load(path, uai_order="spec")
    with pytest.raises(InputError, match=r"only if the child runs slowest.*--uai-order pgmpy"):
        joininfer.load(write(" ".join(path.read_text().split())))


def test_a_file_that_pgmpy_saves(tmp_path):
    models = pytest.importorskip("pgmpy.models")
    network = models.DiscreteBayesianNetwork.get_random(n_nodes=5, edge_prob=0.8, n_states=3, seed=1)
    network.save(str(tmp_path / "saved.uai"), filetype="uai")
    meant = joininfer.solve(joininfer.from_pgmpy(network)).marginals
    assert marginals(tmp_path / "saved.uai") == pytest.approx([p for v in sorted(meant) for p in meant[v].values()])


def test_rows_that_sum_to_one_either_way_are_refused_only_in_pgmpys_layout(write, tmp_path):
    layout = "BAYES\n2\n3 3\n2\n1 0\n2 0 1\n\n3\n1 0 0\n9\n{}"
    with pytest.raises(InputError, match="either way"):
        joininfer.load(write(layout.format("0 1 0 0 0 1 1 0 0")))
    assert marginals(write(layout.format("0 1 0 1 0 0 0 0 1")))[3:] == [0, 1, 0]
    shift = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    joininfer.save(Model({0: 3, 1: 3}, [Factor([0], [1, 0, 0]), Factor([0, 1], shift)]), tmp_path / "ours.uai")
    assert marginals(tmp_path / "ours.uai")[3:] == [0, 1, 0]
