"""Writes the structural measures of a prepared network."""

import dataclasses
import json
import sys
from pathlib import Path

import joininfer
from datasets.files import write_atomically


def main(model_path: str, output: str) -> None:
    try:
        measures = dataclasses.asdict(joininfer.measure(joininfer.load(model_path)))
    except joininfer.LimitError as error:
        # The engines may still be run on it; its row then has no band.
        print(f"{Path(model_path).stem} has no measures: {error}", file=sys.stderr)
        measures = {}
    write_atomically(Path(output), json.dumps(measures))


if __name__ == "__main__":
    main(*sys.argv[1:])
