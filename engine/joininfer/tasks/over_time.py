"""The marginals of a process at each of its steps: filtered, or smoothed."""

import math
import os
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

from joininfer import _native
from joininfer.arrays import Floats, Ints, np
from joininfer.auto.temporal.forward_backward import Estimator
from joininfer.auto.temporal.step_tree import ENTRY_BYTES
from joininfer.budget import Budget, Meter, Progress, checked_budget
from joininfer.errors import ImpossibleEvidenceError, InputError, LimitError, quoted, warn
from joininfer.formats.evidence.cases import case_batches
from joininfer.formats.evidence.columns import UNOBSERVED, CaseBatch
from joininfer.formats.evidence.frames import cases_in_frame
from joininfer.formats.evidence.weights import WEIGHT_COLUMNS
from joininfer.limits import format_bytes
from joininfer.model.frames import as_pandas, is_frame
from joininfer.model.model import Model, graph_of
from joininfer.model.query import wanted_positions
from joininfer.model.slices import FIRST, Process, process_of
from joininfer.tasks.frames import marginals_header

if TYPE_CHECKING:
    import pandas

    from joininfer.formats.text.files import PathLike
    from joininfer.model.signatures import Cases


def over_time(
    model: Model,
    steps: "Cases | PathLike",
    *,
    smooth: bool = False,
    variables: Iterable[str] | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    work_limit: float | None = None,
    progress: Progress | None = None,
) -> "pandas.DataFrame":
    """The marginals of a dynamic Bayesian network at each step, exactly, in time linear in the steps.

    Args:
        model: a Bayesian network of two slices. "x0" is x at the first step, and "xt" at each later one. As a parent
            of the later slice, "x0" is x at the step before. A variable with neither suffix never changes.
        steps: a DataFrame, or the path of a file, with a row for each step in order, and a column "x" for each of
            some variables. Any cell may be missing, and an empty row is a step at which nothing was seen.
        smooth: whether each answer is given all steps. Default: it is given the steps up to its own.
        variables: those whose marginals are wanted, without their suffixes. Default: all. With none, the one column
            is log10_z: the log10 probability of the evidence that the answer is given.
        encoding: of the file, such as "cp1252". Default: UTF-8.
        threads: default: the cores, at most 8. It never changes the answer.
        memory_limit: bytes, or a size such as "4G". Default: three quarters of the machine's.
        work_limit: the most arithmetic operations that one step may take. Default: 1e12.
        progress: called now and then, with the stage and None.

    Returns:
        A DataFrame with the index of `steps`, and a column for each (variable, state). If a step is impossible after
        those before it, a warning names it, and the filtered answers are NaN from there on.

    Raises:
        InputError: the model is no network of two slices, or a cell or an option is malformed.
        ImpossibleEvidenceError: a step is impossible, so nothing can be smoothed. The message names it.
        LimitError: a step, or the answer, is over the memory limit or the work limit.

    Example:
        >>> import pandas
        >>> steps = pandas.DataFrame({"noise": ["quiet", None, "loud"]})
        >>> joininfer.over_time(joininfer.load("docs/pump.bif"), steps)["pump", "worn"].round(2).tolist()
        [0.01, 0.06, 0.46]
    """
    import pandas

    process = process_of(model)
    budget = checked_budget(threads, memory_limit, work_limit)
    if not isinstance(smooth, bool | np.bool_):
        raise InputError(f"smooth must be True or False, not {quoted(smooth)}")
    meter = Meter(progress)
    with meter.running(budget) as context:
        monitor = Monitor(context, budget, process, variables, bool(smooth))
        evidence, index = _read(process, steps, encoding)
        monitor.check_answer_fits(len(evidence))
        meter.begin("steps")
        answers = monitor.answer(evidence)
    table = answers.marginals if monitor.names else answers.log10_z[:, None]
    if len(table) < len(index):
        cause = impossible_at(f"row {quoted(index[monitor.steps_done :].tolist()[0])}")
        if smooth:
            raise ImpossibleEvidenceError(cause)
        warn(f"{cause}, so the answer is NaN from there on")
        table = np.vstack([table, np.full((len(index) - len(table), table.shape[1]), math.nan)])
    header = marginals_header(process.columns, monitor.names) if monitor.names else ["log10_z"]
    return pandas.DataFrame(table, index, header, copy=False)


def _read(process: Process, steps: Any, encoding: str | None) -> tuple[Ints, "pandas.Index[Any]"]:
    import pandas

    if is_frame(steps):
        frame = as_pandas(steps)
        _check_unweighted(process, map(str, frame.columns))
        return cases_in_frame(process.columns, frame), frame.index
    if not isinstance(steps, str | os.PathLike):
        raise InputError(f"steps must be a DataFrame or the path of a file, not {type(steps).__name__}")
    evidence = np.concatenate([batch.states for batch in step_batches(process, steps, encoding, False)])
    return evidence, pandas.RangeIndex(len(evidence))


def step_batches(
    process: Process, path: "PathLike", encoding: str | None, keeps_own_columns: bool
) -> Iterator[CaseBatch]:
    """An empty row is a step too: skipping it would move all later ones."""
    for batch in case_batches(path, process.columns, encoding, True, keeps_own_columns):
        _check_unweighted(process, (title for title, _ in batch.own_columns))
        yield batch


def _check_unweighted(process: Process, titles: Iterable[str]) -> None:
    """A column "#" passes, since steps are often numbered under it."""
    for title in titles:
        if title.casefold() in WEIGHT_COLUMNS and title != "#" and title not in process.columns.variables:
            raise InputError(f"the column {quoted(title)} counts cases, and each row is one step; repeat the rows")


def impossible_at(step: str) -> str:
    return f"the evidence in {step} has probability zero, given the steps before it"


class Answers(NamedTuple):
    """Each array has a row for each step."""

    marginals: Floats
    log10_z: Floats


class Monitor:
    """Answers the steps of one run: filtered, in any number of batches, or smoothed, all at once."""

    def __init__(
        self, context: _native.Context, budget: Budget, process: Process, variables: Iterable[str] | None, smooths: bool
    ) -> None:
        graph = graph_of(process.columns)
        wanted = range(len(graph.sizes)) if variables is None else wanted_positions(graph, variables)
        names = list(process.columns.variables)
        self.names = [names[column] for column in wanted]
        *places, self.width = accumulate((graph.sizes[column] for column in wanted), initial=0)
        self._estimator = Estimator(context, budget, process, dict(zip(wanted, places)), self.width, smooths)
        self._late_columns = {column: names[column] for column in process.late_columns}
        self._budget = budget
        self._smooths = smooths
        self._log_z = 0.0

    @property
    def steps_done(self) -> int:
        """If a step was impossible, this is its number, counting from 0."""
        return self._estimator.steps_done

    def check_answer_fits(self, steps: int) -> None:
        if steps * self.width * ENTRY_BYTES > self._budget.memory:
            raise LimitError(
                f"the answers to {steps:,} steps would take more than the memory limit of "
                f"{format_bytes(self._budget.memory)}. What could help: fewer variables (--variable); filtering with "
                "the command `joininfer over-time`, which streams any number."
            )

    def answer(self, evidence: Ints) -> Answers:
        """If a step is impossible, it has only the rows before that one, or none if they are to be smoothed."""
        no_answers = Answers(np.empty((0, self.width)), np.empty(0))
        if not len(evidence):
            return no_answers
        if not self.steps_done:
            self._check_first_step(evidence[0])
        marginals, log_scales = self._estimator.advance(evidence)
        if len(marginals) < (len(evidence) if self._smooths else 1):
            return no_answers
        log_z = self._log_z + log_scales.cumsum()
        self._log_z = log_z[-1]
        if self._smooths:
            log_z[:] = self._log_z
        return Answers(marginals, log_z / math.log(10) + 0.0)

    def _check_first_step(self, states: Ints) -> None:
        for column, name in self._late_columns.items():
            if states[column] != UNOBSERVED:
                raise InputError(
                    f"{quoted(name)} is observed at the first step, and the network has no {quoted(name + FIRST)}. "
                    "Add that, or start the steps with an empty row"
                )
