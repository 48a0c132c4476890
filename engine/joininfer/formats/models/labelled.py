"""Tables given row by row, each row labelled with its parents' states: the probability blocks of BIF and DSC."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from joininfer import _native
from joininfer.arrays import Vector
from joininfer.errors import quoted
from joininfer.formats.models.bayesian import Family, NetworkBuilder, with_child_fastest
from joininfer.formats.models.names import splits, words

# Its groups are: 1 where it starts, 2 a row's labels, or else 3 a keyword, and 4 the numbers.
Entry = re.Match[str]


class Block(NamedTuple):
    offset: int
    header: str
    entries: list[Entry]


def add_tables(network: NetworkBuilder, blocks: Sequence[Block], by_index: bool = False) -> None:
    """`by_index` says that a label is a state's position, unless it is quoted."""
    for offset, header, entries in blocks:
        names = [name for part in header.replace("|", ",").split(",") if (name := part.strip())]
        if '"' in header or not all(map(network.states.__contains__, names)):
            names = words(header)
        child, *parents = names or [""]
        family = network.family(offset, child, parents)
        table = _all_rows_at_once(network, family, entries, by_index)
        network.add(family, table or _entry_by_entry(network, family, entries, by_index))


def _all_rows_at_once(network: NetworkBuilder, family: Family, entries: list[Entry], by_index: bool) -> Vector | None:
    """Nearly every program writes each row once, with a comma and a space between its labels. None for any other."""
    if len(entries) != family.rows:
        return None
    states = [network.states[parent] for parent in family.parents]
    labels = product(*([map(str, range(len(each))) for each in states] if by_index else states))
    numbers_of = {entry[2]: entry[4] for entry in entries}
    try:
        rows = list(map(numbers_of.pop, map(", ".join, labels)))
    except KeyError:
        return None
    return _native.scan_rows(rows, ",", family.width)


def _entry_by_entry(network: NetworkBuilder, family: Family, entries: list[Entry], by_index: bool) -> Vector | None:
    def weights(entry: Entry, count: int) -> Vector:
        return network.weights(entry.start(4), family.child, entry[4], count, ",")

    by_keyword: dict[str, Entry] = {}
    rows: dict[int, Vector] = {}
    for entry in entries:
        if entry[3] is None:
            number = _row_number(network, family.parents, entry, by_index)
            if number in rows:
                raise network.source.error(entry.start(1), f"the row {quoted(entry[2])} is given twice")
            rows[number] = weights(entry, family.width)
        elif by_keyword.setdefault(keyword := entry[3].lower() or "table", entry) is not entry:
            raise network.source.error(entry.start(1), f"'{keyword}' is given twice for {quoted(family.child)}")
    # In rising precedence: the default row, the whole table, labelled rows.
    table = weights(by_keyword["default"], family.width) * family.rows if "default" in by_keyword else None
    if "table" in by_keyword and by_keyword["table"][4].strip():
        table = with_child_fastest(weights(by_keyword["table"], family.entries), family.width)
    return network.with_rows(family, table, rows) if rows else table


def _row_number(network: NetworkBuilder, parents: Sequence[str], row: Entry, by_index: bool) -> int:
    if by_index:
        return network.row(row.start(1), parents, _indexed(network, parents, row))
    lookups = [network.indices(parent) for parent in parents]
    # Labels may be quoted, or hold commas. If no split names a state of each parent, the closest shows the fault.
    closest, most = [], (False, -1)
    for labels in splits(row[2]):
        fit = (len(labels) == len(lookups), sum(map(dict.__contains__, lookups, labels)))
        if fit > most:
            closest, most = labels, fit
        if fit == (True, len(lookups)):
            break
    return network.row(row.start(1), parents, closest)


def _indexed(network: NetworkBuilder, parents: Sequence[str], row: Entry) -> list[str]:
    """The labels of a DSC row as names of states. A number without quotes is an index."""
    labels = words(row[2])
    for i, (parent, label) in enumerate(zip(parents, labels)):
        if re.fullmatch(r"[0-9]{1,9}", label) and f'"{label}"' not in row[2]:
            states = network.states[parent]
            if int(label) >= len(states):
                cause = f"state {label} of {quoted(parent)} is out of range: it has {len(states)}, counted from 0"
                raise network.source.error(row.start(1), cause)
            labels[i] = states[int(label)]
    return labels
