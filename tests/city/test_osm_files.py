import bz2
import gzip
import random
import re

import geopandas as gpd
import osmium
import pytest
import shapely

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.city.source import SAMPLES, file_of
from cityparking.city.wanted_tags import WANTED_TAGS
from cityparking.osm import opl
from cityparking.osm.read import read_osm
from tests.city.maps import BOTH_SIDES, assert_same_city, rectangle

ODD_NAME = '日吉 <b>"50% off", a=b @ %20%\tend'


@pytest.fixture
def village(town):
    town.street([(0, 0), (100, 0), (200, 0), (400, 0)], BOTH_SIDES, name=ODD_NAME)
    town.street([(100, 0), (100, 80)], name="Side Street")
    town.street([(400, 0), (400, 300)], BOTH_SIDES)
    town.building((20, 8), name="Near")
    town.building((380, 200), name="Far")
    town.multipolygon([[(120, 20), (190, 20), (190, 60)], [(190, 60), (190, 500), (120, 20)]], building="yes")
    town.car_park(30, -40, 60, -20)
    return town


def packed(village, suffix):
    plain, path = village.write(), village.path.with_name("packed" + suffix)
    if suffix == ".osm.pbf":
        with osmium.SimpleWriter(path) as writer:
            osmium.apply(plain, writer)
    else:
        path.write_bytes(
            {".osm": bytes, ".osm.gz": gzip.compress, ".osm.bz2": bz2.compress}[suffix](plain.read_bytes())
        )
    return path


SUFFIXES = [".osm", ".osm.pbf", ".osm.gz", ".osm.bz2"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_gives_the_same_city_whatever_its_name(village, suffix):
    city = cp.load_city(packed(village, suffix).rename(village.path.with_name("misnamed.osm.gz")))
    assert_same_city(city, village.load(None))
    assert ODD_NAME in set(city.slots["name"])


def test_the_order_of_the_file_and_repeats_do_not_matter(village):
    expected = village.load(None)
    elements = list(village.elements()) * 2
    random.Random(0).shuffle(elements)
    assert_same_city(cp.load_city(village.write(elements)), expected)


def test_negative_ids_from_an_editor(village):
    expected = village.load(None).summary()
    city = cp.load_city(village.write([re.sub(r'(id|ref)="', r'\1="-', text) for text in village.elements()]))
    assert city.summary() == expected


def test_reading_in_many_small_pieces_changes_nothing(village, monkeypatch):
    box = (*village.degrees(-10, -50), *village.degrees(150, 100))
    whole, cut = village.load(), village.load(bbox=box)
    monkeypatch.setattr(opl, "_NAMED_OBJECTS_A_PIECE", 1)
    monkeypatch.setattr(opl, "_BYTES_A_BATCH", 100)
    assert_same_city(village.load(), whole)
    assert_same_city(village.load(bbox=box), cut)


def test_the_reader_agrees_with_pyosmium_on_helsinki():
    ways = read_osm(SAMPLES["helsinki"], WANTED_TAGS).ways.query("highway != 'platform'")
    highways = osmium.FileProcessor(SAMPLES["helsinki"], osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    expected = [
        (way.id, way.tags.get("name", ""), [node.ref for node in way.nodes])
        for way in highways
        if way.tags["highway"] != "platform"
    ]
    assert list(zip(ways["id"], ways["name"], map(list, ways["nodes"]), strict=True)) == sorted(expected)


def test_a_district_keeps_whole_ways_but_only_the_slots_and_goals_inside(village, tmp_path):
    box = (*village.degrees(-10, -50), *village.degrees(150, 100))
    city = village.load(bbox=box)
    assert city.goals["name"].tolist() == ["Near"]
    assert 140 < village.xy(city.slots)[:, 0].max() < 150
    assert city.streets["length"].sum() == pytest.approx(480, abs=0.1)
    assert len(city.buildings) == 2

    frame = gpd.GeoDataFrame(geometry=[shapely.box(*box)], crs=4326).to_crs(25832)
    frame.to_file(tmp_path / "district.gpkg")
    for polygon in (shapely.box(*box), frame, tmp_path / "district.gpkg"):
        assert_same_city(village.load(polygon=polygon), city)


def test_a_circle(village):
    city = village.load(point=village.degrees(0, 0)[::-1], radius=50)
    assert 44 < village.xy(city.slots[city.slots["kind"] == "kerb"])[:, 0].max() < 50


def test_stray_nodes_and_long_rivers_do_not_widen_the_city(village):
    village.node((900_000, 900_000), highway="bus_stop", shop="kiosk")
    village.way([(0, -100), (90_000, -100)], waterway="river")
    city = village.load()
    assert village.xy(data_of(city).areas)[:, 0].max() < 700


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bbox": (50, 10, 50.1, 10.1)}, "no streets.*west, south, east, north"),
        ({"bbox": (10.1, 50, 10, 50.1)}, "west must be below east"),
        ({"bbox": (1, 2, 3)}, "give west, south, east, north"),
        ({"bbox": (0, 0, float("nan"), 1)}, "bbox is"),
        ({"point": (50, 10)}, "go together"),
        ({"point": (139, 35), "radius": 5}, "latitude, longitude"),
        ({"point": (50, 10), "radius": -5}, "radius is -5"),
        ({"point": (50, 10), "radius": 5, "bbox": (0, 0, 1, 1)}, "choose one"),
        ({"polygon": shapely.box(5e5, 5e6, 6e5, 6e6)}, "not in degrees"),
        ({"polygon": shapely.Point(10, 50)}, "encloses no area"),
        ({"polygon": "nowhere.geojson"}, "does not exist"),
        ({"polygon": __file__}, "Cannot read the polygon file"),
        ({"crs": 25832}, "none was given"),
    ],
)
def test_bad_districts_are_refused(village, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        village.load(**options)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0.3, 0.97])
def test_a_truncated_file_is_refused(village, suffix, share):
    path = packed(village, suffix)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(cp.CityParkingError, match=r"packed.* is cut short"):
        cp.load_city(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (gzip.compress(b"", mtime=0), "is empty"),
        (b"<html>404</html>", "not an OpenStreetMap extract"),
        (b"\x89PNG\r\n", "not an OpenStreetMap extract"),
        (b'<osm version="0.6"><node id="1" lat="north" lon="1"/></osm>', "damaged"),
        (b'<osm version="0.6"></osm>', "no streets"),
        (b'<osm version="0.6"><remark> runtime error: Query timed out </remark></osm>', "partial reply"),
    ],
)
def test_empty_and_foreign_files_are_refused(tmp_path, content, message):
    (tmp_path / "town.osm.pbf").write_bytes(content)
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_city(tmp_path / "town.osm.pbf")


def test_a_map_that_lacks_something_names_the_remedy(town):
    town.way(rectangle(0, 5, 10, 15), building="shed")
    with pytest.raises(cp.CityParkingError, match="no streets"):
        town.load()
    town.footway([(0, 0), (50, 0)])
    with pytest.raises(cp.CityParkingError, match=r"no buildings.*draw nobody.*--goals"):
        town.load()
    town.building((20, 5))
    with pytest.raises(cp.CityParkingError, match=r"no public slot.*--slots"):
        town.load()
    town.footway([(800_000, 0), (800_100, 0), (800_200, 0)])
    with pytest.raises(cp.CityParkingError, match=r"over 300 km.*--bbox"):
        town.load()


def test_a_file_too_large_for_memory_is_refused_unless_it_is_cut(village, monkeypatch):
    monkeypatch.setattr("cityparking.support.limits.usable_memory", lambda: 1e6)
    monkeypatch.setattr("cityparking.osm.files._MEMORY_FOR_EACH_BYTE", {"osm": 1e6})
    with pytest.raises(cp.CityParkingError, match=r"GB of memory.*--bbox"):
        village.load()
    assert village.load(bbox=(9, 49, 11, 51)).n_goals == 3


@pytest.mark.parametrize(
    "typed",
    ["aachen.osm.pfb", "town.gpkg", "maps/town", "Aachen", "aachn", "helsinky", "my_town", "TOWN.OSM", "~nobody/x"],
)
def test_a_mistyped_file_is_missing_and_no_place(tmp_path, monkeypatch, typed):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "aachen.osm.pbf").touch()
    with pytest.raises(cp.CityParkingError, match="does not exist"):
        file_of(typed)


@pytest.mark.parametrize(
    "place", ["Aachen, DE", "Helsinki, Finland", "St. Gallen", "Washington, D.C.", "Helsingborg", "横浜"]
)
def test_place_names_are_no_files(tmp_path, monkeypatch, place):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "aachen.osm.pbf").touch()
    assert file_of(place) is None


@pytest.mark.parametrize(
    ("source", "message"), [(None, "No city"), ("", "The city is"), (7, "The city is"), (".", "folder")]
)
def test_what_is_no_source(source, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_city(source)


def test_a_map_in_utf16_is_refused_with_the_remedy(tmp_path):
    (tmp_path / "town.osm").write_text('<?xml version="1.0"?><osm version="0.6"></osm>', encoding="utf-16")
    with pytest.raises(cp.CityParkingError, match=r"UTF-16.*save it as UTF-8"):
        cp.load_city(tmp_path / "town.osm")
