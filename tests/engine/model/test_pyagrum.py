"""Every type of node that pyAgrum has, against pyAgrum's own inference."""

import numpy as np
import pytest

import joininfer
from joininfer import InputError, LimitError, NoisyMax, NoisyOr

gum = pytest.importorskip("pyagrum")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

WEIGHTED = ["NoisyOR", "NoisyORNet", "NoisyORCompound", "NoisyAND", "Logit"]
EXTREMES = ["AND", "OR", "EXISTS", "FORALL", "MAX", "MIN"]
STATISTICS = ["COUNT", "SUM", "AMPLITUDE", "MEDIAN"]


def network(kind, parents, child="[4]", value=1, leak=0.05):
    """`parents` and `child` are domains in pyAgrum's short notation."""
    random = np.random.default_rng(len(parents))
    bn = gum.BayesNet()
    y = gum.fastVariable("y" + ("[2]" if kind in (*WEIGHTED, *EXTREMES[:4]) else child))
    arguments = [leak] if kind in WEIGHTED else [value] if kind in ("COUNT", "EXISTS", "FORALL") else []
    getattr(bn, "add" + kind)(y, *arguments)
    for i, domain in enumerate(parents):
        parent = bn.add(f"x{i}{domain}")
        bn.cpt(parent).fillWith(random.dirichlet([3] * bn.variable(parent).domainSize()).tolist())
        if kind in WEIGHTED:
            bn.addWeightedArc(parent, 0, random.uniform(0.2, 0.9))
        else:
            bn.addArc(parent, 0)
    return bn


def check_inference(bn):
    model = joininfer.from_pyagrum(bn)
    likeliest = max((prior := joininfer.solve(model).marginals["y"]), key=prior.get)
    for evidence in ({}, {"y": likeliest}):
        inference = gum.LazyPropagation(bn)
        inference.setEvidence(evidence)
        marginals = joininfer.solve(model, evidence).marginals
        for name in bn.names():
            assert list(marginals[name].values()) == pytest.approx(inference.posterior(name).tolist(), abs=1e-12)
    return model


def test_every_type_of_node_is_tested():
    others = {"", "Arc", "Arcs", "StructureListener", "Variables", "WeightedArc"}
    assert {name[3:] for name in dir(gum.BayesNet) if name[:3] == "add"} - others == {*WEIGHTED, *EXTREMES, *STATISTICS}


@pytest.mark.parametrize("parents", [[], ["[2]"], ["[2]"] * 3, ["[3]", "[2]", "[3]"]], ids=len)
@pytest.mark.parametrize("kind", WEIGHTED + EXTREMES + STATISTICS)
def test_a_node_of_few_parents(kind, parents):
    check_inference(network(kind, parents[:1] * len(parents) if kind == "MEDIAN" else parents))


@pytest.mark.parametrize(
    ("parents", "child", "value"),
    [
        (["[2]"] * 7, "[6]", 0),
        (["[3]"] * 4, "[3]", 2),
        (["[1,3]", "{1|5|9}", "{0.5|2.5|3.5}", "[0,4,6,9]"], "[2,15]", 1),
    ],
    ids=["binary", "saturated", "numbers"],
)
@pytest.mark.parametrize("kind", EXTREMES + STATISTICS)
def test_the_compact_form_of_an_aggregator(kind, parents, child, value, monkeypatch):
    bn = network(kind, parents, child, value)
    full = joininfer.from_pyagrum(bn).factors[0].table
    module = "joininfer.model.libraries.pyagrum_models"
    monkeypatch.setattr(f"{module}._SMALL_ENTRIES", 0)
    monkeypatch.delattr(f"{module}._expanded")
    assert (joininfer.from_pyagrum(bn).factors[0].table == full).all()
    monkeypatch.setattr(f"{module}._MAX_AGGREGATOR_ENTRIES", 0)
    check_inference(bn)


@pytest.mark.parametrize("kind", WEIGHTED[:4] + EXTREMES)
def test_a_gate_of_many_parents_stays_unexpanded(kind):
    bn = network(kind, ["[2]"] * 60, "[2]")
    model = joininfer.from_pyagrum(bn)
    assert isinstance(model.factors[0], NoisyOr if "NoisyOR" in kind else NoisyMax)
    for present in ({3}, set(range(60)) - {5}, set(range(60))):
        states = {f"x{i}": int(i in present) for i in range(60)}
        entry = gum.Instantiation(bn.cpt("y"))
        entry.fromdict(states | {"y": 1})
        assert joininfer.solve(model, states).marginals["y"]["1"] == pytest.approx(bn.cpt("y").get(entry), rel=1e-9)


@pytest.mark.parametrize("kind", STATISTICS)
def test_a_statistic_of_many_parents_becomes_a_chain(kind):
    bn = network(kind, ["[3]"] * 25, "[40]")
    model = joininfer.from_pyagrum(bn)
    assert "y (up to x1)" in model.variables
    for _, row in joininfer.sample(model, 20, seed=1).iterrows():
        entry = gum.Instantiation(bn.cpt("y"))
        entry.fromdict({name: row[name] for name in bn.names()})
        assert bn.cpt("y").get(entry) == 1


def test_a_logit_keeps_its_small_probabilities_or_meets_the_limit():
    bn = network("Logit", ["[2]"] * 3, leak=-60)
    assert joininfer.from_pyagrum(bn).factors[0].table[0, 0, 0, 1] == pytest.approx(np.exp(-60), rel=1e-9, abs=0)
    with pytest.raises(LimitError, match=r"'y'.*logit"):
        joininfer.from_pyagrum(network("Logit", ["[2]"] * 30))


@pytest.mark.parametrize(
    ("kind", "child", "parents"),
    [
        ("AMPLITUDE", "[3]", ["[-2,1]", "[-2,1]", "{1|5|9}", "{0.5|2.5|3.5}", "{0.5|2.5|3.5}", "[3]"]),
        ("MEDIAN", "[2]", ["[2]", "[-2,1]", "[4]", "{1|5|9}", "{0.5|2.5|3.5}", "[1,3]"]),
    ],
)
def test_an_aggregator_that_is_nearly_constant(kind, child, parents, monkeypatch):
    bn = network(kind, parents, child)
    full = joininfer.from_pyagrum(bn).factors[0].table
    monkeypatch.setattr("joininfer.model.libraries.pyagrum_models._SMALL_ENTRIES", 0)
    assert (joininfer.from_pyagrum(bn).factors[0].table == full).all()


def test_plain_networks_and_random_fields():
    gum.initRandom(1)
    for source, method in (
        (gum.fastBN("a[3]->c[4]<-b{low|high}->d<-c"), gum.LazyPropagation),
        (gum.fastMRF("a[3]--c[4]--b{low|high};c--d;d--a"), gum.ShaferShenoyMRFInference),
    ):
        inference = method(source)
        inference.setEvidence({"b": "high"})
        for name, marginal in joininfer.solve(joininfer.from_pyagrum(source), {"b": "high"}).marginals.items():
            assert list(marginal.values()) == pytest.approx(inference.posterior(name).tolist())


def test_rows_that_do_not_sum_to_one():
    bn = gum.fastBN("a->b")
    bn.cpt("b").fillWith([0.9, 0.4, 0.1, 0.1])
    with pytest.raises(InputError, match=r"from_pyagrum: the row of variable 'b' given 'a' = '0' sums to 1\.3"):
        joininfer.from_pyagrum(bn)
    assert joininfer.from_pyagrum(bn, normalize=True).factors[1].table[1].tolist() == [0.5, 0.5]
    bn.cpt("b").fillWith([0.33, 0.66, 0.5, 0.5])
    assert joininfer.from_pyagrum(bn).factors[1].table[0] == pytest.approx([1 / 3, 2 / 3])


def test_other_models_are_refused_by_name():
    ktbn = pytest.importorskip("pyagrum.ktbn")
    for source, kind in ((ktbn.KTBN(2), "dynamic network"), (gum.fastID("*d->$u<-c"), "influence diagram")):
        with pytest.raises(InputError, match=kind):
            joininfer.from_pyagrum(source)
