"""Figures of how good approximate answers are. They are drawn at the sizes of a two-column paper."""

import math
import statistics
import textwrap
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from analysis.comparisons.contest import Contest, mean_scores_at
from analysis.comparisons.differences import Difference
from analysis.comparisons.entrants import Entrant, in_common, in_full
from analysis.comparisons.quality import INTEGRAL, SCORE, answers
from analysis.data.study import Study
from analysis.figures.drawing import COLUMN_INCHES, GREY, PAGE_INCHES, Drawing, log_axis, pair_stem
from analysis.figures.fonts import as_text
from analysis.figures.style import Style
from analysis.wording import counted, file_stem, label, sentences, set_in_words
from common.tasks import FULL_SCORE, TASKS

MAX_FAMILIES, MAX_ACROSS, LEGEND_COLUMNS = 20, 5, 4
# A curve is evaluated at this many times, evenly spaced on its logarithmic axis.
TIMES = 400
# The axis of scores spans at least this many points, and this multiple of what the worst engine lacks in the end.
LEAST_SPAN, SPAN_FACTOR = 20, 2.5
# Smaller errors are rounding, and are drawn at this value.
LEAST_ERROR = 1e-9
_SECONDS = "time since the process started (s)"


def over_time(found: Contest, styles: dict[str, Style]) -> Drawing:
    handles = _handles(found, styles)
    columns = 1 if max(len(str(handle.get_label())) for handle in handles) > 22 else 2
    figure = Figure(figsize=(COLUMN_INCHES, 2.2 + 0.17 * math.ceil(len(handles) / columns)))
    axes = figure.subplots()
    _curves(axes, found, found.networks, _times(found), styles)
    axes.set_xlabel(_SECONDS, fontsize=8)
    axes.set_ylabel(f"mean score on {counted(len(found.networks), 'problem')}", fontsize=8)
    figure.legend(handles=handles, loc="outside upper center", ncols=columns, columnspacing=1, handlelength=2.6)
    return Drawing(file_stem("quality", found.study.task), _caption(found, ""), figure, zoom=1.6)


def by_family(found: Contest, styles: dict[str, Style]) -> Drawing | None:
    every = found.by_family()
    if len(every) < 2:
        return None
    largest = sorted(every, key=lambda family: -len(every[family]))[:MAX_FAMILIES]
    shown = [family for family in every if family in largest]
    rows = math.ceil(len(shown) / MAX_ACROSS)
    across = math.ceil(len(shown) / rows)
    handles = _handles(found, styles)
    figure = Figure(figsize=(PAGE_INCHES, 0.5 + 1.45 * rows + 0.17 * math.ceil(len(handles) / LEGEND_COLUMNS)))
    times = _times(found)
    for position, family in enumerate(shown, 1):
        axes = figure.add_subplot(rows, across, position)
        _curves(axes, found, every[family], times, styles)
        title = textwrap.fill(f"{as_text(set_in_words(family))} ({len(every[family])})", 18)
        axes.set_title(title, fontsize=8)
    figure.supxlabel(_SECONDS, fontsize=8)
    figure.supylabel("mean score", fontsize=8)
    figure.legend(handles=handles, loc="outside upper center", ncols=LEGEND_COLUMNS, handlelength=2.6)
    which = "each family" if len(shown) == len(every) else f"the {len(shown)} largest of {len(every)} families"
    caption = _caption(found, f", for {which} with its number of problems")
    return Drawing(file_stem("quality_by_family", found.study.task), caption, figure, zoom=1.4)


def _caption(found: Contest, scope: str) -> str:
    return sentences(
        f"{TASKS[found.study.task].title}: the mean score of the answers given by each time{scope}. The best known "
        "value scores 100, and no answer 0.",
        f"A band spans the worst to the best of {found.repeats} repeats." if found.repeats > 1 else "",
        "Thin lines are a grid's settings." if any(entrant.is_one_of_many for entrant in found.entrants) else "",
    )


def _handles(found: Contest, styles: dict[str, Style]) -> list[Line2D]:
    return [_style(entrant, styles).handle(with_line=True) for entrant in in_full(found.entrants)]


def _style(entrant: Entrant, styles: dict[str, Style]) -> Style:
    style = styles[entrant.engine]
    return replace(style, name=as_text(entrant.name), dashes="-") if entrant.is_tuned else style


def _times(found: Contest) -> NDArray[np.float64]:
    """From half the time in which the quickest engine usually has its first answer."""
    firsts = [
        [row["seconds"] for name in found.networks for run in entrant.cells[name].runs for row in answers(run)[:1]]
        for entrant in found.entrants
    ]
    usual = min(statistics.median(seconds) for seconds in firsts if seconds)
    return np.geomspace(min(max(usual, 1e-3) / 2, found.limit / 10), found.limit, TIMES)


def _curves(
    axes: Axes, found: Contest, networks: list[str], times: NDArray[np.float64], styles: dict[str, Style]
) -> None:
    for entrant in found.entrants:
        if entrant.is_one_of_many:
            means = mean_scores_at(entrant, networks, times).mean(axis=0)
            axes.plot(times, means, color=styles[entrant.engine].colour, linewidth=0.4, alpha=0.5)
    drawn = in_full(found.entrants)
    ends = []
    for position, entrant in enumerate(drawn):
        style, repeats = _style(entrant, styles), mean_scores_at(entrant, networks, times)
        means = repeats.mean(axis=0)
        ends.append(means[-1])
        axes.fill_between(times, repeats.min(axis=0), repeats.max(axis=0), color=style.colour, alpha=0.18, linewidth=0)
        # Markers are staggered, so that curves which coincide can still be told apart.
        marks = list(range(TIMES - 1 - position * TIMES // 4 // len(drawn), 0, -TIMES // 4))
        line: dict[str, Any] = {"linestyle": style.dashes, "linewidth": 1.1, "markersize": 3.5, "markevery": marks}
        style.points(axes, list(times), list(means), **line)
    span = min(FULL_SCORE, max(LEAST_SPAN, SPAN_FACTOR * (FULL_SCORE - min(ends, default=0))))
    axes.set_ylim(FULL_SCORE - 1.02 * span, FULL_SCORE + 0.04 * span)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    log_axis(axes, "x", times[0], 1.08 * times[-1], is_narrow=len(networks) < len(found.networks))
    axes.tick_params(labelsize=8)
    axes.grid(True)


def scatter(found: Difference, styles: dict[str, Style]) -> Drawing:
    """Two engines' scores and primal integrals, with a point for each problem."""
    first, second = found.first, found.second
    names = in_common([first, second], SCORE)
    style = _style(first, styles)
    figure = Figure(figsize=(PAGE_INCHES, 3.2))
    for axes, measure in zip(figure.subplots(1, 2), (SCORE, INTEGRAL)):
        x, y = ([entrant.spread(measure, [name]) for name in names] for entrant in (second, first))
        means = [own.mean for own in x], [own.mean for own in y]
        low, high = min(*means[0], *means[1]), max(*means[0], *means[1])
        if measure is SCORE:
            span = max(FULL_SCORE - low, 1)
            limits = (FULL_SCORE - 1.1 * span, FULL_SCORE + 0.05 * span)
            axes.set(xlim=limits, ylim=limits, title="Score")
        else:
            limits = (max(low, 1e-3) / 1.5, 1.5 * max(high, 1e-3))
            log_axis(axes, "x", *limits)
            log_axis(axes, "y", *limits)
            axes.set_title("Primal integral (s)")
        axes.plot(limits, limits, color=GREY, linewidth=0.8)
        bars = [own.sd or 0 for own in y], [own.sd or 0 for own in x]
        axes.errorbar(*means, *bars, fmt="none", ecolor=style.colour, elinewidth=0.6, alpha=0.6)
        style.points(axes, *means, alpha=0.8)
        axes.set(xlabel=_style(second, styles).name, ylabel=style.name)
        axes.grid(True)
    caption = sentences(
        f"{TASKS[first.study.task].title}: {label(first.name)} scores more than {label(second.name)} above the "
        f"diagonal, on {found.wins} of {counted(found.problems, 'problem')}, and the same on {found.ties}. Its primal "
        "integral is better below the diagonal.",
        "Bars are standard deviations over the repeats." if any(own.sd for own in (*x, *y)) else "",
    )
    return Drawing(file_stem(pair_stem(first.name, second.name), first.study.task), caption, figure)


def error_against_time(study: Study, styles: dict[str, Style]) -> Drawing | None:
    """None unless some approximate answer has a reference."""
    lines = [
        (engine, [row["seconds"] or 1e-3 for row in found], [max(row["error"], LEAST_ERROR) for row in found])
        for engine in filter(study.is_approximate, study.engines)
        for name in study.networks_run
        if (cell := study.cell(name, engine)).is_answered
        and (found := [row for row in answers(cell.runs[0]) if row["error"] is not None and row["error"] < math.inf])
    ]
    if not lines:
        return None
    figure = Figure(figsize=(PAGE_INCHES, 3.2))
    axes = figure.subplots()
    for engine, seconds, errors in lines:
        axes.plot(seconds, errors, drawstyle="steps-post", color=styles[engine].colour, linewidth=0.5, alpha=0.5)
        styles[engine].points(axes, seconds[-1:], errors[-1:], alpha=0.8, markersize=4)
    log_axis(axes, "x", min(line[1][0] for line in lines) / 2, 2 * max(line[1][-1] for line in lines))
    log_axis(axes, "y", min(min(line[2]) for line in lines) / 3, 3 * max(max(line[2]) for line in lines))
    axes.set(xlabel=_SECONDS, ylabel=TASKS[study.task].error_title)
    axes.grid(True)
    handles = [styles[engine].handle() for engine in dict.fromkeys(line[0] for line in lines)]
    figure.legend(handles=handles, loc="outside right upper", ncols=math.ceil(len(handles) / 16))
    caption = (
        f"{TASKS[study.task].title}: a line for the first repeat on each problem, with a mark at its last answer. "
        "Errors under 1e-9 are drawn there."
    )
    return Drawing(file_stem("error_time", study.task), caption, figure)
