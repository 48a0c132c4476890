"""Numbers as people write them: with a decimal point or comma, in groups of thousands, or as a percentage."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property

# All patterns are for folded text. A point that another follows is no decimal point, as in the range 0..5.
NUMBER = r"[-+]?(?:[0-9]++(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)(?:e[-+]?[0-9]++)?"
# By the decimal mark: how a number is written with it, and what may stand between its groups of thousands.
_WRITTEN_WITH = {
    ".": (rf"{NUMBER}|[-+]?(?:inf(?:inity)?|[1-9][0-9]{{0,2}}(?>[, '][0-9]{{3}})++(?:\.[0-9]++)?)", r"[, ']"),
    ",": (r"[-+]?(?:[0-9]++|[1-9][0-9]{0,2}(?>[. '][0-9]{3})++)(?:,[0-9]++(?:e[-+]?[0-9]++)?)?|-?,[0-9]++", r"[. ']"),
}
# A whole number of more digits is beyond a double, and Python refuses to convert a far longer one.
_MAX_DIGITS = 308


class Notation:
    """How one table writes its numbers, which decides whether "3.400" and "1,250" are thousands.

    `cells` gives its cells, and is called only once a number reads two ways. A point is taken for a decimal point
    unless the table `has_semicolons`, as spreadsheets write where the comma is the decimal mark.
    """

    def __init__(self, cells: Callable[[], Iterable[str]] = tuple, has_semicolons: bool = False) -> None:
        self._cells = cells
        self._has_semicolons = has_semicolons

    def numbers_in(self, text: str) -> list[float]:
        """What folded text can mean: no number, one, or two if the table does not show one decimal mark."""
        by_mark = _readings(text)
        numbers = sorted(set(by_mark.values()))
        if len(numbers) < 2:
            return numbers
        marks = self._shown_marks | ({"."} if "." in text and not self._has_semicolons else set())
        return [by_mark[min(marks)]] if len(marks) == 1 else numbers

    @cached_property
    def _shown_marks(self) -> set[str]:
        """The decimal marks of the cells that are a number with only one of them."""
        marks: set[str] = set()
        for cell in self._cells():
            if ("," in cell or ("." in cell and "." not in marks)) and len(by_mark := _readings(cell.strip())) == 1:
                marks.update(by_mark)
        return marks


def rounded(number: float) -> float:
    """To the 15 digits that a spreadsheet keeps, so that 0.1 + 0.2 is 0.3. A whole number keeps all of its digits."""
    return number if isinstance(number, int) or number.is_integer() else float(f"{number:.15g}")


def _readings(text: str) -> dict[str, float]:
    """By each decimal mark with which the text is a number."""
    if re.fullmatch(rf"[-+]?[0-9]{{1,{_MAX_DIGITS}}}", text):
        return dict.fromkeys(_WRITTEN_WITH, int(text))
    if text.endswith("%") and text.count("%") == 1:
        return {mark: rounded(number / 100) for mark, number in _readings(text[:-1].rstrip()).items()}
    return {
        mark: rounded(float(re.sub(grouping, "", text).replace(mark, ".")))
        for mark, (pattern, grouping) in _WRITTEN_WITH.items()
        if re.fullmatch(pattern, text)
    }
