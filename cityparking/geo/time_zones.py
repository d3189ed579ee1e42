"""The time zone and the country of a place, found offline."""

from importlib.resources import files

import tzfpy

# Northern Vietnam shares Bangkok's zone. Laos parts it from Thailand, where longitude and latitude add up to this.
_THROUGH_LAOS = 122.7


def time_zone_at(lon: float, lat: float) -> str:
    """Give a name such as `Europe/Helsinki`."""
    return tzfpy.get_tz(lon, lat) or "UTC"


def country_at(lon: float, lat: float) -> str:
    """Give a code of ISO 3166, such as `FI`; or nothing on the high seas."""
    zone = time_zone_at(lon, lat)
    if zone == "Asia/Bangkok" and lon + lat > _THROUGH_LAOS:
        return "VN"
    rows = (line.split("\t") for line in (files("tzdata") / "zoneinfo" / "zone.tab").read_text("utf-8").splitlines())
    return next((row[0] for row in rows if row[2:3] == [zone]), "")
