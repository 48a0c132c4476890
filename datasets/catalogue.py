"""Turns the config's list of names, sets and users' own entries into networks."""

import csv
import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from datasets.files import digest, slug
from joininfer import InputError

# These sets answer one question each, so they run only the engines that the question is about.
_STUDY_ENGINES = {"sweep": ("multiway", "pairwise"), "seeds": ("multiway", "projections", "auto")}
_ROLES = ("model", "evidence", "answer")
_OVERRIDES = ("density", "seed", "singleton_consistency", "uai_order", "observe", "timeout", "memory", "engines")


@dataclass(frozen=True)
class Source:
    """A file to obtain. `file` is its place in a mirror and in the download folder, or a local path."""

    file: str
    url: str | None = None
    sha256: str | None = None


@dataclass(frozen=True)
class Network:
    name: str
    set: str
    sources: Mapping[str, Source]
    generator: tuple[str, int, int] | None = None
    density: float | None = None
    seed: int | None = None
    singleton_consistency: bool = False
    uai_order: str | None = None
    observe: Mapping[str, str] = field(default_factory=dict)
    timeout: float | None = None
    memory: str | int | None = None
    engines: tuple[str, ...] | None = None


@cache
def catalogue() -> dict[str, Network]:
    sources = {row["file"]: Source(row["file"], row["source"], row["sha256"]) for row in _rows("sources.csv")}
    networks = {}
    for row in _rows("catalogue.csv"):
        generator = row["generator"].split()
        networks[row["name"]] = Network(
            row["name"],
            row["set"],
            {role: sources[row[role]] for role in _ROLES if row[role]},
            generator=(generator[0], int(generator[1]), int(generator[2])) if generator else None,
            density=float(row["density"]) if row["density"] else None,
            seed=int(row["seed"]) if row["seed"] else None,
            engines=_STUDY_ENGINES.get(row["set"]),
        )
    return networks


def select(entries: list[str | dict[str, Any]]) -> list[Network]:
    """The config's networks, in order. A later entry for a catalogue network refines an earlier one."""
    chosen: dict[str, Network] = {}
    for entry in entries:
        options: dict[str, Any] = {"name": entry} if isinstance(entry, str) else entry
        overrides = {key: options[key] for key in _OVERRIDES if key in options}
        is_own = bool(options.keys() & {"path", "url", "generator", "like"})
        if not is_own and (stray := sorted(options.keys() & {"evidence", "sha256"})):
            raise InputError(f"config: {stray[0]!r} of {options['name']!r} needs a 'path' or 'url' beside it")
        for network in [_own(options)] if is_own else _named(options["name"]):
            earlier = chosen.get(network.name)
            if earlier and (is_own or earlier.set != network.set):
                raise InputError(f"config: two networks are named {network.name!r}")
            chosen[network.name] = replace(earlier or network, **overrides)
    return list(chosen.values())


def _named(name: str) -> list[Network]:
    """A network, a set, or a pattern such as Munin*."""
    wanted = name.casefold()
    found = [n for n in catalogue().values() if wanted == n.set or fnmatchcase(n.name.casefold(), wanted)]
    if not found:
        sets = list(dict.fromkeys(n.set for n in catalogue().values()))
        close = difflib.get_close_matches(name, [*catalogue(), *sets])
        hint = f"did you mean {' or '.join(map(repr, close))}?" if close else f"the sets are {', '.join(sets)}"
        raise InputError(f"config: unknown network or set {name!r}; {hint}")
    return found


def _own(options: Mapping[str, Any]) -> Network:
    name = options["name"]
    if len(options.keys() & {"path", "url", "generator", "like"}) > 1:
        raise InputError(f"config: network {name!r} takes only one of 'path', 'url', 'generator' and 'like'")
    if name in catalogue():
        raise InputError(f"config: {name!r} is a network of the catalogue; give yours another name")
    if "like" in options:
        original, *others = _named(options["like"])
        if others:
            raise InputError(f"config: 'like' of {name!r} must name one network, not a set")
        network = replace(original, name=name, set="own", engines=None)
    elif "generator" in options:
        shape = options["generator"]
        network = Network(name, "synthetic", {}, (shape["kind"], shape.get("size", 3), shape["domain"]))
    else:
        model = _source(options.get("path") or options["url"], options.get("sha256"))
        network = Network(name, "own", {"model": model})
    if "evidence" in options:
        sources = {role: source for role, source in network.sources.items() if role == "model"}
        network = replace(network, sources={**sources, "evidence": _source(options["evidence"], None)})
    return network


def _source(place: str, sha256: str | None) -> Source:
    sha256 = sha256 and sha256.lower()
    if not place.startswith(("http://", "https://")):
        return Source(place, None, sha256)
    stem, _, suffixes = place.split("?")[0].rsplit("/", 1)[-1].partition(".")
    name = ".".join([slug(stem), *map(slug, filter(None, suffixes.split(".")[-2:]))])
    return Source(f"own/{digest(place)}/{name}", place, sha256)


def _rows(name: str) -> list[dict[str, str]]:
    with (Path(__file__).parent / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
