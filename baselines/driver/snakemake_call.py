"""One call of Snakemake, as its main process sees it: the schedule, the console, and how the call starts and ends."""

import atexit
import os
import signal
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from types import FrameType
from typing import IO, Any, TypeVar

from baselines.driver import lifeline
from baselines.driver.progress import Progress, say
from baselines.driver.schedule import MEASURING_RULES, Schedule
from common.exits import INTERRUPT_STATUS, fault
from joininfer import JoinInferError

HOW_TO_RESUME = "Stopped. Every run that had finished is kept: run the same command to resume."

Returned = TypeVar("Returned")


def checked(function: Callable[..., Returned], *arguments: object) -> Returned:
    """A fault in the config or the disk is the user's to fix, so it gets one line and no traceback."""
    try:
        return function(*arguments)
    except (JoinInferError, OSError) as error:
        os._exit(fault(error))
    except KeyboardInterrupt:
        os._exit(INTERRUPT_STATUS)


class Call:
    """`workflow` is Snakemake's. Unless `is_standalone`, this workflow is a module of another, which owns the console
    and the hooks `onstart` and `onsuccess`."""

    def __init__(self, workflow: Any, config: dict[str, Any], is_standalone: bool) -> None:
        self._workflow = workflow
        self._config = config
        self._is_standalone = is_standalone
        self._lifeline: IO[bytes] | None = None
        self._progress: Progress | None = None

    @cached_property
    def schedule(self) -> Schedule:
        """Made when the DAG is, since only then does Snakemake tell what the command line forces."""
        asked = self._workflow.dag_settings
        forced = [
            rule for rule in ("prepare", *MEASURING_RULES) if asked and (asked.forceall or rule in asked.forcerun)
        ]
        is_dry = self._workflow.output_settings.dryrun
        # A dry run hides its executor. It shows a cluster's batches, whose time and memory are worth a look.
        schedule = checked(Schedule, self._config, forced, not (is_dry or self._workflow.non_local_exec))
        if is_dry:
            say(schedule.announcement())
            return schedule
        checked(schedule.claim_folder)
        if self._is_standalone:
            atexit.register(self._say_if_idle)
        else:
            self._begin(schedule)
            atexit.register(schedule.finish_if_gathered)
        return schedule

    def start(self) -> None:
        if not self._is_standalone:
            return
        if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._interrupt)
        self._begin(self.schedule)
        self._progress = Progress(self.schedule)
        self._progress.start()

    def stop(self) -> None:
        if self._progress:
            self._progress.stop()

    def finish(self) -> None:
        if self._is_standalone:
            self.stop()
            checked(self.schedule.finish)
            self._say_summary()

    def _begin(self, schedule: Schedule) -> None:
        # Files are obtained here: a dry run never gets this far, and a cluster's nodes may have no route out.
        checked(schedule.start)
        if not self._workflow.non_local_exec:
            self._lifeline = checked(lifeline.hold, schedule.folder)
        say(schedule.announcement())

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        """Says how to resume, ends the jobs, and leaves the rest to Snakemake. A second Ctrl-C ends it at once."""
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        self.stop()
        # As the last line, after Snakemake's account of the job that was stopped.
        atexit.register(say, [HOW_TO_RESUME])
        if self._lifeline:
            self._lifeline.close()
        raise KeyboardInterrupt

    def _say_if_idle(self) -> None:
        """Snakemake calls no hook if it has nothing to do."""
        if self._progress is None and not self.schedule.jobs:
            say(self.schedule.announcement())
            self._say_summary()

    def _say_summary(self) -> None:
        results = Path(self._config["results"])
        if (results / "summary.txt").exists():
            say((results / "summary.txt").read_text("utf-8").splitlines())
        if (results / "report.html").exists():
            say([f"Open {results / 'report.html'}"])
