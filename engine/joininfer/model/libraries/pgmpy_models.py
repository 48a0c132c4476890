"""Models from pgmpy."""

from typing import Any, NamedTuple

from joininfer.arrays import np
from joininfer.errors import InputError, listed, quoted, warn
from joininfer.model.factors import Factor
from joininfer.model.libraries.shared import as_bayesian, as_weights, refuse_by_class
from joininfer.model.model import Model
from joininfer.model.slices import FIRST, LATER

_REFUSED = {
    "MarkovChain": "a sampler's chain, which is not supported; write it as a DynamicBayesianNetwork",
    "LinearGaussianBayesianNetwork": "a network of continuous variables; only discrete ones are supported",
    "FunctionalBayesianNetwork": "a network given by functions; only discrete tables are supported",
    "SEMGraph": "a structural equation model; only discrete tables are supported",
}

# The states of each variable, as pgmpy has them: any hashable objects.
States = dict[Any, list[Any]]


def from_pgmpy(network: Any, *, normalize: bool = False) -> Model:
    """Converts a discrete model of pgmpy.

    Args:
        network: a Bayesian network, Markov network, factor graph, junction tree or cluster graph. In a dynamic
            Bayesian network, ("x", 0) becomes "x0" and ("x", 1) becomes "xt", as `over_time` takes them.
        normalize: whether to rescale every row of a Bayesian network. Default: only rounded rows and percentages.

    Returns:
        A Model, in which the name of each node and state is its `str`. Evidence and results also take the original.

    Raises:
        InputError: it is another kind of model, such as a Gaussian one, a table is missing or not discrete, or
            a row does not sum to 1.

    Example:
        >>> from pgmpy.factors.discrete import TabularCPD
        >>> from pgmpy.models import DiscreteBayesianNetwork
        >>> network = DiscreteBayesianNetwork()
        >>> network.add_node(7)
        >>> network.add_cpds(TabularCPD(7, 2, [[0.75], [0.25]], state_names={7: ["no", "yes"]}))
        >>> round(joininfer.solve(joininfer.from_pgmpy(network)).marginals[7]["yes"], 2)
        0.25
    """
    refuse_by_class(network, _REFUSED)
    if _is_a(network, "DynamicBayesianNetwork"):
        return as_bayesian(_two_slices(network), "from_pgmpy", normalize)
    is_bayesian = hasattr(network, "get_cpds")
    if not (is_bayesian or hasattr(network, "get_factors")):
        raise InputError(f"expected a discrete pgmpy model, not {type(network).__name__}")
    tables = list(network.get_cpds() if is_bayesian else network.get_factors())
    if not all(hasattr(table, "state_names") for table in tables):
        raise InputError("only discrete tables can be converted")
    names = _variable_names(network)
    if is_bayesian and (missing := set(names) - {table.variable for table in tables}):
        raise InputError(f"variable {quoted(min(map(str, missing)))} has no table")
    states = _states(tables)
    if unused := [quoted(name) for name in names if name not in states]:
        warn(f"from_pgmpy: variables that are in no factor have no states, and are left out: {listed(unused)}")
    factors = [_factor(table, states, is_bayesian) for table in tables]
    model = Model({name: states[name] for name in names if name in states}, factors)
    return as_bayesian(model, "from_pgmpy", normalize) if is_bayesian else model


def _is_a(network: Any, kind: str) -> bool:
    return any(base.__name__ == kind for base in type(network).__mro__)


class _Table(NamedTuple):
    """What is read of a conditional table of pgmpy, under other names."""

    variable: str
    variables: list[str]
    state_names: States
    values: Any


def _two_slices(network: Any) -> Model:
    stems = list(dict.fromkeys(stem for stem, _ in network.nodes))
    given = {tuple(table.variable): table for table in reversed(network.cpds)}  # pgmpy takes the first of several
    tables = [_in_slice(network, given, stem, time) for time in (0, 1) for stem in stems]
    states = _states(tables)
    return Model(
        {table.variable: states[table.variable] for table in tables}, [_factor(t, states, True) for t in tables]
    )


def _in_slice(network: Any, given: dict[tuple[Any, ...], Any], stem: Any, time: int) -> _Table:
    """As in pgmpy, a variable that does not depend on the step before needs its table in only one of the slices."""
    table = given.get((stem, time))
    if is_copied := table is None:
        table = given.get((stem, 1 - time))
        later_parents = network.get_parents((stem, 1)) if (stem, 1) in network.nodes else []
        if table is None or any(its_time == 0 for _, its_time in later_parents):
            raise InputError(f"variable {quoted((stem, time))} has no table")
    names = [f"{name}{(FIRST, LATER)[time if is_copied else its_time]}" for name, its_time in table.variables]
    state_names = {name: table.state_names[node] for name, node in zip(names, table.variables)}
    return _Table(names[0], names, state_names, table.values)


def _variable_names(network: Any) -> list[Any]:
    """The nodes of a cluster graph are groups of variables, and those of a factor graph include its factors."""
    if _is_a(network, "ClusterGraph"):
        return list(dict.fromkeys(name for cluster in network.nodes for name in cluster))
    return [node for node in network.nodes if not hasattr(node, "state_names")]


def _states(tables: list[Any]) -> States:
    """A variable's own conditional table decides their order. Failing that, the first table that names them does."""
    states: States = {}
    for table in tables:
        for name in table.variables:
            own = list(table.state_names[name])
            known = states.setdefault(name, own)
            is_child = hasattr(table, "variable") and table.variable == name
            if is_child or (_are_unnamed(known) and set(own) != set(known) and not hasattr(table, "variable")):
                states[name] = own
    return states


def _factor(table: Any, states: States, is_conditional: bool) -> Factor:
    values = np.asarray(table.values)
    scope = list(table.variables)
    for axis, name in enumerate(scope):
        own = list(table.state_names[name])
        # The cliques of a junction tree can lack the names that its other factors have.
        is_by_position = not is_conditional and _are_unnamed(own) and len(own) == len(states[name])
        if set(own) == set(states[name]):
            place_of = {state: place for place, state in enumerate(own)}
            values = values.take([place_of[state] for state in states[name]], axis)
        elif not is_by_position:
            raise InputError(f"the tables disagree on the states of {quoted(name)}")
    if hasattr(table, "variable"):
        # pgmpy has the child first.
        return Factor(scope[1:] + scope[:1], as_weights(np.moveaxis(values, 0, -1)))
    return Factor(scope, as_weights(values))


def _are_unnamed(states: list[Any]) -> bool:
    return states == list(range(len(states)))
