"""Gathers a run's records into the few files from which all analysis derives."""

import importlib.metadata
import json
import os
import platform
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import yaml

from baselines.agreement import TOLERANCE, Verdict, Witness, difference, judge
from baselines.record import FORMAT, read_record
from datasets.files import write_atomically, write_csv
from joininfer import STRATEGIES

RUN_COLUMNS = (
    "network", "engine", "repeat", "status", "solve_s", "inference_s", "process_s", "cpu_s", "memory_mb",
    "timeout_s", "memory_limit_mb", "log10_z", "agreement", "max_error", "tolerance", "published_error",
    "multiway_bags", "projections_bags", "pairwise_bags", "flags", "version", "host", "detail", "format",
)  # fmt: skip
ABLATION_COLUMNS = ("network", "experiment", "design_s", "alternative_s", "same_answer", "detail")
BENCHMARK_COLUMNS = ("benchmark", "subject", "unit", "ours", "reference", "reference_is")
PACKAGES = ("joininfer", "numpy", "ortools", "pyagrum", "snakemake")
# The published answer is one more witness, under a name that no engine can have.
PUBLISHED, PUBLISHED_ROUNDING = "", 5e-7


def run_rows(network: dict[str, Any]) -> Iterator[dict[str, Any]]:
    notes = _json(network["notes"]) if network["notes"] else {}
    records = {run["engine"]: read_record(Path(run["record"])) for run in network["runs"] if run["record"]}
    witnesses = {
        engine: Witness(_source(record), np.array(record["marginals"]), record["rounding"])
        for engine, record in records.items()
        if record["runs"][0]["status"] == "ok"
    }
    if "published" in notes:
        witnesses[PUBLISHED] = Witness(PUBLISHED, np.array(notes["published"]), PUBLISHED_ROUNDING)
    verdicts = judge(witnesses)
    for run in network["runs"]:
        common = {"network": network["name"], "engine": run["engine"], "format": FORMAT}
        if not run["record"]:
            yield common | {"repeat": 1, "status": "unavailable", "detail": run["missing"]}
            continue
        record = records[run["engine"]]
        for repeat, entry in enumerate(record["runs"], 1):
            row = common | entry | {f"{name}_bags": count for name, count in entry["bag_strategies"].items()}
            row |= {"repeat": repeat, "timeout_s": record["timeout"], "memory_limit_mb": record["memory"] / 2**20}
            row |= {"flags": " ".join(record["flags"]), "version": record["version"]}
            if entry["status"] == "ok":
                verdict = verdicts[run["engine"]]
                if entry["drift"] > max(TOLERANCE, 2.02 * record["rounding"]):
                    verdict = Verdict("disagrees", entry["drift"], TOLERANCE)
                row |= {"agreement": verdict.agreement, "max_error": verdict.error, "tolerance": verdict.tolerance}
                if PUBLISHED in witnesses:
                    row["published_error"] = difference(witnesses[run["engine"]], witnesses[PUBLISHED])
                if record["log10_z"] is not None:
                    row["log10_z"] = record["log10_z"] + notes["log10_constant"]
            yield row


def _source(record: dict[str, Any]) -> str:
    program: str = record["definition"].get("like", record["engine"])
    return "joininfer" if program in STRATEGIES else {"ijgp": "merlin"}.get(program, program)


def network_row(network: dict[str, Any]) -> dict[str, Any]:
    row = {key: network[key] for key in ("set", "density", "seed", "domain", "missing")}
    measures = _json(network["measures"]) if network["measures"] else {}
    return {"network": network["name"], **row, **measures}


def machine() -> dict[str, str]:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return {
        "date": time.strftime("%Y-%m-%d"),
        "processor": named[1] if named else platform.machine(),
        "cores": str(os.cpu_count()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GB",
        "system": f"{platform.system()} {platform.release().split('-')[0]}",
        "python": platform.python_version(),
        **{package: importlib.metadata.version(package) for package in PACKAGES},
    }


def _json(path: str) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def main(plan_path: str, results: str) -> None:
    plan, folder = _json(plan_path), Path(results)
    networks = [network_row(network) for network in plan["networks"]]
    write_csv(folder / "networks.csv", list(dict.fromkeys(key for row in networks for key in row)), networks)
    write_csv(folder / "runs.csv", RUN_COLUMNS, (row for network in plan["networks"] for row in run_rows(network)))
    ablations = [
        {"network": network["name"], **row}
        for network in plan["networks"]
        if network["ablations"]
        for row in _json(network["ablations"])
    ]
    write_csv(folder / "ablations.csv", ABLATION_COLUMNS, ablations)
    write_csv(folder / "benchmarks.csv", BENCHMARK_COLUMNS, (row for path in plan["benchmarks"] for row in _json(path)))
    write_atomically(folder / "machine.json", json.dumps(machine(), indent=2) + "\n")
    config = yaml.safe_dump(plan["config"], sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_atomically(folder / "run_config.yaml", config)


if __name__ == "__main__":
    main(*sys.argv[1:])
