"""Turns the config's list of names, sets, paths and users' own entries into networks."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from common.digests import digest, slug
from common.messages import listed
from common.privacy import shareable
from datasets import folders
from datasets.catalogue import Network, Source, catalogue, family_by_name
from joininfer import InputError, did_you_mean

_ORIGINS = ("path", "url", "generator", "like")
_OVERRIDES = (
    "density", "seed", "singleton_consistency", "uai_order", "normalize", "encoding", "evidence_encoding", "observe",
    "timeout", "memory", "verdict_repeats", "engines", "tasks", "variables", "family",
)  # fmt: skip
OWN = ("own",)
# The files that a network can have beside its model, each under a key of that name.
_COMPANIONS = ("evidence", "query")
# A pattern takes from these sets only if it matches nothing else, so that BN_3* does not also run every variant.
_ON_REQUEST_SETS = ("denser", "consistent", "uai2022")


def select(entries: Sequence[str | dict[str, Any]], notices: list[str] | None = None) -> list[Network]:
    """The config's networks, in order. A later entry refines an earlier one. What was guessed goes to `notices`."""
    selection = _Selection([] if notices is None else notices)
    for entry in entries:
        selection.add(entry)
    return selection.finish()


def in_catalogue(name: str) -> list[Network]:
    """A network, a set, or a pattern such as Munin*."""
    wanted = name.casefold()
    found = [n for n in catalogue().values() if wanted in n.sets or fnmatchcase(n.name.casefold(), wanted)]
    return [network for network in found if network.sets[0] not in _ON_REQUEST_SETS] or found


class _Selection:
    def __init__(self, notices: list[str]) -> None:
        self._notices = notices
        # A network that is named after its file is kept under that file's path, until all names are known.
        self._chosen: dict[str | Path, Network] = {}

    def add(self, entry: str | dict[str, Any]) -> None:
        options: dict[str, Any] = {"name": entry} if isinstance(entry, str) else entry
        origins = [key for key in _ORIGINS if key in options]
        if len(origins) > 1:
            name = options.get("name") or options["path"]
            raise InputError(f"config: network {name!r} takes only one of 'path', 'url', 'generator' and 'like'")
        if "name" not in options:
            found = self._files(options["path"], options)
        elif origins:
            if options["name"] in self._chosen:
                raise InputError(f"config: two networks are named {options['name']!r}")
            found = {options["name"]: self._own(options)}
        elif stray := sorted(options.keys() & {*_COMPANIONS, "sha256"}):
            raise InputError(f"config: {stray[0]!r} of {options['name']!r} needs a 'path' or 'url' beside it")
        else:
            found = self._named(options["name"], refines=len(options) > 1) or self._files(options["name"], {})
        overrides = {key: options[key] for key in _OVERRIDES if key in options}
        if options.keys() & {"observe", "density", "variables"}:
            # It is no longer the competition's problem.
            overrides["leader_board"] = None
        for key, network in found.items():
            sources: dict[str, Any] = {"sources": network.sources} if options.keys() & _COMPANIONS else {}
            self._chosen[key] = replace(self._chosen.get(key, network), **overrides, **sources)

    def finish(self) -> list[Network]:
        """Where the stems of files clash, their whole names or else their paths tell them apart."""
        chosen = self._chosen
        for longer in (os.path.basename, partial(_shareable_path, files=list(chosen))):
            counts = Counter(network.name for network in chosen.values())
            for key, network in chosen.items():
                if isinstance(key, Path) and counts[network.name] > 1:
                    chosen[key] = replace(network, name=longer(network.sources["model"].file))
        if clashes := [name for name, count in Counter(n.name for n in chosen.values()).items() if count > 1]:
            raise InputError(f"config: two networks are named {clashes[0]!r}")
        return _with_families(list(chosen.values()))

    def _named(self, name: str, refines: bool) -> dict[str | Path, Network]:
        own = {key: n for key, n in self._chosen.items() if n.name == name and n.name != key}
        if refines and own:
            return own
        if name in self._chosen and self._chosen[name].sets == OWN:
            return {name: self._chosen[name]}
        if known := in_catalogue(name):
            if Path(name).is_dir():
                self._notices.append(f"{name!r} is taken from the catalogue; for your folder, write {name}/.")
            if taken := [n.name for n in known if self._chosen.get(n.name, n).sets != n.sets]:
                raise InputError(f"config: two networks are named {taken[0]!r}")
            return {network.name: network for network in known}
        return {name: self._chosen[name]} if name in self._chosen else own

    def _files(self, place: str, options: Mapping[str, Any]) -> dict[str | Path, Network]:
        if not (models := folders.models_at(place, self._notices)):
            raise _unknown(place, [network.name for network in self._chosen.values()])
        if len(models) > 1 and "sha256" in options:
            raise InputError(f"config: 'sha256' checks one file, and {place!r} has {len(models)}")
        networks: dict[str | Path, Network] = {}
        picked: dict[str, list[str]] = {role: [] for role in _COMPANIONS}
        for model in models:
            sources = {"model": _source(str(model), options.get("sha256"))}
            sources |= {role: _source(options[role], None) for role in _COMPANIONS if role in options}
            for role, file in folders.companions(model).items():
                if role not in sources:
                    sources[role] = Source(str(file))
                    picked[role].append(f"{file.name} for {model.name}")
            networks[model.absolute()] = Network(folders.stem(model), OWN, sources)
        if picked["evidence"]:
            self._notices.append(f"Evidence is read from {listed(picked['evidence'])}.")
        if picked["query"]:
            self._notices.append(f"The variables for mmap are read from {listed(picked['query'])}.")
        return networks

    def _own(self, options: Mapping[str, Any]) -> Network:
        name = options["name"]
        if "like" in options:
            if not (found := list(self._named(options["like"], refines=True).values())):
                raise _unknown(options["like"], [network.name for network in self._chosen.values()], "listed above it")
            if len(found) > 1:
                raise InputError(f"config: 'like' of {name!r} must name one network, not a set")
            network = replace(found[0], name=name, sets=OWN, leader_board=None)
        elif "generator" in options:
            shape = options["generator"]
            network = Network(name, ("synthetic",), {}, (shape["kind"], shape.get("size", 3), shape["domain"]))
        else:
            place = options.get("path") or options["url"]
            if "path" in options and Path(place).expanduser().is_dir():
                raise InputError(f"config: {place!r} is a folder, whose networks are named by file; leave out 'name'")
            network = Network(name, OWN, {"model": _source(place, options.get("sha256"))})
        sources = dict(network.sources)
        if "evidence" in options:
            # The published answer is for other evidence.
            sources.pop("answer", None)
        sources |= {role: _source(options[role], None) for role in _COMPANIONS if role in options}
        return replace(network, sources=sources)


def _shareable_path(file: str, files: list[str | Path]) -> str:
    """An absolute one starts where it parts from the other files of its name."""
    path = Path(file)
    if not path.is_absolute():
        return file
    namesakes = [other.parent for other in files if isinstance(other, Path) and other.name == path.name]
    return str(path.relative_to(os.path.commonpath([path.parent, *namesakes])))


def _with_families(networks: list[Network]) -> list[Network]:
    """A user's files are grouped by folder if they lie in several, and else by what their names start with."""
    folder_of = {
        network.name: Path(network.sources["model"].file).expanduser().absolute().parent
        for network in networks
        if not network.family and "model" in network.sources and not network.sources["model"].url
    }
    is_by_folder = len(set(folder_of.values())) > 1

    def family(network: Network) -> str:
        if is_by_folder and network.name in folder_of:
            return folder_of[network.name].name
        prefix = family_by_name(network.name)
        return prefix if prefix not in ("", network.name) else network.sets[0]

    return [replace(network, family=network.family or family(network)) for network in networks]


def _unknown(name: str, own: list[str], where: str = "") -> InputError:
    if not where and (
        "/" in name or Path(name).suffix.lower() in (*folders.MODEL_SUFFIXES, *folders.COMPRESSED_SUFFIXES)
    ):
        return InputError(f"config: there is no file {name!r} (paths start at {Path.cwd()})")
    sets = list(dict.fromkeys(group for network in catalogue().values() for group in network.sets))
    # The leader board's name for a final lacks the task in which ours ends.
    finals = [repr(n.name) for n in catalogue().values() if n.leader_board and n.name.rpartition("_")[0] == name]
    hint = f"did you mean {' or '.join(finals)}?" if finals else ""
    hint = hint or did_you_mean(name, [*catalogue(), *sets, *own], f"the sets are {', '.join(sets)}")
    also = f", in the catalogue or {where}" if where else ""
    return InputError(f"config: unknown network or set {name!r}{also}; {hint}")


def _source(place: str, sha256: str | None) -> Source:
    sha256 = sha256 and sha256.lower()
    if not place.startswith(("http://", "https://")):
        return Source(place, None, sha256)
    # The file's name reaches the results, so it has nothing of a password or a token.
    stem, _, suffixes = shareable({"url": place})["url"].rpartition("/")[2].partition(".")
    name = ".".join([slug(stem), *map(slug, filter(None, suffixes.split(".")[-2:]))])
    return Source(f"own/{digest(place)}/{name}", place, sha256)
