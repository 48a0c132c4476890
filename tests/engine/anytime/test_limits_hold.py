"""Under a time limit there is always a prompt first answer, within the memory limit and with all its digits."""

import itertools
import math
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import readings
from joininfer import Factor, ImpossibleEvidenceError, LimitError, Model, NoisyOr, SparseFactor, _native
from joininfer.anytime.sums import answer
from joininfer.auto.planners.choice import choose_plan
from joininfer.auto.planners.planning import Planning
from joininfer.auto.rewrites.rewriter import Rewriter
from joininfer.budget import Deadline, Meter, OutOfTime, checked_budget
from joininfer.model.model import graph_of
from networks import permutations, random_formula, random_network, random_relations, seeded
from oracle import clique, flat, grid, posterior, queries


@pytest.fixture
def kernels_stop_at_once(monkeypatch):
    """As on a model so large that any of these steps outlasts every deadline and grace."""

    def stop_if_timed(kernel):
        def stopping(*arguments):
            if meters[-1]._deadline:
                raise OutOfTime
            return kernel(*arguments)

        return stopping

    meters = []
    initialise = Meter.__init__
    monkeypatch.setattr(Meter, "__init__", lambda self, progress: meters.append(self) or initialise(self, progress))
    for name in ("find_tree", "find_cutset", "Walk", "LogModel"):
        monkeypatch.setattr(_native, name, stop_if_timed(getattr(_native, name)))


def wide_gates(diseases=60, findings=8):
    random = np.random.default_rng(0)
    causes = [f"d{i}" for i in range(diseases)]
    gates = [NoisyOr([*random.permutation(causes)[:30], f"f{j}"], random.random(30), 0.01) for j in range(findings)]
    evidence = {gate.scope[-1]: "1" for gate in gates}
    return Model(dict.fromkeys([*causes, *evidence], 2), [*(Factor([d], [0.9, 0.1]) for d in causes), *gates]), evidence


@pytest.mark.parametrize(("model", "evidence"), [(clique(30), {}), wide_gates()])
def test_an_mpe_without_zeros_is_never_refused_for_time(kernels_stop_at_once, model, evidence):
    found = joininfer.most_probable(model, evidence, time_limit=readings(0), work_limit=100)
    assert not found.exact
    assert found.log10_weight == pytest.approx(joininfer.solve(model, found.assignment).log10_z)


def test_the_first_marginals_need_no_order_and_no_join_graph(kernels_stop_at_once):
    model = grid(8)
    first, truth = joininfer.solve(model, time_limit=readings(0)), joininfer.solve(model)
    assert not first.exact
    assert -math.inf < first.log10_lower < truth.log10_z < first.log10_upper
    assert np.abs(np.subtract(flat(first), flat(truth))).mean() < np.abs(np.subtract(0.5, flat(truth))).mean() / 2


@given(queries | seeded(random_network, random_relations, random_formula), st.integers(0, 300))
def test_the_bounds_of_loopy_propagation_hold(query, count):
    model, evidence, likelihoods = query[:3]
    log10_z, joint = posterior(model, evidence, likelihoods)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(answer, "FREE_ZEROS", -math.inf)
        patch.setattr(answer.exact, "candidate", lambda *_: None)
        try:
            result = joininfer.solve(model, evidence, likelihoods=likelihoods, time_limit=readings(count))
        except ImpossibleEvidenceError:
            assert joint is None
            return
    assert result.log10_lower <= log10_z <= result.log10_upper
    assert result.log10_lower <= result.log10_z <= result.log10_upper
    assert all(sum(marginal.values()) == pytest.approx(1) for marginal in result.marginals.values())


def test_loopy_propagation_converges_to_the_truth_on_a_tree():
    random = np.random.default_rng(0)
    scopes = [(0, 1, 2), (2, 3), (1, 4, 5), (5, 6)]
    model = Model(dict.fromkeys(range(7), 3), [Factor(scope, random.random([3] * len(scope))) for scope in scopes])
    context = _native.Context(2**20, 1, lambda: None)
    loopy = _native.LoopyPropagation(context, graph_of(model).problem(context), array("d", [0.0]) * 21)
    for _ in scopes:
        loopy.sweep(context, 1)
    truth = joininfer.solve(model)
    assert loopy.log_z(context) == pytest.approx(truth.log10_z * math.log(10))
    assert list(loopy.marginals()) == pytest.approx(flat(truth))


def test_backtracking_gives_loopy_propagation_a_lower_bound(monkeypatch):
    monkeypatch.setattr(answer, "FREE_ZEROS", -math.inf)
    model = permutations(5)[0]
    result = joininfer.solve(model, work_limit=300, time_limit=readings(1000))
    assert -math.inf < result.log10_lower <= joininfer.solve(model).log10_z < result.log10_upper


@pytest.mark.parametrize("memory_limit", ["8M", "4G"])
def test_sparse_factors_stay_sparse(monkeypatch, memory_limit):
    random = np.random.default_rng(0)
    size = 1000
    factors = []
    for scope in itertools.combinations(range(4), 2):
        rows = np.unique(
            np.vstack([random.integers(size, size=(3 * size, 2)), np.arange(size)[:, None] * [1, 1]]), axis=0
        )
        factors.append(SparseFactor(scope, rows, 1 + random.random(len(rows))))
    model = Model(dict.fromkeys(range(4), size), factors)
    monkeypatch.setattr(_native, "LogModel", lambda *_: pytest.fail("the tables were made dense"))
    result = joininfer.solve(model, time_limit=readings(300), work_limit=100, memory_limit=memory_limit)
    assert not result.exact
    assert -math.inf < result.log10_lower <= joininfer.solve(model).log10_z <= result.log10_upper


def test_a_memory_limit_that_holds_no_join_graph_still_gets_an_answer(monkeypatch):
    def over_limit(*_):
        raise _native.OverLimit

    monkeypatch.setattr(_native, "JoinGraph", over_limit)
    result = joininfer.solve(grid(7), work_limit=100, time_limit=readings(300))
    assert result.log10_lower < joininfer.solve(grid(7)).log10_z < result.log10_upper


def test_what_is_kept_about_small_factors_counts_against_the_memory_limit():
    model = clique(200)
    context = _native.Context(2**30, 1, lambda: None)
    problem = graph_of(model).problem(context)
    weights = array("d", [0.0]) * problem.states
    # The least bytes that each takes for a factor of four entries, by the sizes of its structures.
    assert context.held > 170 * len(model.factors)
    for make, least in (
        (lambda: _native.find_tree(context, problem, "sweep", 0, math.inf), 100),
        (lambda: _native.Landscape(context, problem, weights), 120),
        (lambda: _native.Relaxation(context, problem, weights, b"\1" * problem.states), 320),
    ):
        held_before = context.held
        structure = make()
        assert context.held - held_before > least * len(model.factors)
        del structure
        assert context.held == held_before
    with pytest.raises(LimitError, match="over the memory limit"):
        joininfer.most_probable(model, time_limit=readings(10), memory_limit=150 * len(model.factors))


@pytest.mark.parametrize(("memory_limit", "is_kept"), [("40M", False), ("4G", True)])
def test_the_exact_engine_keeps_no_large_share_of_the_memory_between_queries(chain, memory_limit, is_kept):
    context = _native.Context(joininfer.parse_bytes(memory_limit), 1, lambda: None)
    planning = Planning(context, checked_budget(1, memory_limit, None), choose_plan)
    graph = graph_of(chain)
    doubled = graph.extended([], graph.scopes, graph.tables)
    rewriter = Rewriter(doubled)
    rewriter._problem(planning, {}, array("d"))
    assert (context.held > 0) == is_kept


COUNT = 20_000
TINY = np.array([[1, 2], [2, 1]]) * 1e-300
NAMES = [str(i) for i in range(COUNT + 1)]
LOG10_CHAIN = COUNT * (math.log10(3) - 300) + math.log10(2)
# Plain sums are off by more than 1e-7 on each of these.
DIGITS = {"abs": 2e-8, "rel": 0}


@pytest.fixture(scope="module")
def chain():
    return Model(dict.fromkeys(NAMES, 2), [Factor(pair, TINY) for pair in itertools.pairwise(NAMES)])


@pytest.fixture(scope="module")
def star():
    return Model(dict.fromkeys(NAMES, 2), [Factor(["0", name], TINY) for name in NAMES[1:]])


@pytest.mark.parametrize("shape", ["chain", "star"])
def test_an_unsplit_join_graph_loses_no_digits(request, shape):
    model = request.getfixturevalue(shape)
    context = _native.Context(2**30, 1, lambda: None)
    log_model = _native.LogModel(context, graph_of(model).problem(context), array("d", [0.0]) * (2 * len(NAMES)))
    graph = _native.JoinGraph(context, log_model, range(COUNT, -1, -1), 64)
    beliefs = _native.Propagation(context, log_model, graph, is_bound=False)
    beliefs.pass_up(context, 1)
    log_z = beliefs.pass_down(context, array("d", [0.0]) * log_model.states)
    assert log_z / math.log(10) == pytest.approx(LOG10_CHAIN, **DIGITS)


def test_many_observations_and_likelihoods_lose_no_digits(star):
    evidence = {name: i % 2 for i, name in enumerate(NAMES[1:])}
    log10_z = joininfer.solve(star, evidence, variables=[]).log10_z
    assert log10_z == pytest.approx(-300 * COUNT + (COUNT / 2 + 1) * math.log10(2), **DIGITS)
    free = Model(dict.fromkeys(NAMES, 2), [])
    log10_z = joininfer.solve(free, dict.fromkeys(NAMES, 0), likelihoods=dict.fromkeys(NAMES, TINY[0])).log10_z
    assert log10_z == pytest.approx(-300 * len(NAMES), **DIGITS)


def test_the_weight_of_a_searched_assignment_loses_no_digits(kernels_stop_at_once, chain):
    found = joininfer.most_probable(chain, time_limit=Deadline(0, lambda: 0))
    changes = sum(a != b for a, b in itertools.pairwise(found.assignment.values()))
    assert found.log10_weight == pytest.approx(-300 * COUNT + changes * math.log10(2), **DIGITS)
