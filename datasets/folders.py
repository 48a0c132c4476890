"""Finds the models that a folder, a pattern or a bare path stands for, and the evidence beside each."""

import glob
from pathlib import Path

from datasets.files import listed
from joininfer import InputError

MODEL_SUFFIXES = (
    ".uai", ".lg", ".erg", ".bif", ".xml", ".xmlbif", ".bifxml", ".net", ".hugin", ".xdsl", ".fg", ".dne", ".dnet",
    ".dsc", ".wcsp", ".dzn",
)  # fmt: skip
EVIDENCE_SUFFIXES = (".evid", ".evidence", ".inst")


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
    used = {*models, *map(evidence_beside, models), *(parent for model in models for parent in model.parents)}
    if skipped := [match.name for match in found if match not in used]:
        notices.append(f"Not taken from {place}, being no model file by name: {listed(skipped)}.")
    return models


def stem(model: Path) -> str:
    return _unzipped(model).stem


def evidence_beside(model: Path) -> Path | None:
    """net.uai.evid, else net.evid, and likewise for the other endings."""
    bases = dict.fromkeys([model.name, _unzipped(model).name, stem(model)])
    names = (base + suffix + zipped for base in bases for suffix in EVIDENCE_SUFFIXES for zipped in ("", ".gz"))
    return next((file for name in names if (file := model.with_name(name)).is_file()), None)


def _unzipped(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _suffix(path: Path) -> str:
    return _unzipped(path).suffix.lower()
