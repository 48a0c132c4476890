"""The native kernels, called directly."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from joininfer import Factor, Model, _native
from oracle import all_marginals, flat, posterior


@pytest.fixture(scope="module")
def context():
    return _native.Context(2**30, 2, lambda: None)


@pytest.mark.parametrize("strategy", ["auto", "pairwise"])
@given(seed=st.integers(0, 2**32))
def test_dense_kernels_equal_einsum_at_every_vector_width(instruction_set, strategy, seed):
    random = np.random.default_rng(seed)
    sizes, choices = [], [[2], [2, 3, 5], [7, 16, 33], [2, 150]][seed % 4]
    while math.prod(sizes) * (size := int(random.choice(choices))) < 600_000:
        sizes.append(size)
    scopes = [random.permutation(len(sizes))[: random.integers(1, len(sizes) * 3 // 4 + 2)] for _ in range(4)]
    factors = [Factor(scope, random.random([sizes[v] for v in scope])) for scope in scopes]
    model = Model(dict(enumerate(sizes)), factors)
    log10_z, joint = posterior(model)
    result = joininfer.solve(model, strategy=strategy)
    assert result.log10_z == pytest.approx(log10_z, abs=1e-10)
    assert flat(result) == pytest.approx(all_marginals(model, joint), abs=1e-11)


def triangle_steps(context, rows, size):
    kernels = _native.Kernels(context, [size] * 3, False, False, math.inf)
    tables = [kernels.load_listing(scope, (rows, np.ones(len(rows))))[0] for scope in ((0, 1), (1, 2), (0, 2))]
    order, _, _ = kernels.join_order((0, 1, 2), tables)
    return kernels.join(order, tables, []).rows, kernels.steps


def test_a_skewed_triangle_takes_fewer_steps_than_n_to_the_1_5(context):
    """Each table is a star around state 0, so any pairwise product has N^2 / 4 rows."""
    steps = {}
    for m in (100, 1000, 10_000):
        star = np.array([(0, 0), *((0, i) for i in range(1, m + 1)), *((i, 0) for i in range(1, m + 1))])
        triangles, steps[len(star)] = triangle_steps(context, star, m + 1)
        assert triangles == 3 * m + 1
    (small, few), *larger = steps.items()
    assert few <= small**1.5
    assert all(count / few <= (n / small) ** 1.5 for n, count in larger)


def test_a_full_triangle_meets_the_bound_within_a_constant(context):
    for size in (8, 32, 64):
        rows, steps = triangle_steps(context, np.argwhere(np.ones((size, size))).copy(), size)
        assert rows == size**3 <= steps <= 4 * size**3


def test_a_dense_projection_is_dropped(context):
    kernels = _native.Kernels(context, [2, 3], False, False, math.inf)
    table, _ = kernels.load_listing((0, 1), np.array([[1.0, 0, 0], [0, 0, 2]]))
    assert kernels.projection(table, (0,)) is None
    assert kernels.projection(table, (1,)).entries()[0].tolist() == [0, 2]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False)))
def test_numbers_are_read_to_the_last_bit(numbers):
    values, complete, _ = _native.scan_numbers(" \n".join(map(repr, numbers)), "")
    assert complete and values.tolist() == numbers


@pytest.mark.parametrize(
    "word", ["0x10", "1e999", "1e-999", "nan", "inf", "++1", "+-1", "+", "1,5", "1e", ".", "1.2.3"]
)
def test_reading_stops_at_what_is_no_double(word):
    values, complete, _ = _native.scan_numbers(f"+.5 5e-324 2. {word} 3", "")
    assert not complete and values.tolist() == [0.5, 5e-324, 2]


@pytest.mark.parametrize("bitsets", [False, True])
@pytest.mark.parametrize(("variables", "size", "density"), [(7, 12, 0.6), (3, 70, 0.9), (2, 400, 0.9), (9, 30, 0.2)])
def test_a_join_on_threads_has_the_same_rows_and_steps(variables, size, density, bitsets):
    def joined(threads, max_steps=math.inf):
        random, context = np.random.default_rng(0), _native.Context(2**30, threads, lambda: None)
        kernels = _native.Kernels(context, [size] * variables, False, bitsets, max_steps)
        tables = [
            kernels.load_listing((u, v), random.random((size, size)) * (random.random((size, size)) < density))[0]
            for v in range(variables)
            for u in range(v)
        ]
        states, values = kernels.join(range(variables), tables, []).entries()
        return states.tobytes(), values.tobytes(), kernels.steps

    alone = joined(1)
    assert joined(3) == alone == joined(3, alone[2])
    with pytest.raises(_native.TooManySteps):
        joined(3, alone[2] - 1)
