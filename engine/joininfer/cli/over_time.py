"""`joininfer over-time`: CSV with a row for each step. Filtered rows are printed as the file is read."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator

from joininfer import ImpossibleEvidenceError, _native
from joininfer.arrays import np
from joininfer.budget import Meter, checked_budget
from joininfer.cli import inputs
from joininfer.cli.progress import progress_line
from joininfer.cli.wide_output import field, header_line
from joininfer.errors import quoted
from joininfer.formats import warn_of_evidence
from joininfer.formats.evidence.columns import CaseBatch
from joininfer.model.slices import process_of
from joininfer.tasks.over_time import Answers, Monitor, impossible_at, step_batches

# Numbers that are computed and printed at a time. A variable of many states makes a short batch of steps a long text.
_PRINTED_NUMBERS = 2**17


def over_time(arguments: Namespace) -> None:
    reading = inputs.read(arguments)
    warn_of_evidence(arguments.model, reading)
    process = process_of(reading.model)
    budget = checked_budget(arguments.threads, arguments.memory_limit, arguments.work_limit)
    with progress_line() as progress:
        # If the rows go to the terminal too, the progress line would run into them.
        meter = Meter(None if sys.stdout.isatty() else progress)
        with meter.running(budget) as context:
            monitor = Monitor(context, budget, process, arguments.variable or None, arguments.smooth)
            meter.begin("steps")
            titles = [f"{name}={state}" for name in monitor.names for state in process.columns.variables[name]]
            batches = step_batches(process, arguments.steps, arguments.cases_encoding or arguments.encoding, True)
            length = max(_PRINTED_NUMBERS // monitor.width, 1)
            for batch in [_joined(batches, monitor)] if arguments.smooth else _pieces(batches, length):
                _answer_and_print(monitor, batch, titles, length)


def _pieces(batches: Iterable[CaseBatch], length: int) -> Iterator[CaseBatch]:
    for batch in batches:
        for start in range(0, len(batch.states), length):
            rows = slice(start, start + length)
            yield CaseBatch(batch.states[rows], [], [(title, cells[rows]) for title, cells in batch.own_columns])


def _joined(batches: Iterable[CaseBatch], monitor: Monitor) -> CaseBatch:
    states = []
    own: inputs.OwnColumns = []
    count = 0
    for batch in batches:
        count += len(batch.states)
        monitor.check_answer_fits(count)
        states.append(batch.states)
        own = own or [(title, []) for title, _ in batch.own_columns]
        for (_, cells), (_, more) in zip(own, batch.own_columns):
            cells.extend(map(str, more))
    return CaseBatch(np.concatenate(states), [], list(own))


def _answer_and_print(monitor: Monitor, batch: CaseBatch, titles: list[str], length: int) -> None:
    first = monitor.steps_done
    answers = monitor.answer(batch.states)
    count = len(answers.log10_z)
    if count and not first:
        print(header_line([title for title, _ in batch.own_columns] or ["step"], [*titles, "log10_z"]))
    for start in range(0, count, length):
        rows = slice(start, min(start + length, count))
        own = [[field(str(cell)) for cell in cells[rows]] for _, cells in batch.own_columns]
        numbers = [list(map(str, range(first + rows.start, first + rows.stop)))]
        print("\n".join(map(",".join, zip(*(own or numbers), _lines(answers, rows)))))
    if count < len(batch.states):
        step = f"step {monitor.steps_done} (counting from 0"
        for title, cells in batch.own_columns[:1]:
            step += f"; {quoted(cells[monitor.steps_done - first])} in the column {quoted(title)}"
        raise ImpossibleEvidenceError(impossible_at(step + ")"))


def _lines(answers: Answers, rows: slice) -> list[str]:
    table = np.column_stack([answers.marginals[rows], answers.log10_z[rows]])
    return _native.format_numbers(table.ravel(), table.shape[1]).replace(" ", ",").replace("nan", "").split("\n")
