"""A process over time, held to brute force on its unrolled network."""

import io
import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import joininfer
import oracle
from conftest import ROOT
from joininfer import Factor, InputError, LimitError, Model, NoisyMax, SparseFactor, bayesian_network, over_time
from joininfer.auto.temporal import forward_backward
from joininfer.cli import main
from joininfer.cli import over_time as command
from joininfer.formats.evidence import columns, tables

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
PUMP = ROOT / "docs" / "pump.bif"
STICKY = [[0.9, 0.1], [0.2, 0.8]]


def at_step(name, step):
    """The name in the unrolled network, of a variable as the slice of this step has it."""
    if name[-1] not in "0t":
        return name
    return f"{name[:-1]}@{step - (name[-1] == '0' and step > 0)}"


def unrolled(model, count):
    variables, factors = {}, []
    for factor in model.factors:
        child = factor.scope[-1]
        for step in range(1, count) if child[-1] == "t" else [0]:
            variables[at_step(child, step)] = model.variables[child]
            factors.append(Factor([at_step(name, step) for name in factor.scope], model.table(factor)))
    return Model(variables, factors)


def brute_force(model, steps):
    """log10 Z, and each step's marginals given all steps, or None."""
    network = unrolled(model, len(steps))
    names = [[c if c in model.variables else f"{c}@{step}" for c in steps] for step in range(len(steps))]
    likelihoods = {}
    for row, cells in zip(names, steps.to_numpy()):
        for name, cell in zip(row, cells):
            if not pd.isna(cell):
                likelihoods[name] = likelihoods.get(name, 1) * (np.array(network.variables[name]) == cell)
    log10_z, joint = oracle.posterior(network, None, likelihoods)
    if joint is None:
        return log10_z, None
    return log10_z, [np.concatenate([oracle.summed_onto(network, joint, [name]) for name in row]) for row in names]


def random_factor(random, scope, sizes, spread):
    shape = tuple(sizes[name] for name in scope)

    def rows(shape, spread):
        table = np.array(oracle.random_table(random, shape, spread))
        table[table.sum(-1) == 0] = 1
        return table / table.sum(-1, keepdims=True)

    kind = random.integers(5)
    if kind == 0 and len(scope) > 1:
        # The oracle takes its full table, which must stay within the range of a double.
        return NoisyMax(scope, [rows((size, shape[-1]), 1) for size in shape[:-1]], rows(shape[-1:], 1))
    table = rows(shape, spread)
    return SparseFactor(scope, np.argwhere(table), table[table > 0]) if kind == 1 else Factor(scope, table)


def random_process(seed):
    random = np.random.default_rng(seed)
    stems = list("abcd"[: random.integers(1, 5)])
    static = ["s"] * (random.random() < 0.4)
    size_of = {stem: int(random.choice([1, 2, 2, 2, 3])) for stem in stems + static}
    first = [str(name) for name in random.permutation([stem + "0" for stem in stems] + static)]
    order = first + [stem + "t" for stem in random.permutation(stems)]
    sizes = {name: size_of[name[0]] for name in order}
    density, spread = random.choice([0.2, 0.5, 0.9]), random.choice([1, 1, 150])
    scopes = [
        [*(p for p in random.permutation(order[:i]) if random.random() < density), c] for i, c in enumerate(order)
    ]
    model = Model(sizes, [random_factor(random, scope, sizes, spread) for scope in scopes])
    count = min(int(math.log(20_000) / math.log(math.prod(size_of[stem] for stem in stems) + 1)), 6)
    names = dict.fromkeys(name[0] for name in order)
    cells = {
        c: [str(random.integers(size_of[c])) if random.random() < 0.3 else None for _ in range(count)] for c in names
    }
    return model, pd.DataFrame(cells, dtype=object)


@pytest.mark.parametrize("seed", range(120))
def test_it_equals_unrolling(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(forward_backward, "FILTERED_BLOCK_STEPS", 2)
        monkeypatch.setattr(forward_backward, "SMOOTHED_BLOCK_ENTRIES", 1)
    model, steps = random_process(seed)
    prefixes = [brute_force(model, steps[: step + 1]) for step in range(len(steps))]
    possible = sum(marginals is not None for _, marginals in prefixes)
    if possible < len(steps):
        with pytest.raises(joininfer.ImpossibleEvidenceError, match=f"in row {possible} has"):
            over_time(model, steps, smooth=True)
        with pytest.warns(UserWarning, match=f"in row {possible} has"):
            filtered = over_time(model, steps).to_numpy()
        assert np.isnan(filtered[possible:]).all()
    else:
        filtered = over_time(model, steps).to_numpy()
        np.testing.assert_allclose(over_time(model, steps, smooth=True), prefixes[-1][1], 1e-9, 1e-250)
        np.testing.assert_allclose(over_time(model, steps, variables=[]).log10_z, [z for z, _ in prefixes], 1e-9, 1e-9)
    for step in range(possible):
        np.testing.assert_allclose(filtered[step], prefixes[step][1][-1], 1e-9, 1e-250)


def ring(count, size=2):
    """Chains of which each also follows its neighbour, so that all are in one interface."""
    random = np.random.default_rng(0)
    parents = {f"x{i}_t": [f"x{i}_0", f"x{(i + 1) % count}_0"] for i in range(count)}
    states = {f"x{i}_{suffix}": size for suffix in "0t" for i in range(count)}
    return bayesian_network(states, parents, {name: random.dirichlet([1] * size, (size, size)) for name in parents})


@pytest.mark.parametrize(("count", "size"), [(16, 2), (2, 40), (4, 7)])
def test_a_large_interface_needs_no_transition_matrix(count, size):
    model = ring(count, size)
    steps = pd.DataFrame({"x0_": ["1", None, "0"], "x1_": [None, "1", "1"]})
    evidence = {"x0_@0": "1", "x1_@1": "1", "x0_@2": "0", "x1_@2": "1"}
    expected = joininfer.solve(unrolled(model, 3), evidence).marginals
    found = over_time(model, steps, smooth=True, memory_limit="100M", work_limit=1e8)
    for (name, state), column in found.items():
        assert column.tolist() == pytest.approx([expected[f"{name}@{step}"][state] for step in range(3)])


def test_independent_chains_do_not_share_an_interface():
    parents = {f"x{i}_t": [f"x{i}_0"] for i in range(200)}
    states = {f"x{i}_{suffix}": 2 for suffix in "0t" for i in range(200)}
    found = over_time(
        bayesian_network(states, parents, dict.fromkeys(parents, STICKY)), pd.DataFrame({"x7_": [0, None]})
    )
    assert (found["x7_", "0"].tolist(), found["x8_", "0"].tolist()) == (
        pytest.approx([1, 0.9]),
        pytest.approx([0.5, 0.55]),
    )


def test_limits_are_refused_before_any_step_is_read():
    for count in (40, 2000):
        with pytest.raises(LimitError, match=f"too wide.*memory limit.*here {count:,}"):
            over_time(ring(count), "absent.csv")
    with pytest.raises(LimitError, match="work limit"):
        over_time(ring(10), "absent.csv", work_limit=1000)
    steps = pd.DataFrame(index=range(10_000))
    with pytest.raises(LimitError, match="smoothing 10,000 steps"):
        over_time(ring(12), steps, smooth=True, variables=["x0_"], memory_limit="5M")
    with pytest.raises(LimitError, match="the answers to 10,000 steps"):
        over_time(ring(12), steps, memory_limit="1700K")


def test_a_state_comes_back_from_below_the_range_of_a_double():
    sensor = [[0.9, 0.1], [0.1, 0.9]]
    model = bayesian_network({"s": 2, "y0": 2, "yt": 2}, {"y0": ["s"], "yt": ["s"]}, {"y0": sensor, "yt": sensor})
    steps = pd.DataFrame({"y": [0] * 5000 + [1] * 5001})
    filtered = over_time(model, steps)["s", "1"]
    assert filtered.iloc[[4999, -2, -1]].tolist() == pytest.approx([0, 0.5, 0.9])
    np.testing.assert_allclose(over_time(model, steps, smooth=True)["s", "1"], 0.9, 1e-7)
    log10_z = over_time(model, steps, smooth=True, variables=[]).log10_z
    np.testing.assert_allclose(log10_z, 5000 * math.log10(0.09) + math.log10(0.5))


def test_the_answer_is_laid_out_as_that_of_solve():
    model = joininfer.load(PUMP)
    steps = pd.DataFrame({"noise": ["loud"]}, pd.date_range("2024-01-01", periods=1, name="day"))
    first_slice = bayesian_network(
        {name: model.variables[name + "0"] for name in ("pump", "noise", "flow")},
        {"noise": ["pump"], "flow": ["pump"]},
        {name: model.table(name + "0") for name in ("pump", "noise", "flow")},
    )
    for variables in (None, ["flow", "pump"], []):
        expected = joininfer.solve(first_slice, steps, variables=variables)
        pd.testing.assert_frame_equal(over_time(model, steps, variables=variables), expected)
    assert over_time(model, steps[:0], smooth=True).shape == (0, 7)


def test_a_variable_that_the_first_slice_lacks():
    model = bayesian_network(
        {"rain0": 2, "raint": 2, "umbrellat": 2},
        {"raint": ["rain0"], "umbrellat": ["raint"]},
        {"raint": [[0.7, 0.3], [0.3, 0.7]], "umbrellat": [[0.8, 0.2], [0.1, 0.9]]},
    )
    # The figures of Russell and Norvig's umbrella world.
    found = over_time(model, pd.DataFrame({"umbrella": [None, 1, 1]}))
    assert found["rain", "1"].round(3).tolist() == [0.5, 0.818, 0.883]
    assert found["umbrella"].isna().all(axis=1).tolist() == [True, False, False]
    with pytest.raises(InputError, match="no 'umbrella0'"):
        over_time(model, pd.DataFrame({"umbrella": [1, 1]}))


@pytest.mark.parametrize(
    ("states", "parents", "cause"),
    [
        ({"a": 2, "b": 2}, {}, "no network of two slices"),
        ({"x0": 2, "xt": 3}, {}, "the same states"),
        ({"x0": ["a", "b"], "xt": ["b", "a"]}, {}, "the same states"),
        ({"x0": 2, "xt": 2}, {"x0": ["xt"]}, "cannot be a parent of 'x0'"),
        ({"x0": 2, "xt": 2, "s": 2}, {"s": ["xt"]}, "cannot be a parent of 's'"),
        ({"x0": 2, "xt": 2, "weight": 2}, {"xt": ["weight"]}, "'weight' has no twin"),
        ({"x0": 2, "xt": 2, "PM10": 2}, {"xt": ["PM10"]}, "'PM10' has no twin"),
        ({"x0": 2, "xt": 2, "x": 2}, {}, "share the column 'x'"),
    ],
)
def test_names_that_make_no_process_are_refused(states, parents, cause):
    with pytest.raises(InputError, match=cause):
        over_time(bayesian_network(states, parents), pd.DataFrame(index=[0]))


def test_a_row_of_zeros_that_a_later_step_reaches_is_refused():
    model = bayesian_network({"x0": 2, "xt": 2}, {"xt": ["x0"]}, {"x0": [1, 0], "xt": [[0.5, 0.5], [0, 0]]})
    with pytest.raises(InputError, match="'xt' given 'x0' = '1' is all zeros"):
        over_time(model, pd.DataFrame(index=range(3)))


@pytest.mark.parametrize("text", ["noise\n\nloud\n\n\nquiet\n", "noise,flow\n,\nloud,\n\n,\nquiet,\n\n"])
@pytest.mark.parametrize("smooth", [False, True])
def test_an_empty_row_of_a_file_is_a_step(text, smooth, write, capsys, monkeypatch):
    monkeypatch.setattr(command, "_PRINTED_NUMBERS", 14)
    model = joininfer.load(PUMP)
    expected = over_time(model, pd.DataFrame({"noise": [None, "loud", None, None, "quiet"]}), smooth=smooth)
    path = write(text)
    pd.testing.assert_frame_equal(over_time(model, path, smooth=smooth), expected)
    assert main(["over-time", str(PUMP), str(path), *["--smooth"] * smooth]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="step")
    assert printed.index.tolist() == list(range(5))
    np.testing.assert_allclose(printed.drop(columns="log10_z"), expected)


@pytest.mark.parametrize(("options", "lines"), [([], 3), (["--smooth"], 0)])
def test_the_command_names_an_impossible_step(options, lines, write, capsys):
    path = write("day,pump\n=Mon,worn\nTue,\nWed,good\nThu,\n")
    assert main(["over-time", str(PUMP), str(path), *options]) == 3
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == lines and "\n=" not in out
    assert "step 2 (counting from 0; 'Wed' in the column 'day')" in err


def test_an_empty_row_between_spaces_is_a_step_and_counts_are_refused(write):
    model = joininfer.load(PUMP)
    steps = pd.DataFrame({"noise": ["loud", None, "loud", None], "flow": ["low", None, "low", None]})
    for text in (steps.to_csv(sep=" ", index=False), "noise flow\nloud low\n\nloud low\nNA NA\n"):
        pd.testing.assert_frame_equal(over_time(model, write(text)), over_time(model, steps))
    for counted in (steps.assign(Freq=3), write("noise,Freq\nloud,3\n")):
        with pytest.raises(InputError, match="each row is one step"):
            over_time(model, counted)


def test_filtering_a_file_takes_constant_memory(write, monkeypatch, tmp_path):
    monkeypatch.setattr(columns, "_BATCH_CELLS", 600)
    monkeypatch.setattr(tables, "_STREAMED_BYTES", 0)

    def peak(count):
        path = write("noise,remark\n" + f"loud,{'x' * 2000}\n" * count)
        with open(tmp_path / "answers.csv", "w") as answers, monkeypatch.context() as patch:
            patch.setattr("sys.stdout", answers)
            tracemalloc.start()
            try:
                assert main(["over-time", str(PUMP), str(path)]) == 0
                return tracemalloc.get_traced_memory()[1]
            finally:
                tracemalloc.stop()

    assert peak(1000) * 1.2 > peak(4000)


def test_the_command_takes_the_option_that_an_encoding_error_names(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text("day,noise\nmärz,loud\n", "cp1252")
    assert main(["over-time", str(PUMP), str(path)]) == 2
    assert "--cases-encoding" in capsys.readouterr().err
    assert main(["over-time", str(PUMP), str(path), "--cases-encoding", "cp1252"]) == 0
    assert "\nmärz," in capsys.readouterr().out
