"""Decides, before any job runs, which networks can be had and how each is prepared."""

import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from datasets.catalogue import Network, select
from datasets.download import Downloader, UnavailableError
from datasets.files import digest, sha256, slug
from joininfer import InputError

_PREPARING_CODE = ("prepare.py", "celar.py", "thinning.py", "consistency.py", "generators.py")


@dataclass(frozen=True)
class PlannedNetwork:
    """`key` names the network's files, and changes with anything that could change their content."""

    network: Network
    key: str = ""
    recipe: dict[str, Any] | None = None
    missing: str = ""


def plan_networks(config: dict[str, Any], may_download: bool) -> list[PlannedNetwork]:
    mirror = os.environ.get("JOININFER_MIRROR") or config["mirror"]
    if mirror and not Path(mirror).expanduser().is_dir():
        raise InputError(f"config: the mirror {mirror!r} is not a folder")
    offline = config["offline"] or not may_download
    downloader = Downloader(Path(config["downloads"]), Path(mirror).expanduser() if mirror else None, offline)
    code = [sha256(Path(__file__).parent / name) for name in _PREPARING_CODE]
    planned = []
    for network in select(config["networks"]):
        try:
            files = {role: downloader.obtain(source) for role, source in network.sources.items()}
        except UnavailableError as error:
            planned.append(PlannedNetwork(network, missing=str(error)))
            continue
        is_random = network.generator is not None or network.density is not None
        recipe = {
            "name": network.name,
            "generator": network.generator,
            "density": network.density,
            "seed": (config["seed"] if network.seed is None else network.seed) if is_random else None,
            "singleton_consistency": network.singleton_consistency,
            "uai_order": network.uai_order,
            "observe": {str(name): str(state) for name, state in network.observe.items()},
        }
        key = f"{slug(network.name)}.{digest(recipe, code, {r: sha256(path) for r, path in files.items()})}"
        recipe["files"] = {role: str(path) for role, path in files.items()}
        planned.append(PlannedNetwork(network, key, recipe))
    return planned


def missing_notice(planned: list[PlannedNetwork]) -> list[str]:
    by_cause = defaultdict(list)
    for entry in planned:
        if entry.missing:
            by_cause[entry.missing].append(entry.network.name)
    lines = [f"Not available, because {cause}: {', '.join(names)}." for cause, names in by_cause.items()]
    if lines:
        lines.append(
            "Their rows are marked. To fill them in, run again with access, or put the files that "
            "datasets/sources.csv lists in a folder and name it in JOININFER_MIRROR."
        )
    return lines
