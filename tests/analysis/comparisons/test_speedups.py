"""Speed-ups, bands and predictors."""

import pytest

from analysis.claims.verdicts import verdict
from analysis.comparisons import predictors
from analysis.comparisons.bands import band_result
from analysis.comparisons.speedups import Speedup, java_note, over_best_rival
from analysis.data.cell import PROCESS, WARM_SOLVE
from analysis.data.paper import printed, printed_band
from made_up_runs import results_of


def test_a_speedup_against_a_timeout_is_a_lower_bound():
    study = results_of({"Alarm": {"auto": 0.5, "libdai": "memory", "ace": "timeout"}}).marginals
    assert over_best_rival(study, "Alarm", "auto", WARM_SOLVE) == Speedup(30, "ace", is_bound=True)


def test_a_timeout_is_no_bound_if_a_rival_without_a_clock_solved_the_network():
    study = results_of({"a": {"auto": 0.5, "ace": "timeout", "mine": {"process_s": 1}}}).marginals
    assert over_best_rival(study, "a", "auto", WARM_SOLVE) is None
    assert over_best_rival(study, "a", "auto", PROCESS) == Speedup(0.5, "mine")


def test_a_users_solver_is_set_against_ours_and_an_approximate_answer_is_no_rival():
    study = results_of({"a": {"auto": 4.0, "mine": 1.0, "bp": {"status": "approximate", "solve_s": 0.1}}}).marginals
    assert over_best_rival(study, "a", "mine", WARM_SOLVE) == Speedup(4, "auto")


def test_ace_is_warm_for_autos_lead_and_cold_for_the_verdicts_and_figure_1():
    ace = [{"solve_s": 8.0, "warm_solve_s": 4.0}, 8.0, 8.0]
    cells = {"auto": 1.0, "multiway_input": [0.5] * 3, "projections_input": [1.0] * 3, "ace": ace}
    results = results_of(dict.fromkeys(printed_band(1), cells))
    assert over_best_rival(results.marginals, "CELAR6-SUB0_20", "auto", WARM_SOLVE).factor == 4
    # Band 1's JoinInfer is the one with projections, though the other is faster here.
    assert verdict(results, "band1-ace").judgement.size == max(band_result(results.marginals, 1).speedups) == 8


def test_the_cost_of_a_cold_java_machine_is_the_runs_own_figure():
    warm = {"a": {"ace": {"solve_s": 8.0, "warm_solve_s": 1.0}}, "b": {"ace": {"solve_s": 8.0, "warm_solve_s": 4.0}}}
    assert "The cold one takes 4× as long" in java_note(results_of(warm).marginals)
    assert "×" not in java_note(results_of({"a": {"ace": 8.0}}).marginals)


def test_rank_correlations():
    cells = {name: {"projections": 1.1**position, "pairwise": 1.0} for position, name in enumerate(printed(1))}
    found = predictors.correlations(results_of(cells).marginals)
    assert (found["log10_r_j"].low, found["log10_r_j"].value) == pytest.approx((1, 1))
    assert found["log10_r_d"].low < 0 < found["log10_r_d"].high
    # The ranks are 1, 2.5, 2.5, 4 and 1, 3, 2, 4.
    assert predictors.spearman([1, 2, 2, 9], [0, 7, 5, 8]) == pytest.approx(4.5 / (4.5 * 5) ** 0.5)
