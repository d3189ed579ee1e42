import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.city.saved.file import read_city, write_city
from tests.city.small_town import assert_same_frames

VERSION_1 = Path(__file__).parents[1] / "formats" / "city-v1.gpkg"


@pytest.fixture
def saved(tmp_path):
    return Path(shutil.copy(VERSION_1, tmp_path / "town.gpkg"))


def edit(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        # The triggers keep the spatial index, with functions that only GDAL has.
        for (trigger,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.execute(statement)


def test_the_first_format_opens_with_its_distances():
    city = cp.load_city(VERSION_1)
    assert (city.name, city.n_slots, city.goals["name"].tolist()) == ("town", 203, ["Market", "Town hall"])
    distances = np.array([city.distances_from(goal) for goal in range(2)])
    assert distances[:, [0, 40, -1]].tolist() == [
        [48.2568359375, 245.9189453125, 285.0400390625],
        [302.876953125, 112.2626953125, 310.234375],
    ]
    walks = nx.single_source_dijkstra_path_length(city.to_networkx(), ("goal", 0), weight="length")
    np.testing.assert_allclose(distances[0], [walks["slot", slot] for slot in range(city.n_slots)])


def test_a_reloaded_city_is_identical(helsinki, tmp_path):
    helsinki.save(tmp_path / "helsinki.gpkg")
    reloaded = cp.load_city(tmp_path / "helsinki.gpkg")
    assert_same_frames(data_of(reloaded), data_of(helsinki))
    assert (reloaded.summary(), data_of(reloaded).settings) == (helsinki.summary(), data_of(helsinki).settings)
    for goal in range(0, helsinki.n_goals, 50):
        np.testing.assert_array_equal(reloaded.distances_from(goal), helsinki.distances_from(goal))
    assert list(tmp_path.iterdir()) == [tmp_path / "helsinki.gpkg"]


@pytest.mark.parametrize("name", ["a b/Töölö #1?.gpkg", "wow!/a;b.GPKG", "a%20.zip/c.gpkg"])
def test_any_columns_empty_layers_and_odd_names_survive(tmp_path, name):
    layers = read_city(VERSION_1)
    extras = {
        "fid": [7, 7],
        "geom": ["a", None],
        "NAME": ["", "'; --"],
        "big": [2**62 + 1, -1],
        "flag": [True, False],
        "small": np.float32([0.1, np.inf]),
        "gaps": pd.array([1, None]),
        "lists": [[1, 2], "x"],
        "class": pd.Categorical(["b", "b"], ["b", "a"]),
        "day": pd.to_datetime(["2024-03-01", None]),
    }
    layers = replace(layers, goals=layers.goals.assign(**extras), areas=layers.areas.iloc[:0])
    write_city(layers, tmp_path / name)
    assert_same_frames(read_city(tmp_path / name), layers)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    city, before, write = cp.load_city(saved), saved.read_bytes(), pyogrio.write_dataframe

    def fill_the_disk(frame, path, layer, **options):
        if layer == "goals":
            raise pyogrio.errors.FeatureError("database or disk is full")
        write(frame, path, layer=layer, **options)

    monkeypatch.setattr(pyogrio, "write_dataframe", fill_the_disk)
    with pytest.raises(cp.CityParkingError, match="disk is full"):
        city.save(saved)
    with pytest.raises(cp.CityParkingError, match=r"ends in \.gpkg"):
        city.save(saved.with_suffix(".pkl"))
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


@pytest.mark.parametrize("kept", [5, 100, 4096, 50_000, -4096, -1])
def test_a_file_cut_short(saved, kept):
    saved.write_bytes(saved.read_bytes()[:kept])
    with pytest.raises(cp.CityParkingError, match=r"cut short or damaged|not a city"):
        read_city(saved)


def test_empty_and_foreign_files(saved):
    slots = read_city(saved).slots
    for content, cause in ((b"", "is empty"), (b"lat,lon\n1,2\n", "not a GeoPackage")):
        saved.write_bytes(content)
        with pytest.raises(cp.CityParkingError, match=cause):
            read_city(saved)
    saved.unlink()
    slots.to_file(saved)
    with pytest.raises(cp.CityParkingError, match=r"not a city that cityparking saved.*--slots"):
        read_city(saved)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("UPDATE cityparking SET value = '4' WHERE key = 'format_version'", "format version 4.*Upgrade"),
        ("UPDATE cityparking SET value = '{' WHERE key = 'layers'", "damaged"),
        ("UPDATE cityparking SET value = '3' WHERE key = 'notes'", "wrong form"),
        ("DELETE FROM cityparking WHERE key = 'crs'", "damaged"),
        ("UPDATE slots SET edge = 9999 WHERE fid = 3", "edge is 9999 in slots feature 3"),
        ("UPDATE goals SET edge = -1", "edge is -1 in goals feature 1"),
        ("UPDATE goals SET edge = NULL WHERE fid = 2", "edge is nan in goals feature 2"),
        ("UPDATE goals SET building = 50", "building is 50"),
        ("UPDATE goals SET weight = -1", "weight is -1"),
        ("UPDATE goals SET use = 'zoo'", "use is 'zoo'"),
        ("UPDATE streets SET length = NULL WHERE fid = 2", "length is nan in streets feature 2"),
        ("UPDATE streets SET length = -5", "length is -5"),
        ("UPDATE streets SET u = 4000000000", "u is 4000000000"),
        ('UPDATE slots SET "offset" = 5000', "offset is 5000.0.*at most the length"),
        ("UPDATE slots SET link = 9e999", "link is inf"),
        ("UPDATE slots SET price = -2", "price is -2"),
        ("UPDATE slots SET place = place + 5 WHERE fid = 4", "place is 8"),
        ("UPDATE slots SET place = 0", "the same for all the slots of one place"),
        ("UPDATE slots SET place = place - 1", "place is -1"),
        ("DELETE FROM streets WHERE fid = 1", "streets were added to, removed or moved"),
        ("DELETE FROM buildings WHERE fid = 1", "buildings were added to, removed or moved"),
        ("UPDATE slots SET geom = (SELECT geom FROM goals) WHERE fid = 1", "slots were added to, removed or moved"),
        ("ALTER TABLE slots DROP COLUMN link", "lost the column 'link'"),
        ("DROP TABLE goals", "damaged"),
    ],
)
def test_edits_that_would_mislead_are_refused(saved, statement, cause):
    edit(saved, statement)
    with pytest.raises(cp.CityParkingError, match=f"town.gpkg.*{cause}"):
        cp.load_city(saved)


def test_prices_and_weights_may_be_edited(saved):
    edit(saved, "UPDATE slots SET price = 2.5 WHERE fid = 2")
    edit(saved, "UPDATE goals SET weight = 3")
    city = cp.load_city(saved)
    assert (city.posted_prices[1], city.goals["weight"].tolist()) == (2.5, [3, 3])


def test_an_older_city_gains_rates_that_must_be_readable(tmp_path):
    city, path = cp.load_city(VERSION_1), tmp_path / "new.gpkg"
    assert set(city.slots["rates"]) == {""}
    city.save(path)
    edit(path, "UPDATE slots SET rates = '2 an hour'")
    with pytest.raises(cp.CityParkingError, match="rates is '2 an hour' in slots feature 1, and must be such as 2/h"):
        cp.load_city(path)
