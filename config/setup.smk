import json
import os
import sys
from pathlib import Path

sys.path.insert(0, workflow.basedir)

from config.settings import load as load_config
from joininfer import JoinInferError

def announce(lines):
    if workflow.is_main_process:
        for line in lines:
            print(line, file=sys.stderr)

def checked(function, *arguments, **options):
    """A fault in the config is the user's to fix, so it gets one line and no traceback."""
    try:
        return function(*arguments, **options)
    except JoinInferError as error:
        print(f"error: {error}", file=sys.stderr, flush=True)
        os._exit(error.exit_status)

# Config files are read again here, by a reader that takes any encoding and keeps state names as text.
overrides = dict(workflow.config_settings.config)
files = [Path(file) for file in [*workflow.overwrite_configfiles, overrides.pop("file", None)] if file]
config = checked(load_config, overrides, files)

RESULTS = config["results"].rstrip("/")
PYTHON = sys.executable
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [workflow.basedir, os.environ.get("PYTHONPATH")]))
if workflow.remote_exec:
    os.environ["JOININFER_CLUSTER_JOB"] = "1"

wildcard_constraints:
    network="[^/.]+\\.[0-9a-f]+",
