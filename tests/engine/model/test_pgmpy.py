"""The models of pgmpy, and names that are no text."""

import pickle

import pandas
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


def dynamic_network():
    """The sensor has a table in the first slice only."""
    network = models.DynamicBayesianNetwork([(("sky", 0), ("sky", 1)), (("sky", 0), ("wet", 0))])
    names = {("sky", 0): ["sun", "rain"], ("sky", 1): ["sun", "rain"], ("wet", 0): ["no", "yes"]}
    network.add_cpds(
        factors.TabularCPD(("sky", 0), 2, [[0.5], [0.5]], state_names=names),
        factors.TabularCPD(("wet", 0), 2, [[0.8, 0.1], [0.2, 0.9]], [("sky", 0)], [2], names),
        factors.TabularCPD(("sky", 1), 2, [[0.7, 0.3], [0.3, 0.7]], [("sky", 0)], [2], names),
    )
    return network


@pytest.mark.parametrize("is_initialized", [False, True])
def test_a_dynamic_network_becomes_one_of_two_slices(is_initialized):
    network = dynamic_network()
    if is_initialized:
        network.initialize_initial_state()
    model = from_pgmpy(network)
    assert list(model.variables) == ["sky0", "wet0", "skyt", "wett"]
    found = joininfer.over_time(model, pandas.DataFrame({"wet": ["yes", "yes"]}))
    assert found["sky", "rain"].round(3).tolist() == [0.818, 0.883]


@pytest.mark.parametrize("time", [0, 1])
def test_a_variable_that_follows_the_step_before_needs_both_tables(time):
    network = dynamic_network()
    network.remove_cpds(network.get_cpds(("sky", time)))
    with pytest.raises(InputError, match=rf"'sky', {time}\) has no table"):
        from_pgmpy(network)


def test_other_models_are_refused_by_name():
    for source, kind in ((models.MarkovChain(), "chain"), (models.LinearGaussianBayesianNetwork(), "continuous")):
        with pytest.raises(InputError, match=kind):
            from_pgmpy(source)
