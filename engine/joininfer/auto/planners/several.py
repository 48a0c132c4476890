"""Plans several requests that will all be run, such as components or branches, whose work adds up.

Each may be well within the work limit while their sum is over it. Searching all of them in full before the refusal
would take minutes, so the first few are planned, and the rest is predicted from what that gained.
"""

from collections.abc import Sequence
from typing import NamedTuple

from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.contraction import Contraction
from joininfer.auto.plans.plan import Plan
from joininfer.auto.tree_search import TreeSearch

# Where components or branches are over the work limit together, each is first searched for this many times its first
# tree's effort. That is a few rounds, which include a sweep order.
SEVERAL_LOOK_RATIO = 15
# Parts of one kind that must be planned in full before the others' work is predicted from them.
FORECAST_SAMPLE = 2


class Part(NamedTuple):
    request: Request
    search: TreeSearch

    @property
    def tree_work(self) -> float:
        return self.search.best.work * self.request.work_share

    @property
    def has_zeros(self) -> bool:
        return self.request.problem.constraints > 0


def plan_several(planning: Planning, parts: Sequence[Part], renews_effort_limit: bool) -> list[Plan]:
    """A plan for each part. With `renews_effort_limit`, each has the planning's patience to itself."""

    def taken_up(request: Request) -> Request:
        return request._replace(effort_limit=planning.effort_limit()) if renews_effort_limit else request

    order = list(range(len(parts)))
    if sum(part.tree_work for part in parts) > planning.budget.work:
        for request, search in parts:
            planning.improve(taken_up(request), search, SEVERAL_LOOK_RATIO * search.first_effort)
        order.sort(key=lambda position: -parts[position].tree_work)
    forecast = _Forecast(parts)
    plans: dict[int, Plan] = {}
    has_hope = True
    for position in order:
        request, search = parts[position]
        if not has_hope:
            # It is only priced, for the refusal.
            plans[position] = Contraction(request.problem, search.best, request.has_marginals)
            continue
        plans[position] = planning.choose(taken_up(request), search)
        forecast.record(position, plans[position].price.work)
        is_out_of_patience = planning.effort > request.effort_limit
        has_hope = planning.fits(plans[position]) and not (
            is_out_of_patience and forecast.work() > planning.budget.work
        )
    return [plans[position] for position in range(len(parts))]


class _Forecast:
    """The work of the parts that are planned, and an optimistic guess for the others.

    Planning takes a part's work down to some fraction of its first tree's. Each part that is left is given the least
    fraction among the latest parts of its kind: those with zeros, which have further planners, or those without.
    """

    def __init__(self, parts: Sequence[Part]) -> None:
        self._kinds = [part.has_zeros for part in parts]
        self._tree_works = [part.tree_work for part in parts]
        self._planned_work = 0.0
        self._fractions: dict[bool, list[float]] = {False: [], True: []}
        # Exact, since the trees of wide parts are so dear that subtracting doubles would leave only rounding.
        self._tree_work_left = dict.fromkeys(self._fractions, 0)
        for kind, tree_work in zip(self._kinds, self._tree_works):
            self._tree_work_left[kind] += int(tree_work)

    def record(self, position: int, work: float) -> None:
        kind = self._kinds[position]
        tree_work = self._tree_works[position]
        self._planned_work += work
        self._fractions[kind].append(min(work / tree_work, 1) if tree_work else 1)
        self._tree_work_left[kind] -= int(tree_work)

    def work(self) -> float:
        total = self._planned_work
        for kind, fractions in self._fractions.items():
            if len(fractions) >= FORECAST_SAMPLE:
                total += min(fractions[-FORECAST_SAMPLE:]) * self._tree_work_left[kind]
        return total
