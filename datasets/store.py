"""Prepares and measures networks, each in a process of its own, and stores them under `prepared/`."""

import dataclasses
import glob
import json
import multiprocessing.connection
import os
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from multiprocessing.context import ForkProcess
from pathlib import Path
from typing import Any

import joininfer
from common.digests import sha256, slug
from common.exits import FAULT_STATUS, exit_on_user_error
from common.files import write_atomically
from datasets.prepare import prepare
from datasets.prepared import load_prepared, save_prepared
from datasets.remedies import in_config_words


def prepare_all(recipes: Mapping[str, dict[str, Any]], processes: int, done: Callable[[str], None]) -> None:
    """Writes each recipe's notes to its key. Those of a network that cannot be prepared hold only an `error`."""
    if not recipes:
        return
    # Loads the measures' libraries once, for all the processes.
    joininfer.measure(joininfer.Model({}, []))
    waiting = list(recipes)[::-1]
    running: dict[int, tuple[ForkProcess, str]] = {}
    while waiting or running:
        while waiting and len(running) < processes:
            path = waiting.pop()
            process = ForkProcess(target=exit_on_user_error, args=(_prepare_one, (recipes[path], Path(path))))
            process.daemon = True
            process.start()
            running[process.sentinel] = process, path
        ready = multiprocessing.connection.wait(list(running))
        for process, path in [running.pop(sentinel) for sentinel in list(running) if sentinel in ready]:
            process.join()
            if process.exitcode == FAULT_STATUS:
                sys.exit(FAULT_STATUS)
            if process.exitcode:
                write_atomically(Path(path), json.dumps(_notes_on_death(recipes[path], process.exitcode)))
            done(recipes[path]["name"])


def _notes_on_death(recipe: dict[str, Any], status: int) -> dict[str, Any]:
    """A crash `is_transient`: the next call tries again."""
    if status == -signal.SIGALRM:
        cause = f"singleton consistency did not finish within {recipe['consistency_timeout']:g} s"
        return {"error": cause, "is_over_limit": True}
    return {"error": f"preparing it crashed, with status {status}", "is_transient": True}


def _prepare_one(recipe: dict[str, Any], notes_path: Path) -> None:
    # A Python handler would not run while the SAT solver does.
    for stop in (signal.SIGTERM, signal.SIGALRM):
        signal.signal(stop, signal.SIG_DFL)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        notes = _stored(recipe, notes_path.parent)
    # The catalogue's files are known, and nothing for the user to mend.
    notes["warnings"] = list(
        dict.fromkeys(in_config_words(str(each.message)) for each in caught if recipe["is_user_network"])
    )
    write_atomically(notes_path, json.dumps(notes))


def _stored(recipe: dict[str, Any], folder: Path) -> dict[str, Any]:
    try:
        model, notes = prepare(recipe)
    except (joininfer.JoinInferError, OSError) as error:
        return {"error": in_config_words(str(error))}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        written = save_prepared(model, folder / f".{os.getpid()}")
    except joininfer.LimitError as error:
        return {"error": str(error)}
    stem = _stem(folder, slug(recipe["name"]), sha256(written))
    written.replace(folder / f"{stem}.model")
    if not recipe["has_measures"]:
        return notes | {"stem": stem, "measures": {"variables": len(model.variables), "factors": len(model.factors)}}
    try:
        measures = dataclasses.asdict(joininfer.measure(load_prepared(folder / f"{stem}.model")))
    except joininfer.LimitError as error:
        # The engines may still be run on it; its row then has no band.
        warnings.warn(f"it has no measures: {error}", stacklevel=1)
        measures = {}
    return notes | {"stem": stem, "measures": measures}


def _stem(folder: Path, name: str, content: str) -> str:
    """The name of a model and of the folder of its records. The same model keeps the one that it has."""
    same = [file for file in folder.glob(f"{glob.escape(name)}.*.model") if sha256(file) == content]
    with_records = [file for file in same if (folder.parent / "runs" / file.stem).is_dir()]
    return max(with_records or same, key=lambda file: file.stat().st_mtime).stem if same else f"{name}.{content[:12]}"
