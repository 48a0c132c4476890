"""The formats of `joininfer solve` for marginals and Z."""

import itertools
import re
import sys
from collections.abc import Sequence
from typing import NamedTuple

from joininfer import Factor, Model, Result
from joininfer.display import shown

# A spreadsheet runs a cell that starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Answer(NamedTuple):
    """`result` is None for a case of probability zero."""

    case: str | None
    result: Result | None
    joint: Factor | None


class Report(NamedTuple):
    model: Model
    answers: list[Answer]
    task: str
    seconds: dict[str, float]

    def header(self) -> list[str]:
        joint = next((answer.joint for answer in self.answers if answer.joint), None)
        return [*(joint.scope if joint else ("variable", "state")), "probability"]

    def rows(self, answer: Answer) -> list[tuple[Sequence[str], float]]:
        if answer.joint:
            states = itertools.product(*(self.model.variables[name] for name in answer.joint.scope))
            return list(zip(states, answer.joint.table.ravel().tolist()))
        marginals = answer.result.marginals if answer.result else {}
        return [((name, state), p) for name, marginal in marginals.items() for state, p in marginal.items()]


def write_table(report: Report) -> None:
    blocks = []
    for answer in report.answers:
        lines = [] if answer.case is None else [f"case {shown(answer.case)}"]
        if answer.result is None:
            lines.append("the evidence has probability zero")
        else:
            lines += aligned(_table(report, answer)) if report.task == "mar" else []
            lines.append(f"log10 Z = {round(answer.result.log10_z, 12) + 0:.10g}")
        blocks.append("\n".join(lines))
    print("\n\n".join(blocks))


def _table(report: Report, answer: Answer) -> list[list[str]]:
    return [report.header(), *([*labels, f"{p:.6g}"] for labels, p in report.rows(answer))]


def aligned(table: list[list[str]]) -> list[str]:
    rows = [[*map(shown, row)] for row in table]
    widths = [min(max(map(len, column)), 40) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def write_json(report: Report) -> None:
    import json

    documents: list[dict[str, object]] = []
    for case, result, joint in report.answers:
        document: dict[str, object] = {} if case is None else {"case": case}
        document["log10_z"] = result.log10_z if result else None
        if report.task == "mar":
            document["marginals"] = result.marginals if result else None
        if joint:
            document["joint"] = {"variables": joint.scope, "table": joint.table.tolist()}
        documents.append(document)
    whole = documents[0] if report.answers[0].case is None else {"cases": documents}
    print(json.dumps({**whole, "seconds": report.seconds}))


def write_csv(report: Report) -> None:
    import csv

    writer, has_cases = csv.writer(sys.stdout, lineterminator="\n"), report.answers[0].case is not None
    header = [*map(as_cell, report.header())] if report.task == "mar" else []
    has_z = has_cases or not header
    writer.writerow(["case"] * has_cases + header + ["log10_z"] * has_z)
    for answer in report.answers:
        rows = [[*map(as_cell, labels), p] for labels, p in report.rows(answer)]
        if has_z:
            case = [] if answer.case is None else [as_cell(answer.case)]
            log10_z = answer.result.log10_z if answer.result else ""
            rows = [[*case, *row, log10_z] for row in rows or [[""] * len(header)]]
        writer.writerows(rows)


def write_uai(report: Report) -> None:
    result = report.answers[0].result
    assert result is not None
    if report.task == "pr":
        print("PR", repr(result.log10_z), sep="\n")
        return
    rows = [" ".join(map(repr, [len(marginal), *marginal.values()])) for marginal in result.marginals.values()]
    print("MAR", " ".join([str(len(rows)), *rows]), sep="\n")


def as_cell(name: str) -> str:
    return ("'" + name if name.lstrip(" ").startswith(_FORMULA_STARTS) else name).replace("\r", " ")


def csv_field(name: str) -> str:
    # Spins and scores are often named -1 and +1, and a plain number is no formula.
    cell = name if re.fullmatch(r"[-+][0-9]+(\.[0-9]+)?", name) else as_cell(name)
    return cell if cell and not {*cell} & {*',"\n'} else '"' + cell.replace('"', '""') + '"'


WRITERS = {"table": write_table, "json": write_json, "csv": write_csv, "uai": write_uai}
