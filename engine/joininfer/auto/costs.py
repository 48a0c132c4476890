"""The cost model of `auto`, and the thresholds that several modules share. Any other stands beside its use.

A *cost* is the predicted time of running a plan, and *effort* the predicted time of planning. Both are in nominal
nanoseconds (ns), of which only ratios matter. They are counted and never timed, so a model always gets the same plan.
*Work* is a number of arithmetic operations, which the user's work limit bounds.

The cost of a contraction tree's own steps is computed where trees are annealed, in engine/native/auto/.
"""

# How long to plan

# Planning may take this fraction of the cost of the best plan so far.
EFFORT_SHARE = 0.3
# ns of searching for a tree before its cost is compared with another plan's. A first tree is often far too dear.
FIRST_LOOK = 8e6
# ns of tree search where the tree is still far too costly after the first look.
LONG_LOOK = 2.5e8
# A tree that costs less than this many times its own search is run at once: no other planner could repay its effort.
TRIVIAL_RATIO = 6

# Passes

# The fraction of a tree's work that the pass up takes. Each product there gives two on the way down.
UP_PASS_SHARE = 1 / 3
# The fraction of a tree's work that the kernels report as progress: they count both products of a step down as one.
REPORTED_SHARE = 2 / 3

# Accuracy that planning may give up, on dear models only. docs/architecture.md has the resulting bound.

# How far from constant the row sums of all pruned tables may be together, relatively. A marginal moves by a quarter.
PRUNING_SLACK = 1.5e-6
# How far all recognised tables together may be from their noisy-MAX, relatively. A marginal moves by half of it.
RECOGNITION_SLACK = 2e-7

# Trees, rewrites and branches

# ns for one min-fill order. A graph that needs more has bags of hundreds of variables.
MAX_ORDER_EFFORT = 5e8
# The fraction of the memory limit that tables may take. The rest is for alignment, and for later plans' factors.
MEMORY_HEADROOM = 0.9
# ns below which starting Python threads costs more than they save.
MIN_THREADED_COST = 2e7
# ns up to which a Solver shares one plan. Above, what one case's evidence removes repays a plan of its own.
MAX_SHARED_COST = 3e7
# ns for each row of the problem's tables, to simplify it once.
SIMPLIFY_ROW_COST = 15
# Entries up to which an MPE takes a noisy-MAX as a full table. A larger one's chain has to be summed first.
MAX_EXPANDED_ENTRIES = 2**14
# ns of Python for each branch of a cutset.
CUTSET_BRANCH_COST = 50e3
# The fraction of the factors that must have zeros, for the model counter's propagation to prune much.
MIN_CONSTRAINT_SHARE = 0.5

# Joins

# ns for a bag's Python, for each table and each of its rows that go into a trie, and for each node of a join's search.
BAG_COST = 40e3
TRIE_COST = 3e3
TRIE_ROW_COST = 30
JOIN_NODE_COST = 50
# ns for each step of a search that was sampled, and for each move of a cursor in a trie.
JOIN_STEP_COST = 8
CURSOR_MOVE_COST = 2
# Variables up to which one bag of all of them is priced too. With more, one search repeats too much.
MAX_SINGLE_BAG = 64


def join_search_cost(steps: float, cursor_moves: float) -> float:
    return JOIN_STEP_COST * steps + CURSOR_MOVE_COST * cursor_moves


# Proofs of an optimum by bounds

# A turn is the effort that one method may take in one round. The first round is predicted to take this many turns,
# since most methods end theirs early.
FIRST_ROUND_TURNS = 2
# ns of Python for one narrow solve: that of a restricted or a coarse problem.
NARROW_SOLVE_COST = 3e5
# Rounding error in a bound, relative to its size.
BOUND_ROUNDING = 1e-11

# For the tests

# Nested branchings where a test forces them: enough to exercise the nesting.
FORCED_DEPTH = 2
