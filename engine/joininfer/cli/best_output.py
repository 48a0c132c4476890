"""The output formats of `joininfer solve` for the tasks mpe and mmap."""

import sys
from typing import NamedTuple

from joininfer import Explanation, Model
from joininfer.cli.cells import aligned, log10_text
from joininfer.errors import warn
from joininfer.model.display import shown
from joininfer.output import guard_formula
from joininfer.tasks.best import unproved_text

# A probability with a lower log10 is printed as a power of ten, since a double is about to lose its digits.
_LEAST_PLAIN_LOG10 = -300


class ExplainedCase(NamedTuple):
    label: str | None  # None without --cases
    best: list[Explanation]  # empty if the case has probability zero

    def exactness(self) -> dict[str, bool | float | None]:
        """What a time limit adds to JSON and CSV. That a case is impossible is always proved."""
        if not self.best:
            return {"exact": True, "log10_upper": None}
        return {"exact": self.best[0].exact, "log10_upper": self.best[0].log10_upper}


class BestOutput(NamedTuple):
    model: Model
    cases: list[ExplainedCase]
    variables: list[str] | None  # as they were asked for
    has_ranks: bool  # whether --top was given
    seconds: dict[str, float]
    has_time_limit: bool

    @property
    def has_labels(self) -> bool:
        return self.cases[0].label is not None


def write_table(output: BestOutput) -> None:
    blocks = []
    for label, best in output.cases:
        heading = [] if label is None else [f"case {shown(label)}"]
        if not best:
            blocks.append([*heading, "the evidence has probability zero"])
        for rank, found in enumerate(best, 1):
            title = [", ".join([*heading, f"rank {rank}"])] if output.has_ranks else heading
            table = aligned([["variable", "state"], *map(list, found.assignment.items())])
            last_line = _probability(found, output.has_time_limit) if found.exact else unproved_text(found)
            blocks.append([*title, *table, f"log10 weight = {log10_text(found.log10_weight)}", last_line])
    print("\n\n".join(map("\n".join, blocks)))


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
        label, best = case
        document: dict[str, object] = {} if label is None else {"case": label}
        document |= entry(best[0] if best else None)
        document["log10_z"] = best[0].log10_z if best else None
        if output.has_time_limit:
            document |= case.exactness()
        if output.has_ranks:
            document["top"] = [*map(entry, best)]
        documents.append(document)
    whole = {"cases": documents} if output.has_labels else documents[0]
    print(json.dumps({**whole, "seconds": output.seconds}))


def write_csv(output: BestOutput) -> None:
    import csv

    columns = ["case"] if output.has_labels else []
    if output.has_ranks:
        columns.append("rank")
    columns += ["variable", "state", "log10_weight", "probability"]
    if output.has_time_limit:
        columns += ["exact", "log10_upper"]
    writer = csv.DictWriter(sys.stdout, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for explained in output.cases:
        label, best = explained
        case = {"case": guard_formula(label or ""), **explained.exactness()}
        case["exact"] = str(case["exact"]).lower()
        if not best:
            writer.writerow(case)
        for rank, found in enumerate(best, 1):
            shared = {**case, "rank": rank, "log10_weight": found.log10_weight, "probability": found.probability}
            for name, state in found.assignment.items():
                writer.writerow({**shared, "variable": guard_formula(name), "state": guard_formula(state)})


def write_uai(output: BestOutput) -> None:
    variables = output.model.variables
    found = output.cases[0].best[0]
    if not found.exact:
        # The format has no place for it, and its readers would stumble over a further line.
        warn(f"this assignment, of log10 weight {log10_text(found.log10_weight)}, is {unproved_text(found)}")
    assignment = found.assignment
    names = list(dict.fromkeys(assignment if output.variables is None else output.variables))
    states = [variables[name].index(assignment[name]) for name in names]
    if output.variables is None:
        print("MPE", " ".join(map(str, [len(states), *states])), sep="\n")
        return
    position_of = {name: position for position, name in enumerate(variables)}
    pairs = [f"{position_of[name]} {state}" for name, state in zip(names, states)]
    print("MMAP", " ".join([str(len(pairs)), *pairs]), sep="\n")


WRITERS = {"table": write_table, "json": write_json, "csv": write_csv, "uai": write_uai}
