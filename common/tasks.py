"""The questions that an engine can be asked, under their names in the config and in the results."""

from typing import NamedTuple


class Task(NamedTuple):
    """`uai_names` head its answer in a result file of the UAI competitions; the first is today's.

    The answer to one that `is_optimum` is an assignment. `column` of runs.csv has its value, if that is a number.
    """

    title: str
    error_title: str
    uai_names: tuple[str, ...]
    column: str | None = None
    is_optimum: bool = False


MAR, PR, MPE, MMAP = "mar", "pr", "mpe", "mmap"
# The competitions' score for an exact or a best answer, in every task.
FULL_SCORE = 100.0
_GAP = "gap to the best known log10 weight"
TASKS = {
    MAR: Task("All marginals", "mean Hellinger distance", ("MAR",)),
    PR: Task("log10 Z", "error of log10 Z", ("PR",), "log10_z"),
    MPE: Task("Most probable explanation", _GAP, ("MPE", "MAP"), "log10_weight", is_optimum=True),
    MMAP: Task("Marginal MAP", _GAP, ("MMAP",), "log10_weight", is_optimum=True),
}
OPTIMA = tuple(name for name, task in TASKS.items() if task.is_optimum)
