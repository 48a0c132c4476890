"""Gives the rows of earlier releases the columns and meanings of today's. The files stay as they are."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from analysis.data.rows import Row
from analysis.data.study import OUR_PROGRAM
from common.tasks import FULL_SCORE, MAR, OPTIMA
from joininfer import STRATEGIES

# Within this, the first releases took marginals to agree.
_TOLERANCE = 1e-5


def upgrade_networks(networks: Mapping[str, Row]) -> None:
    for name, row in networks.items():
        if row["set"] == "seeds" and not row["variant_of"]:
            row.update(variant_of=name.rpartition("_seed")[0], variant="seed")
        row["family"] = row["family"] or _family_by_name(row)


def _family_by_name(row: Row) -> str:
    if "bnlearn" in (row["sets"] or "").split():
        return "bnlearn"
    first_word = re.match(r"[A-Za-z]+(_[A-Za-z]+)*", row["network"])
    return first_word[0] if first_word and row["set"] not in ("own", "small") else str(row["set"])


def upgrade_runs(runs: list[Row], networks: Mapping[str, Row], solvers: Mapping[str, Any]) -> None:
    """`solvers` is that key of the run's config."""
    earlier = [run for run in runs if not run["program"]]
    for run in runs:
        run["task"] = run["task"] or MAR
        if run["is_own"] is None:
            run["is_own"] = _has_command(run["engine"], solvers)
    for run in earlier:
        settings = solvers.get(run["engine"]) or {}
        shipped = run["engine"] if "command" in settings else settings.get("like", run["engine"])
        run["program"] = OUR_PROGRAM if shipped in STRATEGIES else shipped
        if shipped == "ijgp" and "command" not in settings:
            # The log Z that Merlin's IJGP prints is wrong.
            run.update(program="merlin", log10_z=None)
    _relabel_agreement([run for run in earlier if run["agreement"] == "agrees"], networks)
    for run in runs:
        if run["status"] == "ok" and run["agreement"] == "disagrees":
            run.update(status="wrong", detail=_disagreement(run))
        # Before format 3, an exact answer had its full score even if nothing checked it.
        if run["status"] == "ok" and run["score"] is None and (run["format"] or 1) < 3:
            run["score"] = FULL_SCORE
    _mark_proved_references([run for run in runs if run["reference_proved"] is None])


def _disagreement(run: Row) -> str:
    error = run["max_error"] or 0
    if run["task"] != MAR:
        return f"its log10 {'weight' if run['task'] in OPTIMA else 'Z'} is off by {error:.2g}"
    source = "the published ones" if error == run["published_error"] else "another engine's"
    return f"its marginals differ from {source} by {error:.2g}"


def _mark_proved_references(runs: list[Row]) -> None:
    """Earlier releases named the first engine that reached the best value, even if another proved it."""
    exact = defaultdict(list)
    for run in runs:
        if run["status"] == "ok":
            exact[run["network"], run["task"]].append(run["engine"])
    for run in runs:
        provers = exact[run["network"], run["task"]]
        if run["reference"] not in (None, "published", "leader board", *provers) and provers:
            run["reference"] = provers[0]
        run["reference_proved"] = run["reference"] in ("published", *provers)


def _has_command(engine: str, solvers: Mapping[str, Any]) -> bool:
    """Whether the config defines it by a command, or as `like` such a solver."""
    settings = solvers.get(engine) or {}
    others = {name: own for name, own in solvers.items() if name != engine}
    return "command" in settings or ("like" in settings and _has_command(settings["like"], others))


def _relabel_agreement(agreeing: list[Row], networks: Mapping[str, Row]) -> None:
    """Earlier releases also wrote "agrees" where a program agreed only with other settings of itself."""
    programs = defaultdict(set)
    for run in agreeing:
        programs[run["network"], run["task"]].add(run["program"])
    for run in agreeing:
        error = run["published_error"]
        is_close = error is not None and error <= max(_TOLERANCE, run["tolerance"] or 0)
        matches_published = is_close and not networks[run["network"]]["erratum"]
        if len(programs[run["network"], run["task"]]) == 1 and not matches_published:
            run["agreement"] = "same_program"
