"""Gathers a run's records into the few files from which all analysis derives."""

import importlib.metadata
import json
import os
import platform
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import psutil
import yaml

from baselines import ablations, marginals, optima
from baselines.adapter import OPTIMA
from baselines.manifest import Entry, Manifest, ablations_of, absence, model_of, notes_of, records_of
from baselines.problem import Problem, Row
from baselines.record import lookup
from baselines.schedule import state
from common.csvs import write_csv
from common.exits import run_job
from common.files import read_json, write_atomically
from datasets.prepared import load_prepared

# New columns go last, so that the released ones keep their places.
RUN_COLUMNS = (
    "network", "engine", "repeat", "status", "solve_s", "inference_s", "process_s", "cpu_s", "memory_mb",
    "timeout_s", "memory_limit_mb", "log10_z", "agreement", "max_error", "tolerance", "published_error",
    "multiway_bags", "projections_bags", "pairwise_bags", "flags", "version", "host", "detail", "format",
    "task", "log10_weight", "program", "exact", "error", "score", "reference", "answer_s", "warm_solve_s",
    "allocator", "started", "log",
)  # fmt: skip
PROGRESS_COLUMNS = ("network", "task", "engine", "repeat", "seconds", "error", "score")
BENCHMARK_COLUMNS = ("benchmark", "subject", "unit", "ours", "reference", "reference_is")
# They follow the measures.
FURTHER_NETWORK_COLUMNS = (
    "sets", "file", "evidence_file", "observed", "warnings", "erratum", "marginals_from", "family", "variant_of",
    "variant", "singleton_consistency", "log10_assignments", "task", "log10_best", "log10_trivial", "states",
)  # fmt: skip
PACKAGES = ("joininfer", "numpy", "ortools", "pyagrum", "snakemake")


def network_row(entry: Entry, notes: dict[str, Any]) -> Row:
    recipe = entry["recipe"] or {}
    files = recipe["files"] if recipe.get("is_own") else {}
    return {
        "network": entry["name"],
        "set": entry["sets"][0],
        "density": entry["density"],
        "seed": recipe.get("seed"),
        "domain": entry["domain"],
        "missing": absence(entry, notes),
        **notes.get("measures", {}),
        "sets": " ".join(entry["sets"]),
        "file": files.get("model"),
        "evidence_file": files.get("evidence"),
        "observed": notes.get("observed"),
        "warnings": "\n".join(notes.get("warnings", ())),
        "erratum": entry["erratum"] if "published" in notes else "",
        **{key: entry[key] for key in ("family", "variant_of", "variant")},
        "singleton_consistency": recipe.get("singleton_consistency"),
        "log10_assignments": notes.get("log10_assignments"),
        **(entry["leader_board"] or {}),
        "states": sum(map(len, notes["variables"].values())) if "variables" in notes else None,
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


def _problem(plan: Manifest, entry: Entry, notes: dict[str, Any], task: str) -> Problem:
    requests = [run["request"] for run in entry["runs"] if run["request"] and run["task"] == task and "stem" in notes]
    found = {request["engine"]: lookup(request, records_of(plan, notes), with_error=True)[1] for request in requests}
    records = {engine: record for engine, record in found.items() if record["runs"]}
    return Problem(entry, notes, task, records, cache(lambda: load_prepared(model_of(plan, notes))))


def _write_if_any(folder: Path, name: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """A table without rows is not written, and an earlier run's is removed."""
    remaining = iter(rows)
    if (first := next(remaining, None)) is None:
        (folder / name).unlink(missing_ok=True)
    else:
        write_csv(folder / name, columns, chain([first], remaining))


def main(manifest_path: str) -> None:
    plan = read_json(manifest_path)
    folder = Path(plan["results"])
    networks: list[Row] = []
    runs: list[Row] = []
    progress: list[Row] = []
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
                problem = _problem(plan, entry, notes, task)
                runs.extend({column: row.get(column) for column in RUN_COLUMNS} for row in problem.run_rows())
                progress.extend(problem.progress_rows())
                best = problem.best_record()
                if best and task == "mar":
                    networks[-1]["marginals_from"] = best["engine"]
                    yield from marginals.marginal_rows(best, notes)
                elif best and task in OPTIMA:
                    assignments.extend(optima.assignment_rows(best, notes))

    write_if_any = partial(_write_if_any, folder)
    write_if_any("marginals.csv", marginals.COLUMNS, each_marginal())
    write_if_any("assignments.csv", optima.COLUMNS, assignments)
    write_if_any("progress.csv", PROGRESS_COLUMNS, progress)
    write_if_any("ablations.csv", ablations.COLUMNS, ablated)
    benchmarks = (row for path in plan["benchmarks"].values() for row in read_json(path) or ())
    write_if_any("benchmarks.csv", BENCHMARK_COLUMNS, benchmarks)
    first = dict.fromkeys(key for row in networks for key in row if key not in FURTHER_NETWORK_COLUMNS)
    write_csv(folder / "networks.csv", [*first, *FURTHER_NETWORK_COLUMNS], networks)
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    write_atomically(folder / "machine.json", json.dumps(machine(), indent=2) + "\n")
    config = yaml.safe_dump(plan["config"], sort_keys=False, allow_unicode=True, default_flow_style=None)
    write_atomically(folder / "run_config.yaml", config)
    gathered = {"call": Path(manifest_path).parent.name, "state": state(plan)}
    write_atomically(folder / "jobs" / "gathered.json", json.dumps(gathered))


if __name__ == "__main__":
    run_job(main)
