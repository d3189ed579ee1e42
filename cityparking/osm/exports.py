"""Files that libosmium misreads or refuses: Overpass's JSON, its `out geom`, and an editor's file with deletions.

Each is rewritten as a plain OSM file, which is then read like any other.
"""

import json
import re
import xml.etree.ElementTree as ET
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import osmium

from cityparking.support.errors import CityParkingError

# An object in the form that Overpass's JSON gives it.
Element = dict[str, Any]

_UNUSUAL_XML = re.compile(rb"""action=["']delete|<center |<nd [^>]*lat=|<member [^>]*lat=""")
_BYTES_A_LOOK, _LONGEST_TAG = 4_000_000, 500
_FIRST_INVENTED_ID = -(2**50)  # far below any that an editor gives


def is_unusual_xml(stream: IO[bytes]) -> bool:
    """Tell whether an XML file needs rewriting."""
    text = b""
    while block := stream.read(_BYTES_A_LOOK):
        if _UNUSUAL_XML.search(text := text[-_LONGEST_TAG:] + block):
            return True
    return False


def json_elements(stream: IO[bytes], file: Path) -> list[Element]:
    """Give the objects of a reply from Overpass, as osmnx's cache also holds them."""
    reply = json.load(stream)
    if not isinstance(reply, dict) or not isinstance(reply.get("elements"), list):
        raise CityParkingError(
            f"{file} is JSON, but no map from Overpass: it has no list of elements. In Overpass turbo, export the raw "
            "OSM data, not GeoJSON. For your own slots or goals, use --slots or --goals."
        )
    if "runtime error" in str(reply.get("remark", "")):
        raise partial_reply(file)
    return list(reply["elements"])


def partial_reply(file: Path) -> CityParkingError:
    """Build the error for a download that the server did not finish."""
    return CityParkingError(f"{file} is a partial reply: the Overpass server gave up. Download a smaller area.")


def xml_elements(stream: IO[bytes]) -> Iterator[Element]:
    """Give the objects of an XML file, one at a time."""
    for _, item in ET.iterparse(stream):  # noqa: S314 (expat limits entities, and fetches none)
        if item.tag in ("node", "way", "relation"):
            stops = [stop.attrib for stop in item.findall("nd")]
            yield item.attrib | {
                "type": item.tag,
                "visible": item.get("visible") != "false" and item.get("action") != "delete",
                "tags": {tag.attrib["k"]: tag.attrib["v"] for tag in item.findall("tag")},
                "nodes": [stop["ref"] for stop in stops if "ref" in stop],
                "geometry": stops,
                "members": [
                    member.attrib | {"geometry": [stop.attrib for stop in member]} for member in item.findall("member")
                ],
                "center": item.find("center"),
            }
            item.clear()


def write_plain(elements: Iterable[Element], file: Path, plain: Path) -> None:
    """Write the objects of `file` in OPL, with a node or way of its own for whatever lies only in their geometry."""
    with osmium.SimpleWriter(osmium.io.File(str(plain), "opl")) as writer:
        rewriter = _Rewriter(writer)
        for element in elements:
            if element.get("center") is not None:
                raise CityParkingError(
                    f"{file} comes from an Overpass query that ends in `out center`, which gives a point in place of "
                    "each street and outline. End the query with `(._;>;); out body;` or `out geom;`, and run it again."
                )
            rewriter.add(element)


class _Rewriter:
    def __init__(self, writer: osmium.SimpleWriter) -> None:
        self._writer = writer
        self._invented_ids: dict[tuple[float, float] | None, int] = {}

    def add(self, element: Element) -> None:
        """Write an object. Overpass's own kinds, such as areas and counts, are passed over."""
        if element["type"] not in ("node", "way", "relation"):
            return
        common = {
            "id": int(element["id"]),
            "version": int(element.get("version", 0)),
            "visible": element.get("visible", True),
            "tags": {str(key): str(value) for key, value in element.get("tags", {}).items()},
        }
        if element["type"] == "node":
            self._writer.add_node(osmium.osm.mutable.Node(location=_position(element), **common))
        elif element["type"] == "way":
            self._writer.add_way(osmium.osm.mutable.Way(nodes=self._stops(element), **common))
        else:
            members = [self._member(member) for member in element.get("members", [])]
            self._writer.add_relation(osmium.osm.mutable.Relation(members=members, **common))

    def _stops(self, way: Element) -> list[int]:
        """Write a way's nodes where it has their positions. Without ids, those at one position are one node."""
        positions, ids = [_position(stop) for stop in way.get("geometry") or []], self._invented_ids
        stops = [int(node) for node in way.get("nodes", [])]
        stops = stops or [ids.setdefault(position, _FIRST_INVENTED_ID - len(ids)) for position in positions]
        for node, position in zip(stops, positions, strict=False):
            if position is not None:
                self._writer.add_node(osmium.osm.mutable.Node(id=node, location=position))
        return stops

    def _member(self, member: Element) -> tuple[str, int, str]:
        if _position(member) or member.get("geometry"):
            self.add(member | {"id": member["ref"]})
        return member["type"][0], int(member["ref"]), member.get("role", "")


def _position(point: Element | None) -> tuple[float, float] | None:
    return (float(point["lon"]), float(point["lat"])) if point and "lat" in point else None
