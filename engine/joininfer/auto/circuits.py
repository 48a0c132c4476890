"""Where zeros dominate: a model counter's search, whose trace is the plan.

Its cost cannot be told beforehand, so the search runs while planning, for as long as the other plans make it worth.
"""

import math

from joininfer import _native
from joininfer.arrays import Floats, Vector, np, zeros
from joininfer.auto.planning import Planning, Question
from joininfer.auto.plans import Answer, Plan
from joininfer.auto.search import TreeSearch
from joininfer.budget import Budget

MIN_CONSTRAINTS = 0.5  # the part of the factors that have zeros
MAX_MEAN_STATES = 8  # with more, joins make better use of zeros
# Predicted nanoseconds.
MIN_COST = 2e8  # of a tree that is worth competing with
FIRST_TURN = 2.5e8
BYTE_COST = 0.5
# The search gets the first part of what the best other plan costs, and up to the second as it progresses.
BLIND_SHARE, PROMISING_SHARE = 0.04, 0.5
# The same for each operation of the work limit, which bounds a search that has no rival.
BLIND_COST, PROMISING_COST = 0.0013, 0.06
MAX_PRIORITY = 1e5


class Trace:
    def __init__(self, circuit: _native.Circuit, question: Question) -> None:
        self._circuit, self._sizes, self._has_marginals = circuit, question.problem.sizes, 1 in question.wanted
        # The circuit itself is already held, and a run adds less than it again.
        self.cost, self.work, self.memory = BYTE_COST * circuit.bytes, circuit.bytes / 4, circuit.bytes

    def run(self, context: _native.Context, budget: Budget, log_weights: Vector) -> Answer:
        marginals = zeros(len(log_weights))
        return self._circuit.run(context, log_weights, marginals if self._has_marginals else None), marginals

    def descend(
        self, context: _native.Context, budget: Budget, log_weights: Vector, maximises: bool
    ) -> _native.Descent:
        return self._circuit.descend(context, self._sizes, log_weights, maximises)


def plan_circuit(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    if not (question.levers.circuit or _is_suitable(question, search)):
        return None
    circuit = _race(planning, question, search)
    return Trace(circuit, question) if circuit else None


def is_mostly_constraints(problem: _native.Problem) -> bool:
    has_zeros = problem.constraints >= MIN_CONSTRAINTS * problem.factors
    return has_zeros and problem.states <= MAX_MEAN_STATES * problem.variables


def _is_suitable(question: Question, search: TreeSearch) -> bool:
    return (
        question.levers.circuit is None
        and min(question.to_beat, search.best.cost) > MIN_COST
        and not question.depth
        and question.deadline > 0
        and is_mostly_constraints(question.problem)
    )


def _race(planning: Planning, question: Question, search: TreeSearch) -> _native.Circuit | None:
    """The counter and the search for a tree take turns of growing length."""
    context, limit, problem = planning.context, planning.budget.work, question.problem

    def allowance(progress: float) -> float:
        # The cache makes later branches cheaper than the first, so progress understates what is done.
        rival = math.inf if question.levers.circuit else min(question.to_beat, search.best.cost)
        blind = min(BLIND_SHARE * rival, BLIND_COST * limit)
        return max(blind, math.sqrt(progress) * min(PROMISING_SHARE * rival, PROMISING_COST * limit))

    planning.improve(question, search, min(FIRST_TURN, allowance(0)) / 2)
    formula = _native.encode(context, problem, allowance(0) / 4)
    if formula is None:
        return None
    compiler, turn = _native.Compiler(context, problem, formula, _priorities(problem, search)), FIRST_TURN
    while (effort := min(turn, allowance(compiler.progress))) > 1.1 * compiler.effort:
        if compiler.advance(context, effort):
            return compiler.take_circuit()
        planning.improve(question, search, compiler.effort / 2)
        turn *= 2
    return None


def _priorities(problem: _native.Problem, search: TreeSearch) -> Floats:
    """Separators near the middle of the tree come first. The narrower it is, the more that outweighs conflicts."""
    depths: Floats = np.asarray(search.best.depths())
    narrowness = problem.variables / math.log2(search.best.cost + 2)
    return -math.exp(min(narrowness, math.log(MAX_PRIORITY))) * depths / float(depths.max(initial=1))
