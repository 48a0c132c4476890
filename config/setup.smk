import logging
import os
import sys
from functools import cache
from pathlib import Path

sys.path.insert(0, workflow.basedir)

from snakemake.logging import logger

from baselines.console import Hush, Progress, say
from baselines.plan import worst_case_s
from baselines.schedule import ANSWERS, GATHERED, Schedule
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


@cache
def schedule():
    """Made when the DAG is, since only then does Snakemake tell what the command line forces."""
    asked = workflow.dag_settings
    afresh = bool(asked and (asked.forceall or {"prepare", "measure", *MEASURING_RULES} & set(asked.forcerun)))
    made = checked(Schedule, config, afresh)
    if IS_DRY:
        say(made.announcement())
    else:
        checked(made.check_writable)
    return made


@cache
def progress():
    return Progress(schedule())


# A job on a cluster finds all that it needs in its own file, and makes no schedule.
def markers(*rules):
    return lambda _: schedule().markers(*rules) if workflow.is_main_process else []


def requests_of(wildcards):
    return schedule().jobs[f"time-{wildcards.number}"].items if workflow.is_main_process else []


def say_summary():
    summary = Path(RESULTS, "summary.txt")
    say(summary.read_text("utf-8").splitlines() if summary.exists() else [])
    if Path(RESULTS, "report.html").exists():
        say([f"Open {Path(RESULTS, 'report.html')}"])


def say_when_idle():
    if not IS_DRY:
        say(schedule().announcement())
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

HUSH = Hush(say_when_idle, IS_DRY or workflow.output_settings.verbose or workflow.output_settings.printshellcmds)
for handler in logger.handlers if workflow.is_main_process else ():
    if not isinstance(handler, logging.FileHandler):
        handler.addFilter(HUSH)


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
    checked(schedule().start)
    say(schedule().announcement())
    progress().start()


onsuccess:
    progress().stop()
    checked(schedule().finish)
    say_summary()


onerror:
    progress().stop()
