"""The output formats of `joininfer solve` for the tasks mar and pr."""

import itertools
import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

from joininfer import Factor, Model, Result
from joininfer.cli.cells import Printing, aligned, log10_text, without_answer
from joininfer.model.display import bounds_text, shown
from joininfer.output import guard_formula


class SolvedCase(NamedTuple):
    label: str | None  # None without --cases
    result: Result | None  # None if the case has probability zero, or is open
    joint: Factor | None
    is_open: bool  # whether the limits left it without an answer

    def exactness(self) -> dict[str, bool | float | None]:
        """What a time limit adds to JSON and CSV. None stands for no bound."""
        result = self.result
        return {
            "exact": result.exact if result else not self.is_open,
            "log10_lower": result.log10_lower if result and result.log10_lower > -math.inf else None,
            "log10_upper": result.log10_upper if result else None,
        }


class MarginalsOutput(NamedTuple):
    model: Model
    cases: list[SolvedCase]
    task: str
    variables: list[str] | None  # as they were asked for
    joint: list[str]
    printing: Printing

    @property
    def has_labels(self) -> bool:
        return self.cases[0].label is not None

    def header(self) -> list[str]:
        return [*(self.joint or ("variable", "state")), "probability"]

    def rows(self, case: SolvedCase) -> list[tuple[Sequence[str], float]]:
        """Each has the names under the header, and the probability."""
        if case.joint:
            states = itertools.product(*(self.model.variables[name] for name in case.joint.scope))
            return list(zip(states, case.joint.table.ravel().tolist()))
        marginals = case.result.marginals if case.result else {}
        return [((name, state), p) for name, marginal in marginals.items() for state, p in marginal.items()]

    def uai_solution(self) -> str:
        result = self.cases[0].result
        assert result is not None
        if self.task == "pr":
            return repr(result.log10_z)
        rows = [" ".join(map(repr, [len(marginal), *marginal.values()])) for marginal in result.marginals.values()]
        return " ".join([str(len(rows)), *rows])

    def doubt(self) -> str | None:
        result = self.cases[0].result
        return None if result is None or result.exact else f"this answer is {_z_line(result)}"


def write_table(output: MarginalsOutput) -> None:
    blocks = []
    for case in output.cases:
        lines = [] if case.label is None else [f"case {shown(case.label)}"]
        if case.result is None:
            lines.append(without_answer(case.is_open))
        else:
            if output.task == "mar":
                header = output.header() if case.result.exact else ["variable", "state", "estimated probability"]
                lines += aligned([header, *([*names, f"{p:.6g}"] for names, p in output.rows(case))])
            lines.append(_z_line(case.result))
        blocks.append(lines)
    output.printing.print_blocks(blocks)


def _z_line(result: Result) -> str:
    if result.exact:
        return f"log10 Z = {log10_text(result.log10_z)}"
    return f"not exact: log10 Z is about {result.log10_z:.6f}, {bounds_text(result.log10_lower, result.log10_upper)}"


def write_json(output: MarginalsOutput) -> None:
    import json

    documents: list[dict[str, object]] = []
    for case in output.cases:
        label, result, joint, _ = case
        document: dict[str, object] = {} if label is None else {"case": label}
        document["log10_z"] = result.log10_z if result else None
        if output.printing.has_time_limit:
            document |= case.exactness()
        if output.task == "mar":
            document["marginals"] = result.marginals if result else None
        if joint:
            document["joint"] = {"variables": joint.scope, "table": joint.table.tolist()}
        documents.append(document)
    whole = {"cases": documents} if output.has_labels else documents[0]
    print(json.dumps({**whole, "seconds": output.printing.seconds}))


def write_csv(output: MarginalsOutput) -> None:
    import csv

    writer = csv.writer(sys.stdout, lineterminator="\n")
    header = [*map(guard_formula, output.header())] if output.task == "mar" else []
    label_column = ["case"] if output.has_labels else []
    z_columns = ["log10_z"] if output.has_labels or output.task == "pr" or output.printing.has_time_limit else []
    if output.printing.has_time_limit:
        z_columns += output.cases[0].exactness()
    stream_columns = output.printing.stream_columns()
    if output.printing.is_first:
        writer.writerow([*label_column, *header, *z_columns, *stream_columns])
    for case in output.cases:
        rows = [[*map(guard_formula, names), p] for names, p in output.rows(case)]
        if z_columns:
            label = [] if case.label is None else [guard_formula(case.label)]
            z_cells: list[object] = [case.result.log10_z if case.result else ""]
            if output.printing.has_time_limit:
                z_cells += [str(cell).lower() if isinstance(cell, bool) else cell for cell in case.exactness().values()]
            empty_row: list[object] = ["" for _ in header]
            rows = [[*label, *row, *z_cells] for row in rows or [empty_row]]
        writer.writerows([*row, *stream_columns.values()] for row in rows)


WRITERS = {"table": write_table, "json": write_json, "csv": write_csv}
