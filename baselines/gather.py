"""Gathers a run's records into the few files from which all analysis derives."""

import importlib.metadata
import json
import os
import platform
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import yaml

from baselines import ablations, marginals, optima
from baselines.agreement import TOLERANCE, Verdict, Witness, difference, judge, judge_optima
from baselines.manifest import Entry, Manifest, ablations_of, notes_of, records_of
from baselines.plan import most_repeats
from baselines.record import OPTIMA, Record, compared, format_of, lookup
from baselines.schedule import state
from datasets.files import read_json, run_job, write_atomically, write_csv
from joininfer import STRATEGIES

RUN_COLUMNS = (
    "network", "engine", "repeat", "status", "solve_s", "inference_s", "process_s", "cpu_s", "memory_mb",
    "timeout_s", "memory_limit_mb", "log10_z", "agreement", "max_error", "tolerance", "published_error",
    "multiway_bags", "projections_bags", "pairwise_bags", "flags", "version", "host", "detail", "format",
    "task", "log10_weight",
)  # fmt: skip
BENCHMARK_COLUMNS = ("benchmark", "subject", "unit", "ours", "reference", "reference_is")
# After the measures, so that the released columns keep their places.
FURTHER_NETWORK_COLUMNS = ("sets", "file", "evidence_file", "observed", "warnings", "erratum", "marginals_from")
PACKAGES = ("joininfer", "numpy", "ortools", "pyagrum", "snakemake")
# The published answer is one more witness, under a name that no engine can have.
PUBLISHED, PUBLISHED_ROUNDING = "", 5e-7

Row = dict[str, Any]


def run_rows(entry: Entry, notes: dict[str, Any], records: dict[str, Record], task: str = "mar") -> Iterator[Row]:
    witnesses = {
        engine: Witness(_source(record), np.array(compared(record)), record["rounding"])
        for engine, record in records.items()
        if record["runs"][0]["status"] == "ok" and (task == "mar" or compared(record))
    }
    is_published = task == "mar" and "published" in notes
    published = Witness(PUBLISHED, np.array(notes["published"]), PUBLISHED_ROUNDING) if is_published else None
    if task in OPTIMA:
        verdicts = judge_optima({engine: witness.marginals.item() for engine, witness in witnesses.items()})
    else:
        # An answer that is known to be wrong has no vote.
        verdicts = judge(witnesses | ({PUBLISHED: published} if published and not entry["erratum"] else {}))
    for run in (run for run in entry["runs"] if run["task"] == task):
        common = {"network": entry["name"], "engine": run["engine"], "format": format_of(task), "task": task}
        if run["engine"] not in records:
            absent = _absence(entry, notes)
            detail = f"the network is missing: {absent}" if absent else run["missing"] or "its record is gone"
            yield common | {"repeat": 1, "status": "unavailable", "detail": detail}
            continue
        record = records[run["engine"]]
        for repeat, stored in enumerate(record["runs"][: most_repeats(run["request"])], 1):
            row = common | stored | {f"{name}_bags": count for name, count in stored["bag_strategies"].items()}
            row |= {"repeat": repeat, "timeout_s": stored["timeout"], "memory_limit_mb": stored["memory"] / 2**20}
            row |= {"flags": " ".join(record["flags"]), "version": record["version"]}
            if stored["status"] == "ok":
                verdict = verdicts.get(run["engine"], Verdict("alone"))
                if stored["drift"] > max(TOLERANCE, 2.02 * record["rounding"]):
                    verdict = Verdict("disagrees", stored["drift"], TOLERANCE)
                row |= {"agreement": verdict.agreement, "max_error": verdict.error, "tolerance": verdict.tolerance}
                if published:
                    row["published_error"] = difference(witnesses[run["engine"]], published)
                for column in ("log10_z", "log10_weight"):
                    if record.get(column) is not None:
                        row[column] = record[column] + notes["log10_constant"]
            yield row


def _source(record: Record) -> str:
    program: str = record["definition"].get("like", record["engine"])
    return "joininfer" if program in STRATEGIES else {"ijgp": "merlin"}.get(program, program)


def _absence(entry: Entry, notes: dict[str, Any]) -> str:
    return f"unreadable: {notes['error']}" if "error" in notes else str(entry["missing"])


def network_row(entry: Entry, notes: dict[str, Any]) -> Row:
    recipe = entry["recipe"] or {}
    files = recipe["files"] if recipe.get("is_own") else {}
    return {
        "network": entry["name"],
        "set": entry["sets"][0],
        "density": entry["density"],
        "seed": recipe.get("seed"),
        "domain": entry["domain"],
        "missing": _absence(entry, notes),
        **notes.get("measures", {}),
        "sets": " ".join(entry["sets"]),
        "file": files.get("model"),
        "evidence_file": files.get("evidence"),
        "observed": notes.get("observed"),
        "warnings": "\n".join(notes.get("warnings", ())),
        "erratum": entry["erratum"] if "published" in notes else "",
    }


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


def _records(plan: Manifest, entry: Entry, notes: dict[str, Any], task: str) -> dict[str, Record]:
    requests = [run["request"] for run in entry["runs"] if run["request"] and run["task"] == task and "stem" in notes]
    found = {request["engine"]: lookup(request, records_of(plan, notes), with_error=True)[1] for request in requests}
    return {engine: record for engine, record in found.items() if record["runs"]}


def main(manifest_path: str) -> None:
    plan = read_json(manifest_path)
    folder = Path(plan["results"])
    networks: list[Row] = []
    runs: list[Row] = []
    ablated: list[Row] = []
    assignments: list[Row] = []

    def each_marginal() -> Iterator[Row]:
        """Fills the lists on the way, so that only one network's records are held at a time."""
        for name, entry in plan["networks"].items():
            notes = notes_of(plan, entry) or {}
            if entry["is_ablated"] and "stem" in notes:
                ablated.extend({"network": name} | row for row in read_json(ablations_of(plan, notes)) or ())
            networks.append(network_row(entry, notes))
            for task in dict.fromkeys(run["task"] for run in entry["runs"]):
                records = _records(plan, entry, notes, task)
                runs.extend(rows := list(run_rows(entry, notes, records, task)))
                failed = {row["engine"] for row in rows if row["status"] != "ok" or row["agreement"] == "disagrees"}
                engine = marginals.best_engine({e: record for e, record in records.items() if e not in failed})
                if engine and task == "mar":
                    networks[-1]["marginals_from"] = engine
                    yield from marginals.marginal_rows(records[engine], notes)
                elif engine and task in OPTIMA:
                    assignments.extend(optima.assignment_rows(records[engine], notes))

    write_csv(folder / "marginals.csv", marginals.COLUMNS, each_marginal())
    write_csv(folder / "assignments.csv", optima.COLUMNS, assignments)
    first = dict.fromkeys(key for row in networks for key in row if key not in FURTHER_NETWORK_COLUMNS)
    write_csv(folder / "networks.csv", [*first, *FURTHER_NETWORK_COLUMNS], networks)
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    write_csv(folder / "ablations.csv", ablations.COLUMNS, ablated)
    benchmarks = (row for path in plan["benchmarks"].values() for row in read_json(path) or ())
    write_csv(folder / "benchmarks.csv", BENCHMARK_COLUMNS, benchmarks)
    write_atomically(folder / "machine.json", json.dumps(machine(), indent=2) + "\n")
    config = yaml.safe_dump(plan["config"], sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_atomically(folder / "run_config.yaml", config)
    gathered = {"call": Path(manifest_path).parent.name, "state": state(plan)}
    write_atomically(folder / "jobs" / "gathered.json", json.dumps(gathered))


if __name__ == "__main__":
    run_job(main)
