"""Finds the structure of a noisy-MAX, or of a function such as AND, OR or a sum, in a full table."""

from collections.abc import Iterator

from joininfer.arrays import Floats, np
from joininfer.causes import Causes
from joininfer.graph import FactorGraph
from joininfer.noisy import MAX_WEIGHT

MIN_AXES = 5
# The relative errors of all recognised tables together. A marginal moves by half of it at most.
SLACK = 2e-7
SAMPLE = 32


def recognised(graph: FactorGraph) -> dict[int, Causes | Floats]:
    """By factor: its noisy-MAX, or the table itself if it is a function with a short chain."""
    wide = {f: graph.tables[f] for f, scope in enumerate(graph.scopes) if len(scope) >= MIN_AXES}
    large = {f: table for f, table in wide.items() if isinstance(table, np.ndarray)}
    gates: dict[int, Causes | Floats] = {}
    for f, table in large.items():
        if len(set(table.flat[:SAMPLE].tolist())) <= SAMPLE // 4 and function_chain(table):
            gates[f] = table
        elif causes := noisy_max(table, SLACK / len(large)):
            gates[f] = causes
    return gates


def function_chain(table: Floats) -> list[Floats] | None:
    """A table for each axis but the last, as `Causes.chain` gives, unless they would be larger than this one.

    Each new variable tells which of the different sub-tables the axes so far have led to.
    """
    links, rows, entries = [], table.reshape(1, -1), 0
    for size in table.shape[:-2]:
        numbers: dict[bytes, int] = {}
        targets = [numbers.setdefault(row.tobytes(), len(numbers)) for row in rows.reshape(len(rows) * size, -1)]
        if (entries := entries + len(targets) * len(numbers)) > table.size:
            return None
        links.append(np.eye(len(numbers))[targets].reshape(len(rows), size, -1))
        rows = np.frombuffer(b"".join(numbers)).reshape(len(numbers), -1)
    links.append(rows.reshape(len(rows), *table.shape[-2:]))
    return [links[0][0], *(np.ascontiguousarray(link.swapaxes(0, 1)) for link in links[1:])]


def noisy_max(table: Floats, tolerance: float) -> Causes | None:
    """The noisy-MAX that gives every entry to within a relative `tolerance`, if there is one."""
    if table.max() > MAX_WEIGHT:
        return None
    for by_level, is_descending, outcome in _readings(table):
        causes = Causes(*_fitted(by_level), is_descending, outcome)
        if (abs(causes.dense() - table) <= tolerance * table).all():
            return causes
    return None


def _readings(table: Floats) -> Iterator[tuple[Floats, bool, int | None]]:
    """The levels may run either way, or the table may be what an observed child has left of a noisy-OR.

    The lowest level's weight is a product over the parents, which four entries nearly always rule out.
    """
    if min(table.shape[:2]) < 2:
        return
    (a, b), (c, d) = table.reshape(*table.shape[:2], -1)[:2, :2, : table.shape[-1]].tolist()

    def is_product(a: float, b: float, c: float, d: float) -> bool:
        return abs(a * d - b * c) <= 1e-6 * a * d + 1e-15

    if is_product(a[-1], b[-1], c[-1], d[-1]):
        yield table[..., ::-1], True, None
    if is_product(a[0], b[0], c[0], d[0]):
        yield table, False, None
        yield np.stack([table, np.maximum(1 - table, 0)], -1), False, 0
    if is_product(1 - a[0], 1 - b[0], 1 - c[0], 1 - d[0]):
        yield np.stack([np.maximum(1 - table, 0), table], -1), False, 1


def _fitted(table: Floats) -> tuple[tuple[Floats, ...], Floats]:
    """Cumulative weights multiply, so each parent's are those with it alone acting, over those with none."""
    at_most = table.cumsum(-1)
    idle = np.unravel_index(at_most.sum(-1).argmax(), table.shape[:-1])
    effects = []
    for axis in range(len(idle)):
        alone = at_most[(*idle[:axis], slice(None), *idle[axis + 1 :])]
        ratios = np.divide(
            np.minimum(alone, at_most[idle]), at_most[idle], out=np.zeros_like(alone), where=at_most[idle] > 0
        )
        effects.append(np.maximum(np.diff(ratios, prepend=0), 0))
    return tuple(effects), np.array(table[idle])
