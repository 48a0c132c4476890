"""Decides which engines are installed, and which requests the config makes."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

from baselines.adapters import adapter_for, command_files, generic, program_of, settings_for
from baselines.adapters.interface import Adapter, Install, Settings
from baselines.runs.grids import engines_of
from common.digests import digest, sha256
from common.tasks import MAR, MMAP
from datasets.catalogue import VERDICT_ENGINES, Network
from joininfer import InputError, parse_bytes

# The keys of a solver that its records belong to, beside its flags and its version.
_DEFINITION = ("like", "command", "result", "seconds", "decimals")
# A warm run solves at least twice, so it gets this many times the limit.
WARM_TIMEOUTS = 2
# With `confirm_near_limit`, a run that ends near its time limit is made this many times.
CONFIRMING_REPEATS = 2


class Identity(TypedDict):
    """What a record belongs to. `query` is what `assignments.query_positions` takes.

    `definition` has the keys of a solver in the config, and the first `seed` if the engine takes one.
    """

    network: str
    engine: str
    version: str
    flags: list[str]
    definition: dict[str, Any]
    task: str
    query: list[str] | str | int | None


class Limits(TypedDict):
    timeout: float  # seconds
    memory: int  # bytes


class Request(Identity, Limits):
    """All that it takes to time one engine on one network and task. `code` has checksums, by path."""

    executable: str
    code: dict[str, str]
    is_exact: bool
    has_warm_run: bool
    tune_allocator: bool
    repeats: int
    repeat_budget: float | None
    confirm_near_limit: bool
    min_repeats: int
    max_waiting: float


class PlannedRequest(TypedDict):
    """It has a `request`, or else says why its engine is `missing`. `labels` are columns of runs.csv."""

    engine: str
    task: str
    labels: dict[str, Any]
    request: Request | None
    missing: str


@dataclass(frozen=True)
class _Engine:
    name: str
    settings: Settings
    adapter: Adapter
    program: str
    install: Install | None
    code: dict[str, str]

    def flags(self, network: str = "") -> list[str]:
        flags = self.settings.get("network_flags", {}).get(network, self.settings.get("flags", []))
        return [str(flag) for flag in flags]

    def tasks(self, network: str = "") -> Sequence[str]:
        """The config's `tasks` says what a user's solver has, and narrows what a shipped engine has."""
        offered = self.adapter.tasks(self.flags(network))
        listed: Sequence[str] = self.settings.get("tasks", offered)
        return listed if self.adapter is generic.ADAPTER else [task for task in offered if task in listed]

    def is_exact(self, network: str) -> bool:
        return bool(self.settings.get("exact", True) and self.adapter.is_exact(self.flags(network)))

    def absence(self) -> str:
        where = "not at its configured path" if self.settings.get("path") else "not installed"
        return "" if self.install else f"{where}; {self.adapter.hint}"


def plan_requests(
    config: dict[str, Any], networks: list[Network], notices: list[str]
) -> dict[str, list[PlannedRequest]]:
    """By the network's name."""
    names = list(dict.fromkeys([*config["engines"], *(e for network in networks for e in network.engines or ())]))
    if added := names[len(config["engines"]) :]:
        notices.append(f"Not in the top-level 'engines', so run only where a network names it: {', '.join(added)}.")
    defined: dict[str, Settings] = {}
    for solver in config["solvers"]:
        defined |= engines_of(solver, config["solvers"])
    for name, settings in defined.items():
        # Refuses a faulty definition, even one that is not used.
        adapter_for(name, settings)
    engines = {
        name: _located(name, defined.get(name) or settings_for(name, config["solvers"]))
        for name in engine_names(config, names)
    }
    if unknown := [name for pair in config["scatter"] for name in engine_names(config, pair) if name not in engines]:
        raise InputError(f"config: scatter: {unknown[0]!r} is not among the 'engines'")
    has_libdai = "libdai" in engines and engines["libdai"].install
    claim_engines = VERDICT_ENGINES if has_libdai else (*VERDICT_ENGINES, "pyagrum")
    requests: dict[str, list[PlannedRequest]] = {}
    for network in networks:
        usual = [name for name in config["engines"] if name in (network.study_engines or names)]
        chosen = engine_names(config, usual if network.engines is None else [n for n in names if n in network.engines])
        requests[network.name] = [
            _planned(config, network, task, engines[name], backs_a_claim=name in claim_engines and task == MAR)
            for task in network.tasks or config["tasks"]
            for name in chosen
            if task in engines[name].tasks(network.name)
        ]
    asked = {task for network in networks for task in network.tasks or config["tasks"]}
    if unfit := [name for name, engine in engines.items() if asked.isdisjoint(engine.tasks())]:
        notices.append(f"Not run, having none of the config's 'tasks': {', '.join(unfit)}.")
    causes = {each["engine"]: each["missing"] for planned in requests.values() for each in planned if each["missing"]}
    notices += [f"{engine} is unavailable: {cause}." for engine, cause in causes.items()]
    return requests


def engine_names(config: dict[str, Any], names: Iterable[str]) -> list[str]:
    """A solver with a grid stands for all its engines."""
    return list(dict.fromkeys(engine for name in names for engine in engines_of(name, config["solvers"])))


def _located(name: str, settings: Settings) -> _Engine:
    adapter = adapter_for(name, settings)
    install = adapter.locate(settings)
    if install and "version" in settings:
        install = Install(install.executable, f"{settings['version']}, {install.version}")
    code = command_files.code_checksums(install.executable, settings) if install and "command" in settings else {}
    return _Engine(name, settings, adapter, program_of(name, settings), install, code)


def _planned(
    config: dict[str, Any], network: Network, task: str, engine: _Engine, backs_a_claim: bool
) -> PlannedRequest:
    is_exact = engine.is_exact(network.name)
    grid_values = engine.settings.get("grid_values")
    labels = {
        "program": engine.program,
        "exact": is_exact,
        "is_own": "command" in engine.settings,  # whether it is a user's solver
        "solver": engine.settings.get("solver"),
        "settings": json.dumps(grid_values, ensure_ascii=False) if grid_values else None,
    }
    planned = PlannedRequest(engine=engine.name, task=task, labels=labels, request=None, missing=engine.absence())
    if engine.install is None:
        return planned
    flags = engine.flags(network.name)
    definition = {key: engine.settings[key] for key in _DEFINITION if key in engine.settings}
    if not engine.settings.get("exact", True):
        definition["exact"] = False
    if engine.adapter.takes_seed or any("{seed}" in str(word) for word in [*definition.get("command", ()), *flags]):
        definition["seed"] = config["seed"]
    planned["request"] = {
        "network": network.name,
        "engine": engine.name,
        "task": task,
        "query": _query(config, network) if task == MMAP else None,
        "version": engine.install.version,
        "executable": engine.install.executable,
        "code": engine.code,
        "flags": flags,
        "definition": definition,
        "is_exact": is_exact,
        "has_warm_run": engine.adapter.warm is not None,
        "timeout": float(engine.settings.get("timeout") or network.timeout or config["timeout"]),
        "memory": parse_bytes(network.memory or config["memory"]),
        # JoinInfer's kernels see to this themselves.
        "tune_allocator": config["tune_allocator"] and engine.program != "joininfer",
        "repeats": config["repeats"],
        "repeat_budget": config["repeat_budget"],
        "confirm_near_limit": config["confirm_near_limit"],
        "max_waiting": config["max_waiting"],
        "min_repeats": network.verdict_repeats if backs_a_claim else 1,
    }
    return planned


def _query(config: dict[str, Any], network: Network) -> list[str] | str | int:
    """What `assignments.query_positions` takes: the names, a text that changes with the query file, or the seed."""
    if network.variables is not None:
        return sorted(map(str, network.variables))
    if source := network.sources.get("query"):
        local = Path(source.file).expanduser()
        return f"file {digest(source.sha256 or source.url or (local.is_file() and sha256(local)))}"
    return int(config["seed"])


def max_repeats(request: Request) -> int:
    return max(request["repeats"], _repeats_exempt_from_budget(request))


def _repeats_exempt_from_budget(request: Request) -> int:
    """How many repeats may be made even when `repeat_budget` is spent."""
    return max(request["min_repeats"], CONFIRMING_REPEATS if request["confirm_near_limit"] else 1)


def worst_case_s(request: Request) -> float:
    """With the trial of the allocator settings, and the warm run."""
    timeout = request["timeout"]
    budget = request["repeat_budget"]
    every_repeat = timeout * request["repeats"]
    usual = every_repeat if budget is None else min(every_repeat, budget + timeout)
    further = (1 if request["tune_allocator"] else 0) + (WARM_TIMEOUTS if request["has_warm_run"] else 0)
    return max(usual, timeout * _repeats_exempt_from_budget(request)) + timeout * further
