"""Inference for discrete graphical models: Bayesian networks, Markov networks and factor graphs.

    >>> import joininfer
    >>> model = joininfer.load("docs/garden.bif")
    >>> joininfer.solve(model, {"lawn": "soaked"}).marginals["rain"]
    {'no': 0.257..., 'yes': 0.742...}

The names in `__all__` are the public interface, and docs/library.md is their manual. All submodules are private.
"""

from typing import TYPE_CHECKING

from joininfer.api import fit, information, most_probable, sample, sensitivity, solve
from joininfer.errors import ImpossibleEvidenceError, InputError, JoinInferError, LimitError, did_you_mean
from joininfer.formats import load, save
from joininfer.formats.models.table import MODEL_SUFFIXES
from joininfer.formats.text import read_text
from joininfer.limits import parse_bytes, parse_seconds
from joininfer.model.display import set_illustrator as _set_illustrator
from joininfer.model.factors import Factor, SparseFactor
from joininfer.model.model import Model
from joininfer.model.noisy import NoisyMax, NoisyOr
from joininfer.output import guard_formula, unguard_formula, write_atomically
from joininfer.pickles import add_former_modules as _add_former_modules
from joininfer.solver import Solver
from joininfer.tasks.backend import STRATEGIES
from joininfer.tasks.marginals import Result

__version__ = "0.1.0"
__all__ = [
    "MODEL_SUFFIXES",
    "STRATEGIES",
    "Explanation",
    "Factor",
    "Fit",
    "ImpossibleEvidenceError",
    "InputError",
    "JoinInferError",
    "LimitError",
    "Measures",
    "Model",
    "NoisyMax",
    "NoisyOr",
    "Result",
    "Solver",
    "SparseFactor",
    "bayesian_network",
    "did_you_mean",
    "draw",
    "fit",
    "from_pgmpy",
    "from_pyagrum",
    "guard_formula",
    "information",
    "load",
    "load_evidence",
    "load_query",
    "measure",
    "most_probable",
    "over_time",
    "parse_bytes",
    "parse_seconds",
    "read_text",
    "sample",
    "save",
    "sensitivity",
    "solve",
    "unguard_formula",
    "write_atomically",
]

# These are imported on first use: start-up is most of the time of a small solve.
_MODULE_OF = {
    "Explanation": "tasks.best",
    "Fit": "tasks.fit.em",
    "Measures": "tasks.measures",
    "measure": "tasks.measures",
    "draw": "drawing.entry",
    "bayesian_network": "model.bayesian",
    "from_pgmpy": "model.libraries",
    "from_pyagrum": "model.libraries",
    "load_evidence": "formats.evidence",
    "load_query": "formats.evidence.query",
    "over_time": "tasks.over_time",
}

if TYPE_CHECKING:
    from joininfer.drawing.entry import draw
    from joininfer.formats.evidence import load_evidence
    from joininfer.formats.evidence.query import load_query
    from joininfer.model.bayesian import bayesian_network
    from joininfer.model.libraries import from_pgmpy, from_pyagrum
    from joininfer.tasks.best import Explanation
    from joininfer.tasks.fit.em import Fit
    from joininfer.tasks.measures import Measures, measure
    from joininfer.tasks.over_time import over_time
else:

    def __getattr__(name: str) -> object:
        import importlib

        if name not in _MODULE_OF:
            raise AttributeError(f"module 'joininfer' has no attribute {name!r}")
        return getattr(importlib.import_module(f"joininfer.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted([*__all__, *(name for name in globals() if name.startswith("__"))])


def _notebook_picture(subject: object) -> str:
    from joininfer.drawing.notebook import picture_html

    return picture_html(subject)


_set_illustrator(_notebook_picture)
_add_former_modules()
