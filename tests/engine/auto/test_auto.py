"""`auto`: each lever forced on and off, limits, threads and plans."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from joininfer import Factor, Model
from joininfer.auto.engine import AutoEngine
from joininfer.auto.planners.circuit import CompiledCircuit
from joininfer.auto.planners.groups import Groups
from joininfer.auto.planners.lifted_counting import Symmetrised
from joininfer.auto.planners.request import UNFORCED, Levers
from joininfer.auto.plans.composite import Branches, WithFallback
from joininfer.auto.plans.contraction import Contraction
from joininfer.auto.plans.joins import Joins
from joininfer.budget import Meter, checked_budget
from joininfer.model.model import graph_of
from joininfer.model.query import checked_query
from networks import clauses, diagnosis, random_formula, random_network, random_relations, seeded, wide_network
from oracle import all_marginals, clique, flat, grid, posterior, queries

ALL_OFF = Levers(*[False] * len(Levers._fields))
structured = seeded(random_network, random_relations, random_formula)


def engine_for(model, levers=UNFORCED, memory=None, is_reused=False):
    return AutoEngine(graph_of(model), checked_budget(2, memory, None), Meter(None), is_reused, levers)


def plan_for(model, levers=UNFORCED, memory=None, variables=None):
    return engine_for(model, levers, memory).plan(checked_query(model, None, None, variables))


def check(levers, query, share=1.0, is_reused=False):
    """Asks for about this share of the variables."""
    model, (log10_z, joint) = query[0], posterior(*query)
    is_wanted = np.random.default_rng(0).random(len(model.variables)) < share
    asked = checked_query(*query, itertools.compress(model.variables, is_wanted))
    answer = engine_for(model, levers, is_reused=is_reused).posterior(asked)
    assert answer.log_z / math.log(10) == pytest.approx(log10_z, abs=1e-9)
    if joint is not None:
        states = is_wanted.repeat(joint.shape)
        found = np.asarray(answer.marginals)[states]
        assert found == pytest.approx(np.array(all_marginals(model, joint))[states], abs=1e-10)


@pytest.mark.parametrize("forced", list(itertools.product([True, False], repeat=4)), ids=str)
@given(query=queries)
def test_every_combination_of_the_general_levers_equals_brute_force(forced, query):
    check(Levers(*forced), query)


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize(
    ("lever", "kind"),
    [
        ("prune", random_network),
        ("groups", random_network),
        ("recognition", random_network),
        ("circuit", random_network),
        ("circuit", random_formula),
        ("lifted_counting", random_relations),
    ],
)
@given(data=st.data(), share=st.sampled_from([1, 1, 0.3, 0]))
def test_each_lever_alone_equals_brute_force(lever, kind, simplify, data, share):
    query = data.draw(seeded(kind, kind) | queries if lever == "circuit" else seeded(kind))
    check(ALL_OFF._replace(simplify=simplify, **{lever: True}), query, share)


@pytest.mark.parametrize("share", [1, 0.3, 0])
@pytest.mark.parametrize("source", [queries, structured], ids=["any", "structured"])
@given(data=st.data(), forced=st.tuples(*[st.booleans()] * len(Levers._fields)), is_reused=st.booleans())
def test_any_mixture_of_levers_equals_brute_force(source, share, data, forced, is_reused):
    check(Levers(*forced), data.draw(source), share, is_reused)


@pytest.mark.parametrize("seed", range(8))
def test_the_counter_equals_a_tree_on_formulas_too_large_for_brute_force(seed):
    """Only these are large enough for learnt clauses to reach across components."""
    query = checked_query(model := clauses(np.random.default_rng(seed), 40, 70 + 12 * seed), None, None)
    counted, contracted = (engine_for(model, Levers(circuit=on)).posterior(query) for on in (True, False))
    assert counted.log_z == pytest.approx(contracted.log_z, abs=1e-10)
    assert counted.marginals == pytest.approx(contracted.marginals, abs=1e-10)


def test_forcing_a_lever_changes_the_plan():
    model = grid(4, size=3, density=0.7)
    assert isinstance(plan_for(model).inner, Contraction)
    assert isinstance(plan_for(model, Levers(join=True)).inner, Joins)
    assert isinstance(plan_for(model, Levers(cutset=True)).inner, Branches)
    assert isinstance(plan_for(model, Levers(circuit=True)).inner, CompiledCircuit)
    assert plan_for(grid(14), Levers(search=True)).price.cost < plan_for(grid(14), Levers(search=False)).price.cost
    assert isinstance(plan_for(wide_network(9), Levers(groups=True)).inner, Groups)
    star = Model(dict.fromkeys(range(5), 2), [Factor([a, b], [[1, 2], [3, 4]]) for a in (0, 1) for b in (2, 3, 4)])
    assert isinstance(plan_for(star, Levers(lifted_counting=True)).inner, Symmetrised)
    pruned, whole = (plan_for(wide_network(30), Levers(prune=on), variables=["29"]) for on in (True, False))
    assert pruned.price.work < whole.price.work / 10
    noisy = diagnosis(causes=17, findings=2, parents=16)[0]
    full = Model(noisy.variables, [Factor(factor.scope, factor.table) for factor in noisy.factors])
    assert (
        plan_for(full, Levers(recognition=True)).price.work < plan_for(full, Levers(recognition=False)).price.work / 10
    )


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
    assert isinstance(plan_for(clique(8, size=30, density=0.2)).inner, WithFallback)
    assert isinstance(plan_for(clique(4, size=30)).inner, Contraction)


def test_joins_give_way_when_zeros_are_far_from_independent(monkeypatch):
    """Two blocks of states: half of each table is zero, and yet 2 * 6^7 assignments have weight."""
    # Sampling would see that.
    monkeypatch.setattr("joininfer.auto.plans.joins.MIN_COST_TO_SAMPLE", math.inf)
    monkeypatch.setattr("joininfer.auto.costs.MAX_SINGLE_BAG", 0)
    blocks = np.kron(np.eye(2), np.ones((6, 6)))
    model = Model(dict.fromkeys(range(7), 12), [Factor(e, blocks) for e in itertools.combinations(range(7), 2)])
    assert isinstance(plan_for(model, memory="4M").inner, WithFallback)
    result = joininfer.solve(model, memory_limit="4M")
    assert result.log10_z == pytest.approx(math.log10(2 * 6**7))
    assert flat(result) == pytest.approx([1 / 12] * 84)


@pytest.mark.parametrize("memory", [2**15, 2**17])
def test_a_memory_limit_costs_time_and_not_exactness(memory):
    model = clique(15)
    assert plan_for(model).price.memory > memory >= plan_for(model, memory=memory).price.memory
    log10_z, joint = posterior(model)
    result = joininfer.solve(model, memory_limit=memory)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-9)
    assert flat(result) == pytest.approx(all_marginals(model, joint), abs=1e-10)


@pytest.mark.parametrize(
    "model",
    [
        grid(17),
        clique(23),
        clique(5, size=24),
        grid(9, size=5, density=0.4),
        wide_network(150),
        diagnosis(causes=40, findings=18, parents=25)[0],
        clauses(np.random.default_rng(0), 70, 250),
    ],
    ids=repr,
)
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


def test_the_counter_can_be_stopped():
    def stop(stage, fraction):
        raise InterruptedError

    model = clauses(np.random.default_rng(0), 200, 400)
    engine = AutoEngine(
        graph_of(model), checked_budget(1, None, None), Meter(stop), False, ALL_OFF._replace(circuit=True)
    )
    with pytest.raises(InterruptedError):
        engine.posterior(checked_query(model, None, None))


def test_a_counter_out_of_memory_gives_way():
    model = clauses(np.random.default_rng(0), 30, 45)
    assert isinstance(plan_for(model, Levers(circuit=True)).inner, CompiledCircuit)
    assert not isinstance(plan_for(model, Levers(circuit=True), memory="60K").inner, CompiledCircuit)
