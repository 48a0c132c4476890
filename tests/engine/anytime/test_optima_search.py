"""The search for the best assignment, held to enumeration while a clock that counts its readings cuts it short."""

import itertools
import math
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import joininfer
from joininfer import Factor, LimitError, Model, SparseFactor, _native
from joininfer.anytime.optima import neighbourhoods
from joininfer.anytime.optima.portfolio import Method, run_round
from joininfer.anytime.optima.schedule import TimedQuery, _exact_turn, best_by_deadline
from joininfer.anytime.optima.space import space_of
from joininfer.anytime.optima.strata import Stratification
from joininfer.auto import costs
from joininfer.budget import Deadline, Meter, OutOfTime, checked_budget
from joininfer.model.model import graph_of
from joininfer.model.query import checked_query
from networks import clauses, diagnosis, random_formula, random_network, random_relations, seeded
from oracle import clique, grid, log_joint, queries

anything = queries | seeded(random_network, random_relations, random_formula)
TICK_S = 1e-3


def after(readings):
    ticks = itertools.count()
    return Deadline(readings * TICK_S, lambda: next(ticks) * TICK_S)


def refuse():
    raise LimitError


def searched(query, variables, top, readings):
    """Without the exact engine's turns, which would answer all of these."""
    checked = checked_query(*query, variables)
    timed = TimedQuery(graph_of(query[0]), checked, top, checked_budget(1, None, None), Meter(None), refuse)
    return best_by_deadline(timed, after(readings))


def check(query, variables, top, readings):
    """Returns how far the best assignment found is from the optimum."""
    names = list(query[0].variables)
    kept = [v for v, name in enumerate(names) if variables is None or name in variables]
    table = log_joint(*query)
    for axis in sorted(set(range(len(names))).difference(kept), reverse=True):
        table = np.logaddexp.reduce(table, axis)
    table = np.asarray(table)
    ranking, log_upper = searched(query, variables, top, readings)
    if table.max() == -math.inf:
        assert not len(ranking.log_weights)
        return 0
    assignments = [tuple(each[v] for v in kept) for each in ranking.assignments]
    assert 1 <= len(set(assignments)) == len(assignments) <= top
    assert list(ranking.log_weights) == pytest.approx([table[each] for each in assignments], abs=1e-9)
    assert list(ranking.log_weights) == sorted(ranking.log_weights, reverse=True)
    if log_upper is None:
        assert top == 1
        assert ranking.log_weights[0] == pytest.approx(table.max(), abs=1e-7)
    else:
        assert log_upper >= table.max()
    return table.max() - ranking.log_weights[0]


def some_of(model, share):
    is_kept = np.random.default_rng(1).random(len(model.variables)) < (share or 0)
    return None if share is None else list(itertools.compress(model.variables, is_kept))


@settings(max_examples=3 * settings().max_examples)
@given(anything, st.sampled_from([None, None, 0, 0.3, 0.7]), st.sampled_from([1, 1, 3]), st.integers(0, 250))
def test_weights_are_true_and_bounds_and_proofs_hold_wherever_the_search_is_cut(query, share, top, readings):
    check(query, some_of(query[0], share), top, readings)


@pytest.mark.parametrize("share", [None, 0.5])
@pytest.mark.parametrize("model", [grid(4), clique(6, size=5), clique(7, size=4, density=0.6)])
def test_the_search_reaches_the_optimum_of_small_models(model, share):
    assert check((model, {}, {}), some_of(model, share), 2, 1000) == pytest.approx(0, abs=1e-9)


def test_the_chain_of_a_large_noisy_gate_is_summed_in_an_mpe(monkeypatch):
    monkeypatch.setattr(costs, "MAX_EXPANDED_ENTRIES", 4)
    model, _ = diagnosis(8, 4, 6)
    assert check((model, {"f0": "1", "f1": "1"}, {}), None, 1, 600) == pytest.approx(0, abs=1e-9)


def test_the_bound_on_a_probability_is_not_far_above_one():
    model, _ = diagnosis(40, 30, 16)
    evidence = {f"f{i}": "1" for i in range(20)}
    ranking, log_upper = searched((model, evidence, {}), None, 1, 0)
    assert ranking.log_weights[0] < log_upper < 0.01


def test_a_wide_sparse_factor_is_searched_without_its_table():
    random = np.random.default_rng(0)
    rows = random.integers(2, size=(30, 90))
    weights = 1 + random.random(30)
    model = Model(dict.fromkeys(range(90), 2), [SparseFactor(range(90), rows, weights)])
    ranking, _ = searched((model, {}, {}), None, 1, 600)
    assert ranking.assignments[0].tolist() == rows[weights.argmax()].tolist()


def test_a_first_assignment_is_found_among_many_zeros():
    model = clauses(np.random.default_rng(0), 150, 570)
    ranking, log_upper = searched((model, {}, {}), None, 1, 5000)
    states = np.array(ranking.assignments[0])
    assert all(factor.table[tuple(states[list(map(int, factor.scope))])] for factor in model.factors)
    assert log_upper is None


def test_backtracking_shows_that_no_assignment_has_weight():
    pigeons = Model(dict.fromkeys(range(6), 5), [Factor(e, 1 - np.eye(5)) for e in itertools.combinations(range(6), 2)])
    assert not len(searched((pigeons, {}, {}), None, 1, 5000).ranking.log_weights)


def test_crossover_takes_the_better_of_each_independent_difference():
    model = Model(
        dict.fromkeys("abcd", 2), [Factor(["a", "b"], [[1, 1], [1, 5]]), Factor(["c", "d"], [[5, 1], [1, 0]])]
    )
    context = _native.Context(2**20, 1, lambda: None)
    landscape = _native.Landscape(context, graph_of(model).problem(context), np.zeros(8))
    assert landscape.crossover([0, 0, 0, 0], [1, 1, 1, 1]).tolist() == [1, 1, 0, 0]


def test_a_sum_that_is_too_dear_is_refused_as_such():
    with pytest.raises(LimitError, match="even one such sum is over the work limit"):
        joininfer.most_probable(clique(40), variables=["0"], time_limit="1h", work_limit=1e6)


@pytest.mark.parametrize(("seconds_for_all", "is_given_up"), [(5, False), (50, True)])
def test_the_exact_engine_keeps_its_turn_only_at_a_pace_that_ends_in_time(seconds_for_all, is_given_up):
    now = [0.0]
    meter = Meter(None)
    fractions = []

    def solve_exactly():
        with meter.running(budget):
            meter.begin("solving")
            for step in range(1, 101):
                now[0] += seconds_for_all / 100
                meter.advance_to(step / 100)
                meter._report()
                fractions.append(step / 100)
        return "the ranking"

    budget = checked_budget(1, None, None)
    timed = TimedQuery(None, None, 1, budget, meter, solve_exactly)
    found = _exact_turn(timed, Deadline(10, lambda: now[0]))
    assert found == (None if is_given_up else "the ranking")
    assert fractions[-1] == (0.01 if is_given_up else 1)


def space_for(model, variables=None):
    query = checked_query(model, None, None, variables)
    return space_of(_native.Context(2**30, 1, lambda: None), checked_budget(1, None, None), graph_of(model), query)


@given(st.integers(0, 2**32))
def test_stratification_avoids_the_dearest_entries_whenever_that_can_be_done(seed):
    random = np.random.default_rng(seed)
    pairs = list(itertools.combinations(range(5), 2))
    is_dear = random.random((len(pairs), 3, 3)) < random.uniform(0.2, 0.6)
    is_dear[:, 0, 0] = True
    is_dear[:, 1, 2] = False
    tables = np.where(is_dear, 1e-9, 1) * random.uniform(1, 2, is_dear.shape)
    space = space_for(Model(dict.fromkeys(range(5), 3), list(map(Factor, pairs, tables))))

    def avoids_them(states):
        return not any(dear[states[a], states[b]] for dear, (a, b) in zip(is_dear, pairs))

    found = Stratification(space).attempt([0] * 5, after(1000))
    if found is None:
        assert not any(map(avoids_them, itertools.product(range(3), repeat=5)))
    else:
        assert avoids_them(found)


def test_no_neighbourhood_of_the_marginal_is_far_dearer_than_that_of_one_variable(monkeypatch):
    costs_taken = []
    solve = neighbourhoods.best_of
    monkeypatch.setattr(
        neighbourhoods, "best_of", lambda plan, *rest: costs_taken.append(plan.price.cost) or solve(plan, *rest)
    )
    monkeypatch.setattr(neighbourhoods.settings, "KEPT_STATES", (8,))
    model = clique(12, size=8)
    search = neighbourhoods.NeighbourhoodSearch(space_for(model, list(model.variables)[4:]), Random(0), sums=True)
    search.improved([0] * 12, after(20), lambda _: None)
    # Four variables with the four summed ones have 8^8 states.
    assert 0 < max(costs_taken) < 8**7


def test_time_goes_to_the_method_that_gains_and_an_overrun_is_paid_for():
    now = [0.0]
    spent = dict.fromkeys(["gaining", "idle", "overrunning"], 0.0)

    def method(name, least_s=0):
        def run(turn):
            seconds = max(turn.left(), least_s)
            spent[name] += seconds
            now[0] += seconds

        return Method(run, base_share=1)

    methods = [method("gaining"), method("idle"), method("overrunning", least_s=3)]
    for _ in range(100):
        run_round(methods, lambda: spent["gaining"], 1, Deadline(1000, lambda: now[0]))
    assert spent["gaining"] > 5 * spent["idle"] > 0
    assert spent["overrunning"] == pytest.approx(spent["idle"], abs=3)


@pytest.mark.parametrize(("density", "top", "turns"), [(1, 1, 1), (1, 2, 2), (0.99, 1, 2)])
def test_the_exact_engine_gets_no_second_turn_if_only_the_proof_could_succeed(density, top, turns):
    calls = []

    def run_out_of_time():
        calls.append(None)
        raise OutOfTime

    model = clique(50, size=4, density=density)
    query = checked_query(model, None, None)
    timed = TimedQuery(graph_of(model), query, top, checked_budget(1, None, None), Meter(None), run_out_of_time)
    assert best_by_deadline(timed, after(200)).log_upper is not None
    assert len(calls) == turns
