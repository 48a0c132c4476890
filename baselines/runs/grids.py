"""A solver's `grid`: one engine for each combination of its values."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

from baselines.adapters import settings_for
from baselines.adapters.generic import PLACEHOLDER, PLACEHOLDERS
from baselines.adapters.interface import Settings
from common.privacy import shareable
from joininfer import InputError

MAX_COMBINATIONS = 1000
# The keys in which a grid's {NAME} is filled in.
_FILLED_KEYS = ("command", "flags", "network_flags", "result")


def engines_of(solver: str, solvers: Mapping[str, Settings]) -> dict[str, Settings]:
    """By name, with all their settings. Without a grid it is the solver itself.

    An engine from a grid is named like `anneal heat=2 sweeps=10`, and has the keys `solver` and `grid_values`.
    """
    settings = settings_for(solver, solvers)
    if not (grid := settings.get("grid")):
        return {solver: settings}
    _check(solver, settings)
    shared = {"solver": solver} | ({} if "command" in settings else {"like": settings.get("like", solver)})
    engines: dict[str, Settings] = {}
    for combination in product(*grid.values()):
        values = dict(zip(grid, map(str, combination)))
        name = " ".join([solver, *(f"{key}={shareable(value)}" for key, value in values.items())])
        if name in engines or name in solvers:
            raise InputError(f"config: the grid of {solver!r} gives a second engine the name {name!r}")
        filled = {key: _filled(settings[key], values) for key in _FILLED_KEYS if key in settings}
        engines[name] = {**settings, **shared, **filled, "grid_values": values}
    return engines


def _check(solver: str, settings: Settings) -> None:
    where = f"config: the grid of {solver!r}"
    used = PLACEHOLDER.findall(str([settings.get(key) for key in _FILLED_KEYS]))
    for name in settings["grid"]:
        if name in PLACEHOLDERS:
            remedy = "for several seeds, set 'repeats'" if name == "seed" else "name it otherwise"
            raise InputError(f"{where} sets {{{name}}}, which the workflow fills in; {remedy}")
        if name not in used:
            raise InputError(f"{where} sets {{{name}}}, which is in neither its command nor its flags")
    if (count := math.prod(map(len, settings["grid"].values()))) > MAX_COMBINATIONS:
        raise InputError(f"{where} has {count:,} combinations; the limit is {MAX_COMBINATIONS:,}")


def _filled(words: Any, values: Mapping[str, str]) -> Any:
    """A word, or lists and mappings of words."""
    if isinstance(words, Mapping):
        return {key: _filled(each, values) for key, each in words.items()}
    if isinstance(words, list):
        return [_filled(word, values) for word in words]
    return PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), words) if isinstance(words, str) else words
