"""Where zeros dominate: a model counter's search, whose trace is a decision-DNNF circuit, which is the plan.

The search's cost cannot be told beforehand, so it runs while planning, for as long as the other plans make that worth.
The contraction tree guides its branching, as a tree decomposition does in Korhonen and Järvisalo, Integrating tree
decompositions into decision heuristics of propositional model counters, CP 2021.
"""

import math

from joininfer import _native
from joininfer.arrays import Floats, Mask, Vector, np, zeros
from joininfer.auto import costs
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Request
from joininfer.auto.plans.composite import NOTHING_POSSIBLE
from joininfer.auto.plans.plan import Plan, Price, Sums
from joininfer.auto.plans.reduced import Reduced
from joininfer.auto.tree_search import TreeSearch
from joininfer.budget import Budget

# States of the mean variable. With more, joins make better use of zeros than clauses do.
MAX_MEAN_STATES = 8
# ns that the best other plan must cost to be worth competing with.
MIN_COST_TO_COUNT = 2e8
# ns of the counter's first turn. Later ones double.
FIRST_COUNTING_TURN = 2.5e8
# The counter gets the first fraction of what the best other plan costs, and up to the second as it makes progress.
BLIND_SHARE = 0.04
PROMISING_SHARE = 0.15
# Likewise in ns for each operation of the work limit, which bounds a counter that has no rival.
BLIND_EFFORT_PER_WORK = 0.0013
PROMISING_EFFORT_PER_WORK = 0.06
# The fraction of its first allowance that encoding the tables as clauses may take.
ENCODING_SHARE = 0.25
# The search for the backbone may take this fraction of that again.
BACKBONE_SHARE = 0.5
# The fraction of the states that it must rule out to repay a new search for a tree.
MIN_IMPOSSIBLE_SHARE = 0.05
# A turn that multiplies the counter's progress by this much earns another. Without the cache's help it would double.
STEEP_PROGRESS = 100
# A further turn must raise the counter's effort by this factor. A shorter one would hardly get anywhere.
MIN_TURN_GROWTH = 1.1
# The most that a variable's place in the tree weighs against its conflicts, in choosing where to branch.
MAX_TREE_PRIORITY = 1e5
# ns and operations to evaluate one byte of a compiled circuit.
CIRCUIT_BYTE_COST = 0.5
CIRCUIT_BYTE_WORK = 0.25


class CompiledCircuit:
    def __init__(self, circuit: _native.Circuit, request: Request) -> None:
        self._circuit = circuit
        self._sizes = request.problem.sizes
        self._has_marginals = request.has_wanted
        # The circuit itself is already held, and a run adds less than its size again.
        size = circuit.bytes
        self.price = Price(CIRCUIT_BYTE_COST * size, CIRCUIT_BYTE_WORK * size, size)

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Sums:
        marginals = zeros(len(log_weights))
        return Sums(self._circuit.run(context, log_weights, marginals if self._has_marginals else None), marginals)

    def descend(
        self, context: _native.Context, budget: Budget, log_weights: Vector, maximises: bool
    ) -> _native.Descent:
        return self._circuit.descend(context, self._sizes, log_weights, maximises)


def plan_circuit(planning: Planning, request: Request, search: TreeSearch) -> Plan | None:
    if not (request.levers.circuit or _is_worth_trying(request, search)):
        return None
    planning.improve(request, search, min(FIRST_COUNTING_TURN, _allowance(planning, request, search, 0)) / 2)
    max_effort = ENCODING_SHARE * _allowance(planning, request, search, 0)
    formula = _native.encode_cnf(planning.context, request.problem, max_effort)
    if formula is None:
        return None
    if request.levers.backbone is not False:
        possible = _native.possible_states(planning.context, request.problem, formula, BACKBONE_SHARE * max_effort)
        if possible.count(0) > (0 if request.levers.backbone else MIN_IMPOSSIBLE_SHARE * len(possible)):
            return _plan_on(possible, planning, request, search)
    circuit = _race_the_tree_search(planning, request, search, formula)
    return CompiledCircuit(circuit, request) if circuit else None


def _plan_on(possible: Mask, planning: Planning, request: Request, search: TreeSearch) -> Plan:
    """Without its backbone a problem is narrower, and so is the tree that guides the counter."""
    reduction = planning.simplify(request, possible)
    if reduction is None:
        return NOTHING_POSSIBLE
    rest = request.reduced(reduction).with_levers(backbone=False)._replace(effort_limit=planning.effort_limit())
    return Reduced(reduction, planning.choose(rest, planning.inherited_search(search, reduction)))


def is_mostly_constraints(problem: _native.Problem) -> bool:
    """A constraint is a factor that has a zero."""
    has_zeros = problem.constraints >= costs.MIN_CONSTRAINT_SHARE * problem.factors
    return has_zeros and problem.states <= MAX_MEAN_STATES * problem.variables


def _is_worth_trying(request: Request, search: TreeSearch) -> bool:
    return (
        request.levers.circuit is None
        and min(request.to_beat, search.best.cost) > MIN_COST_TO_COUNT
        and not request.depth
        and is_mostly_constraints(request.problem)
    )


def _allowance(planning: Planning, request: Request, search: TreeSearch, progress: float) -> float:
    """The effort that the counter may take in all, once it has covered this fraction of its search."""
    work_limit = planning.budget.work
    rival_cost = math.inf if request.levers.circuit else min(request.to_beat, search.best.cost)
    blind = min(BLIND_SHARE * rival_cost, BLIND_EFFORT_PER_WORK * work_limit)
    promising = min(PROMISING_SHARE * rival_cost, PROMISING_EFFORT_PER_WORK * work_limit)
    # The cache makes later branches cheaper than the first, so the fraction understates what is done.
    return max(blind, math.sqrt(progress) * promising)


def _race_the_tree_search(
    planning: Planning, request: Request, search: TreeSearch, formula: _native.Formula
) -> _native.Circuit | None:
    """The counter and the search for a tree take turns of growing length. The search gets half as much."""
    context = planning.context
    compiler = _native.CircuitCompiler(context, request.problem, formula, _priorities(request.problem, search))
    turn = FIRST_COUNTING_TURN
    progress = 0.0
    while True:
        is_steep = 0 < STEEP_PROGRESS * progress < compiler.progress
        progress = compiler.progress
        effort = min(turn, _allowance(planning, request, search, 1 if is_steep else progress))
        if effort <= MIN_TURN_GROWTH * compiler.effort:
            return None
        if compiler.advance(context, effort):
            return compiler.take_circuit()
        planning.improve(request, search, compiler.effort / 2)
        turn *= 2


def _priorities(problem: _native.Problem, search: TreeSearch) -> Floats:
    """Separators near the middle of the tree come first. The narrower it is, the more that outweighs conflicts."""
    depths: Floats = np.asarray(search.best.variable_depths())
    narrowness = problem.variables / math.log2(search.best.cost + 2)
    weight = math.exp(min(narrowness, math.log(MAX_TREE_PRIORITY)))
    return -weight * depths / float(depths.max(initial=1))
