"""The tasks mpe and mmap: the most probable assignments of all variables, or of some with the others summed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from joininfer.arrays import np
from joininfer.budget import Deadline
from joininfer.errors import LimitError
from joininfer.junction.assignments import Ranking, blank_states, ranking_of_columns
from joininfer.junction.engine import Engine, Goal
from joininfer.limits import MAX_CELLS
from joininfer.model.display import as_html, as_lines
from joininfer.model.model import Model, dict_type
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.listener import Listener, with_listener

if TYPE_CHECKING:
    import pandas

# Bytes that one of the best assignments takes while it is found and restored, and each of its states.
ASSIGNMENT_BYTES = 100
STATE_BYTES = 12
# Variables of two or more states that have more assignments than any `top` can ask for.
ENOUGH_VARIABLES = 64
# A marginal MAP over no more joint states and variables than these can be read from their joint marginal.
MAX_JOINT_STATES = 2**12
MAX_JOINT_VARIABLES = 32
# A smaller probability in that marginal may have lost digits to underflow.
LEAST_TRUSTED_PROBABILITY = 1e-85
# Where Z was not asked for, it may take this many times the optimum's operations, within these bounds.
Z_WORK_RATIO = 2
MIN_Z_WORK = 1e9
MAX_Z_WORK = 1e10
# A log weight that is higher by less than this, relatively, is the same one rounded otherwise, and no improvement.
TIE = 1e-13


def find_best(
    backend: Backend,
    query: Query,
    top: int,
    deadline: Deadline | None = None,
    improved: "Listener[Explanation] | None" = None,
) -> "Explanation":
    top = min(top, _assignment_count(backend.graph.sizes, query))
    _check_top(top, len(backend.graph.sizes), backend.budget.memory)
    return with_listener(improved, backend.meter, partial(_best, backend, query, top, deadline))


def _best(
    backend: Backend, query: Query, top: int, deadline: Deadline | None, improved: "Listener[Explanation] | None"
) -> "Explanation":
    log_weight_to_beat = -math.inf

    def offer(ranking: Ranking, log_upper: float | None) -> Explanation:
        nonlocal log_weight_to_beat
        log_z = LazyLogZ(partial(backend.log_z_within, query))
        explanation = Explanation(backend.model, query, ranking, log_z, 0, log_upper)
        if improved and ranking.log_weights[0] > log_weight_to_beat:
            log_weight_to_beat = ranking.log_weights[0] + TIE * (1 + abs(ranking.log_weights[0]))
            improved(explanation)
        return explanation

    solve_exactly = partial(_ranking, backend, query, top)
    log_upper = None
    # The paper's strategies are there to be measured, so no search answers in their name.
    if deadline and backend.options.strategy == "auto":
        from joininfer.anytime.optima.schedule import TimedQuery, best_by_deadline

        listener = offer if improved else None
        timed = TimedQuery(backend.graph, query, top, backend.budget, backend.meter, solve_exactly, listener)
        ranking, log_upper = best_by_deadline(timed, deadline)
    else:
        with backend.exactly_by(deadline):
            ranking = solve_exactly()
    if not len(ranking.log_weights):
        raise query.impossible()
    return offer(ranking, log_upper)


def _assignment_count(sizes: list[int], query: Query) -> int:
    """Of the maximised variables. A count beyond any `top` is not told apart from a larger one."""
    maximised_sizes = sizes if query.wanted is None else [sizes[v] for v in query.wanted]
    return math.prod([size for size in maximised_sizes if size > 1][:ENOUGH_VARIABLES])


def _ranking(backend: Backend, query: Query, top: int) -> Ranking:
    sizes = backend.graph.sizes
    try:
        return ranking_by_maxima(backend.engine, query, sizes, top)
    except LimitError:
        has_few_variables = query.wanted is not None and len(query.wanted) <= MAX_JOINT_VARIABLES
        if not has_few_variables or _assignment_count(sizes, query) > MAX_JOINT_STATES:
            raise
    return _ranking_by_joint_marginal(backend.engine, query, sizes, top)


def _check_top(top: int, variables: int, memory: int) -> None:
    within_cells = MAX_CELLS // max(variables, 1)
    within_memory = memory // (ASSIGNMENT_BYTES + STATE_BYTES * variables)
    most = max(min(within_cells, within_memory), 1)
    if top > most:
        raise LimitError(f"top is over the limit of {most:,} for this many variables and this memory limit")


def ranking_by_maxima(engine: Engine, query: Query, sizes: list[int], top: int) -> Ranking:
    """The usual way: a plan for maxima, and its way down."""
    from joininfer.auto.plans.maxima import Maximising, best_of

    with engine.prepared(query, Goal("max", top)) as prepared:
        shared = Maximising(prepared.context, prepared.budget, top)
        ranking = best_of(prepared.plan, shared, sizes, prepared.log_weights)
    return ranking._replace(work=prepared.work)


def _ranking_by_joint_marginal(engine: Engine, query: Query, sizes: list[int], top: int) -> Ranking:
    """Marginal MAP over few joint states. This needs sums only, for which there are more planners."""
    wanted = query.wanted or ()
    log_z = engine.posterior(query.for_z()).log_z
    if log_z == -math.inf:
        raise query.impossible()
    rows = np.argwhere(np.ones([sizes[v] for v in wanted], bool))
    joint = engine.joint_probabilities(query, [(wanted, rows)])[0] if wanted else np.ones(1)
    is_trusted = joint > LEAST_TRUSTED_PROBABILITY
    log_weights = np.where(is_trusted, np.log(joint.clip(LEAST_TRUSTED_PROBABILITY)) + log_z, -math.inf)
    if top > is_trusted.sum():
        # The tiny ones are needed too, and each gets a sum of its own.
        for row in np.flatnonzero(~is_trusted):
            states = dict(zip(wanted, rows[row].tolist()))
            if all(query.observed.get(v, state) == state for v, state in states.items()):
                log_weights[row] = engine.posterior(replace(query.for_z(), observed=query.observed | states)).log_z
    kept = np.argsort(-log_weights, kind="stable")[: min(top, np.count_nonzero(log_weights > -math.inf))]
    found = blank_states(len(sizes), len(kept))
    found[list(wanted)] = rows[kept].T
    return ranking_of_columns(log_weights[kept], found)


class LazyLogZ:
    """Found on first use, once for all assignments of a ranking. `find` takes a limit on its work, and a deadline."""

    def __init__(self, find: Callable[..., float | None]) -> None:
        self.find = find

    @cached_property
    def value(self) -> float | None:
        return self.find(math.inf)


class Explanation:
    """A most probable assignment, as `most_probable` returns it. Under a time limit, see `exact`.

    Example:
        >>> best = joininfer.most_probable(joininfer.load("docs/garden.bif"), {"lawn": "soaked"}, top=2)
        >>> best.assignment
        {'season': 'wet', 'rain': 'yes', 'sprinkler': 'off', 'lawn': 'soaked'}
        >>> [round(each.probability, 3) for each in best.top]
        [0.52, 0.253]
    """

    def __init__(
        self,
        model: Model,
        query: Query,
        ranking: Ranking,
        log_z: LazyLogZ,
        rank: int = 0,
        log_upper: float | None = None,
    ) -> None:
        self._model = model
        self._query = query
        self._ranking = ranking
        self._log_z = log_z
        self._rank = rank
        self._log_upper = log_upper  # None if the ranking is proved

    @cached_property
    def assignment(self) -> dict[str, str]:
        """{variable: state} in the model's order: for all variables, observed ones too, or for those asked for."""
        variables = list(self._model.variables.items())
        indices = self._ranking.assignments[self._rank]
        assignment = dict_type(self._model)()
        for v in range(len(variables)) if self._query.wanted is None else self._query.wanted:
            name, states = variables[v]
            assignment[name] = states[indices[v]]
        return assignment

    @property
    def log10_weight(self) -> float:
        """Of the product of all factors and likelihoods, summed over any other variables. It is not divided by Z."""
        return float(self._ranking.log_weights[self._rank]) / math.log(10) + 0.0  # Adding zero turns -0.0 into 0.0.

    @property
    def exact(self) -> bool:
        """Whether this is proved to be the best assignment, and `top` the best ones. Without a time limit it is."""
        return self._log_upper is None

    @property
    def log10_upper(self) -> float:
        """A bound that the `log10_weight` of no assignment passes. If `exact`, it is the best one's own."""
        log_upper = self._ranking.log_weights[0] if self._log_upper is None else self._log_upper
        return float(log_upper) / math.log(10) + 0.0

    @property
    def log10_z(self) -> float | None:
        """log10 of the total weight of the evidence. It takes a further solve, and is None if that is over a limit."""
        log_z = self._log_z.value
        return None if log_z is None else log_z / math.log(10) + 0.0

    @property
    def probability(self) -> float | None:
        """Of the assignment, given the evidence. It needs `log10_z`, and is None if that is."""
        log10_z = self.log10_z
        return None if log10_z is None else float(10 ** min(self.log10_weight - log10_z, 0))

    @property
    def top(self) -> list["Explanation"]:
        """The best assignments in order, from this one: as many as were asked for, unless fewer have any weight."""
        later = range(self._rank + 1, len(self._ranking.log_weights))
        at_rank = partial(Explanation, self._model, self._query, self._ranking, self._log_z, log_upper=self._log_upper)
        return [self, *map(at_rank, later)]

    def to_frame(self) -> "pandas.DataFrame":
        """The best assignments as a table.

        Returns:
            A DataFrame with a row for each of `top`, indexed by rank from 1, and a column for each variable.
            Its `attrs` hold `exact` and `log10_upper`.

        Example:
            >>> joininfer.most_probable(joininfer.load("docs/garden.bif"), top=2).to_frame()["sprinkler"].tolist()
            ['on', 'off']
        """
        import pandas

        top = self.top
        frame = pandas.DataFrame([each.assignment for each in top], pandas.RangeIndex(1, len(top) + 1, name="rank"))
        frame.attrs.update(exact=self.exact, log10_upper=self.log10_upper)
        return frame

    def __repr__(self) -> str:
        rows = ((name, [state]) for name, state in self.assignment.items())
        return as_lines(self._title(), rows, len(self.assignment))

    def _repr_html_(self) -> str:
        return as_html(self._title(), ("variable", "state"), self.assignment.items(), len(self.assignment))

    def _title(self) -> str:
        title = (
            f"Explanation of {len(self.assignment)} variables, log10 weight = {round(self.log10_weight, 12) + 0:.6g}"
        )
        return title if self.exact else f"{title}; {unproved_text(self)}"


def unproved_text(found: Explanation) -> str:
    """The bound is rounded up, so that it still holds as printed."""
    upper = math.ceil(found.log10_upper * 1e6) / 1e6
    return f"not proved best: log10 upper bound = {upper:.6f}"


def settle_z_cheaply(explanation: Explanation, deadline: Deadline | None = None) -> None:
    """Finds its Z if that is affordable, and otherwise sets it to None. Bounds can make an optimum far cheaper."""
    work = min(max(MIN_Z_WORK, Z_WORK_RATIO * explanation._ranking.work), MAX_Z_WORK)
    # A search that ends without a proof has used up the time.
    explanation._log_z.value = explanation._log_z.find(work, deadline) if explanation.exact else None
