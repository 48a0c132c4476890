"""Gives a record of an earlier format what it lacks, as it is read. Its file stays as it is."""

from typing import Any

from common.tasks import MAR


def fill_in_task(record: dict[str, Any]) -> None:
    """All records of format 1 are of marginals."""
    if record["format"] == 1:
        record |= {"task": MAR, "query": None}


def fill_in_measurements(record: dict[str, Any]) -> None:
    if record["definition"].get("like", record["engine"]) == "ijgp":
        # The log Z that Merlin's IJGP prints is wrong, and some records have it.
        record["log10_z"] = None
    for run in record["runs"]:
        run.setdefault("timeout", record["timeout"])
        run.setdefault("memory", record["memory"])
        run.setdefault("seed", record["definition"].get("seed"))
        run.setdefault("waiting_share", _guessed_waiting_share(run))
        if run.get("allocator") == "tuned":
            # Before format 3, a tuned run stored the plain run's peak as its own.
            run.setdefault("plain_memory_mb", run["memory_mb"])


def _guessed_waiting_share(run: dict[str, Any]) -> float:
    """Before format 3 it was not measured. A long run that had under half a core was kept waiting, unless it slept."""
    is_long = run["process_s"] > 1
    share_of_a_core = run.get("cpu_s", 0) / run["process_s"] if is_long else 1
    return float(1 - share_of_a_core) if 0.05 < share_of_a_core < 0.5 else 0.0
