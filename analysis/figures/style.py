"""A colour and a marker for each engine: its own, and the same in every figure of a run."""

import colorsys
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_hex
from matplotlib.lines import Line2D

from analysis.figures.fonts import as_text
from analysis.wording import label

Marker = str | tuple[int, Literal[0, 1, 2], int]
Dashes = str | tuple[float, tuple[float, ...]]

# The engines that most runs have keep these in every run.
_USUAL: dict[str, tuple[str, Marker]] = {
    "auto": ("#D55E00", "o"),
    "multiway_input": ("#56B4E9", "v"),
    "projections_input": ("#0072B2", "^"),
    "hyjar_input": ("#CC79A7", "D"),
    "pairwise": ("#009E73", "s"),
    "libdai": ("#E69F00", "P"),
    "ace": ("#882255", "X"),
    "ijgp": ("#999933", "<"),
    "merlin": ("#332288", ">"),
    "pyagrum": ("#666666", "h"),
}
# For the others, in order of how well they stand apart from those above.
_COLOURS = ("#000000", "#AA4499", "#117733", "#EE3377", "#8C564B", "#44AA99", "#7B68EE", "#B8860B", "#CC3311")
_MARKERS: tuple[Marker, ...] = ("*", "d", "p", "x", "+", "1", "2", "3", "4", "H", "8")
# For each grid: the colours of its first and its last engine.
_GRID_SHADES = (["#08306B", "#4BA3DB"], ["#00441B", "#5BB96A"], ["#3F007D", "#A48FD6"], ["#5A3410", "#C9A063"])
_DASHES: tuple[Dashes, ...] = ("-", (0, (4, 1.5)), (0, (1, 1)), (0, (4, 1, 1, 1)))
# A star of the usual size looks smaller than the other markers.
_STAR_SCALE = 1.5
# Successive hues at this share of the colour wheel never come close to repeating.
_GOLDEN_TURN = 0.381966


@dataclass(frozen=True)
class Style:
    name: str
    colour: str
    marker: Marker
    dashes: Dashes = "-"

    def points(self, axes: Axes, x: Sequence[float], y: Sequence[float], is_hollow: bool = False, **more: Any) -> None:
        if x:
            face = "none" if is_hollow else self.colour
            options: dict[str, Any] = {"linestyle": "", "markersize": 5} | more
            options["markersize"] *= _STAR_SCALE if self.marker == "*" else 1
            axes.plot(x, y, marker=self.marker, color=self.colour, markerfacecolor=face, **options)

    def handle(self, suffix: str = "", with_line: bool = False) -> Line2D:
        """For a legend."""
        # Matplotlib leaves a label that starts with an underscore out of the legend.
        text = f" {self.name}" if self.name.startswith("_") else self.name
        line: dict[str, Any] = (
            {"linestyle": self.dashes, "linewidth": 1.1, "markersize": 4} if with_line else {"linestyle": ""}
        )
        return Line2D([], [], color=self.colour, marker=self.marker, label=text + suffix, **line)


def styles_of(engines: Sequence[str], grids: Iterable[Iterable[str]] = ()) -> dict[str, Style]:
    """The engines of a grid have shades of one colour, and differ in their dashes too."""
    usual = _USUAL | ({} if "auto" in engines else {"anytime": _USUAL["auto"]})
    members = [list(grid) for grid in grids]
    # The most distinct colours go to the engines that keep them.
    ordered = sorted(engines, key=lambda engine: any(engine in grid for grid in members))
    spare = zip(_spare_colours(), _spare_markers())
    styles = {engine: Style(as_text(label(engine)), *(usual.get(engine) or next(spare))) for engine in ordered}
    for grid, shades in zip(members, itertools.cycle(_GRID_SHADES)):
        for position, (engine, dashes) in enumerate(zip(grid, itertools.cycle(_DASHES))):
            colour = LinearSegmentedColormap.from_list("", shades)(position / max(len(grid) - 1, 1))
            styles[engine] = replace(styles[engine], colour=to_hex(colour), dashes=dashes)
    return styles


def _spare_colours() -> Iterator[str]:
    yield from _COLOURS
    for turn in itertools.count():
        yield to_hex(colorsys.hsv_to_rgb(turn * _GOLDEN_TURN % 1, 0.75, 0.55 + 0.25 * (turn % 2)))


def _spare_markers() -> Iterator[Marker]:
    yield from _MARKERS
    # Matplotlib's stars and asterisks: the number of points, the kind, and the angle.
    for points in itertools.count(4):
        yield points, 1, 45
        yield points + 1, 2, 0
