"""Figures of times and speed-ups, network by network."""

import math
from collections.abc import Sequence
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.comparisons.speedups import CLOCKS, java_note, over_best_rival
from analysis.comparisons.variants import main_networks, seed_engines, seed_groups
from analysis.data.cell import CODES, HALF_TICK_S, PROCESS, Cell
from analysis.data.study import OUR_PROGRAM, Study
from analysis.figures.drawing import GREY, Drawing, log_axis
from analysis.figures.fonts import as_text
from analysis.figures.solvers import CLOCK_LABELS, common_clock
from analysis.figures.style import Style
from analysis.wording import file_stem, sentences
from common.tasks import TASKS

# More names than this cannot be read along an axis.
MAX_NAMES = 70
# More engines than this cannot be told apart in one row of points.
MAX_SERIES = 9
_STATUS_KEY = {
    "timeout": "Hollow: a timeout, at its limit.",
    "memory": "F: out of memory.",
    "error": "E: error.",
    "approximate": "A: approximate.",
    "unsupported": "U: unsupported.",
    "wrong": "≠: a wrong answer.",
    "disturbed": "D: disturbed by a busy machine.",
}


def _seconds(cell: Cell, clock: str) -> float | None:
    """Where a cell is drawn: at its time, or for a timeout at its limit."""
    if cell.status == "timeout":
        return cell.time_limit
    median = cell.median(clock) if cell.is_answered else None
    return None if median is None else median or HALF_TICK_S


def _plot_groups(study: Study, engines: list[str]) -> list[list[str]]:
    """The engines in groups that are small enough for one plot each. If there are many, ours stand apart."""
    if len(engines) <= MAX_SERIES:
        return [engines]
    groups = []
    for is_ours in (True, False):
        side = [engine for engine in engines if is_ours == (study.program(engine) == OUR_PROGRAM)]
        if side:
            size = math.ceil(len(side) / math.ceil(len(side) / MAX_SERIES))
            groups += [side[start : start + size] for start in range(0, len(side), size)]
    return groups


def runtime_clock(study: Study) -> str:
    return common_clock([cell for name in main_networks(study) for cell in study.cells(name).values()])


def runtime(study: Study, styles: dict[str, Style]) -> Drawing | None:
    every = main_networks(study)
    clock = runtime_clock(study)
    hardest = sorted(every, key=lambda name: -study.best(name, study.engines, clock)[1].cost(clock))[:MAX_NAMES]
    names = [name for name in every if name in hardest]
    cells = [cell for name in names for cell in study.cells(name).values()]
    if not (drawn := [seconds for cell in cells if (seconds := _seconds(cell, clock))]):
        return None
    groups = _plot_groups(study, study.engines_on(names))
    height = 1.4 + 0.16 * max(map(len, groups)) + max(0.16 * len(names), min(0.3 * len(names), 2.4))
    figure = Figure(figsize=(2.6 + 3.6 * len(groups), height))
    panels = figure.subplots(1, len(groups), squeeze=False)[0]
    for axes, engines in zip(panels, groups):
        _runtime_panel(axes, study, names, engines, clock, styles)
        log_axis(axes, "x", min(drawn) / 2, 2 * max(drawn))
    # Texts cost far less to lay out than ticks.
    for row, name in enumerate(names):
        place = panels[0].get_yaxis_transform()
        panels[0].text(-0.02, row, as_text(name), ha="right", va="center", transform=place, fontsize=7.5)
    which = f"the {MAX_NAMES} hardest of {len(every)} networks" if len(every) > MAX_NAMES else "each network"
    caption = f"Time of every engine on {which}."
    statuses = {"disturbed" if cell.is_disturbed else cell.status for cell in cells}
    caption = sentences(caption, *(text for status, text in _STATUS_KEY.items() if status in statuses))
    return Drawing("runtime", caption, figure)


def _runtime_panel(
    axes: Axes, study: Study, names: list[str], engines: list[str], clock: str, styles: dict[str, Style]
) -> None:
    codes_in_row = [0] * len(names)
    for engine in engines:
        cells = [study.cell(name, engine) for name in names]
        _times(axes, styles[engine], cells, range(len(names)), clock, is_horizontal=True)
        for row, cell in enumerate(cells):
            if cell.is_disturbed or (cell.was_run and cell.status not in ("ok", "timeout")):
                code = CODES["disturbed" if cell.is_disturbed else cell.status]
                offset = (2 + 7 * codes_in_row[row], 0)
                place = axes.get_yaxis_transform()
                colour = styles[engine].colour
                axes.annotate(code, (1, row), offset, place, "offset points", color=colour, va="center", fontsize=7.5)
                codes_in_row[row] += 1
    axes.hlines(range(len(names)), 0, 1, "#eeeeee", linewidth=0.6, transform=axes.get_yaxis_transform(), zorder=0)
    axes.set(xlabel=CLOCK_LABELS[clock], ylim=(len(names) - 0.4, -0.6), yticks=[])
    axes.grid(True, axis="x")
    axes.legend(handles=[styles[engine].handle() for engine in engines], loc="lower center", bbox_to_anchor=(0.5, 1))


def _times(
    axes: Axes, style: Style, cells: list[Cell], places: Sequence[float], clock: str, is_horizontal: bool
) -> None:
    """A point for each cell at its place on the other axis, hollow for a timeout."""
    for is_timeout in (False, True):
        points = [
            (seconds, place)
            for cell, place in zip(cells, places)
            if (seconds := _seconds(cell, clock)) and is_timeout == (cell.status == "timeout")
        ]
        times, others = [point[0] for point in points], [point[1] for point in points]
        style.points(axes, *((times, others) if is_horizontal else (others, times)), is_hollow=is_timeout)


def speedups(
    study: Study, networks: list[str], engines: list[str], styles: dict[str, Style], by_band: bool = False
) -> Drawing | None:
    """With `by_band`, the networks are in the order of their bands, and lines part those."""
    found = {
        (name, engine, clock): speedup
        for name in networks
        for engine in engines
        for clock in CLOCKS
        if (speedup := over_best_rival(study, name, engine, clock))
    }
    if not found:
        return None
    names = list(dict.fromkeys(name for name, _, _ in found))
    # Bounds are of whole processes, so they alone make no plot of the solve clock.
    clocks = [c for c in CLOCKS if c == PROCESS or any(key[2] == c and not s.is_bound for key, s in found.items())]
    figure = Figure(figsize=(min(10, 4.5 + 0.2 * len(names)), 1.4 + 1.9 * len(clocks)))
    panels = figure.subplots(len(clocks), squeeze=False)[:, 0]
    for axes, clock in zip(panels, clocks):
        for engine in engines:
            own = {x: found[name, engine, clock] for x, name in enumerate(names) if (name, engine, clock) in found}
            for is_bound in (False, True):
                chosen = {x: speedup.factor for x, speedup in own.items() if speedup.is_bound == is_bound}
                styles[engine].points(axes, list(chosen), list(chosen.values()), is_hollow=is_bound)
        factors = [1, *(speedup.factor for key, speedup in found.items() if key[2] == clock)]
        log_axis(axes, "y", min(factors) / 2, 2 * max(factors), "×")
        axes.axhline(1, color=GREY, linewidth=1)
        axes.set(ylabel=f"speed-up,\n{CLOCKS[clock]}", xlim=(-0.5, len(names) - 0.5), xticks=[])
        axes.grid(True, axis="y")
    if by_band:
        _mark_bands(list(panels), [study.networks[name]["band"] for name in names])
    if len(names) <= MAX_NAMES:
        place = panels[-1].get_xaxis_transform()
        for x, name in enumerate(names):
            panels[-1].text(x, -0.03, as_text(name), rotation=90, ha="center", va="top", transform=place, fontsize=7)
    else:
        panels[-1].set_xlabel(f"{len(names)} networks, in the order of the table")
    shown = [engine for engine in engines if any(key[1] == engine for key in found)]
    figure.legend(handles=[styles[engine].handle() for engine in shown], loc="outside upper center", ncols=4)
    caption = sentences(
        f"{TASKS[study.task].title}: speed-up over the fastest engine of another program. Below 1×, that one wins.",
        "Hollow: a lower bound, since it timed out." if any(speedup.is_bound for speedup in found.values()) else "",
        java_note(study),
    )
    return Drawing(file_stem("speedups", study.task), caption, figure)


def _mark_bands(panels: list[Axes], bands: list[int | None]) -> None:
    start = 0
    for band, members in groupby(bands):
        count = len(list(members))
        if band:
            place = panels[0].get_xaxis_transform()
            panels[0].text(start + count / 2 - 0.5, 1.01, f"Band {band:.0f}", ha="center", transform=place)
        for axes in panels:
            axes.axvline(start - 0.5, color=GREY, linewidth=0.6)
        start += count


def seeds(study: Study, styles: dict[str, Style]) -> Drawing | None:
    groups, engines = seed_groups(study), seed_engines(study)
    members = [(column, name) for column, names in enumerate(groups.values()) for name in names]
    cells = {engine: [study.cell(name, engine) for _, name in members] for engine in engines}
    clock = common_clock([cell for own in cells.values() for cell in own])
    drawn = {e: seconds for e, own in cells.items() if (seconds := [s for c in own if (s := _seconds(c, clock))])}
    if not drawn:
        return None
    figure = Figure(figsize=(6.2, 3.6))
    axes = figure.subplots()
    for position, engine in enumerate(drawn):
        # The engines stand side by side within 0.8 of a column's width.
        offset = 0.8 * ((position + 0.5) / len(drawn) - 0.5)
        _times(axes, styles[engine], cells[engine], [column + offset for column, _ in members], clock, False)
    log_axis(axes, "y", min(map(min, drawn.values())) / 2, 2 * max(map(max, drawn.values())))
    axes.set_xticks(range(len(groups)), map(as_text, groups))
    axes.set_ylabel(CLOCK_LABELS[clock])
    axes.grid(True, axis="y")
    figure.legend(handles=[styles[engine].handle() for engine in drawn], loc="outside upper center", ncols=3)
    return Drawing("seeds", "One point for each thinning seed. Hollow: a timeout, at its limit.", figure)
