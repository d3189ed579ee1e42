"""Downloading a district from Overpass.

The reply is an OSM file, and is read as one, so the same data gives the same city by file and by download. osmnx's
own download cannot serve: it hands back graphs that have lost the ways' direction, and uses partial replies.
"""

import gzip
import math
import re
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import requests
import shapely

from cityparking.osm.data import PLATFORM_KEYS, OsmData, WantedTags
from cityparking.osm.download.nominatim import find_place
from cityparking.osm.download.session import (
    USE_A_FILE,
    USER_AGENT,
    Session,
    quoted_from_server,
    raise_on_refusal,
    reason_in,
)
from cityparking.osm.read import read_osm
from cityparking.osm.turns import RELATION_TYPES
from cityparking.settings.download import DownloadSettings
from cityparking.support.arrays import Floats
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import require_memory
from cityparking.support.progress import task
from cityparking.support.text import shown

_EARTH_RADIUS_KM = 6371.0
_MOST_BOXES = 12
_STEPS_A_DEGREE = 10**6
_CHUNK_BYTES = 1 << 16
_MEMORY_FOR_EACH_BYTE = 4
# The server's memory that we ask for. It admits a modest request sooner; a large city needs more than its default.
_SERVER_BYTES_A_KM2, _SERVER_BYTES = 16 * 2**20, (128 * 2**20, 2 * 2**30)
_SMALLER = "Ask for a smaller area with --bbox, or with --point and --radius."
_REMARK = re.compile(rb"<remark>(.*?)</remark>", re.DOTALL)


def download_osm(where: str | shapely.Geometry, wanted: WantedTags, settings: DownloadSettings) -> tuple[OsmData, str]:
    """Give the map of a named place, or of a district's outline in degrees, and a name for it."""
    session = Session(settings)
    if isinstance(where, str):
        boundary, name = find_place(where, session)
    else:
        boundary, centre = where, where.point_on_surface()
        name = f"Around {centre.y:.4f}, {centre.x:.4f}"
    boxes = _boxes(boundary)
    _refuse_large(boxes, name, settings)
    return _map_of(boundary, boxes, wanted, name, session), name


def _boxes(boundary: shapely.Geometry) -> Floats:
    """Cover a boundary with boxes, which Overpass searches far faster than outlines. Distant islands get their own."""
    groups = shapely.get_parts(shapely.union_all(shapely.envelope(shapely.get_parts(boundary))))
    bounds = shapely.bounds(groups if len(groups) <= _MOST_BOXES else [boundary]) * _STEPS_A_DEGREE
    boxes: Floats = np.column_stack((np.floor(bounds[:, :2]), np.ceil(bounds[:, 2:]))) / _STEPS_A_DEGREE
    return boxes


def _square_kilometres(boxes: Floats) -> float:
    west, south, east, north = np.radians(boxes).T
    return float(((east - west) * (np.sin(north) - np.sin(south))).sum()) * _EARTH_RADIUS_KM**2


def _refuse_large(boxes: Floats, name: str, settings: DownloadSettings) -> None:
    if (area := _square_kilometres(boxes)) > settings.largest_area:
        raise CityParkingError(
            f"The box round {shown(name)} covers {area:,.1f} km², and downloads are limited to "
            f"{settings.largest_area:,g} km² (largest_area under [download] in the settings). {_SMALLER} {USE_A_FILE}"
        )


def _statements(boxes: Floats, wanted: WantedTags) -> str:
    """Ask for all that is wanted, with the members and nodes of each thing. No user's text enters here."""

    def tagged(key: str, values: tuple[str, ...] | None) -> str:
        return f'["{key}"]' if values is None else f'["{key}"~"^({"|".join(values)})$"]'

    features = [tagged(key, values) for key, values in wanted.feature_tags.items()]
    searches = [
        *(f"node{tags}" for tags in (*features, *(tagged(key, None) for key in wanted.node_keys))),
        *(f"way{tags}" for tags in (*features, tagged("highway", None))),
        *(f'way["{key}"="platform"]' for key in PLATFORM_KEYS),
        *(f'relation["type"="site"]["{key}"="{value}"]' for key, value in wanted.site_tags.items()),
        f"relation{tagged('type', RELATION_TYPES)}",
        *(f'relation["type"="multipolygon"]{tags}' for tags in (*features, tagged("highway", wanted.squares))),
    ]
    union = "".join(f"{search}({s:.6f},{w:.6f},{n:.6f},{e:.6f});" for w, s, e, n in boxes for search in searches)
    return f"({union});(._;>;);out body qt;"


def _map_of(boundary: shapely.Geometry, boxes: Floats, wanted: WantedTags, name: str, session: Session) -> OsmData:
    url, statements = session.settings.overpass_url, _statements(boxes, wanted)
    server_bytes = int(np.clip(_square_kilometres(boxes) * _SERVER_BYTES_A_KM2, *_SERVER_BYTES))
    path = session.cache_path(url, statements, ".osm.gz")
    if kept := session.recall(path, lambda file: read_osm(file, wanted, boundary)):
        return kept
    with tempfile.TemporaryDirectory(prefix="cityparking-", ignore_cleanup_errors=True) as folder:
        reply = Path(folder) / "download.osm.gz"
        with task(f"Downloading {name}"):
            session.ask(url, lambda: _fetch(statements, server_bytes, reply, session))
        data = read_osm(reply, wanted, boundary)
        if data.ways.empty:
            raise CityParkingError(
                f"{urlsplit(url).hostname} has no streets for {shown(name)}. Check the order of the coordinates "
                "(--bbox W,S,E,N, but --point LAT,LON), and that the server covers this part of the world."
            )
        session.keep(path, reply)
    return data


def _fetch(statements: str, server_bytes: int, reply: Path, session: Session) -> None:
    """Write the server's reply to a file, and refuse it unless it is whole."""
    url = session.settings.overpass_url
    host = urlsplit(url).hostname
    query = f"[out:xml][timeout:{math.ceil(session.seconds_left)}][maxsize:{server_bytes}];{statements}"
    start, end, size = b"", b"", 0
    with requests.post(
        url.rstrip("/").removesuffix("/interpreter") + "/interpreter",
        data={"data": query},
        headers={"User-Agent": USER_AGENT},
        timeout=session.timeouts,
        hooks={"response": raise_on_refusal},
        stream=True,
    ) as response:
        try:
            with gzip.open(reply, "wb", compresslevel=3) as file:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    if not session.seconds_left:
                        raise session.too_late(host)
                    size += file.write(chunk)
                    require_memory(size * _MEMORY_FOR_EACH_BYTE, "The download", _SMALLER)
                    start, end = (start + chunk)[:_CHUNK_BYTES], (end + chunk)[-_CHUNK_BYTES:]
        except requests.RequestException:
            raise
        except OSError as error:
            raise CityParkingError(f"Cannot store the download in {reply.parent}: {error}. Make room there.") from None
    _refuse_partial(start, end, host)


def _refuse_partial(start: bytes, end: bytes, host: str | None) -> None:
    # Overpass has sent its status, 200, by the time it runs out of time or memory; it says so in a remark.
    if remark := _REMARK.search(end) or _REMARK.search(start):
        said = quoted_from_server(remark[1])
        raise CityParkingError(f"{host} gave up part way ({said}), so its reply was not used. {_SMALLER} {USE_A_FILE}")
    if b"<osm" not in start and (reason := reason_in(start)):
        raise CityParkingError(f"{host} sent an error in place of a map: {reason}. Try again later. {USE_A_FILE}")
    if b"<osm" not in start:
        what = f"begins {start[:40]!r}" if start else "is empty"
        raise CityParkingError(
            f"The reply from {host} {what}, and is no map. Try again, or check overpass_url under [download] in the "
            f"settings. {USE_A_FILE}"
        )
    if not end.rstrip().endswith(b"</osm>"):
        raise CityParkingError(f"The reply from {host} broke off, and was not used. Try again. {USE_A_FILE}")
