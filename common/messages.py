"""Parts of messages."""

import difflib
from collections.abc import Iterable, Sequence

# difflib's ratio for a word of four letters with two of them swapped. Its default of 0.6 pairs unrelated words.
_LEAST_SIMILARITY = 0.75


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggestion(word: str, valid: Iterable[str], most: int = 1) -> str:
    """A question such as "did you mean 'x'?" if `word` looks like a slip for a valid one, and else empty."""
    by_folded = {name.casefold(): name for name in valid}
    close = difflib.get_close_matches(word.casefold(), by_folded, most, _LEAST_SIMILARITY)
    return f"did you mean {' or '.join(repr(by_folded[name]) for name in close)}?" if close else ""
