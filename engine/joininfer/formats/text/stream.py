"""A cursor over a file that holds only numbers: UAI, Ergo, libDAI and evidence."""

import math
from collections.abc import Mapping, Sequence

from joininfer.arrays import Vector, np
from joininfer.errors import InputError, JoinInferError
from joininfer.formats.text.source import Source, nth_token
from joininfer.limits import MAX_DENSE_AXES, MAX_DENSE_ENTRIES, check_dense
from joininfer.model.declarations import check_total_states, checked_states
from joininfer.model.factors import clear_rounding
from joininfer.model.graph import Scope
from joininfer.model.observations import record_observation

# Doubles hold every whole number below this exactly.
_MAX_WHOLE = 2**53


class NumberStream:
    """Positions count numbers from the start. In each method, `what` names the part being read, for errors."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.values, self.has_negative = source.numbers(0, source.text)
        self.position = 0

    @property
    def remaining(self) -> int:
        return len(self.values) - self.position

    def where(self, position: int) -> str:
        return self.source.where(nth_token(self.source.text, position).start())

    def error(self, cause: str, position: int | None = None) -> InputError:
        """An error at the number read last, or at `position`."""
        return InputError(f"{self.where(max(self.position - 1, 0) if position is None else position)}: {cause}")

    def located(self, error: JoinInferError) -> JoinInferError:
        return type(error)(f"{self.where(max(self.position - 1, 0))}: {error}")

    def take(self, count: int, what: str) -> Vector:
        if count > self.remaining:
            raise self._truncated(what)
        self.position += count
        return self.values[self.position - count : self.position]

    def whole(self, what: str) -> int:
        if self.position == len(self.values):
            raise self._truncated(what)
        value = self.values[self.position]
        self.position += 1
        if not 0 <= value < _MAX_WHOLE or value != int(value):
            raise self.error(f"expected a whole number for {what}, found {value:g}")
        return int(value)

    def numbered_variables(self) -> list[tuple[str, ...]]:
        """A count of variables, then each one's number of states."""
        variables = []
        total = 0
        for variable in range(self.whole("the number of variables")):
            variables.append(self.states(variable, total))
            total += len(variables[-1])
        return variables

    def states(self, variable: int, states_so_far: int) -> tuple[str, ...]:
        size = self.whole("the numbers of states")
        try:
            states = checked_states(str(variable), size)
            check_total_states(states_so_far + size)
        except JoinInferError as error:
            raise self.located(error) from None
        return states

    def scopes(self, count: int, variables: int) -> tuple[list[Scope], list[int]]:
        """So many scopes, and the position of each. This loop is most of the time for a file of many small tables."""
        as_variable = {float(v): v for v in range(variables)}.__getitem__
        values = self.values
        scopes = []
        starts = []
        for _ in range(count):
            starts.append(start := self.position)
            length = self.whole("the length of a scope")
            try:
                scope = tuple(map(as_variable, values[start + 1 : start + 1 + length]))
            except KeyError:
                scope = ()
            if len(set(scope)) < length:
                self.position = start
                self.scope(variables)  # This names the fault.
            self.position += length
            scopes.append(scope)
        return scopes, starts

    def scope(self, variables: int | None) -> list[int]:
        """A count, then as many distinct variables, each below `variables` if that is given."""
        scope: dict[int, None] = {}
        for _ in range(self.whole("the length of a scope")):
            variable = self.whole("a scope")
            if variables is not None and variable >= variables:
                raise self.error(f"variable {variable} is out of range: there are {variables} variables")
            if variable in scope:
                raise self.error(f"variable {variable} appears twice in one scope")
            scope[variable] = None
        return list(scope)

    def tables(self, scopes: Sequence[Scope], sizes: Sequence[int]) -> tuple[list[Vector], list[int]]:
        """For each scope a count and that many entries, and the position of each count."""
        values = self.values
        tables: list[Vector] = []
        starts = []
        for scope in scopes:
            starts.append(start := self.position)
            size = math.prod(map(sizes.__getitem__, scope))
            is_allowed = size <= MAX_DENSE_ENTRIES and len(scope) <= MAX_DENSE_AXES
            if not (is_allowed and start + size < len(values) and values[start] == size):
                raise self._faulty_table(f"table {len(tables)}", size, len(scope))
            self.position = start + 1 + size
            tables.append(values[start + 1 : self.position])
        return tables, starts

    def check_weights(self, tables: Sequence[Vector], starts: Sequence[int], hint: str = "") -> None:
        """`hint` ends the error for a negative entry."""
        for table, start in zip(tables, starts) if self.has_negative else ():
            if (first := clear_rounding(np.asarray(table))) is not None:
                raise self.error(f"entry {table[first]:g} is negative{hint}", start + 1 + first)

    def _faulty_table(self, what: str, size: int, axes: int) -> JoinInferError:
        try:
            check_dense(size, axes, what)
        except JoinInferError as error:
            return self.located(error)
        if (count := self.whole(f"the size of {what}")) != size:
            return self.error(f"{what} has {count} entries, but its variables need {size}")
        return self._truncated(what)

    def observations(self, variables: Mapping[str, Sequence[str]]) -> dict[str, str]:
        """All that is left, as a count and that many pairs of a variable's index and a state's."""
        count = self.whole("the number of observations")
        # Some files start with the number of evidence sets, 1. An odd number of tokens then follows: a count and pairs.
        if count == 1 and self.remaining % 2:
            count = self.whole("the number of observations")
        if self.remaining != 2 * count:
            raise self.error(
                f"{count} observations need {2 * count} numbers, and {self.remaining} follow. "
                "For several evidence sets, use a CSV of cases"
            )
        names = list(variables)
        evidence: dict[str, str] = {}
        for _ in range(count):
            variable = self.whole("a variable")
            state = self.whole("a state")
            if variable >= len(names):
                raise self.error(f"variable {variable} is out of range: there are {len(names)} variables")
            states = variables[names[variable]]
            if state >= len(states):
                raise self.error(f"state {state} of variable {variable} is out of range: it has {len(states)}")
            try:
                record_observation(evidence, names[variable], states[state])
            except JoinInferError as error:
                raise self.located(error) from None
        return evidence

    def end(self) -> None:
        if self.remaining:
            raise self.error(f"more numbers follow the last table ({self.remaining} in all)", self.position)

    def _truncated(self, what: str) -> InputError:
        return self.error(f"the file ends within {what}: it is truncated", len(self.values))
