"""Judges the bounds and estimates of --time-limit against libDAI and Merlin, on the UAI 2014 problems.

It keeps a record of each run in FOLDER and goes on from those that are there. It prints a summary, and writes
FOLDER/bounds.csv. The exit status is 1 if a bound fails or a target is missed.
"""

import argparse
import csv
import json
import os
import random
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import joininfer
from baselines.bounds import ours, peers
from baselines.bounds.estimate import Estimate, errors
from common.files import write_atomically
from datasets.catalogue import Network
from datasets.download import Downloader
from datasets.selection import select
from datasets.transfer import UnavailableError

Row = dict[str, Any]

LIMITS_S = (1.0, 10.0)
# CPU seconds that the exact solve must take for a problem to count.
MIN_EXACT_S = 0.1
# Of our error to the best peer's, in geometric mean.
TARGET_RATIO = 0.5
PEERS = ("libDAI BP", "Merlin ijgp", "Merlin wmb")
MEASURES = ("log10_z_error", "hellinger")


def _recorded(path: Path, measure: Callable[[], Any]) -> Any:
    if not path.exists():
        write_atomically(path, json.dumps(measure()).encode())
    return json.loads(path.read_text())


def _load(network: Network, downloader: Downloader) -> joininfer.Model:
    model = joininfer.load(downloader.obtain(network.sources["model"]))
    if "evidence" in network.sources:
        model = model.observe(joininfer.load_evidence(downloader.obtain(network.sources["evidence"]), model))
    # The peers cannot read a factor without variables, and it only scales Z.
    return joininfer.Model(model.variables, [factor for factor in model.factors if factor.scope])


def _exact(load: Callable[[], joininfer.Model]) -> Row:
    truth, seconds = ours.exact_answer(load())
    counts = truth is not None and seconds > MIN_EXACT_S
    return {"cpu_s": seconds, "truth": truth, "work_limit": ours.forbidding_limit(load()) if counts else None}


def _ours(load: Callable[[], joininfer.Model], exact: Row, seconds: float) -> Row:
    estimate, facts = ours.estimate_within(load(), exact["work_limit"], seconds)
    return facts | errors(estimate, Estimate(*exact["truth"]))


def _peers(load: Callable[[], joininfer.Model], exact: Row, seconds: float, entries: float) -> list[Row]:
    truth = Estimate(*exact["truth"])
    assert truth.log10_z is not None
    with tempfile.TemporaryDirectory(prefix="joininfer-") as name:
        folder = Path(name)
        peers.write_model(load(), truth.log10_z, folder)
        estimates = list(peers.belief_propagation(load(), folder, truth.log10_z, seconds))
        i_bound = peers.i_bound_for(load(), entries)
        for algorithm in ("ijgp", "wmb"):
            estimates += peers.merlin_estimates(algorithm, folder, truth.log10_z, seconds, i_bound)
    return [errors(estimate, truth) for estimate in estimates]


def judged(name: str, seconds: float, exact: Row, own: Row, theirs: list[Row]) -> Row:
    log10_z = Estimate(*exact["truth"]).log10_z
    row = {"network": name, "limit_s": seconds, "work_limit": exact["work_limit"], "log10_z": log10_z}
    row |= {key: value for key, value in own.items() if key != "setting"}
    # An exact answer is its own bounds, and may differ from another in the last digits.
    slack = 1e-6 if own["exact"] else 0
    is_above_lower = own["log10_lower"] is None or own["log10_lower"] - slack <= log10_z
    row["bounds_hold"] = is_above_lower and log10_z <= own["log10_upper"] + slack
    answering = {peer for peer in PEERS for run in theirs if run["setting"].startswith(peer) and run["hellinger"]}
    row["silent_peers"] = "; ".join(peer for peer in PEERS if peer not in answering)
    for measure in MEASURES:
        best = min((run for run in theirs if run[measure]), key=lambda run: run[measure], default={})
        row[f"peer_{measure}"] = best.get(measure)
        row[f"peer_for_{measure}"] = best.get("setting")
    return row


def summarise(rows: list[Row]) -> bool:
    """Of one time limit. Returns whether every target is met."""
    holding = sum(row["bounds_hold"] for row in rows)
    without_lower = sum(row["log10_lower"] is None for row in rows)
    print(
        f"{rows[0]['limit_s']:g} s: the bounds hold on {holding} of {len(rows)}; {without_lower} have no lower bound; "
        f"{sum(row['exact'] for row in rows)} are exact; the longest took {max(row['wall_s'] for row in rows):.2f} s"
    )
    for peer in PEERS:
        if silent := [row["network"] for row in rows if peer in row["silent_peers"]]:
            print(f"  {peer} gave no answer on {', '.join(silent)}")
    is_met = holding == len(rows)
    for measure in MEASURES:
        ratios = [row[measure] / row[f"peer_{measure}"] for row in rows if row[f"peer_{measure}"]]
        mean = statistics.geometric_mean(ratios) if ratios else float("nan")
        lost = sum(ratio > 1 for ratio in ratios)
        print(f"  {measure}: {mean:.3g} of the best peer's, over {len(ratios)} problems; larger on {lost}")
        is_met &= mean <= TARGET_RATIO
    return is_met


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m baselines.bounds", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--limit", type=float, action="append", help="seconds (repeatable; default: 1 and 10)")
    parser.add_argument("--networks", nargs="+", help="names or sets of the catalogue (default: uai2014)")
    parser.add_argument("--sample", type=int, help="so many of the problems, drawn at random (default: all)")
    parser.add_argument("--seed", type=int, default=0, help="of that draw")
    parser.add_argument("--mirror", type=Path, default=os.environ.get("JOININFER_MIRROR"), help="a folder of networks")
    parser.add_argument("--offline", action="store_true", help="leave out what is not in the mirror")
    arguments = parser.parse_args()
    if missing := [program for program in ("testdai", "merlin") if not shutil.which(program)]:
        parser.error(f"{' and '.join(missing)} must be on PATH; docs/engines.md says where to get the peers")
    return arguments


def main() -> int:
    arguments = _arguments()
    downloader = Downloader(arguments.folder / "downloads", arguments.mirror, arguments.offline)
    networks = [network for network in select(arguments.networks or ["uai2014"]) if "model" in network.sources]
    random.Random(arguments.seed).shuffle(networks)
    limits = arguments.limit or LIMITS_S
    rows: list[Row] = []
    for network in networks:
        if arguments.sample is not None and len(rows) >= arguments.sample * len(limits):
            break
        load = cache(partial(_load, network, downloader))
        records = arguments.folder / "records" / network.name
        try:
            exact = _recorded(records / "exact.json", partial(_exact, load))
        except UnavailableError as error:
            print(f"{network.name} is left out: {error}", file=sys.stderr)
            continue
        if exact["truth"] is None:
            print(f"{network.name} is left out: it has no exact answer", file=sys.stderr)
        for seconds in limits if exact["work_limit"] else ():
            print(f"{network.name}, {seconds:g} s", file=sys.stderr)
            own = _recorded(records / f"ours-{seconds:g}.json", partial(_ours, load, exact, seconds))
            run_peers = partial(_peers, load, exact, seconds, own["largest_table"])
            theirs = _recorded(records / f"peers-{seconds:g}.json", run_peers)
            rows.append(judged(network.name, seconds, exact, own, theirs))
    if not rows:
        print("no problem was judged", file=sys.stderr)
        return 1
    rows.sort(key=lambda row: (row["limit_s"], row["network"]))
    with (arguments.folder / "bounds.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    verdicts = [summarise([row for row in rows if row["limit_s"] == seconds]) for seconds in limits]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
