"""Car parks, street-side bays and single spaces, each counted once."""

import numpy as np
import pandas as pd
import shapely

from cityparking.city.findings import Findings
from cityparking.city.supply.bays import find_bays
from cityparking.city.supply.repeats import ENTRANCE, NODE, OUTLINE, SITE, SPACE, stands_for
from cityparking.city.supply.signs import OPEN, RESERVED, note_unread, read_signs
from cityparking.city.walking.lines import Lines
from cityparking.city.wanted_tags import CAR_PARK_SIGN_KEYS, OLD_SIGN_ENDINGS, RESERVED_CAPACITIES
from cityparking.geo.geometry import polygons_of
from cityparking.osm.conditions import LatLon
from cityparking.osm.tags import by_value, car_access, is_one_of, is_set, is_underground, numbers, says_only
from cityparking.settings.city import CarParkSettings
from cityparking.settings.settings import Settings
from cityparking.support.arrays import Bools, Floats, Ints

_PRIVATE_KINDS = ("garage_boxes", "garage", "garages", "carports", "carport", "sheds")


_GARAGE_BUILDINGS = ("parking", "parking_garage", "multi-storey")
_FOR_ITS_BUILDING = ("private", "customers", "customer", "employees", "staff", "permit", "residents")
_INVITING = ("yes", "public", "permissive", "designated")


def find_car_parks(
    features: pd.DataFrame, lines: Lines, rules: pd.DataFrame, settings: Settings, findings: Findings, place: LatLon
) -> pd.DataFrame:
    """Give each one's `shape`, `kind`, `capacity`, `source`, `name`, `osm_id`, `osm_type` and rules, and its `use`.

    `reserved` slots are beside its capacity. It may be a building (`fills_its_building`), or be there for one
    (`serves_its_building`). `entrances` are the public ones that are mapped, or None.
    """
    tags = _parking_objects(features, findings)
    found = _described(tags, lines, rules, settings, findings, place)
    parent = stands_for(found)
    whole = _merged(found, parent, settings)
    is_lone_entrance = (whole["form"] == ENTRANCE) & ~(whole["is_advertised"] | whole["stated"].notna())
    reason = "no car park is mapped nearby, and they have no name, fee or capacity"
    findings.leave_out("car park entrances", is_lone_entrance.sum(), reason)
    repeats = found["form"].isin((OUTLINE, SITE, NODE)).sum() - whole["form"].isin((OUTLINE, SITE, NODE)).sum()
    findings.leave_out("car parks", repeats, "they repeat another, or are a part of it")
    whole = whole[~is_lone_entrance]
    note_unread(findings, "Car parks that are left out, but have", whole[~whole["public"]].assign(capacity=1))

    is_bare_garage = (whole["area"] == 0) & (whole["is_garage"] | (whole["form"] == ENTRANCE))
    garage = settings.car_parks.garage_node * np.where(
        whole["is_advertised"], settings.car_parks.named_garage_factor, 1
    )
    capacity = np.rint(whole["stated"].fillna(whole["assumed"].mask(is_bare_garage, garage))).astype(np.int64)
    reserved = np.minimum(whole["reserved"], capacity).astype(np.int64)
    return whole.assign(
        kind=np.where(whole["is_bay"], "kerb", "lot"),
        capacity=capacity - reserved,
        reserved=reserved,
        source=np.select([whole["stated"].notna(), whole["area"] > 0], ["tagged", "estimated"], "guessed"),
    ).reset_index(drop=True)


def _parking_objects(features: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    is_site = (features["type"] == "relation") & (features["part_of"] != 0)
    is_garage = is_one_of(features["building"], *_GARAGE_BUILDINGS) & is_one_of(features["amenity"], "")
    is_amenity = by_value(features["amenity"], lambda value: "parking" in value.split(";"), np.bool_)
    found = features[
        is_amenity | is_one_of(features["amenity"], "parking_space", "parking_entrance") | is_site | is_garage
    ]
    shapes = found["shape"].to_numpy()
    found = found.assign(shape=np.where(shapely.get_dimensions(shapes) == 0, shapes, polygons_of(shapes)))
    findings.leave_out("car parks", found["shape"].isna().sum(), "the outline is not closed, or lacks nodes")
    return found[found["shape"].notna()].reset_index(drop=True)


def _described(
    tags: pd.DataFrame, lines: Lines, rules: pd.DataFrame, settings: Settings, findings: Findings, place: LatLon
) -> pd.DataFrame:
    """Read each object by itself."""
    shapes = tags["shape"].to_numpy()
    area, is_space = shapely.area(shapes), is_one_of(tags["amenity"], "parking_space")
    is_site = (tags["type"] == "relation") & (tags["part_of"] != 0)
    forms = [is_site, is_space, is_one_of(tags["amenity"], "parking_entrance"), area > 0]
    form = np.select(forms, [SITE, SPACE, ENTRANCE, OUTLINE], NODE)
    is_bay = find_bays(tags, shapely.point_on_surface(shapes), is_space, lines, rules, settings)
    stated = _stated_capacity(tags, settings.car_parks)
    doubted = np.isnan(stated) & ~is_one_of(tags["capacity"], "")
    findings.leave_out("car park capacities", doubted.sum(), "no usable number, so the area or a default was used")
    is_underground, is_multi_storey = _garage_kinds(tags)
    says_multi_storey = is_multi_storey & (np.isnan(stated) | ~is_one_of(tags["parking"], "", "yes"))
    stated[is_space & np.isnan(stated) & (area < 2 * settings.car_parks.large_surface)] = 1

    old = {f"condition{ending}": tags[f"parking:condition:area{ending}"] for ending in OLD_SIGN_ENDINGS}
    signs = read_signs({key: tags[key] for key in CAR_PARK_SIGN_KEYS} | old, settings, place)
    not_public = settings.access.not_public
    is_boxes = is_one_of(tags["parking"], *_PRIVATE_KINDS)
    signs.loc[is_boxes & ("private" in not_public) & ~signs["states_access"], "use"] = RESERVED
    others = (users for users in RESERVED_CAPACITIES if users in not_public or users not in ("disabled", "private"))
    is_for_it = says_only(car_access(tags), _FOR_ITS_BUILDING) | says_only(old["condition"], _FOR_ITS_BUILDING)
    return signs.assign(
        shape=shapes,
        area=area,
        form=form,
        is_bay=is_bay,
        is_garage=(is_underground | is_multi_storey) & ~is_bay,
        parking=np.select(
            [is_underground, is_multi_storey, is_one_of(tags["parking"], "yes")],
            ["underground", "multi-storey", ""],
            tags["parking"].to_numpy(object),
        ),
        stated=stated,
        assumed=_assumed_capacity(tags, is_bay | is_space, settings.car_parks),
        reserved=sum(np.fmax(numbers(tags[f"capacity:{users}"], whole=True), 0) for users in others),
        public=signs["use"] == OPEN,
        is_advertised=is_set(tags["name"])
        | is_set(tags["fee"])
        | ((form == ENTRANCE) & is_one_of(car_access(tags), *_INVITING)),
        fills_its_building=says_multi_storey & (area > 0),
        serves_its_building=(signs["use"] == RESERVED) & is_for_it & ~(is_boxes | is_bay),
        part_of=tags["part_of"],
        name=tags["name"].to_numpy(object),
        osm_id=tags["id"],
        osm_type=tags["type"].to_numpy(object),
    )


def _merged(found: pd.DataFrame, parent: Ints, settings: Settings) -> pd.DataFrame:
    """Give a row for each car park. What it does not say itself comes from its parts, or from what repeats it."""
    root = parent
    while (parent[root] != root).any():
        root = parent[root]
    is_inner = parent != np.arange(len(found))
    is_part = is_inner & found["form"].isin((OUTLINE, SPACE)).to_numpy()
    parts = found.assign(slots=found["stated"].fillna(found["assumed"]))

    def total(column: str, among: Bools) -> Floats:
        return np.bincount(parent[among], parts[column][among], len(found)).astype(np.float64)

    is_counted = is_part & ((found["form"] == SPACE) | found["stated"].notna()).to_numpy()
    drawn = total("slots", is_counted)
    is_drawn = (drawn > 0) & (total("area", is_counted) >= settings.car_parks.least_drawn_share * found["area"])
    repeats = found[is_inner & ~is_part].groupby(root[is_inner & ~is_part])

    def told(column: str) -> pd.Series:
        return repeats[column].max().reindex(found.index)

    is_closed_by_a_node = is_inner & ~is_part & (found["form"] != ENTRANCE) & ~found["public"]
    is_closed = ~found["states_access"] & np.isin(found.index, root[is_closed_by_a_node])
    is_entrance = (
        (found["form"] == ENTRANCE) & found["public"] & (shapely.get_type_id(found["shape"]) == 0)
    ).to_numpy()
    entrances, entrance = (
        np.full(len(found), None),
        np.flatnonzero(is_entrance)[np.argsort(root[is_entrance], kind="stable")],
    )
    if len(entrance):
        shapely.multipoints(found["shape"].to_numpy()[entrance], indices=root[entrance], out=entrances)
    merged = found.assign(
        entrances=entrances,
        stated=found["stated"].fillna(told("stated")).fillna(pd.Series(drawn).where(is_drawn)),
        reserved=np.fmax(found["reserved"], told("reserved")).clip(lower=total("slots", is_part & ~found["public"]))
        * found["public"],
        name=found["name"].mask(found["name"] == "", told("name").fillna("")),
        is_garage=found["is_garage"] | told("is_garage").eq(other=True),
        is_advertised=found["is_advertised"] | told("is_advertised").eq(other=True),
        use=found["use"].mask(is_closed & found["public"], RESERVED),
    )
    return merged.assign(public=merged["use"] == OPEN)[~is_inner]


def _stated_capacity(tags: pd.DataFrame, settings: CarParkSettings) -> Floats:
    """Give the number in each `capacity`; NaN where there is none, or it is negative or absurd."""
    capacity = np.rint(numbers(tags["capacity"], whole=True))
    return np.where((capacity >= 0) & (capacity <= settings.largest_capacity), capacity, np.nan)


def _garage_kinds(tags: pd.DataFrame) -> tuple[Bools, Bools]:
    """Tell which car parks are underground, and which are multi-storey."""
    kind = tags["parking"]
    unspecified = is_one_of(kind, "", "yes")
    is_below = is_underground(tags) | (numbers(tags["building:levels"]) < 0)
    underground = is_one_of(kind, "underground") | (unspecified & is_below)
    multi_storey = is_one_of(kind, "multi-storey", "multi-story", "multi_storey", "multistorey", "multi-level")
    is_building = is_set(tags["building"]) & ~is_one_of(tags["building"], "roof")
    return underground, (multi_storey | (unspecified & is_building)) & ~underground


def _assumed_capacity(tags: pd.DataFrame, is_bay: Bools, settings: CarParkSettings) -> Floats:
    """Give the slots that each car park's area holds, or the default for a bare node."""
    area = shapely.area(tags["shape"].to_numpy())
    building_levels = numbers(tags["building:levels"])
    underground, multi_storey = _garage_kinds(tags)

    # The levels of a building that stands over an underground car park are not the car park's.
    levels = np.abs(numbers(tags["parking:levels"]))
    below = np.fmax(-building_levels, numbers(tags["building:levels:underground"]))
    levels = np.where(np.isnan(levels), np.where(underground, below, np.abs(building_levels)), levels)
    default_levels = np.where(underground, settings.underground_levels, settings.multi_storey_levels)
    floor_area = area * np.where((levels >= 1) & (levels <= settings.most_levels), levels, default_levels)

    surface = np.interp(
        area, (settings.small_area, settings.large_area), (settings.small_surface, settings.large_surface)
    )
    cases = [is_bay, underground, multi_storey]
    by_area = [area / settings.bay, floor_area / settings.underground, floor_area / settings.multi_storey]
    slots = np.clip(np.select(cases, by_area, area / surface), 1, settings.largest_capacity)
    at_node = np.select(cases, [settings.bay_node, settings.garage_node, settings.garage_node], settings.surface_node)
    return np.asarray(np.rint(np.where(area > 0, slots, at_node)))
