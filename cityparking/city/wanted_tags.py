"""Which OpenStreetMap objects and tags a city is built from."""

from cityparking.osm.access import CONDITIONAL_KEYS, DIRECTED_KEYS, ONEWAY_KEYS
from cityparking.osm.data import WantedTags

SIDES = ("left", "right", "both")

_LEVEL_KEYS = ("tunnel", "bridge", "layer", "level", "indoor", "location")
CAR_ACCESS_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar")  # from general to specific
USE_KEYS = ("amenity", "shop", "office", "tourism", "leisure", "healthcare")

# What a sign can say. A car park has these keys as they stand, and a kerb has them after `parking:left:` and the like.
OTHER_USERS = ("disabled", "taxi", "bus", "hgv", "goods", "motorcycle", "car_sharing")
_BY_THE_CLOCK = (
    *CAR_ACCESS_KEYS,
    "restriction",
    "restriction:motorcar",
    "fee",
    "charge",
    "maxstay",
    "maxstay:motorcar",
)
SIGN_KEYS = (*_BY_THE_CLOCK, *(f"{key}:conditional" for key in _BY_THE_CLOCK), *OTHER_USERS, "zone", "private")
# The same in the old scheme, after `parking:condition:left` or, for a car park, `parking:condition:area`.
OLD_SIGN_ENDINGS = (
    *(number + part for number in ("", ":2") for part in ("", ":time_interval", ":maxstay", ":vehicles", ":residents")),
    *(":default", ":conditional", ":maxstay:conditional"),
)
CAR_PARK_SIGN_KEYS = (*SIGN_KEYS, "opening_hours", "disused", "abandoned", "parking_space")
RESERVED_CAPACITIES = ("disabled", "charging", "car_sharing", "taxi", "private")

KERB_KEYS = tuple(
    key.format(side)
    for side in SIDES
    for key in (
        *("parking:{}", "parking:lane:{}", "parking:lane:{}:capacity"),
        *(f"parking:{{}}:{key}" for key in ("orientation", "capacity", "capacity:disabled", "staggered", *SIGN_KEYS)),
        *(f"parking:condition:{{}}{ending}" for ending in OLD_SIGN_ENDINGS),
    )
)

NODE_KEYS = ("highway", "crossing", "crossing_ref", "crossing:markings", "crossing:signals", "entrance", "barrier")
WAY_KEYS = (
    *("highway", "name", "junction", "area", "motorroad", "foot"),
    *("width", "width:carriageway", "est_width", "lanes", "maxspeed", "busway", "lanes:bus", "lanes:psv"),
    *("service", "driving_side", *ONEWAY_KEYS, *DIRECTED_KEYS, *CONDITIONAL_KEYS),
    *("cycleway", "cycleway:both", "cycleway:left", "cycleway:right"),
    *CAR_ACCESS_KEYS,
    *_LEVEL_KEYS,
    *KERB_KEYS,
)
FEATURE_KEYS = (
    *("name", "addr:street", "addr:housenumber", "building", "building:levels", "height"),
    *("building:part", "building:levels:underground", "parking", "parking:levels", "capacity"),
    *(f"capacity:{users}" for users in RESERVED_CAPACITIES),
    *(f"parking:condition:area{ending}" for ending in OLD_SIGN_ENDINGS),
    *CAR_PARK_SIGN_KEYS,
    *("highway", "area", "natural", "waterway", "railway", "foot"),
    *USE_KEYS,
    *_LEVEL_KEYS,
)

# An object is a feature if it has one of these keys, with one of the values where some are listed.
FEATURE_TAGS: dict[str, tuple[str, ...] | None] = {
    "building": None,
    "building:part": None,
    **dict.fromkeys(USE_KEYS),
    "natural": ("water", "coastline"),
    "waterway": ("river", "canal", "stream", "riverbank", "dock"),
    "railway": ("rail", "light_rail", "subway", "narrow_gauge"),
}
# So is an area with one of these values of `highway`: a square.
SQUARES = ("pedestrian", "footway")


WANTED_TAGS = WantedTags(
    node_keys=NODE_KEYS,
    node_details=(*CAR_ACCESS_KEYS, *(f"{key}:conditional" for key in CAR_ACCESS_KEYS), "locked"),
    way_keys=WAY_KEYS,
    sided_keys=(*KERB_KEYS, *DIRECTED_KEYS),
    feature_keys=FEATURE_KEYS,
    feature_tags=FEATURE_TAGS,
    squares=SQUARES,
    site_tags={"amenity": "parking", "site": "parking"},
)
