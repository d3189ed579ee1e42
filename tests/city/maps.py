"""Small made-up maps, drawn in metres east and north, and loaded as OSM files."""

from xml.sax.saxutils import quoteattr

import numpy as np
import pyproj
import shapely

import cityparking as cp

# OSM stores positions to about a centimetre, and a walk adds up several.
CLOSE = 0.05
NO_GUESS = {"guess": {"enabled": False}}
BOTH_SIDES = {"parking:both": "lane"}
RIGHT_SIDE = {"parking:left": "no", "parking:right": "lane"}


def rectangle(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


class Map:
    """Ways that pass through the same position share a node there."""

    def __init__(self, folder, lon=10.0, lat=50.0):
        self.path = folder / "town.osm"
        self.crs = f"+proj=tmerc +lon_0={lon} +lat_0={lat} +datum=WGS84"
        self.degrees = pyproj.Transformer.from_crs(self.crs, 4326, always_xy=True).transform
        self.nodes, self.ways, self.relations, self.missing = {}, [], [], set()

    def node(self, position, tags=None, **more):
        number, known = self.nodes.setdefault(position, (len(self.nodes) + 1, {}))
        known.update(tags or {}, **more)
        return number

    def way(self, positions, tags=None, **more):
        self.ways.append(([self.node(position) for position in positions], (tags or {}) | more))
        return len(self.ways)

    def street(self, positions, tags=None, **more):
        return self.way(positions, {"highway": "residential"} | (tags or {}), **more)

    def footway(self, positions, **tags):
        return self.way(positions, {"highway": "footway"} | tags)

    def building(self, door, tags=None, **more):
        """A 10 m square whose corner is its entrance."""
        x, y = door
        self.node(door, entrance="main")
        return self.way(
            rectangle(x, y, x + 10, y + (10 if y >= 0 else -10)), {"building": "yes"} | (tags or {}), **more
        )

    def car_park(self, west, south, east, north, tags=None, **more):
        return self.way(rectangle(west, south, east, north), {"amenity": "parking"} | (tags or {}), **more)

    def multipolygon(self, outer, inner=(), **tags):
        members = [(self.way(line), role) for role, lines in (("outer", outer), ("inner", inner)) for line in lines]
        self.relations.append((members, {"type": "multipolygon"} | tags))

    def restriction(self, kind, first, via, then, **tags):
        """`via` is a node's position, or a list of ways."""
        middle = [(way, "via") for way in via] if isinstance(via, list) else [(self.node(via), "via node")]
        members = [(first, "from"), *middle, (then, "to")]
        self.relations.append((members, {"type": "restriction", "restriction": kind} | tags))

    def elements(self):
        def written(tags):
            return "".join(f"<tag k={quoteattr(key)} v={quoteattr(str(value))}/>" for key, value in tags.items())

        for position, (number, tags) in self.nodes.items():
            if position not in self.missing:
                lon, lat = self.degrees(*position)
                yield f'<node id="{number}" lon="{lon:.7f}" lat="{lat:.7f}">{written(tags)}</node>'
        for number, (nodes, tags) in enumerate(self.ways, 1):
            stops = "".join(f'<nd ref="{node}"/>' for node in nodes)
            yield f'<way id="{number}">{stops}{written(tags)}</way>'
        for number, (members, tags) in enumerate(self.relations, 1):
            parts = "".join(
                f'<member type="{"node" if "node" in role else "way"}" ref="{ref}" role="{role.partition(" ")[0]}"/>'
                for ref, role in members
            )
            yield f'<relation id="{number}">{parts}{written(tags)}</relation>'

    def write(self, elements=None):
        self.path.write_text("\n".join(['<osm version="0.6">', *(elements or self.elements()), "</osm>"]), "utf-8")
        return self.path

    def load(self, settings=NO_GUESS, **options):
        return cp.load_city(self.write(), settings=settings, **options)

    def supply(self, settings=NO_GUESS):
        """The slots and the city, with a far-off building and car park so that no map is refused as empty."""
        self.street([(-300, -300), (-280, -300)], {"parking:both": "no"})
        self.building((-300, -305))
        self.node((-290, -295), amenity="parking", capacity=1, name="far off")
        city = self.load(settings)
        slots = city.slots[city.slots["name"] != "far off"]
        x, y = self.xy(slots).T
        return slots.assign(x=x, y=y), city

    def xy(self, frame):
        return shapely.get_coordinates(frame.geometry.to_crs(self.crs).to_numpy())

    def nearest(self, frame, position):
        return int(np.hypot(*(self.xy(frame) - position).T).argmin())

    def walk(self, city, door, slot):
        return city.distances_from(self.nearest(city.goals, door))[self.nearest(city.slots, slot)]


def left_out(city, what, reason=""):
    return sum(row["count"] for row in city.summary()["left_out"] if what in row["what"] and reason in row["reason"])


def assert_same_city(first, second):
    for layer in ("slots", "goals", "streets", "buildings"):
        assert getattr(first, layer).equals(getattr(second, layer)), layer
    assert first.summary() | {"name": ""} == second.summary() | {"name": ""}
