"""Speed-ups, bands, predictors and the engine's targets."""

import pytest

from analysis.claims.verdicts import verdict
from analysis.comparisons import predictors
from analysis.comparisons.bands import band_result
from analysis.comparisons.speedups import Speedup, java_note, over_best_rival
from analysis.comparisons.targets import targets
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


@pytest.mark.parametrize("is_fast", [True, False])
def test_each_target_of_speed_can_be_met_and_missed(is_fast):
    ours = 0.01 if is_fast else 9
    auto, ace = {"solve_s": ours, "process_s": 10 * ours}, {"solve_s": 2.0, "inference_s": 2.0}
    results = results_of({name: {"auto": auto, "hyjar": 2.0, "ace": ace} for name in printed(1)})
    seconds = ("threads", "start_up", "further_query", "cases", "reading")
    results.benchmarks = [{"benchmark": name, "subject": "Alarm", "ours": ours, "reference": 3} for name in seconds] + [
        {"benchmark": name, "subject": "product in place", "ours": 1 / ours, "reference": 30}
        for name in ("reading_rate", "bandwidth")
    ]
    assert [target.is_met for target in targets(results)] == [is_fast] * 23


@pytest.mark.parametrize("is_good", [True, False])
def test_each_target_on_the_finals_can_be_met_and_missed(is_good):
    ours = {"process_s": 1.0} if is_good else {"status": "approximate", "score": 98.0}
    cells, networks = {}, {}
    for task, family, count in (("mpe", "pdb", 73), ("mmap", "Grids", 35), ("pr", "rus", 152)):
        limits = {"task": task, "timeout_s": 20, "memory_limit_mb": 8192}
        for name in (f"{family}_{number}" for number in range(count)):
            cells[name] = {"anytime": limits | ours, "toulbar2": limits | {"process_s": 2.0}}
            networks[name] = {"set": "uai2022", "task": task}
    assert [target.is_met for target in targets(results_of(cells, networks))] == [is_good] * 7
    del cells["pdb_0"]
    assert not [target for target in targets(results_of(cells, networks)) if "MPE" in target.work]


@pytest.mark.parametrize(("seconds", "is_met"), [(20, True), (21, False)])
def test_three_of_the_four_hard_networks_must_be_solved_in_time(seconds, is_met):
    runs = {"BN_76": {"process_s": seconds}, "BN_77": "timeout", "pdb1bgc": 1.0, "pedigree38": 1.0}
    assert [t.is_met for t in targets(results_of({name: {"auto": run} for name, run in runs.items()}))] == [is_met]


def test_a_disagreement_meets_no_target():
    results = results_of({"Alarm": {"auto": {"solve_s": 0.001, "agreement": "disagrees"}, "hyjar": 0.5, "ace": 2.0}})
    assert {target.is_met for target in targets(results)} == {False}


def test_outvoting_a_published_answer_is_not_matching_it():
    runs = {
        "linkage_1": {"published_error": 4e-7},
        "linkage_2": {"published_error": 0.2},
        "linkage_3": {"published_error": 4e-7, "agreement": "disagrees"},
    }
    results = results_of({n: {"auto": run} for n, run in runs.items()}, {name: {"set": "uai2014"} for name in runs})
    assert [target.measured for target in targets(results)] == [
        "1 of 3; solved with another answer: linkage_2, linkage_3"
    ]
