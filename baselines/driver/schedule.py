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
from collections.abc import Collection, Iterator
from itertools import filterfalse
from pathlib import Path
from typing import Any

from baselines.benchmarks.library import LEARNING_TIMEOUT_S
from baselines.driver import lifeline
from baselines.driver.forecast import forecast
from baselines.driver.jobs import MAX_CLUSTER_JOB_S, Job, Work, batches
from baselines.process.launch import ATTEMPTS, ROOT
from baselines.process.supervisor import GRACE_S
from baselines.runs import record
from baselines.runs.manifest import (
    MIN_TIMEOUT_S,
    Manifest,
    ablations_of,
    manifest_for,
    notes_of,
    records_of,
    requests_of,
)
from baselines.runs.requests import Request, max_repeats, plan_requests, worst_case_s
from common import ledger
from common.digests import digest, sha256
from common.files import read_json, write_atomically
from common.messages import listed
from datasets.catalogue import Network
from datasets.plan import missing_notice, plan_networks, wants_singleton_consistency
from datasets.selection import select
from joininfer import parse_bytes

MEASURING_RULES = ("time", "ablate", "run_benchmark")
REQUIRED_RAW_FILES = ("runs.csv", "networks.csv", "machine.json", "run_config.yaml")
# Each is written only if it has rows.
OPTIONAL_RAW_FILES = tuple(name for name in ledger.RAW_FILES if name not in REQUIRED_RAW_FILES)


class Schedule:
    """Making one reads files, and writes and downloads nothing. What `forced_rules` stored does not count."""

    def __init__(self, config: dict[str, Any], forced_rules: Collection[str] = (), is_local: bool = True) -> None:
        self.notices: list[str] = []
        self._config = config
        self._forced_rules = sorted(forced_rules)
        self._is_local = is_local
        self._networks = select(config["networks"], self.notices)
        self._requests = plan_requests(config, self._networks, self.notices)
        self._plan(may_download=False)
        self.jobs = {f"{job.rule}-{number}": job for number, job in enumerate(self._jobs())}
        self.root = Path(config["results"], "jobs")
        last = read_json(self.root / "last_gather.json")
        is_current = not self.jobs and last and last["state"] == gather_inputs_digest(self.manifest)
        self.call: str = last["call"] if is_current else f"{time.time_ns():x}"
        if not is_current and not self.jobs:
            # Nothing is left to measure, but the raw files are stale. A new marker makes Snakemake rerun `gather`.
            self.jobs = {"prepare-0": Job("prepare", [])}

    @property
    def folder(self) -> Path:
        return self.root / self.call

    def markers(self, *rules: str) -> list[str]:
        return [str(self.folder / f"{name}.done") for name, job in self.jobs.items() if job.rule in rules]

    def announcement(self) -> list[str]:
        to_get = [entry.network.name for entry in self._planned if not entry.notes_path and not entry.missing]
        lines = [*self.notices, *missing_notice(self._planned)]
        if to_get:
            lines.append(f"To obtain: {listed(to_get)}.")
        return [*lines, forecast(request for job in self.jobs.values() if job.rule == "time" for request in job.items)]

    def claim_folder(self) -> None:
        """Refuses a results folder that cannot be written, or in which a file of the user's would be replaced."""
        results = self.root.parent
        if self.jobs and results.is_dir() and not os.access(results, os.W_OK):
            raise PermissionError(errno.EACCES, "the folder is read-only", str(results))
        ledger.claim(results)

    def start(self) -> None:
        """Obtains the files, and writes what the jobs read. Networks that fail to download are dropped from them."""
        self._plan(may_download=True)
        entries = self.manifest["networks"]
        for name, job in self.jobs.items():
            needed = entries
            if job.rule != "run_benchmark":
                job.work = [each for each in job.work if not entries[each.network]["missing"]]
                # It is given only its own networks, so that its cost does not grow with the config.
                needed = {each.network: entries[each.network] for each in job.work}
            part = {
                "items": job.items,
                "forced_rules": self._forced_rules,
                "manifest": self.manifest | {"networks": needed},
            }
            write_atomically(self.folder / f"{name}.json", json.dumps(part))
        write_atomically(self.folder / "manifest.json", json.dumps(self.manifest))

    def finish(self) -> None:
        """Moves the jobs' logs to `run.log`, with those of earlier calls that were stopped or failed."""
        started = {file.parent: file.stat().st_mtime for file in self.root.glob("*/manifest.json")}
        earlier = [folder for folder in sorted(started) if started[folder] < started[self.folder]]
        for folder in [*filterfalse(lifeline.is_held, earlier), self.folder]:
            logs = sorted(folder.glob("*.log"), key=lambda log: log.stat().st_mtime)
            with (self.root.parent / "run.log").open("ab") as whole:
                whole.writelines(log.read_bytes() for log in logs)
            shutil.rmtree(folder)

    def finish_if_gathered(self) -> None:
        """For a module, which is not told whether the workflow succeeded."""
        last = read_json(self.root / "last_gather.json")
        if last and last["call"] == self.call:
            self.finish()

    def _plan(self, may_download: bool) -> None:
        self._planned = plan_networks(self._config, self._networks, may_download)
        self.manifest = manifest_for(self._config, self._planned, self._requests)

    def _jobs(self) -> Iterator[Job]:
        left: dict[str, list[Work]] = {rule: [] for rule in ("prepare", *MEASURING_RULES)}
        for network in self._networks:
            for rule, work in self._work_left_on(network):
                left[rule].append(work)
        timeout, memory = self.manifest["limits"]["timeout"], self.manifest["limits"]["memory"]
        # A benchmark starts processes on any number of the networks, and the peers take long to learn.
        benchmark_s = min(timeout * len(self._networks) + ATTEMPTS * LEARNING_TIMEOUT_S, MAX_CLUSTER_JOB_S)
        for name, path in self.manifest["benchmarks"].items():
            if left["prepare"] or not is_measured(Path(path)):
                left["run_benchmark"].append(Work(name, name, benchmark_s, memory))
        for rule, pending in left.items():
            if pending:
                yield from (Job(rule, batch) for batch in ([pending] if self._is_local else batches(pending)))

    def _work_left_on(self, network: Network) -> Iterator[tuple[str, Work]]:
        """Each with its rule."""
        manifest, name = self.manifest, network.name
        entry = manifest["networks"][name]
        notes = None if "prepare" in self._forced_rules else notes_of(manifest, entry)
        if notes and notes.get("is_transient"):
            notes = None
        if entry["missing"] or (notes and "error" in notes):
            return
        # The job that prepares a network also discards what is forced.
        if not notes or self._forced_rules:
            yield "prepare", self._preparing(network)
        for request in requests_of(entry):
            if not notes or "time" in self._forced_rules or self._is_pending(request, records_of(manifest, notes)):
                worst_s = ATTEMPTS * (worst_case_s(request) + GRACE_S * max_repeats(request))
                yield "time", Work(request, name, worst_s, request["memory"])
        has_ablations = notes and "ablate" not in self._forced_rules and is_measured(ablations_of(manifest, notes))
        if entry["is_ablated"] and not has_ablations:
            # The library solves it before the ablations' program does.
            yield (
                "ablate",
                Work(name, name, (1 + ATTEMPTS) * manifest["limits"]["timeout"], manifest["limits"]["memory"]),
            )

    def _preparing(self, network: Network) -> Work:
        """It is allowed what a run on that network is, and the time for singleton consistency on top."""
        config = self._config
        seconds = max(network.timeout or config["timeout"], MIN_TIMEOUT_S)
        if wants_singleton_consistency(config, network):
            seconds += config["consistency_timeout"] or MAX_CLUSTER_JOB_S
        return Work(network.name, network.name, seconds, parse_bytes(network.memory or config["memory"]))

    def _is_pending(self, request: Request, folder: Path) -> bool:
        if record.is_complete(record.record_to_extend(request, folder)["runs"], request):
            return False
        self.notices += [f"{path} is damaged, so that run is timed again." for path in record.damaged(request, folder)]
        return True


def is_measured(path: Path) -> bool:
    """Of an ablation or a benchmark. One that did not finish is tried again."""
    rows = read_json(path)
    return rows is not None and not any(row.get("detail") for row in rows)


def gather_inputs_digest(manifest: Manifest) -> str:
    """Changes with anything that `gather` reads, and with the results that these are compared with."""
    results = Path(manifest["results"])
    files = [*results.glob("runs/**/*.json"), *results.glob("prepared/*.json")]
    if manifest["config"]["compare"]:
        files.append((results.resolve() / manifest["config"]["compare"] / "runs.csv").resolve())
    stamps = sorted((str(file), (found := file.stat()).st_mtime_ns, found.st_size) for file in files)
    code = [sha256(file) for file in sorted([*ROOT.glob("baselines/*/*.py"), *ROOT.glob("common/*.py")])]
    return digest(manifest, stamps, code, [(results / name).exists() for name in ledger.RAW_FILES])
