"""Cuts the work that is left into Snakemake's jobs, and says what each may need on a cluster."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

# On a cluster a job takes whole networks, so that their engines can take turns, up to this many seconds at worst.
BATCH_S = 1200
# A cluster limits a job's time, so a network that could take longer than this is split among jobs.
MAX_CLUSTER_JOB_S = 8 * 3600
# For the job's own process, and for writing the input files.
SPARE_MINUTES = 5
SPARE_MB = 1024


class Work(NamedTuple):
    """One item of a job: the name of a network or of a benchmark, or a request. `memory` is in bytes."""

    item: Any
    network: str
    worst_s: float
    memory: int


@dataclass
class Job:
    rule: str
    work: list[Work]

    @property
    def items(self) -> list[Any]:
        return [each.item for each in self.work]

    @property
    def minutes(self) -> int:
        return math.ceil(_worst_s(self.work) / 60) + SPARE_MINUTES

    @property
    def megabytes(self) -> int:
        return math.ceil(max((each.memory for each in self.work), default=0) / 2**20) + SPARE_MB


def batches(work: list[Work]) -> Iterator[list[Work]]:
    """For a cluster, in order."""
    batch: list[Work] = []
    for _, grouped in groupby(work, lambda each: each.network):
        whole = list(grouped)
        for part in [whole] if _worst_s(whole) <= MAX_CLUSTER_JOB_S else [[each] for each in whole]:
            if batch and _worst_s(batch + part) > BATCH_S:
                yield batch
                batch = []
            batch += part
    if batch:
        yield batch


def _worst_s(work: list[Work]) -> float:
    return sum(each.worst_s for each in work)
