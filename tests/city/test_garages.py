"""One garage is one garage, however it is drawn."""

import pandas as pd
import pytest

import cityparking as cp
from cityparking.export.folder import write_folder
from tests.city.maps import left_out, rectangle

BELOW = {"amenity": "parking", "parking": "underground"}
RAMP = {"amenity": "parking_entrance", "parking": "underground"}
LOT = {"amenity": "parking", "parking": "surface"}
BLOCK, INNER, WEST, EAST = ((0, 20, 60, 50), (1, 21, 59, 49), (0, 20, 30, 50), (30, 20, 60, 50))


@pytest.fixture
def street(town):
    town.street([(0, 0), (900, 0)], {"parking:both": "no"})
    return town


def sizes(town):
    return sorted(town.supply()[0].groupby("place").size())


@pytest.mark.parametrize(
    ("drawn", "expected"),
    [
        ([(0, RAMP | {"capacity": 600}), (10, {"amenity": "parking", "capacity": 5})], [5, 600]),
        ([(0, RAMP | {"capacity": 600}), (120, RAMP | {"capacity": 600}), (40, RAMP)], [600]),
        ([(0, RAMP | {"name": "Markt"}), (200, RAMP | {"name": "Parkhaus Markt"})], [350]),
        ([(0, RAMP), (300, RAMP | {"name": "Flats", "access": "private"})], []),
        ([(0, BELOW), (40, RAMP | {"capacity": 80})], [80]),
        ([(0, BELOW | {"capacity": 80}), (40, RAMP | {"access": "private"})], [80]),
        ([(x, BELOW | {"name": "Market", "capacity": 300}) for x in (0, 40)], [300]),
        ([(x, BELOW | {"name": "Market", "capacity": size}) for x, size in ((0, 300), (40, 100))], [100, 300]),
        ([(x, BELOW | {"name": name, "capacity": 300}) for x, name in ((0, "P1"), (40, "P2"))], [300, 300]),
        ([(x, BELOW | {"name": "Market"}) for x in (0, 800)], [350, 350]),
        ([(BLOCK, LOT | {"capacity": 40}), (INNER, LOT | {"capacity": 40})], [40]),
        ([(BLOCK, LOT), (BLOCK, LOT), (INNER, LOT)], [60]),
        ([(BLOCK, LOT), (WEST, LOT | {"capacity": 20}), (EAST, LOT | {"capacity": 25})], [45]),
        ([(BLOCK, LOT | {"capacity": 50}), (WEST, LOT | {"capacity": 20, "access": "private"})], [30]),
        ([(BLOCK, LOT | {"access": "private"}), (WEST, LOT | {"capacity": 20, "access": "yes"})], [20]),
        ([(BLOCK, LOT), (INNER, BELOW | {"capacity": 90})], [60, 90]),
        ([(WEST, LOT), (EAST, LOT)], [38, 38]),
        ([(BLOCK, LOT), (30, RAMP | {"capacity": 90})], [60, 90]),
        ([(BLOCK, LOT), (30, {"amenity": "parking_entrance", "fee": "yes"})], [60]),
        ([(BLOCK, {"building": "parking"}), (30, RAMP | {"capacity": 90})], [90]),
        ([(BLOCK, {"building": "parking", "building:levels": 2})], [129]),
        ([(0, LOT | {"capacity": 20, "capacity:disabled": 2, "capacity:charging": 3, "capacity:women": 4})], [15]),
        ([(0, LOT | {"capacity": 20, "capacity:disabled": "yes"})], [20]),
    ],
)
def test_each_car_park_is_counted_once(street, drawn, expected):
    for where, tags in drawn:
        street.way(rectangle(*where), tags) if isinstance(where, tuple) else street.node((where, 25), tags)
    assert sizes(street) == expected


@pytest.mark.parametrize("cut", [None, (9, 49, 11, 51)])
@pytest.mark.parametrize(
    ("tags", "has_outlines", "expected"),
    [
        (BELOW | {"capacity": 500}, False, [500]),
        ({"site": "parking", "capacity": 500}, True, [500]),
        ({"site": "parking"}, True, [20, 20]),
        (BELOW | {"name": "Opera"}, False, [350]),
        (BELOW | {"capacity": 500, "access": "private"}, False, []),
    ],
)
def test_a_site_relation_stands_for_its_members(street, tags, has_outlines, expected, cut):
    members = [("node", street.node((x, 10), RAMP)) for x in (0, 400)]
    if has_outlines:
        members += [("way", street.car_park(x, 20, x + 30, 50, capacity=20)) for x in (100, 200)]
    street.building((0, -10))
    street.node((800, 10), LOT, capacity=1)
    parts = [f'<member type="{kind}" ref="{number}" role=""/>' for kind, number in members]
    parts += [f'<tag k="{key}" v="{value}"/>' for key, value in (tags | {"type": "site"}).items()]
    city = cp.load_city(street.write([*street.elements(), f'<relation id="9">{"".join(parts)}</relation>']), bbox=cut)
    assert sorted(city.slots.groupby("place").size()) == [1, *expected]


def test_reserved_spaces_inside_an_outline_are_left_out_and_counted(street):
    street.car_park(0, 20, 10, 30)
    for space, kind in enumerate(("normal", "disabled", "charging", "normal")):
        street.way(rectangle(2.5 * space, 21, 2.5 * space + 2.4, 26), amenity="parking_space", parking_space=kind)
    slots, city = street.supply()
    assert (len(slots), left_out(city, "slots in car parks", "reserved")) == (2, 2)


def test_the_table_of_guesses_can_be_corrected_and_given_back(street, tmp_path):
    for x, name in ((0, "=Opera"), (300, "Station"), (600, "Port")):
        street.node((x, 25), BELOW, name=name)
    street.car_park(*BLOCK, capacity=9, parking="surface")
    street.building((0, -10))
    city = street.load()
    assert [row["name"] for row in city.summary()["largest_guesses"]] == ["=Opera", "Port", "Station"]
    assert city.summary()["guessed_range"] == [262, 1575]
    write_folder(city, None, tmp_path)
    table = pd.read_csv(tmp_path / "car_parks.csv")
    table.assign(capacity=[900, 0, 350]).to_csv(tmp_path / "car_parks.csv", index=False)
    for source in (street.path, tmp_path / "city.gpkg"):
        slots = cp.load_city(source, capacities=tmp_path / "car_parks.csv").slots
        expected = {("", "tagged"): 9, ("=Opera", "user"): 900, ("Station", "guessed"): 350}
        assert slots.groupby(["name", "source"]).size().to_dict() == expected
    for wrong, message in (
        (table.assign(osm_id=[7, 8, 99]), "no row is a car park"),
        (pd.concat([table] * 2), "listed twice"),
    ):
        with pytest.raises(cp.CityParkingError, match=message):
            cp.load_city(street.path, capacities=wrong.assign(osm_id=wrong["osm_id"] + 1000))


def test_aachens_garages_that_are_sites_or_entrances(real_city):
    sizes = real_city("aachen.osm.pbf").slots["name"].value_counts()
    names = ("Aquis Plaza", "Couvenstraße", "EBV Carré", "Eurogress", "Kapuziner Karree", "Rathaus")
    assert 2800 < sum(sizes[f"Parkhaus {name}"] for name in names) <= 2845
