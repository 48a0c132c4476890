import logging
import os
import sys
from pathlib import Path

sys.path.insert(0, workflow.basedir)

from snakemake.logging import logger

from baselines.console import Hush, Progress, say
from baselines.plan import worst_case_s
from baselines.schedule import GATHERED, Schedule
from config.settings import load as load_config
from datasets.files import fault
from joininfer import JoinInferError

MEASURING_RULES = ("time", "ablate", "run_benchmark")


def checked(function, *arguments):
    """A fault in the config or the disk is the user's to fix, so it gets one line and no traceback."""
    try:
        return function(*arguments)
    except (JoinInferError, OSError) as error:
        os._exit(fault(error))


def is_forced():
    """Whether the command line asks for new measurements."""
    settings = workflow.dag_settings
    return bool(settings and (settings.forceall or {"prepare", "measure", *MEASURING_RULES} & set(settings.forcerun)))


def markers(*rules):
    return SCHEDULE.markers(*rules) if SCHEDULE else []


def requests_of(wildcards):
    return SCHEDULE.jobs[f"time-{wildcards.number}"].items if SCHEDULE else []


def say_summary():
    summary = Path(RESULTS, "summary.txt")
    say(summary.read_text("utf-8").splitlines() if summary.exists() else [])
    if Path(RESULTS, "report.html").exists():
        say([f"Open {Path(RESULTS, 'report.html')}"])


def say_when_idle():
    if not IS_DRY:
        say(SCHEDULE.announcement())
        say_summary()


# Config files are read again here, by a reader that takes any encoding and keeps state names as text.
overrides = dict(workflow.config_settings.config)
files = [Path(file) for file in [*workflow.overwrite_configfiles, overrides.pop("file", None)] if file]
config = checked(load_config, overrides, files)

RESULTS = str(Path(config["results"]))
JOB = os.path.join(RESULTS, "jobs", "{call}")
IS_DRY = workflow.output_settings.dryrun
os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [workflow.basedir, os.environ.get("PYTHONPATH")])))
if workflow.remote_exec:
    os.environ.update(JOININFER_CLUSTER_JOB="1")

# A job on a cluster finds all that it needs in its own file.
SCHEDULE = checked(Schedule, config, is_forced()) if workflow.is_main_process else None
CALL = SCHEDULE.call if SCHEDULE else ""
if SCHEDULE:
    shown = workflow.output_settings
    HUSH, PROGRESS = Hush(say_when_idle, IS_DRY or shown.verbose or shown.printshellcmds), Progress(SCHEDULE)
    for handler in logger.handlers:
        if not isinstance(handler, logging.FileHandler):
            handler.addFilter(HUSH)
    if IS_DRY:
        say(SCHEDULE.announcement())


wildcard_constraints:
    call="[0-9a-f]+",
    number="[0-9]+",


onstart:
    HUSH.is_running = True
    # Snakemake's rate limiter wakes its scheduler over and over, which keeps a core busy beside the timed
    # run. No option turns it off, and on one machine there is no queue for it to spare.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None
    # Files are obtained here: a dry run never gets this far, and a cluster's nodes may have no route out.
    checked(SCHEDULE.start)
    say(SCHEDULE.announcement())
    PROGRESS.start()


onsuccess:
    PROGRESS.stop()
    checked(SCHEDULE.finish)
    say_summary()


onerror:
    PROGRESS.stop()
