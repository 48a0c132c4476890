"""The search for a contraction tree, and its slicing.

Greedy elimination orders give first trees, and simulated annealing improves them (Kalachev, Panteleev and Yung,
arXiv:2108.05665). Slicing fixes some variables and repeats the tree for each of their joint states, which trades time
for memory (Gray and Kourtis, Hyper-optimized tensor network contraction, Quantum 5:410, 2021).
"""

from operator import attrgetter

from joininfer import _native
from joininfer.auto import costs

# Sweeps of annealing over the tree in the first round, which take about as long as its min-fill order.
FIRST_ANNEALING_SWEEPS = 6
# Sweeps in any round. It only keeps the doubling within an integer.
MAX_ANNEALING_SWEEPS = 2**30
# The second round has this many times the sweeps of the first. Later ones double.
SECOND_ROUND_GROWTH = 4
# The second round takes about this many times the effort of the first tree.
SECOND_ROUND_RATIO = 3
# Starting temperatures of annealing: high for a fresh tree, lower for the best so far, and lowest after a slicing.
FRESH_TEMPERATURE = 0.25
BEST_TEMPERATURE = 0.1
SLICED_TEMPERATURE = 0.05
# A round that leaves more than this fraction of the cost is idle: it gained nothing that matters.
IDLE_ROUND_RATIO = 0.97
# After so many idle rounds in a row, each further one halves the search's share. A clique has no better tree.
TOLERATED_IDLE_ROUNDS = 2
# A search whose tree is this many times cheaper than its first is likely to gain more.
STEEP_GAIN = 30
# Bytes of tables that stay in the cache, so that slicing cannot make them faster.
CACHE_BYTES = 4 * 2**20
# Slices. With more, no work limit would be met anyway.
MAX_SLICES = 2**40
# A variable in less than this fraction of the stored entries frees too little to be worth slicing.
MIN_SLICED_SHARE = 0.05
# A tree must cost this many times its first search to repay slicing for speed, and then to repay annealing it again.
SLICING_RATIO = 30
REANNEALING_RATIO = 300
# Sweeps of that annealing, which only adapts the tree to the missing variable.
REANNEALING_SWEEPS = 32
# Slicing for speed is kept if it leaves at most this fraction of the cost.
SLICING_GAIN = 0.98
# It goes on through trees of up to this many times the best one's cost, since the gain comes near the cache's size.
SLICING_DETOUR = 1.05

_cost = attrgetter("cost")


class TreeSearch:
    """Rounds of doubling length. Each anneals the best tree so far and, beside it, a fresh one.

    `effort` is all that it has taken, `first_effort` what its first tree took, and `round_effort` the prediction for
    its next round.
    """

    def __init__(self, context: _native.Context, problem: _native.Problem, hint: _native.Tree | None = None) -> None:
        self._context = context
        self._problem = problem
        self._heuristics = ["min_fill"] if problem.has_equal_sizes else ["weighted_min_fill", "min_fill"]
        self._rounds = 0
        self._idle_rounds = 0
        self._sweeps = FIRST_ANNEALING_SWEEPS
        self.effort = 0.0
        trees = self._fresh(self._heuristics[0])
        if hint is not None:
            trees.append(hint)
        self.best: _native.Tree = min(trees or self._fresh("sweep"), key=_cost)
        self.first_effort = self.effort
        self.round_effort = self.effort
        self._first_cost = self.best.cost

    @property
    def is_gaining(self) -> bool:
        """Whether its tree is far cheaper than its first, and still getting cheaper."""
        return self._idle_rounds < TOLERATED_IDLE_ROUNDS and STEEP_GAIN * self.best.cost < self._first_cost

    def is_worth_a_round(self, max_effort: float) -> bool:
        share = costs.EFFORT_SHARE / 2 ** max(0, self._idle_rounds - TOLERATED_IDLE_ROUNDS)
        return self.effort + self.round_effort <= min(max_effort, share * self.best.cost)

    def round(self) -> float:
        """Runs one, and returns its effort."""
        effort_before = self.effort
        cost_before = self.best.cost
        is_first = self._rounds == 0
        starts = [self.best]
        if not is_first:
            heuristic = self._heuristics[self._rounds % len(self._heuristics)]
            starts.append(min(self._fresh(heuristic) + self._fresh("sweep"), key=_cost))
        temperatures = [BEST_TEMPERATURE, FRESH_TEMPERATURE]
        seed = len(temperatures) * self._rounds
        annealed = _native.anneal(self._context, starts, self._sweeps, temperatures, seed)
        self.effort += sum(tree.effort for tree in annealed)
        self.best = min(starts + annealed, key=_cost)

        effort = self.effort - effort_before
        self._idle_rounds = 0 if self.best.cost < IDLE_ROUND_RATIO * cost_before else self._idle_rounds + 1
        self.round_effort = SECOND_ROUND_RATIO * self.first_effort if is_first else 2 * effort
        self._sweeps = min(self._sweeps * (SECOND_ROUND_GROWTH if is_first else 2), MAX_ANNEALING_SWEEPS)
        self._rounds += 1
        return effort

    def _fresh(self, heuristic: str) -> list[_native.Tree]:
        """One tree, or none if its order takes too long to find."""
        tree = _native.find_tree(self._context, self._problem, heuristic, self._rounds, costs.MAX_ORDER_EFFORT)
        self.effort += tree.effort if tree else costs.MAX_ORDER_EFFORT
        return [tree] if tree else []


def sliced_to_fit(
    context: _native.Context, search: TreeSearch, memory: float, work: float, for_speed: bool
) -> _native.Tree:
    """The best tree, sliced on the variables of its largest tables as far as `memory` needs.

    `for_speed` slices further, while reusing one small block of memory saves more than the repeated steps cost.
    It stops early once the tree is over `work`, since it will be refused.
    """
    tree = search.best
    best = tree
    while tree.work <= work and tree.slices < MAX_SLICES:
        is_too_large = tree.memory > costs.MEMORY_HEADROOM * (memory - context.held)
        may_get_faster = for_speed and tree.memory >= CACHE_BYTES and tree.cost >= SLICING_RATIO * search.first_effort
        if not (is_too_large or may_get_faster):
            break
        variable, stored_share = tree.slicing_candidate()
        if stored_share < MIN_SLICED_SHARE:
            break
        sliced = tree.sliced_on(variable)
        if is_too_large or tree.cost > REANNEALING_RATIO * search.first_effort:
            annealed = _native.anneal(context, [sliced], REANNEALING_SWEEPS, [SLICED_TEMPERATURE], 0)
            sliced = min(sliced, *annealed, key=_cost)
        if not is_too_large and (sliced.cost > SLICING_DETOUR * best.cost or sliced.work > work):
            break
        tree = sliced
        if is_too_large or tree.cost < SLICING_GAIN * best.cost:
            best = tree
    return best
