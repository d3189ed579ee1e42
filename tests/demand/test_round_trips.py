"""A day's drivers keep their habits through every file and table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.demand.demand import demand_settings, model_of
from cityparking.settings.demand import DemandSettings
from tests.cli.test_commands import run
from tests.demand.counted_town import draw_streets
from tests.formats.test_newer_maps import doors, redrawn

FORMATS = Path(__file__).parents[1] / "formats"
HABITS = ["regular", "overstays", "pays"]
LINE = cp.Structure.single_goal([10])


def town_in(folder, **demand):
    settings = {"paying_share": 0.7, "overstay_share": 0.4, "price_attention": 0.4} | demand
    return draw_streets(folder).load({"guess": {"enabled": False}, "demand": settings})


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return town_in(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def demand(town):
    return cp.Demand(town, drivers=8 * town.n_slots, departures=True, app_share=0.5)


def assert_the_same_day(city, one, other, **tolerance):
    first, second = (cp.simulate(city, each, "flat(price=1)").to_frame() for each in (one, other))
    assert (first["stay"] < first["wanted_stay"]).any()
    assert (first[HABITS].nunique() == 2).all()
    pd.testing.assert_frame_equal(first, second, **tolerance or {"check_exact": True})


def test_a_saved_demand_draws_the_same_day(town, demand, tmp_path):
    demand.save(tmp_path / "demand.json")
    assert_the_same_day(town, demand.sample(3), cp.load_demand(tmp_path / "demand.json", town).sample(3))


def test_a_saved_population_has_the_same_day_and_the_same_demand(town, demand, tmp_path):
    demand.sample(0).save(tmp_path / "day.json")
    opened = cp.load_population(tmp_path / "day.json", town)
    assert_the_same_day(town, demand.sample(0), opened)
    assert_the_same_day(town, demand.sample(1), opened.demand.sample(1))


@pytest.mark.filterwarnings("error::cityparking.CityParkingWarning")
@pytest.mark.parametrize("is_of_an_outcome", [False, True])
def test_a_table_gives_the_drivers_as_they_came(town, demand, tmp_path, is_of_an_outcome):
    day = replace(demand.sample(0), demand=None)
    (cp.simulate(town, day, "flat(price=1)") if is_of_an_outcome else day).to_frame().to_csv(tmp_path / "day.csv")
    opened = cp.load_population(tmp_path / "day.csv", town)
    pd.testing.assert_frame_equal(opened.to_frame(), day.to_frame(), rtol=1e-12)
    assert_the_same_day(town, *(each.with_app_share(1) for each in (day, opened)), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
def test_the_layer_that_a_day_writes_gives_its_drivers(town, demand, tmp_path):
    town.save(tmp_path / "town.gpkg")
    demand.sample(0).save(tmp_path / "day.json")
    options = ["--population", tmp_path / "day.json", "-m", "flat", "--out", tmp_path / "out", "--write", "gis,drivers"]
    run("day", tmp_path / "town.gpkg", *options)
    opened = cp.load_population(f"{tmp_path / 'out' / 'allocation.gpkg'}::drivers", town, where=["mechanism=flat"])
    pd.testing.assert_frame_equal(opened.to_frame(), demand.sample(0).to_frame(), rtol=1e-12)


def table(**columns):
    return pd.DataFrame({"goal": 0, "max_walk": 50, "arrival": [8, 9, 10], "stay": 1} | columns)


def test_the_stay_that_a_user_names_is_the_one_used():
    drivers = table(wanted_stay=3)
    assert cp.load_population(drivers, LINE).stay.tolist() == [3] * 3
    assert cp.load_population(drivers, LINE, columns={"stay": "stay"}).stay.tolist() == [1] * 3


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Pays", ["France", "Suisse", "Italie"]), ("regular", [1.79, 1.85, 2]), ("Overstays", [0, 4, 12]), ("pays", "")],
)
def test_a_column_that_means_something_else_is_left_and_that_is_said(header, cells):
    with pytest.warns(cp.CityParkingWarning, match=f"{header}.*was not used"):
        assert getattr(cp.load_population(table(**{header: cells}), LINE), header.lower()) is None


@pytest.mark.parametrize("name", HABITS)
def test_a_column_of_yes_and_no_is_never_taken_silently(name):
    drivers = table(**{name.title(): ["Yes", "NO", "1"]})
    with pytest.warns(cp.CityParkingWarning, match=f"was read as whether .* --column {name}= uses none"):
        assert getattr(cp.load_population(drivers, LINE), name).tolist() == [True, False, True]
    assert getattr(cp.load_population(drivers, LINE, columns={name: ""}), name) is None
    assert getattr(cp.load_population(drivers, LINE, columns={name: name}), name).tolist() == [True, False, True]


@pytest.mark.parametrize(("cells", "columns"), [(["NO", "NO", "FR"], None), (["a", "b", "c"], {"pays": "Pays"})])
def test_a_column_that_cannot_be_read_is_refused_with_a_remedy(cells, columns):
    with pytest.raises(cp.CityParkingError, match=r"give yes or no.*--column pays="):
        cp.load_population(table(Pays=cells), LINE, columns=columns)


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
def test_on_another_map_each_door_keeps_its_usual_walk_and_drivers_their_habits(town, demand, tmp_path):
    demand.save(tmp_path / "demand.json")
    moved = cp.load_demand(tmp_path / "demand.json", newer := redrawn(tmp_path))
    then, now = doors(town, slice(None)), doors(newer, slice(None))
    same_door = np.abs(then[:, None] - now).sum(axis=2).argmin(axis=1)
    assert len(set(model_of(demand).usual_walk)) > 1
    assert model_of(moved).usual_walk[same_door] == pytest.approx(model_of(demand).usual_walk)
    assert moved.sample(0).to_frame()[HABITS[1:]].mean().tolist() == pytest.approx([0.4, 0.7], abs=0.04)
    shares = [
        cp.simulate(city, each.sample(0).with_app_share(1), "flat(price=1)").summary()["share_parked"]
        for city, each in ((town, demand), (newer, moved))
    ]
    assert shares[1] == pytest.approx(shares[0], abs=0.04)


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
def test_a_city_of_release_1_1_follows_todays_defaults():
    assert demand_settings(cp.load_city(FORMATS / "city-v2.gpkg")) == DemandSettings()


@pytest.mark.parametrize(
    ("saved", "opened"),
    [
        ({"value_per_hour": 6, "taste": 70, "commuter_share": 0.5}, {"taste": 70}),
        ({"value_per_hour": 0, "commuter_share": 0.5}, {"value_per_hour": 0, "commuter_share": 0.5}),
    ],
)
def test_an_older_city_keeps_what_its_user_chose_and_the_papers_drivers(tmp_path, monkeypatch, saved, opened):
    city = draw_streets(tmp_path).load({"demand": saved})
    city.save(tmp_path / "today.gpkg")
    with monkeypatch.context() as patch:
        patch.setattr("cityparking.city.saved.file.FORMAT_VERSION", 2)
        city.save(tmp_path / "older.gpkg")
    assert demand_settings(cp.load_city(tmp_path / "older.gpkg")) == DemandSettings(**opened)
    assert demand_settings(cp.load_city(tmp_path / "today.gpkg")) == DemandSettings(**saved)


def test_money_of_another_size_changes_no_stay_and_no_fate(town, tmp_path):
    one, other = (
        cp.simulate(city, cp.Demand(city, departures=True).sample(0), f"flat(price={scale})").to_frame()
        for city, scale in ((town, 1), (town_in(tmp_path, money_scale=100), 100))
    )
    assert set(one["fate"]) == {"parked", "priced out", "went elsewhere"}
    pd.testing.assert_frame_equal(one[["slot", "stay", "fate"]], other[["slot", "stay", "fate"]], rtol=1e-9)
    assert other["paid"].tolist() == pytest.approx((100 * one["paid"]).tolist())


@pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
@pytest.mark.parametrize("columns", [{}, {"regular": "no"}])
def test_drivers_who_were_seen_to_park_nearly_all_do_in_a_free_town(helsinki_without_signs, columns):
    city = helsinki_without_signs
    seen = cp.simulate(city, cp.Demand(city, drivers=2000, departures=True).sample(0), "free")
    records = seen.to_frame().query("slot >= 0")[["goal", "arrival", "stay"]].assign(**columns)
    again = cp.simulate(city, cp.load_population(records, city), "free")
    assert seen.summary()["share_parked"] < 0.95
    assert again.summary()["share_parked"] > 0.98
    assert again.stay[again.slot >= 0].tolist() == records["stay"][again.slot >= 0].tolist()
