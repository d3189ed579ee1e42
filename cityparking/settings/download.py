"""Where downloads come from, and their limits."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from cityparking.support.checks import amount
from cityparking.support.errors import CityParkingError

_LONGEST_DEADLINE = 24 * 3600


@dataclass(frozen=True, kw_only=True)
class DownloadSettings:
    """How a place, a box or a circle is downloaded.

    Attributes:
        overpass_url: The Overpass server that gives the map, without `/interpreter`. Empty means osmnx's.
        nominatim_url: The Nominatim server that finds a place by its name, without `/search`. Empty means osmnx's.
        deadline: Seconds that a whole download may take, retries included.
        largest_area: Square kilometres. A district whose box is larger is refused before its map is asked for.
        cache_folder: Where replies are kept. Empty means the user's cache folder.
        cache_days: The age at which a kept reply is downloaded again. `inf` keeps it for good, and 0 always downloads.
    """

    overpass_url: str = ""
    nominatim_url: str = ""
    deadline: float = 300.0
    largest_area: float = 1000.0
    cache_folder: str = ""
    cache_days: float = float("inf")

    def __post_init__(self) -> None:
        for name in ("overpass_url", "nominatim_url"):
            if url := getattr(self, name):
                _check_url(name, url)
        if amount("deadline", self.deadline, positive=True) > _LONGEST_DEADLINE:
            raise CityParkingError(f"deadline is {self.deadline:g}: give at most {_LONGEST_DEADLINE:,} seconds.")
        amount("largest_area", self.largest_area, positive=True)
        amount("cache_days", self.cache_days, allow_inf=True)


def _check_url(name: str, url: str) -> None:
    try:
        parts = urlsplit(str(url))
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise CityParkingError(f"{name} is {url!r}: give a server's address that starts with https:// or http://.")
