"""Writes the structural measures of a prepared network."""

import dataclasses
import json
import sys
from pathlib import Path

import joininfer
from datasets.files import write_atomically


def main(model_path: str, output: str) -> None:
    measures = joininfer.measure(joininfer.load(model_path))
    write_atomically(Path(output), json.dumps(dataclasses.asdict(measures)))


if __name__ == "__main__":
    main(*sys.argv[1:])
