"""UAI files from pyAgrum and pgmpy, which each list a table's entries in an order of their own.

| Writer          | Order                                       | How the file tells                                   |
|-----------------|---------------------------------------------|------------------------------------------------------|
| pyAgrum, BAYES  | child fastest, then the first parent        | a comment after each scope, and its spacing          |
| pyAgrum, MARKOV | as a comment before each table lists them   | those comments, and "# nbr Nodes"                    |
| pgmpy, BAYES    | child slowest, and the first parent fastest | its layout, and rows that sum to 1 only in its order |

A file with only some of these signs is refused, unless both orders give the same model.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Vector, np
from joininfer.errors import InputError
from joininfer.formats.models.bayesian import with_child_fastest
from joininfer.formats.text.source import Source
from joininfer.model.graph import Scope
from joininfer.model.rows import COARSE_TOLERANCE, ROW_TOLERANCE

# Lines before the scopes: the kind of network, the number of variables, their sizes, and the number of tables.
_HEAD_LINES = 4
# How many times closer to 1 the rows must sum in one order than in the other, for that to tell the order.
_CLEARLY_CLOSER = 10


class Tables(NamedTuple):
    """What a UAI file lists."""

    is_bayes: bool
    sizes: list[int]
    scopes: list[Scope]
    entries: list[Vector]


def in_specified_order(source: Source, tables: Tables, order: str | None) -> Tables:
    """With the last variable of each scope fastest. Without an `order`, the file must tell it."""
    order = order or _order_of(source, tables)
    if order == "agrum" and not tables.is_bayes:
        if (scopes := _commented_scopes(source, tables)) is None:
            raise InputError(
                f"{source.path}: pyAgrum gives the order of a Markov table only in a comment such as '# {{0, 1}}' "
                "before it, and this file lacks those. Save it again, or if it is not from pyAgrum, omit --uai-order"
            )
        return tables._replace(scopes=scopes)
    if order == "spec" or not tables.is_bayes:
        return tables
    tables = tables._replace(scopes=[scope[-2::-1] + scope[-1:] for scope in tables.scopes])
    return tables._replace(entries=list(_transposed(tables))) if order == "pgmpy" else tables


def _order_of(source: Source, tables: Tables) -> str:
    if tables.is_bayes and _is_bayes_from_agrum(source, tables):
        return "agrum"
    if tables.is_bayes:
        return "pgmpy" if _is_from_pgmpy(source, tables) else "spec"
    if "#" not in source.text or all(len(scope) < 2 for scope in tables.scopes):
        return "spec"
    signs = ("# nbr Nodes" in source.text, _commented_scopes(source, tables) is not None)
    if any(signs) and not all(signs):
        raise _ambiguous(source, "some of its comments are those that pyAgrum writes", "pyAgrum", "agrum")
    return "agrum" if all(signs) else "spec"


def _commented_scopes(source: Source, tables: Tables) -> list[Scope] | None:
    comments = re.findall(r"(?m)^\d++ *+# *+\{([\d, ]*+)\}", source.text)
    scopes = [tuple(map(int, re.findall(r"\d{1,18}", comment)))[::-1] for comment in comments]
    return scopes if list(map(sorted, scopes)) == list(map(sorted, tables.scopes)) else None


def _is_bayes_from_agrum(source: Source, tables: Tables) -> bool:
    if "#" not in source.text or all(len(scope) <= 2 for scope in tables.scopes):
        return False
    lines = re.findall(r"(?m)^[ \t]*+[^#\s].*", source.text)
    end = _HEAD_LINES + len(tables.scopes)
    if len(lines) <= end or not all("#" in line for line in lines[_HEAD_LINES:end]):
        return False
    # After the scopes, each line is a table's size, or a row between two spaces and one.
    if all(re.fullmatch(r"\d++ *+|  [^#]* ", line) for line in lines[end:]):
        return True
    if any("#" in line for line in lines[:_HEAD_LINES]):
        return False  # A person has commented every line.
    raise _ambiguous(source, "a comment follows each scope, as pyAgrum writes it", "pyAgrum", "agrum")


def _is_from_pgmpy(source: Source, tables: Tables) -> bool:
    if (as_pgmpy := _row_error(tables, _transposed(tables))) > COARSE_TOLERANCE:
        return False
    as_specified = _row_error(tables, tables.entries)
    text = source.text.strip()
    sizes = list(map(str, tables.sizes))
    # It has one empty line and two lines for each table, and sorts the variables by their sizes as text.
    has_layout = text.count("\n\n") == 1 and text.count("\n") == _HEAD_LINES + 3 * len(tables.scopes)
    has_layout = has_layout and sizes == sorted(sizes)
    if as_specified > max(2 * ROW_TOLERANCE, _CLEARLY_CLOSER * as_pgmpy):
        if has_layout:
            return True
        raise _ambiguous(source, "its rows sum to 1 only if the child runs slowest", "pgmpy", "pgmpy")
    is_clearly_specified = as_pgmpy > max(2 * ROW_TOLERANCE, _CLEARLY_CLOSER * as_specified)
    if has_layout and not is_clearly_specified and _order_matters(tables):
        raise _ambiguous(
            source, "it is laid out as pgmpy writes it, and its rows sum to 1 either way", "pgmpy", "pgmpy"
        )
    return False


def _transposed(tables: Tables) -> Iterator[Vector]:
    for scope, entries in zip(tables.scopes, tables.entries):
        yield with_child_fastest(entries, tables.sizes[scope[-1]]) if scope[1:] else entries


def _row_error(tables: Tables, entries: Iterable[Vector]) -> float:
    """The largest distance of a row's sum from 1. The first that is past COARSE_TOLERANCE ends the search."""
    worst = 0.0
    for scope, table in zip(tables.scopes, entries):
        for _, total in _native.off_rows(table, tables.sizes[scope[-1]] if scope else 1, worst):
            worst = max(worst, abs(total - 1))
        if worst > COARSE_TOLERANCE:
            break
    return worst


def _order_matters(tables: Tables) -> bool:
    shapes: Sequence[list[int]] = [[tables.sizes[v] for v in scope] for scope in tables.scopes]
    return not all(
        np.array_equal(np.reshape(entries, shape), np.reshape(entries, shape[::-1]).T)
        for shape, entries in zip(shapes, tables.entries)
    )


def _ambiguous(source: Source, sign: str, writer: str, order: str) -> InputError:
    return InputError(
        f"{source.path}: the order of its entries is ambiguous: {sign}. If {writer} saved it, give --uai-order "
        f"{order}; if it follows the UAI specification, --uai-order spec (in Python, uai_order=)"
    )
