"""Decides which networks can be had, and how each is prepared."""

import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common.digests import digest, joininfer_fingerprint, sha256, slug
from common.messages import listed
from datasets.catalogue import Network
from datasets.download import Downloader
from datasets.transfer import UnavailableError
from joininfer import InputError

_PREPARING_CODE = ("prepare", "prepared", "store", "celar", "thinning", "consistency", "generators")


@dataclass(frozen=True)
class PlannedNetwork:
    """`notes_path` is the file that preparing it writes, whose name changes with anything that could change the model.

    With neither that nor `missing`, its files are still to be obtained.
    """

    network: Network
    notes_path: str = ""
    recipe: dict[str, Any] | None = None
    missing: str = ""


def plan_networks(config: dict[str, Any], networks: list[Network], may_download: bool) -> list[PlannedNetwork]:
    mirror = os.environ.get("JOININFER_MIRROR") or config["mirror"]
    if mirror and not Path(mirror).expanduser().is_dir():
        raise InputError(f"config: the mirror {mirror!r} is not a folder")
    downloader = Downloader(Path(config["downloads"]), Path(mirror).expanduser() if mirror else None, config["offline"])
    code = [joininfer_fingerprint(), *(sha256(Path(__file__).parent / f"{name}.py") for name in _PREPARING_CODE)]
    planned = []
    for network in networks:
        try:
            get = downloader.obtain if may_download else downloader.find
            files = {role: path for role, source in network.sources.items() if (path := get(source))}
        except UnavailableError as error:
            planned.append(PlannedNetwork(network, missing=str(error)))
            continue
        if len(files) < len(network.sources):
            planned.append(PlannedNetwork(network))
            continue
        recipe = _recipe(config, network, files)
        key = digest(recipe, code, [network.sources[role].sha256 or _content(path) for role, path in files.items()])
        notes_path = Path(config["results"], "prepared", f"{slug(network.name)}.{key}.json")
        planned.append(PlannedNetwork(network, str(notes_path), recipe))
    return planned


def wants_singleton_consistency(config: dict[str, Any], network: Network) -> bool:
    chosen = network.singleton_consistency
    return bool(config["singleton_consistency"] if chosen is None else chosen)


def _recipe(config: dict[str, Any], network: Network, files: dict[str, Path]) -> dict[str, Any]:
    """All that `prepare` needs. A network's own setting comes before the top-level one."""
    is_user_network = network.sets[0] == "own"
    is_random = network.generator is not None or network.density is not None
    seed = config["seed"] if network.seed is None else network.seed
    normalize = (config["normalize"] and is_user_network) if network.normalize is None else network.normalize
    is_consistent = wants_singleton_consistency(config, network)
    return {
        "name": network.name,
        "generator": network.generator,
        "density": network.density,
        "seed": seed if is_random else None,
        "singleton_consistency": is_consistent,
        "consistency_timeout": config["consistency_timeout"] if is_consistent else None,
        "uai_order": network.uai_order,
        "normalize": normalize,
        "encoding": network.encoding,
        "evidence_encoding": network.evidence_encoding or network.encoding,
        "observe": {str(name): str(state) for name, state in network.observe.items()},
        "files": {role: str(path) for role, path in files.items()},
        "unchecked": [role for role, source in network.sources.items() if source.url and not source.sha256],
        "is_user_network": is_user_network,
        # The paper's measures take seconds on a wide model, and say nothing about the finals.
        "has_measures": network.sets[0] != "uai2022",
    }


def _content(path: Path) -> str | None:
    """A file that cannot be read is reported when it is prepared, like any other bad one."""
    try:
        return sha256(path)
    except OSError:
        return None


def missing_notice(planned: list[PlannedNetwork]) -> list[str]:
    by_cause = defaultdict(list)
    for entry in planned:
        if entry.missing:
            by_cause[entry.missing].append(entry.network.name)
    return [f"Not available, because {cause}: {listed(names)}." for cause, names in by_cause.items()]
