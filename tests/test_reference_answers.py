"""Real networks and files against what other solvers computed. Skipped without ../shared, which holds those answers."""

import csv

import numpy as np
import pytest

import joininfer
from conftest import SHARED, needs_shared
from datasets import celar
from oracle import flat
from real_networks import network, published

pytestmark = needs_shared

# Strategies other than auto are run where the paper's decomposition has at most this many entries.
MAX_RHO = {"multiway": 5e6, "projections": 2.1e7, "pairwise": 5e7, "hyjar": 2e7}
MAX_RHO |= dict.fromkeys(("multiway_input", "projections_input", "hyjar_input"), 1e6)


def rows(name):
    path = SHARED / "answers" / name
    return {row["network"]: row for row in csv.DictReader(path.read_text().splitlines())} if path.exists() else {}


STRUCTURE, LOG10_Z = rows("structure.csv"), rows("log10_z.csv")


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
    np.testing.assert_allclose(flat(result), published(SHARED / "answers" / f"{name}.MAR", result), rtol=0, atol=1e-6)
    assert result.log10_z == pytest.approx(float(LOG10_Z[name]["log10_z"]), abs=1e-6)


def test_both_celar_formats_give_one_model():
    one, other = (celar.load(SHARED / "networks" / "celar" / f"CELAR6-SUB0.{suffix}") for suffix in ("wcsp", "dzn"))
    assert [factor.scope for factor in one.factors] == [factor.scope for factor in other.factors]
    assert all(np.array_equal(a.table, b.table) for a, b in zip(one.factors, other.factors))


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
    np.testing.assert_allclose(flat(result), published(folder / "Promedus_24.uai.MAR", result), atol=1e-5)


OPTIMA = {name: row["log10_weight"] for name, row in rows("mpe.csv").items() if row["log10_weight"]}


@pytest.mark.parametrize("name", [name for name in OPTIMA if name != "sachs"])
def test_optima(name):
    (path,) = (p for p in SHARED.glob(f"networks/*/{name}.*") if p.name.endswith((".uai", ".bif.gz", ".erg.gz")))
    model, beside = joininfer.load(path), next(path.parent.glob(f"{name}.*evid*"), None)
    found = joininfer.most_probable(model, beside and joininfer.load_evidence(beside, model))
    recomputed = sum(np.log10(factor.table) for factor in model.observe(found.assignment).factors)
    assert [found.log10_weight, recomputed] == pytest.approx([float(OPTIMA[name])] * 2, abs=1e-6)
