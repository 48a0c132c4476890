"""Models that are too wide as a whole, and yet answerable. Each answer is known by other means."""

import itertools
import math
from decimal import Decimal

import numpy as np
import pytest

import joininfer
from joininfer import Factor, ImpossibleEvidenceError, LimitError, Model, NoisyOr, _native
from networks import clauses, diagnosis, permutations, wide_network
from oracle import all_marginals, clique, flat, grid, posterior


def ancestral(model, names):
    """The part of a Bayesian network that these variables depend on."""
    tables, kept = {factor.scope[-1]: factor for factor in model.factors}, list(map(str, names))
    for name in kept:
        kept += [parent for parent in tables[name].scope if parent not in kept]
    return Model({name: model.variables[name] for name in kept}, [tables[name] for name in kept])


@pytest.fixture(scope="module")
def wide():
    return wide_network(300)


def test_a_wide_network_is_answered_whole_or_in_part(wide):
    evidence = {"150": "1", "299": "0"}
    whole = joininfer.solve(wide, evidence)
    for name in ("0", "120", "250"):
        part = ancestral(wide, [name, *evidence])
        log10_z, joint = posterior(part, evidence)
        alone = joininfer.solve(wide, evidence, variables=[name])
        assert list(alone.marginals) == [name]
        for result in (whole, alone):
            assert result.log10_z == pytest.approx(log10_z, abs=1e-12)
            assert list(result.marginals[name].values()) == pytest.approx(all_marginals(part, joint)[:2], abs=1e-12)
    assert whole.joint(["250", "150"]).table[:, 1] == pytest.approx(list(whole.marginals["250"].values()))


def test_one_variable_takes_little_work(wide):
    assert joininfer.solve(wide, variables=["299"], work_limit=1000).log10_z == pytest.approx(0, abs=1e-12)
    with pytest.raises(LimitError, match="fewer variables"):
        joininfer.solve(wide, work_limit=1000)


def test_groups_stay_under_a_memory_limit(wide):
    assert flat(joininfer.solve(wide, memory_limit="400K")) == pytest.approx(flat(joininfer.solve(wide)), abs=1e-12)


def test_a_solver_answers_a_wide_network_case_by_case(wide):
    solver = joininfer.Solver(wide)
    for evidence, variables in itertools.product([{}, {"200": 1}], [None, [], ["7", "201"]]):
        ours, fresh = solver.solve(evidence, variables=variables), joininfer.solve(wide, evidence, variables=variables)
        assert (ours.log10_z, flat(ours)) == (fresh.log10_z, flat(fresh))


def off_by(model, error):
    """The first row of each table sums to 1 + error."""
    tables = [factor.table.copy() for factor in model.factors]
    for table in tables:
        table[(0,) * (table.ndim - 1)] *= 1 + error
    return Model(model.variables, [Factor(factor.scope, table) for factor, table in zip(model.factors, tables)])


@pytest.mark.parametrize("error", [1e-9, 3e-8, 1e-6, 1e-4])
@pytest.mark.parametrize("variables", [None, ["0"]])
def test_rows_off_by_rounding_move_no_answer_by_a_millionth(error, variables):
    model = off_by(wide_network(54), error)
    ours, exact = (joininfer.solve(model, variables=variables, strategy=name) for name in ("auto", "pairwise"))
    assert ours.log10_z == pytest.approx(exact.log10_z, abs=1e-6)
    assert flat(ours) == pytest.approx(flat(exact), abs=1e-6)


def test_rows_too_far_off_to_skip_are_named_in_the_refusal(wide):
    assert flat(joininfer.solve(off_by(wide, 1e-9))) == pytest.approx(flat(joininfer.solve(wide)), abs=1e-6)
    with pytest.raises(LimitError, match="--normalize"):
        joininfer.solve(off_by(wide, 1e-4), variables=["0"], work_limit=1e6)


def test_a_markov_network_with_rows_near_one_by_chance_is_not_told_to_normalize():
    names, random = list(map(str, range(40))), np.random.default_rng(0)
    factors = [Factor(pair, random.random((2, 2))) for pair in itertools.combinations(names, 2)]
    model = Model(dict.fromkeys(names, 2), [Factor(["0", "1"], [[0.5, 0.51], [0.3, 0.69]]), *factors])
    with pytest.raises(LimitError, match="too wide") as refusal:
        joininfer.solve(model, work_limit=1e6)
    assert "--normalize" not in str(refusal.value)


def quickscore(links, causes, positive, negative):
    """Heckerman's alternating sum, in 28 digits since it cancels. The probability of the findings."""
    total = 0
    for count in range(len(positive) + 1):
        for chosen in itertools.combinations(positive, count):
            absent = [links[i] for i in (*chosen, *negative)]
            term = (-1) ** count * (1 - Decimal("0.01")) ** len(absent)
            for cause, prior in causes.items():
                term *= 1 - prior + prior * math.prod(1 - Decimal(link[cause]) for link in absent if cause in link)
            total += term
    return total


@pytest.mark.parametrize("form", ["noisy-OR", "observed", "full tables", "observed full tables"])
def test_findings_of_many_causes(form):
    model, links = diagnosis(causes=50, findings=30, parents=12 if "full" in form else 40)
    positive, negative = range(7), range(7, 14)
    evidence = {f"f{i}": int(i in positive) for i in (*positive, *negative)}
    if "full" in form:
        model = Model(model.variables, [Factor(factor.scope, factor.table) for factor in model.factors])
    if "observed" in form:
        model, evidence = model.observe(evidence), {}
    result = joininfer.solve(model, evidence, variables=["3"], work_limit=1e7)
    priors = dict.fromkeys(range(50), Decimal("0.05"))
    z = quickscore(links, priors, positive, negative)
    given = quickscore(links, priors | {3: 1}, positive, negative)
    assert result.log10_z == pytest.approx(math.log10(z), abs=1e-11)
    assert result.marginals["3"]["1"] == pytest.approx(float(priors[3] * given / z), rel=1e-11)


def test_faint_causes_lose_no_digits():
    """One minus a product of numbers this near 1 would be 0."""
    factors = [*(Factor([v], [0.5, 0.5]) for v in range(200)), NoisyOr(range(201), [1e-20] * 200)]
    result = joininfer.solve(Model(dict.fromkeys(range(201), 2), factors), {"200": 1})
    assert result.log10_z == pytest.approx(-18, abs=1e-12)
    assert result.marginals["0"]["1"] == pytest.approx(0.5 + 0.5 / 200, rel=1e-12)


def test_a_wide_formula_with_few_solutions():
    model, solutions = permutations(9)
    result = joininfer.solve(model, work_limit=1e11, memory_limit="64M")
    assert result.log10_z == pytest.approx(math.log10(solutions))
    assert flat(result) == pytest.approx([8 / 9, 1 / 9] * 81)


def test_a_wide_formula_with_no_solution():
    with pytest.raises(ImpossibleEvidenceError):
        joininfer.solve(clauses(np.random.default_rng(0), 100, 800))


def test_interchangeable_variables_are_counted():
    side, coupling = 40, 1.01
    factors = [Factor([a, side + b], [[1, 1], [1, coupling]]) for a in range(side) for b in range(side)]
    result = joininfer.solve(Model(dict.fromkeys(range(2 * side), 2), factors))
    weights = [math.comb(side, k) * (1 + coupling**k) ** side for k in range(side + 1)]
    mean = sum(k * weight for k, weight in enumerate(weights)) / sum(weights) / side
    assert result.log10_z == pytest.approx(math.log10(sum(weights)))
    assert flat(result) == pytest.approx([1 - mean, mean] * 2 * side)


def test_z_alone_takes_a_third_of_the_work():
    model = clique(16)
    limit = joininfer.measure(model).auto_work / 2
    assert joininfer.solve(model, variables=[], work_limit=limit).log10_z == pytest.approx(posterior(model)[0])
    with pytest.raises(LimitError):
        joininfer.solve(model, work_limit=limit)


def independent_copies(model, count):
    factors = [Factor([f"{c}_{name}" for name in f.scope], f.table) for c in range(count) for f in model.factors]
    return Model({name: 2 for factor in factors for name in factor.scope}, factors)


def test_parts_that_are_too_much_together_are_refused_before_all_are_searched(monkeypatch):
    efforts, anneal = [], _native.anneal

    def counted(*arguments):
        trees = anneal(*arguments)
        efforts.extend(tree.effort for tree in trees)
        return trees

    monkeypatch.setattr(_native, "anneal", counted)
    monkeypatch.setattr("joininfer.auto.planners.planning.PATIENCE", 1e7)
    work_of_one = joininfer.measure(grid(23)).auto_work
    effort_of_one = sum(efforts)
    efforts.clear()
    with pytest.raises(joininfer.LimitError, match="over the work limit"):
        joininfer.solve(independent_copies(grid(23), 12), work_limit=10 * work_of_one)
    assert sum(efforts) < 5 * effort_of_one


def test_parts_that_just_fit_together_are_not_refused():
    model = independent_copies(grid(15), 8)
    work = joininfer.measure(model).auto_work
    assert joininfer.solve(model, work_limit=1.1 * work).log10_z == pytest.approx(8 * joininfer.solve(grid(15)).log10_z)
