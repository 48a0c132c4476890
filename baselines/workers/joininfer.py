"""Solves a prepared network with one of JoinInfer's strategies."""

import math
import sys
import time
from collections import Counter

import joininfer
from baselines.adapter import Answer
from baselines.workers import report

# What the interpreter, numpy and the model take beside the solver's own tables.
OVERHEAD_BYTES = 256 * 2**20


def main(path: str, strategy: str, memory: str) -> None:
    model = joininfer.load(path)
    budget = max(int(memory) - OVERHEAD_BYTES, int(memory) // 2)
    # Loads the strategy's modules, as the other libraries are imported before their clocks start.
    joininfer.solve(joininfer.Model({}, []), strategy=strategy)
    try:
        start = time.perf_counter()
        result = joininfer.solve(model, strategy=strategy, threads=1, memory_limit=budget, work_limit=math.inf)
        seconds = time.perf_counter() - start
    except joininfer.LimitError as error:
        sys.exit(f"MemoryError: {error}")
    except joininfer.JoinInferError as error:
        sys.exit(str(error))
    marginals = [list(marginal.values()) for marginal in result.marginals.values()]
    shares = Counter(bag.strategy.removesuffix("_input") for bag in result.bags)
    report(Answer(marginals, seconds, result.log10_z, bag_strategies=shares))


if __name__ == "__main__":
    main(*sys.argv[1:])
