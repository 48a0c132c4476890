"""A table as a value, and the values of its cells."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from analysis.comparisons.repeats import Spread
from analysis.data.cell import CODES, MEMORY, SOLVE, Cell
from analysis.wording import counted, label, number, sentences, times, with_sd

# A cell with more characters than this is prose, and is wrapped.
LONG_TEXT = 36
_STATUS_KEY = {
    "timeout": "T: timed out.",
    "memory": "F: out of memory.",
    "error": "E: error.",
    "approximate": "approx.: an answer that is not proved exact.",
    "printed approximate": "A: an approximate answer.",
    "unsupported": "U: its input cannot be written.",
    "unavailable": "n/a: engine or network unavailable.",
    "not run": "–: not run.",
    "wrong": "≠: a wrong answer, which has no time and scores 0.",
    "disturbed": "D: the machine was busy, so it has no time.",
    "lower bound": "≥: a lower bound, the rival's time limit over the whole-process time.",
}
_BLANKS = ("", CODES["unavailable"], CODES["not run"])


@dataclass(frozen=True)
class Value:
    """`text` is for reading, and `raw` is what the CSV holds. A tidy CSV has `number` and `status` apart.

    `printed` is the paper's figure for the same cell, and `log` the path of the output of a run that failed.
    A mean has its `spread` over the repeats, which a tidy CSV holds in a column of its own.
    """

    text: str
    raw: str | float | None
    tip: str = ""
    is_best: bool = False
    status: str = ""
    number: float | None = None
    printed: str = ""
    log: str = ""
    spread: Spread | None = None


@dataclass(frozen=True)
class Table:
    """`columns` maps the CSV's column names to headings, and `spanners` some of them to a heading above those.

    A line parts the rows wherever the column `divided_by` changes. The first `key_columns` say what a row is about.
    The columns `csv_only` are left out of the forms that people read, and so are blank ones unless `shows_blanks`.
    Unless it `is_tidy`, its CSV has codes such as T among the numbers, and a tidy CSV is written beside it.
    """

    name: str
    title: str
    note: str
    columns: dict[str, str]
    rows: list[list[Value]] = field(default_factory=list)
    spanners: dict[str, str] = field(default_factory=dict)
    divided_by: str | None = None
    key_columns: int = 1
    csv_only: tuple[str, ...] = ()
    shows_blanks: bool = False
    is_tidy: bool = False

    def add(self, *values: Value | str | float | None) -> None:
        self.rows.append([value if isinstance(value, Value) else plain(value) for value in values])

    def column(self, key: str) -> list[Value]:
        position = list(self.columns).index(key)
        return [row[position] for row in self.rows]

    def is_numeric(self, key: str) -> bool:
        return any(value.status or isinstance(value.raw, int | float) for value in self.column(key))

    def dividers(self) -> set[int]:
        """The rows that have a line above them."""
        texts = [value.text for value in self.column(self.divided_by)] if self.divided_by in self.columns else []
        return {row for row in range(1, len(texts)) if texts[row] != texts[row - 1]}

    def spans(self) -> list[tuple[str, int]]:
        """The upper row of headings: each text, which may be empty, and how many columns it covers."""
        spans: list[tuple[str, int]] = []
        for text in (self.spanners.get(key, "") for key in self.columns):
            if text and spans and spans[-1][0] == text:
                spans[-1] = (text, spans[-1][1] + 1)
            else:
                spans.append((text, 1))
        return spans if any(text for text, _ in spans) else []

    def with_columns(self, keys: list[str]) -> "Table":
        leading = list(self.columns)[: self.key_columns]
        return replace(
            self,
            columns={key: self.columns[key] for key in keys},
            rows=[list(row) for row in zip(*map(self.column, keys))],
            key_columns=sum(key in leading for key in keys),
        )

    def for_reading(self) -> "Table":
        """With only the columns that say something, and a key to the codes that occur in them."""
        keys = [key for key in self.columns if key not in self.csv_only]
        if not self.shows_blanks:
            keys = [key for key in keys if any(value.text not in _BLANKS for value in self.column(key))]
        shown = self.with_columns(keys)
        values = [value for row in shown.rows for value in row]
        printed = {value.printed for value in values}
        statuses = {value.status for value in values}
        key = [text for status, text in _STATUS_KEY.items() if status in statuses or text.partition(":")[0] in printed]
        return replace(shown, note=sentences(self.note, *key))


def plain(value: str | float | None) -> Value:
    if value is None:
        return Value("", None)
    return Value(value if isinstance(value, str) else number(value), value)


def engine_name(engine: str) -> Value:
    return Value(label(engine), engine)


def with_spread(
    spread: Spread, text: Callable[[float], str] | None = None, sd_text: Callable[[float], str] | None = None
) -> Value:
    """By default the mean has three significant digits, but at most two decimals, and its spread as many decimals."""
    decimals = 2 if spread.mean < 10 else 1 if spread.mean < 100 else 0
    shown = with_sd(spread.mean, spread.sd, text or (lambda value: f"{value:.{decimals}f}"), sd_text)
    return Value(shown, spread.mean, number=spread.mean, spread=spread)


def ratio(value: float | None) -> Value:
    return Value(times(value), value)


def percent(value: float | None) -> Value:
    """Only all is 100%."""
    return plain(None) if value is None else Value(f"{min(value, 99) if value < 100 else value:.0f}%", value)


def share(count: int, total: int) -> Value:
    """A count with its denominator."""
    return Value(f"{count} of {total}", count)


def measured(cell: Cell, column: str = SOLVE, is_best: bool = False) -> Value:
    """A cell's median, or the code for why it has none."""
    median = cell.median(column)
    log = "" if cell.is_solved else cell.log
    status = "disturbed" if cell.is_disturbed and column != MEMORY else cell.status
    if status == "approximate":
        text = "approx." if median is None else f"{number(median)} approx."
        return Value(text, CODES[status], cell.reason, status=status, number=median, log=log)
    if status != "ok":
        return Value(CODES[status], CODES[status], cell.reason, status=status, log=log)
    if median is None:
        return Value("no clock", "no clock", "it reports no solve time; see the process times", status="no clock")
    repeats = cell.values(column)
    tip = f"{counted(len(repeats), 'run')}, {min(repeats):.3g} to {max(repeats):.3g}" if len(repeats) > 1 else "1 run"
    return Value(number(median), median, tip, is_best, "ok", median)
