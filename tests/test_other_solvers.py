"""Our answers equal those that pyAgrum and toulbar2 gave on generated networks. It needs neither, and no download."""

import json

import pytest

import joininfer
from oracle import flat
from other_solvers import ANSWERS, NETWORKS

RECORDED = json.loads(ANSWERS.read_text())


@pytest.mark.parametrize("strategy", joininfer.STRATEGIES)
@pytest.mark.parametrize("name", NETWORKS)
def test_marginals_z_and_the_optimum(name, strategy):
    network, theirs = NETWORKS[name], RECORDED[name]
    factors = [joininfer.Factor(scope, table) for scope, table in network.tables.items()]
    model = joininfer.Model(dict(enumerate(network.sizes)), factors)
    evidence = {v: str(state) for v, state in network.evidence.items()}
    result = joininfer.solve(model, evidence, strategy=strategy)
    assert flat(result) == pytest.approx(theirs["marginals"], abs=1e-10)
    if network.is_bayesian:
        assert result.log10_z == pytest.approx(theirs["log10_z"], abs=1e-10)
    best = joininfer.most_probable(model, evidence, strategy=strategy)
    assert list(map(int, best.assignment.values())) == theirs["best_states"]
    # toulbar2 rounds each of up to 140 costs to 9 decimals.
    assert best.log10_weight == pytest.approx(theirs["log10_best_weight"], abs=2e-7)
