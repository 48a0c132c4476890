"""Edge covers of a bag, fractional or integral, by OR-Tools.

An edge is the set of the bag's variables that one factor holds, as the bits of an integer.
"""

from collections.abc import Mapping
from functools import lru_cache

# Each edge with its cost.
Edges = tuple[tuple[int, float], ...]


def undominated(costs: Mapping[int, float]) -> Edges:
    """Without the edges that lie inside another that costs no more. Equal bags then give equal problems."""
    kept: list[tuple[int, float]] = []
    for edge, cost in sorted(costs.items(), key=lambda item: (-item[0].bit_count(), item[0])):
        if not any(edge & other == edge and other_cost <= cost for other, other_cost in kept):
            kept.append((edge, cost))
    return tuple(kept)


@lru_cache(maxsize=4096)
def cheapest_cover(edges: Edges, integral: bool = False) -> float:
    """The least total cost of edge weights under which every variable has weight at least one."""
    if not edges:
        return 0.0
    in_any = 0
    in_several = 0
    for edge, _ in edges:
        in_several |= in_any & edge
        in_any |= edge
    # An edge that alone holds some variable is needed whole, which settles most bags without a solver.
    needed = [(edge, cost) for edge, cost in edges if edge & ~in_several]
    if not needed:
        return _solve_cover(edges, in_any, integral)
    covered = 0
    for edge, _ in needed:
        covered |= edge
    rest: dict[int, float] = {}
    for edge, cost in edges:
        if uncovered := edge & ~covered:
            rest[uncovered] = min(cost, rest.get(uncovered, cost))
    return sum(cost for _, cost in needed) + cheapest_cover(undominated(rest), integral)


def greedy_cover_size(edges: list[int]) -> int:
    """An upper bound on the size of the smallest integral cover."""
    count = 0
    while edges:
        largest = max(edges, key=int.bit_count)
        edges = [edge & ~largest for edge in edges if edge & ~largest]
        count += 1
    return count


def _solve_cover(edges: Edges, variables: int, integral: bool) -> float:
    # Imported on use: it brings pandas, and many models need no solver.
    from ortools.linear_solver.python import model_builder

    problem = model_builder.Model()
    weights = [problem.new_var(0, 1, integral, None) for _ in edges]
    for bit in range(variables.bit_length()):
        if holding := [weight for weight, (edge, _) in zip(weights, edges) if edge >> bit & 1]:
            problem.add_linear_constraint(model_builder.LinearExpr.sum(holding), 1)
    problem.minimize(model_builder.LinearExpr.weighted_sum(weights, [cost for _, cost in edges]))
    solver = model_builder.Solver("scip" if integral else "glop")
    if solver.solve(problem) != model_builder.SolveStatus.OPTIMAL:
        raise RuntimeError("OR-Tools found no optimal edge cover")
    return float(solver.objective_value)
