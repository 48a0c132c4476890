"""The program behind Tables 4-6, under the sanitizers."""

import pytest

import joininfer
from baselines.benchmarks import ablations
from baselines.process.launch import UnfinishedError
from oracle import clique, grid


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    target = tmp_path_factory.mktemp("ablations") / "program"
    ablations.compile_program(target, "-O0", "-Wall", "-Wextra", "-Werror", "-fsanitize=address,undefined")
    return target


def compared(program, model):
    return {row["experiment"]: row for row in ablations.compare(program, model, 60, 2**30)}


APART = joininfer.Model({"a": 3, "b": 2, "c": 4}, [joininfer.Factor(["c", "a"], [[0, 1, 2]] * 4)])


@pytest.mark.parametrize("model", [grid(4, size=3, density=0.7), grid(3, size=9, density=0.3), clique(4), APART])
def test_both_sides_of_each_experiment_give_the_librarys_answer(program, model):
    rows = compared(program, model)
    assert {name: row["same_answer"] for name, row in rows.items()} == dict.fromkeys(
        ["indices", "up_pass", "tries", "down_pass"], True
    )
    assert all(row["design_s"] <= row["design_whole_s"] for name, row in rows.items() if name != "indices")


def test_another_answer_is_noticed(program, monkeypatch):
    described = ablations._described
    monkeypatch.setattr(ablations, "_described", lambda *given: described(*given).replace("2.0", "3.0"))
    assert [row["same_answer"] for row in compared(program, APART).values()] == [True, False, False, False]


def test_the_bytes_of_a_trie_and_a_list(program):
    # 11 states and 4 starts of children, at 4 bytes, and 8 values; 8 pairs of index and value.
    row = compared(program, APART)["tries"]
    assert (row["trie_bytes"], row["list_bytes"]) == (4 * (11 + 4) + 8 * 8, 8 * 16)


def test_a_bag_past_the_papers_indices_is_refused(program):
    with pytest.raises(UnfinishedError, match="indices"):
        compared(program, clique(30, size=100, density=0))


def test_without_a_compiler_the_cause_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("CXX", str(tmp_path / "absent"))
    with pytest.raises(UnfinishedError, match="compiler"):
        ablations.compile_program(tmp_path / "program")
