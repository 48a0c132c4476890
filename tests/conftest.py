import itertools
import json
import os
import signal
import tempfile
import warnings
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import joininfer
from joininfer import _native
from joininfer.budget import Deadline
from joininfer.cli import main

ROOT = Path(__file__).parent.parent
GARDEN = ROOT / "docs" / "garden.bif"
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the reference folder ../shared is absent")

# The tests time nothing, so they need not wait for a benchmark's lock.
_LOCK_FOLDER = tempfile.TemporaryDirectory()
os.environ["JOININFER_LOCK"] = os.path.join(_LOCK_FOLDER.name, "lock")

# A job that a shell starts in the background ignores Ctrl-C, and the tests of Ctrl-C would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("JOININFER_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def readings(count):
    """A deadline in counted work: it is due after so many readings of its clock, each of which is 0.12 ms."""
    tick = 2**-13
    return Deadline(count * tick, itertools.count(0, tick).__next__)


@pytest.fixture(params=_native.instruction_sets())
def instruction_set(request):
    """Runs a test with each width of vector that the processor has."""
    _native.use_instruction_set(request.param)
    yield
    _native.use_instruction_set(_native.instruction_sets()[0])


@pytest.fixture
def garden():
    return joininfer.load(GARDEN)


@pytest.fixture
def write(tmp_path):
    def write(content, name="file"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def solve(capsys):
    """Runs `joininfer solve`, and returns its JSON and the lines on stderr."""

    def solve(*arguments, status=0):
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            assert main(["solve", *map(str, arguments), "--format", "json"]) == status
        captured = capsys.readouterr()
        return json.loads(captured.out or "null"), captured.err.splitlines()

    return solve


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main([str(argument) for argument in arguments]) == status
        captured = capsys.readouterr()
        return captured.err if status and not captured.out else captured.out

    return run
