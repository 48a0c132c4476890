"""The plans for sums that store no table, defined variables, and the prices of joins."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from extremes import with_extreme_entries
from joininfer import Factor, Model, _native
from joininfer.auto.engine import AutoEngine
from joininfer.auto.planners.enumeration import Enumeration
from joininfer.auto.planners.joins import Backtracking
from joininfer.auto.planners.request import UNFORCED, Levers
from joininfer.auto.plans.composite import Branches, WithFallback
from joininfer.budget import Meter, checked_budget
from joininfer.model.model import graph_of
from joininfer.model.query import checked_query
from networks import clauses, random_formula, random_network, seeded
from oracle import all_marginals, clique, flat, posterior, queries

ALL_OFF = Levers(*[False] * len(Levers._fields))


def engine_for(model, levers=UNFORCED, memory=None):
    return AutoEngine(graph_of(model), checked_budget(2, memory, None), Meter(None), False, levers)


def plan_for(model, levers=UNFORCED, variables=None):
    return engine_for(model, levers).plan(checked_query(model, None, None, variables))


def check(levers, query, has_marginals=True):
    model, (log10_z, joint) = query[0], posterior(*query)
    answer = engine_for(model, levers).posterior(checked_query(*query, None if has_marginals else []))
    assert answer.log_z / math.log(10) == pytest.approx(log10_z, abs=1e-9)
    if has_marginals and joint is not None:
        assert list(answer.marginals) == pytest.approx(all_marginals(model, joint), abs=1e-10)


def boltzmann_machine(random, visible, hidden, spread=1.0, sizes=(2,)):
    """Each visible variable is tied to each hidden one, by log weights of this standard deviation."""
    size = random.choice(sizes, visible + hidden).tolist()
    edges = itertools.product(range(visible), range(visible, visible + hidden))
    tables = [(e, np.exp(random.normal(0, spread, (size[e[0]], size[e[1]])).clip(-700, 700))) for e in edges]
    return Model(dict(enumerate(size)), [Factor(edge, table) for edge, table in tables])


def small_machine(random):
    return boltzmann_machine(random, 5, 5, random.choice([1, 30, 300]), sizes=(2, 2, 3)), {}, {}


def circuit(random, inputs, gates):
    """Each AND, OR or XOR gate is a clause for each of its forbidden rows, so no single factor defines its output."""
    factors = []
    for output in range(inputs, inputs + gates):
        scope = [*random.choice(output, 2, replace=False).tolist(), output]
        function = [np.logical_and, np.logical_or, np.logical_xor][random.integers(3)]
        for a, b in itertools.product((0, 1), repeat=2):
            clause = np.ones((2, 2, 2))
            clause[a, b, 1 - int(function(a, b))] = 0
            factors.append(Factor(scope, clause))
    return Model(dict.fromkeys(range(inputs + gates), 2), factors)


def and_gates(random, inputs, gates):
    """Each gate is three clauses, over three different scopes."""
    implies = np.array([[1, 1], [0, 1]])
    both_imply = np.ones((2, 2, 2))
    both_imply[1, 1, 0] = 0
    factors = []
    for output in range(inputs, inputs + gates):
        a, b = random.choice(output, 2, replace=False).tolist()
        flip = (slice(None, None, random.choice([1, -1])),)
        factors += [Factor([output, a], implies[flip]), Factor([output, b], implies[flip])]
        factors.append(Factor([output, a, b], both_imply.transpose(2, 0, 1)[flip]))
    return Model(dict.fromkeys(range(inputs + gates), 2), factors)


def small_circuit(random):
    """Evidence and likelihoods keep some of its gates from being dropped."""
    model = (circuit, and_gates)[random.integers(2)](random, 4, 7)
    observed, weighted = random.choice(list(model.variables), 2, replace=False).tolist()
    evidence = {observed: "1"} if random.random() < 0.5 else {}
    return model, evidence, {weighted: [0.5, random.choice([0.5, 2])]}


@pytest.mark.parametrize("lever", ["enumeration", "backtracking"])
@given(
    query=queries | seeded(with_extreme_entries, small_machine, random_network, random_formula),
    simplify=st.booleans(),
    has_marginals=st.sampled_from([True, True, False]),
)
def test_plans_that_store_no_table_equal_brute_force(lever, query, simplify, has_marginals):
    check(ALL_OFF._replace(simplify=simplify, **{lever: True}), query, has_marginals)


@given(query=seeded(small_circuit, small_circuit, random_formula), simplify=st.booleans(), is_on=st.booleans())
def test_dropping_defined_variables_equals_brute_force(query, simplify, is_on):
    check(ALL_OFF._replace(simplify=simplify, prune=True, definitions=is_on), query, has_marginals=False)


@given(query=queries | seeded(random_formula, with_extreme_entries), simplify=st.booleans(), is_on=st.booleans())
def test_counting_with_and_without_the_backbone_equals_brute_force(query, simplify, is_on):
    check(ALL_OFF._replace(simplify=simplify, circuit=True, backbone=is_on), query)


@pytest.mark.parametrize("seed", range(8))
def test_the_backbone_is_the_states_of_probability_zero(seed):
    """These formulas are large enough for the SAT solver to jump back and restart."""
    model = clauses(np.random.default_rng(seed), 70, 280 + 3 * seed)
    context = _native.Context(2**30, 1, lambda: None)
    problem = graph_of(model).problem(context)
    possible = _native.possible_states(context, problem, _native.encode_cnf(context, problem, 1e9), 1e9)
    counted = engine_for(model, Levers(circuit=True, backbone=False)).posterior(checked_query(model, None, None))
    expected = [p > 0 for p in counted.marginals] if counted.log_z > -math.inf else [False] * 140
    assert list(map(bool, possible)) == expected


@pytest.mark.parametrize(("memory", "arenas"), [("1G", 1), ("200K", 5)])
def test_plans_that_run_in_turn_share_their_memory_if_there_is_room(monkeypatch, memory, arenas):
    made = []
    make = _native.Arena
    monkeypatch.setattr(_native, "Arena", lambda *arguments: made.append(1) or make(*arguments))
    model = clique(13)
    budget = checked_budget(1, memory, None)
    with Meter(None).running(budget) as context:
        sums = Branches([plan_for(model)] * 5).run(context, budget, np.zeros(26))
        assert context.held == 0
    assert len(made) == arenas
    assert sums.log_z / math.log(10) == pytest.approx(posterior(model)[0] + math.log10(5))


@pytest.mark.parametrize("ratio", [0, math.inf])
def test_slices_without_weight_are_skipped_and_change_nothing(monkeypatch, ratio):
    monkeypatch.setattr("joininfer.auto.plans.contraction.REFUTING_RATIO", ratio)
    log_zs = []
    run = _native.Program.run_flushing
    monkeypatch.setattr(_native.Program, "run_flushing", lambda *given: log_zs.append((z := run(*given))[0]) or z)
    model = clique(9, size=4, density=0.6)
    query = checked_query(model, None, None)
    engine = engine_for(model, ALL_OFF, memory="64K")
    slices = list(engine.plan(query).inner.slices())
    assert len(slices[0]) >= 2
    answer = engine.posterior(query)
    assert len(log_zs) < len(slices) if ratio == 0 else len(log_zs) == len(slices) and -math.inf in log_zs
    log10_z, joint = posterior(model)
    assert answer.log_z / math.log(10) == pytest.approx(log10_z, abs=1e-9)
    assert list(answer.marginals) == pytest.approx(all_marginals(model, joint), abs=1e-10)


def test_a_wide_circuit_is_counted_without_any_table():
    model = and_gates(np.random.default_rng(0), 60, 600)
    assert plan_for(model, variables=[]).price.work == 0
    assert joininfer.solve(model, variables=[]).log10_z == pytest.approx(60 * math.log10(2))


def test_a_wanted_gate_keeps_the_gates_below_it():
    model = and_gates(np.random.default_rng(1), 5, 9)
    levers = ALL_OFF._replace(prune=True, definitions=True)
    found = engine_for(model, levers).posterior(checked_query(model, None, None, ["11"])).marginals
    assert list(found[22:24]) == pytest.approx(all_marginals(model, posterior(model)[1])[22:24])


@pytest.mark.parametrize(("visible", "spread", "sizes"), [(18, 1, (2,)), (12, 10, (2, 3, 5))])
def test_a_boltzmann_machine_is_enumerated_and_equals_its_tree(instruction_set, visible, spread, sizes):
    model = boltzmann_machine(np.random.default_rng(0), visible, 24, spread, sizes)
    assert isinstance(plan_for(model).inner, Enumeration)
    tree = engine_for(model, Levers(enumeration=False)).posterior(checked_query(model, None, None))
    one, two = (joininfer.solve(model, threads=threads) for threads in (1, 2))
    assert (one.log10_z, flat(one)) == (two.log10_z, flat(two))
    assert one.log10_z == pytest.approx(tree.log_z / math.log(10), abs=1e-9)
    assert flat(one) == pytest.approx(list(tree.marginals), rel=1e-9, abs=1e-80)


def test_enumeration_needs_little_memory_and_knows_its_work():
    model = boltzmann_machine(np.random.default_rng(0), 30, 40)
    plan = AutoEngine(graph_of(model), checked_budget(1, None, 1e6), Meter(None), False).plan(
        checked_query(model, None, None)
    )
    assert plan.price.memory < 20e6
    assert plan.price.work == pytest.approx(3 * 81 * 2**30, rel=0.01)


def test_backtracking_stores_no_rows_and_gives_the_same_bits_on_any_threads():
    model = clique(8, size=30, density=0.4)
    plan = plan_for(model).inner
    assert isinstance(plan, WithFallback)
    assert isinstance(plan_for(model, Levers(backtracking=True)).inner, Backtracking)
    assert plan.price.memory < 1e6
    one, two = (joininfer.solve(model, threads=threads) for threads in (1, 3))
    assert (one.log10_z, flat(one)) == (two.log10_z, flat(two))
    assert flat(one) == pytest.approx(flat(joininfer.solve(model, strategy="multiway")), abs=1e-12)


@pytest.mark.parametrize("lever", ["backtracking", "join"])
def test_the_price_of_a_join_sees_zeros_that_depend_on_each_other(lever):
    """Were they independent, fewer than one assignment would have weight. In truth 4 * 6^9 have."""
    blocks = np.kron(np.eye(4), np.ones((6, 6)))
    model = Model(dict.fromkeys(range(9), 24), [Factor(e, blocks) for e in itertools.combinations(range(9), 2)])
    assert 4 * 6**9 <= plan_for(model, Levers(**{lever: True})).price.work <= 4 * 4 * 6**9
