"""Edge covers of a bag, by OR-Tools. An edge is the set of the bag's variables that a factor holds, as bits."""

from collections.abc import Mapping
from functools import lru_cache

from ortools.linear_solver import pywraplp

Edges = tuple[tuple[int, float], ...]


def undominated(costs: Mapping[int, float]) -> Edges:
    """Without the edges that lie inside another that costs no more. Equal bags then give equal problems."""
    kept: list[tuple[int, float]] = []
    for edge, cost in sorted(costs.items(), key=lambda item: (-item[0].bit_count(), item[0])):
        if not any(edge & other == edge and price <= cost for other, price in kept):
            kept.append((edge, cost))
    return tuple(kept)


@lru_cache(maxsize=4096)
def cheapest_cover(edges: Edges, integral: bool = False) -> float:
    """The least total cost of edge weights under which every variable has weight at least one."""
    once = twice = 0
    for edge, _ in edges:
        once, twice = once | edge, twice | (once & edge)
    # An edge that alone holds some variable is needed whole, which settles most bags without a solver.
    if forced := [(edge, cost) for edge, cost in edges if edge & ~twice]:
        covered = 0
        for edge, _ in forced:
            covered |= edge
        rest: dict[int, float] = {}
        for edge, cost in edges:
            if edge & ~covered:
                rest[edge & ~covered] = min(cost, rest.get(edge & ~covered, cost))
        return sum(cost for _, cost in forced) + cheapest_cover(undominated(rest), integral)
    if not edges:
        return 0.0
    solver = pywraplp.Solver.CreateSolver("SCIP" if integral else "GLOP")
    rows = {bit: solver.Constraint(1, solver.infinity()) for bit in range(once.bit_length()) if once >> bit & 1}
    for edge, cost in edges:
        weight = solver.Var(0, 1, integral, "")
        solver.Objective().SetCoefficient(weight, cost)
        for bit, row in rows.items():
            if edge >> bit & 1:
                row.SetCoefficient(weight, 1)
    if solver.Solve() != pywraplp.Solver.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimal edge cover")
    return float(solver.Objective().Value())
