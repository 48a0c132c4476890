"""Makes the one prepared network that every engine gets, and notes on it."""

import contextlib
import io
import math
import signal
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import joininfer
from common.tasks import MAR
from common.uai_results import last_solution
from datasets import celar
from datasets.folders import uncompressed
from datasets.remedies import in_config_words
from datasets.thinning import log10_assignments, thin
from joininfer import Factor, ImpossibleEvidenceError, InputError, Model


def prepare(recipe: dict[str, Any]) -> tuple[Model, dict[str, Any]]:
    """Removes the evidence, then thins, then applies singleton consistency. `datasets/plan.py` writes the recipe."""
    files = recipe["files"]
    try:
        original = _original(recipe)
        evidence = _evidence_in_file(recipe, original)
    except InputError:
        # No checksum vouched for these downloads, so the next run asks for them again.
        for role in recipe["unchecked"]:
            Path(files[role]).unlink(missing_ok=True)
        raise
    for name, state in recipe["observe"].items():
        if evidence.setdefault(name, state) != state:
            raise InputError(f"{name!r} is observed as both {evidence[name]!r} and {state!r}")
    notes: dict[str, Any] = {}
    try:
        query = files.get("query")
        notes["query"] = query and joininfer.load_query(query, original, encoding=recipe["evidence_encoding"])
    except InputError as error:
        # Only a marginal MAP needs the file, so the other tasks still run.
        notes["query_error"] = in_config_words(str(error))
    model = original.observe(evidence)
    if recipe["density"] is not None:
        model = thin(model, recipe["density"], recipe["seed"])
        notes["log10_assignments"] = log10_assignments(model)
    forced: dict[str, str] = {}
    if recipe["singleton_consistency"]:
        from datasets.consistency import make_consistent

        with _killed_after(recipe.get("consistency_timeout")):
            model, forced = make_consistent(model)
    # Most peers cannot read a factor without variables, so these are set aside.
    constants = [f.table.item() for f in model.factors if isinstance(f, Factor) and not f.scope]
    if 0 in constants:
        raise ImpossibleEvidenceError("the evidence has probability zero")
    notes |= {
        "variables": dict(model.variables),
        "original_variables": dict(original.variables),
        "certain": evidence | forced,
        "observed": len(evidence),
        "log10_constant": math.fsum(map(math.log10, constants)),
    }
    if "answer" in files and recipe["density"] is None and not recipe["observe"]:
        sizes = [len(states) for states in original.variables.values()]
        published = dict(
            zip(
                original.variables,
                last_solution(io.StringIO(joininfer.read_text(files["answer"])), MAR, sizes).marginals,
            )
        )
        notes["published"] = [
            published[name][original.variables[name].index(state)]
            for name, states in model.variables.items()
            for state in states
        ]
    return Model(model.variables, [factor for factor in model.factors if factor.scope]), notes


@contextlib.contextmanager
def _killed_after(seconds: float | None) -> Iterator[None]:
    """The SAT solver cannot be interrupted, so SIGALRM ends the process. `datasets/store.py` reports that."""
    signal.setitimer(signal.ITIMER_REAL, seconds or 0)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _evidence_in_file(recipe: dict[str, Any], model: Model) -> dict[str, str]:
    if "evidence" not in recipe["files"]:
        return {}
    return joininfer.load_evidence(recipe["files"]["evidence"], model, encoding=recipe["evidence_encoding"])


def _original(recipe: dict[str, Any]) -> Model:
    if recipe["generator"]:
        from datasets.generators import generate

        kind, size, domain = recipe["generator"]
        return generate(kind, size, domain, recipe["seed"])
    path = Path(recipe["files"]["model"])
    if uncompressed(path).suffix in (".wcsp", ".dzn"):
        return celar.load(path, recipe["encoding"])
    with warnings.catch_warnings():
        if Path(recipe["files"].get("evidence", "")) == path:
            warnings.filterwarnings("ignore", ".*give this same file as the evidence")
        # The key is set for whole folders, which may hold Markov networks too.
        warnings.filterwarnings("ignore", ".*it has no rows to normalize")
        return joininfer.load(path, **{key: recipe[key] for key in ("uai_order", "normalize", "encoding")})
