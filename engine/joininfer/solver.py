"""The Solver: any number of queries on one model. Each method checks its arguments, and hands over to a task."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from joininfer.arrays import States
from joininfer.budget import Progress, checked_deadline
from joininfer.errors import InputError
from joininfer.model.model import Evidence, Model
from joininfer.model.query import Likelihoods, Query, checked_count, is_frame
from joininfer.tasks.backend import Backend, Options
from joininfer.tasks.marginals import Result, find_marginals

if TYPE_CHECKING:
    from typing import Unpack

    import pandas

    from joininfer.model.signatures import Cases, OneCase, TimedConditions, TimeLimit, WantedAndConditions
    from joininfer.tasks.best import Explanation
    from joininfer.tasks.listener import Listener


class Solver:
    """Plans once for a model, and answers any number of queries on it. Use one Solver for each thread.

    If a plan for any evidence would take more than some tens of milliseconds, each query is planned anew, since its
    evidence then saves more than planning costs. A Bayesian network that is asked for some `variables` keeps a plan
    for just their part of it, so that asking again with other states usually takes microseconds.

    Args:
        model: what `load` returns, or a Model built in memory.
        strategy: "auto", or one of the paper's, from STRATEGIES.
        threads: for "auto". Default: the cores, at most 8. It never changes the answer.
        memory_limit: bytes, or a size such as "4G", for the tables. Default: three quarters of the machine's.
        work_limit: the most arithmetic operations that a plan may take. Default: 1e12. `math.inf` lifts it.
        progress: called about 20 times a second in a long solve, with the stage and its fraction done, or None.

    Args that its queries share:
        evidence: {variable: state}, or one row of a table, in which NaN and None are unobserved. `solve` and
            `most_probable` also take a DataFrame with a row for each case.
        likelihoods: soft evidence: {variable: a weight for each state, in order or by name}.
        do: interventions: {variable: state}. Each variable is set, and cut from its parents.
        time_limit: seconds, or a time such as "500ms" or "2m". See `exact` on the answer. Default: none.
        seed: of the search and the samplers under a time limit. Default: 0. An exact weight does not depend on it.
        improved: called with each better Result or Explanation as soon as it is found, for one set of evidence. Its
            time counts against the limit, and what it raises ends the query.

    Raises:
        InputError: `model` is no Model, or a name, state, weight, number or option is unknown or malformed.
        ImpossibleEvidenceError: a query's evidence has probability zero. In a DataFrame, that row is NaN instead.
        LimitError: a query, or its answer, is over the memory limit or the work limit.

    Example:
        >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
        >>> [round(solver.solve({"season": season}).marginals["rain"]["yes"], 2) for season in ("dry", "wet")]
        [0.1, 0.7]
    """

    _is_reused = True

    def __init__(
        self,
        model: Model,
        *,
        strategy: str = "auto",
        threads: int | None = None,
        memory_limit: int | str | None = None,
        work_limit: float | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._backend = Backend(model, Options(strategy, threads, memory_limit, work_limit), self._is_reused, progress)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy plans anew, and has no `progress`."""
        return partial(type(self), **self._backend.options._asdict()), (self._backend.model,)

    @overload
    def solve(self, evidence: OneCase | None = None, **keywords: Unpack[WantedAndConditions]) -> Result: ...
    @overload
    def solve(self, evidence: Cases, **keywords: Unpack[WantedAndConditions]) -> pandas.DataFrame: ...
    def solve(
        self,
        evidence: Any = None,
        *,
        likelihoods: Likelihoods | None = None,
        variables: Iterable[str] | None = None,
        do: Evidence | None = None,
        time_limit: TimeLimit | None = None,
        seed: int | None = None,
        improved: Listener[Result] | None = None,
    ) -> Result | pandas.DataFrame:
        """Marginals and log10 Z.

        `help(joininfer.Solver)` has the arguments that queries share.

        Args:
            variables: names whose marginals to compute. Default: all. Fewer can be far cheaper; `[]` gives Z alone.

        Returns:
            A Result. For a DataFrame, a DataFrame with the same index and a column for each (variable, state).

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> round(solver.solve({"lawn": "soaked"}, variables=["rain"]).marginals["rain"]["yes"], 3)
            0.742
        """
        deadline = checked_deadline(time_limit)
        if is_frame(evidence):
            from joininfer.tasks.frames import marginals_frame, timed_marginals_frame

            _refuse_for_cases(improved)
            backend, query = self._backend.ask(None, likelihoods, variables, do, seed)
            if deadline:
                return timed_marginals_frame(backend, query, evidence, deadline)
            return marginals_frame(backend, query, evidence)
        return find_marginals(*self._backend.ask(evidence, likelihoods, variables, do, seed), deadline, improved)

    def solve_each(
        self,
        cases: Iterable[Evidence],
        *,
        likelihoods: Likelihoods | None = None,
        variables: Iterable[str] | None = None,
        do: Evidence | None = None,
        time_limit: TimeLimit | None = None,
        seed: int | None = None,
    ) -> Iterator[Result | None]:
        """Marginals and log10 Z for many cases. On a small network they run together, far faster than in a loop.

        `help(joininfer.Solver)` has the arguments that queries share. Each holds for all cases together.

        Args:
            cases: a {variable: state} for each. All are checked before any is solved.
            variables: as in `solve`.

        Returns:
            An iterator with a Result for each case, or None for a case of probability zero.

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> results = solver.solve_each([{"season": "dry"}, {"season": "wet"}])
            >>> [round(result.marginals["rain"]["yes"], 2) for result in results]
            [0.1, 0.7]
        """
        from joininfer.tasks.cases import as_cases, results_of

        deadline = checked_deadline(time_limit)
        backend, query = self._backend.ask(None, likelihoods, variables, do, seed)
        if deadline:
            from joininfer.tasks.timed_cases import results_within

            return iter(results_within(backend, query, as_cases(backend.model, cases), deadline))
        return results_of(backend, query, as_cases(backend.model, cases))

    @overload
    def most_probable(
        self,
        evidence: OneCase | None = None,
        variables: Iterable[str] | None = None,
        top: int = 1,
        **keywords: Unpack[TimedConditions],
    ) -> Explanation: ...
    @overload
    def most_probable(
        self, evidence: Cases, variables: Iterable[str] | None = None, top: int = 1, **keywords: Unpack[TimedConditions]
    ) -> pandas.DataFrame: ...
    def most_probable(
        self,
        evidence: Any = None,
        variables: Iterable[str] | None = None,
        top: int = 1,
        *,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
        time_limit: TimeLimit | None = None,
        seed: int | None = None,
        improved: Listener[Explanation] | None = None,
    ) -> Explanation | pandas.DataFrame:
        """The most probable assignment of all variables (MPE), or of some with the others summed (marginal MAP).

        `help(joininfer.Solver)` has the arguments that queries share.

        Args:
            variables: the names to maximise over. Default: all.
            top: how many of the best assignments to find.

        Returns:
            An Explanation, whose `top` lists the best in order. For a DataFrame, one with its missing cells filled in.

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> solver.most_probable({"lawn": "soaked"}, ["sprinkler"]).assignment
            {'sprinkler': 'off'}
        """
        from joininfer.tasks.best import find_best

        deadline = checked_deadline(time_limit)
        top = checked_count(top, "top", 1)
        if is_frame(evidence):
            from joininfer.tasks.frames import completions_frame

            _refuse_for_cases(improved)
            backend, query = self._backend.ask(None, likelihoods, variables, do, seed)
            return completions_frame(backend, query, evidence, top, deadline)
        return find_best(*self._backend.ask(evidence, likelihoods, variables, do, seed), top, deadline, improved)

    def sample(
        self,
        count: int,
        evidence: Evidence | None = None,
        *,
        seed: int | None = None,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
    ) -> pandas.DataFrame:
        """Exact, independent samples from the posterior, however rare the evidence.

        `help(joininfer.Solver)` has the arguments that queries share.

        Args:
            count: how many.
            seed: the same one gives the same rows. Default: a fresh one.

        Returns:
            A DataFrame with a row for each sample, and a categorical column of state names for each variable.

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> solver.sample(1000, {"lawn": "soaked"}, seed=1).shape
            (1000, 4)
        """
        from joininfer.tasks.frames import check_samples_fit, samples_frame

        count = checked_count(count, "count", 0)
        check_samples_fit(self._backend, count)
        batches = self.sample_batches(count, evidence, seed=seed, likelihoods=likelihoods, do=do)
        return samples_frame(self._backend, count, (batch.T for batch in batches))

    def sample_batches(
        self,
        count: int,
        evidence: Evidence | None = None,
        *,
        seed: int | None = None,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
    ) -> Iterator[States]:
        """The samples of `sample` as a stream, so that any number fits in memory.

        `help(joininfer.Solver)` has the arguments that queries share.

        Args:
            count: how many in all.
            seed: the same one gives the same samples, here and in `sample`. Default: a fresh one.

        Returns:
            An iterator of arrays of state indices, with a row for each sample and a column for each variable. It
            raises any ImpossibleEvidenceError or LimitError before the first of them.

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> sum(len(batch) for batch in solver.sample_batches(500_000, seed=1))
            500000
        """
        from joininfer.tasks.samples import draw_batches

        count = checked_count(count, "count", 0)
        backend, query = self._backend.ask(evidence, likelihoods, (), do)
        seed = None if seed is None else checked_count(seed, "seed", 0)
        batches = draw_batches(backend.engine, backend.meter, query, backend.graph.sizes, count, seed)
        return (batch.T for batch in batches)

    def information(
        self,
        variable: str,
        evidence: Evidence | None = None,
        *,
        likelihoods: Likelihoods | None = None,
        do: Evidence | None = None,
    ) -> dict[str, float]:
        """The mutual information of one variable with each of the others, given the evidence.

        It takes one solve for each state of the variable.
        `help(joininfer.Solver)` has the arguments that queries share.

        Args:
            variable: the name of the variable that you want to know about.

        Returns:
            {variable: bits} for every other variable, largest first. One that is observed, or independent, has 0.

        Example:
            >>> solver = joininfer.Solver(joininfer.load("docs/garden.bif"))
            >>> list(solver.information("rain"))
            ['season', 'lawn', 'sprinkler']
        """
        from joininfer.tasks.information import find_information

        return find_information(*self._backend.ask(evidence, likelihoods, None, do), variable)

    def _log_z(self, query: Query, work: float) -> float | None:
        """Only an Explanation that release 7e31083 pickled calls this, by name."""
        return self._backend.log_z_within(query, work)


class SingleUseSolver(Solver):
    """Makes no plan for other evidence than it is given."""

    _is_reused = False


def _refuse_for_cases(improved: object) -> None:
    if improved is not None:
        raise InputError("improved follows one set of evidence, so it cannot go with a DataFrame; ask for each row")


def backend_of(solver: Solver) -> Backend:
    return solver._backend
