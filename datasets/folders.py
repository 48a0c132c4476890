"""Finds the models that a folder, a pattern or a bare path stands for, and the files that belong to each."""

import glob
from itertools import product
from pathlib import Path

import joininfer
from common.messages import listed
from joininfer import InputError

# Those that `load` reads, and the CELAR instances that this workflow converts.
MODEL_SUFFIXES = (*joininfer.MODEL_SUFFIXES, ".wcsp", ".dzn")
EVIDENCE_SUFFIXES = (".evid", ".evidence", ".inst")
QUERY_SUFFIXES = (".query",)
COMPRESSED_SUFFIXES = (".gz", ".zip", ".xz", ".bz2")


def models_at(place: str, notices: list[str]) -> list[Path]:
    """Empty if there is nothing of that name."""
    path = Path(place).expanduser()
    if path.is_file():
        return [path]
    matches = path.iterdir() if path.is_dir() else map(Path, glob.glob(str(path), recursive=True))
    found = sorted(match for match in matches if not match.name.startswith("."))
    # A pattern that ends in its own extension says that such files are models.
    suffixes = MODEL_SUFFIXES if path.is_dir() or "*" in _suffix(path) else (*MODEL_SUFFIXES, _suffix(path) or ".")
    models = [match for match in found if _suffix(match) in suffixes and not match.is_dir()]
    if not models and (found or path.is_dir()):
        raise InputError(f"config: {place!r} has no model file; those end in {', '.join(MODEL_SUFFIXES)}")
    used = set(models)
    for model in models:
        used.update(companions(model).values(), model.parents)
    if skipped := [match.name for match in found if match not in used]:
        notices.append(f"Not taken from {place}, being no model file by name: {listed(skipped)}.")
    return models


def stem(model: Path) -> str:
    return uncompressed(model).stem


def companions(model: Path) -> dict[str, Path]:
    """The evidence and the query that lie beside a model, by role."""
    found = {"evidence": _beside(model, EVIDENCE_SUFFIXES), "query": _beside(model, QUERY_SUFFIXES)}
    return {role: file for role, file in found.items() if file}


def uncompressed(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_SUFFIXES else path


def _beside(model: Path, suffixes: tuple[str, ...]) -> Path | None:
    """net.uai.evid, else net.evid, and likewise for the other suffixes."""
    bases = dict.fromkeys([model.name, uncompressed(model).name, stem(model)])
    for base, suffix, compression in product(bases, suffixes, ("", *COMPRESSED_SUFFIXES)):
        if (file := model.with_name(base + suffix + compression)).is_file():
            return file
    return None


def _suffix(path: Path) -> str:
    return uncompressed(path).suffix.lower()
