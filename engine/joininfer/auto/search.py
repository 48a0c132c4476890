"""The search for a contraction tree. Effort is counted in predicted nanoseconds, never on a clock, so the
same model always gets the same plan."""

from collections.abc import Sequence

from joininfer import _native
from joininfer.errors import LimitError

# Planning may take this part of the time that the best plan so far would.
EFFORT_SHARE = 0.3
# One min-fill order. A graph that needs more has bags of hundreds of variables.
MAX_ORDER_EFFORT = 1.5e9
FIRST_SWEEPS = 6
HOT, WARM = 0.25, 0.1


class TreeSearch:
    """Rounds of growing length. Each anneals the best tree so far and, beside it, a fresh one."""

    def __init__(self, context: _native.Context, problem: _native.Problem, hint: Sequence[int] | None = None) -> None:
        self._context, self._problem = context, problem
        self._rounds, self._sweeps = 0, FIRST_SWEEPS
        self.effort = 0.0
        trees = [self._fresh("min_fill" if problem.is_uniform else "weighted_min_fill", 0)]
        if hint is not None:
            trees.append(_native.tree_from_order(context, problem, hint))
        self.best = min((tree for tree in trees if tree), key=_cost, default=None) or self._sweep()
        self.first_effort = self._round_effort = self.effort
        self.gave_up = trees[0] is None

    def improve(self, max_effort: float) -> bool:
        """One more round, if it is within both `max_effort` and its share of the best cost."""
        if self.gave_up or self.effort + self._round_effort > min(max_effort, EFFORT_SHARE * self.best.cost):
            return False
        before = self.effort
        self.round()
        self._round_effort = 2 * (self.effort - before) if self._rounds > 1 else 3 * self.first_effort
        return True

    def round(self) -> None:
        starts = [self.best]
        if self._rounds:
            names = ["min_fill"] if self._problem.is_uniform else ["min_fill", "weighted_min_fill"]
            fresh = [self._fresh(names[self._rounds % len(names)], self._rounds), self._sweep()]
            starts.append(min((tree for tree in fresh if tree), key=_cost))
        trees = _native.anneal(self._context, starts, self._sweeps, [WARM, HOT], 2 * self._rounds)
        self.effort += sum(tree.effort for tree in trees)
        self.best = min([*starts, *trees], key=_cost)
        self._rounds += 1
        self._sweeps *= 2 if self._rounds > 1 else 4

    def _fresh(self, heuristic: str, seed: int) -> _native.Tree | None:
        tree = _native.find_tree(self._context, self._problem, heuristic, seed, MAX_ORDER_EFFORT)
        self.effort += tree.effort if tree else MAX_ORDER_EFFORT
        return tree

    def _sweep(self) -> _native.Tree:
        if tree := self._fresh("sweep", self._rounds):
            return tree
        raise LimitError("the model is too wide: no elimination order was found")


def _cost(tree: _native.Tree) -> float:
    return tree.cost
