"""Finds the structure of a noisy-MAX, or of a function such as AND, OR or a sum, in a full table."""

from collections.abc import Iterator
from typing import NamedTuple

from joininfer.arrays import Floats, np
from joininfer.auto import costs
from joininfer.model.causes import Causes
from joininfer.model.graph import FactorGraph
from joininfer.model.noisy import MAX_WEIGHT

# Variables that a table must have for its chain to be any smaller.
MIN_GATE_VARIABLES = 5
# Entries that are looked at first, and how many may differ in a table that is a function such as AND or a sum.
FUNCTION_SAMPLE = 32
MAX_FUNCTION_VALUES = 8

# Errors, relative and absolute, in the quick test on four entries. It is loose, since every entry is checked later.
_QUICK_RELATIVE_ERROR = 1e-6
_QUICK_ABSOLUTE_ERROR = 1e-15


def recognised_gates(graph: FactorGraph) -> dict[int, Causes | Floats]:
    """By factor: its noisy-MAX, or the table itself if it is a function with a short chain."""
    wide = {f: graph.tables[f] for f, scope in enumerate(graph.scopes) if len(scope) >= MIN_GATE_VARIABLES}
    dense = {f: table for f, table in wide.items() if isinstance(table, np.ndarray)}
    gates: dict[int, Causes | Floats] = {}
    for f, table in dense.items():
        has_few_values = len(set(table.flat[:FUNCTION_SAMPLE].tolist())) <= MAX_FUNCTION_VALUES
        if has_few_values and function_chain(table):
            gates[f] = table
        elif causes := noisy_max(table, costs.RECOGNITION_SLACK / len(dense)):
            gates[f] = causes
    return gates


def function_chain(table: Floats) -> list[Floats] | None:
    """A table for each axis but the last, as `Causes.chain` gives, unless they would be larger than this one.

    These are the levels of an ordered decision diagram: each new variable tells which of the different sub-tables the
    axes so far have led to.
    """
    links = []
    subtables = table.reshape(1, -1)  # the different ones, a row each
    entries = 0
    for size in table.shape[:-2]:
        number_of: dict[bytes, int] = {}
        split = subtables.reshape(len(subtables) * size, -1)
        targets = [number_of.setdefault(subtable.tobytes(), len(number_of)) for subtable in split]
        entries += len(targets) * len(number_of)
        if entries > table.size:
            return None
        links.append(np.eye(len(number_of))[targets].reshape(len(subtables), size, -1))
        subtables = np.frombuffer(b"".join(number_of)).reshape(len(number_of), -1)
    links.append(subtables.reshape(len(subtables), *table.shape[-2:]))
    # So far each link has the variable before it first. The first link has none, and the parent must lead.
    return [links[0][0], *(np.ascontiguousarray(link.swapaxes(0, 1)) for link in links[1:])]


def noisy_max(table: Floats, tolerance: float) -> Causes | None:
    """The noisy-MAX that gives every entry to within a relative `tolerance`, if there is one."""
    if table.max() > MAX_WEIGHT:
        return None
    for candidate in _candidates(table):
        effects, leak = _effects_and_leak(candidate.by_level)
        causes = Causes(effects, leak, candidate.is_descending, candidate.outcome)
        full, *further_roots = causes.dense_roots()
        if not further_roots and (abs(full - table) <= tolerance * table).all():
            return causes
    return None


class _Candidate(NamedTuple):
    """One way in which a table may be a noisy-MAX."""

    by_level: Floats  # the table with a last axis over the child's levels, lowest first
    is_descending: bool = False
    outcome: int | None = None


def _candidates(table: Floats) -> Iterator[_Candidate]:
    """The levels may run either way, or the table may be what an observed child has left of a noisy-OR.

    The lowest level's weight is a product over the parents, which four entries nearly always rule out.
    """
    if min(table.shape[:2]) < 2:
        return
    # The rows for the first two states of the first two parents, with all other parents in their first state.
    corner = table.reshape(*table.shape[:2], -1)[:2, :2, : table.shape[-1]]
    if _has_rank_one(corner[..., -1]):
        yield _Candidate(table[..., ::-1], is_descending=True)
    if _has_rank_one(corner[..., 0]):
        yield _Candidate(table)
        yield _Candidate(np.stack([table, np.maximum(1 - table, 0)], -1), outcome=0)
    if _has_rank_one(1 - corner[..., 0]):
        yield _Candidate(np.stack([np.maximum(1 - table, 0), table], -1), outcome=1)


def _has_rank_one(square: Floats) -> bool:
    (a, b), (c, d) = square.tolist()
    return bool(abs(a * d - b * c) <= _QUICK_RELATIVE_ERROR * a * d + _QUICK_ABSOLUTE_ERROR)


def _effects_and_leak(table: Floats) -> tuple[tuple[Floats, ...], Floats]:
    """Cumulative weights multiply, so each parent's are those with it alone acting, over those with none acting."""
    cumulative = table.cumsum(-1)
    # The parents' states in which none acts are those that put the most weight on low levels.
    idle = np.unravel_index(cumulative.sum(-1).argmax(), table.shape[:-1])
    with_none = cumulative[idle]
    effects = []
    for axis in range(len(idle)):
        with_one = cumulative[(*idle[:axis], slice(None), *idle[axis + 1 :])]
        ratios = np.divide(np.minimum(with_one, with_none), with_none, out=np.zeros_like(with_one), where=with_none > 0)
        effects.append(np.maximum(np.diff(ratios, prepend=0), 0))
    return tuple(effects), np.array(table[idle])
