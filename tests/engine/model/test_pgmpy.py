"""The models of pgmpy, and names that are no text."""

import pickle

import pytest

import joininfer
from joininfer import InputError, from_pgmpy, solve

models = pytest.importorskip("pgmpy.models")
factors = pytest.importorskip("pgmpy.factors.discrete")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def pair(a, b, table):
    network = models.DiscreteBayesianNetwork([(a, b)])
    network.add_cpds(factors.TabularCPD(a, 2, [[0.3], [0.7]]), factors.TabularCPD(b, 2, table, [a], [2]))
    return network


def test_states_are_matched_by_name():
    network = models.DiscreteBayesianNetwork([("a", "b")])
    names = {"b": ["p", "q"], "a": ["z", "y", "x"]}
    network.add_cpds(
        factors.TabularCPD("b", 2, [[0.9, 0.5, 0.1], [0.1, 0.5, 0.9]], ["a"], [3], names),
        factors.TabularCPD("a", 3, [[0.7], [0.2], [0.1]], state_names={"a": ["x", "y", "z"]}),
    )
    for source in (network, network.to_markov_model()):
        assert solve(from_pgmpy(source)).marginals["b"]["p"] == pytest.approx(0.26)


def test_a_transposed_table_is_refused():
    network = pair("a", "b", [[0.9, 0.1], [0.6, 0.5]])
    with pytest.raises(joininfer.InputError, match=r"from_pgmpy: the row of .* 'b' given 'a' = '0' sums to 1\.5"):
        from_pgmpy(network)
    assert from_pgmpy(network, normalize=True).factors[1].table[0] == pytest.approx([0.6, 0.4])


@pytest.mark.parametrize(("a", "b"), [(0, 1), (("x", 0), ("x", 1))])
def test_results_take_the_original_names(a, b):
    model = pickle.loads(pickle.dumps(from_pgmpy(pair(a, b, [[0.9, 0.4], [0.1, 0.6]]))))
    for result in (solve(model, {a: 0}, variables=[b]), solve(model, do={a: "0"}), solve(model.observe({a: 0}))):
        marginals = result.marginals
        assert marginals[b][0] == marginals[str(b)]["0"] == marginals.get(b).get(0) == pytest.approx(0.9)
        assert b in marginals and 5 not in marginals
    assert joininfer.most_probable(model).assignment[a] == "1"
    assert model.variables[a] == ("0", "1")
    with pytest.raises(KeyError):
        marginals[5]


def test_markov_networks_and_graphs_of_factors_or_clusters():
    tables = [factors.DiscreteFactor(["b", "a"], [2, 3], range(6)), factors.DiscreteFactor(["b", "c"], [2, 2], [1] * 4)]
    field = models.DiscreteMarkovNetwork([("a", "b"), ("b", "c")])
    clusters = models.ClusterGraph([(("a", "b"), ("b", "c"))])
    graph = models.FactorGraph([(name, table) for table in tables for name in table.variables])
    for source in (field, clusters, graph):
        source.add_factors(*tables)
    for source in (field, clusters, graph, field.to_junction_tree()):
        result = solve(from_pgmpy(source))
        assert (sorted(result.marginals), result.marginals["b"]["0"]) == (["a", "b", "c"], pytest.approx(0.2))
    field.add_node("alone")
    with pytest.warns(UserWarning, match="left out: 'alone'"):
        from_pgmpy(field)


def test_a_clique_without_names_takes_those_of_another():
    tree = models.JunctionTree([(("a", "b"), ("b", "c"))])
    tree.add_factors(
        factors.DiscreteFactor(["a", "b"], [2, 2], [1, 2, 3, 4]),
        factors.DiscreteFactor(["b", "c"], [2, 2], [1] * 4, {"b": ["no", "yes"], "c": ["no", "yes"]}),
    )
    assert solve(from_pgmpy(tree)).marginals["b"]["yes"] == pytest.approx(0.6)


def test_other_models_are_refused_by_name():
    dynamic = models.DynamicBayesianNetwork([(("a", 0), ("a", 1))])
    for source, kind in ((dynamic, "dynamic network"), (models.LinearGaussianBayesianNetwork(), "continuous")):
        with pytest.raises(InputError, match=kind):
            from_pgmpy(source)
