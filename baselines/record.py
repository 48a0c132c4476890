"""The job that repeats one engine on one network, and the record that it stores.

Every finished repeat goes into a journal named after the content of the prepared network, the engine's
version and the limits. Whatever makes Snakemake run the job again, it times only what is not there.
"""

import json
import platform
import sys
import tempfile
from pathlib import Path
from typing import Any

import joininfer
from baselines.adapter import Task
from baselines.adapters import adapter_for
from baselines.runner import Outcome, Run, alone, as_record, run_once
from datasets.files import digest, sha256, slug, write_atomically

FORMAT = 1
IDENTITY = ("network", "engine", "version", "flags", "definition", "timeout", "memory")


def read_record(path: Path) -> dict[str, Any]:
    record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    if record.get("format") != FORMAT:
        raise joininfer.InputError(f"{path}: record format {record.get('format')} is newer than this release")
    return record


def is_complete(runs: list[dict[str, Any]], repeats: int, budget: float | None) -> bool:
    if any(run["status"] != "ok" for run in runs):
        return True
    return len(runs) >= repeats or (budget is not None and sum(run["process_s"] for run in runs) >= budget)


def complete_record(request: dict[str, Any], prepared: Path, journals: Path) -> dict[str, Any]:
    identity = {key: request[key] for key in IDENTITY}
    name = f"{slug(request['network'])}.{slug(request['engine'])}.{digest(identity, sha256(prepared))}.json"
    journal = journals / name
    with alone():
        record = read_record(journal) if journal.exists() else {"format": FORMAT, **identity, "runs": []}
        model = None
        while not is_complete(record["runs"], request["repeats"], request["repeat_budget"]):
            model = model or joininfer.load(prepared)
            _add(record, _run(request, model, prepared))
            write_atomically(journal, json.dumps(record))
    return record | {"runs": record["runs"][: request["repeats"]]}


def _run(request: dict[str, Any], model: joininfer.Model, prepared: Path) -> Run:
    engine, settings = request["engine"], request["definition"]
    with tempfile.TemporaryDirectory(prefix="joininfer-") as folder:
        task = Task(
            engine, model, prepared, Path(folder), request["program"], request["flags"], request["memory"], settings
        )
        try:
            return run_once(adapter_for(engine, settings), task, request["timeout"])
        except joininfer.LimitError as error:
            return Run("memory", Outcome("memory", 0, 0, 0, 0), detail=f"its input cannot be written: {error}")


def _add(record: dict[str, Any], run: Run) -> None:
    """The first answer is stored whole; of later ones, how far they are from it."""
    entry = as_record(run) | {"host": platform.node(), "drift": 0.0}
    if run.answer:
        flat = [float(p) for marginal in run.answer.marginals for p in marginal]
        record.setdefault("marginals", flat)
        record.setdefault("log10_z", run.answer.log10_z)
        record.setdefault("rounding", run.answer.rounding)
        entry["drift"] = max((abs(p - q) for p, q in zip(flat, record["marginals"])), default=0.0)
    record["runs"].append(entry)


def main(request_json: str, prepared: str, journals: str, output: str) -> None:
    record = complete_record(json.loads(request_json), Path(prepared), Path(journals))
    write_atomically(Path(output), json.dumps(record))
    last = record["runs"][-1]
    print(f"{record['network']}, {record['engine']}: {last['status']}, {last['process_s']:.2f} s", file=sys.stderr)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
