"""What all planners share: the question that they are asked, and one account of the effort spent on it."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Literal, NamedTuple

from joininfer import _native
from joininfer.arrays import Mask, Places, Vector
from joininfer.auto.plans import Plan, Reduction
from joininfer.auto.search import TreeSearch
from joininfer.budget import Budget
from joininfer.limits import DEFAULT_WORK_LIMIT

# In predicted nanoseconds.
FIRST_LOOK = 8e6  # searching for a tree, before its cost is compared with anything
LONG_LOOK = 2.5e8  # the same, where the first look is far from enough
MIN_PATIENCE, PATIENCE = 1e8, 1e9  # searching, for as long as the best tree is over a low or the default work limit
SIMPLIFY_ROW_COST = 15
# A tree that costs only this many times its search goes straight to the last planner.
TRIVIAL = 6
# How far from constant the sums of all dropped factors may be together. A marginal moves by a quarter of it at most.
SLACK = 1.5e-6


class Levers(NamedTuple):
    """None leaves a lever to the cost model. The tests force each one on and off."""

    simplify: bool = True
    search: bool | None = None
    condition: bool | None = None
    join: bool | None = None
    prune: bool = True
    groups: bool | None = None
    symmetry: bool | None = None
    circuit: bool | None = None
    gates: bool | None = None
    bounds: bool | None = None

    def for_any_weights(self) -> "Levers":
        """Without the levers that hold only for the weights that they were planned with."""
        return self._replace(prune=False, groups=False, symmetry=False, bounds=False)


UNFORCED = Levers()


class Task(NamedTuple):
    """Sums with marginals on the way down, sums with draws, or maxima with the `top` best assignments."""

    kind: Literal["sum", "draw", "max"]
    top: int = 1


SUMS, DRAWS = Task("sum"), Task("draw")


class Question(NamedTuple):
    """`wanted` marks the states whose marginals are needed, or whose variables are maximised. The rest are summed."""

    problem: _native.Problem
    log_weights: Vector
    wanted: Mask
    task: Task
    levers: Levers
    deadline: float  # the planning's effort at which a search stops if its tree is still over the work limit
    slack: float = SLACK
    depth: int = 0  # variables conditioned on so far
    to_beat: float = math.inf  # the cost of a plan already in hand

    @property
    def kind(self) -> str:
        """That of the task, or "mixed" for maxima that come after sums."""
        return "mixed" if self.task.kind == "max" and 0 in self.wanted else self.task.kind

    @property
    def passes(self) -> float:
        """The part of a tree's work that is needed: the pass down is two thirds of it."""
        return 1 if self.task == SUMS and 1 in self.wanted else 1 / 3

    def part(self, problem: _native.Problem, states: Places) -> "Question":
        return Question(
            problem, _native.take(self.log_weights, states), _native.take_mask(self.wanted, states), *self[3:]
        )

    def reduced(self, reduction: Reduction) -> "Question":
        wanted = _native.carry_mask(self.wanted, reduction.states, reduction.problem.states)
        return Question(reduction.problem, reduction.carry(self.log_weights)[0], wanted, *self[3:])


# None if it has nothing better than the planners after it would find from the tree.
Planner = Callable[["Planning", Question, TreeSearch], Plan | None]


class Planning:
    def __init__(self, context: _native.Context, budget: Budget, planners: Mapping[str, Sequence[Planner]]) -> None:
        self.context, self.budget, self._planners = context, budget, planners
        self.effort = 0.0

    def deadline(self) -> float:
        """For a question that is taken up now. A higher work limit buys a longer search."""
        limit = self.budget.work
        return self.effort + max(MIN_PATIENCE, min(limit / 10, PATIENCE), PATIENCE * limit / DEFAULT_WORK_LIMIT)

    def choose(self, question: Question, search: TreeSearch, after: Planner | None = None) -> Plan:
        """The plan of the first planner that has one."""
        *planners, last = self._planners[question.kind]
        if search.best.cost < TRIVIAL * search.first_effort and question.levers == UNFORCED:
            planners = []
        for planner in planners[planners.index(after) + 1 if after in planners else 0 :]:
            # Copies of the problem can pass the memory limit where one tree would not.
            with contextlib.suppress(_native.OverLimit):
                if plan := planner(self, question, search):
                    return plan
        plan = last(self, question, search)
        assert plan, "the last planner always has a plan"
        return plan

    def simplify(self, question: Question, allowed: Mask) -> Reduction | None:
        """None if no assignment of the allowed states has weight."""
        self.effort += SIMPLIFY_ROW_COST * question.problem.rows
        simplified = question.problem.simplify(self.context, allowed, question.levers.simplify)
        return Reduction(*simplified) if simplified else None

    def search(self, problem: _native.Problem, hint: _native.Tree | None = None) -> TreeSearch:
        search = TreeSearch(self.context, problem, hint)
        self.effort += search.effort + (hint.effort if hint else 0)
        return search

    def improve(self, question: Question, search: TreeSearch, max_effort: float) -> None:
        """Until the search has taken `max_effort` in all, or its share of what its tree costs."""
        for _ in range(2 if question.levers.search else 0):
            search.round()
        while question.levers.search is None and search.is_worth_a_round(max_effort):
            if self.is_hopeless(question, search, search.round_effort):
                break
            self.effort += search.round()

    def is_too_wide(self, question: Question, search: TreeSearch) -> bool:
        return search.best.work > self.budget.work and search.best.work * question.passes > self.budget.work

    def is_hopeless(self, question: Question, search: TreeSearch, more_effort: float) -> bool:
        return self.effort + more_effort > question.deadline and self.is_too_wide(question, search)

    def fits(self, plan: Plan) -> bool:
        return self.budget.allows(plan.memory, plan.work)
