"""Running compiled work on all cores, with results in a fixed order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from cityparking.support.checks import whole
from cityparking.support.progress import listening

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def worker_count(workers: int | None = None) -> int:
    """Give the number asked for, or that of the cores this process may use."""
    if workers is not None:
        return whole("workers", workers, least=1, most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    function: Callable[[_Item], _Result], items: Iterable[_Item], workers: int | None = None
) -> Iterator[_Result]:
    """Yield `function(item)` in the order of `items`.

    Only a few items run ahead, which bounds the memory held.
    """
    count, rest = worker_count(workers), iter(items)
    first_two = list(islice(rest, 2))
    work = chain(first_two, rest)
    if count == 1 or len(first_two) < 2:
        yield from map(function, work)
        return
    running: deque[Future[_Result]] = deque()
    with thread_pool(count) as submit:
        for item in work:
            running.append(submit(partial(function, item)))
            if len(running) > 2 * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


@contextmanager
def thread_pool(workers: int) -> Iterator[Callable[[Callable[[], Any]], Future[Any]]]:
    """Yield a function that starts a job. When the block ends, as on Ctrl-C, each job stops at its next step."""
    pool, ended = ThreadPoolExecutor(workers), threading.Event()

    def stop_if_ended(_steps: int) -> None:
        if ended.is_set():
            raise CancelledError

    def run(job: Callable[[], Any]) -> Any:
        with listening(lambda _label, _total: nullcontext(stop_if_ended)):
            return job()

    try:
        yield lambda job: pool.submit(run, job)
    finally:
        ended.set()
        pool.shutdown(wait=False, cancel_futures=True)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into (first, stop) pieces of at most `size`."""
    return [(first, min(first + size, count)) for first in range(0, count, size)]
