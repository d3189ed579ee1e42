"""Maps as Overpass, editors and history dumps give them."""

import gzip
import json

import osmium
import pytest

import cityparking as cp
from cityparking.city.source import SAMPLES
from tests.city.maps import BOTH_SIDES, assert_same_city, left_out, rectangle


@pytest.fixture
def village(town):
    town.street([(0, 0), (100, 0), (200, 0)], BOTH_SIDES, name="High <Street> & co")
    town.node((100, 0), highway="crossing", crossing="zebra")
    town.building((20, 8))
    town.multipolygon([rectangle(120, 20, 190, 60)], [rectangle(130, 30, 140, 40)], building="office")
    town.node((60, 30), amenity="parking", capacity=200, name="Garage")
    return town


def elements_of(path):
    found = []
    for item in osmium.FileProcessor(path):
        element = {"id": item.id, "tags": dict(item.tags)}
        if item.is_node():
            element |= {"type": "node", "lat": item.lat, "lon": item.lon}
        elif item.is_way():
            element |= {"type": "way", "nodes": [node.ref for node in item.nodes]}
        else:
            kinds = {"n": "node", "w": "way", "r": "relation"}
            members = [{"type": kinds[each.type], "ref": each.ref, "role": each.role} for each in item.members]
            element |= {"type": "relation", "members": members}
        found.append(element)
    return found


def as_json(village, elements, packed=bytes):
    path = village.path.with_name("town.json")
    path.write_bytes(packed(json.dumps({"version": 0.6, "elements": elements}).encode()))
    return path


def test_helsinki_with_every_object_repeated_bare_is_the_same_city(helsinki, tmp_path):
    elements = elements_of(SAMPLES["helsinki"])
    path = tmp_path / "helsinki.json"
    path.write_text(json.dumps({"elements": elements + [each | {"tags": {}} for each in elements]}))
    with osmium.io.Reader(SAMPLES["helsinki"]) as reader:
        corners = reader.header().box().bottom_left, reader.header().box().top_right
    city = cp.load_city(path, bbox=[degrees for corner in corners for degrees in (corner.lon, corner.lat)])
    assert city.slots.equals(helsinki.slots)
    assert city.goals.equals(helsinki.goals)


@pytest.mark.parametrize("packed", [bytes, gzip.compress])
def test_json_gives_the_same_city(village, packed):
    assert_same_city(cp.load_city(as_json(village, elements_of(village.write()), packed)), village.load(None))


@pytest.mark.parametrize("with_node_ids", [True, False])
def test_out_geom_gives_the_same_slots_and_goals(village, with_node_ids):
    if not with_node_ids:
        village.nodes[100, 0][1].clear()  # such a reply cannot say which way a crossing lies on
    elements = elements_of(village.write())
    place = {each["id"]: {"lat": each["lat"], "lon": each["lon"]} for each in elements if each["type"] == "node"}
    shape = {each["id"]: [place[node] for node in each["nodes"]] for each in elements if each["type"] == "way"}
    for each in elements:
        if each["type"] == "way":
            each |= {"geometry": shape[each["id"]], "nodes": each["nodes"] * with_node_ids}
        for member in each.get("members", []):
            member["geometry"] = shape[member["ref"]]
    city, expected = cp.load_city(as_json(village, [each for each in elements if each["tags"]])), village.load(None)
    assert city.summary()["slots_by_source"] == expected.summary()["slots_by_source"]
    assert sorted(city.goals["floor_area"]) == pytest.approx(sorted(expected.goals["floor_area"]))


def test_out_geom_in_xml(village):
    def way(number, corners, tag):
        stops = "".join(
            '<nd ref="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(hash(xy), *village.degrees(*xy)) for xy in corners
        )
        return f'<way id="{number}"><bounds minlat="0" minlon="0" maxlat="1" maxlon="1"/>{stops}{tag}</way>'

    street = way(1, [(0, 0), (106, 0)], '<tag k="highway" v="residential"/><tag k="parking:both" v="lane"/>')
    city = cp.load_city(village.write([street, way(2, rectangle(0, 9, 9, 19), '<tag k="building" v="yes"/>')]))
    assert (city.n_slots, city.n_goals) == (40, 1)


@pytest.mark.parametrize("cut", [False, True])
@pytest.mark.parametrize("newer_first", [False, True])
@pytest.mark.parametrize(
    ("newer", "slots"),
    [
        ('version="5" {at}><tag k="amenity" v="parking"/><tag k="capacity" v="30"/>', 30),
        ('version="5" {at}>', 0),
        ('version="5" visible="false">', 0),
        ("version='2' action='delete' {at}><tag k='amenity' v='parking'/>", 0),
        ("{at}>", 200),
    ],
)
def test_the_newest_copy_with_its_tags_wins(village, newer, slots, newer_first, cut):
    older = [text.replace("<node ", '<node version="2" ') for text in village.elements()]
    at = 'lon="{:.7f}" lat="{:.7f}"'.format(*village.degrees(60, 30))
    copy = [f'<node id="{village.node((60, 30))}" {newer.format(at=at)}</node>']
    city = cp.load_city(
        village.write(copy + older if newer_first else older + copy), bbox=(9, 49, 11, 51) if cut else None
    )
    assert city.summary()["slots_by_kind"]["lot"] == slots


@pytest.mark.parametrize("cut", [False, True])
def test_a_deleted_way_and_relation_are_gone(village, cut):
    lot = village.car_park(0, -50, 40, -20)
    older = [text.replace(" id=", ' version="1" id=') for text in village.elements()]
    gone = [f'<way id="{lot}" version="2" visible="false"/>', '<relation id="1" version="2" visible="false"/>']
    city = cp.load_city(village.write(older + gone), bbox=(9, 49, 11, 51) if cut else None)
    assert (city.summary()["slots_by_kind"]["lot"], city.n_goals) == (200, 1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<osm version="0.6"><way id="1"><center lat="1" lon="1"/></way></osm>', "`out center`"),
        ('{"elements": [{"type": "way", "id": 1, "center": {"lat": 1, "lon": 1}}]}', "`out center`"),
        ('{"elements": [], "remark": "runtime error: Query timed out"}', "partial reply"),
        ('{"type": "FeatureCollection", "features": []}', "not GeoJSON"),
        ('{"elements": [{"type": "node"', "cut short"),
        ('{"elements": [{"type": "node", "id": "x"}, 7]}', "damaged"),
        ('<osm version="0.6"><node id="1" action="delete"', "cut short"),
    ],
)
def test_an_export_that_cannot_be_used_names_the_cause(tmp_path, content, message):
    (tmp_path / "export.osm").write_text(content)
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_city(tmp_path / "export.osm")


def bounded(village, west, south, east, north):
    box = '<bounds minlon="{}" minlat="{}" maxlon="{}" maxlat="{}"/>'
    return cp.load_city(
        village.write([box.format(*village.degrees(west, south), *village.degrees(east, north)), *village.elements()])
    )


def test_what_sticks_out_of_a_files_bounds_is_left_out_and_counted(village):
    whole = village.load(None).n_slots
    village.street([(200, 0), (306, 0)], BOTH_SIDES)
    city = bounded(village, -5, -20, 200, 70)
    assert city.n_slots == pytest.approx(whole, abs=2)
    assert city.n_slots + left_out(city, "slots", "bounds") == village.load(None).n_slots


def test_bounds_that_miss_the_map_are_not_believed(village):
    city = bounded(village, 5000, 0, 5100, 100)
    assert city.n_slots == village.load(None).n_slots
    assert "bounds that the file states were not used" in city.summary()["notes"][0]


def test_slots_that_no_goal_can_use_add_no_drivers(village):
    drivers = cp.Demand(village.load()).drivers
    village.street([(200, 0), (900, 0)], {"parking:both": "no"})
    village.street([(900, 0), (1200, 0)], BOTH_SIDES)
    village.street([(0, 150), (100, 150)], BOTH_SIDES)
    city = village.load()
    assert cp.Demand(city).drivers == drivers < city.n_slots - 100
    assert f"no goal is near them (demand.farthest_slot): {city.n_slots - drivers}." in " ".join(
        city.summary()["notes"]
    )


@pytest.mark.parametrize("tags", [{"railway": "platform"}, {"public_transport": "platform"}])
def test_a_platform_is_walked(village, tags):
    village.way([(200, 0), (200, 300)], tags)
    village.street([(200, 300), (100, 300)])
    village.building((100, 305))
    assert village.walk(village.load(), (100, 305), (200, 0)) < 420
