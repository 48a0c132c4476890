"""`joininfer init`: a copy of the workflow for a user to edit and run."""

import shutil
from pathlib import Path

import joininfer
from joininfer import InputError

PARTS = ("Snakefile", "config", "profiles", "common", "datasets", "baselines", "analysis", "docs")


def copy_workflow(folder: str) -> None:
    package = Path(joininfer.__file__).parent
    # A wheel carries the workflow; an editable install finds it in the checkout.
    source = package / "workflow" if (package / "workflow").is_dir() else package.parent.parent
    target = Path(folder)
    if taken := [part for part in PARTS if (target / part).exists()]:
        raise InputError(f"{folder} already has {', '.join(taken)}; nothing was written")
    try:
        target.mkdir(parents=True, exist_ok=True)
        for part in PARTS:
            if (source / part).is_dir():
                shutil.copytree(source / part, target / part, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copy(source / part, target / part)
    except OSError as error:
        raise InputError(f"{folder}: cannot write the workflow: {error.strerror or error}") from None
