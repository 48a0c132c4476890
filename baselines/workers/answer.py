"""What an engine answers. Timed workers import this, so it imports nothing of the workflow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Answer:
    """`solve_s` is the engine's own clock, with order search and without reading files.

    `states` has the index of a state for each variable of the query.
    """

    marginals: Sequence[Sequence[float]]
    solve_s: float | None
    log10_z: float | None = None
    inference_s: float | None = None
    is_exact: bool = True
    rounding: float = 0.0  # the most that printing moves a marginal
    bag_strategies: Mapping[str, int] = field(default_factory=dict)
    states: Sequence[int] = ()
    log10_bounds: Sequence[float] = ()  # on Z: the lower and the upper
