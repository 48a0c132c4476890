"""A discrete graphical model: named variables and the factors over them."""

from array import array
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

from joininfer import _native
from joininfer.arrays import Floats, Vector, as_vector, np
from joininfer.errors import InputError, listed, quoted
from joininfer.model.causes import Causes
from joininfer.model.declarations import check_total_states, checked_states
from joininfer.model.directed import check_directed
from joininfer.model.display import MAX_ITEMS, as_html, as_lines, picture_of
from joininfer.model.factors import AnyFactor, Factor, SparseFactor, axes_of, dense_table, first_repeat, trusted_factor
from joininfer.model.graph import FactorGraph, FlatTables, PlainTable, Scope
from joininfer.model.keys import ByName
from joininfer.model.noisy import NoisyMax, NoisyOr, causes_of, check_present, noisy_factor
from joininfer.model.observations import Labelled, read_observations
from joininfer.model.rows import ROW_TOLERANCE, Checked, RowChecker

if TYPE_CHECKING:
    import pandas

Evidence = Labelled


class Shared:
    """What a model has in common with those that differ from it only in their tables. No copy or pickle has it."""

    def __init__(self, variables: Mapping[str, tuple[str, ...]]) -> None:
        self.variables = list(variables.items())  # by position
        self.plans: Any = None  # for an engine to keep


class Model:
    """A discrete graphical model: the product of its factors, which need not be normalised. It never changes.

    For a Bayesian network, `bayesian_network` is easier, and checks the tables.

    Args:
        variables: {name: the names of its states}, or {name: their number} for the states "0", "1" and so on.
        factors: any number of Factor, SparseFactor, NoisyOr and NoisyMax over these variables.

    Raises:
        InputError: a name is unknown or repeated, or a table does not have the shape of its variables.
        LimitError: the variables have more states than the limit.

    Example:
        >>> coin = joininfer.Model({"side": ["heads", "tails"]}, [joininfer.Factor(["side"], [1, 3])])
        >>> round(joininfer.solve(coin).marginals["side"]["tails"], 2)
        0.75
    """

    # What its file or library says of it: whether it is a Bayesian network; which variables have no table yet; and
    # whether some rows are all zeros because their parents' states cannot occur.
    _is_bayesian = False
    _without_tables: tuple[str, ...] = ()
    _has_zero_rows = False

    def __init__(self, variables: Mapping[str, int | Sequence[str]], factors: Iterable[AnyFactor]) -> None:
        if not isinstance(variables, Mapping):
            raise InputError("variables must map each name to its states, or to their number")
        self._variables: dict[str, tuple[str, ...]] = ByName() if _has_other_keys(variables) else {}
        total = 0
        for name, states in variables.items():
            self._variables[str(name)] = checked_states(name, states)
            total += len(self._variables[str(name)])
            check_total_states(total)
        if len(self._variables) < len(variables):
            raise InputError(f"variable {quoted(first_repeat(map(str, variables)))} is declared twice")
        if not isinstance(factors, Iterable):
            raise InputError("factors must be a list of Factor or SparseFactor")
        self._factors = tuple([_in_order(factor, self._variables) for factor in factors])
        tables: list[PlainTable | Causes] = []
        # All that the rest of the library needs of a model beside its names.
        self._graph = _new_graph(self._variables, [], tables)
        for factor in self._factors:
            tables.append(_add_factor(self._graph, factor))

    @cached_property
    def _factors(self) -> tuple[AnyFactor, ...]:
        """A model from a file has only flat tables, and makes its factors on first use."""
        names = list(self._variables)
        tables = cast("Sequence[Floats]", self._graph.tables)
        return tuple([trusted_factor([names[v] for v in s], table) for s, table in zip(self._graph.scopes, tables)])

    @cached_property
    def _shared(self) -> Shared:
        return Shared(self._variables)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_shared"}

    @property
    def variables(self) -> Mapping[str, tuple[str, ...]]:
        """State names by variable, in the model's order."""
        return MappingProxyType(self._variables)

    @property
    def factors(self) -> tuple[AnyFactor, ...]:
        return self._factors

    def __repr__(self) -> str:
        return as_lines(self._title(), self._variables.items(), len(self._variables))

    def _repr_html_(self) -> str:
        scopes: dict[str, list[str]] = {name: [] for name in self._variables}
        for factor in self._factors:
            for name in factor.scope[-1:] if self._is_bayesian else factor.scope:
                scopes[name] += [other for other in factor.scope if other != name]
        rows = (
            (name, listed(states, MAX_ITEMS), listed(list(dict.fromkeys(scopes[name])), MAX_ITEMS))
            for name, states in self._variables.items()
        )
        header = ("variable", "states", "parents" if self._is_bayesian else "neighbours")
        return picture_of(self) + as_html(self._title(), header, rows, len(self._variables))

    def _title(self) -> str:
        return f"Model with {len(self._variables)} variables and {len(self._graph.scopes)} factors"

    def observe(self, evidence: Evidence) -> "Model":
        """Fixes some variables at their observed states, and removes them.

        Args:
            evidence: {variable: state}, or one row of a table, in which NaN and None are unobserved.

        Returns:
            A Model of the other variables, whose Z is the weight of the evidence. A factor that is left with no
            variable stays, as a constant.

        Raises:
            InputError: a name or state is unknown.

        Example:
            >>> list(joininfer.load("docs/garden.bif").observe({"lawn": "soaked"}).variables)
            ['season', 'rain', 'sprinkler']
        """
        check_has_tables(self)
        observed = observed_indices(self, evidence)
        if not observed:
            return self
        from joininfer.model.restriction import restricted

        return Model(
            dict_type(self)((name, states) for name, states in self._variables.items() if name not in observed),
            (part for factor in self._factors for part in restricted(factor, observed)),
        )

    def table(self, factor: AnyFactor | str) -> Floats:
        """The full table of a factor, however it is stored.

        Args:
            factor: one of `factors`, another factor over this model's variables, or in a Bayesian network the name of
                a variable.

        Returns:
            A numpy array with an axis for each variable of the factor's scope.

        Raises:
            InputError: there is no such variable, or the model is no Bayesian network.
            LimitError: the table is over the limit on dense tables.

        Example:
            >>> model = joininfer.load("docs/garden.bif")
            >>> model.table(model.factors[1]).tolist()
            [[0.9, 0.1], [0.3, 0.7]]
        """
        if isinstance(factor, Factor):
            return factor.table
        if isinstance(factor, SparseFactor):
            return dense_table([len(self._variables[name]) for name in factor.scope], (factor.states, factor.values))
        return self._graph.dense(self._place_of(factor))

    def parents(self, name: str) -> tuple[str, ...]:
        """The parents of a variable in a Bayesian network.

        Args:
            name: the variable.

        Returns:
            Their names, in the order of its table's axes.

        Raises:
            InputError: there is no such variable, or the model is no Bayesian network.

        Example:
            >>> joininfer.load("docs/garden.bif").parents("lawn")
            ('rain', 'sprinkler')
        """
        return tuple(self._family(name))[:-1]

    def cpt(self, name: str) -> "pandas.DataFrame":
        """The conditional probability table of a variable in a Bayesian network.

        Args:
            name: the variable.

        Returns:
            A DataFrame, which is a copy, with a row for each state of the parents and a column for each of its own.

        Raises:
            InputError: there is no such variable, or the model is no Bayesian network.
            LimitError: the table is over the limit on dense tables.

        Example:
            >>> joininfer.load("docs/garden.bif").cpt("rain").loc["wet"].to_dict()
            {'no': 0.3, 'yes': 0.7}
        """
        from joininfer.model.conditional import as_frame

        return as_frame(self._family(name), self.table(name))

    def with_cpt(self, name: str, table: Any) -> "Model":
        """A Bayesian network like this one, but with another table for one variable.

        Args:
            name: the variable.
            table: as `cpt` gives it, or in any form that `bayesian_network` takes. Labels are matched.

        Returns:
            The new Model. This one is not changed.

        Raises:
            InputError: there is no such variable, the model is no Bayesian network, or the table has the wrong shape,
                an unknown label or a row that does not sum to 1.

        Example:
            >>> wetter = joininfer.load("docs/garden.bif").with_cpt("season", {"wet": 0.9, "dry": 0.1})
            >>> round(joininfer.solve(wetter).marginals["rain"]["yes"], 2)
            0.64
        """
        from joininfer.model.conditional import as_table

        place = self._place_of(name)
        family = self._family(name)
        if isinstance(table, Factor | SparseFactor):
            check_scope(table, tuple(family))
        elif place in self._graph.noisy:
            table = trusted_factor(tuple(family), as_table(family, table, self._variables))
        else:
            table = as_vector(as_table(family, table, self._variables))
        model = _with_tables(self, {place: table})
        # Most tables need no rule, and setting one up would take as long as all else.
        is_plain = isinstance(table, array) and not _native.off_rows(table, len(family[str(name)]), ROW_TOLERANCE)
        checked = Checked({}, (), False) if is_plain else RowChecker(self._variables, model._graph).check([place])
        model = _with_tables(model, checked.rescaled)
        if model._graph.scopes is self._graph.scopes or model._graph.scopes == self._graph.scopes:
            model._shared = self._shared
        others = tuple(each for each in self._without_tables if each != str(name))
        declare_bayesian(model, others + checked.without_tables, self._has_zero_rows or checked.has_zero_rows)
        if model._has_zero_rows:
            RowChecker(self._variables, model._graph).check_zero_rows({})
        return model

    @cached_property
    def _tables_by_child(self) -> list[tuple[int, tuple[str, ...]]]:
        """For each variable, the place and the scope of its table."""
        graph = self._graph
        check_directed(graph, self._is_bayesian, "a variable's table")
        names = list(self._variables)
        places = sorted(range(len(names)), key=lambda place: graph.scopes[place][-1])
        return [(place, tuple([names[v] for v in graph.scopes[place]])) for place in places]

    def _place_of(self, name: object) -> int:
        return self._tables_by_child[self._graph.position(name)][0]

    def _family(self, name: object) -> dict[str, tuple[str, ...]]:
        return {each: self._variables[each] for each in self._tables_by_child[self._graph.position(name)][1]}


# What the rest of the library shares of a model. As functions, they stay out of the interface that users see.


def graph_of(model: Model) -> FactorGraph:
    """The model by positions, as the engines take it."""
    return model._graph


def shared_by(model: Model) -> Shared:
    return model._shared


def is_declared_bayesian(model: Model) -> bool:
    """Whether its source, such as a BIF file, says that it is a Bayesian network."""
    return model._is_bayesian


def declare_bayesian(model: Model, without_tables: tuple[str, ...] = (), has_zero_rows: bool = False) -> None:
    """For a model that nobody else has yet."""
    model._is_bayesian = True
    model._without_tables = without_tables
    model._has_zero_rows = has_zero_rows


def check_bayesian(model: Model, purpose: str) -> None:
    check_directed(model._graph, model._is_bayesian, purpose)


def check_scope(factor: AnyFactor, scope: tuple[str, ...]) -> None:
    """Of a factor that is given as a variable's table. Its parents may be in another order."""
    if factor.scope[-1:] != scope[-1:] or set(factor.scope) != set(scope):
        raise InputError(f"the table of {quoted(scope[-1])} must be over {quoted(scope)}, not {quoted(factor.scope)}")


def with_checked_rows(
    model: Model,
    where: Callable[[int], str] | None = None,
    can_normalize: bool = True,
    counts_are_weights: bool = False,
) -> Model:
    """Declares a new model a Bayesian network, by the rule of `rows.py`. `where` names the origin of a factor."""
    checked = RowChecker(model._variables, model._graph, where, can_normalize).check(None, counts_are_weights)
    model = _with_tables(model, checked.rescaled)
    declare_bayesian(model, checked.without_tables, checked.has_zero_rows)
    if checked.has_zero_rows:
        RowChecker(model._variables, model._graph, where, can_normalize).check_zero_rows({})
    return model


def normalized(model: Model) -> Model:
    """Declares a new model a Bayesian network, with every row rescaled."""
    model = _with_tables(model, RowChecker(model._variables, model._graph).normalized())
    declare_bayesian(model)
    return model


def has_zero_rows(model: Model) -> bool:
    return model._has_zero_rows


def check_has_tables(model: Model) -> None:
    if model._without_tables:
        raise InputError(
            f"variable {listed(list(map(quoted, model._without_tables)), 5)} has no table yet, or one of only zeros. "
            "Learn it from cases with fit, or have it made uniform with --normalize (in Python, normalize=True)"
        )


def dict_type(model: Model) -> type[dict[str, Any]]:
    """For results by name: one that also takes the original names, if the model was given any that are no text."""
    return type(model._variables)


def observed_indices(model: Model, evidence: Evidence, what: str = "evidence") -> dict[str, int]:
    """The index of each observed state."""
    return read_observations(model._variables, model._graph, evidence, what)


def flat_model(
    variables: dict[str, tuple[str, ...]], scopes: list[Scope], tables: Sequence[Vector | AnyFactor]
) -> Model:
    """A model of variables and tables that a reader has already checked. If all tables are flat, it needs no numpy."""
    sizes = list(map(len, variables.values()))
    if set(map(type, tables)) <= {array}:
        model = object.__new__(Model)
        model._variables = variables
        model._graph = _new_graph(variables, scopes, FlatTables(sizes, scopes, cast("list[Vector]", tables)))
        return model
    names = list(variables)
    factors = (
        table
        if isinstance(table, Factor | SparseFactor)
        else trusted_factor([names[v] for v in scope], np.reshape(table, [sizes[v] for v in scope]))
        for scope, table in zip(scopes, tables)
    )
    return Model(variables, factors)


def _with_tables(model: Model, changed: Mapping[int, Vector | AnyFactor]) -> Model:
    """Other tables at some places. A flat one holds what the graph's `rows` gives: for a gate, its small tables."""
    if not changed:
        return model
    graph = model._graph
    flats = {place: table for place, table in changed.items() if isinstance(table, array)}
    if len(flats) == len(changed) and isinstance(graph.tables, FlatTables):
        # All else is shared, so that a change takes no longer in a large network.
        new = object.__new__(Model)
        vars(new).update(vars(model))
        vars(new).pop("_factors", None)
        new._graph = graph._replace(tables=graph.tables.replaced(flats))
        return new
    factors = list(model.factors)
    for place, table in changed.items():
        factors[place] = _with_rows(graph, place, factors[place], table) if isinstance(table, array) else table
    return Model(model._variables, factors)


def _with_rows(graph: FactorGraph, place: int, factor: AnyFactor, flat: Vector) -> AnyFactor:
    shape = [graph.sizes[v] for v in graph.scopes[place]]
    if isinstance(factor, NoisyMax):
        return noisy_factor(factor.scope, causes_of(factor).with_rows(np.reshape(flat, (-1, shape[-1]))), type(factor))
    return trusted_factor(factor.scope, np.reshape(flat, shape))


def _has_other_keys(variables: Mapping[Any, Any]) -> bool:
    """Whether any name of a variable or a state is no text, or was none in the model that these are taken from."""
    if isinstance(variables, MappingProxyType):
        variables = variables.copy()
    first_states = (
        state for states in variables.values() if isinstance(states, Collection) for state in islice(states, 1)
    )
    return isinstance(variables, ByName) or not all(isinstance(key, str) for key in chain(variables, first_states))


def _new_graph(
    variables: Mapping[str, Sequence[str]], scopes: list[Scope], tables: Sequence[PlainTable | Causes]
) -> FactorGraph:
    sizes = list(map(len, variables.values()))
    return FactorGraph(dict(zip(variables, range(len(sizes)))), sizes, [0, *accumulate(sizes)], scopes, tables, {})


def _in_order(factor: AnyFactor, variables: Mapping[str, tuple[str, ...]]) -> AnyFactor:
    """A table that came with labels is put in the order of the states."""
    if isinstance(factor, NoisyOr):
        check_present(factor, variables)
    if not (isinstance(factor, Factor) and axes_of(factor)):
        return factor
    from joininfer.model.labels import aligned

    return aligned(factor, variables)


def _add_factor(graph: FactorGraph, factor: AnyFactor) -> PlainTable | Causes:
    """Checks a factor against the variables, adds its scope to the graph, and returns its table."""
    if not isinstance(factor, Factor | SparseFactor):
        raise InputError(f"a factor must be a Factor or a SparseFactor, not {type(factor).__name__}")
    scope = tuple([graph.position(name) for name in factor.scope])
    shape = tuple([graph.sizes[v] for v in scope])
    graph.scopes.append(scope)
    if isinstance(factor, SparseFactor):
        if ((factor.states < 0) | (factor.states >= shape)).any():
            raise InputError(f"the factor over {quoted(factor.scope)} lists a state out of range")
        return factor.states, factor.values
    table = causes_of(factor) if isinstance(factor, NoisyMax) else factor.table
    if table.shape != shape:
        raise InputError(f"the table over {quoted(factor.scope)} has shape {table.shape}; expected {shape}")
    if isinstance(factor, NoisyMax):
        graph.noisy[len(graph.scopes) - 1] = causes_of(factor)
    return table


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        raise InputError(f"expected a Model, as joininfer.load returns, not {type(model).__name__}")
    return model
