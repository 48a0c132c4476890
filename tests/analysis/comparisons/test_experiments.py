"""Seeds, quality over time, differences and grids, on runs whose right figures are worked out by hand."""

import csv
import io
import json
import statistics

import numpy as np
import pytest

from analysis.comparisons.contest import contest
from analysis.comparisons.differences import difference
from analysis.comparisons.entrants import entrants
from analysis.comparisons.quality import INTEGRAL, PAR2, SCORE, checkpoints, primal_integrals
from analysis.comparisons.significance import mean_interval
from analysis.report.contents import Contents
from analysis.report.draw import table_files
from made_up_runs import improving, results_of, tables_of, texts

MPE = {"task": "mpe", "format": 3}


def stored(results, name):
    content = table_files(Contents(results, None, ()).sections())[name]
    return list(csv.DictReader(io.StringIO(content.decode())))


def in_grid(score, **settings):
    return improving((1, score), solver="anneal", settings=json.dumps(settings), is_own=True)


def test_seeds_give_a_mean_a_spread_and_how_often_the_best_was_reached():
    errors = (4.87, 0, 80.8)
    found = {"reference": "toulbar2", "reference_proved": True} | MPE
    mine = [improving((1, 100 - error), log10_weight=-1 - error, **found) for error in errors]
    results = results_of({"a": {"mine": mine, "toulbar2": {"log10_weight": -1, "score": 100} | found}})
    tables = tables_of(results)
    (row,) = texts(tables["errors_mpe"])
    assert (row["mine_error"], row["mine_best"]) == ("28.6 ± 45.3", "1 of 3")
    (row,) = texts(tables["values_mpe"])
    assert row["reference"] == "proved by toulbar2"
    assert (row["best_known"], row["mine_log10_weight"]) == ("-1.0000", "-29.5567 ± 45.3")
    ours, exact, _ = stored(results, "scores.csv")
    assert float(ours["score_sd"]) == pytest.approx(statistics.stdev(errors))
    assert (ours["best_pct"], exact["score_sd"]) == ("33.33333333", "")


def test_the_spread_is_over_the_seeds_and_not_over_the_problems():
    cells = {name: {"mine": [improving((1, score))] * 2} for name, score in (("a", 10), ("b", 90))}
    assert stored(results_of(cells), "scores.csv")[0]["score_sd"] == "0"


def test_a_failure_that_was_not_repeated_weighs_as_much_as_a_success_that_was():
    row = stored(results_of({"a": {"auto": [1.0] * 5}, "b": {"auto": "timeout"}}), "scores.csv")[0]
    assert (row["score"], row["best_pct"]) == ("50", "50")


def test_a_seed_without_an_answer_or_with_a_wrong_one_scores_nothing():
    runs = [improving((1, 90)), "timeout", improving((1, 87), status="wrong")]
    results = results_of({"a": {"mine": runs}, "b": {"mine": runs[:2]}})
    assert results.marginals.cell("b", "mine").is_answered
    assert {stored(results, name)[0]["score"] for name in ("scores.csv", "quality.csv")} == {"37.5"}


def test_an_exact_answer_that_nothing_checks_has_no_score():
    assert stored(results_of({"a": {"mine": {"solve_s": 1, "format": 3}}}), "scores.csv")[0]["score"] == ""


def test_an_earlier_release_named_the_finder_where_another_engine_gave_the_proof():
    first = {"task": "mpe", "reference": "mine", "log10_weight": -1}
    results = results_of({"a": {"mine": improving((1, 100), **first), "auto": first}})
    assert texts(tables_of(results)["values_mpe"])[0]["reference"] == "proved by auto"


def test_scores_at_a_few_times_and_the_primal_integral():
    cells = {
        "a": {"mine": improving((1, 50), (4, 90), (61, 100)), "auto": {"process_s": 12}},
        "b": {"mine": improving((8, 80)), "auto": "timeout"},
    }
    results = results_of(cells)
    assert primal_integrals(results.marginals.cell("a", "mine"), 60) == pytest.approx([1 + 3 * 0.5 + 56 * 0.1])
    mine, auto = stored(results, "quality.csv")
    keys = ("score_at_2s", "score_at_10s", "score", "primal_integral_s", "best_pct")
    assert [float(mine[key]) for key in keys] == pytest.approx([25, 85, 90, (8.1 + 8 + 52 * 0.2) / 2, 50])
    assert [float(auto[key]) for key in keys] == [0, 0, 50, (12 + 60) / 2, 50]
    assert [checkpoints(limit) for limit in (2, 20)] == [[0.1, 0.5, 2], [1, 5, 20]]


def test_an_exact_engine_with_a_longer_limit_is_judged_within_that_of_the_others():
    cells = {"a": {"mine": improving((1, 50), timeout_s=10), "auto": {"process_s": 30, "timeout_s": 600}}}
    results = results_of(cells)
    auto = stored(results, "quality.csv")[1]
    assert [auto[key] for key in ("score_at_2s", "score", "primal_integral_s", "best_pct")] == ["0", "0", "10", "0"]
    assert stored(results, "differences.csv")[0]["mean_difference"] == "-50"


def test_a_family_is_scored_on_its_own_problems():
    cells = {name: {"mine": improving((1, score))} for name, score in (("a", 10), ("b", 30), ("c", 99.99))}
    results = results_of(cells, {"a": {"family": "x"}, "b": {"family": "x"}, "c": {"family": "y"}})
    rows = texts(tables_of(results)["quality_by_family"])
    assert [(row["family"], row["problems"], row["score"]) for row in rows] == [("x", "2", "20.0"), ("y", "1", ">99.9")]


def test_engines_are_followed_only_on_the_same_problems():
    mine = improving((1, 50), is_own=True)
    study = results_of(
        {"a": {"mine": mine, "auto": 1.0, "bp": improving((1, 9))}, "b": {"mine": mine, "auto": 1.0}}
    ).marginals
    found = contest(study, entrants(study))
    assert (found.networks, [e.name for e in found.entrants]) == (["a", "b"], ["mine", "auto"])
    assert [entrant.name for entrant in found.left_out] == ["bp"]


@pytest.mark.parametrize(
    ("leads", "counts", "conclusion"),
    [
        ([1, 2, 3, 4, 5, 6], (6, 0, 0), "better"),
        ([-1] * 9 + [0], (0, 1, 9), "worse"),
        ([1, 2, 3, 4, 5], (5, 0, 0), "too few problems"),
        ([40] + [0] * 12, (1, 12, 0), "no clear difference"),
        ([5, -5, 4, -3, 2, -1, 1], (4, 0, 3), "no clear difference"),
    ],
)
def test_whether_a_difference_is_real(leads, counts, conclusion):
    cells = {str(i): {"mine": improving((1, 50 + lead)), "bp": improving((1, 50))} for i, lead in enumerate(leads)}
    pair = entrants(results_of(cells).marginals)
    found = difference(*pair, SCORE)
    assert ((found.wins, found.ties, found.losses), found.conclusion) == (counts, conclusion)
    assert found.mean == pytest.approx(statistics.fmean(leads))
    assert difference(*pair, INTEGRAL).conclusion == conclusion


def test_a_steady_lead_of_milliseconds_is_no_clear_difference():
    cells = {str(i): {"mine": improving((1, 100)), "bp": improving((1.01 if i else 1.1, 100))} for i in range(9)}
    found = difference(*entrants(results_of(cells).marginals), INTEGRAL)
    assert (found.wins, found.interval.high < 0, found.conclusion) == (1, True, "no clear difference")


def test_exact_engines_are_compared_by_time_and_tie_within_the_noise():
    cells = {str(s): {"mine": {"process_s": s}, "auto": {"process_s": 1}} for s in (0.5, 1.1, 3)}
    found = difference(*entrants(results_of(cells).marginals), PAR2)
    assert (found.wins, found.ties, found.losses, found.interval.level) == (1, 1, 1, 0.75)


@pytest.mark.parametrize("size", [8, 20])
def test_the_interval_holds_the_true_mean_as_often_as_it_says(size):
    samples = np.random.default_rng(0).normal(3, 1, (400, size))
    held = sum(found.low <= 3 <= found.high for found in map(mean_interval, samples))
    # Three standard deviations of the count, either side of 380.
    assert 367 <= held <= 393


def test_a_grid_stays_together_and_shows_what_each_setting_does():
    grid = {f"anneal t={t} k={k}": in_grid(10 * t + k, t=t, k=k) for t in (1, 5) for k in (2, 4)}
    first, *others = grid
    results = results_of({name: {first: grid[first], "auto": 1.0} | grid for name in "ab"})
    assert results.engines == [first, *others, "auto"]
    assert [(row["setting"], row["value"], row["score"], row["leads"]) for row in stored(results, "grid.csv")] == [
        ("t", "1", "13", "0"), ("t", "5", "53", "2"), ("k", "2", "32", "0"), ("k", "4", "34", "2"),
        ("tuned", "best on all: anneal t=5 k=4", "54", ""),
    ]  # fmt: skip


def test_the_best_setting_is_scored_on_problems_that_it_was_not_picked_on():
    """Each setting is good on one problem alone, so picking on the others always takes a bad one."""
    cells = {str(i): {f"anneal t={t}": in_grid(90 if t == i else 0, t=t) for t in range(3)} for i in range(3)}
    scores = {row["engine"]: row["score"] for row in stored(results_of(cells), "quality.csv")}
    assert scores == {"anneal t=0": "30", "anneal t=1": "30", "anneal t=2": "30", "anneal, tuned": "0"}
