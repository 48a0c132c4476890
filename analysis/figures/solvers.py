"""Figures of time: cactus plots, and the times of two engines against each other."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from analysis.comparisons.quality import seconds_to_best
from analysis.data.cell import HALF_TICK_S, PROCESS, SOLVE, Cell
from analysis.data.study import Study
from analysis.figures.drawing import GREY, Drawing, log_axis, pair_stem
from analysis.figures.style import Style
from analysis.wording import counted, file_stem, joined, label, set_in_words
from common.tasks import TASKS

CLOCK_LABELS = {SOLVE: "solve time (s)", PROCESS: "whole-process time (s)"}
MAX_PANELS = 4
# In a scatter plot, unsolved networks lie this factor beyond the time limit.
EDGE_FACTOR = 2


def common_clock(cells: Sequence[Cell]) -> str:
    """The solve clock if every engine has one, since times on one axis must be of one kind."""
    return SOLVE if all(cell.values(SOLVE) for cell in cells if cell.is_answered and not cell.is_disturbed) else PROCESS


def same_networks(study: Study, networks: Sequence[str], engines: Sequence[str]) -> list[tuple[list[str], list[str]]]:
    """Networks and engines for each panel of a cactus plot, such that all its engines ran on all its networks.

    An engine that ran on only some networks gets a panel for those, shared with the engines that cover them.
    """
    coverage = {engine: ran for engine in engines if (ran := study.networks_run_by(engine, networks))}
    distinct = sorted(dict.fromkeys(map(tuple, coverage.values())), key=len, reverse=True)
    return [(list(names), [e for e, ran in coverage.items() if set(names) <= set(ran)]) for names in distinct]


def cactus(study: Study, panels: list[tuple[list[str], list[str]]], styles: dict[str, Style]) -> Drawing | None:
    panels = [
        (names, engines)
        for names, engines in panels
        if any(_solved(study, names, e) or _reached(study, names, e) for e in engines)
    ]
    if not panels:
        return None
    caption = f"{TASKS[study.task].title}: how many networks each engine solves within a given time each."
    if any(_reached(study, names, engine) for names, engines in panels for engine in engines):
        caption += " Hollow and dashed: it reaches the best known value, proved or not, in most repeats."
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
    return [cell for name in names if (cell := study.cell(name, engine)).is_solved and not cell.is_disturbed]


def _reached(study: Study, names: Sequence[str], engine: str) -> list[float]:
    """For an engine that approximates: its times to the best known value, where it gets there."""
    cells = [cell for name in names if (cell := study.cell(name, engine)).can_back_verdict]
    if not any(cell.status == "approximate" for cell in cells):
        return []
    return sorted(seconds or HALF_TICK_S for seconds in map(seconds_to_best, cells) if seconds < math.inf)


def _cactus_panel(axes: Axes, study: Study, names: list[str], engines: list[str], styles: dict[str, Style]) -> None:
    cells = [study.cell(name, engine) for name in names for engine in engines]
    reached = {engine: _reached(study, names, engine) for engine in engines}
    clock = PROCESS if any(reached.values()) else common_clock([cell for cell in cells if cell.is_solved])
    handles = []
    solved: list[float] = []
    for engine in engines:
        proved = sorted(cell.cost(clock) for cell in _solved(study, names, engine))
        for seconds, is_hollow in ((proved, False), (reached[engine], True)):
            line = {"linestyle": "--" if is_hollow else "-", "linewidth": 1, "markevery": max(len(seconds) // 25, 1)}
            styles[engine].points(axes, range(1, len(seconds) + 1), seconds, is_hollow, markersize=3.5, **line)
            solved += seconds
        counts = f"solves {len(proved)}, reaches {len(reached[engine])}" if reached[engine] else len(proved)
        handles.append(styles[engine].handle(f": {counts}"))
    top = max(solved)
    if any(cell.status == "timeout" for cell in cells):
        limits = {cell.time_limit for cell in cells}
        top = max(limits)
        axes.axhline(top, color=GREY, linestyle=":", linewidth=0.8)
        words = "time limit" if len(limits) == 1 else "longest time limit"
        axes.text(0.01, top, words, va="bottom", color=GREY, transform=axes.get_yaxis_transform())
    log_axis(axes, "y", min(solved) / 2, 3 * top)
    axes.set(
        xlabel=f"{'solved or reached' if any(reached.values()) else 'solved'}, of {counted(len(names), 'network')}",
        ylabel=CLOCK_LABELS[clock],
    )
    sets = list(dict.fromkeys(set_in_words(study.networks[name]["set"]) for name in names))
    title = joined([*sets[:2], "others"] if len(sets) > 3 else sets)
    axes.set_title(textwrap.fill(f"On {title}", 60), fontsize=9, loc="left")
    axes.set_xlim(0, len(names) * 1.02 + 0.3)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(True)
    axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5, handletextpad=0.2)


def scatter(study: Study, first: str, second: str, styles: dict[str, Style]) -> Drawing | None:
    """Whole-process times of two engines, on the networks that both ran on. None if there are none."""
    both = study.networks_run_by(second, study.networks_run_by(first, study.networks_run))
    names = [name for name in both if not any(study.cell(name, engine).is_disturbed for engine in (first, second))]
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
    return Drawing(file_stem(pair_stem(first, second), study.task), caption, figure)
