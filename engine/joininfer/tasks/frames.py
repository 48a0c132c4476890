"""Answers as DataFrames: to a DataFrame of cases, and of samples. pandas is imported on use."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from joininfer.arrays import Flags, Ints, States, np
from joininfer.budget import Deadline
from joininfer.errors import ImpossibleEvidenceError, LimitError, listed, quoted, warn
from joininfer.formats.evidence.frames import cases_in_frame
from joininfer.limits import format_bytes
from joininfer.model.frames import as_pandas
from joininfer.model.model import Model
from joininfer.model.query import Query
from joininfer.tasks.backend import Backend
from joininfer.tasks.best import Explanation, find_best
from joininfer.tasks.cases import posterior_batches, with_case

if TYPE_CHECKING:
    import pandas

Assignment = dict[str, str]


def marginals_frame(backend: Backend, query: Query, frame: Any) -> "pandas.DataFrame":
    """A column for each (variable, state). With no variable wanted, the one column is log10_z."""
    import pandas

    model = backend.model
    variables = _wanted_names(model, query.wanted)
    places = _places(backend, variables)
    frame = as_pandas(frame)
    distinct, distinct_of_row = _distinct(cases_in_frame(model, frame))
    table = np.empty((len(distinct), len(places) or 1))
    is_impossible = np.zeros(len(distinct), bool)
    done = 0
    for batch in posterior_batches(backend, query, distinct):
        rows = slice(done, done + len(batch.log_z))
        table[rows] = batch.marginals.take(places, axis=1) if places else batch.log_z[:, None] / math.log(10) + 0.0
        is_impossible[rows] = batch.log_z == -math.inf
        done = rows.stop
    table[is_impossible] = np.nan
    _warn_of_impossible(frame, is_impossible[distinct_of_row])
    header = marginals_header(model, variables) if places else ["log10_z"]
    return pandas.DataFrame(table[distinct_of_row], frame.index, header, copy=False)


def timed_marginals_frame(backend: Backend, query: Query, frame: Any, deadline: Deadline) -> "pandas.DataFrame":
    """The columns of the marginals, and then log10_z, log10_lower, log10_upper and exact."""
    import pandas

    from joininfer.tasks.timed_cases import exact_batches, remaining_results

    variables = _wanted_names(backend.model, query.wanted)
    places = _places(backend, variables)
    frame = as_pandas(frame)
    distinct, distinct_of_row = _distinct(cases_in_frame(backend.model, frame))
    added = ["log10_z", "log10_lower", "log10_upper"]
    table = np.full((len(distinct), len(places) + len(added)), -math.inf)
    is_exact = np.ones(len(distinct), bool)
    done = 0
    for batch in exact_batches(backend, query, distinct, deadline):
        rows = slice(done, done + len(batch.log_z))
        table[rows, : len(places)] = batch.marginals.take(places, axis=1)
        table[rows, len(places) :] = batch.log_z[:, None] / math.log(10) + 0.0
        done = rows.stop
    for row, result in enumerate(remaining_results(backend, query, distinct, done, deadline), done):
        if result:
            probabilities = [p for marginal in result.marginals.values() for p in marginal.values()]
            table[row] = [*probabilities, result.log10_z, result.log10_lower, result.log10_upper]
            is_exact[row] = result.exact
    is_impossible = table[:, -1] == -math.inf
    table[is_impossible] = np.nan
    _warn_of_impossible(frame, is_impossible[distinct_of_row])
    header = marginals_header(backend.model, variables)
    answers = pandas.DataFrame(table[distinct_of_row], frame.index, copy=False)
    answers["exact"] = is_exact[distinct_of_row]
    added.append("exact")
    columns = pandas.MultiIndex.from_tuples([*header, *((name, "") for name in added)], names=header.names)
    return answers.set_axis(columns if len(header) else added, axis="columns")


def _places(backend: Backend, variables: list[str]) -> list[int]:
    """Of these variables' states, in a vector over all states."""
    offsets = backend.graph.offsets
    return [place for v in map(backend.graph.position, variables) for place in range(offsets[v], offsets[v + 1])]


def marginals_header(model: Model, variables: list[str]) -> "pandas.MultiIndex":
    import pandas

    names = [name for name in variables for _ in model.variables[name]]
    states = [state for name in variables for state in model.variables[name]]
    return pandas.MultiIndex.from_arrays([names, states], names=["variable", "state"])


def completions_frame(
    backend: Backend, query: Query, frame: Any, top: int, deadline: Deadline | None
) -> "pandas.DataFrame":
    """Each case's best assignments, with a column for each variable. With `top` over one, the index gains `rank`."""
    import pandas

    frame = as_pandas(frame)
    distinct, distinct_of_row = _distinct(cases_in_frame(backend.model, frame))
    best = []
    for done, states in enumerate(distinct):
        share = deadline and deadline.for_case(done, len(distinct))
        best.append(_best_of_case(backend, with_case(query, states), top, share))
    _warn_of_impossible(frame, np.array([not found for found in best], bool)[distinct_of_row])
    is_unproved = np.array([bool(found) and not found[0].exact for found in best], bool)[distinct_of_row]
    if is_unproved.any():
        labels = [quoted(label) for label in frame.index[is_unproved]]
        warn(f"the time was up before the assignment was proved best in row {listed(labels)}")
    source_rows = []
    ranks = []
    cells = []
    for row, case in enumerate(distinct_of_row.tolist()):
        # An impossible case keeps one empty row.
        assignments: list[Assignment] = [found.assignment for found in best[case]] or [{}]
        for rank, assignment in enumerate(assignments, 1):
            source_rows.append(row)
            ranks.append(rank)
            cells.append(assignment)
    completions = pandas.DataFrame(cells, frame.index.take(source_rows), _wanted_names(backend.model, query.wanted))
    if deadline:
        log10_uppers = [found[0].log10_upper if found else math.nan for found in best]
        completions.attrs["exact"] = (~is_unproved)[source_rows].tolist()
        completions.attrs["log10_weight"] = [
            weight for case in distinct_of_row for weight in [found.log10_weight for found in best[case]] or [math.nan]
        ]
        completions.attrs["log10_upper"] = [log10_uppers[distinct_of_row[row]] for row in source_rows]
    return completions.set_index(pandas.Index(ranks, name="rank"), append=True) if top > 1 else completions


def samples_frame(backend: Backend, count: int, batches: Iterable[States]) -> "pandas.DataFrame":
    """Categorical columns, which take a byte for most cells."""
    import pandas

    variables = backend.model.variables
    codes = [np.empty(count, _code_type(len(states))) for states in variables.values()]
    done = 0
    for batch in batches:
        for column, states in zip(codes, batch):
            column[done : done + len(states)] = states
        done += batch.shape[1]
    types = {states: pandas.CategoricalDtype(list(states)) for states in set(variables.values())}
    columns = {
        name: pandas.Categorical.from_codes(column, dtype=types[states], validate=False)
        for (name, states), column in zip(variables.items(), codes)
    }
    return pandas.DataFrame(columns, pandas.RangeIndex(count), copy=False)


def check_samples_fit(backend: Backend, count: int) -> None:
    if count * sum(_code_type(size).itemsize for size in backend.graph.sizes) > backend.budget.memory:
        raise LimitError(
            f"so many samples would take more than the memory limit of {format_bytes(backend.budget.memory)}; "
            "the command `joininfer sample` streams any number"
        )


def _code_type(states: int) -> np.dtype[Any]:
    """The smallest signed integers that can number so many states, as pandas wants them."""
    return np.min_scalar_type(-states - 1)


def _best_of_case(backend: Backend, query: Query | None, top: int, deadline: Deadline | None) -> list[Explanation]:
    """Empty if the case has probability zero."""
    try:
        return find_best(backend, query, top, deadline).top if query else []
    except ImpossibleEvidenceError:
        return []


def _wanted_names(model: Model, wanted: Sequence[int] | None) -> list[str]:
    names = list(model.variables)
    return names if wanted is None else [names[v] for v in wanted]


def _distinct(cases: Ints) -> tuple[Ints, Ints]:
    """Equal cases are answered once. Gives the different ones, and for every case its position among them."""
    position_of: dict[bytes, int] = {}
    positions = np.array([position_of.setdefault(case.tobytes(), len(position_of)) for case in cases], np.int64)
    first_rows = np.unique(positions, return_index=True)[1]
    return cases[first_rows], positions


def _warn_of_impossible(frame: Any, is_impossible: Flags) -> None:
    if is_impossible.any():
        labels = [quoted(label) for label in frame.index[is_impossible]]
        warn(f"the evidence has probability zero in row {listed(labels)}, so the answer there is NaN")
