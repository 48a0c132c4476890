"""The paper's measures of a model, on its decomposition, and what `auto` predicts for it."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

from joininfer import _native
from joininfer.budget import Meter, checked_budget
from joininfer.decomposition import Bag, Incidence, decompose
from joininfer.graph import FactorGraph, Scope
from joininfer.junction.costs import predicted_ratio
from joininfer.junction.factors import FactorTables
from joininfer.model import Evidence, Model, checked_model
from joininfer.solver import predicted_needs

HIGH_RHO = 10**9


@dataclass(frozen=True)
class Measures:
    """docs/library.md defines each. A ratio past the range of a double is infinite; its log10 is not."""

    variables: int
    factors: int
    bags: int
    tw: int
    htw: int
    fhtw: float
    rho: int
    r_j: float
    r_j_projected: float
    r_d: float
    log10_r_j: float
    log10_r_j_projected: float
    log10_r_d: float
    log10_r_auto: float
    log10_agm: float
    band: int
    median_sparsity: float
    mean_sparsity: float
    d: int
    n: int
    auto_work: float
    auto_memory: float
    auto_cost: float


def measure(model: Model, evidence: Evidence | None = None) -> Measures:
    """The measures of `model` once the observed variables, and factors left with no variable, are removed."""
    from joininfer.covers import cheapest_cover, undominated

    work, memory, cost = predicted_needs(checked_model(model), evidence)
    budget, meter = checked_budget(None, None, None), Meter(None)
    graph = (model if evidence is None else model.observe(evidence))._graph
    with meter.running(budget) as context:
        bags = decompose(context, graph.sizes, graph.scopes)
        hypergraph = _Hypergraph(context, graph)
        r_auto = predicted_ratio(hypergraph.factors, bags)
        widths = []
        agm: list[float] = []
        projected: list[float] = []
        for bag in bags:
            edges = list(hypergraph.edges(bag))
            widths.append(undominated({edge: 1.0 for edge, _, _ in edges}))
            for bounds, column in ((agm, 1), (projected, 2)):
                least: dict[int, float] = {}
                for edge in edges:
                    least[edge[0]] = min(edge[column], least.get(edge[0], math.inf))
                bounds.append(cheapest_cover(undominated(least)))

    fhtw = round(max(map(cheapest_cover, widths), default=0.0), 9)
    htw = 0
    for cover in sorted(set(widths), key=cheapest_cover, reverse=True):
        if _greedy_cover([edge for edge, _ in cover]) > htw:
            htw = max(htw, round(cheapest_cover(cover, integral=True)))
    tw, rho = max((len(bag.variables) for bag in bags), default=0), sum(bag.size for bag in bags)
    d, n = max(graph.sizes, default=1), max(hypergraph.rows.values(), default=1)
    log_r_d = round(fhtw * math.log10(max(n, 1)) - tw * math.log10(d), 10)
    log_r_j, log_projected = (_log_sum(bounds) - math.log10(max(rho, 1)) for bounds in (agm, projected))
    percents = [100 * rows / math.prod(graph.sizes[v] for v in graph.scopes[f]) for f, rows in hypergraph.rows.items()]
    return Measures(
        variables=len(graph.sizes),
        factors=len(hypergraph.rows),
        bags=len(bags),
        tw=tw,
        htw=htw,
        fhtw=fhtw,
        rho=rho,
        r_j=_power(log_r_j),
        r_j_projected=_power(log_projected),
        r_d=_power(log_r_d),
        log10_r_j=log_r_j,
        log10_r_j_projected=log_projected,
        log10_r_d=log_r_d,
        log10_r_auto=math.log10(r_auto),
        log10_agm=_log_sum(agm),
        band=(1 if rho > HIGH_RHO else 4) + (log_r_d > 0) + (log_r_d > 10),
        median_sparsity=statistics.median(percents or [100.0]),
        mean_sparsity=statistics.fmean(percents or [100.0]),
        d=d,
        n=n,
        auto_work=work,
        auto_memory=memory,
        auto_cost=cost,
    )


class _Hypergraph:
    def __init__(self, context: _native.Context, graph: FactorGraph) -> None:
        self._graph = graph
        kernels = _native.Kernels(context, graph.sizes, True, False, math.inf)
        self.factors = FactorTables(kernels, len(graph.sizes), graph.scopes, graph.plain_tables())
        self.rows = {f: self.factors.listing(f).rows for f, scope in enumerate(graph.scopes) if scope}
        self._incidence = Incidence(graph.scopes, len(graph.sizes), list(self.rows))
        self._sizes, self._alone = cache(self._log_sizes), cache(self._best_alone)

    def edges(self, bag: Bag) -> Iterator[tuple[int, float, float]]:
        """Every factor that touches the bag: its variables there, and log10 of its rows and its projection's."""
        bits = {v: 1 << i for i, v in enumerate(bag.variables)}
        for v, bit in bits.items():
            yield bit, *self._alone(v)
        for f, shared in self._incidence.overlaps(bag.variables):
            yield sum(bits[v] for v in shared), *self._sizes(f, shared)

    def _best_alone(self, v: int) -> tuple[float, float]:
        """A variable in no factor counts as having a factor of ones."""
        options = [self._sizes(f, (v,)) for f in self._incidence.holders[v]]
        whole, projected = zip(*options or [(math.log10(self._graph.sizes[v]),) * 2])
        return min(whole), min(projected)

    def _log_sizes(self, f: int, shared: Scope) -> tuple[float, float]:
        projection = self.factors.projection(f, shared)
        rows = projection.rows if projection else math.prod(self._graph.sizes[v] for v in shared)
        return math.log10(max(self.rows[f], 1)), math.log10(max(rows, 1))


def _greedy_cover(edges: list[int]) -> int:
    count = 0
    while edges:
        largest = max(edges, key=int.bit_count)
        edges, count = [edge & ~largest for edge in edges if edge & ~largest], count + 1
    return count


def _log_sum(logs: list[float]) -> float:
    peak = max(logs, default=0.0)
    return peak + math.log10(math.fsum(10 ** (log - peak) for log in logs) or 1)


def _power(log10: float) -> float:
    return 10**log10 if log10 < 308 else math.inf
