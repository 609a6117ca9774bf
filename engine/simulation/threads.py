"""Work on several processors. The kernels release Python's lock, and no result depends on how many run."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from ..base import require

Item = TypeVar("Item")
Result = TypeVar("Result")


def thread_count() -> int:
    """`LINELIFT_THREADS`, else the processors that this process may use."""
    setting = os.environ.get("LINELIFT_THREADS")
    if setting:
        require(setting.isdecimal() and int(setting) > 0, f'LINELIFT_THREADS must be 1 or more, not "{setting}"')
        return int(setting)
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item], most: int = 64) -> list[Result]:
    """`function` of each item, in order."""
    workers = min(thread_count(), most, len(items))
    if workers <= 1:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def meanwhile(work: Callable[[], Result]) -> Callable[[], Result]:
    """Start `work` beside the caller's own, and give the call that waits for its result. With one thread, that call
    does the work. A process that ends does not wait for it."""
    if thread_count() == 1:
        return cache(work)
    outcome = Future[Result]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="meanwhile", daemon=True).start()
    return outcome.result
