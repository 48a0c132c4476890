"""Shares each round between the methods of the search, by what they have gained of late.

It is deficit round robin (Shreedhar and Varghese, SIGCOMM 1995): a method that overruns its turn sits out until it has
paid for that. Its shares are those of probability matching (Thierens, GECCO 2005).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from joininfer.anytime.optima import settings
from joininfer.budget import Deadline


@dataclass
class Method:
    run: Callable[[Deadline], None]
    base_share: float
    merit: float = 0.0  # its part of the recent rounds' gains, from 0 to 1
    credit_s: float = 0.0


def run_round(methods: Sequence[Method], log_weight: Callable[[], float], seconds: float, until: Deadline) -> None:
    """`log_weight` gives that of the best assignment so far."""
    bases = sum(method.base_share for method in methods)
    weights = [method.base_share / bases + settings.MERIT_WEIGHT * method.merit for method in methods]
    gains = []
    for method, weight in zip(methods, weights):
        log_before = log_weight()
        share_s = seconds * weight / sum(weights)
        method.credit_s = min(method.credit_s, 0) + share_s
        if method.credit_s > 0 and until.left():
            started = until.now()
            method.run(until.within(method.credit_s))
            method.credit_s -= until.now() - started
        gains.append(log_weight() - log_before)
    for method, gain in zip(methods, gains):
        method.merit += settings.MERIT_STEP * ((gain and gain / sum(gains)) - method.merit)
