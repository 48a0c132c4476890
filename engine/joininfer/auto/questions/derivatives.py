"""The derivatives of a posterior probability by every entry of every table.

Those of Z are the adjoints of the tables (Darwiche, A differential approach to inference in Bayesian networks, JACM
50(3), 2003). With Z = S + R, for the wanted state and for the rest, the probability S / Z has the derivative
(R dS - S dR) / Z^2. Unlike the plain quotient rule, this keeps its digits when the probability is near 1.
"""

import math
from collections.abc import Sequence

from joininfer import _native
from joininfer.arrays import Floats, np
from joininfer.auto import costs
from joininfer.auto.plans.contraction import LOGARITHMIC_WORK_RATIO
from joininfer.auto.plans.plan import log_add
from joininfer.auto.questions.ancestry import Ancestry
from joininfer.auto.questions.part import Part
from joininfer.budget import Budget, Meter
from joininfer.errors import LimitError
from joininfer.model.graph import FactorGraph
from joininfer.model.query import Query

# The passes for S and for R, and the messages up and down that are stored side by side.
RUNS = 2
STORED_COPIES = 2


class Derivatives:
    """Of a graph without gates. `starts` has the place of each dense table in one vector, and then its length."""

    def __init__(
        self, graph: FactorGraph, ancestry: Ancestry, starts: Sequence[int], budget: Budget, meter: Meter
    ) -> None:
        self._graph = graph
        self._ancestry = ancestry
        self._starts = starts
        self._budget = budget
        self._meter = meter

    def of_probability(self, query: Query, variable: int, state: int) -> Floats:
        """Each entry varies alone. Raises the query's error if its evidence is impossible."""
        observed = set(query.observed)
        open_variables = {variable, *query.likelihoods}
        needed = self._ancestry.with_ancestors(observed | open_variables | self._ancestry.uneven.beyond_slack)
        with self._meter.running(self._budget) as context:
            self._meter.begin("planning")
            part = Part(context, self._graph, self._ancestry.places, needed, observed, open_variables)
            part.find_tree(context, self._budget.work, costs.LONG_LOOK)
            try:
                return self._run(context, part, query, variable, state, logarithmic=False)
            except _native.OutOfRange:
                vars(part).pop("messages", None)  # so that their memory is free
            return self._run(context, part, query, variable, state, logarithmic=True)

    def _run(
        self, context: _native.Context, part: Part, query: Query, variable: int, state: int, logarithmic: bool
    ) -> Floats:
        memory = STORED_COPIES * part.tree.memory
        work = RUNS * part.tree.work * (LOGARITHMIC_WORK_RATIO if logarithmic else 1)
        if not self._budget.allows(memory, work):
            raise self._budget.too_wide(memory, work, ["a variable and findings that have fewer ancestors"])
        self._meter.begin("solving", RUNS * part.tree.work)
        part.compile(context, logarithmic)
        starts = [self._starts[place] for place in part.places]
        is_wanted = np.arange(self._graph.sizes[variable]) == state
        weights = query.likelihoods.get(variable, np.ones(len(is_wanted)))
        cases = [query.likelihoods | {variable: weights * states} for states in (is_wanted, ~is_wanted)]
        log_sums = [part.messages.log_z(context, query.observed, case) for case in cases]
        log_z = log_add(*log_sums)
        if log_z == -math.inf:
            raise query.impossible()
        derivatives = np.zeros(self._starts[-1])
        if variable in query.observed:
            return derivatives
        for case, log_other, sign in zip(cases, reversed(log_sums), (1, -1)):
            if log_other > -math.inf:
                term = np.zeros(len(derivatives))
                part.messages.log_z(context, query.observed, case)
                part.messages.derivatives(context, variable, 2 * log_z - log_other, starts, term)
                if not np.isfinite(term).all():
                    raise LimitError("the evidence is so unlikely that a derivative is beyond the range of a double")
                derivatives += sign * term
        return derivatives
