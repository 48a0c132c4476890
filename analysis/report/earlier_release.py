"""Takes over a results folder in which a release without a ledger drew last."""

from collections.abc import Mapping
from pathlib import Path

from common import ledger

PAGE, SUMMARY = "report.html", "summary.txt"
# Where a release kept no ledger, its tables cannot be told from the user's. Those that are in the way move here.
_SET_ASIDE = "before_upgrade"


def set_aside_unledgered_files(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """`files` are about to be written. Returns a line for the summary, if files were moved."""
    drawn = folder / ledger.DRAWN_LEDGER
    if PAGE in ledger.entries(drawn) or not (folder / PAGE).is_file():
        return []
    if b"<title>JoinInfer: " not in (folder / PAGE).read_bytes():
        return []
    in_the_way = [] if drawn.exists() else [name for name in files if name != PAGE and (folder / name).is_file()]
    ledger.refuse_others(drawn, [f"{_SET_ASIDE}/{name}" for name in in_the_way])
    for name in in_the_way:
        (folder / _SET_ASIDE / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).rename(folder / _SET_ASIDE / name)
    ledger.adopt(drawn, [PAGE, SUMMARY])
    return (
        [f"An earlier release drew here. The files that would be replaced are now in {_SET_ASIDE}/."]
        if in_the_way
        else []
    )
