"""The questions that can be asked of a model, one call each."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from joininfer.budget import Progress
from joininfer.explanation import Explanation
from joininfer.model import Evidence, Model
from joininfer.query import Likelihoods, is_frame
from joininfer.result import Result
from joininfer.solver import SingleUseSolver, Solver

if TYPE_CHECKING:
    import pandas


def solve(
    model: Model,
    evidence: Evidence | None = None,
    *,
    likelihoods: Likelihoods | None = None,
    variables: Iterable[str] | None = None,
    do: Evidence | None = None,
    strategy: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> Result | Any:
    """log10 Z, and the marginals of `variables`: by default all. Fewer can be far cheaper, and none gives Z alone.

    `evidence` maps variables to observed states, as a mapping or a pandas row in which NaN and None are
    unobserved; `likelihoods` maps them to a weight for each state, in order or by label; `do` sets them, and cuts
    them from their parents. A DataFrame of cases gives a DataFrame, with a column for each (variable, state).

    `threads` does not change the answer. A solve over `memory_limit` (bytes, or "4G") or `work_limit` (operations)
    raises LimitError. A long one calls `progress(stage, fraction or None)` about 20 times a second.
    """
    solver = _solver(model, evidence, strategy, threads, memory_limit, work_limit, progress)
    return solver.solve(evidence, likelihoods=likelihoods, variables=variables, do=do)


def most_probable(
    model: Model,
    evidence: Evidence | None = None,
    variables: Iterable[str] | None = None,
    top: int = 1,
    *,
    likelihoods: Likelihoods | None = None,
    do: Evidence | None = None,
    strategy: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> Explanation | Any:
    """The most probable assignment of all variables (MPE), or of `variables` with the others summed (marginal MAP).

    The `top` best are in the answer's `top`. A DataFrame of cases gives a DataFrame with the missing cells filled
    in. The other arguments are those of `solve`.
    """
    solver = _solver(model, evidence, strategy, threads, memory_limit, work_limit, progress)
    return solver.most_probable(evidence, variables, top, likelihoods=likelihoods, do=do)


def sample(
    model: Model,
    count: int,
    evidence: Evidence | None = None,
    *,
    seed: int | None = None,
    likelihoods: Likelihoods | None = None,
    do: Evidence | None = None,
    strategy: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> "pandas.DataFrame":
    """Exact, independent samples given the evidence: a row of state names for each.

    The same `seed` gives the same rows. The other arguments are those of `solve`.
    """
    solver = _solver(model, None, strategy, threads, memory_limit, work_limit, progress)
    return solver.sample(count, evidence, seed=seed, likelihoods=likelihoods, do=do)


def _solver(model: Model, evidence: Evidence | None, *options: Any) -> Solver:
    names = ("strategy", "threads", "memory_limit", "work_limit", "progress")
    return (Solver if is_frame(evidence) else SingleUseSolver)(model, **dict(zip(names, options)))
