"""A made-up town as OSM XML, and a strict comparison of cities."""

import xml.etree.ElementTree as ET

import pandas as pd

# Node: tenths of a thousandth of a degree east and north of the corner (about 7 m and 11 m), and tags.
_NODES = {
    1: (0, 0),
    2: (10, 0, {"highway": "crossing"}),
    3: (20, 0),
    4: (40, 0),
    5: (0, 10),
    6: (20, 10),
    7: (40, 10),
    8: (10, 11),
    9: (20, 5),
    10: (50, 5),
    20: (4, 2, {"entrance": "main"}),
    21: (8, 2),
    22: (8, 5),
    23: (4, 5),
    30: (24, 6),
    31: (30, 6),
    32: (30, 8),
    33: (24, 8),
    40: (36, 3, {"amenity": "parking", "capacity": "7"}),
    41: (30, -0.5, {"highway": "bus_stop"}),
}
_WAYS = {
    101: ([1, 2, 3], {"highway": "residential", "name": "Åkergatan", "parking:right": "lane", "parking:left": "no"}),
    102: ([4, 3], {"highway": "residential", "parking:both": "lane", "parking:both:orientation": "diagonal"}),
    103: ([5, 8, 6], {"highway": "residential", "oneway": "-1", "parking:right": "lane", "parking:left": "no"}),
    104: ([6, 7], {"highway": "residential", "parking:left": "lane", "parking:left:capacity": "5"}),
    105: ([3, 9, 6], {"highway": "residential"}),
    106: ([1, 5], {"highway": "footway"}),
    107: ([4, 10, 7], {"highway": "tertiary", "oneway": "yes"}),
    201: ([20, 21, 22, 23, 20], {"building": "retail", "name": "Market", "building:levels": "2"}),
    202: ([30, 31, 32, 33, 30], {"building": "office", "name": "Town hall"}),
}


def write_small_town(path):
    root = ET.Element("osm", version="0.6")

    def add(kind, number, tags, nodes=(), **position):
        element = ET.SubElement(root, kind, id=str(number), **position)
        for node in nodes:
            ET.SubElement(element, "nd", ref=str(node))
        for key, value in tags.items():
            ET.SubElement(element, "tag", k=key, v=value)

    for number, (east, north, *tags) in _NODES.items():
        add("node", number, tags[0] if tags else {}, lon=f"{8 + east / 1e4:.7f}", lat=f"{50 + north / 1e4:.7f}")
    for number, (nodes, tags) in _WAYS.items():
        add("way", number, tags, nodes)
    ET.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path


def assert_same_frames(first, second):
    """Compare two `CityData`, to the last bit and in every column."""
    for name in ("streets", "slots", "goals", "buildings", "areas"):
        one, other = getattr(first, name), getattr(second, name)
        assert one.crs == other.crs
        pd.testing.assert_frame_equal(one.to_wkb(), other.to_wkb(), check_exact=True, obj=name)
