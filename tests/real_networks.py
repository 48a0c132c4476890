"""The catalogue's files for the tests: from ../shared, from downloads/, or on request from their sources."""

import io
import os
from functools import cache
from pathlib import Path

import pytest

import joininfer
from common.uai_results import last_solution
from conftest import ROOT, SHARED
from datasets import celar
from datasets.catalogue import sources
from datasets.download import Downloader, UnavailableError
from datasets.selection import in_catalogue


@cache
def _downloader():
    mirror = os.environ.get("JOININFER_MIRROR")
    return Downloader(ROOT / "downloads", Path(mirror) if mirror else None)


def source_file(name):
    """`name` is its place in datasets/sources.csv. Skips the test if the file is not here and none was asked for."""
    if (SHARED / "networks" / name).is_file():
        return SHARED / "networks" / name
    if not os.environ.get("JOININFER_DOWNLOAD"):
        return _downloader().find(sources()[name]) or pytest.skip("its network is not downloaded; run make test-real")
    try:
        return _downloader().obtain(sources()[name])
    except UnavailableError as error:
        pytest.fail(f"{name} cannot be had: {error}", pytrace=False)


@cache
def network(name):
    """A model as published, not thinned, and its evidence."""
    (listed,) = in_catalogue(f"{name}_20" if name.startswith("CELAR") else name) or in_catalogue(f"{name}_original")
    files = {role: source_file(source.file) for role, source in listed.sources.items()}
    if name.startswith("CELAR"):
        return celar.load(files["model"]), {}
    model = joininfer.load(files["model"])
    return model, joininfer.load_evidence(files["evidence"], model) if "evidence" in files else {}


def published(path, result):
    """The marginals in this file, which must have the shape of the result's."""
    sizes = [len(marginal) for marginal in result.marginals.values()]
    return [p for marginal in last_solution(io.StringIO(path.read_text()), "mar", sizes).marginals for p in marginal]
