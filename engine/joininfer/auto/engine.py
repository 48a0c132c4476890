"""Answers queries with `auto`: has each planned, refuses a plan that is over a limit, and runs the others."""

import contextlib
from collections.abc import Iterator, Sequence
from functools import cached_property

from joininfer import _native
from joininfer.arrays import Floats, Ints, Mask, Vector, np, zeros
from joininfer.auto import costs
from joininfer.auto.planners.choice import choose_plan
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import UNFORCED, Levers
from joininfer.auto.plans.plan import Plan, Sums, fits
from joininfer.auto.rewrites.rewriter import Rewriter
from joininfer.budget import Budget, Meter
from joininfer.errors import LimitError
from joininfer.junction.engine import DRAWS, SUMS, Goal, JointStates, Posterior, Posteriors, Prepared
from joininfer.model.directed import why_not_directed
from joininfer.model.graph import FactorGraph, Scope
from joininfer.model.query import Query

# Operations. Planning under so low a limit gives up soon on a model that is too dear to share.
SHARED_WORK_LIMIT = 1e9
# Plans that one Solver keeps, for different goals and wanted variables.
MAX_SHARED_PLANS = 8
# In a Bayesian network, a query on so few variables gets a plan of its own if the shared one costs over so many ns.
FEW_VARIABLES = 16
MIN_COST_TO_REPLAN = 3e6


class AutoEngine:
    """An `Engine`. If it `is_reused`, it first tries a plan that holds for any evidence, and keeps that."""

    def __init__(
        self, graph: FactorGraph, budget: Budget, meter: Meter, is_reused: bool, levers: Levers = UNFORCED
    ) -> None:
        self._graph = graph
        self._budget = budget
        self._meter = meter
        self._is_reused = is_reused
        self._levers = levers
        self._rewriter = Rewriter(graph)
        # By goal and wanted variables. None records that the plan for any evidence is too dear.
        self._shared_plans: dict[tuple[Goal, Scope | None], Plan | None] = {}

    def plan(self, query: Query, goal: Goal = SUMS) -> Plan:
        """The plan that the query would get, even if it is over a limit."""
        with self._meter.running(self._budget) as context:
            return self._plan(context, query, query.log_weights(self._graph), goal)

    def posterior(self, query: Query) -> Posterior:
        log_weights = query.log_weights(self._graph)
        with self._meter.running(self._budget) as context:
            plan = self._plan(context, query, log_weights, SUMS)
            is_users_own = not query.is_internal
            self._check(plan, query.has_marginals and is_users_own, has_sums=True, has_time_limit=is_users_own)
            return Posterior(*self._run(context, plan, log_weights, query.has_marginals))

    def posteriors(self, query: Query, cases: Ints) -> Posteriors | None:
        from joininfer.auto.plans import lanes

        with self._meter.running(self._budget) as context:
            plan = self._shared_plan(context, query, SUMS)
            if plan is None:
                return None
            return lanes.run_together(plan, context, lanes.case_weights(self._graph, query, cases))

    def joint_probabilities(self, query: Query, asked: Sequence[JointStates]) -> list[Floats]:
        """Each scope gets a new variable whose states are its rows. That variable's marginal is the answer."""
        first_new = len(self._graph.sizes)
        numbered = [np.ascontiguousarray(np.column_stack([rows, np.arange(len(rows))])) for _, rows in asked]
        graph = self._graph.extended(
            [len(rows) for rows in numbered],
            [(*scope, first_new + i) for i, (scope, _) in enumerate(asked)],
            [(rows, np.ones(len(rows))) for rows in numbered],
        )
        log_weights = query.log_weights(graph)
        wanted = states_of(graph, range(first_new, len(graph.sizes)))
        try:
            with self._meter.running(self._budget) as context:
                planning = Planning(context, self._budget, choose_plan)
                plan = Rewriter(graph).plan(planning, log_weights, wanted, SUMS, self._levers)
                self._check(plan, has_variables=False, has_sums=True, has_time_limit=False)
                marginals = self._run(context, plan, log_weights, has_marginals=True).marginals
        except LimitError:
            if len(asked) == 1:
                raise
            # The new variables keep their factors from being simplified, and fewer at a time may fit.
            half = len(asked) // 2
            return self.joint_probabilities(query, asked[:half]) + self.joint_probabilities(query, asked[half:])
        return np.split(np.asarray(marginals), graph.offsets[1:])[first_new:-1]

    @contextlib.contextmanager
    def prepared(self, query: Query, goal: Goal) -> Iterator[Prepared]:
        log_weights = query.log_weights(self._graph)
        with self._meter.running(self._budget) as context:
            plan = self._plan(context, query, log_weights, goal)
            is_marginal_map = goal.kind == "max" and query.wanted is not None
            has_sums = is_marginal_map or goal.kind != "max"
            self._check(plan, is_marginal_map, has_sums, has_time_limit=goal != DRAWS)
            self._meter.begin("solving", plan.price.work)
            yield Prepared(plan, context, self._budget, log_weights, plan.price.work, plan.price.memory)

    def _plan(self, context: _native.Context, query: Query, log_weights: Vector, goal: Goal) -> Plan:
        shared = self._shared_plan(context, query, goal)
        if shared and not self._repays_pruning(shared, query, goal):
            return shared
        self._meter.begin("planning")
        planning = Planning(context, self._budget, choose_plan)
        wanted = states_of(self._graph, query.wanted)
        return self._rewriter_for(query, goal).plan(planning, log_weights, wanted, goal, self._levers)

    def _repays_pruning(self, shared: Plan, query: Query, goal: Goal) -> bool:
        """Whether planning for the ancestors of a few variables is faster than running the plan for all."""
        is_few = query.wanted is not None and len(query.wanted) + len(query.observed) <= FEW_VARIABLES
        return goal == SUMS and is_few and shared.price.cost > MIN_COST_TO_REPLAN and self._is_directed

    @cached_property
    def _is_directed(self) -> bool:
        return not why_not_directed(self._graph)

    def _shared_plan(self, context: _native.Context, query: Query, goal: Goal) -> Plan | None:
        """One that holds for any evidence, if it is cheap."""
        # Samples have a plan of their own, so that a seed gives the same ones from a function and from a Solver.
        if not self._is_reused or goal == DRAWS:
            return None
        # All marginals cost no more than some, once nothing is pruned.
        variables = None if goal == SUMS and query.has_marginals else query.wanted
        key = goal._replace(top=1), variables
        if key not in self._shared_plans and len(self._shared_plans) < MAX_SHARED_PLANS:
            self._meter.begin("planning")
            budget = self._budget._replace(work=min(self._budget.work, SHARED_WORK_LIMIT))
            planning = Planning(context, budget, choose_plan)
            wanted = states_of(self._graph, variables)
            levers = self._levers.for_any_weights()
            plan = self._rewriter_for(query, goal).plan(planning, zeros(len(wanted)), wanted, goal, levers)
            is_cheap = plan.price.cost <= costs.MAX_SHARED_COST and fits(plan, budget)
            self._shared_plans[key] = plan if is_cheap else None
        return self._shared_plans.get(key)

    def _rewriter_for(self, query: Query, goal: Goal) -> Rewriter:
        return self._rewriter_for_mpe if goal.kind == "max" and query.wanted is None else self._rewriter

    @cached_property
    def _rewriter_for_mpe(self) -> Rewriter:
        """The chain of a noisy-MAX has to be summed, which would make an MPE a marginal MAP. So it avoids chains."""
        return Rewriter(self._graph.expanded(costs.MAX_EXPANDED_ENTRIES), recognises=False)

    def _run(self, context: _native.Context, plan: Plan, log_weights: Vector, has_marginals: bool) -> Sums:
        self._meter.begin("solving", plan.price.work * (costs.REPORTED_SHARE if has_marginals else 1))
        return plan.run(context, self._budget, log_weights)

    def _check(self, plan: Plan, has_variables: bool, has_sums: bool, has_time_limit: bool) -> None:
        """Refuses a plan that is over a limit, with the remedies that suit its query."""
        if not fits(plan, self._budget):
            from joininfer.auto.remedies import remedies

            raise self._budget.too_wide(
                plan.price.memory, plan.price.work, remedies(self._graph, has_variables, has_sums, has_time_limit)
            )


def states_of(graph: FactorGraph, variables: Sequence[int] | None) -> Mask:
    """Marks the states of these variables. None stands for all."""
    if variables is None:
        return b"\1" * graph.offsets[-1]
    mask = bytearray(graph.offsets[-1])
    for v in variables:
        mask[graph.offsets[v] : graph.offsets[v + 1]] = b"\1" * graph.sizes[v]
    return bytes(mask)
