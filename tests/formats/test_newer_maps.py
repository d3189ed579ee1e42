"""Saved demands, populations and tariffs on another map of the same town."""

import json

import numpy as np
import pandas as pd
import pytest

import cityparking as cp
from cityparking.experiments.changes.hourly_prices import todays_prices
from cityparking.export.folder import write_folder
from cityparking.model.population import distribution_of
from tests.city.maps import BOTH_SIDES, Map
from tests.demand.counted_town import STREETS, counts_of, error_between

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")
RATES = dict(zip(STREETS, (3.0, 2.5, 2.0, 1.5, 1.0, 0.5), strict=True))


def redrawn(folder, streets=STREETS, shift=2.0):
    """The town a little off and in another order, with a long new street that moves the middle of the projection."""
    town = Map(folder)
    for name in reversed(streets):
        y = 150 * STREETS.index(name)
        town.street([(shift, y), (200 + shift, y)], BOTH_SIDES, name=name)
        for x in (170, 100, 30):
            town.building((x + shift, y + 10), building="retail")
    town.street([(shift, 150 * number) for number in range(len(STREETS))])
    town.street([(shift, 0), *((-100 * step, 0) for step in range(1, 40))], {"parking:both": "no"})
    town.street([(-3900, 0), (-3900, 60)], {"parking:right": "lane"}, name="Far")
    town.building((-3890, 30), building="retail")
    return town.load()


@pytest.fixture(scope="module")
def newer(tmp_path_factory):
    return redrawn(tmp_path_factory.mktemp("newer"))


def doors(city, goals):
    return city.goals.to_crs(4326).get_coordinates().to_numpy()[goals]


def tariff_rows(city):
    spots = city.slots.to_crs(4326).geometry
    rows = city.slots[["kind"]].assign(price=city.slots["name"].map(RATES), latitude=spots.y, longitude=spots.x)
    return rows.rename_axis("slot").reset_index()


def test_a_population_goes_to_the_same_doors(streets, newer, tmp_path):
    drivers = cp.Demand(streets, goal_value=10.0 + np.arange(streets.n_goals)).sample(0)
    drivers.save(tmp_path / "day.json")
    with pytest.warns(cp.CityParkingWarning, match=r"18 of its 18 goals .* 100\.0% of its drivers\. 1 of this city's"):
        opened = cp.load_population(tmp_path / "day.json", newer)
    assert newer.slots.crs != streets.slots.crs
    assert doors(newer, opened.goal) == pytest.approx(doors(streets, drivers.goal), abs=5e-5)
    assert opened.goal_value[opened.goal].tolist() == drivers.goal_value[drivers.goal].tolist()
    assert cp.simulate(newer, opened, "forecast(days=1)").summary()["parked"] > len(drivers) / 2


def test_a_fit_fills_the_same_streets_at_the_same_prices(streets, newer, fit, tmp_path):
    fit.demand.save(tmp_path / "demand.json")
    known = (newer.slots["name"] != "Far").sum()
    with pytest.warns(cp.CityParkingWarning, match=f"it knows {known} of these {newer.n_slots}"):
        demand = cp.load_demand(tmp_path / "demand.json", newer)
    prices = todays_prices(newer, distribution_of(demand)).prices
    assert demand.drivers == fit.demand.drivers
    assert (prices == np.where(newer.slots["name"] == "Far", 0, 2)).all()
    then, now = (counts_of(*each, price=2.0) for each in ((streets, fit.demand), (newer, demand)))
    assert error_between(streets, then, now) < 2.5


def test_on_a_part_of_the_town_the_drivers_of_the_rest_are_left_out_and_counted(streets, fit, tmp_path):
    fit.demand.sample(0).save(tmp_path / "day.json")
    kept = streets.goals.geometry.y.to_numpy()[fit.demand.sample(0).goal] > streets.goals.geometry.y.min() + 50
    with pytest.warns(
        cp.CityParkingWarning, match=rf"15 of its 18 goals .* {kept.mean():.1%} of its drivers\. The oth"
    ):
        opened = cp.load_population(tmp_path / "day.json", redrawn(tmp_path, STREETS[1:]))
    assert opened.arrival.tolist() == fit.demand.sample(0).arrival[kept].tolist()
    assert opened.demand.drivers == pytest.approx(kept.sum(), rel=0.1)


def test_a_tariff_follows_its_streets(streets, newer):
    with pytest.warns(cp.CityParkingWarning, match=r"matched by place: .* lie over 200 m from any, and are free"):
        prices = cp.load_tariff(tariff_rows(streets), newer)
    assert prices.tolist() == newer.slots["name"].map(RATES).fillna(0).tolist()


def test_numbers_that_contradict_their_coordinates_are_not_believed(streets):
    rows = tariff_rows(streets)
    with pytest.warns(cp.CityParkingWarning, match="contradict their coordinates"):
        prices = cp.load_tariff(rows.assign(slot=rows["slot"].to_numpy()[::-1]), streets)
    assert prices.tolist() == rows["price"].tolist()


@pytest.mark.filterwarnings("error::cityparking.CityParkingWarning")
def test_coordinates_that_a_spreadsheet_rounded_are_no_contradiction(streets):
    rows = tariff_rows(streets)
    assert cp.load_tariff(rows.round(5), streets).tolist() == rows["price"].tolist()


def test_files_of_another_town_are_refused(streets, helsinki, fit, tmp_path):
    fit.demand.sample(0).save(tmp_path / "day.json")
    with pytest.raises(cp.CityParkingError, match=r"only 0 of its 18 goals.*city\.gpkg"):
        cp.load_population(tmp_path / "day.json", helsinki)
    with pytest.raises(cp.CityParkingError, match=r"another city.*city\.gpkg"):
        cp.load_tariff(tariff_rows(streets), helsinki)


@pytest.mark.parametrize(
    "damage",
    [lambda doors: doors["xy"].pop(), lambda doors: doors.update(xy=[[1]] * 18), lambda doors: doors.update(crs="x")],
)
def test_damaged_doors_are_refused(newer, fit, tmp_path, damage):
    fit.demand.save(path := tmp_path / "demand.json")
    content = json.loads(path.read_bytes())
    damage(content["doors"])
    path.write_text(json.dumps(content), "utf-8")
    with pytest.raises(cp.CityParkingError, match=r"demand\.json is damaged"):
        cp.load_demand(path, newer)


def test_a_fit_saves_its_city_and_keeps_another_that_was_there(streets, newer, fit, tmp_path):
    newer.save(tmp_path / "city.gpkg")
    with pytest.warns(cp.CityParkingWarning, match=r"city-earlier-1\.gpkg"):
        write_folder(streets, fit, tmp_path, parts=["gis"])
    write_folder(streets, fit, tmp_path, parts=["gis"])
    assert sorted(each.name for each in tmp_path.glob("*.gpkg")) == ["city-earlier-1.gpkg", "city.gpkg"]
    assert cp.load_city(tmp_path / "city-earlier-1.gpkg").n_slots == newer.n_slots
    opened = cp.load_demand(tmp_path / "demand.json", cp.load_city(tmp_path / "city.gpkg"))
    pd.testing.assert_frame_equal(opened.sample(0).to_frame(), fit.demand.sample(0).to_frame())
