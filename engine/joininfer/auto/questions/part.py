"""Some variables of a Bayesian network with their tables, on a contraction tree that keeps its messages.

The tree leaves out the variables that every question observes. On the ancestors of a question, what that disconnects
is exactly what is d-separated (Lauritzen, Dawid, Larsen and Leimer, Independence properties of directed Markov fields,
Networks 20(5), 1990).
"""

from array import array
from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import Any

from joininfer import _native
from joininfer.arrays import np, zeros
from joininfer.auto.questions.ancestry import changed_places
from joininfer.auto.tree_search import TreeSearch
from joininfer.model.causes import Causes
from joininfer.model.graph import FactorGraph, stored_tables

# A tree that takes this many times the work that is allowed is not annealed.
HOPELESS_RATIO = 1000

_NO_ROWS: Any = (array("q"), zeros(0))


class Part:
    """Its questions observe all `observed` variables. They may ask for the `open` ones, weigh them or observe them.

    `places` has the place in `graph` of each variable's table.
    """

    def __init__(
        self,
        context: _native.Context,
        graph: FactorGraph,
        places: Sequence[int],
        variables: set[int],
        observed: Collection[int],
        open_variables: Collection[int],
    ) -> None:
        self.variables = variables
        self._positions = sorted(variables)
        self.places = [places[v] for v in self._positions]
        numbers = {v: number for number, v in enumerate(self._positions)}
        sizes = [graph.sizes[v] for v in self._positions]
        scopes = [tuple(map(numbers.__getitem__, graph.scopes[place])) for place in self.places]
        self._tables = self._sources = list(map(stored_tables(graph).__getitem__, self.places))
        gates = {factor: table for factor, table in enumerate(self._sources) if isinstance(table, Causes)}
        self._has_gates = bool(gates)
        if gates:
            from joininfer.auto.rewrites.chains import with_chains

            own = FactorGraph({}, sizes, [0, *accumulate(sizes)], scopes, self._tables, gates)
            # With these weights, the chains are ordered for any findings.
            sizes, scopes, self._tables = with_chains(own, gates, np.ones(sum(sizes)))
        self._open_count = len(open_variables)
        self._scopes = scopes + [(numbers[v],) for v in sorted(open_variables)]
        left_out = {numbers[v] for v in observed}
        outline = [s if left_out.isdisjoint(s) else tuple(v for v in s if v not in left_out) for s in self._scopes]
        self._outline = _native.list_problem(context, sizes, outline, [_NO_ROWS] * len(outline))

    def find_tree(self, context: _native.Context, max_work: float, max_effort: float) -> None:
        search = TreeSearch(context, self._outline)
        while search.is_worth_a_round(max_effort) and search.best.work < HOPELESS_RATIO * max_work:
            search.round()
        self.tree = search.best

    def compile(self, context: _native.Context, logarithmic: bool) -> None:
        """Makes the `messages` for the `tree`."""
        self.messages = _native.KeptMessages(
            context, self._outline, self.tree, self._scopes, self._open_count, logarithmic, self._positions
        )
        for factor, table in enumerate(self._tables):
            self.messages.set_table(context, factor, table)

    def take_tables(self, context: _native.Context, graph: FactorGraph) -> bool:
        """From a graph with the same scopes. False if that takes another plan: this one is then spoilt."""
        sources = list(map(stored_tables(graph).__getitem__, self.places))
        for factor in changed_places(self._sources, sources):
            if self._has_gates or isinstance(sources[factor], Causes):
                return False
            try:
                self.messages.set_table(context, factor, sources[factor])
            except (_native.OutOfRange, _native.OverLimit):
                return False
        self._sources = sources
        if not self._has_gates:
            self._tables = sources
        return True
