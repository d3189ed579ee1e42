"""From centre lines to the roads of the driving network: a row for each direction between two junctions."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from cityparking.city.driving.aisles import needed_aisles
from cityparking.city.driving.bans import banned_turns
from cityparking.city.driving.edge_of_map import with_outside_links
from cityparking.city.driving.side import keeps_left
from cityparking.city.driving.ways import describe_for_cars, stops_cars
from cityparking.city.site import Site
from cityparking.city.supply.gates import out_of_cars_reach
from cityparking.city.walking.lines import Lines
from cityparking.city.walking.ways import STREET
from cityparking.geo.geometry import Shapes
from cityparking.support.arrays import Bools, Ints

_AT_AN_ENTRANCE = 10.0  # metres


def find_roads(site: Site, kerb_segments: Ints, entrances: Shapes) -> gpd.GeoDataFrame:
    """Give the roads that cars may use. See `CityData.roads`."""
    lines, tags = site.lines, site.way_tags
    has_slots = np.isin(np.arange(len(lines.ways)), lines.way[kerb_segments])
    ways = describe_for_cars(tags, has_slots[: len(tags)])
    # The ways beyond those with tags lead across squares.
    is_road, is_aisle, along, against = (
        np.isin(lines.way, np.flatnonzero(ways[name])) for name in ("is_road", "is_aisle", "along", "against")
    )
    onward, backward = np.where(lines.forward, along, against), np.where(lines.forward, against, along)
    is_gated = out_of_cars_reach(lines, site.nodes, ~(ways["along"] | ways["against"]).to_numpy())
    is_open = is_road & (along | against) & ~(is_gated & (lines.tier == STREET))
    a, b = _cut_at_barriers(lines, stops_cars(site.nodes, lines))
    is_aisle &= (along | against) & ~is_open
    served = lines.beside(entrances, is_open, site.settings.driving.farthest_entrance)[0]
    lifelines = lines.beside(np.delete(entrances, served), is_aisle, _AT_AN_ENTRANCE)[1]
    is_open |= needed_aisles(a, b, is_open & onward, is_open & backward, is_aisle, lifelines)
    is_wanted = (lines.tier == STREET) | has_slots[lines.way]
    is_wanted[lines.beside(entrances, is_open, _AT_AN_ENTRANCE)[1]] = True
    segment = np.flatnonzero(_without_blind_alleys(a, b, is_open, is_wanted))

    pieces = pd.DataFrame(
        {
            "a": a[segment],
            "b": b[segment],
            "stretch": lines.stretch[segment],
            "highway": lines.of_way("highway")[segment],
            "speed": ways["speed"].to_numpy(np.float64)[lines.way[segment]],
            "onward": onward[segment],
            "backward": backward[segment],
        }
    )
    roads = _both_ways(_joined(pieces, segment, site), site.projection.crs)
    roads["keeps_left"] = keeps_left(roads, site)
    roads["banned"] = banned_turns(roads, site)
    roads = with_outside_links(roads, site)
    u, v = pd.factorize(roads[["u", "v"]].to_numpy().ravel())[0].reshape(-1, 2).T
    return roads.assign(u=u, v=v).drop(columns=["first_way", "last_way", "ways"]).astype({"highway": str, "name": str})


def _cut_at_barriers(lines: Lines, is_barrier: Bools) -> tuple[Ints, Ints]:
    """Give the segments' ends. At a barrier each gets a node of its own, so that nothing is joined there."""
    own, barriers = len(lines.xy) + 2 * np.arange(len(lines.a)), np.flatnonzero(is_barrier)
    return np.where(np.isin(lines.a, barriers), own, lines.a), np.where(np.isin(lines.b, barriers), own + 1, lines.b)


def _without_blind_alleys(a: Ints, b: Ints, is_open: Bools, is_wanted: Bools) -> Bools:
    """Drop the driveways that lead to nothing that is wanted. They would cut every street into crumbs."""
    kept, degree = is_open.copy(), np.bincount(np.append(a[is_open], b[is_open]), minlength=max(a.max(), b.max()) + 1)
    spare = np.flatnonzero(is_open & ~is_wanted)
    while (is_loose := (degree[a[spare]] == 1) | (degree[b[spare]] == 1)).any():
        np.subtract.at(degree, np.append(a[spare[is_loose]], b[spare[is_loose]]), 1)
        kept[spare[is_loose]], spare = False, spare[~is_loose]
    return kept


def _joined(pieces: pd.DataFrame, segment: Ints, site: Site) -> pd.DataFrame:
    """Join the segments between one junction, or one change of the rules, and the next."""
    lines, (a, b) = site.lines, pieces[["a", "b"]].to_numpy().T
    rules = pieces.drop(columns=["a", "b"])
    is_junction = np.bincount(np.append(a, b))[a] != 2
    first = np.flatnonzero((rules != rules.shift()).any(axis=1) | (a != np.roll(b, 1)) | is_junction)
    stop = np.append(first[1:], len(a))[: len(first)]
    vertices = np.insert(lines.a[segment], stop, lines.b[segment[stop - 1]])
    way, begins = lines.of_way("osm_id")[segment], lines.extent[0][lines.stretch[segment[first]]]
    return pieces.iloc[first].assign(
        b=b[stop - 1],
        name=lines.of_way("name")[segment[first]],
        first_way=way[first],
        last_way=way[stop - 1],
        ways=[frozenset(each) for each in np.split(way, stop)[:-1]],
        start=lines.start[segment[first]] - begins,
        end=lines.end[segment[stop - 1]] - begins,
        shape=shapely.linestrings(lines.xy[vertices], indices=np.repeat(np.arange(len(first)), stop - first + 1)),
    )


def _both_ways(joined: pd.DataFrame, crs: object) -> gpd.GeoDataFrame:
    onward, backward = joined[joined["onward"]], joined[joined["backward"]]
    swapped = {"a": "b", "start": "end", "first_way": "last_way"}
    turned = backward.rename(columns=swapped | {new: old for old, new in swapped.items()})
    roads = pd.concat([onward, turned.assign(shape=shapely.reverse(backward["shape"].to_numpy()))], ignore_index=True)
    back = np.full(len(roads), -1)
    one, other = np.flatnonzero(onward["backward"]), len(onward) + np.flatnonzero(backward["onward"])
    back[one], back[other] = other, one
    shapes = roads["shape"].to_numpy()
    roads = roads.assign(
        u=roads["a"], v=roads["b"], length=shapely.length(shapes), osm_id=roads["first_way"], back=back
    )
    columns = ["u", "v", "length", "speed", "highway", "name", "osm_id", "back", "stretch", "start", "end"]
    return gpd.GeoDataFrame(roads[[*columns, "first_way", "last_way", "ways"]], geometry=shapes, crs=crs)
