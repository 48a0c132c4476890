"""Names and numbers, short enough for a box."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from joininfer.model.display import shown

# Characters in a line of a box. Nearly all names in the public networks fit.
LINE_LENGTH = 30
# Characters of a variable's name in its own box.
HEADING_LENGTH = 4 * LINE_LENGTH


def labels(names: Iterable[str], length: int = LINE_LENGTH) -> dict[str, str]:
    """A different label for each name. A long one keeps its start, its end, and where it differs from its like."""
    alike = defaultdict(list)
    for name in names:
        alike[_without_middle(shown(name), length)].append(name)
    found = {group[0]: label for label, group in alike.items() if len(group) == 1}
    taken = Counter(found.values())
    for group in (group for group in alike.values() if len(group) > 1):
        columns = enumerate(zip(*map(shown, group)))
        shared = next((i for i, column in columns if len(set(column)) > 1), min(map(len, group)))
        for name in group:
            wanted = found[name] = _around(shown(name), shared, length)
            while taken[found[name]]:
                # They differ in several places, too far apart to show.
                taken[wanted] += 1
                found[name] = f"{wanted} ({taken[wanted]})"
            taken[found[name]] += 1
    return found


def _without_middle(text: str, length: int) -> str:
    end = length // 3
    return text if len(text) <= length else f"{text[: length - end - 1]}…{text[-end:]}"


def _around(text: str, position: int, length: int) -> str:
    """The start, the part at `position`, and the end."""
    part = length // 4
    start = max(position - part // 2, part)
    return text if len(text) <= length else f"{text[:part]}…{text[start : start + 2 * part]}…{text[-part:]}"


def name_lines(label: str) -> tuple[str, ...]:
    return tuple(textwrap.wrap(label, LINE_LENGTH)) or (" ",)


def list_lines(names: Sequence[str], length: int, most: int) -> tuple[str, ...]:
    """At most so many names between commas, in lines of about `length` characters. No name is split."""
    items = list(names[:most])
    if len(names) > most:
        items.append(f"and {len(names) - most:,} more")
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 1 <= length:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{item},")
    if lines:
        lines[-1] = lines[-1].removesuffix(",")
    return tuple(lines)


def percent(probability: float, is_certain: bool) -> str:
    """Only what is impossible or certain reads 0% or 100%."""
    if probability == 0 or is_certain:
        return f"{probability:.0%}"
    text = f"{probability:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)


def magnitude(count: int) -> str:
    """A bag's size can be past the range of a double."""
    if count < 10**7:
        return f"{count:,}"
    exponent = math.floor(math.log10(count))
    mantissa, carry = f"{count / 10**exponent:.1e}".split("e")
    return f"{mantissa}×10" + str(exponent + int(carry)).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
