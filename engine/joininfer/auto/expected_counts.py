"""The E step of EM: for each non-zero entry of each table, its posterior probability summed over many cases.

A case takes the first of three ways that suits it:

1. beside others in the kernels' lanes, on one program for all cases and iterations, if the model's tables are small;
2. on a greedy tree of its own, over the variables that it lacks, which for a complete case is a look-up;
3. on a full plan, as a query would.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

from joininfer import _native
from joininfer.arrays import Floats, Ints, np
from joininfer.auto import costs
from joininfer.auto.engine import AutoEngine
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget, Meter
from joininfer.errors import LimitError
from joininfer.junction.engine import JointStates
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

# ns. A case whose greedy tree costs more gets a full plan, whose simplifier and search then repay their effort.
MAX_GREEDY_CASE_COST = 1e7
# Non-zero entries of all tables. With more, the probabilities of a block of lanes spill the cache.
MAX_COUNTED_LANE_ROWS = 2**15


class ExpectedCounts:
    """`tables` has each table's scope, and the states of its non-zero entries in lexicographic order.

    Values and counts are vectors with one table's entries after another's. A case has a state of each variable, or -1.
    """

    def __init__(
        self, context: _native.Context, budget: Budget, meter: Meter, sizes: list[int], tables: Sequence[JointStates]
    ) -> None:
        self._context = context
        self._budget = budget
        self._meter = meter
        self._sizes = sizes
        self._tables = tables
        ones = [(states, np.ones(len(states))) for _, states in tables]
        self._problem = _native.list_problem(context, sizes, [scope for scope, _ in tables], ones)
        self._values = np.ones(self._problem.rows)
        self._engine: AutoEngine | None = None

    def set_values(self, values: Floats) -> None:
        _native.set_values(self._problem, values)
        self._values = values
        self._engine = None

    def add(self, cases: Ints, weights: Floats, counts: Floats, are_complete: bool = False) -> Floats:
        """Adds to `counts`, and returns each case's log probability. An impossible case adds nothing."""
        states = np.ascontiguousarray(cases, np.int32)
        log_z = np.full(len(cases), math.nan)
        if len(cases) and not are_complete and self._shared_program:
            try:
                _native.count_together(self._context, self._shared_program, states, weights, log_z, counts)
            except _native.OverLimit:
                # Nothing was added, and one case at a time needs less memory.
                log_z[:] = math.nan
        if (left := np.flatnonzero(np.isnan(log_z))).size:
            found = np.empty(len(left))
            limits = (MAX_GREEDY_CASE_COST, self._budget.work)
            _native.count_each(self._context, self._problem, states[left], weights[left], *limits, found, counts)
            log_z[left] = found
        for case in np.flatnonzero(np.isnan(log_z)).tolist():
            log_z[case] = self._add_planned(cases[case], weights[case], counts)
        return log_z

    @cached_property
    def _shared_program(self) -> _native.Program | None:
        """None unless it suits lanes. Nothing is simplified, since that would hold for one iteration's values only."""
        if self._problem.rows > MAX_COUNTED_LANE_ROWS:
            return None
        search = TreeSearch(self._context, self._problem)
        while search.effort < costs.FIRST_LOOK and search.best.cost > costs.TRIVIAL_RATIO * search.first_effort:
            search.round()
        if search.best.cost > costs.MAX_SHARED_COST or not self._budget.allows(search.best.memory, search.best.work):
            return None
        program = _native.Program(self._context, self._problem, search.best)
        return program if program.suits_lanes else None

    def _add_planned(self, case: Ints, weight: float, counts: Floats) -> float:
        observed = {v: state for v, state in enumerate(case.tolist()) if state >= 0}
        first_new = len(self._sizes)
        wanted = tuple(range(first_new, first_new + len(self._tables)))
        self._engine = self._engine or AutoEngine(self._numbered_graph(), self._budget, self._meter, is_reused=False)
        try:
            posterior = self._engine.posterior(Query(observed, {}, wanted))
        except LimitError as error:
            # Its own remedies are those of a query.
            raise LimitError(
                f"a case that observes {len(observed):,} variables leaves the others too wide for the memory limit or "
                "the work limit. What could help: leaving out the cases with the most gaps; a higher limit "
                "(--memory-limit, --work-limit)."
            ) from error
        if posterior.log_z > -math.inf:
            counts += weight * np.asarray(posterior.marginals)[-len(counts) :]
        return posterior.log_z

    def _numbered_graph(self) -> FactorGraph:
        """Each table gets a new variable whose states are its entries. Its marginal is their probabilities."""
        lengths = [len(states) for _, states in self._tables]
        sizes = self._sizes + lengths
        scopes = [(*scope, len(self._sizes) + i) for i, (scope, _) in enumerate(self._tables)]
        numbered = [np.ascontiguousarray(np.column_stack([s, np.arange(len(s))])) for _, s in self._tables]
        tables = list(zip(numbered, np.split(self._values, np.cumsum(lengths[:-1], dtype=int))))
        return FactorGraph({}, sizes, [0, *accumulate(sizes)], scopes, tables, {})
