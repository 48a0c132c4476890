"""Exact inference for discrete graphical models. docs/library.md describes these names; all else is private."""

from typing import TYPE_CHECKING

from joininfer.errors import ImpossibleEvidenceError, InputError, JoinInferError, LimitError
from joininfer.explanation import Explanation
from joininfer.factors import Factor, SparseFactor
from joininfer.formats import load, save
from joininfer.formats.text import read_text
from joininfer.limits import parse_bytes
from joininfer.model import Model
from joininfer.noisy import NoisyMax, NoisyOr
from joininfer.queries import most_probable, sample, solve
from joininfer.result import Result
from joininfer.solver import STRATEGIES, Solver

__version__ = "0.1.0"
__all__ = [
    "STRATEGIES", "Explanation", "Factor", "ImpossibleEvidenceError", "InputError", "JoinInferError", "LimitError",
    "Measures", "Model", "NoisyMax", "NoisyOr", "Result", "Solver", "SparseFactor", "from_pgmpy", "from_pyagrum",
    "load", "load_evidence", "measure", "most_probable", "parse_bytes", "read_text", "sample", "save", "solve",
]  # fmt: skip

# Imported on first use: start-up is most of the time of a small solve.
_MODULES = {
    "Measures": "measures",
    "measure": "measures",
    "from_pgmpy": "interop",
    "from_pyagrum": "interop",
    "load_evidence": "formats.evidence",
}

if TYPE_CHECKING:
    from joininfer.formats.evidence import load_evidence
    from joininfer.interop import from_pgmpy, from_pyagrum
    from joininfer.measures import Measures, measure
else:

    def __getattr__(name: str) -> object:
        import importlib

        if name not in _MODULES:
            raise AttributeError(f"module 'joininfer' has no attribute {name!r}")
        return getattr(importlib.import_module(f"joininfer.{_MODULES[name]}"), name)
