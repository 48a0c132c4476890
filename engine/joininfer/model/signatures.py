"""The types of the public queries' arguments, so that a type checker knows what each call takes and returns."""

from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import Any, Protocol, TypedDict

from joininfer.budget import Deadline, Progress
from joininfer.model.model import Evidence
from joininfer.model.query import Likelihoods


class Row(Protocol):
    """A pandas Series."""

    def to_frame(self) -> Any: ...


class Cases(Protocol):
    """A DataFrame."""

    @property
    def columns(self) -> Any: ...


OneCase = Mapping[Any, Any] | tuple[Any, ...] | Row
TimeLimit = float | str | timedelta | Deadline


class Conditions(TypedDict, total=False):
    likelihoods: Likelihoods | None
    do: Evidence | None


class TimedConditions(Conditions, total=False):
    time_limit: TimeLimit | None
    seed: int | None
    improved: Callable[[Any], object] | None


class WantedAndConditions(TimedConditions, total=False):
    variables: Iterable[str] | None


class SolverOptions(TypedDict, total=False):
    strategy: str
    threads: int | None
    memory_limit: int | str | None
    work_limit: float | None
    progress: Progress | None


class SolveKeywords(WantedAndConditions, SolverOptions, total=False):
    """Those of the function `solve`."""


class MostProbableKeywords(TimedConditions, SolverOptions, total=False):
    """Those of the function `most_probable`."""


class InformationKeywords(Conditions, SolverOptions, total=False):
    """Those of the function `information`."""


class SampleKeywords(Conditions, SolverOptions, total=False):
    """Those of the function `sample`."""

    seed: int | None
