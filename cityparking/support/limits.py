"""Limits that refuse hopeless work at once."""

import math
import sys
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
    """Give the bytes that one piece of work may take: most of the machine's memory, or of what limits this process."""
    total = min(float(psutil.virtual_memory().total), _address_space_left())
    for name in _CONTAINER_LIMITS:
        try:
            total = min(total, float(Path(name).read_text(encoding="ascii")))
        except (OSError, ValueError):
            continue
    return _USABLE_SHARE * total


def _address_space_left() -> float:
    """Give what `ulimit -v` or `ulimit -d` still allows. Libraries and threads have reserved some of it already."""
    if sys.platform == "win32":
        return math.inf
    import resource

    used, left = psutil.Process().memory_info(), math.inf
    for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, getattr(used, "data", used.rss))):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            left = min(left, max(limit - taken, 0))
    return left


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Refuse work estimated at `needed` bytes if it cannot fit."""
    if needed > _ALWAYS_FITS and needed > (usable := usable_memory()):
        raise CityParkingError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, and {usable / 1e9:,.1f} GB can be used here. "
            f"{remedy}"
        )
