"""Runs the benchmarks that need only the bnlearn networks, without the workflow, and prints them as CSV."""

import argparse
import csv
import sys
from pathlib import Path

from baselines.benchmarks.library import BENCHMARKS, COLUMNS, LEARNING_TIMEOUT_S, Inputs
from baselines.process.cores import alone
from baselines.process.launch import UnfinishedError
from datasets.download import Downloader
from datasets.selection import in_catalogue

NAMES = ("one_question", "sensitivity", "calls")
MEMORY_BYTES = 8 * 2**30


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m baselines.benchmarks", description=__doc__)
    parser.add_argument("folder", type=Path, help="a download folder or mirror; missing networks are downloaded to it")
    parser.add_argument("--benchmark", action="append", choices=NAMES, help="default: all (repeatable)")
    parser.add_argument("--network", action="append", metavar="NAME", help="default: all of bnlearn (repeatable)")
    arguments = parser.parse_args()
    networks = [network for name in arguments.network or ["bnlearn"] for network in in_catalogue(name)]
    if not networks or any("bnlearn" not in network.sets for network in networks):
        parser.error("--network takes the names of bnlearn networks")
    downloader = Downloader(arguments.folder, None)
    sources = {network.name: str(downloader.obtain(network.sources["model"])) for network in networks}
    inputs = Inputs(
        timeout=LEARNING_TIMEOUT_S, memory=MEMORY_BYTES, max_waiting=1, prepared={}, sources=sources, read_options={}
    )
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow([*COLUMNS, "times_as_fast"])
    for name in arguments.benchmark or NAMES:
        try:
            with alone():
                for row in BENCHMARKS[name](inputs):
                    cells = [*(row[column] for column in COLUMNS), row["reference"] / row["ours"]]
                    writer.writerow(f"{cell:.3g}" if isinstance(cell, float) else cell for cell in cells)
                    sys.stdout.flush()
        except UnfinishedError as error:
            print(f"{name} did not finish: {error}", file=sys.stderr)
            return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
