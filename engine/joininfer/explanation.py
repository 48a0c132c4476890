"""The answer to a query for the most probable assignments."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from joininfer.assignments import Ranking
from joininfer.display import as_html, as_lines
from joininfer.model import Model
from joininfer.query import Query

if TYPE_CHECKING:
    import pandas

# Operations that Z may take when it was not asked for.
MIN_Z_WORK, Z_WORK_RATIO, MAX_Z_WORK = 1e9, 2, 1e10


class LogZ:
    """Found on first use, once for all assignments of a ranking. `find` takes a limit on its work."""

    def __init__(self, find: Callable[[float], float | None]) -> None:
        self.find = find

    @cached_property
    def value(self) -> float | None:
        return self.find(math.inf)


class Explanation:
    """An assignment of all variables, or of those asked for. It keeps the model's order, and has the observed ones."""

    def __init__(self, model: Model, query: Query, ranking: Ranking, log_z: LogZ, rank: int = 0) -> None:
        self._model, self._query, self._ranking, self._rank = model, query, ranking, rank
        self._log_z = log_z

    @cached_property
    def assignment(self) -> dict[str, str]:
        variables, wanted = list(self._model.variables.items()), self._query.wanted
        states = self._ranking.states[:, self._rank].tolist()
        return {variables[v][0]: variables[v][1][states[v]] for v in (range(len(states)) if wanted is None else wanted)}

    @property
    def log10_weight(self) -> float:
        """Of the product of all factors and likelihoods, summed over any other variables. It is not divided by Z."""
        return float(self._ranking.log_weights[self._rank]) / math.log(10) + 0.0

    @property
    def log10_z(self) -> float | None:
        """It takes a further solve, and is None if that is over a limit."""
        log_z = self._log_z.value
        return None if log_z is None else log_z / math.log(10) + 0.0

    @property
    def probability(self) -> float | None:
        """Given the evidence. It needs `log10_z`."""
        log10_z = self.log10_z
        return None if log10_z is None else float(10 ** min(self.log10_weight - log10_z, 0))

    @property
    def top(self) -> list["Explanation"]:
        """The best assignments in order: as many as were asked for, unless fewer have any weight."""
        others = range(self._rank + 1, len(self._ranking.log_weights))
        return [self, *(Explanation(self._model, self._query, self._ranking, self._log_z, rank) for rank in others)]

    def to_frame(self) -> "pandas.DataFrame":
        """A row for each of `top`, by rank from 1, and a column for each variable."""
        import pandas

        top = self.top
        return pandas.DataFrame([e.assignment for e in top], pandas.RangeIndex(1, len(top) + 1, name="rank"))

    def _find_affordable_z(self) -> None:
        """For output that always shows Z. Pruning can make an optimum far cheaper than any sum."""
        self._log_z.value = self._log_z.find(min(max(MIN_Z_WORK, Z_WORK_RATIO * self._ranking.work), MAX_Z_WORK))

    def __repr__(self) -> str:
        return as_lines(
            self._title(), ((name, [state]) for name, state in self.assignment.items()), len(self.assignment)
        )

    def _repr_html_(self) -> str:
        return as_html(self._title(), ("variable", "state"), self.assignment.items(), len(self.assignment))

    def _title(self) -> str:
        return f"Explanation of {len(self.assignment)} variables, log10 weight = {round(self.log10_weight, 12) + 0:.6g}"
