"""Solves a prepared network with one of JoinInfer's strategies, or with `auto` under a time limit."""

import math
import os
import sys
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import joininfer
from baselines.workers import DEADLINE_VARIABLE, OUT_OF_TIME, asked, report
from baselines.workers.answer import Answer
from baselines.workers.clock import timed
from common.tasks import MMAP, OPTIMA, PR
from datasets.prepared import load_prepared

# What the interpreter, numpy and the model take beside the solver's own tables.
OVERHEAD_BYTES = 256 * 2**20
# Of the time that is left, this share is kept for writing the answer, within the two bounds below.
WRITING_SHARE = 0.05
MIN_WRITING_S = 0.1
MAX_WRITING_S = 0.5
# A time limit must be positive.
MIN_SOLVING_S = 0.001


def main(path: str, engine: str, memory: str, *flags: str) -> None:
    """The one flag is work_limit=N."""
    model = load_prepared(path)
    task, query, seed = asked()
    strategy = "auto" if engine == "anytime" else engine
    budget = max(int(memory) - OVERHEAD_BYTES, int(memory) // 2)
    options: dict[str, Any] = {"strategy": strategy, "threads": 1, "memory_limit": budget}
    names = list(model.variables)
    variables = {PR: [], MMAP: [names[v] for v in query]}.get(task)
    ask: Callable[..., Any] = joininfer.most_probable if task in OPTIMA else joininfer.solve
    if strategy != "auto":
        # The paper's strategies take the tables as arrays, and making those is a part of reading.
        list(model.factors)
    # A warm-up call, which loads the kernels.
    ask(joininfer.Model({}, []), strategy=strategy)
    if engine == "anytime":
        options |= {"time_limit": _solving_s(), "seed": seed, "improved": lambda better: report(_answer(model, better))}
    else:
        options["work_limit"] = math.inf
    options |= {name: float(value) for name, _, value in (flag.partition("=") for flag in flags)}
    start = time.monotonic()
    try:
        result, seconds = timed(lambda: ask(model, variables=variables, **options))
    except joininfer.LimitError as error:
        is_late = time.monotonic() - start >= options.get("time_limit", math.inf)
        sys.exit(f"{OUT_OF_TIME if is_late else 'MemoryError: '}{error}")
    except joininfer.JoinInferError as error:
        sys.exit(str(error))
    report(_answer(model, result, seconds))


def _answer(model: joininfer.Model, result: Any, seconds: float | None = None) -> Answer:
    """From a Result or an Explanation."""
    if hasattr(result, "log10_weight"):
        variables = model.variables
        states = [variables[name].index(state) for name, state in result.assignment.items()]
        return Answer([], seconds, is_exact=result.exact, states=states)
    marginals = [list(marginal.values()) for marginal in result.marginals.values()]
    shares = Counter(bag.strategy.removesuffix("_input") for bag in result.bags)
    bounds = () if result.exact else (result.log10_lower, result.log10_upper)
    return Answer(marginals, seconds, result.log10_z, is_exact=result.exact, bag_strategies=shares, log10_bounds=bounds)


def _solving_s() -> float:
    left = float(os.environ[DEADLINE_VARIABLE]) - time.monotonic()
    writing = min(max(WRITING_SHARE * left, MIN_WRITING_S), MAX_WRITING_S)
    return max(left - writing, MIN_SOLVING_S)


if __name__ == "__main__":
    main(*sys.argv[1:])
