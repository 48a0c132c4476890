"""A DataFrame of cases in, and a DataFrame out. pandas is imported on use."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from joininfer.arrays import Flags, Ints, States, np
from joininfer.engine import Answers
from joininfer.errors import ImpossibleEvidenceError, InputError, listed, quoted, warn
from joininfer.explanation import Explanation
from joininfer.factors import first_repeat
from joininfer.formats.cases import other_columns, with_near_miss
from joininfer.labels import as_state
from joininfer.model import Model

if TYPE_CHECKING:
    import pandas

Evidence = dict[str, str]
_READ_AS_MISSING = frozenset(("None", "NA", "N/A", "n/a", "null", "NULL", "nan", "NaN"))


def marginals(
    model: Model, cases: Any, wanted: Sequence[int] | None, infer: Callable[[Ints], Iterable[Answers]]
) -> Any:
    """A column for each (variable, state). With no variable wanted, the one column is log10_z."""
    import pandas

    variables, offsets = _variables(model, wanted), model._graph.offsets
    places = [place for v in map(model._graph.position, variables) for place in range(offsets[v], offsets[v + 1])]
    observed = _observed(model, cases)
    order, repeats = _distinct(observed)
    table, is_impossible, done = np.empty((len(order), len(places) or 1)), np.zeros(len(order), bool), 0
    for log_z, found in infer(observed[order]):
        rows = slice(done, done := done + len(log_z))
        table[rows] = found.take(places, axis=1) if places else log_z[:, None] / math.log(10) + 0.0
        is_impossible[rows] = log_z == -math.inf
    table[is_impossible] = np.nan
    _warn_of_impossible(cases, is_impossible[repeats])
    names = [name for name in variables for _ in model.variables[name]]
    states = [state for name in variables for state in model.variables[name]]
    header = pandas.MultiIndex.from_arrays([names, states], names=["variable", "state"]) if places else ["log10_z"]
    return pandas.DataFrame(table[repeats], cases.index, header, copy=False)


def completions(
    model: Model, cases: Any, wanted: Sequence[int] | None, top: int, explain: Callable[[Evidence], Explanation]
) -> Any:
    """A column for each variable. With `top` over one, the index gains the level `rank`."""
    import pandas

    observed, variables = _observed(model, cases), list(model.variables.items())
    order, repeats = _distinct(observed)
    answers: list[list[Evidence]] = []
    for states in observed[order].tolist():
        evidence = {name: names[state] for (name, names), state in zip(variables, states) if state >= 0}
        try:
            answers.append([found.assignment for found in explain(evidence).top])
        except ImpossibleEvidenceError:
            answers.append([])
    _warn_of_impossible(cases, np.array([not found for found in answers], bool)[repeats])
    ranked: list[list[Evidence]] = [answers[kind] or [{}] for kind in repeats.tolist()]
    rows = [(case, rank, row) for case, found in enumerate(ranked) for rank, row in enumerate(found, 1)]
    index = cases.index.take([case for case, _, _ in rows])
    frame = pandas.DataFrame([row for _, _, row in rows], index, _variables(model, wanted))
    return frame.set_index(pandas.Index([r for _, r, _ in rows], name="rank"), append=True) if top > 1 else frame


def samples(model: Model, count: int, batches: Iterable[States]) -> "pandas.DataFrame":
    """Categorical columns, which take a byte for most cells."""
    import pandas

    codes, done = [np.empty(count, code_type(len(states))) for states in model.variables.values()], 0
    for batch in batches:
        for column, states in zip(codes, batch):
            column[done : done + len(states)] = states
        done += batch.shape[1]
    types = {states: pandas.CategoricalDtype(list(states)) for states in set(model.variables.values())}
    columns = {
        name: pandas.Categorical.from_codes(column, dtype=types[states], validate=False)
        for (name, states), column in zip(model.variables.items(), codes)
    }
    return pandas.DataFrame(columns, pandas.RangeIndex(count), copy=False)


def code_type(states: int) -> np.dtype[Any]:
    return np.min_scalar_type(-states - 1)


def _variables(model: Model, wanted: Sequence[int] | None) -> list[str]:
    names = list(model.variables)
    return names if wanted is None else [names[v] for v in wanted]


def _distinct(observed: Ints) -> tuple[Ints, Ints]:
    """Equal cases are answered once. These are the first of each kind, and for every case its kind."""
    kinds: dict[bytes, int] = {}
    repeats = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in observed], np.int64)
    return np.unique(repeats, return_index=True)[1], repeats


def _warn_of_impossible(cases: Any, is_impossible: Flags) -> None:
    if is_impossible.any():
        labels = [quoted(label) for label in cases.index[is_impossible]]
        warn(f"the evidence has probability zero in row {listed(labels)}, so the answer there is NaN")


def _may_have_lost(column: Any, states: frozenset[str]) -> bool:
    return bool(column.isna().any()) and not column.isin(list(states)).any()


def _observed(model: Model, cases: Any) -> Ints:
    """A row for each case, with the state of each variable or -1. All rows are checked before any is solved."""
    header = list(map(str, cases.columns))
    if (repeat := first_repeat(name for name in header if name in model.variables)) is not None:
        raise InputError(f"the cases have the column {quoted(repeat)} twice")
    if others := [with_near_miss(name, list(model.variables)) for name in other_columns(model, header)]:
        if not model.variables.keys() & header:
            raise InputError(f"no column of the cases is a variable of the model: {listed(others)}")
        warn(f"these columns of the cases are no variables, and are ignored: {listed(others)}")
    observed = np.full((len(cases), len(model.variables)), -1)
    for name, (_, column) in zip(header, cases.items()):
        if not (states := model.variables.get(name)):
            continue
        if (lost := _READ_AS_MISSING.intersection(states)) and _may_have_lost(column, lost):
            warn(
                f"{quoted(name)} has missing cells and the state {quoted(min(lost))}, which read_csv turns into NaN "
                'unless it is given keep_default_na=False, na_values=[""]; they are read as unobserved'
            )
        observed[:, model._graph.position(name)] = _states(model, name, column)
    return observed


def _states(model: Model, name: str, column: Any) -> Ints:
    """Each different cell is read once."""
    from pandas.api.types import infer_dtype

    if column.dtype == object and infer_dtype(column) != "string":
        # True, 1 and 1.0 are equal, and yet may name different states.
        codes, cells = np.arange(len(column)), column
    else:
        codes, cells = column.array.factorize()
    states, indices = model.variables[name], []
    for code, cell in enumerate(cells.tolist()):
        try:
            state = (
                (cell if cell or cell in states else None)
                if isinstance(cell, str)
                else as_state(name, cell, states, True)
            )
            indices.append(-1 if state is None else model._state(name, state))
        except InputError as error:
            raise InputError(f"row {quoted(column.index.tolist()[(codes == code).argmax()])}: {error}") from None
    # A missing cell has the code -1.
    return np.array([*indices, -1], np.int64).take(np.asarray(codes, np.int64))
