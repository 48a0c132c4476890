"""The manifest of a config's run: its networks and timed runs as plain data, and where their results are."""

import dataclasses
from pathlib import Path
from typing import Any

from baselines.plan import PlannedRun
from common.digests import digest, joininfer_fingerprint, sha256
from common.files import read_json
from datasets.plan import PlannedNetwork
from datasets.selection import in_catalogue, select
from joininfer import InputError

Manifest = dict[str, Any]
Entry = dict[str, Any]

BENCHMARK_NAMES = (
    "threads",
    "start_up",
    "further",
    "chain",
    "cases",
    "reading",
    "samples",
    "information",
    "fit",
    "bandwidth",
)
# A benchmark or an ablation is many solves in one process.
MIN_TIMEOUT_S = 120


def manifest(config: dict[str, Any], networks: list[PlannedNetwork], runs: dict[str, list[PlannedRun]]) -> Manifest:
    listed = {entry.network.name for entry in networks}
    select([name for name in config["ablations"] if name not in listed])  # Refuses a misspelt name.
    ablated = {*config["ablations"]} | {n.name for name in config["ablations"] for n in in_catalogue(name)}
    entries = {
        entry.network.name: {
            "name": entry.network.name,
            "sets": entry.network.sets,
            "erratum": entry.network.erratum,
            "family": entry.network.family,
            "variant": entry.network.variant,
            "variant_of": entry.network.variant_of,
            "leader_board": entry.network.leader_board and dataclasses.asdict(entry.network.leader_board),
            "density": entry.network.density,
            "domain": entry.network.generator and entry.network.generator[2],
            "missing": entry.missing,
            "notes": entry.notes,
            "recipe": entry.recipe,
            "is_ablated": entry.network.name in ablated,
            "runs": [dataclasses.asdict(run) for run in runs[entry.network.name]],
        }
        for entry in networks
    }
    results = Path(config["results"])
    limits = {"timeout": max(config["timeout"], MIN_TIMEOUT_S), "memory": config["memory"]}
    inputs = digest(joininfer_fingerprint(), limits, [entry.notes for entry in networks])
    program = [sha256(file) for file in sorted((Path(__file__).parent / "ablations").iterdir()) if file.is_file()]
    return {
        "config": config | {"compare": _compared_folder(config)},
        "results": str(results),
        "limits": limits,
        "networks": entries,
        "ablations": digest(program),
        "benchmarks": {
            name: str(results / "runs" / "benchmarks" / f"{name}.{inputs}.json")
            for name in BENCHMARK_NAMES
            if config["benchmarks"]
        },
    }


def _compared_folder(config: dict[str, Any]) -> str | None:
    """Absolute, so that the analysis finds it from anywhere."""
    if config["compare"] is None:
        return None
    folder = Path(config["compare"]).expanduser().resolve()
    if folder == Path(config["results"]).resolve():
        raise InputError("config: 'compare' names this run's own 'results'; copy that folder first, and name the copy")
    if not (folder / "runs.csv").is_file():
        raise InputError(f"config: 'compare' must name a results folder, and {config['compare']!r} has no runs.csv")
    return str(folder)


def absence(entry: Entry, notes: dict[str, Any]) -> str:
    """Why a network was not run. Empty if it was."""
    if "error" not in notes:
        return str(entry["missing"])
    return str(notes["error"]) if notes.get("is_over_limit") else f"unreadable: {notes['error']}"


def notes_of(plan: Manifest, entry: Entry) -> dict[str, Any] | None:
    """None until the network is prepared. If it cannot be, they hold only the `error`."""
    notes: dict[str, Any] | None = read_json(entry["notes"]) if entry["notes"] else None
    return notes if notes and ("error" in notes or model_of(plan, notes).is_file()) else None


def model_of(plan: Manifest, notes: dict[str, Any]) -> Path:
    return Path(plan["results"], "prepared", f"{notes['stem']}.model")


def records_of(plan: Manifest, notes: dict[str, Any]) -> Path:
    return Path(plan["results"], "runs", notes["stem"])


def ablations_of(plan: Manifest, notes: dict[str, Any]) -> Path:
    """With the records, so that deleting `runs/` times these afresh too."""
    return records_of(plan, notes) / "ablations" / f"{plan['ablations']}.json"
