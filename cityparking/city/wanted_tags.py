"""Which OpenStreetMap objects and tags a city is built from."""

from cityparking.osm.data import WantedTags

SIDES = ("left", "right", "both")

_LEVEL_KEYS = ("tunnel", "bridge", "layer", "level", "indoor", "location")
_ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar", "foot")
USE_KEYS = ("amenity", "shop", "office", "tourism", "leisure", "healthcare")
KERB_KEYS = (
    *(
        key.format(side)
        for side in SIDES
        for key in (
            "parking:{}",
            "parking:{}:orientation",
            "parking:{}:restriction",
            "parking:{}:access",
            "parking:{}:capacity",
            "parking:lane:{}",
            "parking:lane:{}:capacity",
            "parking:condition:{}",
        )
    ),
)

NODE_KEYS = ("highway", "crossing", "crossing_ref", "crossing:markings", "crossing:signals", "entrance")
WAY_KEYS = ("highway", "name", "oneway", "junction", "area", "motorroad", *_ACCESS_KEYS, *_LEVEL_KEYS, *KERB_KEYS)
FEATURE_KEYS = (
    *("name", "addr:street", "addr:housenumber", "building", "building:levels", "height"),
    *("parking", "parking:levels", "parking_space", "capacity"),
    *("highway", "area", "natural", "waterway", "railway"),
    *USE_KEYS,
    *_ACCESS_KEYS,
    *_LEVEL_KEYS,
)

# An object is a feature if it has one of these keys, with one of the values where some are listed.
FEATURE_TAGS: dict[str, tuple[str, ...] | None] = {
    "building": None,
    **dict.fromkeys(USE_KEYS),
    "natural": ("water", "coastline"),
    "waterway": ("river", "canal", "stream", "riverbank", "dock"),
    "railway": ("rail", "light_rail", "subway", "narrow_gauge"),
}
# So is an area with one of these values of `highway`: a square.
SQUARES = ("pedestrian", "footway")


WANTED_TAGS = WantedTags(
    node_keys=NODE_KEYS,
    way_keys=WAY_KEYS,
    sided_keys=KERB_KEYS,
    feature_keys=FEATURE_KEYS,
    feature_tags=FEATURE_TAGS,
    squares=SQUARES,
    site_tags={"amenity": "parking", "site": "parking"},
)
