"""Timing, time limits, memory and printing, for every benchmark."""

import multiprocessing
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

import psutil

from cityparking.support.threads import worker_count


class Timed(NamedTuple):
    """An answer, and the seconds that it took."""

    seconds: float
    answer: Any


def timed(work: Callable[[], Any], repeats: int = 1) -> Timed:
    """Give the median time of some runs."""
    seconds = []
    for _ in range(repeats):
        answer = None  # frees the last answer first
        began = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - began)
    return Timed(statistics.median(seconds), answer)


def within(limit: float, prepare: Callable[[], Callable[[], Any]]) -> Timed | str:
    """Time a peer in a process of its own, or say why it gave no answer. Preparing its input is not timed."""

    def child(pipe: Connection) -> None:
        solve = prepare()
        pipe.send(None)
        pipe.send(timed(solve))

    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.get_context("fork").Process(target=child, args=(theirs,))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(limit) else f"over {limit:g} s"
    except EOFError:
        return "failed"
    finally:
        process.kill()
        process.join()


def in_new_process(*arguments: str, environment: Mapping[str, str] | None = None) -> tuple[float, float]:
    """Run Python anew, and give the seconds and the peak gigabytes that it took."""
    # A child's peak starts from its parent's size, so a small process stands between.
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", launcher, *arguments], env={**os.environ, **(environment or {})}
    )
    seconds, peak = map(float, printed.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def print_table(title: str, heading: str, rows: Iterable[Iterable[object]]) -> None:
    """Print a Markdown table, a row as soon as it is measured. `heading` has its columns between bars."""
    print(f"\n{title}\n\n| {heading} |\n|{'---|' * (heading.count('|') + 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def run_parts(parts: Mapping[str, Callable[[], None]]) -> None:
    """Run the parts named on the command line, or all of them."""
    if unknown := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"Unknown part {unknown.pop()!r}. Choose from: {', '.join(parts)}.")
    memory = psutil.virtual_memory().total / 2**30
    print(f"{worker_count()} cores, {memory:.0f} GiB, {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or parts:
        parts[name]()
