"""From a place's name to its outline, through osmnx and Nominatim."""

import json
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import shapely

from cityparking.geo.district import district
from cityparking.osm.download.session import USER_AGENT, Session, raise_on_refusal
from cityparking.support.errors import CityParkingError, warn
from cityparking.support.progress import task
from cityparking.support.text import clean, shown

_BY_COORDINATES = "or give --bbox W,S,E,N, or --point LAT,LON with --radius."
_osmnx_settings_lock = threading.Lock()


def find_place(place: object, session: Session) -> tuple[shapely.Geometry, str]:
    """Give the outline in degrees of the most important place with this name, and its full name."""
    if not isinstance(place, str) or not (query := clean(place)):
        raise CityParkingError(f"The place is {place!r}: give a name such as 'Kallio, Helsinki', {_BY_COORDINATES}")
    url = session.settings.nominatim_url
    path = session.cache_path(url, query, ".place.json")
    if kept := session.recall(path, _read_kept):
        return kept
    with task(f"Finding {query}"):
        outline, name = session.ask(url, lambda: _geocode(query, session))
    session.keep(path, json.dumps([outline.wkb_hex, name]).encode())
    return outline, name


def _read_kept(path: Path) -> tuple[shapely.Geometry, str] | None:
    match json.loads(path.read_bytes()):
        case [str(outline), str(name)]:
            return district(polygon=shapely.from_wkb(outline, on_invalid="ignore") or shapely.Polygon()), name
    return None


def _geocode(query: str, session: Session) -> tuple[shapely.Geometry, str]:
    import osmnx

    matches: list[Any] = []

    def see_reply(response: Any, **_options: Any) -> None:
        raise_on_refusal(response)
        if not response.is_redirect:
            matches.append(response.content.strip())

    changes = {
        "nominatim_url": session.settings.nominatim_url,
        "use_cache": False,
        "default_crs": "epsg:4326",
        "http_user_agent": USER_AGENT,
        "http_referer": USER_AGENT,
        "requests_timeout": session.timeouts,
        "requests_kwargs": {**osmnx.settings.requests_kwargs, "hooks": {"response": see_reply}},
    }
    try:
        with _osmnx_settings(osmnx.settings, changes):
            found = osmnx.geocode_to_gdf(query)
        outline, name = district(polygon=found), clean(str(found.iloc[0].get("display_name") or query))
        best = _by_importance(matches[-1])[0]
    except (ValueError, TypeError, KeyError, AttributeError, shapely.errors.ShapelyError, CityParkingError) as error:
        if not matches:
            raise
        raise _no_outline(query, matches[-1]) from error
    if "Polygon" not in best["geojson"]["type"]:
        # osmnx has passed on to the first match with an outline, which may be any namesake.
        is_a_boundary = found.iloc[0].get("type") == "administrative" or found.iloc[0].get("class") == "place"
        if not (is_a_boundary and shapely.contains_xy(outline, float(best["lon"]), float(best["lat"]))):
            raise _no_outline(query, matches[-1], passed_over=name)
        warn(f"OpenStreetMap has {shown(query)} as a point, so the boundary round it was taken: {shown(name)}.")
    return outline, name


def _by_importance(reply: bytes) -> list[Any]:
    return sorted(json.loads(reply), key=lambda match: -float(match["importance"]))


def _no_outline(query: str, reply: bytes, passed_over: str = "") -> CityParkingError:
    """Say why a reply gave no outline; osmnx's errors do not tell the cases apart."""
    try:
        points = [(float(match["lat"]), float(match["lon"])) for match in _by_importance(reply)]
    except (ValueError, TypeError, KeyError):
        return CityParkingError(
            f"The reply about {shown(query)} is not Nominatim's: it begins {reply[:40]!r}. Check nominatim_url under "
            f"[download] in the settings, {_BY_COORDINATES}"
        )
    if not points:
        return CityParkingError(
            f"No place called {shown(query)} was found, and no file has that name. Check the spelling, add the "
            f"country, {_BY_COORDINATES}"
        )
    namesake = f" If you mean {passed_over!r}, give that whole name." if passed_over else ""
    return CityParkingError(
        f"OpenStreetMap has no outline for {shown(query)}, only a point. "
        f"Take a circle round it: --point {points[0][0]:.5f},{points[0][1]:.5f} --radius 1000.{namesake}"
    )


@contextmanager
def _osmnx_settings(settings: Any, changes: dict[str, Any]) -> Iterator[None]:
    """Change osmnx's process-wide settings for one request, and give the user's own back."""
    with _osmnx_settings_lock:
        before = {name: getattr(settings, name) for name in changes}
        vars(settings).update(changes)
        try:
            yield
        finally:
            vars(settings).update(before)
