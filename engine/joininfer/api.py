"""The queries as functions, one call each. Each makes a Solver for that one use."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

from joininfer.budget import Progress, checked_budget
from joininfer.model.model import Evidence, Model
from joininfer.model.query import Likelihoods, is_frame
from joininfer.solver import SingleUseSolver, Solver
from joininfer.tasks.backend import Backend, Options
from joininfer.tasks.marginals import Result

if TYPE_CHECKING:
    from typing import Unpack

    import pandas

    from joininfer.formats.text.files import PathLike
    from joininfer.model.signatures import (
        Cases,
        InformationKeywords,
        MostProbableKeywords,
        OneCase,
        SampleKeywords,
        SolveKeywords,
    )
    from joininfer.tasks.best import Explanation
    from joininfer.tasks.fit.em import Fit

Function = TypeVar("Function", bound=Callable[..., Any])


def _keywords_of(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}


_SOLVER_OPTIONS = _keywords_of(Solver)


def _listing_keywords(function: Function) -> Function:
    """`help` and `inspect` then spell out its `**keywords`: those of the Solver's method of that name, and its own."""
    signature = inspect.signature(function)
    *named, _ = signature.parameters.values()
    keywords = _keywords_of(getattr(Solver, function.__name__)) | _SOLVER_OPTIONS
    vars(function)["__signature__"] = signature.replace(parameters=[*named, *keywords.values()])
    return function


def _solver_for(model: Model, keywords: Mapping[str, Any], is_reused: bool) -> tuple[Solver, dict[str, Any]]:
    """Also gives the keywords that are left for its method."""
    options = {name: value for name, value in keywords.items() if name in _SOLVER_OPTIONS}
    others = {name: value for name, value in keywords.items() if name not in _SOLVER_OPTIONS}
    return (Solver if is_reused else SingleUseSolver)(model, **options), others


@overload
def solve(model: Model, evidence: OneCase | None = None, **keywords: Unpack[SolveKeywords]) -> Result: ...
@overload
def solve(model: Model, evidence: Cases, **keywords: Unpack[SolveKeywords]) -> pandas.DataFrame: ...
@_listing_keywords
def solve(model: Model, evidence: Any = None, **keywords: Unpack[SolveKeywords]) -> Result | pandas.DataFrame:
    """Marginals and log10 Z: `Solver.solve` in one call. `help(joininfer.Solver)` describes each argument.

    Example:
        >>> model = joininfer.load("docs/garden.bif")
        >>> joininfer.solve(model, {"lawn": "soaked"}).marginals["rain"]
        {'no': 0.257..., 'yes': 0.742...}
    """
    solver, others = _solver_for(model, keywords, is_reused=is_frame(evidence))
    return solver.solve(evidence, **others)


@overload
def most_probable(
    model: Model,
    evidence: OneCase | None = None,
    variables: Iterable[str] | None = None,
    top: int = 1,
    **keywords: Unpack[MostProbableKeywords],
) -> Explanation: ...
@overload
def most_probable(
    model: Model,
    evidence: Cases,
    variables: Iterable[str] | None = None,
    top: int = 1,
    **keywords: Unpack[MostProbableKeywords],
) -> pandas.DataFrame: ...
@_listing_keywords
def most_probable(
    model: Model,
    evidence: Any = None,
    variables: Iterable[str] | None = None,
    top: int = 1,
    **keywords: Unpack[MostProbableKeywords],
) -> Explanation | pandas.DataFrame:
    """The MPE or a marginal MAP: `Solver.most_probable` in one call. `help(joininfer.Solver)` describes each argument.

    Example:
        >>> model = joininfer.load("docs/garden.bif")
        >>> joininfer.most_probable(model, {"lawn": "soaked"}).assignment
        {'season': 'wet', 'rain': 'yes', 'sprinkler': 'off', 'lawn': 'soaked'}
    """
    solver, others = _solver_for(model, keywords, is_reused=is_frame(evidence))
    return solver.most_probable(evidence, variables, top, **others)


@_listing_keywords
def sample(
    model: Model, count: int, evidence: Evidence | None = None, **keywords: Unpack[SampleKeywords]
) -> pandas.DataFrame:
    """Exact, independent samples: `Solver.sample` in one call. `help(joininfer.Solver)` describes each argument.

    Example:
        >>> rows = joininfer.sample(joininfer.load("docs/garden.bif"), 10_000, {"lawn": "soaked"}, seed=1)
        >>> round(float((rows["rain"] == "yes").mean()), 1)
        0.7
    """
    solver, others = _solver_for(model, keywords, is_reused=False)
    return solver.sample(count, evidence, **others)


@_listing_keywords
def information(
    model: Model, variable: str, evidence: Evidence | None = None, **keywords: Unpack[InformationKeywords]
) -> dict[str, float]:
    """What to observe next: `Solver.information` in one call. `help(joininfer.Solver)` describes each argument.

    Example:
        >>> joininfer.information(joininfer.load("docs/garden.bif"), "rain", {"season": "wet"})
        {'lawn': 0.635..., 'season': 0.0, 'sprinkler': 0.0}
    """
    solver, others = _solver_for(model, keywords, is_reused=True)
    return solver.information(variable, evidence, **others)


def sensitivity(
    model: Model,
    variable: str,
    state: str | int,
    evidence: Evidence | None = None,
    *,
    likelihoods: Likelihoods | None = None,
    do: Evidence | None = None,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> pandas.DataFrame:
    """How much one posterior probability depends on each entry of each table of a Bayesian network.

    As an entry rises, the others of its row give way in proportion. If they are all 0, they change alike.

    Args:
        model: a Bayesian network. A noisy gate counts as its full table, as `model.cpt` gives it.
        variable: the name of the variable that you want to know about.
        state: the state of it whose probability is meant.
        evidence: {variable: state}, or one row of a table, in which NaN and None are unobserved.
        likelihoods: soft evidence: {variable: a weight for each state, in order or by name}.
        do: interventions: {variable: state}. Each variable is set, and cut from its parents.
        threads: default: the cores, at most 8. It never changes the answer.
        memory_limit: bytes, or a size such as "4G", for the tables. Default: three quarters of the machine's.
        work_limit: the most arithmetic operations that it may take. Default: 1e12.
        progress: called about 20 times a second in a long run, with the stage and its fraction done, or None.

    Returns:
        A DataFrame with a row for each entry, largest effect first. Its columns are `variable`, `parents` (a tuple of
        their states, in the order of `model.parents`), `state`, the entry's `value`, and the `derivative` by it.

    Raises:
        InputError: the model is no Bayesian network, or a name, state, weight or option is unknown or malformed.
        ImpossibleEvidenceError: the evidence has probability zero.
        LimitError: the computation, or its answer, is over the memory limit or the work limit.

    Example:
        >>> entries = joininfer.sensitivity(joininfer.load("docs/garden.bif"), "rain", "yes").round(2)
        >>> entries.query("variable == 'season'").values.tolist()
        [['season', (), 'dry', 0.6, -0.6], ['season', (), 'wet', 0.4, 0.6]]
    """
    from joininfer.tasks.sensitivity import find_sensitivity

    backend = Backend(model, Options("auto", threads, memory_limit, work_limit), False, progress)
    return find_sensitivity(backend, variable, state, evidence, likelihoods, do)


def fit(
    model: Model | Mapping[str, Sequence[str]],
    cases: Cases | PathLike,
    *,
    iterations: int | None = None,
    prior: float = 0.0,
    sample_size: float = 0.0,
    weights: str | Literal[False] | None = None,
    seed: int = 0,
    encoding: str | None = None,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Learns a Bayesian network's tables from cases: by counting if they are complete, and otherwise by EM.

    It starts from the model's own tables, and keeps the structure, every noisy gate, every zero that no case meets,
    and every row that no case informs.

    Args:
        model: a Bayesian network, which is not changed; or {variable: its parents}, with the states of the cases.
        cases: a DataFrame, or the path of a file, with a column for each of some variables and a row for each case.
            Any cell may be missing.
        iterations: how many of EM, unless one gains nothing. Default: until it converges, and at most 1000.
        prior: a count that is added to every entry that is not zero. Default: 0, for maximum likelihood.
        sample_size: how many cases the model's own tables count as. Default: 0, so that the new cases alone decide.
        weights: the column that says how many cases each row stands for, or False for none. Default: the one titled
            NumCases, #, Freq or _weight. One such as "count" or "weight" is an error until this says what it is.
        seed: of the random starts, which are taken where the states of a hidden variable start alike.
        encoding: of the file, such as "cp1252". Default: UTF-8.
        threads: default: the cores, at most 8. It never changes the answer.
        memory_limit: bytes, or a size such as "4G", for the tables. Default: three quarters of the machine's.
        work_limit: the most arithmetic operations that one case may take. Default: 1e12.
        progress: called in each iteration, with a text that has its number, and its fraction done or None.

    Returns:
        A Fit, which has the new `model` and the `log10_likelihoods` of the iterations.

    Raises:
        InputError: the model is no Bayesian network, no case has data, or a cell or an option is malformed.
        LimitError: what a case leaves unobserved is over the memory limit or the work limit.

    Example:
        >>> model = joininfer.load("docs/garden.bif")
        >>> cases = joininfer.sample(model, 10_000, seed=1).drop(columns="sprinkler")
        >>> joininfer.fit(model, cases, iterations=20).model.factors[1].table.round(1).tolist()
        [[0.9, 0.1], [0.3, 0.7]]
    """
    from joininfer.tasks.fit.em import fit_tables, network_and_batches
    from joininfer.tasks.fit.iterations import Settings

    budget = checked_budget(threads, memory_limit, work_limit)
    network, batches = network_and_batches(model, cases, encoding, weights)
    return fit_tables(network, batches, Settings(iterations, prior, seed, sample_size), budget, progress)
