"""Finds join graphs within the limits: an order of elimination, and tables as large as a pass can afford."""

import itertools
import math
from collections.abc import Iterator

from joininfer import _native
from joininfer.anytime.pacing import steps_within
from joininfer.auto import costs
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Deadline

# Entries of a table in the first graph. Smaller ones would be no faster, for the overhead of each.
FIRST_ENTRIES = 64
# A table has at most 2^31 entries, since the sampler numbers them with 32 bits.
MAX_BITS = 31
# A graph may take this fraction of the free memory. There are two sets of its tables, and then particles.
MEMORY_SHARE = 0.3
# Orders are compared on graphs of this fraction of the work. At least so many are, since each kind suits other models.
COMPARING_WORK_SHARE = 0.25
MIN_ORDERS = 3
# Of the time for finding a graph, this fraction goes to the exact engine's search for a narrow tree.
TREE_SEARCH_SHARE = 0.4
# Nominal nanoseconds of the exact engine in a second.
EFFORT_PER_S = 1e9


class GraphFinder:
    def __init__(
        self,
        context: _native.Context,
        problem: _native.Problem,
        model: _native.LogModel,
        memory: int,
        seeds: Iterator[int],
    ) -> None:
        self._context = context
        self._problem = problem
        self._model = model
        self.max_memory = MEMORY_SHARE * (memory - context.held)
        self.first_cutset = _native.find_cutset(context, model, FIRST_ENTRIES)
        self._best_order = self.first_cutset.order + self.first_cutset.variables[::-1]
        self._search: TreeSearch | None = None
        self._seeds = itertools.chain(
            [0], seeds
        )  # Zero breaks ties in the order of the model, which may be a good one.
        self._bits = round(math.log2(FIRST_ENTRIES))

    def first(self, max_work: float) -> _native.JoinGraph:
        return self._widest(self._best_order, max_work, self._bits)

    def best(self, max_work: float, until: Deadline) -> _native.JoinGraph:
        """Of the orders that there is time to try, the one whose first pass gives the lowest upper bound."""
        lowest = math.inf
        for _, order in zip(steps_within(until, MIN_ORDERS), self._orders(until)):
            graph = self._widest(order, COMPARING_WORK_SHARE * max_work, MAX_BITS)
            if not graph.splits:
                return graph
            upper = _native.Propagation(self._context, self._model, graph, is_bound=True).pass_up(self._context, 1)
            if upper < lowest:
                lowest = upper
                self._best_order = order
        return self._widest(self._best_order, max_work, MAX_BITS)

    def cutset(self, beside: _native.JoinGraph) -> tuple[_native.Cutset, _native.JoinGraph]:
        """One that leaves no more work than that graph has, and the graph that it leaves."""
        entries = beside.largest
        while True:
            cutset = _native.find_cutset(self._context, self._model, entries)
            graph = _native.graph_without(self._context, self._model, cutset)
            if self._allows(graph, beside.work) or entries < 1:
                return cutset, graph
            entries /= max(2, graph.work / beside.work)

    def _orders(self, until: Deadline) -> Iterator[list[int]]:
        """The last one chosen, a sweep, the exact engine's best, and then fresh ones, as far as time allows."""
        yield self._best_order
        if sweep := self._fresh_tree("sweep", until):
            yield _native.elimination_order(sweep)
        if self._search is None:
            # The search's own first tree cannot be cut short, so this one shows whether there is time for it.
            tree = self._fresh_tree("min_fill", until.share(TREE_SEARCH_SHARE / 2))
            if tree is None:
                return
            self._search = TreeSearch(self._context, self._problem, tree)
        searching = until.share(TREE_SEARCH_SHARE)
        while self._search.round_effort < EFFORT_PER_S * searching.left():
            self._search.round()
        yield _native.elimination_order(self._search.best)
        for heuristic in itertools.cycle(("weighted_min_fill", "sweep", "min_fill")):
            tree = self._fresh_tree(heuristic, until)
            if tree is None:
                return
            yield _native.elimination_order(tree)

    def _fresh_tree(self, heuristic: str, until: Deadline) -> _native.Tree | None:
        effort = min(EFFORT_PER_S * until.left(), costs.MAX_ORDER_EFFORT)
        return _native.find_tree(self._context, self._problem, heuristic, next(self._seeds), effort)

    def _widest(self, order: list[int], max_work: float, max_bits: int) -> _native.JoinGraph:
        """Doubles or halves the last graph's tables. The narrowest graph is taken even if it is over a limit."""

        def with_bits(bits: int) -> _native.JoinGraph:
            return _native.JoinGraph(self._context, self._model, order, 2**bits)

        graph = with_bits(self._bits)
        if self._allows(graph, max_work):
            while graph.splits and self._bits < max_bits and self._allows(wider := with_bits(self._bits + 1), max_work):
                self._bits += 1
                graph = wider
        while self._bits > 0 and not self._allows(graph, max_work):
            self._bits -= 1
            graph = with_bits(self._bits)
        return graph

    def _allows(self, graph: _native.JoinGraph, max_work: float) -> bool:
        return graph.work <= max_work and graph.memory <= self.max_memory
