"""Reads result files of the UAI competitions, with any log lines around them.

A result is the task's name and then solutions, parted by -BEGIN-, of which the last counts. The formats are those of
UAI 2022 (https://uaicompetition.github.io/uci-2022/file-formats/result-format/), and of its forerunners where they
differ: MAP for MPE, a count of evidence sets before the solution, and assignments without variable indices.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

from common.tasks import MAR, PR, TASKS

SEPARATOR = "-BEGIN-"
_HEADING = re.compile(r"(?<!\S)(PR|MAR|MPE|MAP|MMAP|STATUS|-BEGIN-):?(?!\S)")
# Some solvers follow a logarithm with the plain value in brackets.
_REMARK = re.compile(r"\s[(#].*")
_DECIMAL_AT_END = re.compile(r"\.(?P<decimals>\d+)(?P<exponent>([eE][+-]?\d+)?)\Z")
# Digits beyond these are within the tolerance for log10 Z, so a cut among them does no harm.
_AMPLE_DECIMALS = 6
_PIECE_CHARACTERS = 2**18
# Enough to hold the last two values of log10 Z.
_LAST_LINES = 8


class Solution(NamedTuple):
    """It has the field of its task. It `is_final` unless the solver had begun another."""

    marginals: Sequence[Sequence[float]] = ()
    log10_z: float | None = None
    states: Sequence[int] = ()
    is_final: bool = True


@dataclass
class _Block:
    """What follows one heading: the lines of numbers, and the first line that starts like one and is not.

    `room` is how many more numbers a solution could have. Any beyond those are the log's, and are not kept.
    """

    starts_line: bool
    room: int
    lines: list[list[float]] = field(default_factory=list)
    spoilt: str = ""

    def add(self, text: str) -> None:
        if self.room <= 0:
            return
        words = _REMARK.sub("", text).split()
        try:
            numbers = [float(word) for word in words]
        except ValueError as error:
            if words[0].isdecimal():
                self.spoilt = self.spoilt or str(error)
            return
        if numbers:
            self.lines.append(numbers)
            self.room -= len(numbers)


class _Ending(NamedTuple):
    """Of a series of blocks: the last, its solution if it is one, and the last solution before it."""

    block: _Block
    last: Solution | None
    earlier: Solution | None


def last_solution(
    file: TextIO, task: str, sizes: Sequence[int], query: Sequence[int] = (), may_be_cut: bool = False
) -> Solution:
    """The last complete solution. Raises ValueError if none is. The memory that it takes does not grow with the file.

    `sizes` has each variable's number of states. With `may_be_cut`, the solver was stopped while it could be writing.
    """
    # Two counts, and then the marginals with their sizes, or pairs of variable and state.
    room = 2 + (len(sizes) + sum(sizes) if task == MAR else 2 * len(query))
    last_lines: deque[str] = deque(maxlen=_LAST_LINES)
    endings: dict[bool, _Ending] = {}
    for block in _blocks(_lines(file, last_lines), task, room):
        if block.lines or block.spoilt:
            before = endings.get(block.starts_line)
            earlier = (before.last or before.earlier) if before else None
            endings[block.starts_line] = _Ending(block, _solution_in(block.lines, task, sizes, query), earlier)
    name = TASKS[task].uai_names[0]
    # A heading inside a line may be a word of the log, so it is the second choice.
    if not (ending := endings.get(True) or endings.get(False)):
        raise ValueError(f"there is no {name} block")
    # Any other solution shows by its counts that it was cut. A number does not.
    is_cut = task == PR and may_be_cut and ending.earlier and not _ends_whole("".join(last_lines))
    if ending.last and not is_cut:
        return ending.last
    if ending.earlier:
        return ending.earlier._replace(is_final=False)
    variables = len(sizes if task == MAR else query)
    cause = ending.block.spoilt or f"its numbers do not match the {variables} variables"
    raise ValueError(f"the {name} block is no solution: {cause}")


def _lines(file: TextIO, last_lines: deque[str]) -> Iterator[str]:
    """A very long line comes in pieces, which end between two words."""
    word = ""
    while line := word + file.readline(_PIECE_CHARACTERS):
        word = ""
        if len(line) >= _PIECE_CHARACTERS and not line[-1].isspace() and " " in line:
            line, _, word = line.rpartition(" ")
        last_lines.append(line)
        yield line


def _ends_whole(text: str) -> bool:
    """Many solvers end no line after their last number. It is whole if it is written like the solution before it."""
    if text[-1].isspace():
        return True
    before, last = (_DECIMAL_AT_END.search(part.rstrip()) for part in text.rpartition(SEPARATOR)[::2])
    if not (before and last):
        return False
    has_its_digits = len(last["decimals"]) >= min(len(before["decimals"]), _AMPLE_DECIMALS)
    return has_its_digits and len(last["exponent"]) >= len(before["exponent"])


def _blocks(lines: Iterable[str], task: str, room: int) -> Iterator[_Block]:
    """Those of `task`. The text can be the end of a file, so a first -BEGIN- needs no task's name before it."""
    block: _Block | None = None
    is_asked = True
    for line in lines:
        # Text and headings, in turns.
        before, *pieces = _HEADING.split(line)
        if block:
            block.add(before)
        for heading, rest in zip(pieces[::2], pieces[1::2]):
            starts_line = not before.strip()
            if heading != SEPARATOR:
                if _is_prose(rest) or (block and not starts_line):
                    # A line of the log that mentions a task.
                    continue
                is_asked = heading in TASKS[task].uai_names
            if block:
                yield block
            block = _Block(starts_line or heading == SEPARATOR, room) if is_asked else None
            if block:
                block.add(rest)
    if block:
        yield block


def _is_prose(text: str) -> bool:
    try:
        float(next(iter(text.split()), "0"))
    except ValueError:
        return True
    return False


def _solution_in(lines: list[list[float]], task: str, sizes: Sequence[int], query: Sequence[int]) -> Solution | None:
    """A solution can span lines, and ends where a line does. Any lines after it are the log's."""
    has_count = len(lines) > 1 and lines[0] == [1]
    for candidate in (lines[1:], lines) if has_count else (lines,):
        if task == PR and (numbers := _leading(candidate, 1)):
            return Solution(log10_z=numbers[0])
        if task == MAR and (marginals := _marginals(candidate, sizes)) is not None:
            return Solution(marginals)
        if TASKS[task].is_optimum and (states := _states(candidate, query)) is not None:
            return Solution(states=states)
    return None


def _leading(lines: list[list[float]], count: int) -> list[float]:
    """The first lines, if they hold exactly `count` numbers. Else empty."""
    numbers: list[float] = []
    for line in lines:
        numbers += line
        if len(numbers) >= count:
            break
    return numbers if len(numbers) == count else []


def _marginals(lines: list[list[float]], sizes: Sequence[int]) -> list[list[float]] | None:
    """The number of variables, then for each its number of states and their probabilities."""
    count = 1 + len(sizes) + sum(sizes)
    # The count of evidence sets, which is 1, can share the solution's line.
    counted = _leading(lines, count + 1)
    numbers = iter(_leading(lines, count) or (counted[1:] if counted[:1] == [1] else []))
    if next(numbers, None) != len(sizes):
        return None
    marginals = []
    for size in sizes:
        if next(numbers) != size:
            return None
        marginals.append([next(numbers) for _ in range(size)])
    return marginals


def _states(lines: list[list[float]], query: Sequence[int]) -> list[int] | None:
    """The number of variables, then pairs of variable and state in any order, or else the states in order."""
    pairs = _leading(lines, 1 + 2 * len(query))
    by_variable = dict(zip(pairs[1::2], pairs[2::2]))
    if pairs[:1] == [len(query)] and by_variable.keys() == set(query):
        states = [by_variable[variable] for variable in query]
    elif (numbers := _leading(lines, 1 + len(query)))[:1] == [len(query)]:
        states = numbers[1:]
    else:
        return None
    return [int(state) for state in states] if all(state.is_integer() for state in states) else None
