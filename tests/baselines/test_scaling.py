"""The scaling benchmark's jobs run, and its rule tells linear growth from quadratic. No test looks at a clock."""

import math

import pytest

from baselines.benchmarks.scaling.__main__ import Usage, is_linear, usage_of
from baselines.benchmarks.scaling.jobs import DIMENSIONS, QUERIES


@pytest.mark.filterwarnings("ignore:.*columns")
@pytest.mark.parametrize("dimension", DIMENSIONS)
def test_every_task_answers_a_small_job(dimension):
    job = DIMENSIONS[dimension][1](6)
    assert all(task(job) is not None for task in QUERIES.values())


def test_the_memory_of_a_query_is_measured_apart_from_that_of_building_its_job():
    """Its answer alone has 400,000 probabilities, each a float of 24 bytes with a place in a dict."""
    small, large = (usage_of("states", size, "mar") for size in (10, 200_000))
    assert small.megabytes < 400_000 * 32 / 2**20 < large.megabytes < math.inf


def test_a_run_that_fails_is_not_linear():
    assert not is_linear(Usage(1, 100), usage_of("states", -1, "mar"))


@pytest.mark.parametrize(
    ("large", "verdict"),
    [
        (Usage(11, 1100), True),
        (Usage(100, 1000), False),
        (Usage(10, 10_000), False),
        (Usage(math.inf, math.inf), False),
    ],
)
def test_the_rule(large, verdict):
    assert is_linear(Usage(1, 100), large) == verdict
