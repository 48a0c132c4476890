"""The engines by name."""

from collections.abc import Mapping

from baselines.adapter import Adapter, Settings
from baselines.adapters import ace, generic, libdai, libraries, merlin, toulbar2
from joininfer import STRATEGIES, InputError

ADAPTERS = {
    **dict.fromkeys(STRATEGIES, libraries.JOININFER),
    "pyagrum": libraries.PYAGRUM,
    "pgmpy": libraries.PGMPY,
    "libdai": libdai.ADAPTER,
    "merlin": merlin.CLIQUE_TREE,
    "ijgp": merlin.IJGP,
    "ace": ace.ADAPTER,
    "toulbar2": toulbar2.ADAPTER,
}


def adapter_for(engine: str, settings: Settings) -> Adapter:
    if "command" in settings:
        if engine in STRATEGIES:
            raise InputError(f"config: {engine!r} is one of JoinInfer's strategies; name your solver otherwise")
        generic.check(engine, settings)
        return generic.ADAPTER
    program = settings.get("like", engine)
    if program not in ADAPTERS:
        raise InputError(
            f"config: unknown engine {program!r}; use one of {', '.join(ADAPTERS)}, or define it under "
            "'solvers' by a 'command' or as 'like' another"
        )
    if "like" in settings and (engine in ADAPTERS or program in STRATEGIES):
        raise InputError(f"config: 'like' of {engine!r} must name a peer, and give it a new name")
    return ADAPTERS[program]


def settings_for(engine: str, solvers: Mapping[str, Settings]) -> Settings:
    """An engine that shares another's program shares its path."""
    settings = dict(solvers.get(engine, {}))
    program = settings.get("like", engine)
    if "command" not in settings:
        sharers = [settings, solvers.get(program, {}), solvers.get("merlin", {}) if program == "ijgp" else {}]
        settings["path"] = next((other["path"] for other in sharers if other.get("path")), None)
    return settings
