"""The paper's descriptive experiments: each data structure beside its alternative, in the same passes."""

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from joininfer import _native
from joininfer._native import Kernels, Listing
from joininfer.budget import Meter, checked_budget
from joininfer.decomposition import Bag, decompose
from joininfer.errors import ImpossibleEvidenceError
from joininfer.factors import Floats
from joininfer.model import Model
from joininfer.paper.factors import FactorTables, Table, as_listing
from joininfer.paper.passes import down_pass, up_pass, variable_marginals


class SortedLists(Kernels):
    """Table 5: messages come from sorting lists of forward indices, not from a hash table."""

    def marginal(self, table: Table, scope: Sequence[int]) -> Table:
        return _native.sorted_marginal(self, as_listing(self, table), scope)


class SortMerge(Kernels):
    """Table 6: sort-merge products in place of hash products."""

    def multiply(self, table: Table, message: Table) -> None:
        _native.sort_merge_product(self, as_listing(self, table), as_listing(self, message), False)

    def divide(self, table: Table, message: Table) -> None:
        _native.sort_merge_product(self, as_listing(self, table), as_listing(self, message), True)


class PointerTries(Kernels):
    def join(self, order: Sequence[int], factors: Sequence[Listing], filters: Sequence[Listing]) -> Listing:
        return _native.pointer_join(self, order, factors)


# Each experiment's alternative, and the pass that it changes.
VARIANTS = {"up_pass": (SortedLists, "up"), "down_pass": (SortMerge, "down"), "tries": (PointerTries, "up")}


@dataclass(frozen=True)
class Passes:
    seconds: dict[str, float]
    log_z: float
    marginals: Floats


def run_passes(context: _native.Context, model: Model, bags: list[Bag], variant: type[Kernels]) -> Passes:
    try:
        return _timed(variant(context, model._sizes, False, False, math.inf), model, bags)
    except _native.OutOfRange:
        return _timed(variant(context, model._sizes, True, False, math.inf), model, bags)


def _timed(kernels: Kernels, model: Model, bags: list[Bag]) -> Passes:
    factors = FactorTables(kernels, len(model._sizes), model._scopes, model._tables())
    for bag in bags:
        for f in bag.factors:
            factors.listing(f)
    start = time.perf_counter()
    products, messages, log_z = up_pass(factors, bags, ["multiway"] * len(bags))
    middle = time.perf_counter()
    if log_z == -math.inf:
        raise ImpossibleEvidenceError("no assignment has any weight")
    down_pass(kernels, bags, products, messages)
    seconds = {"up": middle - start, "down": time.perf_counter() - middle}
    return Passes(seconds, log_z, variable_marginals(kernels, bags, products, model._sizes))


def indexed_factors(context: _native.Context, model: Model, reverse: bool) -> list[_native.IndexedFactor]:
    kernels = Kernels(context, model._sizes, True, False, math.inf)
    listings = [kernels.load_listing(scope, table)[0] for scope, table in zip(model._scopes, model._tables())]
    return [_native.IndexedFactor(kernels, listing, reverse) for listing in listings]


def compare(model: Model, repeats: int) -> list[dict[str, object]]:
    """Median seconds of the paper's design and of its alternative, taken in turns."""
    samples: dict[str, list[tuple[float, float, bool]]] = {name: [] for name in ("indices", *VARIANTS)}
    with Meter(None).running(checked_budget(1, None, None)) as context:
        bags = decompose(context, model._sizes, model._scopes)
        reverse, forward = (indexed_factors(context, model, reverse) for reverse in (True, False))
        same_tries = all(a.levels() == b.levels() for a, b in zip(reverse, forward))
        run_passes(context, model, bags, Kernels)  # The first run alone would pay for fresh memory.
        for _ in range(repeats):
            samples["indices"].append((_building_seconds(reverse), _building_seconds(forward), same_tries))
            main = run_passes(context, model, bags, Kernels)
            for name, (variant, changed) in VARIANTS.items():
                other = run_passes(context, model, bags, variant)
                same = np.allclose(main.marginals, other.marginals, 0, 1e-9) and abs(main.log_z - other.log_z) < 1e-6
                samples[name].append((main.seconds[changed], other.seconds[changed], bool(same)))
    return [
        {
            "experiment": name,
            "design_s": statistics.median(design for design, _, _ in rows),
            "alternative_s": statistics.median(alternative for _, alternative, _ in rows),
            "same_answer": all(same for _, _, same in rows),
        }
        for name, rows in samples.items()
    ]


def _building_seconds(factors: list[_native.IndexedFactor]) -> float:
    start = time.perf_counter()
    _native.count_trie_nodes(factors)
    return time.perf_counter() - start
