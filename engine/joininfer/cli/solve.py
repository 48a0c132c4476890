"""`joininfer solve`: one task, for one set of evidence or for each case of a file."""

import contextlib
import time
from argparse import Namespace
from collections.abc import Iterator

from joininfer import InputError, Model
from joininfer.budget import Deadline
from joininfer.cli import inputs
from joininfer.cli.answers import Job, answer_and_print
from joininfer.model.model import graph_of
from joininfer.model.query import checked_count


def solve(arguments: Namespace) -> None:
    _check(arguments)
    with _timed_job(arguments) as job:
        answer_and_print(job)


@contextlib.contextmanager
def _timed_job(arguments: Namespace) -> Iterator[Job]:
    if arguments.time_limit is None:
        yield _read(arguments, None)
        return
    from joininfer.cli.timing import before_printing, command_deadline, ended_by_signal

    deadline = command_deadline(arguments.time_limit, arguments.is_whole_process)
    job = _read(arguments, deadline)
    with ended_by_signal(deadline):
        shown = len(job.model.variables if job.variables is None else job.variables)
        # A stream may have begun to print one answer just as the last is due.
        yield job._replace(deadline=before_printing(deadline, shown * (2 if arguments.stream else len(job.cases))))


def _read(arguments: Namespace, deadline: Deadline | None) -> Job:
    started = time.perf_counter()
    model, evidence = inputs.model_and_evidence(arguments)
    conditions = inputs.conditions(arguments, model)
    variables = _variables(arguments, model)
    labelled, own = inputs.cases(arguments, model, evidence) if arguments.cases else ([], [])
    labels: list[str | None] = [label for label, _ in labelled] or [None]
    cases = [case for _, case in labelled] or [evidence]
    return Job(arguments, model, labels, cases, own, variables, conditions, started, time.perf_counter(), deadline)


def _check(arguments: Namespace) -> None:
    """Refuses options that do not go together."""
    task = arguments.task
    has_variables = arguments.variable or arguments.query
    if arguments.format == "uai":
        if (arguments.variable and task == "mar") or arguments.joint or arguments.cases:
            raise InputError("the uai format has no names, so it cannot go with --variable, --joint or --cases")
        if (arguments.top or 1) > 1:
            raise InputError("the uai format holds one assignment, so it cannot go with --top")
    if task == "pr" and (arguments.variable or arguments.joint):
        raise InputError("--task pr gives log10 Z alone, so it cannot go with --variable or --joint")
    if task == "mpe" and has_variables:
        raise InputError("--task mpe assigns every variable; for some of them, use --task mmap")
    if task == "mmap" and not has_variables:
        raise InputError("--task mmap needs its variables, from --variable or --query")
    if arguments.query and task != "mmap":
        raise InputError("--query needs --task mmap")
    if arguments.joint and task != "mar":
        raise InputError("--joint needs --task mar")
    if arguments.joint and arguments.time_limit is not None:
        raise InputError("a joint marginal is exact or refused, so --joint cannot go with --time-limit")
    if arguments.top is not None and task in ("mar", "pr"):
        raise InputError("--top needs --task mpe or --task mmap")
    if arguments.top is not None and arguments.top < 1:
        raise InputError("--top must be at least 1")
    if arguments.seed is not None:
        checked_count(arguments.seed, "--seed", 0)
    if arguments.format == "wide" and not arguments.cases:
        raise InputError("--format wide has a row for each case, so it needs --cases")
    if arguments.keep_empty_rows and not arguments.cases:
        raise InputError("--keep-empty-rows needs --cases")


def _variables(arguments: Namespace, model: Model) -> list[str] | None:
    """As the library takes them: None for all, and an empty list for log10 Z alone."""
    if arguments.query:
        from joininfer.formats.evidence.query import load_query

        return load_query(arguments.query, model, encoding=arguments.evidence_encoding or arguments.encoding)
    for name in arguments.variable + arguments.joint:
        graph_of(model).position(name)  # An unknown name is refused before anything is solved.
    # Only JSON shows the marginals beside a joint one.
    if arguments.task == "pr" or (arguments.joint and arguments.format != "json"):
        return []
    return arguments.variable or None
