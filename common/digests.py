"""Hashes and file names, by which stored work is recognised."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path

import joininfer


@cache
def joininfer_fingerprint() -> str:
    """Snakemake sees neither imported modules nor the extension, so their content is hashed here."""
    files = [
        file
        for folder in map(Path, joininfer.__path__)
        for file in folder.rglob("*")
        if file.suffix in (".py", ".so") and not file.is_relative_to(folder / "workflow")
    ]
    return digest(sorted(set(map(sha256, files))))


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*values: object) -> str:
    """A short name for JSON-like values."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:12]


def slug(name: str) -> str:
    """A file name for any text. Callers add a digest, which keeps similar names apart."""
    return re.sub(r"[^A-Za-z0-9_-]", "_", name).lstrip("-")[:60] or "_"
