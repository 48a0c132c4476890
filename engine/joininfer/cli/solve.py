"""`joininfer solve`: one task, for one set of evidence or for each case of a file."""

import math
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from joininfer import Explanation, Factor, ImpossibleEvidenceError, InputError, Model, Result, Solver
from joininfer.arrays import as_vector
from joininfer.cli import inputs, output
from joininfer.cli.progress import progress_line
from joininfer.engine import Posterior
from joininfer.errors import listed, quoted
from joininfer.solver import SingleUseSolver

Answer = TypeVar("Answer")


def solve(arguments: Namespace) -> None:
    _check(arguments)
    start = time.perf_counter()
    model, evidence = inputs.model_and_evidence(arguments)
    conditions, variables = inputs.conditions(arguments, model), _variables(arguments, model)
    cases = inputs.cases(arguments, model, evidence) if arguments.cases else [(None, evidence)]
    read, impossible = time.perf_counter(), []

    def each(answer: Callable[[Solver, inputs.Observations], Answer]) -> list[tuple[str | None, Answer | None]]:
        answers: list[tuple[str | None, Answer | None]] = []
        with progress_line() as progress:
            solver = (Solver if arguments.cases else SingleUseSolver)(
                model, progress=progress, **inputs.options(arguments)
            )
            for label, observed in cases:
                if progress and arguments.cases:
                    progress("cases", len(answers) / len(cases))
                try:
                    answers.append((label, answer(solver, observed)))
                except ImpossibleEvidenceError:
                    if label is None:
                        raise
                    answers.append((label, None))
                    impossible.append(quoted(label))
        return answers

    def seconds() -> dict[str, float]:
        return {"read": read - start, "solve": time.perf_counter() - read}

    def marginals(solver: Solver, observed: inputs.Observations) -> tuple[Result, Factor | None]:
        result = solver.solve(observed, variables=variables, **conditions)
        return result, result.joint(arguments.joint) if arguments.joint else None

    def explain(solver: Solver, observed: inputs.Observations) -> list[Explanation]:
        found: Explanation = solver.most_probable(observed, variables, arguments.top or 1, **conditions)
        if arguments.format != "uai":
            found._find_affordable_z()
        return found.top

    if arguments.task in ("mar", "pr"):
        if arguments.cases and not arguments.joint:
            with progress_line() as progress:
                solver = Solver(model, progress=progress, **inputs.options(arguments))
                results = _results(solver, [observed for _, observed in cases], variables, conditions)
                answers = [output.Answer(label, result, None) for (label, _), result in zip(cases, results)]
            impossible += [quoted(answer.case) for answer in answers if answer.result is None]
        else:
            answers = [output.Answer(label, *(found or (None, None))) for label, found in each(marginals)]
        output.WRITERS[arguments.format](output.Report(model, answers, arguments.task, seconds()))
    else:
        from joininfer.cli.explanations import WRITERS, Report

        ranked = [(label, found or []) for label, found in each(explain)]
        WRITERS[arguments.format](Report(model, ranked, variables, arguments.top is not None, seconds()))
    # The other cases are answered first, so that one impossible row loses nothing.
    if impossible:
        sys.stdout.flush()
        raise ImpossibleEvidenceError(f"the evidence has probability zero in case {listed(impossible)}")


def _results(
    solver: Solver, cases: list[inputs.Observations], variables: list[str] | None, conditions: dict[str, Any]
) -> Iterator[Result | None]:
    """The marginals of all cases together. One of probability zero gets None."""
    from joininfer.batch import as_observed

    solver, query = solver._ask(None, variables=variables, **conditions)
    for log_z, marginals in solver._infer_each(query, as_observed(solver._model, cases)):
        for case_z, row in zip(log_z.tolist(), marginals):
            yield Result(solver, query, Posterior(case_z, as_vector(row))) if case_z > -math.inf else None


def _check(arguments: Namespace) -> None:
    task, is_uai, has_variables = arguments.task, arguments.format == "uai", arguments.variable or arguments.query
    faults = {
        "the uai format has no names, so it cannot go with --variable, --joint or --cases": is_uai
        and ((arguments.variable and task == "mar") or arguments.joint or arguments.cases),
        "the uai format holds one assignment, so it cannot go with --top": is_uai and (arguments.top or 1) > 1,
        "--task pr gives log10 Z alone, so it cannot go with --variable or --joint": task == "pr"
        and (arguments.variable or arguments.joint),
        "--task mpe assigns every variable; for some of them, use --task mmap": task == "mpe" and has_variables,
        "--task mmap needs its variables, from --variable or --query": task == "mmap" and not has_variables,
        "--query needs --task mmap": arguments.query and task != "mmap",
        "--joint needs --task mar": arguments.joint and task != "mar",
        "--top needs --task mpe or --task mmap": arguments.top is not None and task in ("mar", "pr"),
        "--top must be at least 1": arguments.top is not None and arguments.top < 1,
        "--keep-empty-rows needs --cases": arguments.keep_empty_rows and not arguments.cases,
    }
    for message, is_at_fault in faults.items():
        if is_at_fault:
            raise InputError(message)


def _variables(arguments: Namespace, model: Model) -> list[str] | None:
    if arguments.query:
        from joininfer.formats.query import load_query

        return load_query(arguments.query, model, arguments.encoding)
    for name in arguments.variable + arguments.joint:
        model._graph.position(name)
    # Only JSON shows the marginals beside a joint one.
    if arguments.task == "pr" or (arguments.joint and arguments.format != "json"):
        return []
    return arguments.variable or None
