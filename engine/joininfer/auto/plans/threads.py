"""Runs independent jobs side by side, and gives their results in order. The kernels release the GIL."""

import contextlib
import itertools
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from joininfer import _native
from joininfer.arrays import Vector
from joininfer.auto import costs
from joininfer.auto.plans.arenas import reusing_arenas
from joininfer.auto.plans.plan import Plan, Sums, price_in_turn
from joininfer.budget import Budget

# ns that the mean plan must cost. Threads that run cheaper ones mostly wait for Python's interpreter lock.
MIN_THREADED_PLAN_COST = 3e5
# Plans run side by side if all cost this many times the dearest. Otherwise the threads do better inside that one.
EVEN_LOAD_RATIO = 1.5
# Each thread is allowed this many times the predicted memory of its plan.
THREAD_MEMORY_MARGIN = 1.5
# Jobs that are handed to each thread at a time, which bounds the results that wait to be added.
JOBS_PER_THREAD = 64

Job = TypeVar("Job")
Found = TypeVar("Found")


def run_each(
    context: _native.Context, budget: Budget, plans: Sequence[Plan], weights_of: Callable[[int], Vector]
) -> Iterator[Sums]:
    """Each plan, on the weights for its position."""
    total = price_in_turn(plans)
    dearest = max((plan.price.cost for plan in plans), default=0)
    is_even = total.cost > max(costs.MIN_THREADED_COST, EVEN_LOAD_RATIO * dearest)
    is_coarse = total.cost > MIN_THREADED_PLAN_COST * len(plans)
    threads = affordable_threads(budget, total.memory, len(plans)) if is_even and is_coarse else 1
    share = budget._replace(threads=1) if threads > 1 else budget
    # Each thread may hold an idle arena beside the memory of the plan that it runs.
    has_room = context.held + 2 * THREAD_MEMORY_MARGIN * max(threads, 1) * total.memory < budget.memory
    with reusing_arenas(context) if has_room else contextlib.nullcontext():
        yield from in_threads(
            context, threads, lambda i: plans[i].run(context, share, weights_of(i)), range(len(plans))
        )


def affordable_threads(budget: Budget, memory_each: float, most: float) -> int:
    return int(min(budget.threads, most, budget.memory / (THREAD_MEMORY_MARGIN * memory_each + 1)))


def with_threads_if_they_fit(context: _native.Context, run: Callable[[], Found]) -> Found:
    """Each of the kernels' threads has tables of its own. If those pass the memory limit, `run` is repeated on one."""
    try:
        return run()
    except _native.OverLimit:
        if not context.give_up_threads():
            raise
    return run()  # Leaving the handler has freed the tables of the first attempt.


def in_threads(
    context: _native.Context,
    threads: int,
    run: Callable[[Job], Found],
    jobs: Iterable[Job],
    free_spare_memory: Callable[[], None] = lambda: None,
) -> Iterator[Found]:
    """If the jobs pass the memory limit side by side, the rest run in turn, after a call of `free_spare_memory`."""
    remaining = iter(jobs)
    if threads > 1:
        unfinished = yield from _side_by_side(context, threads, run, remaining)
        remaining = itertools.chain(unfinished, remaining)
        free_spare_memory()
    for job in remaining:
        yield with_threads_if_they_fit(context, partial(run, job))


def _side_by_side(
    context: _native.Context, threads: int, run: Callable[[Job], Found], jobs: Iterator[Job]
) -> Generator[Found, None, list[Job]]:
    """Stops at the first job that passes the memory limit, and returns those that it took and did not finish."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        while batch := list(itertools.islice(jobs, JOBS_PER_THREAD * threads)):
            finished = 0
            try:
                for found in pool.map(run, batch):
                    finished += 1
                    yield found
            except _native.OverLimit:
                return batch[finished:]
            except KeyboardInterrupt:
                # Only this thread sees it. On other errors the context stays usable, for a caller that has a fallback.
                context.cancel()
                raise
    return []
