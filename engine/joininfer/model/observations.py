"""Evidence as users give it, a mapping or one row of a table, as the index of each observed state."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from joininfer.errors import InputError, quoted
from joininfer.model.graph import FactorGraph


class Labelled(Protocol):
    """A mapping, a pandas Series or a DataFrame."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def read_observations(
    variables: Mapping[str, tuple[str, ...]], graph: FactorGraph, evidence: Any, what: str
) -> dict[str, int]:
    """A missing value is no observation. `what` names the argument in errors."""
    if isinstance(evidence, dict) and (named := _named_states(variables, evidence)) is not None:
        # The usual evidence needs no rule, and the modules for that would add to the start-up of a small solve.
        return named
    from joininfer.model.labels import labelled_items
    from joininfer.model.spelling import VariableNames
    from joininfer.model.states import StateReader, is_missing

    items = labelled_items(evidence, what)
    if items is None:
        advice = "; for several cases, give a DataFrame, and for weights, likelihoods" * isinstance(evidence, list)
        raise InputError(f"{what} must be a mapping or a row of a table, not {type(evidence).__name__}{advice}")
    in_table = not isinstance(evidence, Mapping)
    names = VariableNames(variables)
    observed: dict[str, int] = {}
    for label, value in items:
        # DataFrame.itertuples adds this field.
        if label == "Index" and isinstance(evidence, tuple) and label not in variables:
            continue
        name = names.matched(str(label)) if in_table else str(label)
        graph.position(name)
        reader = StateReader(name, variables[name], in_table)
        # In a table, None is no NaN, and was never the text "None".
        if is_missing(value) and not (in_table and value is None):
            reader.check_gap()
        index = reader.index(value)
        if index is not None and observed.setdefault(name, index) != index:
            raise _observed_twice(name, variables[name][observed[name]], variables[name][index])
    if in_table:
        _check_label(variables, evidence, {names.matched(str(label)) for label, _ in items})
    return observed


def _check_label(variables: Mapping[str, tuple[str, ...]], row: Any, present: set[str]) -> None:
    """A row does not know the name of its frame's index, which may have been a variable."""
    label = getattr(row, "Index" if isinstance(row, tuple) else "name", None)
    for part in label if isinstance(label, tuple) else [label]:
        for name, states in variables.items() if isinstance(part, str) and part not in variables else ():
            if part in states and name not in present:
                raise InputError(
                    f"the row's label {quoted(part)} could be evidence on {quoted(name)}. If it is, take the row from "
                    "frame.reset_index(); if not, from frame.reset_index(drop=True)"
                )


def record_observation(evidence: dict[str, str], name: str, state: str) -> None:
    if evidence.setdefault(name, state) != state:
        raise _observed_twice(name, evidence[name], state)


def _named_states(variables: Mapping[str, tuple[str, ...]], evidence: dict[Any, Any]) -> dict[str, int] | None:
    """None unless each state is given by its very name."""
    observed = {}
    for name, state in evidence.items():
        states = variables.get(name, ())
        if not (isinstance(state, str) and state in states):
            return None
        observed[str(name)] = states.index(state)
    return observed


def _observed_twice(name: str, first: str, second: str) -> InputError:
    return InputError(f"{quoted(name)} is observed as both {quoted(first)} and {quoted(second)}")
