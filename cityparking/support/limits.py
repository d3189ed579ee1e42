"""Limits that refuse hopeless work at once, and care of memory."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from cityparking.support.errors import CityParkingError

MOST_SLOTS = 20_000_000
MOST_DRIVERS = 20_000_000
MOST_RUNS = 100_000

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_USABLE_SHARE = 0.8
_ALWAYS_FITS = 50e6
LAST_HOUR = 24.0 * 7


def usable_memory() -> float:
    """Give the bytes that one piece of work may take: most of the machine's memory, or of its container's."""
    total = float(psutil.virtual_memory().total)
    for name in _CONTAINER_LIMITS:
        try:
            total = min(total, float(Path(name).read_text(encoding="ascii")))
        except (OSError, ValueError):
            continue
    return _USABLE_SHARE * total


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse work estimated at `needed` bytes if it cannot fit."""
    if needed > _ALWAYS_FITS and needed > (usable := usable_memory()):
        raise CityParkingError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and {usable / 1e9:,.1f} GB can be used here. "
            f"{remedy}"
        )


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause it while hundreds of thousands of shapes are made: they hold no cycles, yet it rescans them many times."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
