"""Drops the states that no best assignment can have. Valid for maxima only, and for the weights planned with.

Each state has a ceiling on the assignments that have it. The most promising states make a narrow problem, whose
exact optimum is a floor. What lies under the floor goes, and once that is all the rest, the optimum is proved.
"""

import math

from joininfer import _native
from joininfer.arrays import Flags, Floats, np
from joininfer.assignments import Ranking
from joininfer.auto.circuits import is_mostly_constraints
from joininfer.auto.conditioning import inherited_search
from joininfer.auto.optima import Run, Solved, best
from joininfer.auto.planning import SIMPLIFY_ROW_COST, Planning, Question
from joininfer.auto.plans import Cases, Plan, Reduced
from joininfer.auto.search import TreeSearch

FIRST_SWEEPS = 4
# All rounds may take this part of what the best tree would, and the second part while the gap closes fast.
SHARE, CLOSING_SHARE = 0.05, 0.3
# It does if a round leaves less than the first part of it, or lowers the ceiling by the second part of the last fall.
CLOSING, FALLING = 0.7, 0.4
# It then also gets this many times the planning's patience, where the tree is over the work limit.
CLOSING_PATIENCE = 3
# Bounds see little of what zeros imply. Where those dominate, the other planners take over after so many slow rounds.
SLOW_ROUNDS = 3
TRIAL_COST = 3e5  # predicted nanoseconds of Python
# Rounding in the bounds, relative to their size.
ROUNDING = 1e-11
FORCED_ROUNDS = 3


def plan_bounded(planning: Planning, question: Question, search: TreeSearch) -> Plan | None:
    lever, problem = question.levers.bounds, question.problem
    if lever is False or not problem.variables:
        return None
    sweep, trial = _native.Ceilings.sweep_effort(problem), TRIAL_COST + SIMPLIFY_ROW_COST * problem.rows
    bounding, sweeps, spent, is_closing = None, FIRST_SWEEPS, 0.0, True
    slow_rounds = SLOW_ROUNDS if is_mostly_constraints(problem) else math.inf
    patience = max(question.deadline - planning.effort, 0)
    while slow_rounds:
        turn = max(sweeps * sweep, trial)
        if lever:
            if sweeps == FIRST_SWEEPS << FORCED_ROUNDS:
                break
        else:
            planning.improve(question, search, spent / 3)
            share, more = (CLOSING_SHARE, turn - (CLOSING_PATIENCE - 1) * patience) if is_closing else (SHARE, turn)
            if spent + 2 * turn > share * search.best.cost or planning.is_hopeless(question, search, more):
                break
        bounding = bounding or _Bounding(planning, question, search, trial)
        before = planning.effort
        planning.effort += sweeps * sweep
        if plan := bounding.round(sweeps, 0 if lever else turn):
            return plan
        spent, sweeps = spent + planning.effort - before, 2 * sweeps
        is_closing = bounding.is_closing
        slow_rounds -= not is_closing
    return bounding.rest() if bounding else None


class _Bounding:
    def __init__(self, planning: Planning, question: Question, search: TreeSearch, trial_cost: float) -> None:
        self._planning, self._search, self._trial_cost = planning, search, trial_cost
        self._question = question._replace(levers=question.levers._replace(bounds=False), to_beat=math.inf)
        self._native = _native.Ceilings(planning.context, question.problem, question.log_weights)
        self._sizes = np.array(question.problem.sizes)
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._ceilings: Floats = np.zeros(0)
        self._floor, self._top, self._fall, self.is_closing = -math.inf, math.inf, 0.0, True
        # How many states a trial allows beyond one for each variable.
        self._extra = question.task.top + len(self._sizes) // 8

    def round(self, sweeps: int, effort: float) -> Plan | None:
        """Lowers the ceilings, then raises the floor by ever wider trials for as long as that took."""
        planning, gap = self._planning, self._top - self._floor
        self._native.lower(planning.context, sweeps, self._floor)
        self._ceilings = self._native.by_state()
        peaks = np.maximum.reduceat(self._ceilings, self._starts)
        if peaks.min() == -math.inf:
            return Cases([])
        # A state's own ceiling may be an older one than its rivals', so it is compared with theirs.
        regrets = np.repeat(peaks, self._sizes) - self._ceilings
        order, end = np.argsort(regrets, kind="stable"), planning.effort + effort
        while True:
            allowed = regrets == 0
            allowed[order[: len(self._sizes) + self._extra]] = True
            allowed &= self._open()
            ranking = self._trial(allowed, max(effort, self._trial_cost))
            if ranking is None:
                self._extra //= 2
                break
            if len(ranking.log_weights) == self._question.task.top:
                least = float(ranking.log_weights[-1])
                self._floor = max(self._floor, least - ROUNDING * (1 + abs(least)))
                # An assignment that only ties with the last need not be found.
                if self._ceilings[~allowed].max(initial=-math.inf) <= least + ROUNDING * (1 + abs(least)):
                    return Solved(ranking)
            if not (self._open() & ~allowed).any():
                return Solved(ranking)
            if planning.effort > end:
                break
            self._extra = 2 * self._extra + 1
        top = float(peaks.min())
        fall, least = self._top - top, max(FALLING * self._fall, math.sqrt(ROUNDING) * (1 + abs(top)))
        self.is_closing = top - self._floor < CLOSING * gap or fall > least
        self._top, self._fall = top, fall if fall < math.inf else 0
        return None

    def rest(self) -> Plan | None:
        """The plan for the states that are still open, unless that is all."""
        planning, question, allowed = self._planning, self._question, self._open()
        if allowed.all():
            return None
        if not (reduction := planning.simplify(question, allowed.tobytes())):
            return Cases([])
        inner = question.reduced(reduction)._replace(deadline=question.deadline and planning.deadline())
        return Reduced(reduction, planning.choose(inner, inherited_search(planning, self._search, reduction)))

    def _open(self) -> Flags:
        return (self._ceilings >= self._floor) & (self._ceilings > -math.inf)

    def _trial(self, allowed: Flags, affordable: float) -> Ranking | None:
        """The best assignments of these states, or None if finding them is too dear."""
        planning, question = self._planning, self._question
        planning.effort += TRIAL_COST
        plan: Plan = Cases([])
        if reduction := planning.simplify(question, allowed.tobytes()):
            inner, search = question.reduced(reduction), planning.search(reduction.problem)
            planning.improve(inner, search, min(affordable / 2, 2 * search.first_effort + affordable / 8))
            if search.best.cost > 4 * affordable:
                return None
            plan = Reduced(reduction, planning.choose(inner._replace(depth=inner.depth + 1), search))
            if not planning.fits(plan):
                return None
            planning.effort += plan.cost * inner.passes
        return best(plan, Run(planning.context, planning.budget, question.task.top), self._sizes, question.log_weights)
