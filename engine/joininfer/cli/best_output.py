"""The output formats of `joininfer solve` for the tasks mpe and mmap."""

import sys
from typing import NamedTuple

from joininfer import Explanation, Model
from joininfer.cli.cells import Printing, aligned, log10_text, without_answer
from joininfer.model.display import shown
from joininfer.output import guard_formula
from joininfer.tasks.best import unproved_text

# A probability with a lower log10 is printed as a power of ten, since a double is about to lose its digits.
_LEAST_PLAIN_LOG10 = -300


class ExplainedCase(NamedTuple):
    label: str | None  # None without --cases
    best: list[Explanation]  # empty if the case has probability zero, or is open
    is_open: bool  # whether the limits left it without an answer

    def exactness(self) -> dict[str, bool | float | None]:
        """What a time limit adds to JSON and CSV. That a case is impossible is always proved."""
        if not self.best:
            return {"exact": not self.is_open, "log10_upper": None}
        return {"exact": self.best[0].exact, "log10_upper": self.best[0].log10_upper}


class BestOutput(NamedTuple):
    model: Model
    cases: list[ExplainedCase]
    variables: list[str] | None  # as they were asked for
    has_ranks: bool  # whether --top was given
    printing: Printing

    @property
    def has_labels(self) -> bool:
        return self.cases[0].label is not None

    def uai_solution(self) -> str:
        variables = self.model.variables
        assignment = self.cases[0].best[0].assignment
        names = list(dict.fromkeys(assignment if self.variables is None else self.variables))
        states = [variables[name].index(assignment[name]) for name in names]
        if self.variables is None:
            return " ".join(map(str, [len(states), *states]))
        position_of = {name: position for position, name in enumerate(variables)}
        return " ".join([str(len(names)), *(f"{position_of[name]} {state}" for name, state in zip(names, states))])

    def doubt(self) -> str | None:
        found = self.cases[0].best[0]
        if found.exact:
            return None
        return f"this assignment, of log10 weight {log10_text(found.log10_weight)}, is {unproved_text(found)}"


def write_table(output: BestOutput) -> None:
    blocks = []
    for label, best, is_open in output.cases:
        heading = [] if label is None else [f"case {shown(label)}"]
        if not best:
            blocks.append([*heading, without_answer(is_open)])
        for rank, found in enumerate(best, 1):
            title = [", ".join([*heading, f"rank {rank}"])] if output.has_ranks else heading
            table = aligned([["variable", "state"], *map(list, found.assignment.items())])
            last_line = _probability(found, output.printing.has_time_limit) if found.exact else unproved_text(found)
            blocks.append([*title, *table, f"log10 weight = {log10_text(found.log10_weight)}", last_line])
    output.printing.print_blocks(blocks)


def _probability(found: Explanation, has_time_limit: bool) -> str:
    if found.log10_z is None and has_time_limit:
        return "probability: not computed, since Z costs far more or the time was up (--task pr gives Z)"
    if found.log10_z is None:
        return "probability: not computed, since Z costs far more (--task pr gives it)"
    exponent = found.log10_weight - found.log10_z
    if exponent > _LEAST_PLAIN_LOG10:
        return f"probability = {found.probability:.6g}"
    return f"probability = 10^{exponent:.6g}"


def write_json(output: BestOutput) -> None:
    import json

    def entry(found: Explanation | None) -> dict[str, object]:
        return {key: getattr(found, key) if found else None for key in ("assignment", "log10_weight", "probability")}

    documents = []
    for case in output.cases:
        label, best, _ = case
        document: dict[str, object] = {} if label is None else {"case": label}
        document |= entry(best[0] if best else None)
        document["log10_z"] = best[0].log10_z if best else None
        if output.printing.has_time_limit:
            document |= case.exactness()
        if output.has_ranks:
            document["top"] = [*map(entry, best)]
        documents.append(document)
    whole = {"cases": documents} if output.has_labels else documents[0]
    print(json.dumps({**whole, "seconds": output.printing.seconds}))


def write_csv(output: BestOutput) -> None:
    import csv

    columns = ["case"] if output.has_labels else []
    if output.has_ranks:
        columns.append("rank")
    columns += ["variable", "state", "log10_weight", "probability"]
    if output.printing.has_time_limit:
        columns += ["exact", "log10_upper"]
    stream_columns = output.printing.stream_columns()
    writer = csv.DictWriter(sys.stdout, [*columns, *stream_columns], extrasaction="ignore", lineterminator="\n")
    if output.printing.is_first:
        writer.writeheader()
    for explained in output.cases:
        label, best, _ = explained
        case = {"case": guard_formula(label or ""), **explained.exactness(), **stream_columns}
        case["exact"] = str(case["exact"]).lower()
        if not best:
            writer.writerow(case)
        for rank, found in enumerate(best, 1):
            shared = {**case, "rank": rank, "log10_weight": found.log10_weight, "probability": found.probability}
            for name, state in found.assignment.items():
                writer.writerow({**shared, "variable": guard_formula(name), "state": guard_formula(state)})


WRITERS = {"table": write_table, "json": write_json, "csv": write_csv}
