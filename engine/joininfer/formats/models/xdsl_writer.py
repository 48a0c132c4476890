"""Writes GeNIe's XDSL, with each noisy-MAX as a gate.

XDSL wants parents before their children, a gate's highest level first, and identifiers without spaces. Where a model
differs, a property of the node says so. Other programs ignore it, and our reader restores the model from it.
"""

from collections.abc import Collection, Iterator, Mapping

from joininfer import _native
from joininfer.arrays import Floats, np
from joininfer.formats.models.portable import XDSL_IDENTIFIER, identifiers
from joininfer.formats.text.xmltree import DECLARATION, escaped
from joininfer.model.causes import Causes
from joininfer.model.directed import parents_first
from joininfer.model.factors import AnyFactor, trusted_factor
from joininfer.model.model import Model, graph_of
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor

# The properties: the variable's position in the model, its name, and that its states are listed from last to first.
POSITION = "joininfer_position"
NAME = "joininfer_name"
REVERSED = "joininfer_reversed"

_EXTENSIONS = '  <extensions><genie version="1.0" app="JoinInfer" name="network"></genie></extensions>'
_NO_EXTENSIONS = "  <!-- pyAgrum would misread this network, and refuses it for want of extensions. Hand it XMLBIF. -->"


def write(model: Model) -> str:
    ascending = {factor.scope[-1] for factor in model.factors if (gate := _gate(factor)) and not gate.is_descending}
    model = with_reversed_states(model, ascending)
    names = list(model.variables)
    nodes = identifiers(names, XDSL_IDENTIFIER)
    factor_of = {factor.scope[-1]: factor for factor in model.factors}
    order = parents_first(graph_of(model).scopes, len(names))
    is_reordered = order != sorted(order)
    lines = [DECLARATION, '<smile version="1.0" id="network">', "  <nodes>"]
    for v in order:
        name = names[v]
        properties = {POSITION: is_reordered and str(v), NAME: nodes[name] != name and name}
        properties[REVERSED] = name in ascending and "true"
        lines += _node(model, factor_of[name], nodes, {key: text for key, text in properties.items() if text})
    # pyAgrum takes the first parent as the fastest and drops gates, all in silence. It needs the optional extensions.
    suits_pyagrum = all(len(factor.scope) <= 2 and not _gate(factor) for factor in model.factors)
    return "\n".join([*lines, "  </nodes>", _EXTENSIONS if suits_pyagrum else _NO_EXTENSIONS, "</smile>", ""])


def _gate(factor: AnyFactor) -> Causes | None:
    """None unless the factor is a noisy-MAX with a parent and a child."""
    if isinstance(factor, NoisyMax) and len(factor.scope) > 1 and causes_of(factor).outcome is None:
        return causes_of(factor)
    return None


def _node(model: Model, factor: AnyFactor, nodes: Mapping[str, str], properties: Mapping[str, str]) -> Iterator[str]:
    *parents, child = factor.scope
    gate = _gate(factor)
    tag = "noisymax" if gate else "cpt"
    yield f'    <{tag} id="{escaped(nodes[child])}">'
    yield from (f'      <state id="{escaped(state)}" />' for state in model.variables[child])
    if parents:
        yield f"      <parents>{' '.join(escaped(nodes[parent]) for parent in parents)}</parents>"
    if gate:
        strengths = list(map(_strongest_first, gate.effects))
        rows = np.vstack([*(effect[order] for effect, order in zip(gate.effects, strengths)), gate.leak])
        yield f"      <strengths>{' '.join(str(state) for order in strengths for state in order)}</strengths>"
        yield f"      <parameters>{_numbers(rows[:, ::-1])}</parameters>"
    else:
        yield f"      <probabilities>{_numbers(model.table(factor))}</probabilities>"
    yield from (f'      <property id="{key}">{escaped(text)}</property>' for key, text in properties.items())
    yield f"    </{tag}>"


def _strongest_first(effect: Floats) -> list[int]:
    """A parent's states. The last is GeNIe's distinguished one, which leaves the child at its lowest level."""
    return sorted(range(len(effect)), key=lambda state: -effect[state, 1:].sum())


def _numbers(table: Floats) -> str:
    """On one line, since pgmpy splits them at single spaces."""
    return _native.format_numbers(table.ravel(), table.size)


def with_reversed_states(model: Model, names: Collection[str]) -> Model:
    """The same distribution, with these variables' states in the opposite order."""
    if not names:
        return model

    def turned(factor: AnyFactor) -> AnyFactor:
        steps = [-1 if name in names else 1 for name in factor.scope]
        if gate := _gate(factor):
            effects = tuple(effect[::step] for effect, step in zip(gate.effects, steps))
            is_descending = gate.is_descending != (steps[-1] < 0)
            return noisy_factor(factor.scope, gate._replace(effects=effects, is_descending=is_descending))
        table = model.table(factor)[tuple(slice(None, None, step) for step in steps)]
        return trusted_factor(factor.scope, np.ascontiguousarray(table))

    variables = {name: states[::-1] if name in names else states for name, states in model.variables.items()}
    return Model(variables, map(turned, model.factors))
