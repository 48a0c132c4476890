"""Lists every file that a config's run consists of, for `gather` and for Snakemake."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

from baselines.adapters.libraries import joininfer_fingerprint
from baselines.benchmarks import BENCHMARKS
from baselines.plan import PlannedRun
from datasets.catalogue import select
from datasets.files import digest, write_atomically
from datasets.plan import PlannedNetwork

# A benchmark or an ablation is many solves in one process.
MIN_TIMEOUT_S = 120


def manifest(config: dict[str, Any], networks: list[PlannedNetwork], runs: list[PlannedRun]) -> dict[str, Any]:
    results, engine = config["results"].rstrip("/"), joininfer_fingerprint()
    runs_of = defaultdict(list)
    for run in runs:
        record = f"{results}/runs/{run.network_key}/{run.key}.json" if run.request else None
        runs_of[run.network].append({"engine": run.engine, "record": record, "missing": run.missing})
    own = {entry.network.name for entry in networks}
    ablated = own & {*config["ablations"]} | {n.name for n in select([a for a in config["ablations"] if a not in own])}
    limits = digest(engine, limits_of(config))
    entries = []
    for entry in networks:
        network, key = entry.network, entry.key
        entries.append(
            {
                "name": network.name,
                "set": network.set,
                "density": network.density,
                "seed": entry.recipe and entry.recipe["seed"],
                "domain": network.generator and network.generator[2],
                "missing": entry.missing,
                "model": key and f"{results}/prepared/{key}.model",
                "notes": key and f"{results}/prepared/{key}.json",
                "measures": key and f"{results}/measures/{key}.{engine}.json",
                "ablations": network.name in ablated and key and f"{results}/ablations/{key}.{limits}.json",
                "runs": runs_of[network.name],
            }
        )
    inputs = digest(limits, [entry.key for entry in networks])
    benchmarks = [f"{results}/benchmarks/{name}.{inputs}.json" for name in BENCHMARKS if config["benchmarks"]]
    return {"config": config, "networks": entries, "benchmarks": benchmarks}


def limits_of(config: dict[str, Any]) -> dict[str, Any]:
    return {"timeout": max(config["timeout"], MIN_TIMEOUT_S), "memory": config["memory"]}


def files_of(plan: dict[str, Any]) -> list[str]:
    networks = plan["networks"]
    files = [network[part] for network in networks for part in ("notes", "measures", "ablations")]
    files += [run["record"] for network in networks for run in network["runs"]]
    return [file for file in files + plan["benchmarks"] if file]


def store(plan: dict[str, Any], path: Path) -> None:
    """Only on a change, since the file's date tells Snakemake to gather again."""
    text = json.dumps(plan)
    if not path.exists() or path.read_text() != text:
        write_atomically(path, text)
