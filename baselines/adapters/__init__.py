"""The engines by name."""

from collections.abc import Mapping

from baselines.adapter import Adapter, Settings
from baselines.adapters import ace, generic, libdai, libraries, merlin
from joininfer import STRATEGIES, InputError

ADAPTERS = {
    **dict.fromkeys(STRATEGIES, libraries.JOININFER),
    "pyagrum": libraries.PYAGRUM,
    "pgmpy": libraries.PGMPY,
    "libdai": libdai.ADAPTER,
    "merlin": merlin.CLIQUE_TREE,
    "ijgp": merlin.IJGP,
    "ace": ace.ADAPTER,
}


def adapter_for(engine: str, settings: Settings) -> Adapter:
    if "command" in settings:
        if engine in STRATEGIES:
            raise InputError(
                f"config: {engine!r} is one of JoinInfer's strategies; name your solver otherwise"
            )
        generic.check(engine, settings)
        return generic.ADAPTER
    if engine not in ADAPTERS:
        raise InputError(
            f"config: unknown engine {engine!r}; use one of {', '.join(ADAPTERS)}, or give it a "
            "'command' under 'solvers'"
        )
    return ADAPTERS[engine]


def settings_for(engine: str, solvers: Mapping[str, Settings]) -> Settings:
    settings = dict(solvers.get(engine, {}))
    if engine == "ijgp" and not settings.get("path") and "command" not in settings:
        settings["path"] = solvers.get("merlin", {}).get("path")
    return settings
