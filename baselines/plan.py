"""Decides, before any job runs, which engines are installed and which timed runs the config asks for."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from baselines.adapter import Install
from baselines.adapters import adapter_for, settings_for
from datasets.files import digest, slug
from datasets.plan import PlannedNetwork
from joininfer import parse_bytes

_DEFINITION = ("like", "command", "result", "seconds", "decimals")


@dataclass(frozen=True)
class PlannedRun:
    """`key` names the record, and changes with any setting of this run and with no other."""

    network: str
    engine: str
    network_key: str = ""
    key: str = ""
    request: dict[str, Any] | None = None
    missing: str = ""


def plan_runs(config: dict[str, Any], networks: list[PlannedNetwork]) -> list[PlannedRun]:
    named = {*config["solvers"], *(engine for entry in networks for engine in entry.network.engines or ())}
    settings = {engine: settings_for(engine, config["solvers"]) for engine in {*config["engines"], *named}}
    adapters = {engine: adapter_for(engine, settings[engine]) for engine in sorted(settings)}
    installs = {engine: adapters[engine].locate(settings[engine]) for engine in config["engines"]}
    runs = []
    for entry in networks:
        name, wanted = entry.network.name, entry.network.engines
        for engine, install in installs.items():
            if wanted is not None and engine not in wanted:
                continue
            if entry.missing:
                runs.append(PlannedRun(name, engine, missing=f"the network is missing: {entry.missing}"))
            elif install is None:
                where = "not at its configured path" if settings[engine].get("path") else "not installed"
                runs.append(PlannedRun(name, engine, entry.key, missing=f"{where}; {adapters[engine].hint}"))
            else:
                runs.append(_planned(config, entry, engine, install, dict(settings[engine])))
    return runs


def _planned(
    config: dict[str, Any], entry: PlannedNetwork, engine: str, install: Install, settings: dict[str, Any]
) -> PlannedRun:
    name = entry.network.name
    flags = settings.get("network_flags", {}).get(name, settings.get("flags", []))
    request = {
        "network": name,
        "engine": engine,
        "version": install.version,
        "flags": [str(flag) for flag in flags],
        "definition": {key: settings[key] for key in _DEFINITION if key in settings},
        "timeout": float(entry.network.timeout or config["timeout"]),
        "memory": parse_bytes(entry.network.memory or config["memory"]),
        "repeats": config["repeats"],
        "repeat_budget": config["repeat_budget"],
    }
    key = f"{slug(engine)}.{digest(request)}"
    return PlannedRun(name, engine, entry.key, key, request | {"program": install.program})


def unavailable_notice(runs: list[PlannedRun]) -> list[str]:
    causes = {run.engine: run.missing for run in runs if run.missing and run.network_key}
    return [f"{engine} is unavailable: {cause}." for engine, cause in causes.items()]


def worst_case_s(request: dict[str, Any]) -> float:
    every_repeat: float = request["timeout"] * request["repeats"]
    budget = request["repeat_budget"]
    return every_repeat if budget is None else min(every_repeat, budget + request["timeout"])


def forecast(requests: Iterable[dict[str, Any]]) -> str:
    pending = list(requests)
    minutes = sum(map(worst_case_s, pending)) / 60
    duration = f"{minutes:.1f} minutes" if minutes < 120 else f"{minutes / 60:.1f} hours"
    count = sum(request["repeats"] for request in pending)
    return f"To time: {len(pending)} pairs of network and engine, at most {count} runs; {duration} at worst."
