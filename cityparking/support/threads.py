"""Running compiled work on all cores, with results in a fixed order."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import chain, islice
from typing import TypeVar

from cityparking.support.checks import whole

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

    Only a few items run ahead, which bounds both the memory held and the wait after Ctrl-C.
    """
    count, rest = worker_count(workers), iter(items)
    first_two = list(islice(rest, 2))
    work = chain(first_two, rest)
    if count == 1 or len(first_two) < 2:
        yield from map(function, work)
        return
    pool = ThreadPoolExecutor(count)
    running: deque[Future[_Result]] = deque()
    try:
        for item in work:
            running.append(pool.submit(function, item))
            if len(running) > 2 * count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Cut `range(count)` into (first, stop) pieces of at most `size`."""
    return [(first, min(first + size, count)) for first in range(0, count, size)]
