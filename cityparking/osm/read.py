"""Reading an OSM file, whole or cut to a district."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import shapely

from cityparking.geo.geometry import DEGREES, Shapes
from cityparking.osm.data import PLATFORM_KEYS, OsmData, WantedTags
from cityparking.osm.files import MapFile, opened
from cityparking.osm.opl import Objects
from cityparking.osm.shapes import look_up, relation_shapes, way_shapes
from cityparking.osm.tags import is_one_of
from cityparking.osm.turns import is_turn_relation, turn_rules
from cityparking.support.arrays import Bools, Ints
from cityparking.support.atomic import PathLike
from cityparking.support.progress import task


def read_osm(path: PathLike, wanted: WantedTags, boundary: shapely.Geometry | None = None) -> OsmData:
    """Read an OSM file of any form, whose objects may come in any order, and more than once.

    With a `boundary` in degrees, the ways and outlines that have a node inside it are kept, each one whole, and the
    rest of the file is never held in memory.
    """
    file = Path(path).expanduser()
    with task(f"Reading {file.name}"), opened(file, whole=boundary is None) as source:
        nodes, ways, relations = _everything(source) if boundary is None else _district(source, wanted, boundary)
        data = _assemble(nodes, ways, relations.take(_is_wanted_relation(relations, wanted)), wanted, boundary)
    data.bounds, data.turn_rules = source.bounds, turn_rules(relations)
    return data


def _everything(source: MapFile) -> tuple[Objects, Objects, Objects]:
    parts = [[Objects.among(batch, letter) for letter in "nwr"] for batch in source.lines(osmium.osm.ALL)]
    nodes, ways, relations = (Objects.joined([part[kind] for part in parts]).newest() for kind in range(3))
    return nodes, ways, relations


def _district(source: MapFile, wanted: WantedTags, boundary: shapely.Geometry) -> tuple[Objects, Objects, Objects]:
    """Pass over the file three times: for the nodes inside, for the ways through them, and for those ways' nodes."""
    shapely.prepare(boundary)
    found, relations, turns = [np.empty(0, np.int64)], _Chosen(), _Chosen()
    for batch in source.lines(osmium.osm.NODE | osmium.osm.RELATION):
        nodes, some = Objects.among(batch, "n"), Objects.among(batch, "r")
        found.append(nodes.ids[shapely.intersects_xy(boundary, nodes.positions)])
        relations.add(some, _is_wanted_relation(some, wanted))
        turns.add(some, is_turn_relation(some))
    inside, groups = np.concatenate(found), relations.newest()
    relation, member, _ = groups.members("w")

    def enters(ways: Objects) -> Bools:
        way, node = ways.way_nodes()
        return np.bincount(way[_is_in(node, inside)], minlength=len(ways)) > 0

    chosen = _Chosen()
    for batch in source.lines(osmium.osm.WAY):
        some = Objects.among(batch, "w")
        chosen.add(some, enters(some) | _is_in(some.ids, member))
    ways, (by_node, node, _) = chosen.newest(), groups.members("n")
    entering = enters(ways)
    groups = groups.take(np.union1d(relation[_is_in(member, ways.ids[entering])], by_node[_is_in(node, inside)]))
    ways = ways.take(entering | _is_in(ways.ids, groups.members("w")[1]))

    needed = np.unique(np.concatenate((inside, ways.way_nodes()[1], groups.members("n")[1])))
    all_nodes = (Objects.among(batch, "n") for batch in source.lines(osmium.osm.NODE))
    nodes = Objects.joined([part.take(_is_in(part.ids, needed)) for part in all_nodes]).newest()
    return nodes, ways, Objects.joined([groups, turns.newest()])


class _Chosen:
    """Some of a file's objects. The ids and versions of the rest are kept too, since one may replace a chosen one."""

    def __init__(self) -> None:
        self._parts: list[Objects] = []
        self._others = [np.empty((0, 2), np.int64)]

    def add(self, objects: Objects, is_chosen: Bools) -> None:
        """Take in a batch."""
        self._parts.append(objects.take(is_chosen))
        self._others.append(np.column_stack((objects.ids, objects.versions))[~is_chosen])

    def newest(self) -> Objects:
        """Give the chosen objects that nothing has replaced."""
        chosen, (ids, versions) = Objects.joined(self._parts).newest(), np.vstack(self._others).T
        latest = pd.Series(versions).groupby(ids).max().reindex(chosen.ids, fill_value=0).to_numpy()
        return chosen.take((chosen.versions >= latest) | (chosen.versions == 0))


def _is_wanted_relation(relations: Objects, wanted: WantedTags) -> Bools:
    tags = relations.tags([*dict.fromkeys((*wanted.feature_tags, *wanted.site_tags, "highway", "type"))])
    is_outline = is_one_of(tags["type"], "multipolygon") & (_is_feature(tags, wanted) | _is_square(tags, wanted))
    is_site = np.any([is_one_of(tags[key], value) for key, value in wanted.site_tags.items()], axis=0)
    return np.asarray(is_outline | (is_one_of(tags["type"], "site") & is_site))


def _assemble(
    nodes: Objects, ways: Objects, relations: Objects, wanted: WantedTags, boundary: shapely.Geometry | None
) -> OsmData:
    nodes = nodes.take((np.abs(nodes.positions[:, 0]) <= 180) & (np.abs(nodes.positions[:, 1]) <= 90))
    node_tags = nodes.tags([*dict.fromkeys((*wanted.node_keys, *wanted.node_details, *wanted.feature_tags))])
    way_tags = ways.tags([*dict.fromkeys((*wanted.way_keys, *wanted.feature_tags, *PLATFORM_KEYS))])
    way, node_id = ways.way_nodes()
    node = look_up(nodes.ids, node_id)
    xy = np.vstack((nodes.positions, (np.nan, np.nan)))[node]

    def shapes_of(chosen: Bools, is_area: Bools) -> Shapes:
        return way_shapes(way[chosen[way]], xy[chosen[way]], is_area)

    is_point = _is_feature(node_tags, wanted)
    if boundary is not None:  # some nodes are here only to complete a way
        is_point &= shapely.intersects_xy(boundary, nodes.positions)
    is_shape = _is_feature(way_tags, wanted) | (_is_square(way_tags, wanted) & is_one_of(way_tags["area"], "yes"))
    member_lines = shapes_of(_is_in(ways.ids, relations.members("w")[1]), np.zeros(len(ways), np.bool_))
    is_site = is_one_of(relations.tags(["type"])["type"], "site")
    shapes = {
        "node": shapely.points(nodes.positions[is_point]),
        "way": shapes_of(is_shape, ~_is_line(way_tags))[is_shape],
        "relation": _relation_shapes(relations, is_site, nodes, ways.ids, member_lines),
    }
    features = Objects.joined([nodes.take(is_point), ways.take(is_shape), relations])
    types = np.repeat(list(shapes), [len(part) for part in shapes.values()])
    feature_tags = features.tags(wanted.feature_keys).assign(id=features.ids, type=types)
    sites = relations.take(is_site)
    feature_tags["part_of"] = np.concatenate(
        (_site_of(nodes.ids[is_point], sites, "n"), _site_of(ways.ids[is_shape], sites, "w"), relations.ids * is_site)
    )

    is_platform = np.any([is_one_of(way_tags[key], "platform") for key in PLATFORM_KEYS], axis=0)
    if (is_platform := is_platform & ~_has_any(way_tags, "highway")).any():
        way_tags["highway"] = way_tags["highway"].astype(object).mask(is_platform, "platform").astype("category")
    is_highway = _has_any(way_tags, "highway")
    on_highway = is_highway[way]
    ends = np.searchsorted(way[on_highway], np.flatnonzero(is_highway), side="right")
    way_nodes = np.fromiter(np.split(node_id[on_highway], ends)[:-1], dtype=object)
    needed = _has_any(node_tags, *wanted.node_keys)
    needed[node[on_highway & (node >= 0)]] = True
    return OsmData(
        wanted,
        node_tags.assign(id=nodes.ids, lon=nodes.positions[:, 0], lat=nodes.positions[:, 1])[needed],
        way_tags.assign(id=ways.ids)[is_highway].assign(nodes=way_nodes),
        gpd.GeoDataFrame(feature_tags, geometry=np.concatenate(list(shapes.values())), crs=DEGREES),
        boundary,
    )


def _relation_shapes(relations: Objects, is_site: Bools, nodes: Objects, way_ids: Ints, lines: Shapes) -> Shapes:
    """Give a multipolygon its area. A site gets the area of its perimeter, or else the points of all its members."""
    relation, way_id, role = relations.members("w")
    lines = np.append(lines, [None])[look_up(way_ids, way_id)]
    is_ring = np.where(is_site[relation], role == "perimeter", np.isin(role, ("outer", "inner", "")))
    shapes = relation_shapes(len(relations), relation[is_ring], role[is_ring] != "inner", lines[is_ring])
    by_node, node_id, _ = relations.members("n")
    points = np.append(shapely.points(nodes.positions[_is_in(nodes.ids, node_id)]), [None])
    points = points[look_up(nodes.ids[_is_in(nodes.ids, node_id)], node_id)]
    for site in np.flatnonzero(is_site & ~(shapely.area(shapes) > 0)):
        corners = shapely.get_coordinates(np.append(points[by_node == site], lines[relation == site]))
        shapes[site] = shapely.multipoints(corners) if len(corners) else None
    return shapes


def _site_of(ids: Ints, sites: Objects, letter: str) -> Ints:
    row, member, _ = sites.members(letter)
    member, first = np.unique(member, return_index=True)
    return np.asarray(np.append(sites.ids[row[first]], 0)[look_up(member, ids)])


def _is_in(ids: Ints, among: Ints) -> Bools:
    return np.asarray(pd.Index(ids).isin(among))


def _has_any(tags: pd.DataFrame, *keys: str) -> Bools:
    return np.asarray(np.any([~is_one_of(tags[key], "") for key in keys], axis=0))


def _is_feature(tags: pd.DataFrame, wanted: WantedTags) -> Bools:
    matches = [
        is_one_of(tags[key], *values) if values else _has_any(tags, key) for key, values in wanted.feature_tags.items()
    ]
    return np.asarray(np.any(matches, axis=0))


def _is_square(tags: pd.DataFrame, wanted: WantedTags) -> Bools:
    return is_one_of(tags["highway"], *wanted.squares)


def _is_line(tags: pd.DataFrame) -> Bools:
    flows = is_one_of(tags["waterway"], "river", "canal", "stream") & ~is_one_of(tags["natural"], "water")
    return (flows | is_one_of(tags["natural"], "coastline") | _has_any(tags, "railway")) & ~_has_any(tags, "building")
