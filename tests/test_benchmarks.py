"""Each benchmark's timed part runs to its end. No test looks at how long it took."""

import json
import subprocess
import sys

import pytest

from conftest import GARDEN, ROOT


def result_of(*arguments):
    command = [sys.executable, "-m", "baselines.workers.tasks", *map(str, arguments)]
    return json.loads(subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)


def test_every_sampler_is_timed():
    assert result_of("samples", GARDEN).keys() >= {"ours", "pyAgrum's forward sampling"}


@pytest.mark.parametrize("task", ["cases", "reading"])
def test_both_sides_are_timed_in_each_round(task):
    assert [len(pair) for pair in result_of(task, GARDEN)] == [2, 2, 2]
