"""Answers the cases of `joininfer solve`, and prints them: all at the end, or each better one as it is found."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from joininfer import ImpossibleEvidenceError, LimitError, Model, Result, Solver
from joininfer.budget import Deadline, Progress
from joininfer.cli import inputs
from joininfer.cli.cells import Printing
from joininfer.cli.progress import clear_line, progress_line
from joininfer.errors import listed, quoted, warn
from joininfer.solver import SingleUseSolver

# A Result with any joint marginal, or an Explanation. None stands for a case of probability zero.
Answer = Any


class Job(NamedTuple):
    """All that the command line has asked, read and checked."""

    arguments: Namespace
    model: Model
    labels: list[str | None]  # one None without --cases
    cases: list[inputs.Observations]
    own_columns: inputs.OwnColumns
    variables: list[str] | None
    conditions: dict[str, Any]
    started: float
    read: float
    deadline: Deadline | None

    @property
    def has_sums(self) -> bool:
        return self.arguments.task in ("mar", "pr")

    def keywords(self, deadline: Deadline | None) -> dict[str, Any]:
        return {"variables": self.variables, "time_limit": deadline, "seed": self.arguments.seed, **self.conditions}


def answer_and_print(job: Job) -> None:
    """A case that is impossible, over a limit or interrupted loses none of the answers to the others."""
    printer = _Printer(job)
    answers: dict[int, Answer] = {}
    stop: BaseException | None = None
    try:
        with progress_line() as progress:
            for position, answer in _answers(job, progress, printer):
                answers[position] = answer
                if job.arguments.stream:
                    printer.print([position], answers)
    except (LimitError, KeyboardInterrupt) as error:
        if not answers:
            raise
        stop = error
    # Only the output under a time limit has a place to say that a case has no answer.
    positions = range(len(job.cases)) if job.deadline else answers
    printer.print([each for each in positions if not (job.arguments.stream and each in answers)], answers)
    if isinstance(stop, LimitError) and job.deadline and job.deadline.was_ended:
        warn(f"stopped with {len(answers):,} of {len(job.cases):,} cases answered")
    elif stop:
        raise stop
    if impossible := [quoted(job.labels[position]) for position, answer in answers.items() if answer is None]:
        raise ImpossibleEvidenceError(f"the evidence has probability zero in case {listed(impossible)}")


def _answers(job: Job, progress: Progress | None, printer: "_Printer") -> Iterator[tuple[int, Answer]]:
    arguments = job.arguments
    kind = Solver if arguments.cases else SingleUseSolver
    solver = kind(job.model, progress=progress, **inputs.options(arguments))
    if job.has_sums and arguments.cases and not (arguments.joint or arguments.stream):
        return _together(job, solver)
    return _one_by_one(job, partial(_marginals if job.has_sums else _best, job, solver), progress, printer)


def _together(job: Job, solver: Solver) -> Iterator[tuple[int, Answer]]:
    from joininfer.tasks.timed_cases import CasesLeftOpen

    refusal = None
    try:
        results = solver.solve_each(job.cases, **job.keywords(job.deadline))
    except CasesLeftOpen as error:
        results, refusal = iter(error.answered), error
    yield from enumerate(result and (result, None) for result in results)
    if refusal:
        raise refusal


def _one_by_one(
    job: Job, answer: Callable[..., Answer], progress: Progress | None, printer: "_Printer"
) -> Iterator[tuple[int, Answer]]:
    """Each case gets an even share of the time left. If that is too short for one, the next still gets its own."""
    refusal = None
    for position, evidence in enumerate(job.cases):
        if progress and job.arguments.cases:
            progress("cases", position / len(job.cases))
        share = job.deadline and job.deadline.for_case(position, len(job.cases))
        try:
            found = answer(evidence, share, partial(printer.print_early, position))
        except ImpossibleEvidenceError:
            if not job.arguments.cases:
                raise
            found = None
        except LimitError as error:
            if not (job.arguments.cases and job.deadline):
                raise
            refusal = refusal or LimitError(f"case {quoted(job.labels[position])}: {error}")
            continue
        yield position, found
    if refusal:
        raise refusal


def _marginals(
    job: Job, solver: Solver, evidence: inputs.Observations, deadline: Deadline | None, show: Callable[[Answer], None]
) -> Answer:
    def improved(result: Result) -> None:
        if not result.exact:
            show((result, None))

    result = solver.solve(evidence, improved=improved if job.arguments.stream else None, **job.keywords(deadline))
    return result, result.joint(job.arguments.joint) if job.arguments.joint else None


def _best(
    job: Job, solver: Solver, evidence: inputs.Observations, deadline: Deadline | None, show: Callable[[Answer], None]
) -> Answer:
    from joininfer.tasks.best import Explanation, settle_z_cheaply

    def improved(found: Explanation) -> None:
        if not found.exact:
            settle_z_cheaply(found)
            show(found)

    arguments = job.arguments
    listener = improved if arguments.stream else None
    found = solver.most_probable(evidence, top=arguments.top or 1, improved=listener, **job.keywords(deadline))
    # All other formats show the probability, which needs Z.
    if arguments.format != "uai":
        settle_z_cheaply(found, deadline)
    return found


class _Printer:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._count = 0
        self._last_shown: dict[int, Answer] = {}
        self._last_solution: str | None = None  # in the UAI format

    def print_early(self, position: int, answer: Answer) -> None:
        """For one that is not exact, so that a better one may follow."""
        self.print([position], {position: answer}, is_final=False)

    def print(self, positions: list[int], answers: dict[int, Answer], is_final: bool = True) -> None:
        """A case that is not among the `answers` is shown as open."""
        job = self._job
        arguments = job.arguments
        shown = {position: answers.get(position) for position in positions}
        # The last estimate of a stream is also its final answer. The UAI format still has to say that it is one.
        if not positions or (shown == self._last_shown and arguments.format != "uai"):
            return
        self._last_shown = shown
        self._count += 1
        seconds = {"read": job.read - job.started, "solve": time.perf_counter() - job.read}
        printing = Printing(seconds, job.deadline is not None, self._count if arguments.stream else None)
        cases = [(job.labels[position], found, position not in answers) for position, found in shown.items()]
        # Each module is imported on use: start-up is most of the time of a small solve.
        output: Any
        if job.has_sums:
            from joininfer.cli.marginals_output import WRITERS, MarginalsOutput, SolvedCase

            pairs = [(label, found or (None, None), is_open) for label, found, is_open in cases]
            solved = [SolvedCase(label, result, joint, is_open) for label, (result, joint), is_open in pairs]
            output = MarginalsOutput(job.model, solved, arguments.task, job.variables, arguments.joint, printing)
            write: Callable[[Any], None] | None = WRITERS.get(arguments.format)
        else:
            from joininfer.cli import best_output

            explained = [
                best_output.ExplainedCase(label, found.top if found else [], is_open) for label, found, is_open in cases
            ]
            output = best_output.BestOutput(job.model, explained, job.variables, arguments.top is not None, printing)
            write = best_output.WRITERS.get(arguments.format)
        if arguments.stream:
            clear_line()
        if write:
            write(output)
        elif arguments.format == "uai":
            self._print_solution(output.uai_solution(), output.doubt() if is_final else None)
        else:
            from joininfer.cli.wide_output import write_best, write_marginals

            own_columns = [(title, [cells[each] for each in positions]) for title, cells in job.own_columns]
            (write_marginals if job.has_sums else write_best)(output, own_columns)
        sys.stdout.flush()

    def _print_solution(self, solution: str, doubt: str | None) -> None:
        """As the UAI competitions ask: the task's name, and then solutions with -BEGIN- between them."""
        if solution != self._last_solution:
            print("-BEGIN-" if self._last_solution else self._job.arguments.task.upper(), solution, sep="\n")
        self._last_solution = solution
        if doubt:
            # The format has no place for it, and its readers would stumble over a further line.
            warn(doubt)
