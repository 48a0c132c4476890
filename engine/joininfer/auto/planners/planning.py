"""The state that all planners of one query share: the budget, and one account of the effort spent."""

from collections.abc import Callable

from joininfer import _native
from joininfer.arrays import Mask
from joininfer.auto import costs
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.plan import Plan, fits
from joininfer.auto.plans.reduced import Reduction
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget
from joininfer.limits import DEFAULT_WORK_LIMIT

# ns of planning while no plan is within the default work limit, so that a refusal comes within seconds.
PATIENCE = 1e9
# ns of such planning under any lower limit.
MIN_PATIENCE = 1e8
# Operations of the work limit for each ns of patience between those two.
WORK_PER_PATIENCE = 10
# Rounds of the tree search where a test forces it: enough to exercise it.
FORCED_SEARCH_ROUNDS = 2

# Gives None if it has nothing better than the planners after it would find from the search's tree.
Planner = Callable[["Planning", Request, TreeSearch], Plan | None]
# That of choice.py. It is handed in, since the planners that it asks also call it, for their parts and branches.
Chooser = Callable[["Planning", Request, TreeSearch, Planner | None], Plan]


class Planning:
    def __init__(self, context: _native.Context, budget: Budget, chooser: Chooser) -> None:
        self.context = context
        self.budget = budget
        self.chooser = chooser
        self.effort = 0.0

    def choose(self, request: Request, search: TreeSearch, after: Planner | None = None) -> Plan:
        """The plan of the first planner that has one: of all, or of those listed `after` one."""
        return self.chooser(self, request, search, after)

    def effort_limit(self) -> float:
        """For a request that is taken up now. A higher work limit buys a longer search."""
        limit = self.budget.work
        under_low_limit = max(MIN_PATIENCE, min(limit / WORK_PER_PATIENCE, PATIENCE))
        return self.effort + max(under_low_limit, PATIENCE * limit / DEFAULT_WORK_LIMIT)

    def simplify(self, request: Request, allowed: Mask) -> Reduction | None:
        """The problem with only the `allowed` states, simplified. None if no assignment of them has weight."""
        self.effort += costs.SIMPLIFY_ROW_COST * request.problem.rows
        simplified = request.problem.simplify(self.context, allowed, request.levers.simplify)
        return Reduction(*simplified) if simplified else None

    def search(self, problem: _native.Problem, hint: _native.Tree | None = None) -> TreeSearch:
        """A new search, with its first tree."""
        search = TreeSearch(self.context, problem, hint)
        self.effort += search.effort + (hint.effort if hint else 0)
        return search

    def inherited_search(self, parent: TreeSearch, reduction: Reduction) -> TreeSearch:
        """A new search on a reduced problem, which also tries the order of the parent's best tree."""
        hint = _native.inherited_tree(self.context, parent.best, reduction.places, reduction.problem)
        return self.search(reduction.problem, hint)

    def improve(self, request: Request, search: TreeSearch, max_effort: float) -> None:
        """Goes on with a search until it has taken `max_effort` in all, or its share of what its tree costs."""
        if request.levers.search is not None:
            for _ in range(FORCED_SEARCH_ROUNDS if request.levers.search else 0):
                search.round()
            return
        while search.is_worth_a_round(max_effort) and not self.is_hopeless(request, search, search.round_effort):
            self.effort += search.round()

    def is_too_wide(self, request: Request, search: TreeSearch) -> bool:
        return search.best.work > self.budget.work and search.best.work * request.work_share > self.budget.work

    def is_hopeless(self, request: Request, search: TreeSearch, more_effort: float) -> bool:
        """Whether the tree is over the work limit, and so much more effort would pass the request's effort limit."""
        return self.effort + more_effort > request.effort_limit and self.is_too_wide(request, search)

    def fits(self, plan: Plan) -> bool:
        return fits(plan, self.budget)
