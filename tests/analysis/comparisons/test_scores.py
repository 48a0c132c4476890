"""Solved, PAR-2 and score; the finals; and the changes between two runs."""

import pytest

from analysis.comparisons.changes import compare
from analysis.comparisons.finals import finals, not_catalogued
from analysis.comparisons.scores import families, solved_by_one, standings
from analysis.report.summary import of_changes, of_finals
from analysis.tables.answers import errors
from analysis.tables.networks import overview
from made_up_runs import results_of


def took(seconds, **columns):
    return {"process_s": seconds, **columns}


def guessed(score, seconds=1):
    return {"status": "approximate", "exact": False, "score": score, "process_s": seconds}


def test_standings_by_hand():
    study = results_of(
        {
            "a": {"auto": took(1), "mine": took(3), "bp": guessed(90)},
            "b": {"auto": "timeout", "mine": took(5), "bp": guessed(60)},
            "c": {"auto": took(2), "mine": took(0.1, agreement="disagrees"), "bp": "error"},
            "d": {"auto": "memory", "mine": "timeout", "bp": guessed(30)},
        }
    ).marginals
    found = [
        (s.engine, s.networks, s.solved, s.answered, s.par2_s, s.score) for s in standings(study, study.networks_run)
    ]
    assert found == [
        ("auto", 4, 2, 2, (1 + 120 + 2 + 120) / 4, 50),
        ("mine", 4, 2, 2, (3 + 5 + 120 + 120) / 4, 50),
        ("bp", 4, 0, 3, 120, 45),
        ("virtual best", 4, 3, 4, (1 + 5 + 2 + 120) / 4, 82.5),
    ]
    assert solved_by_one(study) == {"mine": ["b"], "auto": ["c"]}


def test_a_network_without_a_reference_is_in_no_score():
    cells = {"a": {"auto": 1.0, "bp": guessed(80)}, "b": {"auto": "timeout", "bp": guessed(None)}}
    study = results_of(cells).marginals
    assert [(s.scored, s.score) for s in standings(study, study.networks_run)] == [(1, 100), (1, 80), (1, 100)]


def test_an_engine_is_not_charged_for_networks_that_it_did_not_run_on():
    study = results_of({"a": {"auto": 1.0, "ace": 1.0}, "b": {"auto": 1.0, "ace": "unavailable"}}).marginals
    assert [(s.networks, s.par2_s) for s in standings(study, study.networks_run)] == [(2, 2), (1, 2), (2, 2)]
    assert not solved_by_one(study)


def test_families_come_from_the_column_or_else_the_name():
    networks = {"Grids_11": {"set": "uai2014"}, "or_chain_1.fg": {"set": "pic2011"}, "x": {"family": "given"}}
    study = results_of({name: {"auto": 1.0} for name in (*networks, "mine")}, networks).marginals
    assert list(families(study)) == ["Grids", "or_chain", "given", "own"]


def final_run(scores):
    limits = {"task": "mmap", "timeout_s": 20, "memory_limit_mb": 8192}
    cells = {f"p{i}": {"anytime": guessed(score) | limits} for i, score in enumerate(scores)}
    return finals(results_of(cells, {name: {"set": "uai2022", "task": "mmap"} for name in cells}))


def test_the_finals_score_stands_beside_the_best_entrants_on_the_same_problems():
    whole, hardware = of_finals(final_run([90] * 35))
    assert "on 35 of the 100 problems: JoinInfer anytime 90.0; the best entrant, daoopt, scored 97.3" in whole
    assert hardware == "The entrants ran on the competition's hardware, which differs from this machine."
    assert "anytime at least 20.0 (run on 7)" in next(of_finals(final_run([100] * 7)))


@pytest.mark.parametrize(
    ("task", "absent"), [("pr", 197 - 152), ("mar", 88 - 62), ("mpe", 103 - 73), ("mmap", 100 - 35)]
)
def test_every_missing_final_is_named(task, absent):
    assert len(not_catalogued(task)) == absent


def thrice(*seconds):
    return [took(each) for each in seconds]


@pytest.mark.parametrize(
    ("before", "after", "kinds"),
    [
        (thrice(1, 1.1, 1.2), thrice(1.5, 1.6, 1.7), ["slower"]),
        (thrice(1.5, 1.6, 1.7), thrice(1, 1.1, 1.2), ["faster"]),
        (thrice(1, 1.1, 1.4), thrice(1.5, 1.6, 1.7), []),
        (thrice(0.01, 0.01, 0.01), thrice(0.03, 0.03, 0.03), []),
        (took(1), took(1.8), []),
        (took(1), took(2.5), ["slower"]),
        (took(1, solve_s=0.02), took(1, solve_s=0.1), ["slower"]),
        ("timeout", took(1), ["newly solved"]),
        (took(1), "timeout", ["lost"]),
        (took(1), guessed(99), ["lost"]),
        (took(5), took(1, agreement="disagrees"), ["wrong"]),
        (guessed(50), guessed(80, seconds=9), ["slower", "more accurate"]),
        ([guessed(50), guessed(70)], [guessed(60), guessed(65)], []),
        (guessed(50), "error", ["lost"]),
        ("timeout", "memory", []),
    ],
)
def test_a_change_counts_only_beyond_the_noise(before, after, kinds):
    found = compare(results_of({"a": {"mine": before}}), results_of({"a": {"mine": after}}), "old")
    assert [change.kind for change in found.changes] == kinds


def test_a_comparison_says_what_it_could_not_compare():
    before = results_of({"a": {"mine": took(1, timeout_s=5)}, "b": {"mine": 1.0}})
    lines = list(of_changes(compare(before, results_of({"a": {"mine": took(1), "auto": 1.0}}), "old")))
    assert lines[0] == "Against old, of 1 pair of engine and network in both runs: none changed beyond the noise."
    assert "1 ran only now; 1 ran only before; 1 had other limits; 1 have under three repeats" in lines[1]


def test_a_solver_that_is_like_the_like_of_a_command_is_the_users():
    solvers = {"a": {"command": ["x"]}, "b": {"like": "a"}, "c": {"like": "b"}, "d": {"like": "libdai"}}
    assert results_of({"n": dict.fromkeys(solvers, 1.0)}, config={"solvers": solvers}).user_solvers == ["a", "b", "c"]


def test_the_overview_invents_no_memory_for_a_run_too_brief_to_sample():
    study = results_of({"a": {"auto": 1.0, "mine": took(0.003, memory_mb=0)}}).marginals
    assert [value.raw for value in overview(study).column("memory_mb")] == [0]


def test_runs_with_nothing_in_common_are_not_called_unchanged():
    (line,) = of_changes(compare(results_of({"a": {"mine": 1.0}}), results_of({"a": {"auto": 1.0}}), "old"))
    assert line.startswith("Nothing is compared")


def test_answers_without_a_reference_leave_no_table_of_errors():
    assert not errors(results_of({"a": {"bp": guessed(None)}}).marginals).rows
    assert errors(results_of({"a": {"bp": guessed(0)}}).marginals).rows
