"""Which of the map's objects stand for the same car park.

One garage may be drawn as an outline, a site relation, a node at each ramp and several entrances, all at once.
"""

import re

import numpy as np
import pandas as pd
import shapely

from cityparking.geo.geometry import least_of_each, only
from cityparking.support.arrays import Bools, Ints
from cityparking.support.text import folded

OUTLINE, SITE, NODE, ENTRANCE, SPACE = range(5)

# The most metres between two objects of one car park, by what shows that they are.
_BY_NAME, _BY_LIKENESS, _BETWEEN_ENTRANCES, _FROM_ENTRANCE = 600.0, 150.0, 75.0, 30.0
_LEAST_OVERLAP = 0.8
_IN_ANY_NAME = set(
    re.findall(
        r"\w+",
        "parking parkhaus tiefgarage parkplatz garage parkeergarage parcheggio aparcamiento estacionamento car park "
        "einfahrt ausfahrt entrance exit entree sortie the der die das am le la les l de du des d p "
        "q apcoa indigo ncp saba",
    )
)


def stands_for(found: pd.DataFrame) -> Ints:
    """Give each object the row of the one that it repeats or is a part of; its own if there is none.

    Args:
        found: A row an object: its `form`, `shape`, `area`, `name`, `stated` capacity, `parking` value or "",
            whether it `is_garage` and `is_bay`, the site that it is `part_of`, and whether it is `public`.
    """
    is_whole_site = (found["form"] == SITE) & found["stated"].notna()
    strength = (found["name"] == "", found["stated"].isna(), -found["area"], found["form"], ~is_whole_site)
    rank = np.argsort(np.lexsort(strength))
    weak, strong = _neighbours(found)
    weak, strong = weak[rank[strong] < rank[weak]], strong[rank[strong] < rank[weak]]
    one, other = (found.iloc[rows].reset_index(drop=True) for rows in (weak, strong))
    metres = shapely.distance(one["shape"].to_numpy(), other["shape"].to_numpy())
    in_one_site = (one["part_of"] == other["part_of"]) & (one["part_of"] != 0) & (other["form"] != SPACE)
    in_one_site &= is_whole_site.to_numpy()[strong] | ~one["form"].isin((OUTLINE, SPACE)) | (other["form"] == SITE)
    same = np.flatnonzero(in_one_site | _lies_in(one, other) | _is_known_as(one, other, metres))
    best = same[least_of_each(weak[same], ~in_one_site.to_numpy()[same], metres[same], other["area"].to_numpy()[same])]
    parent = np.arange(len(found))
    parent[weak[best]] = strong[best]
    return parent


def _neighbours(found: pd.DataFrame) -> tuple[Ints, Ints]:
    shapes = found["shape"].to_numpy()
    wholes = only(shapes, (found["form"] != SPACE).to_numpy())
    large = only(wholes, ~found["is_bay"].to_numpy())
    named = only(large, (found["name"] != "").to_numpy())
    members = pd.DataFrame({"row": np.arange(len(found)), "site": found["part_of"].to_numpy()})
    in_sites = members[members["site"] != 0].merge(members[(found["form"] != SPACE).to_numpy()], on="site")
    pairs = (
        shapely.STRtree(wholes).query(shapes, "intersects"),
        shapely.STRtree(large).query(large, "dwithin", _BY_LIKENESS),
        shapely.STRtree(named).query(named, "dwithin", _BY_NAME),
        in_sites[["row_x", "row_y"]].to_numpy(np.int64).T,
    )
    first, second = np.hstack(pairs)
    return first, second


def _lies_in(one: pd.DataFrame, other: pd.DataFrame) -> Bools:
    """A space, a node or an outline inside an outline is a part of it, unless it is on another floor."""
    shapes, outlines = one["shape"].to_numpy(), other["shape"].to_numpy()
    is_inside = (other["area"] > 0) & shapely.intersects(
        outlines, only(shapely.point_on_surface(shapes), other["area"].to_numpy() > 0)
    )
    overlap = shapely.area(
        shapely.intersection(only(shapes, (is_inside & (one["form"] == OUTLINE)).to_numpy()), outlines)
    )
    is_alike = (one["parking"] == other["parking"]) | (one["parking"] == "") | (other["parking"] == "")
    is_section = (one["is_garage"] == other["is_garage"]) & (other["public"] | ~one["public"])
    is_outline = (overlap >= _LEAST_OVERLAP * one["area"]) & (is_section | (overlap >= _LEAST_OVERLAP * other["area"]))
    is_node = one["form"].isin((SITE, NODE)) & (other["is_garage"] | ~one["is_garage"] | other["stated"].isna())
    return np.asarray(is_inside & ((one["form"] == SPACE) | (is_alike & (is_node | is_outline))))


def _is_known_as(one: pd.DataFrame, other: pd.DataFrame, metres: np.ndarray) -> Bools:
    """Tell the pairs that their names, their capacities or an entrance show to be one car park."""
    are_named = (one["name"] != "") & (other["name"] != "")
    same_name = np.zeros(len(one), np.bool_)
    same_name[are_named] = list(map(_is_same_name, one["name"][are_named], other["name"][are_named], metres[are_named]))
    same_capacity = one["stated"] == other["stated"]
    differ = (are_named & ~same_name) | ((one["stated"] - other["stated"]).abs() > 0.2 * other["stated"])
    is_entrance, is_point = one["form"] == ENTRANCE, one["form"].isin((SITE, NODE, ENTRANCE))
    may_be_garage = other["is_garage"] | ((other["parking"] == "") & (other["area"] == 0))
    garages = (one["is_garage"] | is_entrance | (one["parking"] == "")) & may_be_garage
    garages &= one["is_garage"] | other["is_garage"] | is_entrance
    by_name = same_name & ((is_point & garages) | (same_capacity & (is_point | garages)))
    by_capacity = same_capacity & is_point & garages & (metres <= _BY_LIKENESS) & (is_entrance | (other["area"] > 0))
    reach = np.where(other["area"] > 0, _FROM_ENTRANCE, _BETWEEN_ENTRANCES)
    leads_in = is_entrance & (metres <= reach) & (may_be_garage | ~one["is_garage"])
    return np.asarray((by_name | by_capacity | leads_in) & ~differ & (one["form"] != SPACE) & (other["form"] != SPACE))


def _is_same_name(first: str, second: str, metres: float) -> bool:
    """`Parking des Agaves` is `Les Agaves`, and nearby, `Markt` is `Einfahrt Markt Nord`."""
    one, other = ({*re.findall(r"\w+", folded(name))} - _IN_ANY_NAME for name in (first, second))
    return bool(one and other and (one == other or (metres <= _BY_LIKENESS and (one < other or other < one))))
