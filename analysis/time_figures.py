"""Figures of solve times and speed-ups, network by network."""

from collections.abc import Iterator
from itertools import groupby

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from analysis.further_tables import SEED_ENGINES, seed_groups
from analysis.speedups import over_best_peer
from analysis.study import Study
from analysis.style import GREY, Drawing, as_text, colour, marker
from analysis.table import label

SETS = {
    "The paper's networks, and those it left out": ("paper", "left_out"),
    "Unthinned grids and circuits": ("unthinned",),
    "UAI 2014": ("uai2014",),
    "Other networks": ("small", "synthetic", "own"),
}


def figures(study: Study) -> Iterator[Drawing]:
    yield runtime(study)
    yield from filter(None, (speedups(study), cactus(study), seeds(study)))


def _legend(figure: Figure, engines: list[str], hollow: str = "", columns: int = 5) -> None:
    handles = [Line2D([], [], color=colour(e), marker=marker(e), ls="", label=as_text(label(e))) for e in engines]
    if hollow:
        handles.append(Line2D([], [], color=GREY, marker="o", markerfacecolor="none", ls="", label=hollow))
    if handles:
        figure.legend(handles=handles, loc="outside upper center", ncols=columns)


def _point(axes: Axes, x: float, y: float, engine: str, is_hollow: bool = False) -> None:
    face = "none" if is_hollow else colour(engine)
    axes.plot(x, y, marker=marker(engine), color=colour(engine), markerfacecolor=face, markersize=4.5, ls="")


def runtime(study: Study) -> Drawing:
    names = study.names("paper", "left_out", "small", "synthetic", "own") or study.names(
        *(r["set"] for r in study.networks.values())
    )
    engines = study.engines_on(names)
    names = [name for name in names if study.engines_on([name])]
    figure = Figure(figsize=(9, 1.7 + 0.19 * min(len(names), 300)))
    axes, failed = figure.subplots(1, 2, sharey=True, width_ratios=[6, 1.3])
    for row, name in enumerate(names):
        for column, engine in enumerate(engines):
            cell = study.cell(name, engine)
            if cell.is_timed:
                _point(axes, cell.seconds, row, engine)
            elif cell.status == "timeout":
                _point(axes, cell.runs[-1]["timeout_s"], row, engine, is_hollow=True)
            elif cell.was_run and not cell.counts:
                _point(failed, column, row, engine, is_hollow=True)
    for row in range(1, len(names)):
        if study.networks[names[row]]["band"] != study.networks[names[row - 1]]["band"]:
            axes.axhline(row - 0.5, color=GREY, linewidth=0.6)
    axes.set_yticks(
        range(len(names)), [f"{as_text(n)}  [{study.networks[n]['band'] or 0:.0f}]" for n in names], fontsize=7.5
    )
    axes.set(xscale="log", xlabel="solve time (s)", ylabel="network [band]", ylim=(len(names) - 0.4, -0.6))
    if not any(line.get_marker() != "None" for line in axes.lines):
        axes.set_xlim(1e-3, 1e2)
    failed.set(xticks=[], xlabel="out of memory,\nerror or inexact", xlim=(-1, len(engines)))
    axes.grid(True)
    failed.grid(True, axis="y")
    _legend(figure, engines, "hollow: timeout, at its limit")
    return Drawing("runtime", "Solve time of every engine on every network of Table 1.", figure)


def speedups(study: Study) -> Drawing | None:
    names = study.names("paper", "left_out") or study.names()
    engines = ["auto", "hyjar"]
    found = {(n, e): s for n in names for e in engines if (s := over_best_peer(study, n, e))}
    names = [name for name in names if any((name, engine) in found for engine in engines)]
    if not names:
        return None
    figure = Figure(figsize=(10, 4.6))
    axes = figure.subplots()
    for (name, engine), speedup in found.items():
        _point(axes, names.index(name), speedup.factor, engine, speedup.is_bound)
    start = 0
    for band, members in groupby(names, lambda name: study.networks[name]["band"]):
        count = len(list(members))
        axes.text(
            start + count / 2 - 0.5,
            1.01,
            f"Band {band:.0f}" if band else "",
            ha="center",
            transform=axes.get_xaxis_transform(),
        )
        axes.axvline(start - 0.5, color=GREY, linewidth=0.6)
        start += count
    axes.axhline(1, color="black", linewidth=0.8)
    axes.set_xticks(range(len(names)), map(as_text, names), rotation=90, fontsize=7)
    axes.set(yscale="log", ylabel="best peer's solve time ÷ ours", xlim=(-0.5, len(names) - 0.5))
    axes.yaxis.set_major_formatter("{x:g}×")
    axes.grid(True)
    _legend(figure, engines, "hollow: lower bound, the peers timed out" * any(s.is_bound for s in found.values()))
    return Drawing("speedups", "Speed-up over the fastest peer on each network. Below 1×, the peer wins.", figure)


def cactus(study: Study) -> Drawing | None:
    panels = {title: names for title, sets in SETS.items() if study.engines_on(names := study.names(*sets))}
    if not panels:
        return None
    figure = Figure(figsize=(9, 0.9 + 3.2 * -(-len(panels) // 2)))
    drawn: dict[str, None] = {}
    for position, (title, names) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(-(-len(panels) // 2), min(2, len(panels)), position)
        names = [name for name in names if study.engines_on([name])]
        limit = max(run["timeout_s"] or 0 for run in study.runs if run["network"] in names)
        for engine in study.engines_on(names):
            # An engine that was run on only some of the networks would look worse than it is.
            if all(study.cell(name, engine).was_run for name in names):
                found = sorted(cell.seconds for name in names if (cell := study.cell(name, engine)).is_timed)
                style = {"color": colour(engine), "marker": marker(engine), "markersize": 3, "linewidth": 1}
                axes.plot(range(1, len(found) + 1), found, **style)  # type: ignore[arg-type]
                drawn[engine] = None
        axes.axhline(limit, color=GREY, linestyle="--", linewidth=0.8)
        axes.text(0.01, limit, "time limit", va="bottom", color=GREY, transform=axes.get_yaxis_transform())
        axes.set(yscale="log", title=title, xlabel=f"networks solved, of {len(names)}", ylabel="solve time (s)")
        axes.set(xlim=(0, len(names) + 1), ylim=(None, 3 * limit))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.grid(True)
    _legend(figure, list(drawn))
    return Drawing("cactus", "How many networks each engine solves within a given time each.", figure)


def seeds(study: Study) -> Drawing | None:
    groups = {base: names for base, names in seed_groups(study).items() if study.engines_on(names)}
    if not groups:
        return None
    figure = Figure(figsize=(7, 3.4))
    axes = figure.subplots()
    for column, names in enumerate(groups.values()):
        for offset, engine in enumerate(SEED_ENGINES):
            for cell in (study.cell(name, engine) for name in names):
                if cell.is_timed or cell.status == "timeout":
                    seconds = cell.seconds if cell.is_timed else cell.runs[-1]["timeout_s"]
                    _point(axes, column + (offset - 1) / 5, seconds, engine, not cell.is_timed)
    axes.set_xticks(range(len(groups)), groups)
    axes.set(yscale="log", ylabel="solve time (s)")
    axes.grid(True, axis="y")
    _legend(figure, list(SEED_ENGINES), "hollow: timeout, at its limit")
    return Drawing("seeds", "One point for each thinning seed.", figure)
