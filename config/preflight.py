"""Names the line of a fault in a `--configfile`.

Snakemake parses that file before it reads the Snakefile, and says only that it is "not valid JSON or YAML". The default
profile is read earlier still, and calls this.
"""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import yaml


def check_config_files(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", default=[], type=Path)
    for path in parser.parse_known_args(arguments)[0].configfile:
        try:
            yaml.compose(path.read_text("utf-8"), yaml.SafeLoader)
        except (yaml.YAMLError, UnicodeDecodeError):
            os._exit(_explain(path))
        except OSError:
            # Snakemake's own message for this is plain.
            continue


def _explain(path: Path) -> int:
    """Returns the exit status."""
    from common.exits import fault
    from config.settings import read
    from joininfer import InputError

    try:
        read(path)
    except InputError as error:
        return fault(error)
    return fault(InputError(f"{path}: --configfile takes only UTF-8; save it as that, or use --config file={path}"))
