"""Models from pyAgrum."""

import math
from typing import Any

from joininfer.arrays import Floats
from joininfer.errors import InputError, JoinInferError, quoted
from joininfer.limits import check_dense
from joininfer.model.factors import AnyFactor, Factor
from joininfer.model.libraries.aggregators import aggregator_automaton, as_noisy_max
from joininfer.model.libraries.computed import ComputedNode
from joininfer.model.libraries.gates import noisy_gate
from joininfer.model.libraries.shared import as_bayesian, as_weights, refuse_by_class
from joininfer.model.model import Model

_REFUSED = {
    "KTBN": "a dynamic network in a form that is not supported; over_time takes a BayesNet with names x0 and xt",
    "CTBN": "a dynamic network in continuous time, which is not supported",
    "InfluenceDiagram": "an influence diagram; only discrete chance nodes are supported",
    "CredalNet": "a credal network; only tables of single probabilities are supported",
    "CLG": "a network of continuous variables; only discrete ones are supported",
    "CausalModel": "a causal model with latent variables; convert its observational BayesNet",
}
# Bytes that pyAgrum reports for each entry of a table that it stores.
_ENTRY_BYTES = 8
# Entries up to which an aggregator is read in full, which takes a fraction of a second. `auto` finds its structure.
_SMALL_ENTRIES = 2**14
# Entries up to which a count, sum, amplitude or median becomes one table, of 16 MB, so that it adds no variables.
_MAX_AGGREGATOR_ENTRIES = 2**21

Variables = dict[str, Any]


def from_pyagrum(network: Any, *, normalize: bool = False) -> Model:
    """Converts a model of pyAgrum, with all its types of node.

    Noisy gates, and wide aggregators such as OR and MAX, become a NoisyMax, which is never expanded. A count, sum,
    amplitude or median of over 2^21 entries becomes a chain through further variables, named "y (up to x)".

    Args:
        network: a BayesNet or a MarkovRandomField.
        normalize: whether to rescale every row of a Bayesian network. Default: only rounded rows and percentages.

    Returns:
        A Model with the same names of variables, and their labels as states.

    Raises:
        InputError: it is another kind of model, such as a dynamic network, or a node's rows are no probabilities.
        LimitError: a node that has no compact form, such as a logit, is over the limit as a table.

    Example:
        >>> import pyagrum
        >>> network = pyagrum.fastBN("storm;burglary")
        >>> alarm = network.addNoisyOR(pyagrum.fastVariable("alarm"), 0.01)
        >>> for cause in ("storm", "burglary"):
        ...     network.addWeightedArc(cause, "alarm", 0.8)
        >>> joininfer.from_pyagrum(network).factors[alarm]
        NoisyOr(scope=('burglary', 'storm', 'alarm'))
    """
    refuse_by_class(network, _REFUSED)
    is_bayesian = hasattr(network, "cpt") and hasattr(network, "nodes")
    if is_bayesian:
        tensors = [network.cpt(node) for node in sorted(network.nodes())]
    elif hasattr(network, "factors") and hasattr(network, "factor"):
        tensors = [network.factor(nodes) for nodes in sorted(network.factors(), key=sorted)]
    else:
        raise InputError(f"expected a pyAgrum BayesNet or MarkovRandomField, not {type(network).__name__}")
    variables: Variables = {each.name(): each.labels() for each in map(network.variable, sorted(network.nodes()))}
    factors = []
    for tensor in tensors:
        try:
            factors += _factors(tensor, variables)
        except JoinInferError as error:
            raise type(error)(f"the table of {quoted(tensor.names[0])}: {error}") from None
    model = Model(variables, factors)
    return as_bayesian(model, "from_pyagrum", normalize) if is_bayesian else model


def _factors(tensor: Any, variables: Variables) -> list[AnyFactor]:
    """Those whose product stands for a tensor. Any variables that they add are put in `variables`."""
    # A tensor's first variable, the child, runs fastest. So its array has the axes in reverse.
    scope = tensor.names[::-1]
    if absent := [name for name in scope if name not in variables]:
        raise InputError(f"its parent {quoted(absent[0])} is not in the network; is this an inconsistent fragment?")
    entries = math.prod(len(variables[name]) for name in scope)
    stored_bytes = tensor.memoryFootprint()
    # A noisy gate stores a number for each variable, an aggregator none. Their `toarray` gives arbitrary memory.
    if not scope or (stored_bytes == _ENTRY_BYTES * entries and entries > len(scope)):
        return [Factor(scope, as_weights(tensor.toarray()))]
    if stored_bytes:
        if len(scope) > 2 and (gate := noisy_gate(ComputedNode(tensor))):
            return [gate]
    elif entries > _SMALL_ENTRIES and len(scope) > 2:
        node = ComputedNode(tensor)
        if automaton := aggregator_automaton(node):
            if gate := as_noisy_max(automaton, node):
                return [gate]
            return [automaton.table()] if entries <= _MAX_AGGREGATOR_ENTRIES else automaton.chain(variables)
    check_dense(entries, len(scope), "it is computed and has no compact form, as a logit has none, so it")
    return [Factor(scope, as_weights(_expanded(tensor)))]


def _expanded(tensor: Any) -> Floats:
    """A product makes pyAgrum compute and store every entry."""
    ones = type(tensor)()
    ones.add(tensor.variable(0))
    ones.fillWith(1)
    product = tensor * ones
    axis_of = {name: axis for axis, name in enumerate(product.names[::-1])}
    table: Floats = product.toarray().transpose([axis_of[name] for name in tensor.names[::-1]])
    return table
