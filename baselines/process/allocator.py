"""Gives any engine what JoinInfer's kernels ask for themselves: huge pages, and freed blocks that are used again.

The settings can also slow an engine or raise its peak memory. So a pair's first run is made without them, which gives
its peak memory, and then with them. All its repeats take the faster.
"""

import mmap

from baselines.process.launch import Outcome

# glibc's tunables: transparent huge pages; no block of its own mapping, which would be returned when it is freed;
# a heap that never shrinks; and one that grows by 64 MB at a time. Other C libraries ignore the variable.
_TUNABLES = {"hugetlb": 1, "mmap_max": 0, "trim_threshold": 2**40, "top_pad": 2**26}
ENVIRONMENT = {"GLIBC_TUNABLES": ":".join(f"glibc.malloc.{name}={value}" for name, value in _TUNABLES.items())}

# The settings save the kernel's time for fresh pages. They are tried if a run touched more of those than Python with
# numpy does at its start, and the kernel took this share of its time.
MIN_FRESH_BYTES = 32 * 2**20
MIN_SYSTEM_SHARE = 0.05
# They are kept if the time falls below this share of the plain one. A smaller gain is within the noise of one run.
MAX_TUNED_SHARE = 0.95
# A run that timed out is made again with them only if its time limit is at least this. Shorter limits are for a quick
# look, where many runs time out, and repeating them all would add minutes.
MIN_LIMIT_TO_RETRY_S = 10


def is_worth_trying(plain: Outcome, seconds: float) -> bool:
    """`seconds` is the plain run's solve time, or its process time if it has none."""
    return plain.page_faults * mmap.PAGESIZE >= MIN_FRESH_BYTES and plain.system_s >= MIN_SYSTEM_SHARE * seconds
