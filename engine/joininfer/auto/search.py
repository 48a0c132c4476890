"""The search for a contraction tree.

Effort is counted in predicted nanoseconds, never on a clock, so one model always gets one plan.
"""

from operator import attrgetter

from joininfer import _native

# Planning may take this part of the time that the best plan so far would.
EFFORT_SHARE = 0.3
# One min-fill order. A graph that needs more has bags of hundreds of variables.
MAX_ORDER_EFFORT = 5e8
FIRST_SWEEPS, MAX_SWEEPS = 6, 2**30
MIN_GAIN, STEEP_GAIN = 0.97, 30
HOT, WARM, COOL = 0.25, 0.1, 0.05
REFIT_SWEEPS = 32
# Tables this small stay in the cache, so conditioning cannot make them faster.
CACHE_BYTES = 4 * 2**20
# The rest of the limit is for alignment, and for the factors of cases that are planned later.
HEADROOM = 0.9

_cost = attrgetter("cost")


class TreeSearch:
    """Rounds of doubling length. Each anneals the best tree so far and, beside it, a fresh one."""

    def __init__(self, context: _native.Context, problem: _native.Problem, hint: _native.Tree | None = None) -> None:
        self._context, self._problem = context, problem
        self._heuristics = ["min_fill"] if problem.is_uniform else ["weighted_min_fill", "min_fill"]
        self._rounds, self._idle_rounds, self._sweeps, self.effort = 0, 0, FIRST_SWEEPS, 0.0
        trees = self._fresh(self._heuristics[0])
        if hint is not None:
            trees.append(hint)
        self.best: _native.Tree = min(trees or self._fresh("sweep"), key=_cost)
        self.first_effort = self.round_effort = self.effort
        self._first_cost = self.best.cost

    @property
    def is_gaining(self) -> bool:
        """Whether its tree is far cheaper than its first, and still falling."""
        return self._idle_rounds < 2 and STEEP_GAIN * self.best.cost < self._first_cost

    def is_worth_a_round(self, max_effort: float) -> bool:
        # A search that has stopped gaining, as on a clique, gets a smaller share.
        share = EFFORT_SHARE / 2 ** max(0, self._idle_rounds - 2)
        return self.effort + self.round_effort <= min(max_effort, share * self.best.cost)

    def round(self) -> float:
        """Returns its effort."""
        before, starts = self.effort, [self.best]
        if self._rounds:
            heuristic = self._heuristics[self._rounds % len(self._heuristics)]
            starts.append(min(self._fresh(heuristic) + self._fresh("sweep"), key=_cost))
        trees = _native.anneal(self._context, starts, self._sweeps, [WARM, HOT], 2 * self._rounds)
        self.effort += sum(tree.effort for tree in trees)
        self.best = min(starts + trees, key=_cost)
        self._idle_rounds = 0 if self.best.cost < MIN_GAIN * starts[0].cost else self._idle_rounds + 1
        self.round_effort = 2 * (self.effort - before) if self._rounds else 3 * self.first_effort
        self._sweeps = min(self._sweeps * (2 if self._rounds else 4), MAX_SWEEPS)
        self._rounds += 1
        return self.effort - before

    def _fresh(self, heuristic: str) -> list[_native.Tree]:
        tree = _native.find_tree(self._context, self._problem, heuristic, self._rounds, MAX_ORDER_EFFORT)
        self.effort += tree.effort if tree else MAX_ORDER_EFFORT
        return [tree] if tree else []


def fitted(context: _native.Context, search: TreeSearch, memory: float, work: float, for_speed: bool) -> _native.Tree:
    """Conditions on the variables of the largest tables: as far as the memory limit needs, and `for_speed`
    further, while reusing one small block of memory saves more than the repeated steps cost."""
    tree = search.best
    while tree.work <= work and tree.cases < 2**40:
        must = tree.memory > HEADROOM * (memory - context.held)
        if not must and (not for_speed or tree.memory < CACHE_BYTES or tree.cost < 30 * search.first_effort):
            break
        variable, share = tree.most_stored()
        if share < 0.05:
            break
        smaller = tree.conditioned_on(variable)
        if must or tree.cost > 300 * search.first_effort:
            smaller = min(smaller, *_native.anneal(context, [smaller], REFIT_SWEEPS, [COOL], 0), key=_cost)
        if not must and smaller.cost > 0.98 * tree.cost:
            break
        tree = smaller
    return tree
