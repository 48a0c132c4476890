"""The solve clock of JoinInfer's workers."""

import builtins
import time
from collections.abc import Callable
from typing import Any, TypeVar

Found = TypeVar("Found")


def timed(action: Callable[[], Found]) -> tuple[Found, float]:
    """Its result and its seconds, without those spent importing.

    The peers are loaded before their clocks start. JoinInfer loads a module, or numpy, only once a solve needs it.
    """
    plain, importing = builtins.__import__, 0.0

    def counted(*arguments: Any, **keywords: Any) -> Any:
        nonlocal importing
        builtins.__import__, start = plain, time.perf_counter()
        try:
            return plain(*arguments, **keywords)
        finally:
            importing += time.perf_counter() - start
            builtins.__import__ = counted

    builtins.__import__ = counted
    try:
        start = time.perf_counter()
        found = action()
        return found, time.perf_counter() - start - importing
    finally:
        builtins.__import__ = plain
