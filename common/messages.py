"""Parts of messages."""

from collections.abc import Iterable, Sequence

import joininfer


def listed(names: Sequence[str], most: int = 5) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def suggestion(word: str, valid: Iterable[str]) -> str:
    return joininfer.did_you_mean(word, valid, "")
