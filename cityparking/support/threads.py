"""Running compiled work on all cores, with results in a fixed order."""

import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from itertools import chain, islice
from queue import Empty, Queue
from typing import Any, TypeVar

from cityparking.support.checks import whole
from cityparking.support.progress import listening

_SECONDS_A_WAIT = 0.1  # Windows hears Ctrl-C only between waits, never during one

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
                yield _result_of(running.popleft())
        while running:
            yield _result_of(running.popleft())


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


def ends_within(future: Future[Any], seconds: float) -> bool:
    """Wait for a job for at most so many seconds, and say whether it ended."""
    deadline = time.monotonic() + seconds
    while not future.done() and time.monotonic() < deadline:
        wait([future], _SECONDS_A_WAIT)
    return future.done()


def _result_of(future: Future[_Result]) -> _Result:
    ends_within(future, math.inf)
    return future.result()


def as_they_end(futures: Collection[Future[_Result]]) -> Iterator[Future[_Result]]:
    """Yield each job when it has ended."""
    ended: Queue[Future[_Result]] = Queue()
    for future in futures:
        future.add_done_callback(ended.put)
    waiting = len(futures)
    while waiting:
        with suppress(Empty):
            yield ended.get(timeout=_SECONDS_A_WAIT)
            waiting -= 1


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into (first, stop) pieces of at most `size`."""
    return [(first, min(first + size, count)) for first in range(0, count, size)]
