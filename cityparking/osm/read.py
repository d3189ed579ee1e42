"""Reading an OSM file, whole or cut to a district."""

import bz2
import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pandas as pd
import pyarrow as pa
import shapely

from cityparking.geo.geometry import DEGREES, Shapes
from cityparking.osm.data import OsmData, WantedTags
from cityparking.osm.opl import Objects, batches
from cityparking.osm.shapes import look_up, relation_shapes, way_shapes
from cityparking.osm.tags import is_one_of
from cityparking.support.arrays import Bools, Ints
from cityparking.support.atomic import PathLike
from cityparking.support.errors import CityParkingError
from cityparking.support.limits import collector_paused, require_memory
from cityparking.support.progress import task

_REMEDY = "Download it again, or give an .osm.pbf, .osm, .osm.gz or .osm.bz2 file."
_MEMORY_FOR_EACH_BYTE = {"pbf": 100, "osm": 4, "osm.gz": 40, "osm.bz2": 50}

_Lines = Callable[[osmium.osm.osm_entity_bits], Iterator[pa.Array]]


def read_osm(path: PathLike, wanted: WantedTags, boundary: shapely.Geometry | None = None) -> OsmData:
    """Read an .osm.pbf, .osm, .osm.gz or .osm.bz2 file, whose objects may come in any order.

    With a `boundary` in degrees, the ways and outlines that have a node inside it are kept, each one whole, and the
    rest of the file is never held in memory.
    """
    file = Path(path).expanduser()
    file_format = _format_of(file)
    if boundary is None:
        needed = file.stat().st_size * _MEMORY_FOR_EACH_BYTE[file_format]
        require_memory(needed, f"All of {file}", "Cut a district out of it with --bbox (bbox= or polygon= in Python).")

    def lines(entities: osmium.osm.osm_entity_bits) -> Iterator[pa.Array]:
        try:
            yield from batches(file, file_format, entities)
        except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
            raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REMEDY}") from None
        except OSError as error:
            raise CityParkingError(f"Cannot unpack {file}: {error}. Make room in the temporary folder.") from None

    with task(f"Reading {file.name}"), collector_paused():
        objects = _everything(lines, wanted) if boundary is None else _district(lines, wanted, boundary)
        return _assemble(*objects, wanted, boundary)


def _format_of(file: Path) -> str:
    """Tell the format from the first bytes, since names mislead: browsers unpack downloads and keep the `.gz`."""
    try:
        with file.open("rb") as stream:
            head = stream.read(4096)
            stream.seek(max(file.stat().st_size - 4096, 0))
            tail = stream.read()
        if b"OSMHeader" in head[:32]:
            return "pbf"
        file_format = "osm"
        for magic, unpack, packed_format in ((b"\x1f\x8b", gzip.open, "osm.gz"), (b"BZh", bz2.open, "osm.bz2")):
            if head.startswith(magic):
                with unpack(file, "rb") as unpacked:
                    head, file_format = unpacked.read(4096), packed_format
                break
    except (OSError, EOFError, zlib.error) as error:
        if reason := getattr(error, "strerror", None):
            raise CityParkingError(f"Cannot read {file}: {reason}. Check its name and permissions.") from None
        raise CityParkingError(f"{file} is cut short or damaged ({error}). {_REMEDY}") from None
    if not head.strip():
        raise CityParkingError(f"{file} is empty. {_REMEDY}")
    if b"<osm" not in head and b"<osm" in head.replace(b"\0", b""):
        raise CityParkingError(f"{file} is in UTF-16, as PowerShell writes it: save it as UTF-8.")
    if b"<osm" not in head or b"<osmChange" in head:
        raise CityParkingError(f"{file} is not an OpenStreetMap extract: it begins with {head[:24]!r}. {_REMEDY}")
    if re.search(rb"<remark>\s*runtime error", tail):
        raise CityParkingError(f"{file} is a partial reply: the Overpass server gave up. Download a smaller area.")
    return file_format


def _everything(lines: _Lines, wanted: WantedTags) -> tuple[Objects, Objects, Objects]:
    parts = [[Objects.among(batch, letter) for letter in "nwr"] for batch in lines(osmium.osm.ALL)]
    nodes, ways, relations = (Objects.joined([part[kind] for part in parts]) for kind in range(3))
    return nodes, ways, _outlines(relations, wanted)


def _district(lines: _Lines, wanted: WantedTags, boundary: shapely.Geometry) -> tuple[Objects, Objects, Objects]:
    """Pass over the file three times: for the nodes inside, for the ways through them, and for those ways' nodes."""
    shapely.prepare(boundary)
    found, outlines = [np.empty(0, np.int64)], []
    for batch in lines(osmium.osm.NODE | osmium.osm.RELATION):
        nodes = Objects.among(batch, "n")
        found.append(nodes.ids[shapely.intersects_xy(boundary, nodes.positions)])
        outlines.append(_outlines(Objects.among(batch, "r"), wanted))
    inside, relations = np.concatenate(found), Objects.joined(outlines)
    relation, member, _ = relations.member_ways()

    def enters(ways: Objects) -> Bools:
        way, node = ways.way_nodes()
        return np.bincount(way[_is_in(node, inside)], minlength=len(ways)) > 0

    all_ways = (Objects.among(batch, "w") for batch in lines(osmium.osm.WAY))
    ways = Objects.joined([part.take(enters(part) | _is_in(part.ids, member)) for part in all_ways])
    entering = enters(ways)
    relations = relations.take(np.unique(relation[_is_in(member, ways.ids[entering])]))
    ways = ways.take(entering | _is_in(ways.ids, relations.member_ways()[1]))

    needed = np.union1d(inside, ways.way_nodes()[1])
    all_nodes = (Objects.among(batch, "n") for batch in lines(osmium.osm.NODE))
    return Objects.joined([part.take(_is_in(part.ids, needed)) for part in all_nodes]), ways, relations


def _outlines(relations: Objects, wanted: WantedTags) -> Objects:
    tags = relations.tags([*wanted.feature_tags, "highway", "type"])
    return relations.take(
        is_one_of(tags["type"], "multipolygon") & (_is_feature(tags, wanted) | _is_square(tags, wanted))
    )


def _assemble(
    nodes: Objects, ways: Objects, relations: Objects, wanted: WantedTags, boundary: shapely.Geometry | None
) -> OsmData:
    nodes, ways, relations = _distinct(nodes), _distinct(ways), _distinct(relations)
    nodes = nodes.take((np.abs(nodes.positions[:, 0]) <= 180) & (np.abs(nodes.positions[:, 1]) <= 90))
    node_tags = nodes.tags([*dict.fromkeys((*wanted.node_keys, *wanted.feature_tags))])
    way_tags = ways.tags([*dict.fromkeys((*wanted.way_keys, *wanted.feature_tags))])
    way, node_id = ways.way_nodes()
    node = look_up(nodes.ids, node_id)
    xy = np.vstack((nodes.positions, (np.nan, np.nan)))[node]

    def shapes_of(chosen: Bools, is_area: Bools) -> Shapes:
        return way_shapes(way[chosen[way]], xy[chosen[way]], is_area)

    is_point = _is_feature(node_tags, wanted)
    if boundary is not None:  # some nodes are here only to complete a way
        is_point &= shapely.intersects_xy(boundary, nodes.positions)
    is_shape = _is_feature(way_tags, wanted) | (_is_square(way_tags, wanted) & is_one_of(way_tags["area"], "yes"))
    relation, member_id, is_outer = relations.member_ways()
    member_lines = shapes_of(_is_in(ways.ids, member_id), np.zeros(len(ways), np.bool_))
    member_lines = np.append(member_lines, [None])[look_up(ways.ids, member_id)]
    shapes = {
        "node": shapely.points(nodes.positions[is_point]),
        "way": shapes_of(is_shape, ~_is_line(way_tags))[is_shape],
        "relation": relation_shapes(len(relations), relation, is_outer, member_lines),
    }
    features = Objects.joined([nodes.take(is_point), ways.take(is_shape), relations])
    types = np.repeat(list(shapes), [len(part) for part in shapes.values()])
    feature_tags = features.tags(wanted.feature_keys).assign(id=features.ids, type=types)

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


def _distinct(objects: Objects) -> Objects:
    return objects.take(~pd.Index(objects.ids).duplicated(keep="last"))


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
