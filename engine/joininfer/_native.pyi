"""The compiled kernels of engine/native. This module is private, and most of its arguments are positional.

Words used throughout:

- *place*: a state's position in an array over all states of a problem, which has one variable's states after
  another's. Log weights, marginals and masks are such arrays. `places` gives, for each state of one problem, its place
  in another.
- *cost* and *effort*: predicted nanoseconds of running a plan, and of finding it. *work*: arithmetic operations.
- *slice*: one combination of states of the variables that a tree is sliced on. *case*: one row of evidence.

Logarithms are natural. A call that takes a `Context` may raise `OverLimit`, `Cancelled`, or whatever that context's
`report` raises. An array of the wrong length raises ValueError, and a place out of range IndexError.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from joininfer.arrays import Assignment, Floats, Ints, Mask, Places, States, Vector
from joininfer.model.factors import Entries

# Errors, limits and threads (runtime/)

class OverLimit(Exception):
    """The memory limit, or the limit of a data structure, would be passed."""

class OutOfRange(Exception):
    """A table's entries span more than a double can. The solve has to be repeated on logarithms."""

class TooManySteps(Exception):
    """The joins of one `Kernels` have passed its `max_steps`."""

class Cancelled(Exception):
    """The context has been cancelled."""

class Context:
    """What the kernels of one solve share: the memory limit, the threads, and a way to be stopped."""

    def __init__(self, memory_limit: int, threads: int, report: Callable[[], None], /) -> None:
        """`memory_limit` is in bytes. Kernels call `report` at most every 50 ms, and it stops them by raising."""

    @property
    def spent(self) -> float:
        """The progress that kernels have reported, roughly in table entries or nanoseconds."""

    @property
    def held(self) -> int:
        """The bytes that tables hold now."""

    def charge(self, bytes: float, /) -> None:
        """Counts so many bytes as held from now on, for tables of an earlier context. Raises `OverLimit`."""

    def give_up_threads(self) -> bool:
        """Makes later kernels run on their calling thread alone. Returns whether there were others."""

    def close(self) -> None:
        """Ends its threads. No kernel may be running."""

    def cancel(self) -> None:
        """Makes running and later kernels raise `Cancelled`. Any thread may call it."""

def instruction_sets() -> list[str]:
    """Those of "avx512", "avx2" and "baseline" that this processor has. The kernels start with the first."""

def use_instruction_set(name: str, /) -> None:
    """Makes all kernels use one of `instruction_sets()` in the whole process. Raises ValueError for any other."""

# Reading and printing (text/)

def without_comments(text: str, line_mark: str, /) -> str:
    """Without the comments outside double quotes, but for their line ends. The mark "//" brings /* */ with it."""

def scan_numbers(text: str, separators: str, /) -> tuple[Vector, bool, bool]:
    """The numbers up to the first token that is no finite one; whether that is all; and whether any is negative."""

def scan_rows(rows: Sequence[str], separators: str, width: int, /) -> Vector | None:
    """The numbers of all rows in turn. None unless each has `width` of them, and none is negative."""

def off_rows(table: Vector, width: int, tolerance: float, /) -> list[tuple[int, float]]:
    """The number and the sum of each row whose sum is further than `tolerance` from 1."""

def rescaled_rows(table: Vector, width: int, tolerance: float, /) -> Vector:
    """A copy in which those rows sum to 1, unless they are all zeros."""

def format_numbers(numbers: Floats, per_line: int, /) -> str:
    """The shortest text that reads back as the same doubles, with `per_line` to a line, or all on one if that is 0."""

def format_rows(states: States, cells: Sequence[Sequence[str]], /) -> str:
    """A line of CSV for each assignment. `cells` has the text of each state of each variable, already quoted."""

# Arrays over all states, without numpy (bindings/vectors.cpp)

def possible(log_weights: Vector, /) -> Mask:
    """Marks the states whose weight is not zero."""

def take(values: Vector, places: Places, /) -> Vector:
    """The values at these places."""

def take_mask(mask: Mask, places: Places, /) -> Mask:
    """The marks at these places."""

def clear_mask(mask: Mask, places: Places, /) -> Mask:
    """A copy of the mask without marks at these places."""

def put(whole: Vector, places: Places, part: Vector, mask: Mask | None, /) -> None:
    """Writes each value of `part` to its place in `whole`. With a mask over `part`, only the marked ones."""

def weighted_mean(a: Vector, weight_a: float, b: Vector, weight_b: float, /) -> Vector:
    """(weight_a * a + weight_b * b) / (weight_a + weight_b), entry by entry."""

def normalise(marginals: Vector, sizes: Sequence[int], /) -> None:
    """Scales each variable's entries in place so that they sum to 1."""

def carry(
    log_weights: Vector | Floats, places: Places, reduced_log_weights: Vector, cases: int, /
) -> tuple[Vector, Vector]:
    """Takes the log weights of some cases, one after another, to a simplified problem.

    `places` and `reduced_log_weights` come from `Problem.simplify`. Returns the cases' log weights in that problem,
    which include `reduced_log_weights`, and for each case the total log weight of the states that became certain.
    """

def carry_mask(mask: Mask, places: Places, reduced_states: int, /) -> Mask:
    """Marks each state of a simplified problem to which some marked state has gone."""

def restore(marginals: Vector | Floats, places: Places, cases: int, /) -> Vector:
    """Brings some cases' marginals back from a simplified problem. Certain states get 1, and impossible ones 0."""

# Junction trees and the paper's algorithms (graphs/, tables/, joins/, dense/)

def min_fill(
    context: Context, variables: int, scopes: Sequence[Sequence[int]], max_visits: float, /
) -> tuple[list[int], list[list[int]]]:
    """A min-fill elimination order, and by variable its neighbours when it was eliminated.

    Ties go to the lowest variable. The order is incomplete if it would take more than `max_visits` visits to edges.
    """

class Dense:
    """A table with a value for every combination of its variables' states."""

class Listing:
    """A table as the list of its non-zero entries, each of which is a row."""

    @property
    def rows(self) -> int:
        """The number of non-zero entries."""

    @property
    def is_full(self) -> bool:
        """Whether no entry is zero."""

    def entries(self) -> Entries:
        """The states of all rows as one flat array, a row after another, and the rows' weights."""

class Kernels:
    """The operations of one solve on a junction tree.

    Unless it is logarithmic, loading, rescaling, `join` and `pairwise_product` raise `OutOfRange` if a weight leaves
    the range of a double. An operation on two tables needs both to be dense, or both listings.
    """

    def __init__(
        self, context: Context, sizes: Sequence[int], logarithmic: bool, bitsets: bool, max_steps: float, /
    ) -> None:
        """With `bitsets`, joins intersect domains of up to 64 states as bits. `max_steps` limits all joins together."""

    @property
    def steps(self) -> int:
        """Of all joins so far: one for each seek in a trie, and one for each state bound."""

    def load_listing(self, scope: Sequence[int], table: Floats | Entries | Listing, /) -> tuple[Listing, float]:
        """A rescaled copy of a factor as a listing, and the logarithm of what it was divided by."""

    def load_dense(self, scope: Sequence[int], table: Floats | Entries | Listing, /) -> tuple[Dense, float]:
        """A rescaled copy of a factor as a dense table, and the logarithm of what it was divided by."""

    def load_logs(self, variable: int, logs: Vector, /) -> tuple[Listing, float]:
        """A rescaled listing of one variable's log weights, and the logarithm of what it was divided by."""

    def to_listing(self, table: Dense, /) -> Listing:
        """A copy as a listing."""

    def to_dense(self, table: Listing, /) -> Dense:
        """A copy as a dense table."""

    def join_order(self, bag: Sequence[int], tables: Sequence[Listing], /) -> tuple[list[int], float, float]:
        """An order for `join`, with the search nodes and the rows to expect if the tables' zeros are independent."""

    def sample_join(self, order: Sequence[int], tables: Sequence[Listing], /) -> JoinSize:
        """The size of the join in this order, from random paths through it."""

    def join(self, order: Sequence[int], factors: Sequence[Listing], filters: Sequence[Listing], /) -> Listing:
        """The product of `factors` by Leapfrog Triejoin (Algorithm 2), binding the variables in this order.

        `filters` are 0/1 projections, which only prune the search. Raises `TooManySteps` past the limit.
        """

    def pairwise_product(self, bag: Sequence[int], tables: Sequence[Dense], /) -> Dense:
        """The product of dense tables over all the bag's variables, two at a time (Algorithm 3)."""

    def projection(self, table: Listing, scope: Sequence[int], /) -> Listing | None:
        """The 0/1 projection onto some of a table's variables, or None if it has no zero and would prune nothing."""

    def marginal(self, table: Dense | Listing, scope: Sequence[int], /) -> Dense | Listing:
        """A table of the same kind, with all variables but these summed out."""

    def rescale(self, table: Dense | Listing, /) -> float:
        """Brings the largest weight near 1, in place. Returns the logarithm of the divisor, or -inf if all are zero."""

    def log_value(self, table: Dense | Listing, /) -> float:
        """The log weight of a table's only entry. Raises ValueError if it has not exactly one."""

    def multiply(self, table: Dense | Listing, message: Dense | Listing, /) -> None:
        """Multiplies a table in place by a message over some of its variables."""

    def divide(self, table: Dense | Listing, message: Dense | Listing, /) -> None:
        """Divides a table in place by a message over the same variables, as it was before rescaling. 0/0 is 0."""

    def add_marginals(
        self, table: Dense | Listing, scope: Sequence[int], offsets: Sequence[int], marginals: Vector, /
    ) -> None:
        """Adds the table's unnormalised marginal of each variable scope[i] to `marginals`, from offsets[i] on."""

# The best assignments, and samples (descent/)

class Descent:
    """The traceback after a pass up: of maxima for `best`, or of sums for `draw`."""

    @property
    def log_weight(self) -> float:
        """That of the optimum after a pass of maxima, and log Z after one of sums."""

    def best(self, context: Context, top: int, /) -> tuple[Vector, Assignment]:
        """The log weights of up to `top` best assignments, heaviest first, by Lawler's method, and their states.

        The states are one flat array, an assignment after another.
        """

    def draw(self, context: Context, samples: States, seed: int, /) -> None:
        """Fills each column of `samples` with an independent, exact sample. Raises ValueError if Z is zero."""

class Restorer:
    """Restores assignments of a simplified problem to the variables that it came from."""

    def __init__(self, places: Places, sizes: Sequence[int], reduced_sizes: Sequence[int], /) -> None: ...
    def restore(self, reduced: Assignment, /) -> Assignment: ...
    def restore_columns(self, reduced: States, states: States, /) -> None:
        """Writes into `states`."""

def descend_bags(
    context: Context,
    variables: int,
    products: Sequence[Listing],
    separators: Sequence[Sequence[int]],
    parents: Sequence[int],
    log_z: float,
    maximises: bool,
    /,
) -> Descent:
    """The descent of a junction tree, from the products that a pass up of sums has left in its bags.

    The bags come children first, and a root's parent is -1. With `maximises` it is for `best`, and else for `draw`.
    """

# Problems, and what can be found out about one without a tree (auto/)

class Problem:
    """Variables, and factors as listings. Evidence and other weights on single states are given when it is run."""

    @property
    def sizes(self) -> list[int]:
        """Each variable's number of states. The list is built anew on each use."""

    @property
    def variables(self) -> int:
        """The number of variables."""

    @property
    def states(self) -> int:
        """The number of states of all variables together."""

    @property
    def factors(self) -> int:
        """The number of factors."""

    @property
    def rows(self) -> int:
        """The number of non-zero entries of all factors together."""

    @property
    def constraints(self) -> int:
        """The number of factors that have a zero."""

    @property
    def has_equal_sizes(self) -> bool:
        """Whether all variables have the same number of states."""

    @property
    def is_marginal_map(self) -> bool:
        """Whether it comes from `for_marginal_map`."""

    def scopes(self) -> list[list[int]]:
        """The variables of each factor."""

    def factor(self, position: int, /) -> Listing:
        """A factor itself, not a copy."""

    def for_marginal_map(self, context: Context, maximised: Mask, /) -> Problem:
        """A copy whose trees sum out all other variables before they maximise over those with marked states."""

    def split(self, context: Context, /) -> list[tuple[Problem, Places]]:
        """The connected components, each with its states' places in this problem. All small ones count as one."""

    def simplify(
        self, context: Context, allowed: Mask, thorough: bool, /
    ) -> tuple[Problem, Places, Vector, float] | None:
        """Restricts the problem to the allowed states. If `thorough`, it also applies arc consistency and merges.

        Returns the reduced problem; each state's place in it, or -1 if it is impossible and -2 if it is certain; the
        log weights that absorbed factors leave on its states; and the logarithm of a constant factor.
        Returns None if it finds that no assignment has weight.
        """

def list_problem(
    context: Context,
    sizes: Sequence[int],
    scopes: Sequence[Sequence[int]],
    tables: Sequence[Floats | Vector | Entries],
    /,
) -> Problem:
    """The problem with variables of these sizes, and a factor for each scope and table."""

class BarrenVariables:
    """The variables that sum out of their factors to constants, children first. The rest is the core. For sums only."""

    def __init__(self, context: Context, problem: Problem, log_weights: Vector, wanted: Mask, slack: float, /) -> None:
        """`wanted` marks the states whose marginals are needed. The sums may vary by a relative `slack` in all."""

    @property
    def count(self) -> int:
        """The number of barren variables, wanted or not."""

    @property
    def leaves(self) -> list[int]:
        """The wanted barren variables that are not ancestors of another such, those with the most ancestors first."""

    def nearest_first(self, leaves: Sequence[int], /) -> list[int]:
        """The same leaves, sorted by how few ancestors each adds to those of the first."""

    def relevant_part(self, context: Context, leaves: Sequence[int], /) -> tuple[Problem, Places, float]:
        """The core with these leaves and their ancestors, its states' places, and the log of what the rest sums to."""

    def descend(self, context: Context, log_weights: Vector, /) -> Descent:
        """A descent that draws the barren variables by forward sampling, into samples that have the core already."""

def find_symmetry(
    context: Context, problem: Problem, log_weights: Vector, max_effort: float, /
) -> tuple[list[int], Places]:
    """The largest class of interchangeable variables that it finds, for lifted counting. It may be empty.

    Also returns each state's orbit, as the lowest place to which swapping members of the class can take it.
    """

# Contraction trees (auto/)

class Tree:
    """A binary tree over a problem's factors. Each step multiplies two tables, and sums out what no other has."""

    @property
    def cost(self) -> float:
        """Of the passes up and down, over all slices."""

    @property
    def work(self) -> float:
        """Of the passes up and down, over all slices. The pass up is a third of it."""

    @property
    def memory(self) -> float:
        """The bytes that one slice needs."""

    @property
    def effort(self) -> float:
        """Of the call that found this tree."""

    @property
    def sliced(self) -> list[int]:
        """The variables that are left out of all tables. The tree is run once for each combination of their states."""

    @property
    def slices(self) -> float:
        """The number of those combinations."""

    def sliced_on(self, variable: int, /) -> Tree:
        """A copy that is also sliced on this variable. Raises ValueError if it is unknown or sliced already."""

    def slicing_candidate(self) -> tuple[int, float]:
        """The variable whose tables take the largest fraction of the memory, and that fraction."""

    def cutset_candidates(self, problem: Problem, max_states: float, count: int, /) -> list[int]:
        """Up to `count` variables to condition on: of those that are in much of the cost, the ones in most factors."""

    def variable_depths(self) -> Vector:
        """For each variable, the number of separators between it and the centre of the tree."""

    def widest_rows(self, problem: Problem, /) -> float:
        """The non-zero terms to expect in the widest step, if the factors' zeros are independent."""

def find_tree(context: Context, problem: Problem, heuristic: str, seed: int, max_effort: float, /) -> Tree | None:
    """The tree of an elimination order: "min_fill", "weighted_min_fill", or "sweep", which is breadth first.

    Min-fill breaks ties at random, or with seed 0 by number. Returns None if it takes more than `max_effort`.
    """

def anneal(
    context: Context, trees: Sequence[Tree], sweeps: int, temperatures: Sequence[float], seed: int, /
) -> list[Tree]:
    """Simulated annealing of each tree, cooling from its own temperature to zero. A result may cost more."""

def graft(context: Context, base: Tree, problem: Problem, /) -> Tree:
    """Extends an unsliced tree to a problem whose first variables and factors are those that it was made for."""

def inherited_tree(context: Context, parent: Tree, places: Places, problem: Problem, /) -> Tree:
    """A tree for a simplified problem, from the elimination order of the original's. `places` is from `simplify`."""

class Arena:
    """The memory for all tables of one run of a program. Later runs can use it again, one at a time."""

    def __init__(self, context: Context, program: Program, /) -> None:
        """Allocates it, against the context's memory limit."""

    def suits(self, program: Program, /) -> bool:
        """Whether it is large enough for that program too."""

def is_loss_negligible(log_z: float, log_padded_z: float, /) -> bool:
    """Whether these results of `Program.run_flushing` prove that underflow took under 1e-100 of Z."""

def row_sum_range(table: Vector | Floats, width: int, /) -> tuple[float, float]:
    """The least and the greatest sum of a row of a dense table. A negative entry or a NaN makes both infinite."""

class KeptMessages:
    """A tree that keeps its messages from one question to the next (auto/kept_messages.hpp).

    Unless it is `logarithmic`, each method raises `OutOfRange` if a number leaves the range of a double.
    """

    def __init__(
        self,
        context: Context,
        outline: Problem,
        tree: Tree,
        scopes: Sequence[Sequence[int]],
        open_count: int,
        logarithmic: bool,
        positions: Sequence[int],
        /,
    ) -> None:
        """The tree is that of `outline`, whose factors have the `scopes` less the variables that are always observed.

        The last `open_count` factors take one variable's finding each. The methods name the first variables by their
        `positions`, which rise.
        """

    def set_table(self, context: Context, factor: int, table: object, /) -> None:
        """Takes a table as `list_problem` does. Each factor that is not open needs one."""

    def marginals(
        self, context: Context, observed: dict[int, int], likelihoods: dict[int, Floats], wanted: Sequence[int], /
    ) -> list[float] | None:
        """One variable's after another's, or None if Z is zero."""

    def log_z(self, context: Context, observed: dict[int, int], likelihoods: dict[int, Floats], /) -> float:
        """Minus infinity if Z is zero."""

    def derivatives(
        self, context: Context, variable: int, log_unit: float, starts: Sequence[int], out: Floats, /
    ) -> None:
        """Those of the last question's Z, in units of e^log_unit, by the entries of the first factors.

        Each factor's go to `out` from its start on, as a dense table. It skips what is d-separated from `variable`.
        """

class Program:
    """A contraction tree, compiled into steps on dense tables."""

    def __init__(self, context: Context, problem: Problem, tree: Tree, /) -> None:
        """Compiles a tree that was made for this problem."""

    def run(
        self,
        context: Context,
        arena: Arena,
        log_weights: Vector,
        slice_states: Sequence[int],
        logarithmic: bool,
        marginals: Vector | None,
        /,
    ) -> float:
        """Returns log Z of the slice that has these states of `Tree.sliced`, and writes `marginals` unless it is None.

        They mean nothing if Z is zero. Raises `OutOfRange` if the run has to be `logarithmic` and is not.
        """

    def run_flushing(
        self,
        context: Context,
        arena: Arena,
        log_weights: Vector,
        slice_states: Sequence[int],
        marginals: Vector | None,
        /,
    ) -> tuple[float, float]:
        """`run` on plain weights that lets underflow pass. Also returns log of the padded Z, for `is_loss_negligible`.

        That is minus infinity if nothing underflowed. Raises `OutOfRange` on overflow.
        """

    def descend(
        self,
        context: Context,
        arena: Arena,
        log_weights: Vector,
        slice_states: Sequence[int],
        logarithmic: bool,
        maximises: bool,
        may_flush: bool,
        /,
    ) -> Descent:
        """Runs one slice's pass up, of maxima or of sums. The descent is valid until the arena is used again.

        Raises `OutOfRange` if the run has to be `logarithmic` and is not. With `may_flush`, underflow that takes under
        1e-100 of the slice's Z or optimum is no reason for that.
        """

    @property
    def suits_lanes(self) -> bool:
        """Whether `run_together` applies: the tree is not sliced, and its tables are small."""

    def run_together(self, context: Context, log_weights: Floats, log_z: Floats, marginals: Floats | None, /) -> None:
        """Runs many cases side by side in vector lanes. `log_weights` and `marginals` have a row for each.

        Writes each case's log Z, or NaN if it has to be run by itself because of the range of a double.
        """

# Expected counts (auto/expected_counts.hpp). `values` and `counts` have a number for each row of each factor in
# turn. `cases` has a row for each case, with a state of each variable or -1, and `weights` how often each counts.

def set_values(problem: Problem, values: Floats, /) -> None:
    """Gives every row a new value. Programs that were compiled for the problem then run on those."""

def count_together(
    context: Context, program: Program, cases: NDArray[np.int32], weights: Floats, log_z: Floats, counts: Floats, /
) -> None:
    """Adds the cases' expected counts to `counts`, side by side in vector lanes, and writes each one's log Z.

    A case that has to be run by itself because of the range of a double adds nothing, and gets NaN.
    """

def count_each(
    context: Context,
    problem: Problem,
    cases: NDArray[np.int32],
    weights: Floats,
    max_cost: float,
    max_work: float,
    log_z: Floats,
    counts: Floats,
    /,
) -> None:
    """Likewise, with a greedy tree for each case, over the variables that it lacks. If that is too dear, it gets NaN.

    Each factor's rows must be in lexicographic order, and each variable must be in some factor.
    """

# Weighted model counting (counting/)

class Formula:
    """A problem as hard and weighted clauses over Boolean variables."""

def encode_cnf(context: Context, problem: Problem, max_effort: float, /) -> Formula | None:
    """The formula whose weighted model count is Z, or None if encoding it takes more than `max_effort`."""

def possible_states(context: Context, problem: Problem, formula: Formula, max_effort: float, /) -> Mask:
    """All states but those that a SAT solver proves, within `max_effort`, to be in no assignment with weight."""

class CircuitCompiler:
    """Compiles a formula into a decision-DNNF, by a search with clause learning and component caching."""

    def __init__(self, context: Context, problem: Problem, formula: Formula, priorities: Floats, /) -> None:
        """`priorities` has a bonus for deciding on each variable early. A bonus of 1 is worth one occurrence."""

    @property
    def effort(self) -> float:
        """So far, including that of the encoding."""

    @property
    def progress(self) -> float:
        """An estimate, from 0 to 1, of how much of the search is done."""

    def advance(self, context: Context, max_effort: float, /) -> bool:
        """Searches on until it is done or `effort` reaches `max_effort`. Returns whether it is done."""

    def take_circuit(self) -> Circuit:
        """Hands over the circuit, once. Raises ValueError if the search is not done."""

class Circuit:
    """A smooth decision-DNNF. It holds for any weights on the states, and is evaluated on logarithms."""

    @property
    def bytes(self) -> int:
        """Its memory, with that of one pass up."""

    def run(self, context: Context, log_weights: Vector, marginals: Vector | None, /) -> float:
        """Returns log Z, and writes the marginals if they are given and Z is not zero."""

    def descend(self, context: Context, sizes: Sequence[int], log_weights: Vector, maximises: bool, /) -> Descent:
        """Runs the pass up, of maxima or of sums. `sizes` are those of the problem's variables."""

# Proofs of an optimum (optimum/)

def log_weight_of(context: Context, problem: Problem, log_weights: Vector, states: Assignment, /) -> float:
    """Of one assignment of all variables."""

class Relaxation:
    """A reparametrisation of a problem, which bounds its optimum and its max-marginals from above."""

    dual_bound: float
    sweep_effort: float

    def __init__(self, context: Context, problem: Problem, log_weights: Vector, maximised: Mask, /) -> None:
        """The variables whose states `maximised` does not mark are summed."""

    @staticmethod
    def first_sweep_effort(problem: Problem, /) -> float:
        """Before any row is deleted."""

    def tighten(self, context: Context, sweeps: int, cutoff: float, /) -> float:
        """Runs TRW-S, deletes what cannot reach the log weight `cutoff`, and returns its effort."""

    def balance(self, context: Context, sweeps: int, cutoff: float, /) -> float:
        """Likewise by max-sum diffusion."""

    def eliminate_dead_ends(self, context: Context, rivals: int, /) -> float:
        """Deletes states that are in no optimum, though maybe in the next best. Returns its effort."""

    def add_cycles(self, context: Context, /) -> int:
        """Adds a cluster on each short cycle, where that suits the problem. Returns their number."""

    def by_state(self) -> Vector:
        """For each state, a bound on the best assignment that has it. Minus infinity if it was deleted."""

    def greedy_assignment(self, context: Context, /) -> Assignment:
        """It may have no weight."""

class Abstraction:
    """Merges each variable's less promising states into one."""

    def __init__(self, relaxation: Relaxation, /) -> None:
        """At first, all states of each maximised variable are merged."""

    def coarse_problem(self, context: Context, /) -> tuple[Problem, Vector, Mask, float]:
        """With its log weights, its maximised states, and a log constant. Its optimum is an upper bound."""

    def representatives(self, coarse: Assignment, /) -> Assignment:
        """The most promising member of each state."""

    def refine(self, context: Context, coarse: Assignment, /) -> bool:
        """Splits the states that make this assignment heavier than its representatives, if there are any."""

class AndOrSearch:
    """Branch and bound with soft arc consistency, on a relaxation that has no summed variable."""

    def __init__(self, relaxation: Relaxation, /) -> None: ...
    def run(
        self, context: Context, cutoff: float, tolerance: float, max_effort: float, /
    ) -> tuple[bool, Assignment, float]:
        """Whether it finished, the optimum if it did and that is above `cutoff`, and the effort taken."""

def is_ising(problem: Problem, log_weights: Vector, /) -> bool:
    """Whether all variables are binary, all factors pairwise, and no weight is zero."""

class IsingSearch:
    """Branch and bound for a dense problem that `is_ising`. `progress` is the closed fraction of its tree."""

    upper_bound: float
    is_done: bool
    progress: float

    def __init__(self, context: Context, problem: Problem, log_weights: Vector, /) -> None: ...
    def advance(self, context: Context, effort: float, cutoff: float, /) -> float:
        """Goes on looking for assignments heavier than `cutoff`, and returns the effort taken."""

    def best(self) -> Assignment:
        """Empty if none was found."""

# Local search (search/). `is_summed` has a byte for each variable.

class Landscape:
    """A problem with each entry one look-up away. Its `log_weights` must be finite."""

    log_peaks: float  # the sum of the logarithms of the factors' largest entries
    penalty: float  # what a walk loses for each zero that it meets
    def __init__(self, context: Context, problem: Problem, log_weights: Vector, /) -> None: ...
    def log_weight(self, states: Assignment, /) -> float: ...
    def crossover(self, base: Assignment, donor: Assignment, /) -> Assignment:
        """`base`, which must have weight, with each independent difference in which `donor` is no worse."""

class Walk:
    """An assignment that knows what each move of one variable would gain."""

    def __init__(self, context: Context, landscape: Landscape, states: Assignment, /) -> None: ...
    def states(self) -> Assignment: ...
    def least_losses(self) -> list[float]:
        """For each variable that has one, the least loss of a move to a worse state that meets no zero."""

def largest_regret(landscape: Landscape, states: Assignment, /) -> float:
    """The most by which an entry that the assignment meets is below the largest of its factor, in nats."""

def without_regrets(context: Context, problem: Problem, max_regret: float, /) -> Problem:
    """A copy in which the entries that are further below the largest of their factor are zero."""

class Annealer:
    """Gibbs sampling."""

    def __init__(self, start: Walk, seed: int, /) -> None: ...
    def sweep(self, context: Context, temperature: float, effort: float, /) -> None:
        """One sweep, or as many as take `effort` nominal nanoseconds."""

    def states(self) -> Assignment: ...

class MarginalAnnealer:
    """Likewise for the maximised variables alone, with belief propagation over the summed ones."""

    def __init__(self, context: Context, landscape: Landscape, is_summed: bytes, seed: int, /) -> None: ...
    def restart(self, states: Assignment, /) -> None: ...
    def sweep(self, context: Context, temperature: float, effort: float, /) -> None: ...
    def leads(self) -> list[float]:
        """For each maximised variable, by how much its best state led the next worse one in the last sweep."""

    def states(self) -> Assignment: ...

class Satisfier:
    """Backtracking for any assignment that has weight."""

    is_refuted: bool  # whether it has shown that there is none
    def __init__(self, landscape: Landscape, /) -> None: ...
    def attempt(self, context: Context, preferred: Assignment, max_conflicts: int, /) -> Assignment | None: ...

class Neighbourhood:
    """What is left of a problem when most variables keep their states."""

    problem: Problem
    log_weights: Vector
    log_constant: float
    maximised: Mask
    def apply(self, chosen: Assignment, walk: Walk, /) -> None:
        """Moves the walk's maximised variables to an assignment of `problem`."""

class Neighbourhoods:
    def __init__(self, landscape: Landscape, is_summed: bytes, seed: int, /) -> None: ...
    def around(self, context: Context, walk: Walk, centre: int, count: int, max_states: int, /) -> Neighbourhood:
        """Frees `count` maximised variables with `max_states` each, and the summed ones that depend on them."""
    def under(self, context: Context, states: Assignment, /) -> Neighbourhood:
        """Frees the summed variables alone. Its sum is the weight of the assignment."""

def join_definitions(
    context: Context, problem: Problem, log_weights: Vector, wanted: Mask, max_effort: float, /
) -> Problem | None:
    """The same problem, with one table for the constraints that define an unwanted variable. None if there are none."""

# Sums that store no table (bindings/streaming.cpp)

class Enumeration:
    """The sum over all joint states of the outer and inner variables. The others share no factor with each other."""

    def __init__(self, context: Context, problem: Problem, outer: Sequence[int], inner: Sequence[int], /) -> None: ...
    def run(self, context: Context, log_weights: Vector, marginals: Vector | None, /) -> float:
        """Returns log Z, and writes the marginals if they are given and Z is not zero."""

class JoinSize:
    """Of a join's search, estimated from random paths through it."""

    @property
    def steps(self) -> float: ...
    @property
    def cursor_moves(self) -> float: ...
    @property
    def rows(self) -> float: ...

class Backtracking:
    """One join of all of a problem's factors, whose rows are added up as they are found."""

    @property
    def predicted_size(self) -> JoinSize: ...
    def run(self, context: Context, log_weights: Vector, max_steps: float, marginals: Vector | None, /) -> float:
        """Returns log Z, and writes the marginals if they are given and Z is not zero. May raise TooManySteps."""

def prepare_backtracking(context: Context, problem: Problem, max_nodes: float, /) -> Backtracking | None:
    """None if the search would have over `max_nodes` even if the factors' zeros were independent."""

# Bounds and estimates of Z and the marginals (bounds/)

def with_selectors(context: Context, problem: Problem, /) -> Problem | None:
    """The problem with a further variable for the rows of each very sparse factor, or None if it has no such factor."""

def elimination_order(tree: Tree, /) -> list[int]:
    """The variables, in the order in which the tree sums them out."""

class LogModel:
    """A problem as dense tables of logarithms."""

    def __init__(self, context: Context, problem: Problem, log_weights: Vector, /) -> None: ...
    @property
    def states(self) -> int: ...
    @property
    def offsets(self) -> list[int]:
        """The place of each variable's first state, and then the number of states."""

class JoinGraph:
    """The mini-buckets of an order of elimination, without their tables."""

    def __init__(self, context: Context, model: LogModel, order: Sequence[int], max_entries: float, /) -> None:
        """A mini-bucket has at most `max_entries`, unless one of its inputs alone has more."""

    @property
    def splits(self) -> int:
        """How many more mini-buckets it has than variables. With none, a pass is exact."""

    @property
    def largest(self) -> float:
        """The entries of its largest mini-bucket."""

    @property
    def work(self) -> float:
        """Of a pass up and a pass down."""

    @property
    def memory(self) -> float:
        """The bytes of one set of its tables."""

class Propagation:
    """Message passing on a join graph: weighted mini-buckets if it `is_bound`, and otherwise belief propagation."""

    def __init__(self, context: Context, model: LogModel, graph: JoinGraph, /, is_bound: bool) -> None: ...
    def pass_up(self, context: Context, step: float, /) -> float:
        """Moves the messages by `step`, from 0 to 1. A bound returns an upper bound on log Z, rounding included.

        Either kind returns minus infinity only if Z is zero.
        """

    def pass_down(self, context: Context, marginals: Vector, /) -> float:
        """After a pass up. Writes estimates of the marginals, and returns one of log Z."""

    def sample(self, context: Context, particles: int, seed: int, marginals: Vector | None, /) -> tuple[float, float]:
        """After a pass up. Returns the logarithm of an unbiased estimate of Z, and its variance relative to Z squared.

        Writes estimates of the marginals if they are given and that estimate is not zero.
        """

    def assignments(self, context: Context, particles: int, seed: int, count: int, /) -> list[list[int]]:
        """After a pass up. So many of the particles, drawn by their weights, or none if all met a zero."""

def dense_entries(problem: Problem, /) -> float:
    """Those that the tables of its LogModel would have."""

class LoopyPropagation:
    """Belief propagation on a simplified problem's own listings. Its bounds on log Z include rounding."""

    def __init__(self, context: Context, problem: Problem, log_weights: Vector, /) -> None: ...
    def sweep(self, context: Context, step: float, /) -> None: ...
    def log_z(self, context: Context, /) -> float: ...
    def marginals(self) -> Vector: ...
    def likeliest(self) -> Assignment: ...
    @property
    def upper_bound(self) -> float: ...
    def lower_bound(self, context: Context, /) -> float:
        """By naive mean field, with the marginals as its distributions."""

    def lower_bound_at(self, context: Context, states: Assignment, /) -> float:
        """The log weight of one assignment."""

class PopulationAnnealer:
    """Annealed importance sampling with resampling."""

    def __init__(self, context: Context, model: LogModel, /) -> None: ...
    def sample(
        self, context: Context, particles: int, sweeps: int, seed: int, assignments: int, marginals: Vector | None, /
    ) -> tuple[float, float, list[list[int]]]:
        """As `Propagation.sample`, and it also returns so many of the particles, or none if all met a zero."""

def shrink(
    model: LogModel, prior: Vector, marginals_and_shares: Sequence[tuple[Vector, float]], resolution: float, /
) -> Vector:
    """The mean of independent estimates, drawn towards `prior` as far as their noise explains their distance from it.

    `resolution` is the least probability that they could have noticed.
    """

class Cutset:
    @property
    def variables(self) -> list[int]: ...
    @property
    def order(self) -> list[int]:
        """Of eliminating the other variables."""

def find_cutset(context: Context, model: LogModel, max_entries: float, /) -> Cutset:
    """Variables without which the others can be eliminated with tables of at most `max_entries`."""

def graph_without(context: Context, model: LogModel, cutset: Cutset, /) -> JoinGraph:
    """The graph that eliminates the other variables exactly."""

class MeanField:
    """Lower bounds from independent distributions `q` on the cutset's variables. `q` is a vector over all states."""

    def __init__(self, context: Context, model: LogModel, cutset: Cutset, graph: JoinGraph, /) -> None:
        """`graph` is what `graph_without` gave."""

    def bound(self, context: Context, q: Vector, /) -> float:
        """A lower bound on log Z, rounding included. It first normalises the cutset's part of `q`, in place."""

    def improve(self, context: Context, q: Vector, /) -> None:
        """After a finite `bound` for the same `q`: one sweep of coordinate ascent on it, in place."""

# A process over time (temporal/)

def tree_steps(tree: Tree, /) -> tuple[list[tuple[int, int, int, list[int]]], list[int]]:
    """Each inner node, after its children: its number, theirs, and its scope. And the roots. Leaf i is factor i."""

class Sweep:
    """The same products of dense tables at each step, which turn one message into the next, and give marginals."""

    def __init__(
        self,
        sizes: Sequence[int],
        scopes: Sequence[Sequence[int]],
        factors: list[Floats],
        products: Sequence[tuple[int, int, int]],
        indicators: Sequence[tuple[int, int]],
        marginals: Sequence[tuple[int, int, int]],
        messages: tuple[int, int, int],
        is_backward: bool,
        /,
    ) -> None:
        """Tables are numbered as their `scopes`, and the first are the `factors`, which are not copied.

        A product is (a, b, result), an indicator (table, column of the evidence), and a marginal (table, column, place
        in a row of the answer). The `messages` are the incoming, the outgoing, and that of the opposite direction.
        """

    def run(
        self,
        context: Context,
        evidence: Ints,
        log_incoming: Floats,
        log_outgoing: Floats,
        logarithmic: bool,
        marginals: Floats,
        forward_messages: Floats | None,
        log_scales: Floats | None,
        /,
    ) -> int:
        """Returns the steps done: it stops before an impossible one. Raises OutOfRange if it has to be `logarithmic`.

        A forward sweep writes each step's incoming message to `forward_messages`, and a backward one reads them.
        """
