"""Result files of the competitions, as solvers write them."""

import io
import tracemalloc

import pytest

from common.uai_results import last_solution

SIZES = [2, 3]
MAR = "2 2 .25 .75 3 .5 .25 .25"


def read(text, *arguments):
    return last_solution(io.StringIO(text), *arguments)


@pytest.mark.parametrize(
    "text",
    [
        f"MAR\n{MAR}\n",
        f"MAR {MAR}",
        f"MAR:\r\n{MAR}\r\n",
        f"MAR\n1\n{MAR}\n",
        f"MAR 1 {MAR}",
        "MAR\n2\n2 .25 .75\n3 .5 .25 .25\n",
        f"MAR\n2 2 .5 .5 3 1 0 0\n-BEGIN-\n{MAR}\n",
        f"MAR\n-BEGIN-\n1\n{MAR}\n-BEGIN-\n",
        f"0 0\n-BEGIN-\n{MAR}\n",
        f"PR\n-1.5 (0.2)\nSTATUS\ntrue\nMAR\n{MAR}\n",
        f"solving MAR task\n3 iterations\nMAR\n[info] writing\n{MAR}\n0.53\ndone with MAR\n7\nMAR took 2 s\n",
        f"Result: MAR {MAR}\nbye",
    ],
)
def test_marginals(text):
    answer = read(text, "mar", SIZES, [])
    assert (answer.marginals, answer.is_final) == ([[0.25, 0.75], [0.5, 0.25, 0.25]], True)


def test_a_solution_that_was_cut_short_leaves_the_one_before_it_unproved():
    answer = read(f"MAR\n{MAR}\n-BEGIN-\n2 2 .5", "mar", SIZES, [])
    assert (answer.marginals[0], answer.is_final) == ([0.25, 0.75], False)


@pytest.mark.parametrize(
    ("text", "may_be_cut", "log10_z"),
    [
        ("PR\n-0.2008\n", False, -0.2008),
        ("PR\n1\n", False, 1),
        ("PR\n1\n-3.5\n", False, -3.5),
        ("starting PR\n12\nPR\n-3.5\ntime for PR\n0.2\n", False, -3.5),
        ("PR\n-5\n-BEGIN-\n-12.5", False, -12.5),
        ("PR\n-5\n-BEGIN-\n-1", True, -5),
        ("PR\n-5\n-BEGIN-\n-1\n", True, -1),
        ("PR\n-5.25\n-BEGIN-\n-1.75", True, -1.75),
        ("PR\n-5.25\n-BEGIN-\n-1.7", True, -5.25),
        ("PR\n-5.123456789\n-BEGIN-\n-1.1234567", True, -1.1234567),
        ("PR\n-5.25e+01\n-BEGIN-\n-1.75e+0", True, -52.5),
        ("PR\n-5.25e+01\n-BEGIN-\n-1.75e+01", True, -17.5),
    ],
)
def test_log10_z(text, may_be_cut, log10_z):
    assert read(text, "pr", SIZES, [], may_be_cut).log10_z == log10_z


@pytest.mark.parametrize(
    ("task", "query", "text", "states"),
    [
        ("mpe", [0, 1], "MPE\n2 1 2\n", [1, 2]),
        ("mpe", [0, 1], "MAP\n1\n2 1 2\n", [1, 2]),
        ("mpe", [0, 1], "MPE\n2 0 0\n-BEGIN-\n2 1 2\n0.5\n", [1, 2]),
        ("mmap", [0, 1], "MMAP\n2 1 2 0 1\n", [1, 2]),
        ("mmap", [1], "MMAP\n1 1 2\n", [2]),
        ("mmap", [1], "MMAP\n1 2\n", [2]),
    ],
)
def test_assignments(task, query, text, states):
    assert read(text, task, SIZES, query).states == states


@pytest.mark.parametrize(
    ("task", "text", "cause"),
    [
        ("mar", "", "no MAR block"),
        ("mar", "PR\n1\n-BEGIN-\n2\n", "no MAR block"),
        ("mar", "MAR\n2 3 .5 .25 .25 2 .25 .75", "do not match the 2 variables"),
        ("mar", "MAR\n2 2 0,25 0,75 3 1 0 0", "0,25"),
        ("mpe", "MPE\n2 1 0.5", "do not match"),
        ("mmap", "MMAP\n2 0 1 5 1", "do not match"),
    ],
)
def test_what_is_no_solution(task, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, task, SIZES, [0, 1])


@pytest.mark.parametrize("flood", ["1 0.5\n", "1 0.5 ", "x", "-BEGIN-\n-3.5\n"])
def test_a_flood_of_log_lines_takes_little_memory(tmp_path, monkeypatch, flood):
    monkeypatch.setattr("common.uai_results._PIECE_CHARACTERS", 1000)
    (tmp_path / "out").write_text("PR\n-3.5\n" + flood * (300_000 // len(flood)))
    with (tmp_path / "out").open() as file:
        tracemalloc.start()
        found = last_solution(file, "pr", SIZES)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert found.log10_z == -3.5 and peak < 100_000


@pytest.mark.parametrize("piece", range(8, 20))
def test_a_long_line_is_not_cut_inside_a_number(monkeypatch, piece):
    monkeypatch.setattr("common.uai_results._PIECE_CHARACTERS", piece)
    assert read(f"MAR\n{MAR}\n", "mar", SIZES).marginals == [[0.25, 0.75], [0.5, 0.25, 0.25]]
