"""Bounds on Z and estimates of marginals, held to brute force. Time is counted in readings of the clock."""

import math
from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import readings
from joininfer import Factor, ImpossibleEvidenceError, LimitError, Model, NoisyOr, SparseFactor, _native
from joininfer.anytime.sums import exact, sampling
from joininfer.model.model import graph_of
from networks import permutations, random_formula, random_network, seeded
from oracle import all_marginals, clique, flat, grid, posterior, queries, random_table


@pytest.fixture(scope="module", autouse=True)
def small_batches():
    """Any batch takes one reading of the clock, so they would grow without end."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "PARTICLE_COUNTS", (61, 251, 509))
        patch.setattr(sampling, "ANNEALING_LEVELS", 3)
        yield


def loopy_query(random):
    """With many cycles, so that simplifying leaves something to bound."""
    sizes = random.choice([2, 2, 3], random.integers(4, 10)).tolist()
    spread = random.choice([0.3, 1, 3, 150])
    zeros = random.choice([0, 0.1, 0.3])
    factors = []
    for _ in range(random.integers(len(sizes), 3 * len(sizes))):
        scope = random.permutation(len(sizes))[: random.choice([2, 2, 3])]
        shape = tuple(sizes[v] for v in scope)
        table = 10 ** random.uniform(-spread, spread, shape) * (random.random(shape) >= zeros)
        factors.append(Factor(scope, random_table(random, shape, spread) if random.random() < 0.05 else table))
    return Model(dict(enumerate(sizes)), factors), {}, {"0": random.random(sizes[0])}


any_query = st.one_of(seeded(loopy_query), seeded(loopy_query, random_formula, random_network), queries)


@given(any_query, st.integers(1, 400), st.sampled_from([1, 100, 400]), st.booleans())
def test_bounds_hold_wherever_the_work_is_cut(query, count, work_limit, is_z_alone):
    model, evidence, likelihoods = query[:3]
    log10_z, joint = posterior(model, evidence, likelihoods)
    options = {"likelihoods": likelihoods, "variables": [] if is_z_alone else None, "work_limit": work_limit}
    try:
        result = joininfer.solve(model, evidence, time_limit=readings(count), **options)
    except ImpossibleEvidenceError:
        assert joint is None
        return
    assert result.log10_lower <= result.log10_z <= result.log10_upper
    assert [sum(marginal.values()) for marginal in result.marginals.values()] == pytest.approx(
        [1] * len(result.marginals)
    )
    if result.exact:
        assert result.log10_z == pytest.approx(log10_z, abs=1e-6)
        assert is_z_alone or flat(result) == pytest.approx(all_marginals(model, joint), abs=1e-6)
    else:
        assert result.log10_lower <= log10_z <= result.log10_upper


def kernels_for(model):
    context = _native.Context(2**28, 1, lambda: None)
    problem = graph_of(model).problem(context)
    return context, _native.LogModel(context, problem, array("d", [0.0]) * problem.states)


@given(seeded(loopy_query), st.sampled_from([1, 8, 30]), st.randoms(use_true_random=False))
def test_every_pass_of_each_kernel_is_a_bound(instruction_set, query, max_entries, random):
    model = query[0]
    log_z = posterior(model)[0] * math.log(10)
    context, log_model = kernels_for(model)
    order = random.sample(range(len(model.variables)), len(model.variables))
    bound = _native.Propagation(context, log_model, _native.JoinGraph(context, log_model, order, max_entries), True)
    q = array("d", [0.0]) * log_model.states
    for _ in range(6):
        upper = bound.pass_up(context, random.random())
        assert upper >= log_z
        if upper == -math.inf:
            return
        bound.pass_down(context, q)
    cutset = _native.find_cutset(context, log_model, max_entries)
    mean_field = _native.MeanField(context, log_model, cutset, _native.graph_without(context, log_model, cutset))
    for states in bound.assignments(context, 31, 0, 1):
        q = array("d", [x == state for state, own in zip(states, model.variables.values()) for x in range(len(own))])
    for _ in range(6):
        lower = mean_field.bound(context, q)
        assert lower <= log_z
        if lower == -math.inf:
            return
        mean_field.improve(context, q)


def check_unbiased(sample, log10_z, true_marginals):
    ratios = []
    weighted_marginals = []
    for seed in range(3000):
        marginals = array("d", [0.0]) * len(true_marginals)
        ratios.append(math.exp(sample(seed, marginals) - log10_z * math.log(10)))
        weighted_marginals.append(ratios[-1] * np.array(marginals))
    assert np.std(ratios) > 0.2
    assert np.mean(ratios) == pytest.approx(1, abs=4 * np.std(ratios) / math.sqrt(len(ratios)))
    assert np.mean(weighted_marginals, axis=0) == pytest.approx(true_marginals, abs=0.06)


@pytest.mark.parametrize("is_bound", [True, False])
def test_sampling_is_unbiased_through_zeros_and_resampling(instruction_set, is_bound):
    model = clique(9, size=3, density=0.75, seed=3)
    log10_z, joint = posterior(model)
    context, log_model = kernels_for(model)
    proposal = _native.Propagation(context, log_model, _native.JoinGraph(context, log_model, range(9), 9), is_bound)
    proposal.pass_up(context, 1)

    def sample(seed, marginals):
        return proposal.sample(context, 13, seed, marginals)[0]

    check_unbiased(sample, log10_z, all_marginals(model, joint))


def test_annealing_is_unbiased_through_zeros_and_resampling(instruction_set):
    model = clique(7, size=3, density=0.85, seed=3)
    log10_z, joint = posterior(model)
    context, log_model = kernels_for(model)
    annealer = _native.PopulationAnnealer(context, log_model)

    def sample(seed, marginals):
        return annealer.sample(context, 16, 6, seed, 0, marginals)[0]

    check_unbiased(sample, log10_z, all_marginals(model, joint))


def test_bounds_and_estimates_improve_with_time():
    model = grid(9)
    truth = joininfer.solve(model)
    short, long = (joininfer.solve(model, work_limit=5000, time_limit=readings(count)) for count in (1, 2000))
    assert not long.exact
    assert -math.inf < short.log10_lower < long.log10_lower < truth.log10_z < long.log10_upper < short.log10_upper
    assert abs(long.log10_z - truth.log10_z) < 0.005 < abs(short.log10_z - truth.log10_z)
    short_error, long_error = (np.abs(np.subtract(flat(each), flat(truth))).mean() for each in (short, long))
    assert long_error < short_error / 3


def test_a_plan_that_fits_gives_the_very_same_answer(garden):
    timed = joininfer.solve(garden, {"lawn": "soaked"}, time_limit=60)
    plain = joininfer.solve(garden, {"lawn": "soaked"})
    assert timed.exact
    assert (timed.marginals, timed.log10_lower, timed.log10_upper) == (plain.marginals, plain.log10_z, plain.log10_z)


def test_a_plan_that_falls_behind_leaves_the_rest_of_the_time_to_the_bounds(monkeypatch):
    def stall(plan, context, budget, log_weights):
        while True:
            meters[0]._report()

    meters = []
    run = exact.run
    monkeypatch.setattr(exact, "run", lambda *arguments: meters.append(arguments[2]) or run(*arguments))
    monkeypatch.setattr(exact.Candidate, "is_risky", lambda *_: True)
    monkeypatch.setattr("joininfer.auto.plans.reduced.Reduced.run", stall)
    rounds = []
    monkeypatch.setattr(
        "joininfer.anytime.sums.rounds.Bounder.improve", lambda _, until, *__: rounds.append(until.left())
    )
    deadline = readings(2000)
    seconds = deadline.left()
    result = joininfer.solve(grid(12), time_limit=deadline)
    assert not result.exact
    assert rounds[0] < 0.1 * seconds < 0.5 * seconds < rounds[1]


def bounded(model, *evidence, **options):
    """The answer under a work limit that forbids the exact plan, which it is held to."""
    truth = joininfer.solve(model, *evidence, **options)
    result = joininfer.solve(model, *evidence, work_limit=300, time_limit=readings(2000), **options)
    assert not result.exact
    assert -math.inf < result.log10_lower <= truth.log10_z <= result.log10_upper
    assert result.log10_z == pytest.approx(truth.log10_z, abs=0.03)
    assert flat(result) == pytest.approx(flat(truth), abs=0.03)
    return result


def test_noisy_gates_with_interventions_likelihoods_and_wanted_variables():
    random = np.random.default_rng(0)
    causes = [f"c{i}" for i in range(12)]
    factors = [Factor([cause], [0.8, 0.2]) for cause in causes]
    for i in range(12):
        factors.append(NoisyOr([*random.choice(causes, 6, replace=False), f"f{i}"], random.random(6), 0.05))
    model = Model({name: 2 for factor in factors for name in factor.scope}, factors)
    evidence = {f"f{i}": "1" for i in range(8)}
    result = bounded(model, evidence, do={"f8": "0"}, likelihoods={"c0": [1, 3]}, variables=["c0", "c5", "f11"])
    assert list(result.marginals) == ["c0", "c5", "f11"]


def test_a_sparse_factor_that_no_dense_table_could_hold():
    model = grid(8)
    rows = np.unique(np.random.default_rng(0).integers(2, size=(20, 50)), axis=0)
    bounded(Model(model.variables, [*model.factors, SparseFactor(list(model.variables)[:50], rows, np.ones(20))]))


def test_z_of_a_network_without_evidence_is_known_though_its_marginals_are_not():
    random = np.random.default_rng(0)
    factors = [Factor([*range(max(v - 5, 0), v), v], random.dirichlet([1, 1], [2] * min(v, 5))) for v in range(6)]
    factors += [
        Factor([*random.choice(v, 3, replace=False), v], random.dirichlet([1, 1], [2] * 3)) for v in range(6, 25)
    ]
    result = bounded(Model(dict.fromkeys(range(25), 2), factors))
    assert result.log10_upper - result.log10_lower < 1e-5


def test_rounded_rows_widen_the_bounds_by_their_slack_and_are_never_called_exact():
    random = np.random.default_rng(0)
    scopes = [[*random.choice(v, min(v, 3), replace=False), v] for v in range(25)]
    factors = [Factor(scope, random.dirichlet([1] * 3, [3] * (len(scope) - 1)).round(5)) for scope in scopes]
    result = bounded(Model(dict.fromkeys(range(25), 3), factors), variables=[])
    assert result.log10_upper - result.log10_lower < 2e-3


def test_backtracking_gives_a_lower_bound_where_every_particle_meets_a_zero(monkeypatch):
    monkeypatch.setattr(sampling.Sampler, "run", lambda *_: None)
    model = permutations(5)[0]
    result = joininfer.solve(model, work_limit=300, time_limit=readings(1000))
    assert not result.exact
    assert -math.inf < result.log10_lower <= joininfer.solve(model).log10_z


def test_the_papers_strategies_never_approximate():
    with pytest.raises(LimitError):
        joininfer.solve(grid(25), strategy="pairwise", memory_limit="2M", time_limit=60)


def test_tables_stay_within_a_low_memory_limit():
    result = joininfer.solve(grid(25), memory_limit="2M", work_limit=1e6, time_limit=readings(150))
    assert not result.exact
    assert -math.inf < result.log10_lower < result.log10_upper
