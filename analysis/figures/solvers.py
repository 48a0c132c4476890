"""The figures of a solver paper: cactus plots, a scatter plot of two engines, and error against time."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.data.cell import PROCESS, SOLVE, Cell
from analysis.data.results import Results
from analysis.data.study import Study
from analysis.figures.drawing import GREY, Drawing, log_axis
from analysis.figures.style import Style
from analysis.wording import counted, file_stem, label
from common.digests import digest, slug
from common.messages import listed
from common.tasks import TASKS

CLOCK_LABELS = {SOLVE: "solve time (s)", PROCESS: "whole-process time (s)"}
MAX_PANELS = 4
# Smaller errors are rounding, and are drawn at this value.
LEAST_ERROR = 1e-9
# In a scatter plot, unsolved networks lie this factor beyond the time limit.
EDGE_FACTOR = 2


def common_clock(cells: Sequence[Cell]) -> str:
    """The solve clock if every engine has one, since times on one axis must be of one kind."""
    return SOLVE if all(cell.values(SOLVE) for cell in cells if cell.is_answered) else PROCESS


def same_networks(study: Study, networks: Sequence[str], engines: Sequence[str]) -> list[tuple[list[str], list[str]]]:
    """Networks and engines for each panel of a cactus plot, such that all its engines ran on all its networks.

    An engine that ran on only some networks gets a panel for those, shared with the engines that cover them.
    """
    coverage = {engine: ran for engine in engines if (ran := study.run_by(engine, networks))}
    distinct = sorted(dict.fromkeys(map(tuple, coverage.values())), key=len, reverse=True)
    return [(list(names), [e for e, ran in coverage.items() if set(names) <= set(ran)]) for names in distinct]


def cactus(study: Study, panels: list[tuple[list[str], list[str]]], styles: dict[str, Style]) -> Drawing | None:
    panels = [(names, engines) for names, engines in panels if any(_solved(study, names, e) for e in engines)]
    if not panels:
        return None
    caption = f"{TASKS[study.task].title}: how many networks each engine solves within a given time each."
    if len(panels) > 1:
        caption += " In each plot, all engines ran on the same networks."
    if len(panels) > MAX_PANELS:
        caption += f" These are {MAX_PANELS} of {len(panels)} such groups; the scores cover all."
    panels = panels[:MAX_PANELS]
    columns = min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(6.4 if columns == 1 else 11, 3.5 * rows))
    for position, (names, engines) in enumerate(panels, 1):
        _cactus_panel(figure.add_subplot(rows, columns, position), study, names, engines, styles)
    return Drawing(file_stem("cactus", study.task), caption, figure)


def _solved(study: Study, names: Sequence[str], engine: str) -> list[Cell]:
    return [cell for name in names if (cell := study.cell(name, engine)).is_solved]


def _cactus_panel(axes: Axes, study: Study, names: list[str], engines: list[str], styles: dict[str, Style]) -> None:
    cells = [study.cell(name, engine) for name in names for engine in engines]
    clock = common_clock([cell for cell in cells if cell.is_solved])
    handles = []
    for engine in engines:
        seconds = sorted(cell.cost(clock) for cell in _solved(study, names, engine))
        every = max(len(seconds) // 25, 1)
        styles[engine].points(
            axes, range(1, len(seconds) + 1), seconds, linestyle="-", linewidth=1, markersize=3.5, markevery=every
        )
        handles.append(styles[engine].handle(f": {len(seconds)}"))
    solved = [cell.cost(clock) for cell in cells if cell.is_solved]
    top = max(solved)
    if any(cell.status == "timeout" for cell in cells):
        limits = {cell.time_limit for cell in cells}
        top = max(limits)
        axes.axhline(top, color=GREY, linestyle=":", linewidth=0.8)
        words = "time limit" if len(limits) == 1 else "longest time limit"
        axes.text(0.01, top, words, va="bottom", color=GREY, transform=axes.get_yaxis_transform())
    log_axis(axes, "y", min(solved) / 2, 3 * top)
    axes.set(xlabel=f"solved, of {counted(len(names), 'network')}", ylabel=CLOCK_LABELS[clock])
    sets = list(dict.fromkeys(study.networks[name]["set"] for name in names))
    axes.set_title(f"Networks: {listed(sets, 3)}", fontsize=9, loc="left")
    axes.set_xlim(0, len(names) * 1.02 + 0.3)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(True)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5, handletextpad=0.2)


def scatter(study: Study, first: str, second: str, styles: dict[str, Style]) -> Drawing | None:
    """Whole-process times of two engines, on the networks that both ran on. None if there are none."""
    names = study.run_by(second, study.run_by(first, study.ran))
    if not names:
        return None
    pairs = [(study.cell(name, second), study.cell(name, first)) for name in names]
    cells = [cell for pair in pairs for cell in pair]
    limit = max(cell.time_limit for cell in cells)
    edge = EDGE_FACTOR * limit

    def position(cell: Cell) -> float:
        return (cell.median(PROCESS) or edge) if cell.is_answered else edge

    figure = Figure(figsize=(4.4, 4.2))
    axes = figure.subplots()
    low = min(limit / 10, *map(position, cells)) / 2
    axes.plot([low, edge], [low, edge], color=GREY, linewidth=0.8)
    for factor in (0.1, 10):
        axes.plot([low, edge], [low * factor, edge * factor], color=GREY, linewidth=0.6, linestyle=":")
    for is_hollow in (False, True):
        chosen = [pair for pair in pairs if is_hollow == any(cell.status == "approximate" for cell in pair)]
        x, y = [position(pair[0]) for pair in chosen], [position(pair[1]) for pair in chosen]
        styles[first].points(axes, x, y, is_hollow, clip_on=False, zorder=3, alpha=0.8)
    log_axis(axes, "x", low, edge)
    log_axis(axes, "y", low, edge)
    axes.axvspan(limit, edge, color="#eeeeee", zorder=0)
    axes.axhspan(limit, edge, color="#eeeeee", zorder=0)
    axes.set_title("no answer", loc="left", fontsize=8, color=GREY)
    axes.text(1.03, 0, "no answer", rotation=-90, va="bottom", fontsize=8, color=GREY, transform=axes.transAxes)
    axes.set(xlabel=f"{styles[second].name}, whole process (s)", ylabel=f"{styles[first].name}, whole process (s)")
    faster = sum(position(own) < position(other) for other, own in pairs)
    caption = (
        f"{TASKS[study.task].title}: {label(first)} is faster than {label(second)} below the diagonal, on {faster} of "
        f"{counted(len(names), 'network')}. Dotted lines are at 10×. Timeouts and other failures lie on the edges."
    )
    if any(cell.status == "approximate" for cell in cells):
        caption += " Hollow: an answer is approximate."
    return Drawing(file_stem(f"scatter_{_in_file_name(first)}_{_in_file_name(second)}", study.task), caption, figure)


def _in_file_name(engine: str) -> str:
    return engine if slug(engine) == engine else f"{slug(engine)}{digest(engine)[:4]}"


def error_against_time(results: Results, study: Study, styles: dict[str, Style]) -> Drawing | None:
    """None unless some approximate answer has a reference."""
    approximate = {
        engine: cells
        for engine in study.engines
        if (cells := [c for name in study.ran if (c := study.cell(name, engine)).is_answered and c.values("error")])
        and any(cell.status == "approximate" for cell in cells)
    }
    if not approximate:
        return None
    figure = Figure(figsize=(10, 3.6))
    left, right = figure.subplots(1, 2, sharex=True)
    errors = [cell.median("error") or 0 for cells in approximate.values() for cell in cells]
    finite = [max(error, LEAST_ERROR) for error in errors if error < math.inf] or [1.0]
    ceiling = 3 * max(finite)
    for engine, cells in approximate.items():
        heights = [min(max(cell.median("error") or 0, LEAST_ERROR), ceiling) for cell in cells]
        styles[engine].points(left, [_answer_seconds(cell) for cell in cells], heights, alpha=0.8, clip_on=False)
    log_axis(left, "y", min(finite) / 3, ceiling)
    left.set_ylabel(TASKS[study.task].error_title)
    # Scores are comparable on the networks where each of these engines ran and has one.
    names = [n for n in study.ran if all(study.cell(n, engine).values("score") for engine in approximate)]
    engines = [engine for engine in study.engines if names and study.run_by(engine, names) == names]
    limit = max(cell.time_limit for cells in approximate.values() for cell in cells)
    starts = [_answer_seconds(cell) for cells in approximate.values() for cell in cells]
    for engine in engines:
        seconds, scores = _score_over_time(results, study, names, engine)
        starts += seconds[:1]
        if seconds:
            x, y = [seconds[0], *seconds, max(limit, seconds[-1])], [0, *scores, scores[-1]]
            styles[engine].points(right, x, y, linestyle="-", drawstyle="steps-post", markevery=[len(x) - 1])
    log_axis(right, "x", min(starts) / 2, 1.5 * limit)
    right.set(ylim=(-2, 103), ylabel=f"mean score on {counted(len(names), 'network')}")
    for axes in (left, right):
        axes.set_xlabel("seconds since the process started")
        axes.grid(True)
    handles = [styles[engine].handle() for engine in dict.fromkeys([*approximate, *engines])]
    figure.legend(handles=handles, loc="outside right upper")
    caption = (
        f"{TASKS[study.task].title}: error against time. Left: each network's last answer; errors under 1e-9 are "
        "drawn there, and infinite ones at the top. Right: the mean score of the answers given by then."
    )
    return Drawing(file_stem("error_time", study.task), caption, figure)


def _answer_seconds(cell: Cell) -> float:
    return cell.median("answer_s") or cell.median(PROCESS) or cell.time_limit


def _score_over_time(results: Results, study: Study, names: list[str], engine: str) -> tuple[list[float], list[float]]:
    """The times at which the engine's mean score changes, and the score from then on. Of each first repeat."""
    answers = defaultdict(list)
    for row in results.progress:
        if (row["task"], row["engine"], row["repeat"]) == (study.task, engine, 1) and row["score"] is not None:
            answers[row["network"]].append((row["seconds"], row["score"]))
    steps = []
    for name in names:
        cell = study.cell(name, engine)
        # A wrong answer earns its score too, as in the table.
        if not (cell.is_answered or cell.disagrees):
            continue
        previous = 0.0
        for seconds, score in sorted(answers[name]) or [(_answer_seconds(cell), cell.score or 0)]:
            steps.append((max(seconds, 1e-3), (score - previous) / len(names)))
            previous = score
    steps.sort()
    return [seconds for seconds, _ in steps], list(itertools.accumulate(gain for _, gain in steps))
