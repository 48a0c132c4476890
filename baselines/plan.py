"""Decides which engines are installed, and which timed runs the config asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from baselines.adapter import Install, Settings
from baselines.adapters import adapter_for, settings_for
from baselines.record import Request
from datasets.catalogue import Network
from joininfer import parse_bytes

_DEFINITION = ("like", "command", "result", "seconds", "decimals")
# The engines that the verdicts on the paper compare. pyAgrum joins them where it stands in for libDAI.
VERDICT_ENGINES = ("multiway_input", "projections_input", "hyjar_input", "libdai", "ijgp", "ace")


@dataclass(frozen=True)
class PlannedRun:
    engine: str
    task: str
    request: Request | None = None
    missing: str = ""


def plan_runs(config: dict[str, Any], networks: list[Network], notices: list[str]) -> dict[str, list[PlannedRun]]:
    """By the network's name."""
    engines = list(dict.fromkeys([*config["engines"], *(e for network in networks for e in network.engines or ())]))
    if added := engines[len(config["engines"]) :]:
        notices.append(f"Not in the top-level 'engines', so run only where a network names it: {', '.join(added)}.")
    settings = {engine: settings_for(engine, config["solvers"]) for engine in sorted({*engines, *config["solvers"]})}
    adapters = {engine: adapter_for(engine, settings[engine]) for engine in settings}
    installs = {engine: adapters[engine].locate(settings[engine]) for engine in engines}
    judged = (*VERDICT_ENGINES, *([] if installs.get("libdai") else ["pyagrum"]))
    runs: dict[str, list[PlannedRun]] = {network.name: [] for network in networks}
    for network in networks:
        usual = [e for e in config["engines"] if e in (network.study_engines or engines)]
        chosen = usual if network.engines is None else [e for e in engines if e in network.engines]
        for task in network.tasks or config["tasks"]:
            for engine in chosen:
                flags = settings[engine].get("network_flags", {}).get(network.name, settings[engine].get("flags", []))
                if task not in adapters[engine].tasks(flags):
                    continue
                if install := installs[engine]:
                    request = _request(config, network, task, engine, install, flags, settings[engine])
                    request["least_repeats"] = network.verdict_repeats if engine in judged and task == "mar" else 1
                    runs[network.name].append(PlannedRun(engine, task, request))
                else:
                    where = "not at its configured path" if settings[engine].get("path") else "not installed"
                    runs[network.name].append(PlannedRun(engine, task, missing=f"{where}; {adapters[engine].hint}"))
    asked = {task for network in networks for task in network.tasks or config["tasks"]}
    if unfit := [e for e in engines if not asked.intersection(adapters[e].tasks(settings[e].get("flags", [])))]:
        notices.append(f"Not run, having none of the config's 'tasks': {', '.join(unfit)}.")
    causes = {run.engine: run.missing for planned in runs.values() for run in planned if run.missing}
    notices += [f"{engine} is unavailable: {cause}." for engine, cause in causes.items()]
    return runs


def _request(
    config: dict[str, Any],
    network: Network,
    task: str,
    engine: str,
    install: Install,
    flags: list[Any],
    settings: Settings,
) -> Request:
    query = config["seed"] if network.variables is None else sorted(map(str, network.variables))
    return {
        "network": network.name,
        "engine": engine,
        "task": task,
        "query": query if task == "mmap" else None,
        "version": install.version,
        "program": install.program,
        "flags": [str(flag) for flag in flags],
        "definition": {key: settings[key] for key in _DEFINITION if key in settings},
        "timeout": float(network.timeout or config["timeout"]),
        "memory": parse_bytes(network.memory or config["memory"]),
        "repeats": config["repeats"],
        "repeat_budget": config["repeat_budget"],
    }


def most_repeats(request: Request) -> int:
    return int(max(request["repeats"], request["least_repeats"]))


def worst_case_s(request: Request) -> float:
    timeout: float = request["timeout"]
    budget = request["repeat_budget"]
    every_repeat = timeout * request["repeats"]
    usual = every_repeat if budget is None else min(every_repeat, budget + timeout)
    return float(max(usual, timeout * request["least_repeats"]))


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def forecast(requests: Iterable[Request]) -> str:
    pending = list(requests)
    if not pending:
        return "To time: 0 pairs of network and engine."
    count, worst = sum(map(most_repeats, pending)), duration(sum(map(worst_case_s, pending)))
    return f"To time: {len(pending)} pairs of network and engine, at most {count} runs; {worst} at worst."
