"""Which files of a results folder the workflow wrote, so that it replaces or deletes no other.

A ledger is a hidden file with a line for each of those: its name, a tab, and its sha256. A line without the checksum
claims the file whatever it holds, as is needed while it is being written.
"""

import contextlib
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from common.digests import sha256
from common.files import write_atomically
from common.messages import listed
from joininfer import InputError

# The ledgers of the raw files, and of all that is drawn from them.
RAW_LEDGER, DRAWN_LEDGER = ".gathered", ".drawn"
RAW_FILES = (
    "runs.csv", "networks.csv", "machine.json", "run_config.yaml", "marginals.csv", "assignments.csv", "progress.csv",
    "ablations.csv", "benchmarks.csv",
)  # fmt: skip
# What else the workflow always writes.
_OTHER_NAMES = ("prepared", "runs", "jobs", "run.log", "report.html", "summary.txt")
_DIGEST = "[0-9a-f]" * 12


def claim(folder: Path) -> None:
    """Call this before the workflow writes anything. Raises InputError if it would touch a file that is not its own."""
    ledger = folder / RAW_LEDGER
    if not ledger.exists():
        if not has_results(folder):
            refuse_others(ledger, [*RAW_FILES, *_OTHER_NAMES])
        # Earlier releases kept no ledger of these.
        adopt(ledger, [name for name in RAW_FILES if _is_raw_file(folder / name)])
    refuse_others(ledger, RAW_FILES)
    refuse_others(folder / DRAWN_LEDGER, entries(folder / DRAWN_LEDGER))


def gathering(folder: Path) -> AbstractContextManager[None]:
    """Within this, the raw files may be written or deleted."""
    claim(folder)
    return replacing(folder / RAW_LEDGER, RAW_FILES)


@contextlib.contextmanager
def replacing(ledger: Path, names: Collection[str], with_checksums: bool = True) -> Iterator[None]:
    """Within this, these files may be written. The ledger's other files are then deleted, unless they were changed."""
    refuse_others(ledger, names)
    before = entries(ledger)
    _write(ledger, before | dict.fromkeys(names, ""))
    yield
    folder = ledger.parent
    for name in before.keys() - names:
        if (folder / name).parent in (folder, folder / "figures") and _is_unchanged(folder / name, before[name]):
            (folder / name).unlink()
    written = [name for name in names if (folder / name).exists()]
    _write(ledger, {name: sha256(folder / name) if with_checksums else "" for name in written})


def refuse_others(ledger: Path, names: Iterable[str]) -> None:
    """Raises InputError if one of these names is taken by a file that the ledger does not vouch for."""
    ours, folder = entries(ledger), ledger.parent
    present = [name for name in dict.fromkeys(names) if os.path.lexists(folder / name)]
    if others := [name for name in present if name not in ours or not _is_unchanged(folder / name, ours[name])]:
        raise InputError(
            f"{folder} has {listed(others)}, which the workflow would replace, but did not write or finds changed. "
            "Move or delete that, or choose another folder"
        )


def adopt(ledger: Path, names: Iterable[str]) -> None:
    """Enters files that an earlier release wrote and did not list."""
    _write(ledger, dict.fromkeys(names, "") | entries(ledger))


def has_results(folder: Path) -> bool:
    """Whether some release has run in it, or published results to it."""
    stored = [f"prepared/*.{_DIGEST}.json", f"runs/*.{_DIGEST}/*.{_DIGEST}.json", "jobs/*/manifest.json"]
    is_gathered = all(_is_raw_file(folder / name) for name in ("runs.csv", "networks.csv", "run_config.yaml"))
    return is_gathered or any(next(folder.glob(pattern), None) for pattern in stored)


def _is_raw_file(path: Path) -> bool:
    """A CSV is told by a column that all have."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return path.suffix != ".csv" or not {b"network", b"benchmark"}.isdisjoint(file.readline(4096).split(b","))


def _is_unchanged(path: Path, checksum: str) -> bool:
    return path.is_file() and (not checksum or sha256(path) == checksum)


def entries(ledger: Path) -> dict[str, str]:
    """Each file's name, and its checksum if it has one."""
    lines = ledger.read_text("utf-8", "replace").splitlines() if ledger.exists() else []
    return {name: checksum for name, _, checksum in (line.partition("\t") for line in lines)}


def _write(ledger: Path, checksums: Mapping[str, str]) -> None:
    write_atomically(ledger, "".join(f"{name}\t{checksums[name]}".rstrip() + "\n" for name in sorted(checksums)))
