"""The tasks mar and pr: marginals and log Z."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from joininfer.arrays import Ints, np
from joininfer.budget import Deadline
from joininfer.errors import InputError, LimitError
from joininfer.junction.engine import Posterior
from joininfer.limits import check_dense
from joininfer.model.display import as_html, as_lines, bounds_text, picture_of
from joininfer.model.factors import AnyFactor, Factor, SparseFactor, checked_scope, nonzero_entries
from joininfer.model.model import dict_type, shared_by
from joininfer.model.noisy import NoisyMax, causes_of
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.listener import Listener, with_listener

if TYPE_CHECKING:
    import pandas

    from joininfer.anytime.sums.answer import AnytimeSums
    from joininfer.anytime.sums.known import Answer
    from joininfer.tasks.joint import Joint


def find_marginals(
    backend: Backend, query: Query, deadline: Deadline | None = None, improved: "Listener[Result] | None" = None
) -> "Result":
    is_plain = query.wanted is not None and deadline is None and improved is None
    if is_plain and (questions := backend.questions) and (posterior := questions.posterior(query)):
        result = Result(backend, query, posterior)
        # They are few, and a cached property takes longer to look for them than this does to make them.
        result.marginals = _marginals_by_name(backend, query, posterior)
        return result
    return with_listener(improved, backend.meter, partial(_marginals, backend, query, deadline))


def _marginals(
    backend: Backend, query: Query, deadline: Deadline | None, improved: "Listener[Result] | None"
) -> "Result":
    last: Result | None = None

    def shown(result: Result) -> object:
        return result._log_bounds, result.log10_z, query.has_marginals and result._posterior.marginals

    def offer(result: Result) -> Result:
        nonlocal last
        if result.log10_z == -math.inf:
            raise query.impossible()
        if last is None or shown(last) != shown(result):
            last = result
            if improved:
                improved(result)
        return last

    def offer_timed(answer: "Answer") -> Result:
        return offer(timed_result(backend, query, answer))

    if deadline and (sums := anytime_sums(backend)):
        return offer_timed(sums.answer(query, deadline, offer_timed if improved else None))
    with backend.exactly_by(deadline):
        posterior = backend.engine.posterior(query)
    return offer(Result(backend, query, posterior, has_time_limit=deadline is not None))


def anytime_sums(backend: Backend) -> "AnytimeSums | None":
    """None for the paper's strategies, which never approximate."""
    from joininfer.anytime.sums.answer import AnytimeSums
    from joininfer.auto.engine import AutoEngine

    if not isinstance(backend.engine, AutoEngine):
        return None
    return AnytimeSums(backend.graph, backend.engine, backend.budget, backend.meter)


def timed_result(backend: Backend, query: Query, answer: "Answer") -> "Result":
    bounds = None if answer.is_exact else (answer.log_lower, answer.log_upper)
    return Result(backend, query, answer.posterior, has_time_limit=True, log_bounds=bounds)


def _marginals_by_name(backend: Backend, query: Query, posterior: Posterior) -> dict[str, dict[str, float]]:
    variables = shared_by(backend.model).variables
    probabilities = iter(posterior.probabilities_of(query.wanted, backend.graph.offsets))
    by_name = dict_type(backend.model)
    marginals = by_name()
    for v in range(len(variables)) if query.wanted is None else query.wanted:
        name, states = variables[v]
        marginals[name] = by_name(zip(states, probabilities))
    return marginals


def _rows_with_weight(factor: AnyFactor) -> Ints:
    if isinstance(factor, NoisyMax):
        # Its `table` may have lost the smallest entries.
        return np.argwhere(causes_of(factor).dense_roots()[0])
    return nonzero_entries(factor)[0]


class SolvedBag(NamedTuple):
    """A bag of the paper's decomposition: the names of its variables, and the strategy that computed its product."""

    variables: tuple[str, ...]
    strategy: str


class Result:
    """A posterior, as `solve` returns it. Everything keeps the model's order, and observed variables are included.

    With a time limit, `log10_z` and `marginals` are estimates unless `exact` is true.

    Example:
        >>> result = joininfer.solve(joininfer.load("docs/garden.bif"), {"lawn": "soaked"})
        >>> round(result.marginals["rain"]["yes"], 3), round(result.log10_z, 3)
        (0.742, -0.592)
    """

    def __init__(
        self,
        backend: Backend,
        query: Query,
        posterior: Posterior,
        has_time_limit: bool = False,
        log_bounds: tuple[float, float] | None = None,
    ) -> None:
        self._backend = backend
        self._query = query
        self._posterior = posterior
        self._has_time_limit = has_time_limit
        self._log_bounds = log_bounds

    @property
    def exact(self) -> bool:
        """Whether `log10_z` and `marginals` are exact. Only a time limit can make them estimates."""
        return self._log_bounds is None

    @property
    def log10_lower(self) -> float:
        """A certain lower bound on log10 Z: `log10_z` if that is exact, and minus infinity if none was found."""
        return self.log10_z if self._log_bounds is None else self._log_bounds[0] / math.log(10)

    @property
    def log10_upper(self) -> float:
        """A certain upper bound on log10 Z: `log10_z` if that is exact."""
        return self.log10_z if self._log_bounds is None else self._log_bounds[1] / math.log(10)

    @property
    def log10_z(self) -> float:
        """log10 of the total weight that agrees with the evidence: its probability, in a Bayesian network."""
        return float(self._posterior.log_z) / math.log(10) + 0.0  # Adding zero turns -0.0 into 0.0.

    @cached_property
    def marginals(self) -> dict[str, dict[str, float]]:
        """{variable: {state: probability}}, for the variables that were asked for."""
        return _marginals_by_name(self._backend, self._query, self._posterior)

    @property
    def bags(self) -> list[SolvedBag]:
        """The bags of the paper's decomposition, each with its `variables` and its `strategy`. Empty for `auto`."""
        names = list(self._backend.model.variables)
        return [SolvedBag(tuple(names[v] for v in bag), strategy) for bag, strategy in self._posterior.bags]

    def joint(self, variables: Sequence[str]) -> "Joint":
        """The joint marginal of some variables. It takes a further solve, which can be far harder than the first.

        Args:
            variables: the names of any variables, whether or not their marginals were asked for.

        Returns:
            A Factor whose `table` has an axis for each of them, in the order given. Its `to_frame()` is a DataFrame
            with a row for each joint state: a column of state names for each variable, and `probability`.

        Raises:
            InputError: a name is unknown or repeated, or there is none.
            LimitError: the table or the solve is over a limit, or this result is not exact.

        Example:
            >>> result = joininfer.solve(joininfer.load("docs/garden.bif"))
            >>> result.joint(["season", "rain"]).table.round(2).tolist()
            [[0.54, 0.06], [0.12, 0.28]]
        """
        self._check_exact("a joint marginal")
        from joininfer.tasks.joint import Joint

        names = checked_scope(variables)
        if not names:
            raise InputError("a joint marginal needs at least one variable")
        graph = self._backend.graph
        scope = tuple(graph.position(name) for name in names)
        shape = [graph.sizes[v] for v in scope]
        check_dense(math.prod(shape) * (len(shape) + 1), len(shape), "the list of these variables' joint states")
        all_states = np.argwhere(np.ones(shape, bool))
        (probabilities,) = self._backend.engine.joint_probabilities(self._query, [(scope, all_states)])
        return Joint(names, probabilities.reshape(shape), [self._backend.model.variables[name] for name in names])

    def factor_marginals(self) -> list[AnyFactor]:
        """The joint marginal of each factor's variables. It takes a further solve.

        Returns:
            For each of the model's factors, in order, a Factor, or a SparseFactor where the model has one.

        Raises:
            LimitError: the full table of a noisy-MAX, or the solve, is over a limit, or this result is not exact.

        Example:
            >>> marginal = joininfer.solve(joininfer.load("docs/garden.bif")).factor_marginals()[1]
            >>> marginal.scope, marginal.table.round(2).tolist()
            (('season', 'rain'), [[0.54, 0.06], [0.12, 0.28]])
        """
        self._check_exact("a factor's marginal")
        model = self._backend.model
        graph = self._backend.graph
        graph.check_expandable()
        asked = [(scope, _rows_with_weight(factor)) for scope, factor in zip(graph.scopes, model.factors)]
        probabilities = self._backend.engine.joint_probabilities(self._query, asked)
        marginals: list[AnyFactor] = []
        for factor, (_, rows), values in zip(model.factors, asked, probabilities):
            sparse = SparseFactor(factor.scope, rows, values)
            marginals.append(Factor(factor.scope, model.table(sparse)) if isinstance(factor, Factor) else sparse)
        return marginals

    def to_frame(self) -> "pandas.DataFrame":
        """The marginals as a table.

        Returns:
            A DataFrame with a row for each state, and the columns variable, state and probability. With a time
            limit, it also has the column exact.

        Example:
            >>> joininfer.solve(joininfer.load("docs/garden.bif"), variables=["rain"]).to_frame()
              variable state  probability
            0     rain    no         0.66
            1     rain   yes         0.34
        """
        import pandas

        rows = [(name, *entry) for name, marginal in self.marginals.items() for entry in marginal.items()]
        frame = pandas.DataFrame(rows, columns=["variable", "state", "probability"])
        return frame.assign(exact=self.exact) if self._has_time_limit else frame

    def __repr__(self) -> str:
        rows = (
            (name + self._note(name), [f"{state} {p:.4g}" for state, p in marginal.items()])
            for name, marginal in self.marginals.items()
        )
        return as_lines(self._title(), rows, len(self.marginals))

    def _repr_html_(self) -> str:
        rows = (
            (name + self._note(name), state, f"{p:.6g}")
            for name, marginal in self.marginals.items()
            for state, p in marginal.items()
        )
        row_count = sum(map(len, self.marginals.values()))
        header = ("variable", "state", "probability" if self.exact else "estimated probability")
        return picture_of(self) + as_html(self._title(), header, rows, row_count)

    def _check_exact(self, what: str) -> None:
        if not self.exact:
            raise LimitError(
                f"{what} is exact or refused, and this result is an estimate: "
                "the exact solve did not fit its limits. Solve with more time or a higher limit."
            )

    def _title(self) -> str:
        subject = f"Result for {len(self.marginals)} variables"
        log10_z = f"{round(self.log10_z, 12) + 0:.6g}"
        if self.exact:
            return f"{subject}, log10 Z = {log10_z}"
        return f"{subject}, not exact: log10 Z is about {log10_z}, {bounds_text(self.log10_lower, self.log10_upper)}"

    def _note(self, name: str) -> str:
        v = self._backend.graph.position(name)
        if v in self._query.intervened:
            return " (set)"
        return " (observed)" if v in self._query.observed else ""


def parts_of(result: Result) -> tuple[Backend, Query]:
    """What it answers. As a function, this stays out of the interface that users see."""
    return result._backend, result._query
