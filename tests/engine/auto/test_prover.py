"""The bounds on an optimum, held to enumeration after every step, and the kinds of model that each method proves."""

import itertools
import math
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from joininfer import Factor, Model, _native
from joininfer.auto.engine import AutoEngine, states_of
from joininfer.auto.planners.choice import choose_plan
from joininfer.auto.planners.optimum.prover import Prover
from joininfer.auto.planners.planning import Planning
from joininfer.auto.planners.request import Levers, Request
from joininfer.budget import Meter, checked_budget
from joininfer.junction.engine import Goal
from joininfer.model.model import graph_of
from joininfer.model.query import checked_query
from joininfer.tasks.best import ranking_by_maxima
from networks import seeded
from oracle import log_joint, random_query

SWITCH = st.sampled_from([None, False, True])
# How far below the optimum a search's cutoff lies.
STARTS = [math.inf, 1, 0.01, -0.01]


def frustrated(random):
    """Nearly a clique, whose relaxation is loose. Its weights may tie, have zeros, or span more than a double."""
    sizes = random.integers(2, 5, random.integers(3, 8))
    spread = random.choice([0.3, 1, 3, 60])
    has_ties = random.random() < 0.3
    density = random.choice([1, 1, 0.8])
    factors = []
    for pair in itertools.combinations(range(len(sizes)), 2):
        scope = list({*pair, *random.integers(len(sizes), size=int(random.random() < 0.15)).tolist()})
        logs = random.normal(size=sizes[scope])
        table = np.exp(spread * (logs.round() if has_ties else logs)) * (random.random(logs.shape) < density)
        factors += [Factor(scope, table)] * (random.random() < 0.85)
    return Model(dict(enumerate(sizes.tolist())), factors)


def spin_model(random, edges, count, field):
    factors = [Factor([v], np.exp(field * random.normal(size=2))) for v in range(count)]
    factors += [Factor(edge, np.exp(random.normal(size=(2, 2)))) for edge in edges]
    return Model(dict.fromkeys(range(count), 2), factors)


def spins(random):
    """Some pairs have two factors, one in each direction."""
    count = int(random.integers(1, 12))
    edges = [pair for pair in itertools.permutations(range(count), 2) if random.random() < 0.4]
    return spin_model(random, edges, count, field=random.choice([0, 1, 4]))


def lattice(random):
    """Squares, and triangles where a diagonal crosses one: few enough cycles for a cluster on each."""
    cells = np.arange(9).reshape(3, 3)
    edges = [*zip(cells[:-1].flat, cells[1:].flat), *zip(cells[:, 1:].flat, cells[:, :-1].flat)]
    edges += [edge for edge in zip(cells[:-1, :-1].flat, cells[1:, 1:].flat) if random.random() < 0.3]
    sizes = random.integers(2, 4, cells.size)
    density = random.choice([1, 0.8])
    shapes = [sizes[list(edge)] for edge in edges]
    tables = [np.exp(2 * random.normal(size=shape)) * (random.random(shape) < density) for shape in shapes]
    return Model(dict(enumerate(sizes.tolist())), map(Factor, edges, tables))


def any_model(random):
    return random_query(random.integers(2**32))[0]


def request_for(model, maximised, levers):
    budget = checked_budget(1, None, None)
    planning = Planning(_native.Context(budget.memory, 1, lambda: None), budget, choose_plan)
    graph = graph_of(model)
    log_weights = array("d", [0.0]) * graph.offsets[-1]
    problem = graph.problem(planning.context)
    return planning, Request(problem, log_weights, states_of(graph, maximised), Goal("max"), levers, math.inf)


@pytest.mark.parametrize("share", [1, 0.6])
@given(model=seeded(frustrated, lattice, spins, any_model), refine=SWITCH, branch=SWITCH, seed=st.integers(0, 99))
def test_bounds_hold_after_every_round_and_end_in_a_proof(share, model, refine, branch, seed):
    random = np.random.default_rng(seed)
    sizes = graph_of(model).sizes
    maximised = [v for v in range(len(sizes)) if random.random() < share]
    summed = tuple(v for v in range(len(sizes)) if v not in maximised)
    table = np.asarray(np.logaddexp.reduce(log_joint(model), summed))
    optimum = table.max()
    prover = Prover(*request_for(model, maximised, Levers(bounds=True, refine=refine, branch_and_bound=branch)))
    for _ in range(20):
        assert prover.log_upper >= optimum - 1e-8
        if prover.gap.ranking.assignments:
            assert prover.gap.lower == pytest.approx(
                table[tuple(prover.gap.ranking.assignments[0][v] for v in maximised)], abs=1e-8
            )
        if prover.is_proved:
            break
        if optimum > -math.inf:
            is_open = np.split(prover.open_states(), np.cumsum(sizes))
            assert all(is_open[v][s] for v, s in zip(maximised, np.unravel_index(table.argmax(), table.shape)))
        if random.random() < 0.5:
            prover.offer(array("I", random.integers(sizes).tolist()))
        prover.round()
    assert prover.is_proved
    assert prover.gap.lower == pytest.approx(optimum, abs=1e-7)


@given(model=seeded(spins), effort=st.sampled_from([1, 300, 3000]), head_start=st.sampled_from(STARTS[:-1]))
def test_branch_and_bound_on_spins_is_right_wherever_it_is_cut_short(model, effort, head_start):
    table = log_joint(model)
    planning, request = request_for(model, None, Levers())
    reduction = planning.simplify(request.with_levers(simplify=False), request.wanted)
    search = _native.IsingSearch(planning.context, reduction.problem, reduction.log_weights)
    while not search.is_done:
        assert search.upper_bound >= table.max() - 1e-9
        search.advance(planning.context, effort, table.max() - head_start)
    assert search.upper_bound == pytest.approx(table.max())
    assert table[tuple(search.best())] == pytest.approx(table.max())
    assert search.progress == pytest.approx(1)


@given(model=seeded(frustrated, lattice, any_model), sweeps=st.integers(0, 2), head_start=st.sampled_from(STARTS))
def test_and_or_search_finds_the_optimum_or_says_that_it_was_cut_short(model, sweeps, head_start):
    table = log_joint(model)
    planning, request = request_for(model, None, Levers())
    relaxation = _native.Relaxation(planning.context, request.problem, request.log_weights, request.wanted)
    relaxation.add_cycles(planning.context)
    relaxation.tighten(planning.context, sweeps, -math.inf)
    search = _native.AndOrSearch(relaxation)
    for effort in 4.0 ** np.arange(4, 20):
        is_complete, found, _ = search.run(planning.context, table.max() - head_start, 1e-12, effort)
        if is_complete:
            break
        assert not found
    assert is_complete
    if head_start > 0 and table.max() > -math.inf:
        assert table[tuple(found)] == pytest.approx(table.max())
    else:
        assert not found


@given(model=seeded(frustrated, lattice), sweeps=st.integers(1, 6), head_start=st.sampled_from(STARTS[:-1]))
def test_no_state_is_bounded_below_its_max_marginal(model, sweeps, head_start):
    table = log_joint(model)
    cutoff = table.max() - head_start
    planning, request = request_for(model, None, Levers())
    relaxation = _native.Relaxation(planning.context, request.problem, request.log_weights, request.wanted)
    relaxation.add_cycles(planning.context)
    relaxation.tighten(planning.context, sweeps, cutoff)
    relaxation.balance(planning.context, 1, cutoff)
    max_marginals = np.concatenate([np.moveaxis(table, v, 0).reshape(n, -1).max(1) for v, n in enumerate(table.shape)])
    assert relaxation.dual_bound >= table.max() - 1e-9
    assert (np.asarray(relaxation.by_state()) >= max_marginals - 1e-9)[max_marginals >= cutoff].all()


@pytest.mark.parametrize("length", [3, 4])
def test_a_cluster_closes_the_gap_of_a_frustrated_cycle(length):
    """One of its factors must go unsatisfied, which no pair of them shows."""
    tables = [[[1, 2], [2, 1]]] + [[[2, 1], [1, 2]]] * (length - 1)
    factors = [Factor([v, (v + 1) % length], table) for v, table in enumerate(tables)]
    planning, request = request_for(Model(dict.fromkeys(range(length), 2), factors), None, Levers())
    relaxation = _native.Relaxation(planning.context, request.problem, request.log_weights, request.wanted)
    relaxation.tighten(planning.context, 10, -math.inf)
    assert relaxation.dual_bound == pytest.approx(length * math.log(2))
    assert relaxation.add_cycles(planning.context) == 1
    relaxation.tighten(planning.context, 1, -math.inf)
    assert relaxation.dual_bound == pytest.approx((length - 1) * math.log(2))


def boltzmann_machine(random, visible, hidden, field):
    edges = itertools.product(range(visible), range(visible, visible + hidden))
    return spin_model(random, edges, visible + hidden, field)


def tangle(random, count, size, pull, degree=6):
    """A random graph, far too wide to contract, whose variables each have clear favourites."""
    factors = [Factor([v], np.exp(pull * random.normal(size=size))) for v in range(count)]
    for _ in range(count * degree // 2):
        factors.append(Factor(random.permutation(count)[:2].tolist(), np.exp(random.normal(size=(size, size)) / 2)))
    return Model(dict.fromkeys(range(count), size), factors)


def best_with(model, levers, maximised=None, threads=1, work=1e9):
    graph = graph_of(model)
    engine = AutoEngine(graph, checked_budget(threads, None, work), Meter(None), False, levers)
    return ranking_by_maxima(engine, checked_query(model, None, None, maximised), graph.sizes, 1)[:2]


def test_branching_on_spins_agrees_with_contraction_beyond_enumeration():
    model = boltzmann_machine(np.random.default_rng(0), 18, 40, field=1)
    log_weights, assignments = best_with(model, Levers(bounds=False))
    planning, request = request_for(model, None, Levers())
    reduction = planning.simplify(request, request.wanted)
    search = _native.IsingSearch(planning.context, reduction.problem, reduction.log_weights)
    search.advance(planning.context, math.inf, -math.inf)
    assert [search.best()] == assignments
    assert [search.upper_bound] == pytest.approx(log_weights)


def test_branching_proves_a_boltzmann_machine_that_is_too_wide_to_contract():
    model = boltzmann_machine(np.random.default_rng(0), 28, 50, field=3)
    assert best_with(model, Levers(), threads=1) == best_with(model, Levers(), threads=3)
    with pytest.raises(joininfer.LimitError):
        best_with(model, Levers(branch_and_bound=False), work=1e8)


def test_refinement_and_branching_each_prove_the_same_optimum_of_a_wide_model():
    model = tangle(np.random.default_rng(0), 60, 8, pull=2)
    refined, branched = best_with(model, Levers(branch_and_bound=False)), best_with(model, Levers(refine=False))
    assert refined == branched
    with pytest.raises(joininfer.LimitError):
        best_with(model, Levers(bounds=False))


def test_bounds_prove_a_marginal_map_that_is_too_wide_to_contract():
    model = tangle(np.random.default_rng(1), 60, 8, pull=5)
    maximised = [str(v) for v in range(54)]
    found = joininfer.most_probable(model, variables=maximised, work_limit=1e9)
    assert found.log10_weight == pytest.approx(joininfer.solve(model, found.assignment, variables=[]).log10_z)
    for name in maximised:
        others = {other: state for other, state in found.assignment.items() if other != name}
        marginal = joininfer.solve(model, others, variables=[name]).marginals[name]
        assert max(marginal, key=marginal.get) == found.assignment[name]
    with pytest.raises(joininfer.LimitError):
        best_with(model, Levers(bounds=False), maximised)
