"""All that a results folder's raw files hold."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any

import yaml

from analysis.data.cell import CODES
from analysis.data.rows import Row, read_rows
from analysis.data.study import Study
from analysis.data.upgrade import upgrade_networks, upgrade_runs
from common.privacy import shareable, shareable_rows
from common.tasks import MAR, TASKS
from joininfer import InputError, read_text

# The newest format of runs.csv that this release reads. It is that of the records that the rows come from.
FORMAT = 3
_RUN_NUMBERS = (
    "solve_s", "warm_solve_s", "inference_s", "process_s", "answer_s", "memory_mb", "timeout_s", "memory_limit_mb",
    "log10_z", "log10_weight", "max_error", "published_error", "tolerance", "error", "score", "format",
)  # fmt: skip
_NETWORK_NUMBERS = (
    "band", "density", "variables", "states", "factors", "rho", "tw", "fhtw", "d", "n", "log10_assignments",
)  # fmt: skip
_REPEAT = itemgetter("network", "task", "engine", "repeat")


class Results:
    def __init__(
        self,
        networks: Iterable[Mapping[str, Any]],
        runs: Iterable[Mapping[str, Any]],
        ablations: Iterable[Mapping[str, Any]] = (),
        config: Mapping[str, Any] | None = None,
        progress: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        self.networks = {row["network"]: Row(row) for row in networks}
        self.runs = [Row(run) for run in runs]
        self.ablations = [Row(row) for row in ablations]
        self.config = Row(config or {})
        self.benchmarks: list[Row] = []
        self.machine: dict[str, str] = {}
        upgrade_networks(self.networks)
        upgrade_runs(self.runs, self.networks, self.config["solvers"] or {})
        answers = defaultdict(list)
        for row in progress:
            answers[_REPEAT(row)].append(Row(row))
        for run in self.runs:
            # Its rows of progress.csv.
            run["answers"] = answers[_REPEAT(run)]
        every = {task: Study(task, self.networks, [run for run in self.runs if run["task"] == task]) for task in TASKS}
        # The paper is about marginals alone, so that study is always there, if only empty.
        self.marginals = every[MAR]
        self.studies = [study for study in every.values() if study.runs]

    @classmethod
    def read(cls, folder: Path) -> "Results":
        """Raises InputError, or OSError, if a raw file is absent, damaged or of a later release."""
        networks = read_shareable(folder / "networks.csv", ("network", "set"), _NETWORK_NUMBERS)
        runs = read_shareable(folder / "runs.csv", ("network", "engine", "status"), _RUN_NUMBERS)
        _check_runs(folder / "runs.csv", runs, {row["network"] for row in networks})
        for run in runs:
            if run["log"] and not _is_file_in(folder, run["log"]):
                run["log"] = None
        progress = _optional_rows(folder / "progress.csv", ("network", "task", "engine", "repeat", "seconds"))
        config = _mapping(folder / "run_config.yaml")
        results = cls(networks, runs, _optional_rows(folder / "ablations.csv"), config, progress)
        results.benchmarks = _optional_rows(folder / "benchmarks.csv")
        results.machine = _mapping(folder / "machine.json")
        return results

    @property
    def config_text(self) -> str:
        """For others to read, so without the path to the run that this one is compared with."""
        config = shareable(self.config) | ({"compare": None} if self.config["compare"] else {})
        return yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)

    @cached_property
    def engines(self) -> list[str]:
        """Those that ran, on any task."""
        return list(dict.fromkeys(engine for study in self.studies for engine in study.engines))

    @cached_property
    def user_solvers(self) -> list[str]:
        """The engines that the config defines by a command."""
        return list(
            dict.fromkeys(engine for study in self.studies for engine in study.engines if study.is_user_solver(engine))
        )


def _check_runs(path: Path, runs: list[Row], networks: set[str]) -> None:
    for run in runs:
        where = f"{path}: {run['engine']} on {run['network']}"
        if (run["format"] or 1) > FORMAT:
            raise InputError(f"{path}: its format is newer than this release")
        if run["status"] not in ("ok", *CODES):
            raise InputError(f"{where} has the unknown status {run['status']!r}")
        if (run["task"] or MAR) not in TASKS:
            raise InputError(f"{where} has the unknown task {run['task']!r}")
        if run["solver"] and not _parsed_mapping(json.loads, run["settings"] or ""):
            raise InputError(f"{where} is of a grid, but its settings are no JSON object")
        if run["network"] not in networks:
            raise InputError(f"{where}: networks.csv has no such network")
        if run["status"] not in ("unavailable", "not run") and run["timeout_s"] is None:
            raise InputError(f"{where} has no timeout_s")


def _is_file_in(folder: Path, relative: str) -> bool:
    path = Path(relative)
    return not path.is_absolute() and ".." not in path.parts and (folder / path).is_file()


def _mapping(path: Path) -> dict[str, Any]:
    content = _parsed_mapping(json.loads if path.suffix == ".json" else yaml.safe_load, read_text(path))
    if content is None:
        raise InputError(f"{path}: it is damaged; delete it, and run the workflow again")
    return content


def _parsed_mapping(parse: Callable[[str], Any], text: str) -> dict[str, Any] | None:
    try:
        content = parse(text)
    except (ValueError, yaml.YAMLError):
        return None
    return content if isinstance(content, dict) else None


def _optional_rows(path: Path, required: Sequence[str] = ()) -> list[Row]:
    return read_shareable(path, required, ("seconds", "score")) if path.exists() else []


def read_shareable(path: Path, required: Sequence[str] = (), numeric: Sequence[str] = ()) -> list[Row]:
    """A raw CSV without the paths and host names that earlier releases wrote."""
    return [Row(row) for row in shareable_rows(read_rows(path, required, numeric))]
