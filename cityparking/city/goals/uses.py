"""What a building or a tenant is used for, by its tags."""

import numpy as np
import pandas as pd

from cityparking.city.data import USES
from cityparking.osm.tags import by_value, is_one_of, is_set
from cityparking.support.arrays import Floats, Ints

UNKNOWN, NOBODY = -1, -2

_BUILDINGS = {
    "office": "office commercial",
    "shop": "retail supermarket kiosk shop mall department_store",
    "leisure": "sports_centre sports_hall stadium grandstand theatre cinema museum restaurant pavilion riding_hall",
    "education": "school university college kindergarten",
    "health": "hospital clinic",
    "civic": "civic public government townhall fire_station police train_station transportation church chapel "
    "cathedral mosque synagogue temple shrine religious monastery library",
    "hotel": "hotel motel hostel",
    "industry": "industrial factory manufacture workshop",
    "warehouse": "warehouse hangar depot",
    "home": "house residential apartments detached semidetached_house semi terrace bungalow dormitory cabin farm "
    "houseboat static_caravan villa",
    "nobody": "roof shed garage garages carport parking hut greenhouse barn stable cowshed sty farm_auxiliary silo "
    "storage_tank service transformer_tower water_tower bunker ruins collapsed construction container bridge toilets "
    "shelter canopy boathouse allotment_house outbuilding",
}
_AMENITIES = {
    "office": "bank coworking_space research_institute",
    "shop": "pharmacy marketplace post_office fuel car_rental car_wash",
    "leisure": "restaurant cafe bar pub fast_food food_court ice_cream biergarten nightclub cinema theatre casino "
    "arts_centre events_venue conference_centre exhibition_centre",
    "education": "school university college kindergarten childcare language_school music_school driving_school",
    "health": "hospital clinic doctors dentist veterinary nursing_home",
    "civic": "townhall courthouse library police fire_station place_of_worship community_centre social_facility",
    "nobody": "parking parking_entrance bicycle_parking motorcycle_parking shelter toilets waste_disposal recycling",
}
_SMALL_AMENITIES = ("restaurant", "cafe", "bar", "pub", "fast_food", "ice_cream", "pharmacy", "doctors", "dentist")
_LARGE_SHOPS = ("mall", "department_store", "furniture", "doityourself")
_LOW, _TALL = 2.5, 4  # levels: a low house with a shop's tag is that shop
_TOURISM = {"hotel": "hotel hostel motel guest_house", "leisure": "museum gallery aquarium"}
_LEISURE = {"leisure": "sports_centre sports_hall fitness_centre stadium ice_rink bowling_alley dance water_park sauna"}


def building_use(tags: pd.DataFrame, levels: Floats) -> tuple[Ints, Ints]:
    """Give each building its place in `USES`, `NOBODY` or `UNKNOWN`, and likewise a tenant that its own tags name.

    What goes on in it beats what it was built as. But a café or a small shop takes only a part of a home or a tall
    building.
    """
    built_as, used_as = _listed(tags["building"], _BUILDINGS), tenant_use(tags)
    is_small = is_one_of(tags["amenity"], *_SMALL_AMENITIES) | (
        is_set(tags["shop"]) & ~is_one_of(tags["shop"], *_LARGE_SHOPS)
    )
    is_tenant = (is_small & ~is_set(tags["tourism"]) & (used_as >= 0)) & (
        ((built_as == USES.index("home")) & (levels > _LOW)) | ((built_as != used_as) & (levels >= _TALL))
    )
    is_roof = (tags["building"] == "roof").to_numpy()
    keeps_its_use = (used_as == UNKNOWN) | is_roof | is_tenant | ((used_as == NOBODY) & (built_as >= 0))
    return np.where(keeps_its_use, built_as, used_as), np.where(is_tenant, used_as, UNKNOWN)


def tenant_use(tags: pd.DataFrame) -> Ints:
    """Give each shop, office or amenity its place in `USES`, `NOBODY` or `UNKNOWN`."""
    uses = [
        _listed(tags["amenity"], _AMENITIES),
        _any(tags["shop"], "shop"),
        _any(tags["office"], "office"),
        _any(tags["healthcare"], "health"),
        _listed(tags["tourism"], _TOURISM),
        _listed(tags["leisure"], _LEISURE),
    ]
    return np.select([use >= 0 for use in uses], uses, uses[0])


def _listed(column: pd.Series, values_by_use: dict[str, str]) -> Ints:
    number = {
        value: USES.index(use) if use in USES else NOBODY
        for use, values in values_by_use.items()
        for value in values.split()
    }
    return by_value(column, lambda value: number.get(value.split(";")[0].lower(), UNKNOWN), np.int64)


def _any(column: pd.Series, use: str) -> Ints:
    return np.where(column.isin(("", "no", "vacant")), UNKNOWN, USES.index(use))
