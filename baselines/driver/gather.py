"""Gathers the records into the few files from which all analysis derives."""

import importlib.metadata
import json
import os
import platform
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path

import psutil
import yaml

from baselines.benchmarks import ablations, library
from baselines.driver.schedule import gather_inputs_digest
from baselines.judging.named_answers import ASSIGNMENT_COLUMNS, MARGINAL_COLUMNS, assignment_rows, marginal_rows
from baselines.judging.problem import ProblemRows, Row
from baselines.runs.manifest import Entry, Manifest, ablations_of, absence, notes_of
from baselines.runs.notes import PreparedNotes
from common import ledger
from common.csvs import write_csv
from common.exits import exit_on_user_error
from common.files import read_json, write_atomically
from common.privacy import shareable_config, shareable_rows
from common.tasks import MAR, OPTIMA

RUN_COLUMNS = (
    "network", "engine", "task", "repeat", "seed", "status", "detail",
    "solve_s", "warm_solve_s", "inference_s", "answer_s", "process_s", "cpu_s", "memory_mb",
    "waiting_share", "disturbed",
    "log10_z", "log10_lower", "log10_upper", "log10_weight", "error", "score", "reference", "reference_proved",
    "agreement", "max_error", "tolerance", "published_error", "multiway_bags", "projections_bags", "pairwise_bags",
    "program", "exact", "is_own", "solver", "settings", "flags", "version",
    "timeout_s", "memory_limit_mb", "allocator", "host", "started", "log", "format",
)  # fmt: skip
PROGRESS_COLUMNS = ("network", "task", "engine", "repeat", "seed", "seconds", "value", "error", "score")
PACKAGES = ("joininfer", "numpy", "ortools", "pyagrum", "snakemake")


def network_row(entry: Entry, notes: PreparedNotes) -> Row:
    recipe = entry["recipe"]
    files = recipe["files"] if recipe.get("is_user_network") else {}
    return {
        "network": entry["name"],
        **entry["labels"],
        "seed": recipe.get("seed"),
        "missing": absence(entry, notes),
        **notes.get("measures", {}),
        "file": files.get("model"),
        "evidence_file": files.get("evidence"),
        "observed": notes.get("observed"),
        "warnings": "\n".join(notes.get("warnings", ())),
        "erratum": entry["erratum"] if "published" in notes else "",
        "singleton_consistency": recipe.get("singleton_consistency"),
        "log10_assignments": notes.get("log10_assignments"),
        **(entry["leader_board"] or dict.fromkeys(("task", "log10_best", "log10_trivial"))),
        "marginals_from": None,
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


def _write_if_any(folder: Path, name: str, columns: Sequence[str], rows: Iterable[Row]) -> None:
    """A table without rows is not written, and an earlier call's is removed."""
    remaining = iter(rows)
    if (first := next(remaining, None)) is None:
        (folder / name).unlink(missing_ok=True)
    else:
        write_csv(folder / name, columns, chain([first], remaining))


def _write_raw_files(manifest: Manifest, folder: Path) -> None:
    """Users share these, so no credential, absolute path or host name goes into them."""
    networks: list[Row] = []
    runs: list[Row] = []
    progress: list[Row] = []
    ablated: list[Row] = []
    assignments: list[Row] = []

    def each_marginal() -> Iterator[Row]:
        """Fills the lists on the way, so that only one network's records are held at a time."""
        for name, entry in manifest["networks"].items():
            notes = notes_of(manifest, entry) or {}
            if entry["is_ablated"] and "stem" in notes:
                ablated.extend({"network": name} | row for row in read_json(ablations_of(manifest, notes)) or ())
            networks.append(network_row(entry, notes))
            for task in dict.fromkeys(planned["task"] for planned in entry["requests"]):
                rows = ProblemRows(manifest, entry, notes, task)
                runs.extend({column: row.get(column) for column in RUN_COLUMNS} for row in rows.run_rows())
                progress.extend(rows.progress_rows())
                best = rows.best_record()
                if best and task == MAR:
                    networks[-1]["marginals_from"] = best["engine"]
                    yield from marginal_rows(best, notes)
                elif best and task in OPTIMA:
                    assignments.extend(assignment_rows(best, notes))

    write_if_any = partial(_write_if_any, folder)
    write_if_any("marginals.csv", MARGINAL_COLUMNS, each_marginal())
    write_if_any("assignments.csv", ASSIGNMENT_COLUMNS, assignments)
    write_if_any("progress.csv", PROGRESS_COLUMNS, progress)
    write_if_any("ablations.csv", ablations.COLUMNS, shareable_rows(ablated))
    benchmarks = (row for path in manifest["benchmarks"].values() for row in read_json(path) or ())
    write_if_any("benchmarks.csv", library.COLUMNS, shareable_rows(benchmarks))
    write_csv(folder / "networks.csv", list(dict.fromkeys(chain(*networks))), shareable_rows(networks))
    # The advice on installing an engine is our own text, and keeps its links.
    advice = {planned["missing"] for entry in manifest["networks"].values() for planned in entry["requests"]}
    details = ({"detail": row["detail"]} if row["detail"] in advice else {} for row in runs)
    write_csv(folder / "runs.csv", RUN_COLUMNS, (row | kept for row, kept in zip(shareable_rows(runs), details)))
    write_atomically(folder / "machine.json", json.dumps(machine(), indent=2) + "\n")
    config = yaml.safe_dump(
        shareable_config(manifest["config"]), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    write_atomically(folder / "run_config.yaml", config)


def main(manifest_path: str) -> None:
    manifest: Manifest = read_json(manifest_path)
    folder = Path(manifest["results"])
    with ledger.gathering(folder):
        _write_raw_files(manifest, folder)
    gathered = {"call": Path(manifest_path).parent.name, "state": gather_inputs_digest(manifest)}
    write_atomically(folder / "jobs" / "last_gather.json", json.dumps(gathered))


if __name__ == "__main__":
    exit_on_user_error(main)
