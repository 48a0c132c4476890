"""A DataFrame of cases in, and a DataFrame out. pandas is imported on use."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from joininfer.assignments import States
from joininfer.errors import ImpossibleEvidenceError, InputError, listed, quoted, warn
from joininfer.explanation import Explanation
from joininfer.factors import first_repeat
from joininfer.formats.cases import other_columns, with_near_miss
from joininfer.labels import as_state
from joininfer.model import Model
from joininfer.result import Result

if TYPE_CHECKING:
    import pandas

Answer = TypeVar("Answer")
Evidence = dict[str, str]
_READ_AS_MISSING = frozenset(("None", "NA", "N/A", "n/a", "null", "NULL", "nan", "NaN"))


def marginals(model: Model, cases: Any, wanted: Sequence[int] | None, solve: Callable[[Evidence], Result]) -> Any:
    """A column for each (variable, state). With no variable wanted, the one column is log10_z."""
    import pandas

    variables = _variables(model, wanted)
    columns = [(name, state) for name in variables for state in model.variables[name]]
    places = [
        model._graph.offsets[model._graph.position(n)] + s for n in variables for s in range(len(model.variables[n]))
    ]

    def row(evidence: Evidence) -> Any:
        result = solve(evidence)
        return result._posterior.marginals[places] if columns else [result.log10_z]

    table = np.full((len(cases), len(columns) or 1), np.nan)
    for position, found in enumerate(_answers(model, cases, row)):
        table[position] = np.nan if found is None else found
    header = pandas.MultiIndex.from_tuples(columns, names=["variable", "state"]) if columns else ["log10_z"]
    return pandas.DataFrame(table, cases.index, header)


def completions(
    model: Model, cases: Any, wanted: Sequence[int] | None, top: int, explain: Callable[[Evidence], Explanation]
) -> Any:
    """A column for each variable. With `top` over one, the index gains the level `rank`."""
    import pandas

    answers = _answers(model, cases, lambda evidence: [e.assignment for e in explain(evidence).top])
    rows = [(case, rank, row) for case, found in enumerate(answers) for rank, row in enumerate(found or [{}], 1)]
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


def _answers(model: Model, cases: Any, answer: Callable[[Evidence], Answer]) -> list[Answer | None]:
    """Equal cases are answered once. One of probability zero gets None, and loses no other."""
    known: dict[tuple[tuple[str, str], ...], Answer | None] = {}
    keys = [tuple(evidence.items()) for evidence in _evidence(model, cases)]
    for key in dict.fromkeys(keys):
        try:
            known[key] = answer(dict(key))
        except ImpossibleEvidenceError:
            known[key] = None
    if impossible := [quoted(label) for label, key in zip(cases.index, keys) if known[key] is None]:
        warn(f"the evidence has probability zero in row {listed(impossible)}, so the answer there is NaN")
    return [known[key] for key in keys]


def _may_have_lost(column: Any, states: frozenset[str]) -> bool:
    return bool(column.isna().any()) and not column.isin(list(states)).any()


def _evidence(model: Model, cases: Any) -> list[Evidence]:
    """All rows are checked before any is solved."""
    header = list(map(str, cases.columns))
    if (repeat := first_repeat(name for name in header if name in model.variables)) is not None:
        raise InputError(f"the cases have the column {quoted(repeat)} twice")
    if others := [with_near_miss(name, list(model.variables)) for name in other_columns(model, header)]:
        if not model.variables.keys() & header:
            raise InputError(f"no column of the cases is a variable of the model: {listed(others)}")
        warn(f"these columns of the cases are no variables, and are ignored: {listed(others)}")
    rows: list[Evidence] = [{} for _ in range(len(cases))]
    for position, name in enumerate(header):
        states = model.variables.get(name, ())
        if (lost := _READ_AS_MISSING.intersection(states)) and _may_have_lost(cases.iloc[:, position], lost):
            warn(
                f"{quoted(name)} has missing cells and the state {quoted(min(lost))}, which read_csv turns into NaN "
                'unless it is given keep_default_na=False, na_values=[""]; they are read as unobserved'
            )
        for label, row, cell in zip(cases.index, rows, cases.iloc[:, position].tolist() if states else ()):
            if isinstance(cell, str) and not cell and cell not in states:
                continue
            try:
                if (state := cell if isinstance(cell, str) else as_state(name, cell, states, True)) is not None:
                    row[name] = states[model._state(name, state)]
            except InputError as error:
                raise InputError(f"row {quoted(label)}: {error}") from None
    return rows
