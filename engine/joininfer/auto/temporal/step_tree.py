"""The plan of one step of a process: a contraction tree, and the sweeps that are compiled from it.

This is the interface algorithm (Murphy, Dynamic Bayesian networks: representation, inference and learning, 2002). The
tree's leaves are the slice's tables, an indicator of each variable's evidence, and two messages over the interface: one
from the past, and one from the future. The tables go into a message one by one, so no transition matrix is formed.

Each node has an *inside*, the contraction of the leaves below it, and an *outside*, that of all other leaves. The
outside of either message is the next message in the opposite one's direction, and that of an indicator is a marginal.
"""

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Floats, np
from joininfer.auto import costs
from joininfer.auto.rewrites.chains import with_chains
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget
from joininfer.errors import LimitError
from joininfer.limits import format_bytes
from joininfer.model.graph import FactorGraph, Scope
from joininfer.model.slices import Slice

ENTRY_BYTES = 8
# The search for a tree may take as long as so many steps. Their real number is not known while a file is read.
PLANNED_STEPS = 30
# Copies of a message beside a sweep's own tables: the one that it is given, and the one that it returns.
_CARRIED_MESSAGES = 2

# The numbers of two tables, and of their contraction.
Product = tuple[int, int, int]


class Sweep(NamedTuple):
    kernel: _native.Sweep
    entries: int  # of the message that it returns
    memory: int  # bytes
    work: int  # operations of one step


class StepTree:
    """Tables are numbered: the factors, the indicators, the two messages, and then the results of products."""

    def __init__(self, context: _native.Context, budget: Budget, graph: FactorGraph, step: Slice) -> None:
        self._budget = budget
        numbers = {v: number for number, v in enumerate(dict.fromkeys([*step.columns, *step.incoming]))}
        self._sizes, scopes, tables = _dense_factors(graph, step, numbers)
        past = tuple(numbers[v] for v in step.incoming)
        future = tuple(numbers[v] for v in step.outgoing)
        self._interface = len(future)
        self.check_fits(_CARRIED_MESSAGES * ENTRY_BYTES * self._entries(future), 0)

        # All tables share one order, in which a variable of the interface stands beside its twin. So a message that
        # leaves one step has the layout in which it enters the next, and no product transposes.
        self._rank_of = {v: rank for message in (past, future) for rank, v in enumerate(message)}
        self._factors = [
            np.ascontiguousarray(table.transpose([scope.index(v) for v in self._ordered(scope)]))
            for scope, table in zip(scopes, tables)
        ]
        self._indicators = {len(scopes) + number: column for number, column in enumerate(step.columns.values())}
        self._scopes = [*map(self._ordered, scopes), *((numbers[v],) for v in step.columns), past, future]
        self._past = len(self._scopes) - 2
        self._future = len(self._scopes) - 1
        self._products: list[Product] = []
        self._outside_of = self._add_products(self._best_tree(context))

    def sweep(self, places: Mapping[int, int], is_backward: bool = False) -> Sweep:
        """One that gives the marginals of these columns, each at its place in a row of the answer."""
        incoming, opposite = (self._future, self._past) if is_backward else (self._past, self._future)
        outgoing = self._outside_of[opposite]
        marginals = {self._outside_of[leaf]: column for leaf, column in self._indicators.items() if column in places}
        needed = {*range(self._future + 1), outgoing, *marginals}
        for a, b, out in reversed(self._products):
            if out in needed:
                needed |= {a, b}
        products = [product for product in self._products if product[-1] in needed]
        scopes = [scope if table in needed else () for table, scope in enumerate(self._scopes)]
        entries = self._entries(scopes[outgoing])
        memory = ENTRY_BYTES * (sum(map(self._entries, scopes)) + _CARRIED_MESSAGES * entries)
        work = sum(self._entries(tuple({*scopes[a], *scopes[b]})) for a, b, _ in products)
        self.check_fits(memory, work)
        kernel = _native.Sweep(
            self._sizes,
            scopes,
            self._factors,
            products,
            list(self._indicators.items()),
            [(table, column, places[column]) for table, column in marginals.items()],
            (incoming, outgoing, opposite),
            is_backward,
        )
        return Sweep(kernel, entries, memory, work)

    def check_fits(self, memory: int, work: int) -> None:
        if memory > self._budget.memory:
            limit = f"the memory limit of {format_bytes(self._budget.memory)} (--memory-limit)"
        elif work > self._budget.work:
            limit = f"the work limit of {self._budget.work:.3g} operations (--work-limit)"
        else:
            return
        raise LimitError(
            f"the process is too wide: one step would pass {limit}. Each step hands the next a table over all linked "
            f"variables that are static or have a child in the next slice, here {self._interface:,}. What could help: "
            "fewer of those, or of their states; fewer arcs; a higher limit."
        )

    def _entries(self, scope: Scope) -> int:
        return math.prod(self._sizes[v] for v in scope)

    def _ordered(self, scope: Scope | list[int]) -> Scope:
        return tuple(sorted(scope, key=lambda v: (self._rank_of.get(v, -1), v)))

    def _best_tree(self, context: _native.Context) -> _native.Tree:
        """The search looks only at scopes, so each leaf is listed with a single row."""
        rows = [(np.zeros((1, len(scope)), np.int64), np.ones(1)) for scope in self._scopes]
        search = TreeSearch(context, _native.list_problem(context, self._sizes, self._scopes, rows))
        while search.effort + search.round_effort <= min(costs.LONG_LOOK, PLANNED_STEPS * search.best.cost):
            search.round()
        return search.best

    def _add_products(self, tree: _native.Tree) -> dict[int, int]:
        """Those of all insides and outsides. Returns the outside of each table that is an inside."""
        steps, roots = _native.tree_steps(tree)
        inside_of = {leaf: leaf for leaf in range(len(self._scopes))}
        for node, left, right, scope in steps:
            inside_of[node] = self._add_product(inside_of[left], inside_of[right], self._ordered(scope))
        whole = inside_of[roots[0]]
        for root in roots[1:]:
            whole = self._add_product(whole, inside_of[root], ())
        *below, (left, right, _) = self._products
        outside_of = {left: right, right: left}
        for left, right, parent in reversed(below):
            outside_of[left] = self._add_product(outside_of[parent], right, self._scopes[left])
            outside_of[right] = self._add_product(outside_of[parent], left, self._scopes[right])
        return outside_of

    def _add_product(self, a: int, b: int, scope: Scope) -> int:
        self._products.append((a, b, len(self._scopes)))
        self._scopes.append(scope)
        return len(self._scopes) - 1


def _dense_factors(
    whole: FactorGraph, step: Slice, numbers: Mapping[int, int]
) -> tuple[list[int], list[Scope], list[Floats]]:
    """The sizes, scopes and tables of a step, by the new `numbers` of its variables. A noisy-MAX becomes a chain."""
    sizes = [whole.sizes[v] for v in numbers]
    scopes = [tuple(numbers[v] for v in whole.scopes[f]) for f in step.factors]
    gates = {number: whole.noisy[f] for number, f in enumerate(step.factors) if f in whole.noisy}
    tables = [whole.noisy.get(f) or whole.dense(f) for f in step.factors]
    graph = FactorGraph({}, sizes, [0, *accumulate(sizes)], scopes, tables, gates)
    # Any variable may be observed. Log weights other than zero say so, and no gate is then taken for barren.
    sizes, scopes, links = with_chains(graph, gates, np.ones(graph.offsets[-1]))
    return sizes, scopes, list(map(np.asarray, links))
