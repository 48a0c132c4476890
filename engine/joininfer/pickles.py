"""Keeps the pickles of release 7e31083 loading. They name classes and functions by the modules that had them then.

`pickle` finds a name by importing its module, so a finder gives it a stand-in for each such module. A program's own
imports get none.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

# For each module of that release, where each name that a pickle can hold is now.
_MOVED = {
    "assignments": {"Ranking": "pickles.StoredRanking"},
    "causes": {"Causes": "model.causes.Causes"},
    "engine": {"Posterior": "junction.engine.Posterior"},
    "explanation": {"Explanation": "pickles.StoredExplanation", "LogZ": "tasks.best.LazyLogZ"},
    "factors": {name: f"model.factors.{name}" for name in ("Factor", "SparseFactor", "trusted_factor")},
    "graph": {"FactorGraph": "model.graph.FactorGraph"},
    "interop": {"from_pgmpy": "from_pgmpy", "from_pyagrum": "from_pyagrum"},
    "measures": {"Measures": "Measures", "measure": "measure"},
    "noisy": {name: f"model.noisy.{name}" for name in ("NoisyMax", "NoisyOr", "noisy_factor")},
    "queries": {name: f"api.{name}" for name in ("most_probable", "sample", "solve")},
    "query": {"Query": "model.query.Query"},
    "result": {"Result": "pickles.StoredResult", "SolvedBag": "tasks.marginals.SolvedBag"},
}


class FormerModules:
    """A finder and loader for `sys.meta_path`. As the last there, it is asked only for modules that do not exist."""

    @classmethod
    def find_spec(cls, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        is_former = package == "joininfer" and module in _MOVED
        return ModuleSpec(name, cast("Any", cls)) if is_former and not _is_ordinary_import() else None

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        """An empty module will do."""

    @staticmethod
    def exec_module(former: ModuleType) -> None:
        for name, place in _MOVED[former.__name__.removeprefix("joininfer.")].items():
            module, _, attribute = f"joininfer.{place}".rpartition(".")
            setattr(former, name, getattr(importlib.import_module(module), attribute))


def _is_ordinary_import() -> bool:
    """Whether an import statement or `importlib` asks. The unpickler is in C, and has no frame to be known by."""
    from opcode import opname

    caller = sys._getframe(2)
    while caller.f_back and caller.f_code.co_filename.startswith("<frozen importlib._bootstrap"):
        caller = caller.f_back
    is_statement = opname[caller.f_code.co_code[caller.f_lasti]] == "IMPORT_NAME"
    return is_statement or caller.f_globals.get("__package__") == "importlib"


def add_former_modules() -> None:
    sys.meta_path.append(FormerModules)


class StoredResult:
    """Turns into a Result as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        from joininfer.solver import backend_of
        from joininfer.tasks.marginals import Result

        _become(self, Result(backend_of(state["_solver"]), state["_query"], state["_posterior"]))


class StoredRanking:
    """Gives a Ranking in its place. That release kept the assignments as the columns of a matrix."""

    def __new__(cls, *fields: Any) -> Any:
        from joininfer.junction.assignments import ranking_of_columns

        return ranking_of_columns(*fields)


class StoredExplanation:
    """Turns into an Explanation as it is loaded."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        from joininfer.tasks.best import Explanation

        parts = (state[name] for name in ("_model", "_query", "_ranking", "_log_z", "_rank"))
        _become(self, Explanation(*parts))


def _become(stored: object, current: object) -> None:
    stored.__class__ = type(current)
    vars(stored).update(vars(current))
