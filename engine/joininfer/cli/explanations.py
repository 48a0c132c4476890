"""The formats of `joininfer solve` for the tasks mpe and mmap."""

import sys
from typing import NamedTuple

from joininfer import Explanation, Model
from joininfer.cli.output import aligned, as_cell
from joininfer.display import shown


class Report(NamedTuple):
    """Each case has its label and its best assignments: none if it has probability zero."""

    model: Model
    cases: list[tuple[str | None, list[Explanation]]]
    variables: list[str] | None  # as they were asked for
    is_ranked: bool
    seconds: dict[str, float]


def write_table(report: Report) -> None:
    blocks = []
    for case, ranked in report.cases:
        heading = [] if case is None else [f"case {shown(case)}"]
        if not ranked:
            blocks.append([*heading, "the evidence has probability zero"])
        for rank, found in enumerate(ranked, 1):
            lines = [", ".join([*heading, f"rank {rank}"])] if report.is_ranked else heading
            lines += aligned([["variable", "state"], *map(list, found.assignment.items())])
            blocks.append([*lines, f"log10 weight = {round(found.log10_weight, 12) + 0:.10g}", _probability(found)])
    print("\n\n".join(map("\n".join, blocks)))


def _probability(found: Explanation) -> str:
    if found.log10_z is None:
        return "probability: not computed, since Z costs far more (--task pr gives it)"
    exponent = found.log10_weight - found.log10_z
    return f"probability = {found.probability:.6g}" if exponent > -300 else f"probability = 10^{exponent:.6g}"


def write_json(report: Report) -> None:
    import json

    def entry(found: Explanation | None) -> dict[str, object]:
        return {key: found and getattr(found, key) for key in ("assignment", "log10_weight", "probability")}

    documents = []
    for case, ranked in report.cases:
        document = ({} if case is None else {"case": case}) | entry(ranked[0] if ranked else None)
        document["log10_z"] = ranked[0].log10_z if ranked else None
        documents.append(document | ({"top": [*map(entry, ranked)]} if report.is_ranked else {}))
    whole = documents[0] if report.cases[0][0] is None else {"cases": documents}
    print(json.dumps({**whole, "seconds": report.seconds}))


def write_csv(report: Report) -> None:
    import csv

    writer, has_cases = csv.writer(sys.stdout, lineterminator="\n"), report.cases[0][0] is not None
    header = ["rank"] * report.is_ranked + ["variable", "state", "log10_weight", "probability"]
    writer.writerow(["case"] * has_cases + header)
    for case, ranked in report.cases:
        rows: list[list[object]] = [
            [*[rank] * report.is_ranked, as_cell(name), as_cell(state), found.log10_weight, found.probability]
            for rank, found in enumerate(ranked, 1)
            for name, state in found.assignment.items()
        ]
        writer.writerows([*[as_cell(case or "")] * has_cases, *row] for row in rows or [[""] * len(header)])


def write_uai(report: Report) -> None:
    model, assignment = report.model, report.cases[0][1][0].assignment
    names = list(dict.fromkeys(assignment if report.variables is None else report.variables))
    states = [model.variables[name].index(assignment[name]) for name in names]
    if report.variables is None:
        print("MPE", " ".join(map(str, [len(states), *states])), sep="\n")
        return
    pairs = [f"{model._graph.position(name)} {state}" for name, state in zip(names, states)]
    print("MMAP", " ".join([str(len(pairs)), *pairs]), sep="\n")


WRITERS = {"table": write_table, "json": write_json, "csv": write_csv, "uai": write_uai}
