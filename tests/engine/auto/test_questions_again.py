"""Questions about a few variables: they run on the part that matters, whose plan and messages are kept."""

import copy
import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import joininfer
from joininfer import Factor, ImpossibleEvidenceError, LimitError, Model, Solver
from joininfer.auto.engine import AutoEngine
from joininfer.auto.questions import kept, planner
from joininfer.model.model import shared_by
from joininfer.model.query import Query
from joininfer.solver import SingleUseSolver, backend_of
from tests import oracle
from tests.directed_networks import chain, random_rows, shuffled_network


@pytest.fixture(params=["whole", "parts", "threads"])
def way(request, monkeypatch):
    """Networks that brute force can check are small, and would all get one plan for the whole."""
    if request.param != "whole":
        monkeypatch.setattr(kept, "SMALL_VARIABLES", 0)
    if request.param == "threads":
        monkeypatch.setattr("joininfer.auto.costs.MIN_THREADED_COST", 0)


@pytest.fixture
def without_engine(monkeypatch):
    monkeypatch.setattr(AutoEngine, "posterior", lambda *_: pytest.fail("the general engine was asked"))


def plans_of(model):
    return [plan for plan, _ in shared_by(model).plans.plans.values() if plan]


def check(solver, model, evidence, likelihoods, wanted):
    log10_z, joint = oracle.posterior(model, evidence, likelihoods)
    if joint is None:
        with pytest.raises(ImpossibleEvidenceError):
            solver.solve(evidence, likelihoods=likelihoods, variables=wanted)
        return
    result = solver.solve(evidence, likelihoods=likelihoods, variables=wanted)
    assert list(result.marginals) == [name for name in model.variables if name in wanted]
    for name in wanted:
        expected = oracle.summed_onto(model, joint, [name])
        assert list(result.marginals[name].values()) == pytest.approx(expected, rel=1e-9, abs=1e-80)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-9)


def random_shapes(random, model, count):
    names = list(model.variables)
    return [[random.permutation(names)[: random.integers(most)].tolist() for most in (4, 2, 4)] for _ in range(count)]


def random_question(random, model, shape):
    observed, weighed, wanted = shape
    evidence = {name: str(random.choice(model.variables[name])) for name in observed}
    likelihoods = {name: random.choice([0, 0.2, 1, 7, 1e-200], len(model.variables[name])) for name in weighed}
    return evidence, likelihoods, wanted


@pytest.mark.parametrize("seed", range(40))
def test_changing_findings_and_tables_agree_with_brute_force(seed, way):
    random = np.random.default_rng(seed)
    model = shuffled_network(random, spread=150 if seed % 5 == 0 else 1)
    shapes = random_shapes(random, model, 2)
    solvers = [(Solver(model), model)]
    for _ in range(16):
        if random.random() < 0.25:
            name = str(random.choice(list(model.variables)))
            changed = solvers[-1][1].with_cpt(name, random_rows(random, model.table(name).shape))
            solvers.append((Solver(changed), changed))
        solver, asked = solvers[random.integers(len(solvers))]
        check(solver, asked, *random_question(random, asked, shapes[random.integers(2)]))


@pytest.mark.parametrize("seed", range(15))
def test_tables_that_do_not_sum_to_one_still_count(seed, way):
    random = np.random.default_rng(seed)
    network = shuffled_network(random)
    factors = []
    for factor in network.factors:
        table = network.table(factor)
        by_row = random.uniform(-1, 1, (*table.shape[:-1], 1))
        scales = [1, 3, 1 + 1e-7 * by_row, 1 + by_row / 2, by_row > -0.8]
        factors.append(Factor(factor.scope, table * scales[random.integers(5)]))
    model = Model(network.variables, factors)
    for shape in random_shapes(random, model, 4):
        check(Solver(model), model, *random_question(random, model, shape))


@pytest.mark.parametrize("seed", range(8))
def test_an_answer_does_not_depend_on_earlier_questions(seed, way):
    random = np.random.default_rng(seed)
    model = shuffled_network(random, zeros=False)
    names = list(model.variables)
    for _ in range(8):
        evidence, _, wanted = random_question(random, model, (names[-2:], [], names[:2]))
        used, fresh = (joininfer.solve(each, evidence, variables=wanted) for each in (model, copy.deepcopy(model)))
        assert (used.marginals, used.log10_z) == (fresh.marginals, fresh.log10_z)


def test_the_work_follows_the_ancestors(without_engine):
    model = chain(2000)
    result = joininfer.solve(model, {"x3": "1"}, variables=["x1"], work_limit=1000)
    small = chain(4)
    log10_z, joint = oracle.posterior(small, {"x3": "1"})
    assert list(result.marginals["x1"].values()) == pytest.approx(oracle.summed_onto(small, joint, ["x1"]))
    assert result.log10_z == pytest.approx(log10_z)
    assert [len(plan.part.variables) for plan in plans_of(model)] == [4]


def test_one_plan_serves_a_shape_through_solvers_functions_and_changed_tables(without_engine):
    model = chain(200)
    Solver(model).solve({"x150": "0", "x9": "1"}, variables=["x20"])
    (plan,) = plans_of(model)
    joininfer.solve(model, {"x9": "0", "x150": "1"}, variables=["x20"])
    changed = model.with_cpt("x20", [[0.25, 0.75], [0.25, 0.75]]).with_cpt("x21", [[0.5, 0.5], [0.5, 0.5]])
    result = joininfer.solve(changed, {"x9": "0", "x150": "1"}, variables=["x20"])
    assert result.marginals["x20"]["1"] == pytest.approx(0.75)
    assert plans_of(changed) == [plan]


def test_a_table_that_stops_summing_to_one_stops_being_barren():
    model = chain(200)
    assert joininfer.solve(model, variables=["x0"]).marginals["x0"]["0"] == pytest.approx(0.5)
    changed = model.with_cpt("x1", [[0.5, 0.500009], [0.5, 0.499991]])
    expected = joininfer.solve(changed).marginals["x0"]
    assert joininfer.solve(changed, variables=["x0"]).marginals["x0"] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("rounded", "prior", "variables"), [(39, 0.5, 1), (45, 0.5, 300), (90, 0.1, 1), (90, 0.2, 300), (299, 0.5, 300)]
)
def test_rounded_rows_of_a_large_network_move_no_answer_by_a_millionth(rounded, prior, variables):
    """The worst case: every variable copies the first, so all rounding counts against one of its states."""
    model = chain(300).with_cpt("x0", [prior, 1 - prior])
    for i in range(1, 300):
        model = model.with_cpt(f"x{i}", [[0.9999999 if i >= 300 - rounded else 1, 0], [0, 1]])
    whole, part = (joininfer.solve(model, variables=wanted) for wanted in (None, ["x0"]))
    assert len(plans_of(model)[-1].part.variables) == variables
    assert part.marginals["x0"] == pytest.approx(whole.marginals["x0"], abs=1e-6)
    assert part.log10_z == pytest.approx(whole.log10_z, abs=1e-6)


def test_impossible_evidence_is_refused_where_it_is_d_separated_from_the_target(without_engine):
    model = chain(200).with_cpt("x151", [[1, 0], [0, 1]]).with_cpt("x152", [[1, 0], [0, 1]])
    solver = Solver(model)
    for first, second in [*itertools.product("01", repeat=2)] * 2:
        evidence = {"x50": "0", "x150": first, "x152": second}
        if first == second:
            assert solver.solve(evidence, variables=["x2"]).log10_z < 0
        else:
            with pytest.raises(ImpossibleEvidenceError):
                solver.solve(evidence, variables=["x2"])


def test_findings_that_were_possible_are_refused_once_a_table_rules_them_out(without_engine):
    model = chain(200)
    evidence = {"x50": "0", "x150": "0", "x152": "1"}
    model = model.with_cpt("x151", [[1, 0], [0, 1]])
    joininfer.solve(model, evidence, variables=["x2"])
    with pytest.raises(ImpossibleEvidenceError):
        joininfer.solve(model.with_cpt("x152", [[1, 0], [0, 1]]), evidence, variables=["x2"])


def test_a_result_stays_right_after_later_questions_and_in_a_pickle():
    model = chain(200)
    solver = Solver(model)
    first, second = (solver.solve({"x7": "0", "x8": state}, variables=["x1", "x5"]) for state in "01")
    joininfer.solve(model.with_cpt("x8", [[0.5, 0.5], [0.5, 0.5]]), {"x7": "0", "x8": "0"}, variables=["x1", "x5"])
    for result, state in ((pickle.loads(pickle.dumps(first)), "0"), (second, "1")):
        whole = joininfer.solve(model, {"x7": "0", "x8": state})
        assert (result.exact, result.bags) == (True, [])
        assert [result.log10_lower, result.log10_z, result.log10_upper] == pytest.approx([whole.log10_z] * 3)
        assert result.marginals["x5"] == pytest.approx(whole.marginals["x5"])
        assert result.joint(["x1", "x99"]).table == pytest.approx(whole.joint(["x1", "x99"]).table)


def test_evidence_far_below_the_range_of_a_double(without_engine):
    evidence = {f"x{i}": str(i // 2 % 2) for i in range(1, 3000, 2)}
    model = chain(3000)
    table = model.table("x1")
    two_steps = table @ table
    states = [int(state) for state in evidence.values()]
    log10_z = math.log10(model.table("x0") @ table[:, 0]) + np.log10(two_steps[states[:-1], states[1:]]).sum()
    assert joininfer.solve(model, evidence, variables=["x2"]).log10_z == pytest.approx(log10_z)


def test_kept_plans_stay_within_their_memory(monkeypatch, without_engine):
    monkeypatch.setattr(kept, "MAX_KEPT_BYTES", 10**6)
    model = chain(200)
    for i in range(1, 100):
        joininfer.solve(model, {f"x{i}": "0"}, variables=["x0"])
        assert sum(plan.bytes for plan in plans_of(model)) <= 10**6
    assert len(plans_of(model)[-1].part.variables) == 100


def test_a_kept_plan_does_not_lift_a_limit():
    model = chain(200)
    joininfer.solve(model, {"x199": "0"}, variables=["x0"])
    for limit in ({"work_limit": 10}, {"memory_limit": 100}):
        with pytest.raises(LimitError):
            joininfer.solve(model, {"x199": "0"}, variables=["x0"], **limit)


def test_a_part_that_is_too_dear_goes_to_the_general_engine(monkeypatch, way):
    monkeypatch.setattr(planner, "MAX_COST", 0)
    model = chain(8)
    check(Solver(model), model, {"x7": "1"}, {}, ["x0"])
    assert not plans_of(model)


def test_under_a_time_limit_a_solver_prunes_as_the_function_does():
    model = chain(8000)
    query = Query({3: 1}, {}, (1,))
    kept_solver, single = (backend_of(each(model)).engine.plan(query) for each in (Solver, SingleUseSolver))
    assert kept_solver.price == single.price


def test_threads_that_share_a_model_get_their_own_answers():
    model = chain(150)
    variants = [model.with_cpt("x140", [[p, 1 - p], [0.5, 0.5]]) for p in (0.1, 0.4, 0.9)]
    questions = [(variant, {"x141": state}) for variant in variants for state in "01"]

    def answer(question):
        result = joininfer.solve(*question, variables=["x139"])
        return result.marginals, result.log10_z

    expected = list(map(answer, questions))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, questions * 30)) == expected * 30
