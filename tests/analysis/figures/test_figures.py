"""What the figures show, read from their axes."""

import numpy as np
import pytest

from analysis.comparisons.contest import contest
from analysis.comparisons.differences import difference
from analysis.comparisons.entrants import entrants
from analysis.comparisons.quality import SCORE
from analysis.figures import quality
from analysis.figures.fonts import load_fonts
from analysis.figures.networks import runtime
from analysis.figures.quality import error_against_time, over_time
from analysis.figures.solvers import cactus, same_networks, scatter
from analysis.figures.style import styles_of
from joininfer import STRATEGIES
from made_up_runs import improving, results_of


def points(axes):
    return [list(zip(*line.get_data())) for line in axes.lines if line.get_marker() != "None"]


def test_each_engine_has_its_own_colour_and_marker():
    styles = styles_of([*STRATEGIES, "ace", "libdai", "libdai_weighted", *(f"mine{i}" for i in range(30))]).values()
    assert len({style.colour.lower() for style in styles}) == len({style.marker for style in styles}) == len(styles)


def test_the_engines_of_a_cactus_plot_ran_on_the_same_networks():
    results = results_of({"a": {"auto": 2.0, "ace": 3.0, "merlin": 5.0}, "b": {"auto": 1.0, "ace": "timeout"}})
    study = results.marginals
    panels = same_networks(study, study.networks_run, study.engines)
    assert panels == [(["a", "b"], ["auto", "ace"]), (["a"], ["auto", "ace", "merlin"])]
    assert points(cactus(study, panels, styles_of(study.engines)).figure.axes[0]) == [[(1, 1), (2, 2)], [(1, 3)]]


def test_one_axis_has_one_clock():
    study = results_of({"a": {"auto": 0.5, "mine": {"process_s": 7}}}).marginals
    axes = cactus(study, [(["a"], study.engines)], styles_of(study.engines)).figure.axes[0]
    assert (axes.get_ylabel(), points(axes)) == ("whole-process time (s)", [[(1, 2)], [(1, 7)]])


def test_timeouts_lie_on_the_edges_of_a_scatter_plot():
    cells = {"a": {"mine": {"process_s": 1}, "auto": "timeout"}, "b": {"mine": "error", "auto": {"process_s": 3}}}
    drawing = scatter(results_of(cells).marginals, "mine", "auto", styles_of(["mine", "auto"]))
    axes = drawing.figure.axes[0]
    edge = axes.get_xlim()[1]
    assert points(axes) == [[(edge, 1), (3, axes.get_ylim()[1])]] and edge > 60
    assert "on 1 of 2 networks" in drawing.caption


def test_the_score_follows_the_successive_answers_with_a_band_over_the_seeds():
    cells = {
        "a": {"bp": [improving((1, 20), (3, 80)), improving((2, 100))]},
        "b": {"bp": [improving((4, 60)), "timeout"]},
    }
    study = results_of(cells).marginals
    (axes,) = over_time(contest(study, entrants(study)), styles_of(["bp"])).figure.axes
    times, means = axes.lines[0].get_data()
    assert np.interp([1.5, 2.5, 3.5, 60], times, means).tolist() == [5, 30, 45, 60]
    assert {y for x, y in axes.collections[0].get_paths()[0].vertices if x == times[-1]} == {50, 70}


def test_a_scatter_plot_of_an_approximate_engine_has_scores_and_primal_integrals():
    pair = entrants(results_of({"a": {"mine": improving((10, 90)), "auto": {"process_s": 4}}}).marginals)
    scores, integrals = quality.scatter(difference(*pair, SCORE), styles_of(["mine", "auto"])).figure.axes
    assert (points(scores), points(integrals)) == ([[(100, 90)]], [[(4, pytest.approx(15))]])


def test_each_problems_error_falls_with_time():
    study = results_of({"a": {"bp": improving((1, 20), (3, 80))}}).marginals
    (axes,) = error_against_time(study, styles_of(["bp"])).figure.axes
    assert (axes.lines[0].get_xydata().tolist(), points(axes)) == ([[1, 80], [3, 20]], [[(3, 20)]])


def test_a_cactus_plot_has_the_time_in_which_an_approximate_engine_reaches_the_best():
    mine = {"a": [improving((1, 50), (5, 100)), improving((7, 100)), improving((1, 99))], "b": improving((1, 99))}
    study = results_of({name: {"auto": 0.5, "mine": runs} for name, runs in mine.items()}).marginals
    (axes,) = cactus(study, [(study.networks_run, study.engines)], styles_of(study.engines)).figure.axes
    assert (points(axes), axes.get_title("left")) == ([[(1, 2), (2, 2)], [(1, 7)]], "On own networks")


@pytest.mark.filterwarnings("error:Glyph")
def test_no_letter_is_a_box_and_no_font_is_type_3():
    names = ["网络", "Δίκτυο $x$", "\U000f0001"]
    assert "\U000f0001" in load_fonts([*names, "求解器"])
    study = results_of({name: {"auto": 0.1, "求解器": 1.0} for name in names}).marginals
    drawing = runtime(study, styles_of(study.engines))
    pdf = drawing.rendered()[1]
    assert b"/FontFile" in pdf and b"/Type3" not in pdf
