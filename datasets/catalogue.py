"""The networks that the project knows by name, and their pinned files."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

# These sets answer one question each, so they run only the engines that the question is about.
_STUDY_ENGINES = {"sweep": ("multiway", "pairwise"), "seeds": ("multiway", "projections", "auto")}
_ROLES = ("model", "evidence", "answer")


@dataclass(frozen=True)
class Source:
    """A file to obtain. `file` is its place in a mirror and in the download folder, or a local path."""

    file: str
    url: str | None = None
    sha256: str | None = None


@dataclass(frozen=True)
class Network:
    """`erratum` is the evidence that its published answer is wrong."""

    name: str
    sets: tuple[str, ...]
    sources: Mapping[str, Source]
    generator: tuple[str, int, int] | None = None
    density: float | None = None
    seed: int | None = None
    singleton_consistency: bool = False
    uai_order: str | None = None
    normalize: bool | None = None
    encoding: str | None = None
    observe: Mapping[str, str] = field(default_factory=dict)
    timeout: float | None = None
    memory: str | int | None = None
    verdict_repeats: int = 1
    engines: tuple[str, ...] | None = None
    tasks: tuple[str, ...] | None = None
    variables: tuple[str, ...] | None = None
    erratum: str = ""

    @property
    def study_engines(self) -> tuple[str, ...] | None:
        return _STUDY_ENGINES.get(self.sets[0])


@cache
def sources() -> dict[str, Source]:
    return {row["file"]: Source(row["file"], row["source"], row["sha256"]) for row in _rows("sources.csv")}


@cache
def catalogue() -> dict[str, Network]:
    errata = {row["network"]: row["evidence"] for row in _rows("errata.csv")}
    networks = {}
    for row in _rows("catalogue.csv"):
        generator = row["generator"].split()
        networks[row["name"]] = Network(
            row["name"],
            tuple(row["set"].split()),
            {role: sources()[row[role]] for role in _ROLES if row[role]},
            generator=(generator[0], int(generator[1]), int(generator[2])) if generator else None,
            density=float(row["density"]) if row["density"] else None,
            seed=int(row["seed"]) if row["seed"] else None,
            erratum=errata.get(row["name"], ""),
        )
    return networks


def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
