"""All that a results folder's raw files hold."""

import json
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import yaml

from analysis.data.cell import CODES
from analysis.data.rows import Row, read_rows
from analysis.data.study import Study
from analysis.data.upgrade import upgrade_networks, upgrade_runs
from common.tasks import MAR, TASKS
from joininfer import InputError, read_text

# The newest format of runs.csv that this release reads.
FORMAT = 3
# Everything else in a results folder is drawn from these. The last three are absent if they would be empty.
RAW_FILES = (
    "runs.csv", "networks.csv", "machine.json", "run_config.yaml", "ablations.csv", "benchmarks.csv", "progress.csv",
)  # fmt: skip
_RUN_NUMBERS = (
    "solve_s", "warm_solve_s", "inference_s", "process_s", "answer_s", "memory_mb", "timeout_s", "memory_limit_mb",
    "log10_z", "log10_weight", "max_error", "published_error", "tolerance", "error", "score", "format",
)  # fmt: skip
_NETWORK_NUMBERS = (
    "band", "density", "variables", "states", "factors", "rho", "tw", "fhtw", "d", "n", "log10_assignments",
)  # fmt: skip


class Results:
    def __init__(
        self,
        networks: Iterable[Mapping[str, Any]],
        runs: Iterable[Mapping[str, Any]],
        ablations: Iterable[Mapping[str, Any]] = (),
        config: Mapping[str, Any] | None = None,
    ) -> None:
        self.networks = {row["network"]: Row(row) for row in networks}
        self.runs = [Row(run) for run in runs]
        self.ablations = [Row(row) for row in ablations]
        self.config = Row(config or {})
        self.config_text = ""
        self.benchmarks: list[Row] = []
        self.progress: list[Row] = []
        self.machine: dict[str, str] = {}
        upgrade_networks(self.networks)
        upgrade_runs(self.runs, self.networks, self.config["solvers"] or {})
        every = {task: Study(task, self.networks, [run for run in self.runs if run["task"] == task]) for task in TASKS}
        # The paper is about marginals alone, so that study is always there, if only empty.
        self.marginals = every[MAR]
        self.studies = [study for study in every.values() if study.runs]

    @classmethod
    def read(cls, folder: Path) -> "Results":
        """Raises InputError, or OSError, if a raw file is absent, damaged or of a later release."""
        networks = read_rows(folder / "networks.csv", ("network", "set"), _NETWORK_NUMBERS)
        runs = read_rows(folder / "runs.csv", ("network", "engine", "status"), _RUN_NUMBERS)
        _check_runs(folder / "runs.csv", runs, {row["network"] for row in networks})
        for run in runs:
            if run["log"] and not _is_file_in(folder, run["log"]):
                run["log"] = None
        config_text = read_text(folder / "run_config.yaml")
        config = _mapping(folder / "run_config.yaml", config_text)
        results = cls(networks, runs, _optional_rows(folder / "ablations.csv"), config)
        results.config_text = config_text
        results.benchmarks = _optional_rows(folder / "benchmarks.csv")
        results.progress = _optional_rows(folder / "progress.csv")
        results.machine = _mapping(folder / "machine.json", read_text(folder / "machine.json"))
        return results

    @cached_property
    def engines(self) -> list[str]:
        """Those that ran, on any task."""
        return list(dict.fromkeys(engine for study in self.studies for engine in study.engines))

    @cached_property
    def user_solvers(self) -> list[str]:
        """The engines that the config defines by a command."""
        own = {run["engine"] for run in self.runs if run["is_own"]}
        return [engine for engine in self.engines if engine in own]


def _check_runs(path: Path, runs: list[Row], networks: set[str]) -> None:
    for run in runs:
        where = f"{path}: {run['engine']} on {run['network']}"
        if (run["format"] or 1) > FORMAT:
            raise InputError(f"{path}: its format is newer than this release")
        if run["status"] not in ("ok", *CODES):
            raise InputError(f"{where} has the unknown status {run['status']!r}")
        if (run["task"] or MAR) not in TASKS:
            raise InputError(f"{where} has the unknown task {run['task']!r}")
        if run["network"] not in networks:
            raise InputError(f"{where}: networks.csv has no such network")
        if run["status"] not in ("unavailable", "not run") and run["timeout_s"] is None:
            raise InputError(f"{where} has no timeout_s")


def _is_file_in(folder: Path, relative: str) -> bool:
    path = Path(relative)
    return not path.is_absolute() and ".." not in path.parts and (folder / path).is_file()


def _mapping(path: Path, text: str) -> dict[str, Any]:
    try:
        content = json.loads(text) if path.suffix == ".json" else yaml.safe_load(text)
    except (ValueError, yaml.YAMLError):
        content = None
    if not isinstance(content, dict):
        raise InputError(f"{path}: it is damaged; running the workflow again writes it anew")
    return content


def _optional_rows(path: Path) -> list[Row]:
    return read_rows(path) if path.exists() else []
