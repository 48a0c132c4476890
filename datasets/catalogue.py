"""The networks that the project knows by name, and their pinned files."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from common.csvs import read_csv

# The engines that the verdicts on the paper compare. pyAgrum joins them where it stands in for libDAI.
VERDICT_ENGINES = ("multiway_input", "projections_input", "hyjar_input", "libdai", "ijgp", "ace")
# Each of these sets answers one question, so it runs only the engines that the question is about.
_STUDY_ENGINES = {
    "sweep": ("multiway", "pairwise"),
    "seeds": ("multiway", "projections", "auto"),
    "denser": ("auto", *VERDICT_ENGINES),
}
# The sets whose networks are those of Table 1 under another choice that the paper leaves open, with that choice.
_VARIANT_SETS = {"seeds": "seed", "denser": "density", "consistent": "singleton_consistency"}
# The competitions' files follow their own specification, whatever their layout suggests.
_UAI_ORDER = "spec"
_ROLES = ("model", "evidence", "query", "answer")


@dataclass(frozen=True)
class Source:
    """A file to obtain. `file` is its place in a mirror and in the download folder, or a local path."""

    file: str
    url: str | None = None
    sha256: str | None = None


@dataclass(frozen=True)
class LeaderBoard:
    """What UAI 2022 published on one problem, to one decimal: the best value, and its trivial solver's."""

    task: str
    log10_best: float | None
    log10_trivial: float | None


@dataclass(frozen=True)
class Network:
    """A model with its evidence, and the config's settings for it. docs/networks.md explains those.

    `sources` has its files by role: model, evidence, query (a marginal MAP's variables) and answer (published
    marginals). `erratum` is the evidence that its published answer is wrong.
    """

    name: str
    sets: tuple[str, ...]
    sources: Mapping[str, Source]
    generator: tuple[str, int, int] | None = None
    density: float | None = None
    seed: int | None = None
    singleton_consistency: bool | None = None
    uai_order: str | None = None
    normalize: bool | None = None
    encoding: str | None = None
    evidence_encoding: str | None = None
    observe: Mapping[str, str] = field(default_factory=dict)
    timeout: float | None = None
    memory: str | int | None = None
    verdict_repeats: int = 1
    engines: tuple[str, ...] | None = None
    tasks: tuple[str, ...] | None = None
    variables: tuple[str, ...] | None = None
    family: str = ""
    erratum: str = ""
    leader_board: LeaderBoard | None = None

    @property
    def study_engines(self) -> tuple[str, ...] | None:
        return _STUDY_ENGINES.get(self.sets[0])

    @property
    def variant(self) -> str | None:
        """The choice in which it differs from a network of Table 1."""
        return _VARIANT_SETS.get(self.sets[0])

    @property
    def variant_of(self) -> str | None:
        """A variant is named after that network, with one more suffix."""
        return self.name.rpartition("_")[0] if self.variant else None


@cache
def sources() -> dict[str, Source]:
    return {row["file"]: Source(row["file"], row["source"], row["sha256"]) for row in _rows("sources.csv")}


@cache
def catalogue() -> dict[str, Network]:
    listed = list(_listed_networks())
    consistent = [
        replace(network, name=f"{network.name}_sc", sets=("consistent",), singleton_consistency=True)
        for network in listed
        if "paper" in network.sets
    ]
    return {network.name: network for network in (*listed, *consistent, *_finals())}


def family_by_name(name: str) -> str:
    """What stands before the first number: Grids for Grids_11, or_chain for or_chain_4.fg."""
    return re.sub(r"[-_. ]*\d.*", "", name)


def _listed_networks() -> Iterator[Network]:
    errata = {row["network"]: row["evidence"] for row in _rows("errata.csv")}
    for row in _rows("catalogue.csv"):
        generator = row["generator"].split()
        yield Network(
            row["name"],
            tuple(row["set"].split()),
            _sources_of(row),
            generator=(generator[0], int(generator[1]), int(generator[2])) if generator else None,
            density=_number(row["density"]),
            seed=int(row["seed"]) if row["seed"] else None,
            uai_order=_UAI_ORDER,
            encoding=row["encoding"] or None,
            family=_family(row),
            erratum=errata.get(row["name"], ""),
        )


def _family(row: Mapping[str, str]) -> str:
    """bnlearn's networks are one family, and those of PIC 2011 are in a folder for each."""
    folder = Path(row["model"]).parent
    if folder.parts[:1] in (("bnlearn",), ("pic2011",)):
        return folder.name
    return family_by_name(row["name"])


def _finals() -> Iterator[Network]:
    """A model can be a problem of several tasks, so each name ends in its task."""
    for row in _rows("uai2022.csv"):
        task = row["task"]
        yield Network(
            f"{row['problem']}_{task}",
            ("uai2022", f"uai2022_{task}"),
            _sources_of(row),
            uai_order=_UAI_ORDER,
            tasks=(task,),
            family=family_by_name(row["problem"]),
            leader_board=LeaderBoard(task, _number(row["log10_best"]), _number(row["log10_trivial"])),
        )


def _sources_of(row: Mapping[str, str]) -> dict[str, Source]:
    return {role: sources()[row[role]] for role in _ROLES if row.get(role)}


def _number(cell: str) -> float | None:
    return float(cell) if cell else None


def _rows(name: str) -> Iterator[dict[str, str]]:
    return read_csv(Path(__file__).parent / name)
