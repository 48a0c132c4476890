"""`joininfer solve --format wide`: CSV with one row for each case, which starts with the user's own columns."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from joininfer.cli.cells import Printing, csv_field
from joininfer.cli.inputs import OwnColumns

if TYPE_CHECKING:
    from joininfer.cli.best_output import BestOutput
    from joininfer.cli.marginals_output import MarginalsOutput, SolvedCase

# A name, a number, a truth value, or None for an empty cell.
Cell = str | float | None


def write_marginals(output: "MarginalsOutput", own: OwnColumns) -> None:
    """A column for each state of the wanted variables, or for each joint state."""
    states = output.model.variables
    if output.joint:
        each = [[f"{name}={state}" for state in states[name]] for name in output.joint]
        titles = [" & ".join(combination) for combination in itertools.product(*each)]
    else:
        wanted = set(states if output.variables is None else output.variables)
        titles = [f"{name}={state}" for name in states if name in wanted for state in states[name]]

    def cells(case: "SolvedCase") -> list[Cell]:
        exactness = case.exactness().values() if output.printing.has_time_limit else ()
        if case.result is None:
            return [*[None] * (len(titles) + 1), *exactness]
        return [*(probability for _, probability in output.rows(case)), case.result.log10_z, *exactness]

    header = [*titles, "log10_z", *(output.cases[0].exactness() if output.printing.has_time_limit else ())]
    _write(own, header, output.printing, ([cells(case)] for case in output.cases))


def write_best(output: "BestOutput", own: OwnColumns) -> None:
    """A column for each variable. With --top, a case has a row for each rank."""
    wanted = set(output.model.variables if output.variables is None else output.variables)
    names = [name for name in output.model.variables if name in wanted]

    def rows(position: int) -> Iterable[list[Cell]]:
        case = output.cases[position]
        exactness = case.exactness().values() if output.printing.has_time_limit else ()
        if not case.best:
            yield [*[None] * (output.has_ranks + len(names) + 2), *exactness]
        for rank, found in enumerate(case.best, 1):
            states = [found.assignment[name] for name in names]
            yield [*[rank] * output.has_ranks, *states, found.log10_weight, found.probability, *exactness]

    header = [*["rank"] * output.has_ranks, *names, "log10_weight", "probability"]
    if output.printing.has_time_limit:
        header += output.cases[0].exactness()
    _write(own, header, output.printing, map(rows, range(len(output.cases))))


def _write(
    own: OwnColumns, header: list[str], printing: Printing, rows_of_cases: Iterable[Iterable[Sequence[Cell]]]
) -> None:
    stream_columns = printing.stream_columns()
    if printing.is_first:
        print(header_line([title for title, _ in own], [*header, *stream_columns]))
    for own_cells, rows in zip(zip(*(cells for _, cells in own)), rows_of_cases):
        for row in rows:
            print(",".join(map(field, (*own_cells, *row, *stream_columns.values()))))


def header_line(own_titles: list[str], added_titles: list[str]) -> str:
    """The user's titles stay as they are, and ours give way."""
    titles = list(own_titles)
    taken = set(titles)
    for title in added_titles:
        while title in taken:
            title += "_"
        taken.add(title)
        titles.append(title)
    return ",".join(map(field, titles))


def field(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell and csv_field(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    return "" if cell is None or math.isnan(cell) else repr(cell)
