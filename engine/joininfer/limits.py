"""The limits on input and on solving. docs/formats.md lists them for users."""

import math
import os
import re
from functools import cache

from joininfer.errors import InputError, LimitError, quoted

MAX_FILE_BYTES = 256 * 2**20
MAX_DENSE_ENTRIES = 2**26
MAX_STATES = 2**20
MAX_TOTAL_STATES = 2**24
MAX_DENSE_AXES = 64  # numpy's own limit
MAX_SCOPE = 1024
MAX_NESTING = 100
MAX_CELLS = 2**24
MAX_LINE_LENGTH = 2**24
DEFAULT_WORK_LIMIT = 1e12

# A larger memory limit means the same, and would not fit the kernels' integers.
_MAX_BYTES = 2**62
_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_SECONDS_IN = {"ms": 1e-3, "": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def check_dense(entries: int, axes: int, what: str = "this table") -> None:
    """Refuse a dense table before anything of its size is allocated."""
    if axes > MAX_DENSE_AXES:
        raise LimitError(f"{what} has {axes} variables; the limit for a dense table is {MAX_DENSE_AXES}")
    if entries > MAX_DENSE_ENTRIES:
        count = f"{entries:,}" if entries < 10**15 else f"over 2^{entries.bit_length() - 1}"
        raise LimitError(f"{what} would hold {count} entries; the limit is {MAX_DENSE_ENTRIES:,}")


def parse_bytes(size: int | str) -> int:
    """Reads a memory size, as the option `memory_limit` does.

    Args:
        size: bytes, or text such as "4G", "512MB" or "1.5GiB". Units are powers of 1024.

    Returns:
        The number of bytes.

    Raises:
        InputError: it is no positive size.

    Example:
        >>> joininfer.parse_bytes("1.5K")
        1536
    """
    if type(size) is int and 0 < size <= _MAX_BYTES:
        return size
    match = re.fullmatch(r"(\d{1,20}(?:\.\d*)?)\s*([KMGT]?)(?:I?B)?", str(size).strip().upper())
    if not match or (count := int(float(match[1]) * _UNITS[match[2]])) <= 0:
        raise InputError(f"{quoted(size)} is not a memory size; write it like 512M or 4G")
    return min(count, _MAX_BYTES)


def parse_seconds(duration: object) -> float:
    """Reads a duration, as the option `time_limit` does.

    Args:
        duration: seconds, a timedelta, or text such as "20s", "500ms", "1.5h" or "2 minutes".

    Returns:
        The number of seconds.

    Raises:
        InputError: it is no positive time.

    Example:
        >>> joininfer.parse_seconds("2 minutes")
        120.0
    """
    text = str(duration.total_seconds() if hasattr(duration, "total_seconds") else duration).strip().lower()
    match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(ms|[a-z]*?)s?", text) if len(text) <= 100 else None
    seconds = float(match[1]) * _SECONDS_IN.get(match[2], math.nan) if match else math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"the time limit must be a positive time such as 20s, 500ms or 2m, not {quoted(duration)}")
    return seconds


def default_memory_limit() -> int:
    """Three quarters of what the machine, its container and `ulimit -v` allow."""
    import resource

    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return (min(_physical_memory(), address_space) if address_space > 0 else _physical_memory()) * 3 // 4


@cache
def _physical_memory() -> int:
    """Of the machine or its container. It is read once, since that takes longer than a small solve."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _CGROUP_LIMITS:
        try:
            with open(path, "rb") as file:
                limits.append(int(file.read()))
        except (OSError, ValueError):
            continue
    return min(limits)


def format_bytes(count: float) -> str:
    unit = next((unit for unit in "TGMK" if count >= _UNITS[unit]), "")
    return f"{count / _UNITS[unit]:.4g} {unit}B"
