import json
import re
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyarrow.parquet
import pyogrio
import pytest

import cityparking as cp
from tests.export.town import MARKUP, STREET_NAMES, draw_town

SUFFIXES = [".gpkg", ".geojson", ".parquet"]
pytestmark = pytest.mark.filterwarnings("error")


def read_layers(path):
    if path.suffix.lower() == ".gpkg":
        return {name: gpd.read_file(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    rows = gpd.read_parquet(path) if path.suffix == ".parquet" else gpd.read_file(path)
    return {name: layer.reset_index(drop=True) for name, layer in rows.groupby("layer")}


def read_facts(path):
    if path.suffix == ".gpkg":
        return pyogrio.read_info(path, layer="slots")["dataset_metadata"]
    if path.suffix == ".parquet":
        return json.loads(pyarrow.parquet.read_schema(path).metadata[b"cityparking"])
    return json.loads(path.read_bytes(), parse_constant=pytest.fail)["cityparking"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_outcome_reads_back(town, comparison, tmp_path, suffix):
    outcome = comparison.outcomes["flat(price=2)"]
    path = cp.export_map(town, outcome, tmp_path / f"outcome{suffix}")
    layers = {name: rows.to_crs(town.slots.crs) for name, rows in read_layers(path).items()}
    slots, goals, drivers, routes = (layers[name] for name in ("slots", "goals", "drivers", "routes"))
    parked = outcome.slot >= 0
    assert 0 < parked.sum() < len(parked)
    assert slots.distance(town.slots).max() < 0.01
    assert set(slots.loc[slots["parked"] == 1, "slot"]) == set(outcome.slot[parked])
    assert set(slots["price"]) == {2}
    assert list(drivers["slot"]) == list(outcome.slot)
    assert drivers["value"].sum() == pytest.approx(outcome.welfare)
    assert drivers[parked].distance(town.slots.iloc[outcome.slot[parked]], align=False).max() < 0.01
    assert drivers[~parked].distance(town.goals.iloc[outcome.population.goal[~parked]], align=False).max() < 0.01
    assert list(goals["turned_away"]) == list(np.bincount(outcome.population.goal[~parked], minlength=town.n_goals))
    assert list(routes["driver"]) == list(np.flatnonzero(parked))
    np.testing.assert_allclose(routes.length, outcome.walk[parked], atol=0.01)
    assert {*STREET_NAMES, MARKUP} <= {*slots["name"], *goals["name"]}
    facts = read_facts(path)
    assert (int(facts["format_version"]), facts["format"]) == (3, "cityparking-results")
    assert "OpenStreetMap" in facts["credit"]


def test_geojson_is_in_degrees_with_longitude_first(town, tmp_path):
    content = json.loads(cp.export_map(town, None, tmp_path / "town.geojson").read_bytes())
    assert content["features"][0]["geometry"]["coordinates"] == pytest.approx([10, 50], abs=0.01)
    assert {feature["properties"]["layer"] for feature in content["features"]} == {"slots", "goals"}


def test_a_comparison_has_columns_and_drivers_for_each_mechanism(town, comparison, tmp_path):
    layers = read_layers(cp.export_map(town, comparison, tmp_path / "all.gpkg"))
    assert len(layers["slots"]) == town.n_slots
    assert list(layers["slots"]["price_optimum"]) == list(comparison.optimum.prices)
    assert layers["goals"]["parked_flat_price_2"].sum() == comparison.outcomes["flat(price=2)"].summary()["parked"]
    welfare = {name: each.welfare for name, each in (comparison.outcomes | {"optimum": comparison.optimum}).items()}
    assert layers["drivers"].groupby("mechanism")["value"].sum().to_dict() == pytest.approx(welfare)
    np.testing.assert_allclose(layers["routes"].length, layers["routes"]["walk"], atol=0.01)


def test_names_that_differ_only_in_case_keep_their_own_columns(town, comparison, tmp_path):
    free, flat = comparison.outcomes["free"], replace(comparison.outcomes["flat(price=2)"], name="Free")
    slots = read_layers(cp.export_map(town, [free, flat], tmp_path / "two.gpkg"))["slots"]
    assert (set(slots["price_free"]), set(slots["price_free_2"])) == ({0}, {2})


def test_a_day_counts_each_slots_parkings_and_hours(town, day, tmp_path):
    slots, outcome = read_layers(cp.export_map(town, day, tmp_path / "day.gpkg"))["slots"], day.outcomes["free"]
    assert slots["parked_free"].max() > 1
    assert slots["hours_free"].sum() == pytest.approx(day.population.stay[outcome.slot >= 0].sum())
    assert "walk_best_found" in slots


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".png"])
@pytest.mark.parametrize("drivers", [0, 5])
def test_nobody_parks_and_every_slot_is_closed(town, tmp_path, suffix, drivers):
    closed = cp.mechanism("posted", tariff=np.full(town.n_slots, np.inf))
    outcome = cp.simulate(town, cp.Demand(town, drivers=drivers).sample(), closed)
    path = cp.export_map(town, outcome, tmp_path / f"empty{suffix}")
    if suffix == ".png":
        assert path.read_bytes().startswith(b"\x89PNG")
        return
    layers = read_layers(path)
    assert (len(layers.get("drivers", ())), len(layers.get("routes", ()))) == (drivers, 0)
    assert read_facts(path)["city"] == "town"


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_column_is_documented(town, comparison, day, tariff, tmp_path, suffix):
    manual = set(re.findall(r"`(\w+)`", (Path(__file__).parents[2] / "docs" / "outputs.md").read_text("utf-8")))
    for result in (comparison.outcomes["free"], day.outcomes["free"], tariff):
        for rows in read_layers(cp.export_map(town, result, tmp_path / f"layers{suffix}")).values():
            assert set(rows) - manual <= {"geometry"}


def test_the_same_city_loaded_again_is_accepted_and_another_is_not(town, comparison, tmp_path):
    town.save(tmp_path / "saved.gpkg")
    assert cp.export_map(cp.load_city(tmp_path / "saved.gpkg"), comparison, tmp_path / "same.parquet").exists()
    other = draw_town(tmp_path, capacity=31).load()
    bare = cp.simulate(cp.Structure.single_goal([1]), cp.Population.max_distance([0], [5]), "free")
    for result in (comparison, comparison.optimum, bare):
        with pytest.raises(cp.CityParkingError, match="was computed on"):
            cp.export_map(other, result, tmp_path / "other.gpkg")
    assert not (tmp_path / "other.gpkg").exists()


def test_mistakes_name_their_remedy(town, comparison, tmp_path):
    for arguments, options, message in [
        ((town, comparison, tmp_path / "map.geojsn"), {}, r"Did you mean '\.geojson'"),
        ((town, comparison, tmp_path / "map.gpkg"), {"colour_by": "walk"}, "is for pictures"),
        ((comparison, town, tmp_path / "map.gpkg"), {}, "need a City"),
        ((town, comparison.population, tmp_path / "map.gpkg"), {}, "Cannot export a Population"),
        ((town, [comparison.optimum], tmp_path / "map.html"), {}, "one result"),
    ]:
        with pytest.raises(cp.CityParkingError, match=message):
            cp.export_map(*arguments, **options)
    assert list(tmp_path.iterdir()) == []
