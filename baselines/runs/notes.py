"""What preparing a network found out about it. `datasets/store.py` writes this beside the model."""

from typing import Any, TypedDict


class PreparedNotes(TypedDict, total=False):
    """They have a `stem` if the network was prepared, and an `error` if it could not be."""

    stem: str  # the name of the model's file, and of the folder of its records
    variables: dict[str, list[str]]  # with their states, as the engines get them
    original_variables: dict[str, list[str]]
    certain: dict[str, str]  # the state of each variable that was removed
    observed: int
    log10_constant: float  # of the factors that were left without variables
    log10_assignments: float
    measures: dict[str, Any]
    published: list[float]  # all marginals in a row
    query: list[str]  # the variables of its query file, if it has one
    query_error: str
    warnings: list[str]
    error: str
    is_over_limit: bool  # the error is a time limit
    is_transient: bool  # the error is a crash, so the next call tries again
