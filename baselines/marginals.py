"""A network's marginals under the model's own names, from the most precise run that counts."""

from collections.abc import Iterator, Mapping
from typing import Any

from baselines.record import Record

COLUMNS = ("network", "variable", "state", "probability")


def best_engine(records: Mapping[str, Record]) -> str | None:
    return min(records, key=lambda engine: (records[engine]["rounding"], engine != "auto"), default=None)


def marginal_rows(record: Record, notes: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """With the variables and states that preparing removed: those are certain or impossible."""
    flat = iter(record["marginals"])
    solved = {name: dict(zip(states, flat)) for name, states in notes["variables"].items()}
    for name, states in notes["original_variables"].items():
        marginal = solved.get(name) or {notes["certain"][name]: 1.0}
        for state in states:
            yield dict(zip(COLUMNS, (record["network"], name, state, marginal.get(state, 0.0))))
