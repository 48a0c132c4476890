"""What differs between an earlier results folder and this one, beyond noise."""

from collections import Counter
from dataclasses import dataclass

from analysis.comparisons.significance import MIN_REPEATS
from analysis.data.cell import PROCESS, SOLVE, Cell
from analysis.data.results import Results

WRONG, LOST, NEWLY_SOLVED = "wrong", "lost", "newly solved"
SLOWER, FASTER = "slower", "faster"
WORSE, BETTER = "less accurate", "more accurate"
# In the order of the table: the worst first.
KINDS = (WRONG, LOST, SLOWER, WORSE, NEWLY_SOLVED, FASTER, BETTER)
# The nearest repeats of the two runs must be this factor apart, since a machine drifts by about a fifth in an hour.
MIN_FACTOR = 1.2
# The same where a side has too few repeats to show its noise. Single runs were seen to differ by over 60%.
MIN_FACTOR_UNREPEATED = 2
# Smaller differences, in seconds, come from the scheduler and from coarse clocks.
MIN_DIFFERENCE_S = {PROCESS: 0.05, SOLVE: 0.01}
# In points of the score, between the nearest repeats. The competition printed one decimal.
MIN_SCORE_DIFFERENCE = 0.1


@dataclass(frozen=True)
class Change:
    """`column` is the measure that shows it: a clock, or "score"."""

    kind: str
    task: str
    network: str
    engine: str
    before: Cell
    after: Cell
    column: str


@dataclass(frozen=True)
class Comparison:
    """A pair is an engine on a network and task. `common` pairs ran in both folders, the others in only one."""

    folder_name: str
    changes: list[Change]
    common: int
    only_before: int
    only_after: int
    unrepeated: int
    other_limits: int
    is_same_machine: bool

    @property
    def counts(self) -> Counter[str]:
        return Counter(change.kind for change in self.changes)


def compare(before: Results, after: Results, folder_name: str) -> Comparison:
    old, new = _pairs(before), _pairs(after)
    common = {key: (old[key], cell) for key, cell in new.items() if key in old}
    changes = []
    for (task, network, engine), cells in common.items():
        for kind, column in filter(None, (_outcome(*cells) or _speed(*cells), _accuracy(*cells))):
            changes.append(Change(kind, task, network, engine, *cells, column))
    return Comparison(
        folder_name,
        sorted(changes, key=lambda change: KINDS.index(change.kind)),
        common=len(common),
        only_before=len(old) - len(common),
        only_after=len(new) - len(common),
        unrepeated=sum(a.is_answered and b.is_answered and not _is_repeated(a, b) for a, b in common.values()),
        other_limits=sum(_limits(a) != _limits(b) for a, b in common.values()),
        is_same_machine=all(before.machine.get(key) == after.machine.get(key) for key in ("processor", "cores")),
    )


def _pairs(results: Results) -> dict[tuple[str, str, str], Cell]:
    return {
        (study.task, name, engine): cell
        for study in results.studies
        for name in study.networks_run
        for engine, cell in study.cells(name).items()
        if cell.status != "disturbed"
    }


def _limits(cell: Cell) -> tuple[float, float | None]:
    return cell.time_limit, cell.deciding_run["memory_limit_mb"]


def _is_repeated(before: Cell, after: Cell) -> bool:
    return min(len(before.runs), len(after.runs)) >= MIN_REPEATS


def _outcome(before: Cell, after: Cell) -> tuple[str, str] | None:
    if after.status == "wrong" and before.status != "wrong":
        return WRONG, PROCESS
    if (before.is_solved and not after.is_solved) or (before.is_answered and not after.is_answered):
        return LOST, PROCESS
    if after.is_solved and not before.is_solved:
        return NEWLY_SOLVED, PROCESS
    return None


def _speed(before: Cell, after: Cell) -> tuple[str, str] | None:
    """On the whole process, or else on the solve clock, where start-up cannot hide it."""
    if not (before.is_answered and after.is_answered):
        return None
    least = MIN_FACTOR if _is_repeated(before, after) else MIN_FACTOR_UNREPEATED
    for clock, least_seconds in MIN_DIFFERENCE_S.items():
        old, new = before.values(clock), after.values(clock)
        for kind, longer, shorter in ((SLOWER, new, old), (FASTER, old, new)):
            if old and new and min(longer) >= max(least * max(shorter), max(shorter) + least_seconds):
                return kind, clock
    return None


def _accuracy(before: Cell, after: Cell) -> tuple[str, str] | None:
    """Of approximate answers. A run that gave none scores 0."""
    if after.status != "approximate" or before.is_solved:
        return None
    old, new = before.scores, after.scores
    for kind, higher, lower in ((BETTER, new, old), (WORSE, old, new)):
        if old and new and min(higher) >= max(lower) + MIN_SCORE_DIFFERENCE:
            return kind, "score"
    return None
