"""Estimates a table's width in characters, and splits one that is too wide for its page."""

from collections.abc import Callable

from analysis.tables.table import LONG_TEXT, Table

# In characters: the space between columns, and the range of widths to which prose is wrapped.
COLUMN_GAP = 1.5
MIN_PROSE, MAX_PROSE = 24, 60


def column_widths(table: Table, page_width: int, shown: Callable[[str], str] = str) -> dict[str, int]:
    """Headings wrap at spaces, and columns of prose share what the others leave. `shown` gives a text as printed."""
    natural = {
        key: max(
            *(len(shown(word)) for word in [*heading.split(), ""]),
            *(max(len(shown(value.text)), len(value.printed) + 2) for value in table.column(key)),
        )
        for key, heading in table.columns.items()
    }
    prose = [key for key, width in natural.items() if width > LONG_TEXT]
    taken = sum(width for key, width in natural.items() if key not in prose) + COLUMN_GAP * len(natural)
    each = int((page_width - taken) / max(len(prose), 1))
    return natural | {key: min(natural[key], max(MIN_PROSE, min(each, MAX_PROSE))) for key in prose}


def total_width(widths: dict[str, int], keys: list[str]) -> float:
    return sum(widths[key] + COLUMN_GAP for key in keys)


def panels(table: Table, page_width: int, shown: Callable[[str], str] = str) -> list[Table]:
    """The columns in groups that each fit the page. Each repeats the key columns."""
    widths = column_widths(table, page_width, shown)
    leading = list(table.columns)[: table.key_columns]
    groups = [list(leading)]
    for key in list(table.columns)[table.key_columns :]:
        if groups[-1] != leading and total_width(widths, [*groups[-1], key]) > page_width:
            groups.append(list(leading))
        groups[-1].append(key)
    return [table.with_columns(keys) for keys in groups]
