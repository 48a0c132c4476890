"""A config's networks and requests as plain data, and where their results are."""

import dataclasses
import os
from pathlib import Path
from typing import Any, TypedDict

from baselines.benchmarks import ablations
from baselines.benchmarks.library import BENCHMARKS
from baselines.runs.notes import PreparedNotes
from baselines.runs.requests import Limits, PlannedRequest, Request, engine_names
from common.digests import digest, joininfer_fingerprint, sha256
from common.files import read_json
from datasets.plan import PlannedNetwork
from datasets.selection import in_catalogue, select
from joininfer import InputError, parse_bytes

# A benchmark or an ablation is many solves in one process.
MIN_TIMEOUT_S = 120


class Entry(TypedDict):
    """A network. Preparing it by its `recipe` writes `notes_path`. `labels` are columns of networks.csv."""

    name: str
    labels: dict[str, Any]
    erratum: str
    leader_board: dict[str, Any] | None
    missing: str
    notes_path: str
    recipe: dict[str, Any]
    is_ablated: bool
    requests: list[PlannedRequest]


class Manifest(TypedDict):
    """`limits` are for ablations and benchmarks. `ablations` is a digest of their program; `benchmarks` has files."""

    config: dict[str, Any]
    results: str
    limits: Limits
    networks: dict[str, Entry]
    ablations: str
    benchmarks: dict[str, str]


def manifest_for(
    config: dict[str, Any], networks: list[PlannedNetwork], requests: dict[str, list[PlannedRequest]]
) -> Manifest:
    listed = {entry.network.name for entry in networks}
    select([name for name in config["ablations"] if name not in listed])  # Refuses a misspelt name.
    ablated = {*config["ablations"]} | {n.name for name in config["ablations"] for n in in_catalogue(name)}
    results = Path(config["results"])
    limits = Limits(timeout=max(config["timeout"], MIN_TIMEOUT_S), memory=parse_bytes(config["memory"]))
    inputs = digest(joininfer_fingerprint(), limits, [entry.notes_path for entry in networks])
    benchmarks = list(BENCHMARKS) if config["benchmarks"] is True else config["benchmarks"] or []
    if unknown := [name for name in benchmarks if name not in BENCHMARKS]:
        raise InputError(f"config: unknown benchmark {unknown[0]!r}; valid: {', '.join(BENCHMARKS)}")
    return {
        "config": config | {"compare": _compared_folder(config), "scatter": _scatter_pairs(config)},
        "results": str(results),
        "limits": limits,
        "networks": {each.network.name: _entry(each, requests[each.network.name], ablated) for each in networks},
        "ablations": digest([sha256(file) for file in sorted(ablations.HERE.iterdir()) if file.is_file()]),
        "benchmarks": {name: str(results / "runs" / "benchmarks" / f"{name}.{inputs}.json") for name in benchmarks},
    }


def _entry(planned: PlannedNetwork, requests: list[PlannedRequest], ablated: set[str]) -> Entry:
    network = planned.network
    labels = {
        "set": network.sets[0],
        "sets": " ".join(network.sets),
        "domain": network.generator and network.generator[2],
    }
    return {
        "name": network.name,
        "labels": labels | {key: getattr(network, key) for key in ("density", "family", "variant_of", "variant")},
        "erratum": network.erratum,
        "leader_board": dataclasses.asdict(network.leader_board) if network.leader_board else None,
        "missing": planned.missing,
        "notes_path": planned.notes_path,
        "recipe": planned.recipe or {},
        "is_ablated": network.name in ablated,
        "requests": requests,
    }


def _scatter_pairs(config: dict[str, Any]) -> list[list[str]]:
    sides = ([engine_names(config, [name]) for name in pair] for pair in config["scatter"])
    return [[one, other] for ones, others in sides for one in ones for other in others if one != other]


def _compared_folder(config: dict[str, Any]) -> str | None:
    """From the results folder, so that the analysis finds it from anywhere."""
    if config["compare"] is None:
        return None
    folder = Path(config["compare"]).expanduser().resolve()
    if folder == Path(config["results"]).resolve():
        raise InputError("config: 'compare' names this run's own 'results'; copy that folder first, and name the copy")
    if not (folder / "runs.csv").is_file():
        raise InputError(f"config: 'compare' must name a results folder, and {config['compare']!r} has no runs.csv")
    return os.path.relpath(folder, Path(config["results"]).resolve())


def absence(entry: Entry, notes: PreparedNotes) -> str:
    """Why a network was not run. Empty if it was."""
    if "error" not in notes:
        return entry["missing"]
    return str(notes["error"]) if notes.get("is_over_limit") else f"unreadable: {notes['error']}"


def notes_of(manifest: Manifest, entry: Entry) -> PreparedNotes | None:
    """None until the network is prepared. If it cannot be, they hold only the `error`."""
    notes: PreparedNotes | None = read_json(entry["notes_path"]) if entry["notes_path"] else None
    return notes if notes and ("error" in notes or model_of(manifest, notes).is_file()) else None


def model_of(manifest: Manifest, notes: PreparedNotes) -> Path:
    return Path(manifest["results"], "prepared", f"{notes['stem']}.model")


def records_of(manifest: Manifest, notes: PreparedNotes) -> Path:
    return Path(manifest["results"], "runs", notes["stem"])


def requests_of(entry: Entry) -> list[Request]:
    """Those whose engine is installed."""
    return [planned["request"] for planned in entry["requests"] if planned["request"]]


def ablations_of(manifest: Manifest, notes: PreparedNotes) -> Path:
    """With the records, so that deleting `runs/` times these afresh too."""
    return records_of(manifest, notes) / "ablations" / f"{manifest['ablations']}.json"
