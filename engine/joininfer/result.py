"""The answer to a query."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from joininfer.arrays import np
from joininfer.display import as_html, as_lines
from joininfer.engine import Posterior
from joininfer.errors import InputError
from joininfer.factors import AnyFactor, Factor, SparseFactor, checked_scope, nonzero_entries
from joininfer.limits import check_dense
from joininfer.query import Query

if TYPE_CHECKING:
    import pandas

    from joininfer.solver import Solver


class SolvedBag(NamedTuple):
    variables: tuple[str, ...]
    strategy: str


class Result:
    """A posterior. Everything keeps the model's order, and observed variables are included."""

    def __init__(self, solver: "Solver", query: Query, posterior: Posterior) -> None:
        self._solver, self._model, self._query, self._posterior = solver, solver._model, query, posterior

    @property
    def log10_z(self) -> float:
        """log10 of the total weight that agrees with the evidence: its probability, in a Bayesian network."""
        return float(self._posterior.log_z) / math.log(10) + 0.0

    @cached_property
    def marginals(self) -> dict[str, dict[str, float]]:
        """The probability of each state, by variable: of those that were asked for."""
        variables, wanted = list(self._model.variables.items()), self._query.wanted
        probabilities, offsets = self._posterior.marginals.tolist(), self._model._graph.offsets
        return {
            variables[v][0]: dict(zip(variables[v][1], probabilities[offsets[v] : offsets[v + 1]]))
            for v in (range(len(variables)) if wanted is None else wanted)
        }

    @property
    def bags(self) -> list[SolvedBag]:
        """The bags of the paper's decomposition and the strategy that each used. Empty for `auto`."""
        names = list(self._model.variables)
        return [SolvedBag(tuple(names[v] for v in bag), strategy) for bag, strategy in self._posterior.bags]

    def joint(self, variables: Sequence[str]) -> Factor:
        """The joint marginal of any variables, one axis each. It takes a further solve."""
        names = checked_scope(variables)
        if not names:
            raise InputError("a joint marginal needs at least one variable")
        scope = tuple(self._model._graph.position(name) for name in names)
        shape = [self._model._graph.sizes[v] for v in scope]
        check_dense(math.prod(shape) * (len(shape) + 1), len(shape), "the list of these variables' joint states")
        rows = np.argwhere(np.ones(shape, bool))
        return Factor(names, self._solver._engine.probabilities(self._query, [(scope, rows)])[0].reshape(shape))

    def factor_marginals(self) -> list[AnyFactor]:
        """The joint marginal of each factor's variables, in that factor's form. It takes a further solve."""
        factors = self._model.factors
        self._model._graph.check_expandable()
        entries = [(scope, nonzero_entries(factor)[0]) for scope, factor in zip(self._model._graph.scopes, factors)]
        marginals: list[AnyFactor] = []
        probabilities = self._solver._engine.probabilities(self._query, entries)
        for factor, (_, rows), values in zip(factors, entries, probabilities):
            listed = SparseFactor(factor.scope, rows, values)
            marginals.append(Factor(factor.scope, self._model.table(listed)) if isinstance(factor, Factor) else listed)
        return marginals

    def to_frame(self) -> "pandas.DataFrame":
        """One row per state, with the columns variable, state and probability."""
        import pandas

        rows = [(name, *entry) for name, marginal in self.marginals.items() for entry in marginal.items()]
        return pandas.DataFrame(rows, columns=["variable", "state", "probability"])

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
        return as_html(
            self._title(), ("variable", "state", "probability"), rows, sum(map(len, self.marginals.values()))
        )

    def _title(self) -> str:
        return f"Result for {len(self.marginals)} variables, log10 Z = {round(self.log10_z, 12) + 0:.6g}"

    def _note(self, name: str) -> str:
        v = self._model._graph.position(name)
        return " (set)" if v in self._query.intervened else " (observed)" if v in self._query.observed else ""
