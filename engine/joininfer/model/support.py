"""Whether some rows of a Bayesian network's tables can occur. That depends on the zeros alone, so a SAT solver tells.

Each state has a literal, each variable needs one of its states, and each zero of a table forbids its states together
(the direct encoding; Walsh, SAT v CSP, CP 2000). No clause is needed against two states of one variable: from any
solution that has both, either can be dropped.
"""

from collections.abc import Iterator

from joininfer.arrays import Ints, np
from joininfer.model.graph import FactorGraph

# Conflicts after which the solver gives up, which takes some seconds.
_MAX_CONFLICTS = 100_000
# The entries up to which a noisy-MAX is expanded. The zeros of a larger one are left out, so that more can occur.
_MAX_GATE_ENTRIES = 2**16


def reachable_row(
    graph: FactorGraph, rows: dict[int, list[int]], given: dict[int, int]
) -> tuple[int, int, bool] | None:
    """The place and number of one of `rows` that can occur, and False if the solver only failed to rule it out."""
    from pysat.solvers import Minisat22

    for place in rows.keys() & graph.noisy.keys():
        return place, rows[place][0], True
    # Each row gets a further literal, which stands for all its parents' states.
    asked = [(place, number) for place, numbers in rows.items() for number in numbers]
    literals = range(graph.offsets[-1] + 1, graph.offsets[-1] + 1 + len(asked))
    with Minisat22(bootstrap_with=_clauses(graph, _ancestors(graph, list(rows)), given)) as solver:
        solver.add_clause(list(literals))
        for literal, (place, number) in zip(literals, asked):
            for v in reversed(graph.scopes[place][:-1]):
                number, state = divmod(number, graph.sizes[v])
                solver.add_clause([-literal, graph.offsets[v] + state + 1])
        solver.conf_budget(_MAX_CONFLICTS)
        if (can_occur := solver.solve_limited()) is None:
            return *asked[0], False
        if not can_occur:
            return None
        solution = solver.get_model()
    return next((*row, True) for literal, row in zip(literals, asked) if solution[literal - 1] > 0)


def _ancestors(graph: FactorGraph, places: list[int]) -> set[int]:
    """The places of the tables of these tables' ancestors."""
    scopes = graph.scopes
    place_of = {scope[-1]: place for place, scope in enumerate(scopes)}
    found: set[int] = set()
    while places:
        new = {place_of[v] for v in scopes[places.pop()][:-1]} - found
        found |= new
        places += new
    return found


def _clauses(graph: FactorGraph, places: set[int], given: dict[int, int]) -> Iterator[list[int]]:
    """A row of zeros forbids nothing: whether it can occur is the question."""
    for place in sorted(places):
        scope = graph.scopes[place]
        first = graph.offsets[scope[-1]] + 1
        states = range(graph.sizes[scope[-1]])
        yield [first + state for state in states]
        yield from ([-first - state] for state in states if given.get(scope[-1], state) != state)
        if place not in graph.noisy or np.prod(graph.noisy[place].shape, dtype=float) <= _MAX_GATE_ENTRIES:
            table = graph.dense(place)
            zeros: Ints = np.argwhere((table == 0) & table.any(axis=-1, keepdims=True))
            yield from (-zeros - [graph.offsets[v] + 1 for v in scope]).tolist()
