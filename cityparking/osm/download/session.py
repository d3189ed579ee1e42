"""Talking to a server within a deadline, and keeping what it said."""

import hashlib
import html
import math
import re
import shutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlsplit

import platformdirs
import requests

from cityparking.settings.download import DownloadSettings
from cityparking.support.atomic import replacing
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.text import clean
from cityparking.support.threads import ends_within
from cityparking.support.version import VERSION

USER_AGENT = f"cityparking/{VERSION}"
USE_A_FILE = (
    "To work from a file instead, get an .osm.pbf extract (download.geofabrik.de has them) and give its path, with "
    "--bbox for a district; or try the sample city, helsinki."
)

_BUSY = (429, 502, 503, 504)
_PAUSES = (5.0, 15.0, 45.0)
_TOO_MANY_REQUESTS, _PAUSE_AFTER_TOO_MANY = 429, 30.0  # the public Overpass server blocks those who wait less
_NOT_ACCEPTABLE = 406
_REASON = re.compile(rb"Error</strong>:(.*?)</p>", re.DOTALL)
_LONGEST_ERROR_PAGE = 1 << 14
_SECONDS_TO_CONNECT = 4.0
_CACHE_VERSION = 1

_Result = TypeVar("_Result")


class _RefusedError(Exception):
    def __init__(self, response: requests.Response) -> None:
        self.status = response.status_code
        wait_for = response.headers.get("Retry-After", "")
        self.pause = float(wait_for) if wait_for.isdecimal() else None
        self.reason = reason_in(next(response.iter_content(_LONGEST_ERROR_PAGE), b""))


def raise_on_refusal(response: requests.Response, **_options: Any) -> None:
    """A response hook for requests. It hands a refusal to `Session.ask` before osmnx can retry it without end."""
    if response.status_code >= 400:
        with response:
            raise _RefusedError(response)


def reason_in(page: bytes) -> str:
    """Give the first reason on one of Overpass's error pages, or nothing."""
    found = _REASON.search(page)
    return quoted_from_server(found[1]) if found else ""


def quoted_from_server(text: bytes) -> str:
    """Give a server's words as short, harmless text in quotes."""
    return repr(clean(html.unescape(text.decode(errors="replace")))[:200])


class Session:
    """One download: its deadline, which all its requests share, and its cache."""

    def __init__(self, settings: DownloadSettings) -> None:
        import osmnx

        self.settings = replace(
            settings,
            overpass_url=settings.overpass_url or osmnx.settings.overpass_url,
            nominatim_url=settings.nominatim_url or osmnx.settings.nominatim_url,
        )
        self._ends = time.monotonic() + settings.deadline
        self._folder = Path(settings.cache_folder or platformdirs.user_cache_dir("cityparking")).expanduser()

    @property
    def seconds_left(self) -> float:
        """The time to the deadline."""
        return max(self._ends - time.monotonic(), 0.0)

    @property
    def timeouts(self) -> tuple[float, float]:
        """The seconds to connect and to wait for data, for requests. The deadline comes before the second."""
        return _SECONDS_TO_CONNECT, self.seconds_left + 1

    def ask(self, url: str, request: Callable[[], _Result]) -> _Result:
        """Make a request, a few times if the server is busy, and give up at the deadline whatever it is doing."""
        host = urlsplit(url).hostname
        pauses = iter(_PAUSES)
        while True:
            try:
                return self._within_deadline(request, host)
            except _RefusedError as refusal:
                if refusal.status not in _BUSY:
                    raise _refused(host, refusal) from None
                usual = next(pauses, math.inf)
                pause = usual if refusal.pause is None or usual == math.inf else refusal.pause
                if refusal.status == _TOO_MANY_REQUESTS:
                    pause = max(pause, _PAUSE_AFTER_TOO_MANY)
                if pause >= self.seconds_left:
                    raise CityParkingError(
                        f"{host} is too busy (HTTP {refusal.status}). Try again in a few minutes, or name another "
                        f"server under [download] in the settings. {USE_A_FILE}"
                    ) from None
                time.sleep(pause)
            except requests.ConnectionError as error:
                raise CityParkingError(
                    f"Cannot reach {host} ({type(error).__name__}). Check the internet connection. {USE_A_FILE}"
                ) from error
            except requests.RequestException as error:
                raise CityParkingError(
                    f"The reply from {host} broke off ({type(error).__name__}). Try again. {USE_A_FILE}"
                ) from error

    def cache_path(self, url: str, question: str, suffix: str) -> Path:
        """Give the file for a server's reply to a question."""
        key = hashlib.sha256(f"{url.rstrip('/')}\n{question}".encode(errors="replace")).hexdigest()[:32]
        return self._folder / f"v{_CACHE_VERSION}-{key}{suffix}"

    def recall(self, path: Path, read: Callable[[Path], _Result]) -> _Result | None:
        """Read a kept reply, unless it is missing, too old or damaged."""
        try:
            fresh = max(time.time() - path.stat().st_mtime, 0) < self.settings.cache_days * 24 * 3600
            return read(path) if fresh else None
        except (OSError, ValueError, CityParkingError):
            return None

    def keep(self, path: Path, reply: Path | bytes) -> None:
        """Keep a reply that proved whole. A cache that cannot be written costs the next download, not this one."""
        try:
            with replacing(path) as scratch:
                if isinstance(reply, bytes):
                    scratch.write_bytes(reply)
                else:
                    shutil.copyfile(reply, scratch)
        except CityParkingError:
            warn(f"The download could not be kept in {path.parent}. Set cache_folder under [download] in the settings.")

    def _within_deadline(self, request: Callable[[], _Result], host: str | None) -> _Result:
        # Socket time-outs bound neither a name look-up nor a server that drips its reply, so the request gets a thread.
        outcome: Future[_Result] = Future()

        def run() -> None:
            try:
                outcome.set_result(request())
            except Exception as error:  # noqa: BLE001 (raised again in the caller's thread)
                outcome.set_exception(error)

        if self.seconds_left:
            threading.Thread(target=run, name="cityparking-download", daemon=True).start()
        if not ends_within(outcome, self.seconds_left):
            raise self.too_late(host)
        return outcome.result()

    def too_late(self, host: str | None) -> CityParkingError:
        """Build the error for a missed deadline."""
        return CityParkingError(
            f"{host} did not finish within the deadline of {self.settings.deadline:g} s. Ask for a smaller area, or "
            f"raise deadline under [download] in the settings. {USE_A_FILE}"
        )


def _refused(host: str | None, refusal: _RefusedError) -> CityParkingError:
    if refusal.status == _NOT_ACCEPTABLE:
        return CityParkingError(
            f"{host} refuses to serve this program or this computer (HTTP 406), so asking again will not help. Name "
            f"another server under [download] in the settings. {USE_A_FILE}"
        )
    reason = f", saying {refusal.reason}" if refusal.reason else ""
    return CityParkingError(
        f"{host} refused the request (HTTP {refusal.status}){reason}. Check the server's address under [download] in "
        f"the settings. {USE_A_FILE}"
    )
