"""MPE, marginal MAP and the k best, held to enumeration with every lever forced on and off."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import joininfer
from joininfer import STRATEGIES, Factor, Model
from joininfer.auto.engine import AutoEngine
from joininfer.auto.planners.request import UNFORCED, Levers
from joininfer.budget import Meter, checked_budget
from joininfer.junction.engine import Goal
from joininfer.model.model import graph_of
from joininfer.model.query import checked_query
from joininfer.tasks.best import ranking_by_maxima
from networks import diagnosis, permutations, random_formula, random_network, random_relations, seeded, wide_network
from oracle import clique, grid, log_joint, queries, random_query

ALL_OFF = Levers(*[False] * len(Levers._fields))
TOPS = st.sampled_from([1, 1, 2, 7, 60])


def with_ties(random):
    model, evidence, _ = random_query(random.integers(2**32))
    tables = [model.table(factor) for factor in model.factors]
    factors = [Factor(f.scope, (t > 0) * random.integers(1, 3, t.shape)) for f, t in zip(model.factors, tables)]
    return Model(model.variables, factors), evidence, {}


anything = queries | seeded(random_network, random_relations, random_formula, with_ties)


def some_of(model, share):
    if share is None:
        return None
    return list(itertools.compress(model.variables, np.random.default_rng(1).random(len(model.variables)) < share))


def check(query, variables, top, log_weights, states):
    """The weights are the largest, and each belongs to its own assignment. Ties may fall either way."""
    names = list(query[0].variables)
    kept = [v for v, name in enumerate(names) if variables is None or name in variables]
    table = log_joint(*query)
    for axis in sorted(set(range(len(names))).difference(kept), reverse=True):
        table = np.logaddexp.reduce(table, axis)
    table = np.asarray(table)
    assert list(log_weights) == pytest.approx(np.sort(table[table > -math.inf])[::-1][:top], abs=1e-9)
    assignments = [tuple(column) for column in states[kept].T.tolist()]
    assert len(set(assignments)) == len(assignments) == len(log_weights)
    assert [table[assignment] for assignment in assignments] == pytest.approx(list(log_weights), abs=1e-9)


def best(query, levers=UNFORCED, variables=None, top=1, is_reused=False, memory=None, threads=2):
    engine = AutoEngine(graph_of(query[0]), checked_budget(threads, memory, None), Meter(None), is_reused, levers)
    sizes = graph_of(query[0]).sizes
    ranking = ranking_by_maxima(engine, checked_query(*query, variables), sizes, top)
    return ranking.log_weights, np.array(ranking.assignments, int).reshape(-1, len(sizes)).T


def log10_weight(model, assignment):
    return sum(math.log10(factor.table) for factor in model.observe(assignment).factors)


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize("lever", ["search", "cutset", "join", "circuit", "bounds"])
@given(query=anything, top=TOPS)
def test_the_best_assignments_under_each_lever_are_those_of_enumeration(lever, simplify, query, top):
    check(query, None, top, *best(query, ALL_OFF._replace(simplify=simplify, **{lever: True}), top=top))


@pytest.mark.parametrize("share", [None, 0.7, 0.4, 0])
@given(query=anything, top=TOPS, forced=st.tuples(*[st.booleans()] * len(Levers._fields)), is_reused=st.booleans())
def test_any_mixture_of_levers_maximises_any_variables(share, query, top, forced, is_reused):
    variables = some_of(query[0], share)
    check(query, variables, top, *best(query, Levers(*forced), variables, top, is_reused))


@pytest.mark.parametrize("strategy", STRATEGIES)
@given(query=anything, top=TOPS, share=st.sampled_from([None, None, 0.3]))
@example(query=random_query(45923), top=60, share=0.3)  # Some weights are 1e300 times lighter than the best.
def test_every_strategy_explains_by_name(strategy, query, top, share):
    (model, evidence, likelihoods), variables = query, some_of(query[0], share)
    log_z = np.logaddexp.reduce(log_joint(*query), None)
    ask = lambda: joininfer.most_probable(model, evidence, variables, top, likelihoods=likelihoods, strategy=strategy)  # noqa: E731
    if log_z == -math.inf:
        with pytest.raises(joininfer.ImpossibleEvidenceError):
            ask()
        return
    ranked = ask().top
    states = [[names.index(e.assignment.get(v, names[0])) for e in ranked] for v, names in model.variables.items()]
    check(query, variables, top, [e.log10_weight * math.log(10) for e in ranked], np.array(states))
    assert list(ranked[0].assignment) == (list(model.variables) if variables is None else variables)
    assert ranked[-1].probability == pytest.approx(math.exp(ranked[-1].log10_weight * math.log(10) - log_z), abs=1e-9)


@pytest.mark.parametrize("share", [None, 0.8])
@pytest.mark.parametrize("model", [clique(19), clique(7, size=6, density=0.8), clique(4, size=23)], ids=range(3))
def test_tables_large_enough_for_tiles_and_cases(model, share, instruction_set):
    query, variables, levers = (model, None, None), some_of(model, share), ALL_OFF._replace(search=True)
    check(query, variables, 5, *best(query, levers, variables, 5))
    check(query, variables, 5, *best(query, levers, variables, 5, memory="200K"))


def test_ties_break_the_same_way_on_any_number_of_threads():
    flat = clique(24)
    model = Model(flat.variables, [Factor(factor.scope, [[1, 2], [2, 1]]) for factor in flat.factors])
    one, *others = (best((model, None, None), top=9, threads=threads, memory="8M") for threads in (1, 2, 5))
    assert one[0] == pytest.approx([144 * math.log(2)] * 9)
    assert all((one[1] == states).all() for _, states in others)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("top", [1, 20])
def test_bounds_agree_with_elimination_beyond_enumeration(seed, top):
    query = grid(7, size=4, seed=seed, density=1 - seed / 20), None, None
    bounded, plain = (best(query, Levers(bounds=on), top=top) for on in (True, False))
    assert bounded[0] == pytest.approx(plain[0], abs=1e-9)
    assert (bounded[1] == plain[1]).all()


def test_bounds_prove_an_optimum_that_is_far_too_wide_to_sum():
    """Each table has its largest entry at the planted states, so nothing else can be better."""
    random, wide = np.random.default_rng(0), clique(30, size=20)
    planted = {name: int(random.integers(20)) for name in wide.variables}
    tables = [factor.table.copy() for factor in wide.factors]
    for factor, table in zip(wide.factors, tables):
        table[tuple(planted[name] for name in factor.scope)] = 1.2
    found = joininfer.most_probable(
        Model(wide.variables, map(Factor, [f.scope for f in wide.factors], tables)), work_limit=1e9
    )
    assert found.assignment == {name: str(state) for name, state in planted.items()}
    assert found.log10_weight == pytest.approx(435 * math.log10(1.2))
    assert found.probability is None


def test_barren_variables_count_in_an_mpe_and_not_in_a_marginal_map():
    model = Model({"a": 2, "b": 3}, [Factor(["a"], [0.6, 0.4]), Factor(["a", "b"], [[1 / 3] * 3, [0, 0, 1]])])
    assert joininfer.most_probable(model).assignment == {"a": "1", "b": "2"}
    assert joininfer.most_probable(model, variables=["a"]).assignment == {"a": "0"}


def test_marginal_map_of_a_few_variables_in_a_network_too_wide_as_a_whole():
    model, names = wide_network(300), ["250", "299", "3"]
    joint = joininfer.solve(model, {"200": "1"}, variables=[]).joint(names).table
    found = joininfer.most_probable(model, {"200": "1"}, names)
    assert tuple(int(found.assignment[name]) for name in names) == np.unravel_index(joint.argmax(), joint.shape)
    assert found.probability == pytest.approx(joint.max())


def test_marginal_map_falls_back_on_the_planners_for_sums():
    model, count = permutations(8)
    found = joininfer.most_probable(model, variables=["0", "9"], top=4, work_limit=1e10, memory_limit="100M")
    assert [10**e.log10_weight for e in found.top] == pytest.approx([count * n / 56 for n in (43, 6, 6, 1)])


def test_negative_findings_of_a_large_noisy_or_need_no_table():
    model, _ = diagnosis(80, 3, 40)
    found = joininfer.most_probable(model, {"f0": "0", "f1": "0", "f2": "0"})
    assert set(found.assignment.values()) == {"0"}
    assert found.log10_weight == pytest.approx(log10_weight(model, found.assignment))


def test_a_hopeless_optimum_is_refused_and_so_is_too_long_a_list():
    with pytest.raises(joininfer.LimitError, match="too wide"):
        joininfer.most_probable(clique(120), work_limit=1e9)
    with pytest.raises(joininfer.LimitError, match="top is over the limit of 167,772"):
        joininfer.most_probable(grid(10), top=10**9)
    with pytest.raises(joininfer.LimitError, match="top is over the limit of 806"):
        joininfer.most_probable(grid(10), top=1000, memory_limit="1M")


def test_a_marginal_map_holds_one_independent_part_in_memory_at_a_time():
    part = clique(5, size=20)
    factors = [Factor([f"{i}_{name}" for name in f.scope], f.table) for i in range(12) for f in part.factors]
    model = Model({name: 20 for factor in factors for name in factor.scope}, factors)
    found = joininfer.most_probable(model, variables=["0_0"])
    alone = joininfer.most_probable(part, variables=["0"])
    assert found.log10_weight == pytest.approx(alone.log10_weight + 11 * alone.log10_z)

    def memory(asked, name):
        engine = AutoEngine(graph_of(asked), checked_budget(1, None, None), Meter(None), False, Levers(bounds=False))
        return engine.plan(checked_query(asked, None, None, [name]), Goal("max")).price.memory

    assert memory(model, "0_0") < 2 * memory(part, "0")
