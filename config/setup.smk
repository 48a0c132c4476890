import os
import re
import sys
from pathlib import Path

# The folder of the Snakefile. In a module, `workflow.basedir` is that of the workflow which uses it.
ROOT = Path(str(workflow.current_basedir)).parent
IS_STANDALONE = Path(workflow.main_snakefile).resolve() == (ROOT / "Snakefile").resolve()
sys.path.insert(0, str(ROOT))

from baselines.driver.jobs import Job
from baselines.driver.snakemake_call import Call, checked
from baselines.process.cores import CLUSTER_VARIABLE
from baselines.driver.schedule import REQUIRED_RAW_FILES, MEASURING_RULES, OPTIONAL_RAW_FILES
from config.settings import load as load_config

if IS_STANDALONE:
    # Config files are read again here, by a reader that keeps state names as text.
    overrides = dict(workflow.config_settings.config)
    files = list(workflow.overwrite_configfiles)
else:
    overrides = dict(config)
    files = []
files.append(overrides.pop("file", None))
config = checked(load_config, overrides, [Path(file) for file in files if file])

RESULTS = str(Path(config["results"]))
CALL_FOLDER = os.path.join(RESULTS, "jobs", "{call}")
CALL = Call(workflow, config, IS_STANDALONE)

os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])))
if workflow.remote_exec:
    os.environ[CLUSTER_VARIABLE] = "1"


# A job on a cluster finds all that it needs in its own file, and makes no schedule.
def markers(*rules):
    return lambda _: CALL.schedule.markers(*rules) if workflow.is_main_process else []


def job_of(wildcards):
    return list(CALL.schedule.jobs.values())[int(wildcards.number)] if workflow.is_main_process else Job("", [])


wildcard_constraints:
    call="[0-9a-f]+",
    number="[0-9]+",


onstart:
    CALL.start()


onsuccess:
    CALL.finish()


onerror:
    CALL.stop()
