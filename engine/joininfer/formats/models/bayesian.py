"""What the formats for Bayesian networks share: declarations, conditional tables and acyclicity."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import islice, product
from typing import NamedTuple

from joininfer.arrays import Vector, zeros
from joininfer.errors import InputError, JoinInferError, did_you_mean, quoted
from joininfer.formats.models.reading import Reading
from joininfer.formats.text.source import Place, Source
from joininfer.limits import check_dense
from joininfer.model.declarations import check_total_states, checked_states
from joininfer.model.directed import describe_cycle, find_cycle
from joininfer.model.factors import AnyFactor, first_repeat
from joininfer.model.graph import Scope
from joininfer.model.model import flat_model

# What a model is if it has a node of one of these kinds.
_MODEL_KINDS = {
    **dict.fromkeys(("decision", "utility", "value", "mau", "adversary"), "an influence diagram"),
    "temporal": "a dynamic network",
    "instance": "an object-oriented network",
}


class Family(NamedTuple):
    """A variable with its parents, whose table stands at `place`. That has `rows` of `width` entries."""

    place: Place
    child: str
    parents: Sequence[str]
    scope: Scope
    rows: int
    width: int
    entries: int


class NetworkBuilder:
    """Collects one conditional table per variable, and reports faults at their place in the file."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.states: dict[str, tuple[str, ...]] = {}
        self.evidence: dict[str, str] = {}
        self._positions: dict[str, int] = {}
        self._sizes: list[int] = []
        self._declared_at: list[Place] = []
        self._families: dict[str, Family] = {}
        self._tables: list[Vector | AnyFactor] = []
        self._indices: dict[str, dict[str, int]] = {}
        self._total_entries = 0
        self._total_states = 0

    def declare(self, place: Place, name: str, states: Sequence[str] | int) -> None:
        try:
            if not name:
                raise InputError("a variable has no name")
            if name in self.states:
                raise InputError(f"variable {quoted(name)} is declared twice")
            self.states[name] = states = checked_states(name, states)
            self._total_states += len(states)
            check_total_states(self._total_states)
        except JoinInferError as error:
            raise self.source.located(place, error) from None
        self._positions[name] = len(self._sizes)
        self._sizes.append(len(states))
        self._declared_at.append(place)

    def refusal(self, place: Place, name: str, kind: str, supported: str = "discrete chance") -> InputError:
        """The error for a node that is no discrete chance node."""
        kind = kind.lower()
        cause = f"{quoted(name)} is {'an' if kind.startswith(('a', 'e', 'i')) else 'a'} {kind[:40]} node"
        if kind in _MODEL_KINDS:
            cause += f", so this is {_MODEL_KINDS[kind]}"
        return self.source.error(place, f"{cause}; only {supported} nodes are supported")

    def note_property(self, name: str, text: str) -> None:
        """JavaBayes saves an observation as the property "observed STATE"."""
        if "observed" in text and (match := re.fullmatch(r'(?s)[\s"]*+observed\b["\s]*+[=:]?(.*)', text)):
            self.evidence[name] = match[1].strip(' \t\n";')

    def indices(self, name: str) -> dict[str, int]:
        """Each state's position."""
        if name not in self._indices:
            self._indices[name] = {state: i for i, state in enumerate(self.states[name])}
        return self._indices[name]

    def family(self, place: Place, child: str, parents: Sequence[str], is_full: bool = True) -> Family:
        """Checks the scope of a new table. One that `is_full` must fit the limits."""
        try:
            scope = tuple([self._positions[name] for name in (*parents, child)])
            if len(set(scope)) < len(scope):
                raise InputError(f"variable {quoted(first_repeat([*parents, child]))} appears twice in one scope")
            if child in self._families:
                raise InputError(f"variable {quoted(child)} has two tables")
            entries = math.prod(map(self._sizes.__getitem__, scope))
            if is_full:
                # Together, since a default row lets a few bytes stand for a large table, many times over.
                self._total_entries += entries
                check_dense(self._total_entries, len(scope), "this table, with those before it,")
        except KeyError as error:
            (name,) = error.args
            raise self.source.error(
                place, f"unknown variable {quoted(name)}; {did_you_mean(name, self.states)}"
            ) from None
        except JoinInferError as error:
            raise self.source.located(place, error) from None
        width = self._sizes[scope[-1]]
        return Family(place, child, parents, scope, entries // width, width, entries)

    def weights(self, place: Place, child: str, text: str, count: int, separators: str = "") -> Vector:
        """So many entries of the table of `child`."""
        values = self.source.weights(place, text, separators)
        self.check_count(place, child, len(values), count)
        return values

    def check_count(self, place: Place, child: str, count: int, needed: int) -> None:
        if count != needed:
            raise self.source.error(place, f"{count} entries for {quoted(child)} where {needed} are needed")

    def nested(self, place: Place, family: Family, text: str) -> Vector:
        """A table with the child fastest, in any parentheses."""
        if text.count("(") != text.count(")"):
            raise self.source.error(place, f"unbalanced parentheses in the table of {quoted(family.child)}")
        return self.weights(place, family.child, text, family.entries, "(),")

    def deterministic(self, place: Place, family: Family, states: Sequence[int]) -> Vector:
        """A table from the index of the child's certain state in each row. The index -1 gives a row of zeros."""
        self.check_count(place, family.child, len(states), family.rows)
        table = zeros(family.entries)
        for row, state in enumerate(states):
            if state >= 0:
                table[row * family.width + state] = 1
        return table

    def row(self, place: Place, parents: Sequence[str], labels: Sequence[str]) -> int:
        """The number of the row that the parents' states label."""
        if len(labels) != len(parents):
            raise self.source.error(place, f"a row has {len(labels)} labels for {len(parents)} parents")
        row = 0
        for parent, label in zip(parents, labels):
            states = self.indices(parent)
            if label not in states:
                cause = f"unknown state {quoted(label)} of {quoted(parent)}; {did_you_mean(label, states)}"
                raise self.source.error(place, cause)
            row = row * len(states) + states[label]
        return row

    def with_rows(self, family: Family, table: Vector | None, rows: Mapping[int, Vector]) -> Vector:
        """Puts rows into a table by their numbers. Without a table, they must be all."""
        if table is None and len(rows) < family.rows:
            first = next(number for number in range(family.rows) if number not in rows)
            (labels,) = islice(product(*(self.states[parent] for parent in family.parents)), first, first + 1)
            raise self.source.error(
                family.place,
                f"the table of {quoted(family.child)} is incomplete: {family.rows - len(rows)} of {family.rows} rows "
                f"are missing, first ({', '.join(labels)}). Export a noisy-max node as a full table",
            )
        table = zeros(family.entries) if table is None else table
        for number, row in rows.items():
            table[number * family.width : (number + 1) * family.width] = row
        return table

    def add(self, family: Family, table: Vector | AnyFactor | None) -> None:
        """Adds checked weights, which are not copied. A table that the file does not have yet is all zeros."""
        self._families[family.child] = family
        self._tables.append(zeros(family.entries) if table is None else table)

    def finish(self, end: Place) -> Reading:
        """Checks that every variable has its family, with no cycle. An empty network is reported at `end`."""
        if not self.states:
            raise self.source.error(end, "the network declares no variable")
        for name, place in zip(self.states, self._declared_at):
            if name not in self._families:
                raise self.source.error(place, f"variable {quoted(name)} has no table; is the file truncated?")
        families = list(self._families.values())
        scopes = [family.scope for family in families]
        if cycle := find_cycle(scopes, list(self.states)):
            raise self.source.error(self._families[cycle[0]].place, describe_cycle(cycle))
        model = flat_model(self.states, scopes, self._tables)
        reading = Reading(model, lambda table: self.source.where(families[table].place))
        reading.evidence = self.evidence
        return reading


def with_child_fastest(table: Vector, width: int) -> Vector:
    """From entries that are listed with the child slowest, and the last parent fastest."""
    if (rows := len(table) // width) == 1:
        return table
    turned = zeros(len(table))
    for state in range(width):
        turned[state::width] = table[state * rows : (state + 1) * rows]
    return turned
