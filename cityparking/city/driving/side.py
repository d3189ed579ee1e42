"""The side of the road that traffic keeps. Maps seldom say it, but their roundabouts and dual carriageways show it."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.site import Site
from cityparking.geo.geometry import Shapes, cross, dot, unit
from cityparking.geo.time_zones import country_at
from cityparking.osm.tags import is_one_of
from cityparking.support.arrays import Floats

_CARRIAGEWAY_GAP = 40.0  # metres
_OPPOSED = -0.9  # the cosine between two headings
_FEWEST_SIGNS = 3
# By their codes in ISO 3166. The country decides only where the map shows nothing.
_LEFT_HAND_COUNTRIES = {
    *("CY", "GB", "GG", "IE", "IM", "JE", "MT"),
    *("BD", "BN", "BT", "HK", "ID", "IN", "JP", "LK", "MO", "MV", "MY", "NP", "PK", "SG", "TH", "TL"),
    *("BW", "KE", "LS", "MU", "MW", "MZ", "NA", "SC", "SH", "SZ", "TZ", "UG", "ZA", "ZM", "ZW"),
    *("AU", "CC", "CK", "CX", "FJ", "KI", "NF", "NR", "NU", "NZ", "PG", "PN", "SB", "TK", "TO", "TV", "WS"),
    *("AG", "AI", "BB", "BM", "BS", "DM", "GD", "JM", "KN", "KY", "LC", "MS", "TC", "TT", "VC", "VG", "VI"),
    *("FK", "GS", "GY", "SR"),
}


def keeps_left(roads: pd.DataFrame, site: Site) -> np.ndarray:
    """Tell for each road whether traffic keeps left: by its own tag, or else as in the rest of the city."""
    tags = site.way_tags
    signs = np.append(_roundabouts(site), _dual_carriageways(roads))
    is_clear = len(signs) >= _FEWEST_SIGNS and abs(signs.mean()) >= 0.5
    usual = signs.mean() < 0 if is_clear else _country(site) in _LEFT_HAND_COUNTRIES
    left, right = (
        roads["osm_id"].isin(tags["id"][is_one_of(tags["driving_side"], side)]) for side in ("left", "right")
    )
    return np.asarray(left | (~right & usual))


def _roundabouts(site: Site) -> Floats:
    """Give 1 for each bend of a roundabout that turns anticlockwise, as in right-hand traffic, and else -1."""
    lines, tags = site.lines, site.way_tags
    is_round = np.isin(
        lines.way, np.flatnonzero(is_one_of(tags["junction"], "roundabout") & ~is_one_of(tags["oneway"], "-1"))
    )
    bend = np.flatnonzero(is_round[:-1] & is_round[1:] & (lines.b[:-1] == lines.a[1:]))
    return np.asarray(
        np.sign(cross(lines.heading[bend], lines.heading[bend + 1])) * np.where(lines.forward[bend], 1, -1)
    )


def _dual_carriageways(roads: pd.DataFrame) -> Floats:
    """Give 1 for each one-way road whose namesake runs the other way on its left, and -1 if on its right."""
    one_way = roads[(roads["back"] < 0) & (roads["name"] != "")]
    shapes, name = one_way["geometry"].to_numpy(), one_way["name"].to_numpy()
    before, middle, after = (_point_along(shapes, share) for share in (0.45, 0.5, 0.55))
    heading = unit(after - before)
    one, other = shapely.STRtree(shapes).query(shapely.points(middle), "dwithin", _CARRIAGEWAY_GAP)
    is_pair = (name[one] == name[other]) & (dot(heading[one], heading[other]) < _OPPOSED)
    one, other = one[is_pair], other[is_pair]
    return np.asarray(np.sign(cross(heading[one], middle[other] - middle[one])))


def _point_along(shapes: Shapes, share: float) -> Floats:
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(shapes, share, normalized=True)))


def _country(site: Site) -> str:
    lon, lat = site.projection.to_degrees(np.median(site.xy, axis=0, keepdims=True))[0]
    return country_at(lon, lat)
