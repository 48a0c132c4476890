"""What is left to do for a config, as the jobs of one call of Snakemake.

Snakemake does not see the records, since a job for each run would cost more than most runs. On one machine each rule
is one job, and on a cluster the runs are cut into batches. Each call that has work gets a folder under `jobs/`, with
the manifest, a file for each job and the markers that they leave.
"""

import errno
import json
import os
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

from baselines.runs import record
from baselines.runs.manifest import Manifest, ablations_of, manifest_for, notes_of, records_of
from baselines.runs.requests import Request, forecast, plan_runs, worst_case_s
from common.digests import digest, sha256
from common.files import read_json, write_atomically
from common.messages import listed
from datasets.plan import missing_notice, plan_networks
from datasets.selection import select

# On a cluster a job takes whole networks, so that their engines can take turns, up to this many seconds at worst.
BATCH_S = 1200
# A cluster limits a job's time, so a network that could take longer than this is split among jobs.
MAX_CLUSTER_JOB_S = 8 * 3600
GATHERED = ("runs.csv", "networks.csv", "machine.json", "run_config.yaml")
# Each is written only if it has rows.
OPTIONAL = ("marginals.csv", "assignments.csv", "progress.csv", "ablations.csv", "benchmarks.csv")


@dataclass(frozen=True)
class Job:
    """`items` are what its rule works on: networks, requests or benchmarks."""

    rule: str
    items: list[Any]


class Schedule:
    """Making one reads files, and writes and downloads nothing. With `afresh`, no stored measurement counts."""

    def __init__(self, config: dict[str, Any], afresh: bool, is_local: bool = True) -> None:
        self.notices: list[str] = []
        self._config = config
        self._afresh = afresh
        self._is_local = is_local
        self._networks = select(config["networks"], self.notices)
        self._runs = plan_runs(config, self._networks, self.notices)
        self._plan(may_download=False)
        self.jobs = {f"{job.rule}-{number}": job for number, job in enumerate(self._jobs())}
        self.root = Path(config["results"], "jobs")
        last = read_json(self.root / "gathered.json")
        is_current = not self.jobs and last and last["state"] == state(self.manifest)
        self.call: str = last["call"] if is_current else f"{time.time_ns():x}"
        if not is_current and not self.jobs:
            self.jobs = {"prepare-0": Job("prepare", [])}

    @property
    def folder(self) -> Path:
        return self.root / self.call

    def markers(self, *rules: str) -> list[str]:
        return [str(self.folder / f"{name}.done") for name, job in self.jobs.items() if job.rule in rules]

    def announcement(self) -> list[str]:
        to_get = [entry.network.name for entry in self._planned if not entry.notes and not entry.missing]
        lines = [*self.notices, *missing_notice(self._planned)]
        if to_get:
            lines.append(f"To obtain: {listed(to_get)}.")
        return [*lines, forecast(request for job in self.jobs.values() if job.rule == "time" for request in job.items)]

    def check_writable(self) -> None:
        """Before Snakemake finds out, and lists every output."""
        results = self.root.parent
        if self.jobs and results.is_dir() and not os.access(results, os.W_OK):
            raise PermissionError(errno.EACCES, "the folder is read-only", str(results))

    def start(self) -> None:
        """Obtains the files, and writes what the jobs read. A job's items can only get fewer."""
        self._plan(may_download=True)
        entries = self.manifest["networks"]
        for name, job in self.jobs.items():
            if job.rule != "run_benchmark":
                job.items[:] = [item for item in job.items if not entries[_network(item)]["missing"]]
            # A timed job is given only its own networks, so that its cost does not grow with the run.
            own = {_network(item): entries[_network(item)] for item in job.items} if job.rule == "time" else entries
            part = {"items": job.items, "afresh": self._afresh, "manifest": self.manifest | {"networks": own}}
            write_atomically(self.folder / f"{name}.json", json.dumps(part))
        write_atomically(self.folder / "manifest.json", json.dumps(self.manifest))

    def finish(self) -> None:
        """Moves the jobs' logs to `run.log`."""
        logs = sorted(self.folder.glob("*.log"), key=lambda log: log.stat().st_mtime)
        with (self.root.parent / "run.log").open("ab") as whole:
            whole.writelines(log.read_bytes() for log in logs)
        shutil.rmtree(self.folder)

    def finish_if_gathered(self) -> None:
        """For a module, which is not told whether the workflow succeeded."""
        last = read_json(self.root / "gathered.json")
        if last and last["call"] == self.call:
            self.finish()

    def _plan(self, may_download: bool) -> None:
        self._planned = plan_networks(self._config, self._networks, may_download)
        self.manifest = manifest_for(self._config, self._planned, self._runs)

    def _jobs(self) -> Iterator[Job]:
        manifest = self.manifest
        unprepared: list[str] = []
        requests: list[Request] = []
        ablated: list[str] = []
        for name, entry in manifest["networks"].items():
            notes = None if self._afresh else notes_of(manifest, entry)
            if entry["missing"] or (notes and "error" in notes and "is_transient" not in notes):
                continue
            asked = [run["request"] for run in entry["runs"] if run["request"]]
            if notes and "error" not in notes:
                requests += [request for request in asked if self._is_pending(request, records_of(manifest, notes))]
                if entry["is_ablated"] and not is_measured(ablations_of(manifest, notes)):
                    ablated.append(name)
            else:
                unprepared.append(name)
                requests += asked
                if entry["is_ablated"]:
                    ablated.append(name)
        timed = [Job("time", batch) for batch in ([requests] if self._is_local else batches(requests)) if batch]
        if ablated:
            timed.append(Job("ablate", ablated))
        if benchmarks := [
            name for name, path in manifest["benchmarks"].items() if unprepared or not is_measured(Path(path))
        ]:
            timed.append(Job("run_benchmark", benchmarks))
        if unprepared or timed:
            yield from (Job("prepare", unprepared), *timed)

    def _is_pending(self, request: Request, folder: Path) -> bool:
        if record.is_complete(record.lookup(request, folder)[1]["runs"], request):
            return False
        self.notices += [f"{path} is damaged, so that run is timed again." for path in record.damaged(request, folder)]
        return True


def is_measured(path: Path) -> bool:
    """Of an ablation or a benchmark. One that did not finish is tried again."""
    rows = read_json(path)
    return rows is not None and not any(row.get("detail") for row in rows)


def state(manifest: Manifest) -> str:
    """Changes with anything that `gather` reads, and with the run that this one is compared with."""
    results = Path(manifest["results"])
    files = [*results.glob("runs/**/*.json"), *results.glob("prepared/*.json")]
    if manifest["config"]["compare"]:
        files.append(Path(manifest["config"]["compare"], "runs.csv"))
    stamps = sorted((str(file), (found := file.stat()).st_mtime_ns, found.st_size) for file in files)
    code = [sha256(file) for file in sorted(Path(__file__).parents[1].glob("*/*.py"))]
    return digest(manifest, stamps, code, [(results / name).exists() for name in (*GATHERED, *OPTIONAL)])


def _network(item: str | Request) -> str:
    return item if isinstance(item, str) else item["network"]


def batches(requests: list[Request]) -> Iterator[list[Request]]:
    """The requests of each timed job, in order."""
    batch: list[Request] = []
    for _, grouped in groupby(requests, _network):
        own = list(grouped)
        for part in [own] if _worst_s(own) <= MAX_CLUSTER_JOB_S else [[request] for request in own]:
            if batch and _worst_s(batch + part) > BATCH_S:
                yield batch
                batch = []
            batch += part
    if batch:
        yield batch


def _worst_s(requests: list[Request]) -> float:
    return sum(map(worst_case_s, requests))
