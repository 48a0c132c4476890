"""Draws the tables, the figures and the report from the CSVs in a results folder. It runs no solver."""

import argparse
import io
import sys
from pathlib import Path

from analysis.report.draw import draw
from analysis.report.page import INDEX
from analysis.report.publish import collection, publish
from common.exits import fault
from joininfer import JoinInferError


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m analysis", description=__doc__)
    parser.add_argument("folder", type=Path, help=f"a results folder, or a folder whose {INDEX} lists several")
    parser.add_argument("--compare", type=Path, metavar="FOLDER", help="show what changed since this earlier run")
    parser.add_argument(
        "--scatter", nargs=2, action="append", default=[], metavar="ENGINE", help="plot two engines against each other"
    )
    parser.add_argument("--publish", type=Path, metavar="FOLDER", help="replace this published run with the folder's")
    options = parser.parse_args(arguments)
    try:
        place = options.folder
        if options.publish:
            publish(place, options.publish)
            place = options.publish.parent
        is_collection = (place / INDEX).exists() and not (place / "runs.csv").exists()
        for folder in collection(place) if is_collection else [place]:
            print(*draw(folder, options.compare, options.scatter), f"Open {folder / 'report.html'}", sep="\n")
    except (JoinInferError, OSError) as error:
        return fault(error)
    return 0


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The summary has users' names and signs such as ×, which a terminal's encoding may lack.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main(sys.argv[1:]))
