"""Who has a vote, and what an answer is called after it."""

import numpy as np
import pytest

from baselines.judging.agreement import Witness, judge, judge_optimum


def agreements(*answers):
    """Each is a program, a probability and any rounding. A program in capitals is under test."""
    witnesses = {
        str(index): Witness(program, np.array([p, 1 - p]), *(rounding or [0]), is_user_solver=program.isupper())
        for index, (program, p, *rounding) in enumerate(answers)
    }
    return " ".join(agreement.kind for agreement in judge(witnesses).values())


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ([("a", 0.5)], "alone"),
        ([("a", 0.5), ("b", 0.500009)], "agrees agrees"),
        ([("a", 0.5), ("b", 0.50002)], "disagrees disagrees"),
        ([("a", 0.50004), ("b", 0.5, 5e-5)], "agrees agrees"),
        ([("a", 0.5), ("b", 0.5), ("c", 0.6)], "agrees agrees disagrees"),
        ([("a", 0.5), ("a", 0.5)], "same_program same_program"),
        ([("a", 0.5), ("a", 0.5), ("c", 0.6)], "disagrees disagrees disagrees"),
        ([("a", 0.5), ("X", 0.5)], "agrees agrees"),
        ([("a", 0.5), ("X", 0.6), ("Y", 0.6), ("Z", 0.6)], "alone disagrees disagrees disagrees"),
        ([("a", 0.5), ("b", 0.5), ("X", 0.6), ("X", 0.6)], "agrees agrees disagrees disagrees"),
        ([("X", 0.5), ("Y", 0.5), ("Z", 0.6), ("Z", 0.6)], "agrees agrees disagrees disagrees"),
    ],
)
def test_the_vote(answers, expected):
    assert agreements(*answers) == expected


def test_a_lighter_assignment_disagrees_however_many_have_it():
    weights = {"a": -2.0, "b": -2.0, "c": -1.9999, "d": -1.9999005}
    witnesses = {engine: Witness(engine, np.array([weight])) for engine, weight in weights.items()}
    others = {engine: [witnesses[other] for other in weights if other != engine] for engine in weights}
    agreements = [judge_optimum(witnesses[engine], others[engine], weights["c"], "c") for engine in weights]
    assert [agreement.kind for agreement in agreements] == ["disagrees", "disagrees", "agrees", "agrees"]
