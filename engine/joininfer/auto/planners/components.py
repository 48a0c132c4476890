"""Each connected component gets a plan of its own, so that each can have the planner that suits it."""

from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.planners.several import Part, plan_several
from joininfer.auto.plans.composite import Components
from joininfer.auto.plans.plan import Plan
from joininfer.auto.tree_search import TreeSearch

# A tree must cost this many times its first search to repay a separate search for each component.
COMPONENTS_RATIO = 200


def plan_components(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    if search.best.cost <= COMPONENTS_RATIO * search.first_effort and not request.levers.cutset:
        return None
    components = request.problem.split(planning.context)
    if len(components) < 2:
        return None
    request = request._replace(slack=request.slack / len(components))
    parts = [Part(request.part(problem, places), planning.search(problem)) for problem, places in components]
    plans = plan_several(planning, parts, renews_effort_limit=True)
    return Components([(plan, places) for plan, (_, places) in zip(plans, components)])
