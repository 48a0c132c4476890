"""The catalogue's networks against published answers and independent checks. `make test-real` obtains their files."""

import numpy as np
import pytest

import joininfer
from datasets.consistency import make_consistent
from datasets.thinning import thin
from oracle import all_marginals, flat, posterior
from real_networks import network, published, source_file

TOULBAR2_ON_SACHS = -3.437454581


@pytest.mark.parametrize(("name", "density"), [("CELAR6-SUB4", 0.4), ("BN_65", 0.44), ("BN_66", 0.44), ("BN_68", 0.44)])
def test_the_networks_that_the_paper_left_out(name, density):
    model, evidence = network(name)
    thinned = thin(model.observe(evidence), density, 0)
    paper, ours = joininfer.solve(thinned, strategy="projections"), joininfer.solve(thinned)
    np.testing.assert_allclose(flat(paper), flat(ours), atol=1e-9)


@pytest.mark.parametrize("name", ["Alchemy_11", "Grids_17", "Pedigree_11", "Promedus_17", "linkage_21"])
def test_uai_2014(name):
    result = joininfer.solve(*network(name))
    expected = published(source_file(f"uai2014/{name}.uai.MAR"), result)
    np.testing.assert_allclose(flat(result), expected, rtol=0, atol=1e-5)


def test_linkage_15_equals_an_independent_contraction():
    """The figures are cotengra's. The published answer has 0 for this state."""
    result = joininfer.solve(*network("linkage_15"))
    assert (result.log10_z, result.marginals["398"]["0"]) == pytest.approx((-73.87290745, 0.99663666), abs=1e-8)


def test_relational_3_equals_enumeration_and_its_published_answer_does_not():
    """It is 100 separate copies of a model of ten variables, so each can be enumerated."""
    model, evidence = network("relational_3")
    exact = {}
    for copy in range(100):
        variables = {name: states for name, states in model.variables.items() if int(name) % 100 == copy}
        part = joininfer.Model(variables, [factor for factor in model.factors if factor.scope[0] in variables])
        _, joint = posterior(part, {name: state for name, state in evidence.items() if name in variables})
        exact |= zip(variables, np.reshape(all_marginals(part, joint), (-1, 2)))
    expected = np.concatenate([exact[name] for name in model.variables])
    result = joininfer.solve(model, evidence)
    np.testing.assert_allclose(flat(result), expected, rtol=0, atol=1e-10)
    assert np.abs(expected - published(source_file("uai2014/relational_3.uai.MAR"), result)).max() > 0.2


@pytest.mark.parametrize(("name", "variables"), [("BN_30", 318), ("BN_62", 105), ("BN_44", 724)])
def test_singleton_consistency(name, variables):
    model, evidence = network(name)
    assert len(make_consistent(model.observe(evidence))[0].variables) == variables


def test_the_optimum_of_sachs_is_heavier_than_toulbar2s():
    """toulbar2 1.1.1 gives an assignment whose weight is not the one that it prints."""
    model = network("sachs")[0]
    log10_z, joint = posterior(model)
    assert joininfer.most_probable(model).log10_weight == pytest.approx(log10_z + np.log10(joint.max()), abs=1e-9)
    assert log10_z + np.log10(joint.max()) > TOULBAR2_ON_SACHS + 1
