"""The workflow's working files, which a kill may interrupt."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import joininfer

write_atomically = partial(joininfer.write_atomically, make_folders=True)


def read_json(path: str | Path) -> Any:
    """None if the file is absent or damaged: whatever it held is then made again."""
    try:
        return json.loads(Path(path).read_bytes())
    except (FileNotFoundError, ValueError):
        return None
