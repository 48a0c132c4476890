"""A Bayesian network of two slices, read by its names as pyAgrum does: `x0` is x at the first step, and `xt` at later.

As a parent of a variable of slice t, `x0` stands for x at the step before. Any other name is a *static* variable, which
has one state for all steps. The *interface* is what the next step depends on: the static variables, and those that
have a child in the next slice.
"""

from collections.abc import Iterator
from typing import NamedTuple

from joininfer.errors import InputError, quoted
from joininfer.model.factors import Factor
from joininfer.model.graph import FactorGraph, Scope
from joininfer.model.model import (
    Model,
    check_bayesian,
    check_has_tables,
    checked_model,
    dict_type,
    graph_of,
    has_zero_rows,
)
from joininfer.model.rows import RowChecker

FIRST = "0"
LATER = "t"


class Slice(NamedTuple):
    """What one step takes of the network. Factors and variables are positions in it."""

    factors: list[int]
    columns: dict[int, int]  # for each variable of this step, its column in a table of steps
    incoming: Scope  # the interface, at the step before
    outgoing: Scope  # and at this one


class Part(NamedTuple):
    """Variables that are independent of all others at all steps."""

    first: Slice
    later: Slice


class Process(NamedTuple):
    network: FactorGraph
    # The variables without their suffixes, and no factors. A table of steps is read against this.
    columns: Model
    parts: list[Part]
    late_columns: list[int]  # those of variables that the first slice lacks


class _Column(NamedTuple):
    """A variable of the process. A static one has the same position in both slices."""

    name: str
    first: int | None
    later: int


def process_of(model: Model) -> Process:
    check_has_tables(checked_model(model))
    check_bayesian(model, "a process over time")
    columns = _columns(model)
    _check_arcs(model, columns)
    if has_zero_rows(model):
        _check_zero_rows(model, columns)
    states = list(model.variables.values())
    variables = dict_type(model)((column.name, states[column.later]) for column in columns)
    late_columns = [number for number, column in enumerate(columns) if column.first is None]
    return Process(graph_of(model), Model(variables, []), list(_parts(model, columns)), late_columns)


def _columns(model: Model) -> list[_Column]:
    positions = graph_of(model).positions
    columns: dict[str, _Column] = {}
    for name, v in positions.items():
        stem = name[:-1]
        if stem and name[-1] in (FIRST, LATER) and stem + LATER in positions:
            column = _Column(stem, positions.get(stem + FIRST), positions[stem + LATER])
            if model.variables.get(stem + FIRST, states := model.variables[stem + LATER]) != states:
                raise InputError(
                    f"{quoted(stem + FIRST)} and {quoted(stem + LATER)} need the same states, in one order"
                )
        else:
            column = _Column(name, v, v)
        if columns.setdefault(column.name, column) != column:
            raise InputError(
                f"{quoted(column.name)} and {quoted(column.name + LATER)} would share the column "
                f"{quoted(column.name)}; the first step's variable is named {quoted(column.name + FIRST)}"
            )
    if all(column.first in (None, column.later) for column in columns.values()):
        raise InputError(
            "this is no network of two slices: it has no pair of variables such as 'x0', for the first step, and 'xt', "
            "for the later ones"
        )
    return list(columns.values())


def _in_later_slice(columns: list[_Column]) -> set[int]:
    return {column.later for column in columns if column.later != column.first}


def _check_arcs(model: Model, columns: list[_Column]) -> None:
    """A name such as "weight" or "PM10" may or may not be meant to end in a suffix, so its arcs have to tell."""
    names = list(model.variables)
    later = _in_later_slice(columns)
    lone_later = {column.later for column in columns if column.first is None}
    static = {column.later for column in columns if column.first == column.later}
    for *parents, child in graph_of(model).scopes:
        for parent in parents:
            if parent in later and child not in later:
                raise InputError(
                    f"{quoted(names[parent])} ends in 't', so it is in the later slice, and cannot be a parent of "
                    f"{quoted(names[child])}, which is not"
                )
            if child in later and parent in static and names[parent][1:].endswith(FIRST):
                raise _without_twin(names[parent], LATER)
        if child in lone_later and later.isdisjoint(parents):
            raise _without_twin(names[child], FIRST)


def _without_twin(name: str, suffix: str) -> InputError:
    return InputError(
        f"{quoted(name)} has no twin {quoted(name[:-1] + suffix)}. Add that if it changes over time, and otherwise "
        "give it a name that ends in neither '0' nor 't'"
    )


def _check_zero_rows(model: Model, columns: list[_Column]) -> None:
    """States that the first step cannot have may come later, so a row of zeros must be out of reach from any."""
    graph = graph_of(model)
    later = _in_later_slice(columns)
    factors = list(model.factors)
    for place, (*_, child) in enumerate(graph.scopes):
        if child not in later:
            factors[place] = Factor(factors[place].scope[-1:], [1 / graph.sizes[child]] * graph.sizes[child])
    from_any_state = graph_of(Model(model.variables, factors))
    RowChecker(model.variables, from_any_state, lambda _: "from any state of the step before").check_zero_rows({})


def _parts(model: Model, columns: list[_Column]) -> Iterator[Part]:
    scopes = graph_of(model).scopes
    later = _in_later_slice(columns)
    factor_of = {scope[-1]: f for f, scope in enumerate(scopes)}
    column_of = {v: number for number, column in enumerate(columns) for v in (column.first, column.later)}
    parents_of_later = {v for child in later for v in scopes[factor_of[child]]}
    for numbers in _connected([[column_of[v] for v in scope] for scope in scopes], len(columns)):
        at_first = {v: number for number in numbers if (v := columns[number].first) is not None}
        at_later = {columns[number].later: number for number in numbers}
        before = tuple(v for v in at_first if v in parents_of_later or v in at_later)
        after = tuple(columns[at_first[v]].later for v in before)
        yield Part(
            Slice([factor_of[v] for v in at_first], at_first, (), before),
            Slice([factor_of[v] for v in at_later if v in later], at_later, before, after),
        )


def _connected(groups: list[list[int]], count: int) -> Iterator[list[int]]:
    """The connected components of so many items, of which each group is connected."""
    neighbours: list[list[int]] = [[] for _ in range(count)]
    for *others, last in groups:
        neighbours[last] += others
        for other in others:
            neighbours[other].append(last)
    reached: set[int] = set()
    for start in range(count):
        if start not in reached:
            reached.add(start)
            component = [start]
            for item in component:
                new = set(neighbours[item]) - reached
                reached |= new
                component += new
            yield sorted(component)
