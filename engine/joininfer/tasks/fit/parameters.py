"""What `fit` learns of a Bayesian network: the non-zero entries of its tables, as one vector.

A noisy-MAX is spelt out by its definition: each parent, and the leak, gets a hidden variable for the level that it
proposes, and a chain of fixed tables takes the highest. The proposals' tables are then the gate's own small tables, so
the gate is learnt as any hidden variable is, and stays a gate.
"""

from joininfer.arrays import Flags, Floats, Ints, np
from joininfer.errors import InputError, quoted
from joininfer.junction.engine import JointStates
from joininfer.limits import check_dense
from joininfer.model.causes import Causes
from joininfer.model.factors import AnyFactor, SparseFactor, nonzero_entries, trusted_factor
from joininfer.model.graph import Scope
from joininfer.model.model import Model, declare_bayesian, dict_type, graph_of
from joininfer.model.noisy import NoisyMax, causes_of, noisy_factor


class Parameters:
    """`sizes` has the model's variables and then the hidden ones, `tables` the scope and the entries of each table.

    `start` has the model's own values. A *row* is the entries of one table for one combination of its parents' states.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        graph = graph_of(model)
        self.sizes = list(graph.sizes)
        self.tables: list[JointStates] = []
        self._values: list[Floats] = []
        # For each of the model's factors, the positions of the tables that hold its parameters.
        self._tables_of = [self._add_factor(factor, scope) for factor, scope in zip(model.factors, graph.scopes)]
        self._starts = np.cumsum([0, *map(len, self._values)])
        starts_row = np.concatenate([_starts_row(states) for _, states in self.tables])
        self._first_of_row = np.flatnonzero(starts_row)
        self._row_of_entry = np.cumsum(starts_row) - 1
        # Published tables are rounded, and a first iteration could lose likelihood to rows that sum to more than 1.
        given = np.concatenate(self._values)
        self.start = self.normalised(given, given)

    def normalised(self, counts: Floats, fallback: Floats) -> Floats:
        """The M step: each row divided by its sum. A row whose sum is zero takes its values from `fallback`."""
        sums = np.add.reduceat(counts, self._first_of_row)[self._row_of_entry]
        values: Floats = np.divide(counts, sums, out=fallback.copy(), where=sums > 0)
        return values

    def placed(self, fewer: "Parameters", values: Floats) -> Floats:
        """Values for the same tables with more zeros, in the places that they have here."""
        parts = []
        for t, (_, states) in enumerate(self.tables):
            has_same_entries = len(states) == len(fewer.tables[t][1])
            own = values[fewer._starts[t] : fewer._starts[t + 1]]
            parts.append(own if has_same_entries else fewer._dense(t, values)[tuple(states.T)])
        return np.concatenate(parts)

    def in_whole_rows(self, is_marked: Flags) -> Flags:
        """For each entry, whether any in its row is marked."""
        marks: Flags = np.logical_or.reduceat(is_marked, self._first_of_row)[self._row_of_entry]
        return marks

    def model_with(self, values: Floats) -> Model:
        """Each factor keeps its kind."""
        factors = [self._factor_with(*pair, values) for pair in zip(self._model.factors, self._tables_of)]
        model = Model(dict_type(self._model)(self._model.variables), factors)
        declare_bayesian(model)
        return model

    def rows_without_data(self, is_informed: Flags) -> dict[str, list[dict[str, str]]]:
        """By variable, the parents' states of each row that no case informs. One of one entry has nothing to learn."""
        lengths = np.diff(self._first_of_row, append=len(is_informed))
        is_unseen = ~is_informed[self._first_of_row] & (lengths > 1)
        firsts = self._first_of_row[is_unseen]
        bounds = np.searchsorted(firsts, self._starts).tolist()
        variables = list(self._model.variables.items())
        by_name = dict_type(self._model)
        found: dict[str, list[dict[str, str]]] = by_name()
        for factor, positions in zip(self._model.factors, self._tables_of):
            for t in positions:
                if bounds[t] == bounds[t + 1]:
                    continue
                scope, states = self.tables[t]
                parents = [variables[v] for v in scope[:-1]]
                rows = states[firsts[bounds[t] : bounds[t + 1]] - self._starts[t]].tolist()
                found.setdefault(factor.scope[-1], []).extend(
                    by_name((name, names[state]) for (name, names), state in zip(parents, row)) for row in rows
                )
        return found

    def _add_factor(self, factor: AnyFactor, scope: Scope) -> list[int]:
        if isinstance(factor, NoisyMax):
            if causes_of(factor).outcome is not None:
                raise InputError(f"the noisy gate over {quoted(factor.scope)} has lost its child, and cannot be fitted")
            return self._add_gate(causes_of(factor), scope, factor.scope[-1])
        states, values = nonzero_entries(factor)
        if isinstance(factor, SparseFactor):
            order = np.lexsort(states.T[::-1])
            states = states[order]
            values = values[order]
        return [self._add_table(scope, states, values, factor.scope[-1])]

    def _add_gate(self, causes: Causes, scope: Scope, name: str) -> list[int]:
        """Returns the tables of the effects, and then that of the leak."""
        levels = len(causes.leak)
        check_dense(len(scope) * levels**2, 3, f"the tables for the noisy-MAX of {quoted(name)}")
        pairs = np.argwhere(np.ones((levels, levels), bool))
        maxima = np.column_stack([pairs, pairs.max(axis=1)])
        highest = self._add_variable(levels)
        leak = self._add_table((highest,), np.argwhere(causes.leak), causes.leak[causes.leak > 0], name)
        effects = []
        for parent, effect in zip(scope, causes.effects):
            proposal = self._add_variable(levels)
            effects.append(self._add_table((parent, proposal), np.argwhere(effect), effect[effect > 0], name))
            before = highest
            highest = self._add_variable(levels)
            self._add_table((before, proposal, highest), maxima, np.ones(len(maxima)), name)
        each_level = np.arange(levels)
        child_states = each_level[::-1] if causes.is_descending else each_level
        self._add_table((highest, scope[-1]), np.column_stack([each_level, child_states]), np.ones(levels), name)
        return [*effects, leak]

    def _add_variable(self, size: int) -> int:
        self.sizes.append(size)
        return len(self.sizes) - 1

    def _add_table(self, scope: Scope, states: Ints, values: Floats, name: str) -> int:
        if not len(values):
            raise InputError(f"the table of {quoted(name)} has only zeros, and is too large to start uniform")
        self.tables.append((scope, np.ascontiguousarray(states)))
        self._values.append(values)
        return len(self.tables) - 1

    def _factor_with(self, factor: AnyFactor, positions: list[int], values: Floats) -> AnyFactor:
        if isinstance(factor, NoisyMax):
            rows = np.vstack([self._dense(t, values) for t in positions])
            return noisy_factor(factor.scope, causes_of(factor).with_rows(rows), type(factor))
        (t,) = positions
        if isinstance(factor, SparseFactor):
            return SparseFactor(factor.scope, self.tables[t][1], values[self._starts[t] : self._starts[t + 1]])
        return trusted_factor(factor.scope, self._dense(t, values))

    def _dense(self, t: int, values: Floats) -> Floats:
        scope, states = self.tables[t]
        table = np.zeros([self.sizes[v] for v in scope])
        table[tuple(states.T)] = values[self._starts[t] : self._starts[t + 1]]
        return table


def _starts_row(states: Ints) -> Flags:
    """For each entry, whether its parents' states differ from those of the entry before it."""
    starts = np.ones(len(states), bool)
    starts[1:] = (states[1:, :-1] != states[:-1, :-1]).any(axis=1)
    return starts
