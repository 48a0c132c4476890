"""How long the requests could take, in words for the console."""

from collections.abc import Iterable

from baselines.runs.requests import Request, max_repeats, worst_case_s


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.1f} hours"


def forecast(requests: Iterable[Request]) -> str:
    pending = list(requests)
    if not pending:
        return "To time: 0 pairs of network and engine."
    count = sum(map(max_repeats, pending))
    worst = duration(sum(map(worst_case_s, pending)))
    return f"To time: {len(pending)} pairs of network and engine, at most {count} runs; {worst} at worst."
