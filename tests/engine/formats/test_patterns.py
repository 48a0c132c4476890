"""The readers' regular expressions must match alike on every Python that we support."""

import re

from conftest import ROOT


def possessively_repeated_groups(line):
    """How each group that is followed by *+, ++ or ?+ opens."""
    bare = re.sub(r"\[[^\[\]]*\]", "_", re.sub(r"\\.", "_", line))
    openings = []
    for position, character in enumerate(bare):
        if character == "(":
            openings.append(bare[position : position + 3])
        elif character == ")" and openings:
            opening = openings.pop()
            if re.match(r"[*+?]\+", bare[position + 1 :]):
                yield opening


def test_a_group_that_repeats_possessively_is_atomic():
    """Otherwise, on Debian 12's Python 3.11.2, the match includes the text that a failed last repeat consumed."""
    files = (ROOT / "engine" / "joininfer").rglob("*.py")
    lines = [line for file in files for line in file.read_text("utf-8").splitlines()]
    assert {opening for line in lines for opening in possessively_repeated_groups(line)} == {"(?>"}
