"""Noisy-OR and noisy-MAX factors: built, read, observed, expanded and recognised."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from extremes import extreme_gate
from joininfer import STRATEGIES, Factor, InputError, LimitError, Model, NoisyMax, NoisyOr
from joininfer.auto.rewrites.recognition import function_chain, noisy_max
from networks import distributions, noisy_max_by_enumeration, random_network, random_noisy_max, seeded
from oracle import all_marginals, flat, posterior

randoms = st.integers(0, 2**32).map(np.random.default_rng)


@given(randoms, st.booleans())
def test_the_table_follows_the_definition(random, descending):
    *sizes, width = random.integers(1, 4, random.integers(1, 5))
    effects, leak = [distributions(random, size, width, zeros=0.2) for size in sizes], distributions(random, width)
    factor = NoisyMax(range(len(sizes) + 1), effects, leak, descending=descending)
    assert factor.table == pytest.approx(noisy_max_by_enumeration(effects, leak, descending), rel=1e-13)


def test_a_noisy_or_in_either_order_of_states():
    absent = 0.9 * np.outer([1, 0.2], [1, 0.5])
    table = np.stack([absent, 1 - absent], -1)
    assert NoisyOr(["a", "b", "y"], [0.8, 0.5], 0.1).table == pytest.approx(table)
    assert NoisyOr(["a", "b", "y"], [0.8, 0.5], 0.1, present=0).table == pytest.approx(np.flip(table))


@pytest.mark.parametrize(("descending", "row"), [(False, [1, 0, 0]), (True, [0, 0, 1])])
def test_without_a_leak_nothing_else_acts(descending, row):
    assert NoisyMax(["a", "y"], [[row]], descending=descending).table.tolist() == [row]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: NoisyOr(["a", "y"], [0.5, 0.5]), "a strength for each parent"),
        (lambda: NoisyOr(["a", "y"], [1.5]), "over 1"),
        (lambda: NoisyOr(["a", "y"], [0.5], -0.1), "negative"),
        (lambda: NoisyOr(["a", "y"], [0.5], present="yes"), "0 or 1"),
        (lambda: NoisyMax(["a", "y"], []), "effects for each parent"),
        (lambda: NoisyMax(["a", "y"], [[0.5, 0.5]]), "a row for each of its states"),
        (lambda: NoisyMax(["a", "y"], [np.eye(2)], [1, 0, 0]), "each state of the child"),
        (lambda: NoisyMax(["y"], []), "needs a leak"),
        (lambda: NoisyMax(["a", "y"], [1e200 * np.eye(2)]), "are probabilities"),
        (lambda: Model({"a": 3, "y": 2}, [NoisyOr(["a", "y"], [0.5])]), "expected"),
    ],
)
def test_bad_parameters(build, message):
    with pytest.raises(InputError, match=message):
        build()


@given(seeded(random_network), st.sampled_from(STRATEGIES))
def test_observing_keeps_the_distribution(query, strategy):
    model, evidence, _ = query
    log10_z, joint = posterior(model, evidence)
    if joint is not None:
        rest = pickle.loads(pickle.dumps(model.observe(evidence)))
        kept = np.repeat([name not in evidence for name in model.variables], joint.shape)
        result = joininfer.solve(rest, strategy=strategy)
        assert result.log10_z == pytest.approx(log10_z, abs=1e-10)
        assert flat(result) == pytest.approx(np.array(all_marginals(model, joint))[kept], abs=1e-10)


def xdsl(causes, leak="0.01 0.99"):
    states, names = '<state id="yes"/><state id="no"/>', [f"c{i}" for i in range(causes)]
    roots = "".join(f'<cpt id="{name}">{states}<probabilities>0.05 0.95</probabilities></cpt>' for name in names)
    return f"""<smile version="1.0" id="n"><nodes>{roots}<noisymax id="y">{states}
    <parents>{" ".join(names)}</parents><strengths>{"0 1 " * causes}</strengths>
    <parameters>{"0.4 0.6 0 1 " * causes} {leak}</parameters></noisymax></nodes></smile>"""


def test_a_node_too_large_to_expand_is_read_and_solved(write, tmp_path):
    model = joininfer.load(write(xdsl(100)))
    result = joininfer.solve(model)
    assert result.marginals["y"]["no"] == pytest.approx(0.99 * 0.98**100, rel=1e-12)
    expansions = [
        lambda: model.factors[-1].table,
        lambda: joininfer.solve(model, strategy="pairwise"),
        lambda: joininfer.save(model, tmp_path / "model.uai"),
        result.factor_marginals,
    ]
    for expand in expansions:
        with pytest.raises(LimitError, match="noisy-MAX"):
            expand()


def test_strengths_put_a_parents_rows_in_the_order_of_its_states(write):
    text = xdsl(2).replace("<strengths>0 1 0 1", "<strengths>0 1 1 0")
    absent = 0.99 * np.outer([0.6, 1], [1, 0.6])
    assert joininfer.load(write(text)).factors[-1].table[..., 1] == pytest.approx(absent)
    with pytest.raises(InputError, match="do not order"):
        joininfer.load(write(text.replace("0 1 1 0", "0 1 1 1")))


def test_a_small_node_is_written_as_its_table(write, tmp_path):
    model = joininfer.load(write(xdsl(3)))
    joininfer.save(model, tmp_path / "model.net")
    assert joininfer.load(tmp_path / "model.net").factors[-1].table == pytest.approx(model.factors[-1].table)


def test_rows_that_are_no_distribution_are_refused_or_rescaled(write):
    path = write(xdsl(40, leak="1 99"))
    with pytest.raises(joininfer.InputError, match="the leak of variable 'y' sums to 100"):
        joininfer.load(path)
    assert joininfer.solve(joininfer.load(path, normalize=True)).marginals["y"]["no"] == pytest.approx(0.99 * 0.98**40)


@given(randoms)
def test_a_full_table_is_recognised_unless_one_entry_is_off(random):
    shape = tuple(random.integers(2, 4, 5))
    table = random_noisy_max(random, range(5), shape).table.copy()
    assert noisy_max(table, 1e-9).dense() == pytest.approx(table, rel=1e-9)
    causes = noisy_max(table := table * np.where(random.random(shape) < 0.1, 1 + 1e-6, 1), 1e-9)
    assert causes is None or causes.dense() == pytest.approx(table, rel=1e-9)


def test_functions_have_short_chains_and_other_tables_none():
    inputs = np.indices([2] * 10)
    for function, width in ((inputs.max(0), 2), (inputs.min(0), 2), (inputs.sum(0) % 2, 2), (inputs.sum(0) > 2, 4)):
        assert max(link.shape[-1] for link in function_chain(np.eye(2)[function.astype(int)])) == width
    table = Factor(range(8), distributions(np.random.default_rng(0), *[2] * 8)).table
    assert (function_chain(table), noisy_max(table, 1e-9)) == (None, None)


@pytest.mark.parametrize("strategy", ["auto", "multiway", "pairwise"])
@given(randoms)
def test_a_gate_keeps_weights_that_are_too_small_for_a_double(strategy, random):
    model, logs = extreme_gate(random)
    states = [int(random.integers(size)) for size in logs.shape]
    early = {str(v): str(state) for v, state in enumerate(states) if random.random() < 0.4}
    late = {str(v): str(state) for v, state in enumerate(states) if str(v) not in early and random.random() < 0.7}
    left = logs[tuple(state if str(v) in early | late else slice(None) for v, state in enumerate(states))]
    for asked, evidence in [(model, early | late), (model.observe(early), late)]:
        result = joininfer.solve(asked, evidence, strategy=strategy)
        assert result.log10_z == pytest.approx(np.logaddexp.reduce(left, None) / np.log(10), abs=1e-9)
        best = joininfer.most_probable(asked, evidence, strategy=strategy)
        assert best.log10_weight == pytest.approx(left.max() / np.log(10), abs=1e-9)


def test_observing_400_causes_leaves_the_evidence_possible():
    causes = [f"c{i}" for i in range(400)]
    priors = [Factor([name], [0.5, 0.5]) for name in [*causes, "u"]]
    model = Model(dict.fromkeys([*causes, "u", "y"], 2), [*priors, NoisyOr([*causes, "u", "y"], [0.9] * 401)])
    observed = pickle.loads(pickle.dumps(model.observe(dict.fromkeys(causes, "1"))))
    result = joininfer.solve(observed, {"y": "0"})
    assert result.log10_z == pytest.approx(400 * np.log10(0.05) + np.log10(0.55))
    assert result.factor_marginals()[-1].table == pytest.approx(np.array([[10 / 11, 0], [1 / 11, 0]]))
    with pytest.warns(UserWarning, match="too small for a double"):
        assert observed.factors[-1].table[0, 0] == 0
