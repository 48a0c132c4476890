"""Runs one job of the schedule. Each item that it finishes is a line of its log, which the progress line counts."""

import json
import tempfile
from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

from baselines.benchmarks import ablations
from baselines.benchmarks.library import BENCHMARKS, Inputs
from baselines.driver import lifeline
from baselines.driver.schedule import is_measured
from baselines.process.cores import alone
from baselines.process.launch import UnfinishedError
from baselines.runs import record
from baselines.runs.manifest import Manifest, ablations_of, model_of, notes_of, records_of, requests_of
from baselines.runs.notes import PreparedNotes
from baselines.runs.repeats import PreparedNetwork, add_repeat, now
from baselines.runs.requests import Request
from common.exits import exit_on_user_error
from common.files import read_json, write_atomically
from common.privacy import shareable
from common.tasks import MAR
from datasets.prepared import load_prepared

Done = Callable[[str], None]
_READ_OPTIONS = ("encoding", "normalize", "uai_order")


def prepare(manifest: Manifest, names: list[str], done: Done, processes: int, forced_rules: Collection[str]) -> None:
    from datasets.store import prepare_all

    entries = [manifest["networks"][n] for n in names if "prepare" in forced_rules or not _usable_notes(manifest, n)]
    prepare_all(
        {entry["notes_path"]: entry["recipe"] for entry in entries}, processes, lambda n: done(f"{n}: prepared")
    )
    discard_measurements(manifest, names, forced_rules)
    for name in sorted(set(names) - {entry["name"] for entry in entries}):
        done(f"{name}: already prepared")


def discard_measurements(manifest: Manifest, names: list[str], rules: Collection[str]) -> None:
    """All before any is made again, so that a call that is stopped and resumed cannot mix in an old one."""
    if "run_benchmark" in rules:
        for path in manifest["benchmarks"].values():
            Path(path).unlink(missing_ok=True)
    for name in names:
        if not (notes := _usable_notes(manifest, name)):
            continue
        if "ablate" in rules:
            ablations_of(manifest, notes).unlink(missing_ok=True)
        if "time" in rules:
            for request in requests_of(manifest["networks"][name]):
                record.discard(request, records_of(manifest, notes))


def time_requests(manifest: Manifest, requests: list[Request], done: Done) -> None:
    for name, grouped in groupby(requests, lambda request: request["network"]):
        if not (notes := _usable_notes(manifest, name)):
            for request in grouped:
                done(f"{name}, {request['engine']}: not run")
            continue
        path = model_of(manifest, notes)
        network = PreparedNetwork(path, cache(partial(load_prepared, path)), notes, records_of(manifest, notes))
        _take_turns(list(grouped), network, done)


def _take_turns(pending: list[Request], network: PreparedNetwork, done: Done) -> None:
    """Each round times one repeat of every engine, so that changes in the machine's speed fall on all alike."""
    for request in pending:
        for path in record.damaged(request, network.records):
            path.unlink()
    since = now()
    while pending:
        unfinished = []
        for request in pending:
            runs = add_repeat(request, network, since)["runs"]
            if record.is_complete(runs, request):
                done(_log_line(request, runs[-1]))
            else:
                unfinished.append(request)
        # Another engine starts the next round.
        pending = unfinished[1:] + unfinished[:1]


def _log_line(request: Request, run: record.StoredRun) -> str:
    names = [request["network"], request["engine"], *([] if request["task"] == MAR else [request["task"]])]
    status = run["status"] + (" but disturbed" if record.is_disturbed(run, request) else "")
    return f"{', '.join(names)}: {status}, {run['process_s']:.2f} s {shareable(run['detail'])}"


def ablate(manifest: Manifest, names: list[str], done: Done) -> None:
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        program = Path(folder, "ablations")
        max_waiting = manifest["config"]["max_waiting"]

        def compare(model: Path) -> Iterable[dict[str, Any]]:
            if not program.exists():
                ablations.compile_program(program)
            return ablations.compare(program, load_prepared(model), **manifest["limits"], max_waiting=max_waiting)

        for name in names:
            if notes := _usable_notes(manifest, name):
                _measure(ablations_of(manifest, notes), partial(compare, model_of(manifest, notes)), {})
            done(f"{name}: ablations")


def run_benchmark(manifest: Manifest, names: list[str], done: Done) -> None:
    found = {name: notes for name in manifest["networks"] if (notes := _usable_notes(manifest, name))}
    recipes = {name: manifest["networks"][name]["recipe"] for name in found}
    sources = {name: recipe["files"]["model"] for name, recipe in recipes.items() if "model" in recipe["files"]}
    inputs = Inputs(
        **manifest["limits"],
        max_waiting=manifest["config"]["max_waiting"],
        prepared={name: (model_of(manifest, notes), notes["measures"]) for name, notes in found.items()},
        sources=sources,
        read_options={file: {key: recipes[name][key] for key in _READ_OPTIONS} for name, file in sources.items()},
    )
    for name in names:
        _measure(Path(manifest["benchmarks"][name]), partial(BENCHMARKS[name], inputs), {"benchmark": name})
        done(f"benchmark {name}")


def _measure(path: Path, measure: Callable[[], Iterable[dict[str, Any]]], label: dict[str, str]) -> None:
    if is_measured(path):
        return
    rows: list[dict[str, Any]] = []
    with alone():
        try:
            rows.extend(measure())
        except UnfinishedError as error:
            rows.append(label | {"subject": f"did not finish: {error}", "detail": str(error)})
    write_atomically(path, json.dumps(rows))


def _usable_notes(manifest: Manifest, name: str) -> PreparedNotes | None:
    notes = notes_of(manifest, manifest["networks"][name])
    return notes if notes and "error" not in notes else None


def main(marker: str, log_path: str, processes: str) -> None:
    lifeline.follow(Path(marker).parent)
    job = read_json(Path(marker).with_suffix(".json"))
    rules: dict[str, Callable[[Manifest, list[Any], Done], None]] = {
        "prepare": partial(prepare, processes=int(processes), forced_rules=job["forced_rules"]),
        "time": time_requests,
        "ablate": ablate,
        "run_benchmark": run_benchmark,
    }
    with open(log_path, "a", encoding="utf-8", errors="replace") as log:
        rule = rules[Path(marker).stem.rpartition("-")[0]]
        rule(job["manifest"], job["items"], lambda line: print(*line.split(), file=log, flush=True))
    Path(marker).touch()


if __name__ == "__main__":
    exit_on_user_error(main)
