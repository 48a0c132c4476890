"""`auto`: each lever forced on and off, limits, threads and plans."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import joininfer
from joininfer import Factor, Model
from joininfer.auto.engine import AutoEngine
from joininfer.auto.joins import Joins
from joininfer.auto.planner import Levers
from joininfer.auto.plans import Cases, Contraction
from joininfer.budget import Meter, checked_budget
from joininfer.query import checked_query
from oracle import all_marginals, clique, flat, grid, posterior, queries


def engine_for(model, levers=None, memory=None):
    return AutoEngine(model, checked_budget(2, memory, None), Meter(None), False, levers)


def plan_for(model, levers=None, memory=None):
    return engine_for(model, levers, memory).plan(checked_query(model, None, None))


@pytest.mark.parametrize("levers", list(itertools.starmap(Levers, itertools.product([True, False], repeat=4))), ids=str)
@given(query=queries)
def test_every_combination_of_levers_equals_brute_force(levers, query):
    log10_z, joint = posterior(*query)
    answer = engine_for(query[0], levers).infer(checked_query(*query))
    assert answer.log_z / math.log(10) == pytest.approx(log10_z, abs=1e-9)
    if joint is not None:
        assert answer.marginals == pytest.approx(all_marginals(query[0], joint), abs=1e-10)


def test_forcing_a_lever_changes_the_plan():
    model = grid(4, size=3, density=0.7)
    assert isinstance(plan_for(model).inner, Contraction)
    assert isinstance(plan_for(model, Levers(join=True)).inner, Joins)
    assert isinstance(plan_for(model, Levers(condition=True)).inner, Cases)
    assert plan_for(grid(14), Levers(search=True)).cost < plan_for(grid(14), Levers(search=False)).cost


def test_simplifying_fixes_merges_and_drops():
    factors = [
        Factor(["a"], [0, 1]),
        Factor(["a", "b"], [[1, 1, 1], [0, 0, 2]]),
        Factor(["c", "d"], [[0, 3], [4, 0]]),
        Factor(["d", "e"], [[5, 5], [6, 6]]),
    ]
    reduced = plan_for(Model({"a": 2, "b": 3, "c": 2, "d": 2, "e": 2}, factors)).reduction.problem
    assert (reduced.sizes, reduced.scopes()) == ([2, 2], [])


def test_sparse_cliques_are_joined_and_dense_ones_contracted():
    assert isinstance(plan_for(clique(8, size=30, density=0.2)).inner, Joins)
    assert isinstance(plan_for(clique(4, size=30)).inner, Contraction)


def test_joins_give_way_when_zeros_are_far_from_independent():
    """Two blocks of states: half of each table is zero, and yet 2 * 6^7 assignments have weight."""
    blocks = np.kron(np.eye(2), np.ones((6, 6)))
    model = Model(dict.fromkeys(range(7), 12), [Factor(e, blocks) for e in itertools.combinations(range(7), 2)])
    assert isinstance(plan_for(model, memory="4M").inner, Joins)
    result = joininfer.solve(model, memory_limit="4M")
    assert result.log10_z == pytest.approx(math.log10(2 * 6**7))
    assert flat(result) == pytest.approx([1 / 12] * 84)


@pytest.mark.parametrize("memory", [2**15, 2**17])
def test_a_memory_limit_costs_time_and_not_exactness(memory):
    model = clique(15)
    assert plan_for(model).memory > memory >= plan_for(model, memory=memory).memory
    log10_z, joint = posterior(model)
    result = joininfer.solve(model, memory_limit=memory)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-9)
    assert flat(result) == pytest.approx(all_marginals(model, joint), abs=1e-10)


@pytest.mark.parametrize("model", [grid(17), clique(23), clique(5, size=24), grid(9, size=5, density=0.4)], ids=repr)
def test_the_answer_is_the_same_at_any_thread_count(model):
    one, *others = (joininfer.solve(model, threads=threads) for threads in (1, 2, 5))
    assert all((other.log10_z, flat(other)) == (one.log10_z, flat(one)) for other in others)


@pytest.mark.parametrize("model", [grid(13), clique(21), clique(5, size=20), grid(7, size=5, density=0.4)], ids=repr)
def test_models_too_large_for_brute_force_equal_the_pairwise_product(model):
    ours, paper = joininfer.solve(model), joininfer.solve(model, strategy="pairwise")
    assert ours.log10_z == pytest.approx(paper.log10_z, abs=1e-9)
    assert flat(ours) == pytest.approx(flat(paper), abs=1e-10)


def test_a_long_solve_reports_progress():
    seen = []

    def stop_when_solving(stage, fraction):
        seen.append((stage, fraction))
        if stage == "solving":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        joininfer.solve(clique(30), threads=1, progress=stop_when_solving)
    assert 0 <= seen[-1][1] < 1
