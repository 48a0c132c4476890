"""The engines by name."""

from collections.abc import Mapping

from baselines.adapters import ace, command_files, generic, libdai, libraries, merlin, toulbar2
from baselines.adapters.interface import Adapter, Settings
from joininfer import STRATEGIES, InputError, did_you_mean

ADAPTERS = {
    **dict.fromkeys(STRATEGIES, libraries.JOININFER),
    "anytime": libraries.ANYTIME,
    "pyagrum": libraries.PYAGRUM,
    "pgmpy": libraries.PGMPY,
    "libdai": libdai.JUNCTION_TREE,
    "merlin": merlin.CLIQUE_TREE,
    "ijgp": merlin.EXACT_IJGP,
    "ace": ace.ADAPTER,
    "toulbar2": toulbar2.COMPETITION_ENTRY,
    "toulbar2_vac": toulbar2.VIRTUAL_ARC_CONSISTENCY,
    "toulbar2_btd": toulbar2.TREE_DECOMPOSITION,
    "toulbar2_vns": toulbar2.NEIGHBOURHOOD_SEARCH,
    "libdai_bp": libdai.BELIEF_PROPAGATION,
    "merlin_ijgp": merlin.BOUNDED_IJGP,
    "merlin_wmb": merlin.WEIGHTED_MINI_BUCKETS,
}
# The row of the scores that takes the best engine on each network.
VIRTUAL_BEST = "virtual best"


def adapter_for(engine: str, settings: Settings) -> Adapter:
    """`settings` are those of `settings_for`."""
    if engine == VIRTUAL_BEST:
        raise InputError(f"config: {engine!r} names a row of the scores; name your solver otherwise")
    if engine in ADAPTERS and settings.keys() & {"command", "like"}:
        raise InputError(f"config: {engine!r} is a shipped engine; name your solver otherwise")
    if "command" in settings:
        generic.check(engine, settings)
        return generic.ADAPTER
    shipped = settings.get("like", engine)
    if shipped not in ADAPTERS:
        hint = did_you_mean(shipped, ADAPTERS, f"the shipped ones are {', '.join(ADAPTERS)}.")
        own = "Your own go under 'solvers', by a 'command' or as 'like' another"
        raise InputError(f"config: unknown engine {shipped!r}; {hint} {own}")
    if "like" in settings and ADAPTERS[shipped].program == "joininfer":
        raise InputError(f"config: 'like' of {engine!r} must name a peer or your own solver")
    if ADAPTERS[shipped].program == "joininfer":
        libraries.check_joininfer_flags(engine, settings)
    return ADAPTERS[shipped]


def settings_for(engine: str, solvers: Mapping[str, Settings]) -> Settings:
    """With what it inherits: all keys of a solver that the config defines, and the path of a shipped program."""
    settings = dict(solvers.get(engine, {}))
    followed = [engine]
    while solvers.get(settings.get("like", ""), {}).keys() & {"command", "like"}:
        base = settings.pop("like")
        if base in followed:
            raise InputError(f"config: 'like' of {engine!r} goes round in a circle: {', '.join([*followed, base])}")
        followed.append(base)
        settings = {**solvers[base], **settings}
    shipped = settings.get("like", engine)
    if "command" not in settings and shipped in ADAPTERS:
        sharers = [settings, solvers.get(shipped, {}), solvers.get(ADAPTERS[shipped].program, {})]
        settings["path"] = next((other["path"] for other in sharers if other.get("path")), None)
    return settings


def program_of(engine: str, settings: Settings) -> str:
    """Who votes for an engine: `joininfer` for all our strategies, and for a user's solver its script or executable."""
    if "command" in settings:
        return command_files.program(settings)
    return ADAPTERS[settings.get("like", engine)].program
