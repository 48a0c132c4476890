"""Real networks and files against what other solvers computed. Skipped without ../shared."""

import csv
from functools import cache

import numpy as np
import pytest

import joininfer
from conftest import SHARED, needs_shared
from datasets import celar
from datasets.consistency import make_consistent
from datasets.prepare import read_mar
from datasets.thinning import thin
from oracle import all_marginals, flat, posterior

pytestmark = needs_shared

# Strategies other than auto are run where the paper's decomposition has at most this many entries.
MAX_RHO = {"multiway": 5e6, "projections": 2.1e7, "pairwise": 5e7, "hyjar": 2e7}
MAX_RHO |= dict.fromkeys(("multiway_input", "projections_input", "hyjar_input"), 1e6)


def rows(name):
    path = SHARED / "answers" / name
    return {row["network"]: row for row in csv.DictReader(path.read_text().splitlines())} if path.exists() else {}


STRUCTURE, LOG10_Z = rows("structure.csv"), rows("log10_z.csv")


@cache
def network(name):
    folder = SHARED / "networks"
    if name.startswith("CELAR"):
        return celar.load(max(folder.glob(f"celar/{name}.*"))), {}
    if not name.startswith("BN_"):
        return joininfer.load(folder / "bnlearn" / f"{name}.bif.gz"), {}
    model = joininfer.load(folder / "uai06" / f"{name}.erg.gz")
    return model, joininfer.load_evidence(folder / "uai06" / f"{name}.erg.evid.gz", model)


def published(path):
    return [p for marginal in read_mar(path.read_text()) for p in marginal]


@pytest.mark.parametrize("name", STRUCTURE)
def test_structure(name):
    measures = joininfer.measure(*network(name))
    for key in ("variables", "factors", "bags", "tw", "rho"):
        assert getattr(measures, key) == int(STRUCTURE[name][key])
    assert measures.fhtw == float(STRUCTURE[name]["fhtw"])


@pytest.mark.parametrize(
    ("name", "strategy"),
    [(n, s) for n in LOG10_Z for s in joininfer.STRATEGIES if int(STRUCTURE[n]["rho"]) <= MAX_RHO.get(s, np.inf)]
    + [("BN_20", "multiway"), ("BN_20", "projections")],
)
def test_marginals_and_z(name, strategy):
    result = joininfer.solve(*network(name), strategy=strategy)
    np.testing.assert_allclose(flat(result), published(SHARED / "answers" / f"{name}.MAR"), rtol=0, atol=1e-6)
    assert result.log10_z == pytest.approx(float(LOG10_Z[name]["log10_z"]), abs=1e-6)


@pytest.mark.parametrize(("name", "density"), [("CELAR6-SUB4", 0.4), ("BN_65", 0.44), ("BN_66", 0.44), ("BN_68", 0.44)])
def test_the_networks_that_the_paper_left_out(name, density):
    model, evidence = network(name)
    thinned = thin(model.observe(evidence), density, 0)
    paper, ours = joininfer.solve(thinned, strategy="projections"), joininfer.solve(thinned)
    np.testing.assert_allclose(flat(paper), flat(ours), atol=1e-9)


@pytest.mark.parametrize("name", ["Alchemy_11", "Grids_17", "Pedigree_11", "Promedus_17", "linkage_21"])
def test_uai_2014(name):
    path = SHARED / "networks" / "uai2014" / f"{name}.uai"
    model = joininfer.load(path)
    result = joininfer.solve(model, joininfer.load_evidence(f"{path}.evid", model))
    np.testing.assert_allclose(flat(result), published(path.with_suffix(".uai.MAR")), rtol=0, atol=1e-5)


def test_linkage_15_equals_an_independent_contraction():
    """The figures are cotengra's. The published answer has 0 for this state."""
    result = joininfer.solve(joininfer.load(SHARED / "networks" / "uai2014" / "linkage_15.uai"))
    assert (result.log10_z, result.marginals["398"]["0"]) == pytest.approx((-73.87290745, 0.99663666), abs=1e-8)


def test_relational_3_equals_enumeration_and_its_published_answer_does_not():
    """It is 100 separate copies of a model of ten variables, so each can be enumerated."""
    path = SHARED / "networks" / "uai2014" / "relational_3.uai"
    model = joininfer.load(path)
    evidence = joininfer.load_evidence(f"{path}.evid", model)
    exact = {}
    for copy in range(100):
        variables = {name: states for name, states in model.variables.items() if int(name) % 100 == copy}
        part = joininfer.Model(variables, [factor for factor in model.factors if factor.scope[0] in variables])
        _, joint = posterior(part, {name: state for name, state in evidence.items() if name in variables})
        exact |= zip(variables, np.reshape(all_marginals(part, joint), (-1, 2)))
    expected = np.concatenate([exact[name] for name in model.variables])
    np.testing.assert_allclose(flat(joininfer.solve(model, evidence)), expected, rtol=0, atol=1e-10)
    assert np.abs(expected - published(path.with_suffix(".uai.MAR"))).max() > 0.2


def test_both_celar_formats_give_one_model():
    one, other = (celar.load(SHARED / "networks" / "celar" / f"CELAR6-SUB0.{suffix}") for suffix in ("wcsp", "dzn"))
    assert [factor.scope for factor in one.factors] == [factor.scope for factor in other.factors]
    assert all(np.array_equal(a.table, b.table) for a, b in zip(one.factors, other.factors))


@pytest.mark.parametrize(("name", "variables"), [("BN_30", 318), ("BN_62", 105), ("BN_44", 724)])
def test_singleton_consistency(name, variables):
    model, evidence = network(name)
    assert len(make_consistent(model.observe(evidence))[0].variables) == variables


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        *((f, [0.4359706, 0.11029004]) for f in ("uai/ChestClinic.uai", "bif/asia_bnlearn.bif")),
        *((f, [0.4359706, 0.11029004]) for f in ("net/chest_clinic.net", "xdsl/AsiaDiagnosis.xdsl")),
        *((f, [0.39583]) for f in ("bif/dog-problem.bif", "xmlbif/dog-problem_v02.xml", "xmlbif/dog_v03.bifxml")),
        *((f, [0.38999309, 0.20470776, 0.40529915]) for f in ("bif/alarm.bif", "net/alarm.net")),
    ],
)
def test_files_that_other_tools_wrote(file, expected):
    marginals = np.array(flat(joininfer.solve(joininfer.load(SHARED / "formats" / file))))
    assert all(np.abs(marginals - p).min() < 1e-7 for p in expected)


@pytest.mark.parametrize("evidence", ["Promedus_24.uai.evid", "Promedus_24.counted.evid"])
def test_both_evidence_grammars(evidence):
    folder = SHARED / "formats" / "uai"
    model = joininfer.load(folder / "Promedus_24.uai")
    result = joininfer.solve(model, joininfer.load_evidence(folder / evidence, model))
    assert result.log10_z == pytest.approx(-5.8618111, abs=1e-6)
    np.testing.assert_allclose(flat(result), published(folder / "Promedus_24.uai.MAR"), atol=1e-5)


OPTIMA = {name: row["log10_weight"] for name, row in rows("mpe.csv").items() if row["log10_weight"]}


@pytest.mark.parametrize("name", [name for name in OPTIMA if name != "sachs"])
def test_optima(name):
    (path,) = (p for p in SHARED.glob(f"networks/*/{name}.*") if p.name.endswith((".uai", ".bif.gz", ".erg.gz")))
    model, beside = joininfer.load(path), next(path.parent.glob(f"{name}.*evid*"), None)
    found = joininfer.most_probable(model, beside and joininfer.load_evidence(beside, model))
    recomputed = sum(np.log10(factor.table) for factor in model.observe(found.assignment).factors)
    assert [found.log10_weight, recomputed] == pytest.approx([float(OPTIMA[name])] * 2, abs=1e-6)


def test_the_optimum_of_sachs_is_heavier_than_toulbar2s():
    """toulbar2 1.1.1 gives an assignment whose weight is not the one that it prints."""
    model = network("sachs")[0]
    log10_z, joint = posterior(model)
    assert joininfer.most_probable(model).log10_weight == pytest.approx(log10_z + np.log10(joint.max()), abs=1e-9)
    assert log10_z + np.log10(joint.max()) > float(OPTIMA["sachs"]) + 1
