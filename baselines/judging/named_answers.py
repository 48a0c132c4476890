"""An exact answer under the model's own names: the rows of marginals.csv and assignments.csv."""

from collections.abc import Iterator
from typing import Any

from baselines.runs.assignments import named_variables, query_positions
from baselines.runs.notes import PreparedNotes
from baselines.runs.record import Record

MARGINAL_COLUMNS = ("network", "variable", "state", "probability")
ASSIGNMENT_COLUMNS = ("network", "task", "variable", "state")


def marginal_rows(record: Record, notes: PreparedNotes) -> Iterator[dict[str, Any]]:
    """With the variables and states that preparing removed: those are certain or impossible."""
    flat = iter(record["marginals"])
    solved = {name: dict(zip(states, flat)) for name, states in notes["variables"].items()}
    for name, states in notes["original_variables"].items():
        marginal = solved.get(name) or {notes["certain"][name]: 1.0}
        for state in states:
            yield dict(zip(MARGINAL_COLUMNS, (record["network"], name, state, marginal.get(state, 0.0))))


def assignment_rows(record: Record, notes: PreparedNotes) -> Iterator[dict[str, Any]]:
    """With the variables that preparing removed."""
    variables = list(notes["variables"].items())
    query = record["query"]
    chosen = {}
    for position, state in zip(query_positions(query, notes), record["states"]):
        name, labels = variables[position]
        chosen[name] = labels[state]
    if not isinstance(query, int):
        asked = notes["certain"].keys() if query is None else named_variables(query, notes)
        chosen |= {name: label for name, label in notes["certain"].items() if name in asked}
    for name in filter(chosen.__contains__, notes["original_variables"]):
        yield dict(zip(ASSIGNMENT_COLUMNS, (record["network"], record["task"], name, chosen[name])))
