import json
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import cityparking as cp
from cityparking.city.city import data_of
from cityparking.experiments.changes.effects import by_block, crowded_streets
from cityparking.experiments.changes.towns import Record, Town
from cityparking.experiments.forecasts import days_of
from cityparking.export.folder import write_folder
from tests.demand.counted_town import truth_of


def around(city, street, shape=shapely.envelope, metres=3):
    points = shapely.multipoints(city.slots.geometry[city.slots["name"] == street].to_numpy())
    return gpd.GeoSeries([shape(points).buffer(metres)], crs=city.slots.crs).to_crs(4326)


def garage(city, capacity=60, **columns):
    spot = around(city, "Ash").iloc[0].centroid
    return pd.DataFrame([{"name": "New", "lat": spot.y, "lon": spot.x, "capacity": capacity} | columns])


def measures(result):
    return result.table.set_index("measure")


@pytest.fixture(scope="module")
def closed(streets, busy):
    return cp.what_if(streets, busy, close="Ash", days=6)


@pytest.mark.parametrize("app_share", [1.0, 0.2])
def test_no_change_gives_differences_of_exactly_zero(streets, app_share):
    result = cp.what_if(streets, truth_of(streets, app_share=app_share), days=3)
    assert (result.table[["difference", "low", "high"]] == 0).all(axis=None)
    assert (result.groups["gain"] == 0).all()
    assert (result.versions["welfare"] == 0).all()
    assert result.streets.empty
    assert (measures(result).loc["cruised_km", "before"] > 0) == (app_share < 1)


def test_before_and_after_are_the_days_that_simulate_gives(streets, busy, closed):
    posted = cp.mechanism("posted", tariff=np.where(streets.slots["name"] == "Ash", np.inf, 0))
    days = [[cp.simulate(streets, busy.sample(day), each) for each in ("free", posted)] for day in range(6)]
    welfare = np.array([[each.welfare for each in day] for day in days])
    row = measures(closed).loc["welfare"]
    assert [row["before"], row["after"]] == pytest.approx(welfare.mean(axis=0))
    change = welfare[:, 1] - welfare[:, 0]
    assert row["high"] - row["difference"] == pytest.approx(2.5706 * change.std(ddof=1) / 6**0.5, rel=1e-4)
    on_ash = np.append(streets.slots["name"] == "Ash", False)
    assert closed.displaced == pytest.approx(np.mean([on_ash[before.slot].sum() for before, _ in days]))
    lost = np.mean([(on_ash[before.slot] & (after.slot < 0)).sum() for before, after in days])
    assert closed.displaced_turned_away == pytest.approx(lost)


def test_every_figure_is_that_of_the_simulated_days(streets, busy, closed):
    on_ash = (streets.slots["name"] == "Ash").to_numpy()
    posted = cp.mechanism("posted", tariff=np.where(on_ash, np.inf, 0))
    before, after = (
        pd.concat(cp.simulate(streets, busy.sample(day), each).to_frame() for day in range(6))
        for each in ("free", posted)
    )
    parked, hours = after[after["slot"] >= 0], np.arange(*closed.hours)[:, None]
    comes, leaves = parked["arrival"].to_numpy(), (parked["arrival"] + parked["stay"]).to_numpy()
    cars = (leaves.clip(hours, hours + 1) - comes.clip(hours, hours + 1)) / 6
    figures = measures(closed)["after"]
    assert figures["occupancy"] == pytest.approx(cars.sum(axis=1).mean() / (~on_ash).sum(), abs=1e-5)
    assert figures["turned_away"] == pytest.approx((after["slot"] < 0).sum() / 6)
    for fate in ("priced out", "gave up", "went elsewhere"):
        assert figures[fate.replace(" ", "_")] == pytest.approx((after["fate"] == fate).sum() / 6)
    for row in closed.blocks.query("slots_after > 0").itertuples():
        by_hour = cars[:, streets.block[parked["slot"]] == row.block].sum(axis=1)
        assert (row.cars_after, row.peak_after) == pytest.approx(
            (by_hour.mean(), by_hour.max() / row.slots_after), 1e-4
        )
    gain, groups = (after["value"] - before["value"]).to_numpy() / 6, closed.groups.set_index("group")["gain"]
    assert groups["stays of 3 hours or more"] == pytest.approx(gain[after["wanted_stay"] >= 3].sum())
    assert groups["shoppers"] == pytest.approx(gain[after["purpose"] == "shopping"].sum())


def test_drivers_who_cruise_have_got_used_to_each_state_of_the_town(streets):
    cruising = truth_of(streets, app_share=0.0)
    cruising.drivers = 3 * streets.n_slots
    figures = measures(cp.what_if(streets, cruising, price=3, days=1))
    for side, mechanism in (("before", "free"), ("after", "flat(price=3)")):
        totals = cp.simulate(streets, cruising.sample(0), mechanism).summary()
        for name in ("welfare", "revenue", "cruised_km"):
            assert figures.loc[name, side] == pytest.approx(totals[name])


def test_todays_prices_are_those_that_the_demand_was_fitted_at(streets, fit):
    takings = [cp.simulate(streets, fit.demand.sample(day), "flat(price=2)").revenue for day in range(2)]
    figures = measures(cp.what_if(streets, fit.demand, close="Ash", days=2))
    assert figures.loc["revenue", "before"] == pytest.approx(np.mean(takings))


def test_the_purse_takes_what_is_paid_at_its_own_slots(streets, busy):
    on_ash = np.append(streets.slots["name"] == "Ash", False)
    result = cp.tariff(streets, busy, zones=2, days=10, today=1.0, fixed="Ash")
    gain = np.zeros(2)
    for day in range(10):
        for sign, prices in ((-1, 1.0), (1, result)):
            outcome = cp.simulate(streets, busy.sample(day), cp.mechanism("posted", tariff=prices))
            gain += sign * np.bincount(on_ash[outcome.slot], outcome.paid) / 10
    groups = result.effects.groups.set_index("group")["gain"]
    assert groups[["the city's purse", "other owners of slots"]].tolist() == pytest.approx(gain)


def test_a_time_limit_is_the_longest_stay_that_is_let_in(streets):
    drivers = cp.Population.linear_cost([0] * 40, 0.01, 50, arrival=9.0, stay=[1.5] * 20 + [1.6] * 20)
    figures = measures(cp.what_if(streets, drivers, time_limit=90, days=1))
    short_stays = (days_of(drivers).sample(0).stay == 1.5).sum()
    assert figures.loc["parked", ["before", "after"]].tolist() == [40, short_stays]


def test_a_closed_street_sends_its_cars_next_door(streets, closed):
    ash = (streets.slots["name"] == "Ash").sum()
    assert measures(closed).loc["slots", "difference"] == -ash
    by_street = closed.blocks.groupby("name")[["displaced", "cars_after"]].sum()
    assert by_street.loc["Ash", "cars_after"] == 0
    assert by_street["displaced"].idxmax() == "Birch"
    assert closed.holds_up
    assert "the loss holds up" in closed.verdict


def test_the_streets_that_pass_85_percent_are_named(streets):
    result = cp.what_if(streets, truth_of(streets), close="Ash", growth=1.5, days=6)
    assert "Birch" in result.streets["name"].tolist()
    assert (result.streets["peak_before"] <= 0.85).all()
    assert (result.streets["peak_after"] > 0.85).all()


@pytest.mark.parametrize(("cars_after", "passes"), [([0.9, 0.91, 0.92], True), ([1.0, 0.7, 1.0], False)])
def test_a_block_does_not_pass_85_percent_by_the_luck_of_the_days(streets, cars_after, passes):
    town, size = (
        Town(streets, cp.BandPrices(starts=[0], prices=[[0] * streets.n_slots]), None),
        np.bincount(streets.block),
    )
    nobody, no_drivers = np.empty(0, int), cp.Population.linear_cost([], [], 1)
    empty = Record({}, None, 0 * size, no_drivers, nobody, None, nobody, nobody)
    days = [[empty._replace(cars=np.array([share * size])) for share in (0.8, each)] for each in cars_after]
    assert (by_block(streets, (town, town), days, 9)["passes_85"] == passes).all()


def test_a_crowded_street_without_a_name_is_told_by_where_it_is(streets, closed):
    birch = streets.slots[streets.slots["name"] == "Birch"].to_crs(4326)
    blocks = closed.blocks.assign(passes_85=closed.blocks["name"] == "Birch")
    unnamed = cp.City(replace(data_of(streets), slots=streets.slots.assign(name="")))
    latitude, longitude = crowded_streets(unnamed, blocks)["name"][0].removeprefix("Unnamed street at ").split(", ")
    assert birch.geometry.intersects(shapely.Point(float(longitude), float(latitude)).buffer(1e-5)).any()


def test_rows_without_a_shape_are_told(streets, busy):
    area = around(streets, "Ash").geometry
    with pytest.warns(cp.CityParkingWarning, match="No shape could be read in 1 of the 2 rows of close"):
        cp.what_if(streets, busy, close=area.reindex([area.index[0], "none"]), days=2)


@pytest.mark.parametrize("form", ["area", "file", "line", "degrees", "flags"])
def test_slots_are_picked_by_an_area_a_line_or_flags(streets, busy, closed, form, tmp_path):
    area, on_ash = around(streets, "Ash"), (streets.slots["name"] == "Ash").to_numpy()
    area.to_file(tmp_path / "ash.gpkg")
    west, south, east, north = area.total_bounds
    line = shapely.LineString([(west, (south + north) / 2), (east, (south + north) / 2)])
    given = {"area": area, "file": tmp_path / "ash.gpkg", "line": line, "degrees": area.iloc[0], "flags": on_ash}[form]
    result = cp.what_if(streets, busy, close=given, days=1)
    assert np.array_equal(~result.slots["open_after"], on_ash)


def test_a_new_garage_changes_nobodys_tastes_and_takes_cars(streets, busy):
    result = cp.what_if(streets, busy, add_slots=garage(streets, price_per_hour=1), days=3)
    table = measures(result)
    before = np.mean([cp.simulate(streets, busy.sample(day), "free").welfare for day in range(3)])
    assert table.loc["welfare", "before"] == pytest.approx(before)
    assert table.loc["slots", "difference"] == 60
    assert table.loc["welfare", "low"] > 0
    assert table.loc["revenue", "after"] > 0


def test_the_gains_of_the_groups_add_up_to_welfare(streets, busy):
    result = cp.what_if(streets, busy, price=2, growth=0.2, days=3)
    gain, table = result.groups.groupby("kind")["gain"].sum(), measures(result)["difference"]
    assert gain["total"] == pytest.approx(table["welfare"])
    assert gain["purpose"] == pytest.approx(gain["stay"])
    assert gain["stay"] + gain["growth"] == pytest.approx(table["surplus"])
    assert result.groups.set_index("group").loc["the city's purse", "gain"] == pytest.approx(table["revenue"])
    assert table["drivers"] == round(0.2 * busy.drivers)
    assert "follows the number of drivers" in result.verdict


def test_a_time_limit_hurts_long_stays_and_helps_short_ones(streets, busy):
    result = cp.what_if(streets, busy, time_limit=180, area=["Ash", "Birch"], days=6)
    groups = result.groups.set_index("group")
    assert groups.loc["stays of 3 hours or more", "high"] < 0 < groups.loc["stays under 3 hours", "low"]


def test_a_tariff_that_is_also_todays_changes_nothing(streets, busy, hourly):
    result = cp.what_if(streets, busy, tariff=hourly, today=hourly.to_frame().reset_index(), days=2)
    assert measures(result).loc["revenue", "before"] > 0
    assert (result.table["difference"] == 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"close": shapely.box(0, 0, 0.01, 0.01)}, "holds no slot|lies far"),
        ({"close": "kerbs"}, "nobody could park"),
        ({"close": "Asch"}, "no street with slots.*Ash"),
        ({"close": "missing.geojson"}, "does not exist"),
        ({"close": np.ones(3, bool)}, "3 entries"),
        ({"area": "Ash"}, "give one"),
        ({"time_limit": 2}, "give minutes"),
        ({"growth": 10}, "0.1 for 10%"),
        ({"price": -1}, "price is -1"),
        ({"tariff": [1.0, 2.0]}, "one price for each"),
    ],
)
def test_a_change_that_makes_no_sense_is_refused(streets, busy, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.what_if(streets, busy, **options)


def test_drivers_without_times_are_refused(streets):
    with pytest.raises(cp.CityParkingError, match="departures=True"):
        cp.what_if(streets, cp.Demand(streets))


def test_the_folder_has_a_page_tables_and_layers(streets, closed, tmp_path):
    result = replace(closed, changes=["<script>x</script>"])
    names = {path.name for path in write_folder(streets, result, tmp_path)}
    assert names > {"what_if.html", "what_if.png", "what_if.gpkg", "differences.csv", "who_gains.csv"}
    page = (tmp_path / "what_if.html").read_text("utf-8")
    assert "<script>x" not in page
    assert "http" not in page.partition('id="map"')[0].replace("http-equiv", "")
    assert page.index("slots lost") < page.index("net income") < page.index("Welfare changes by")
    assert page.index("Welfare changes by") < page.index("Who gains and who loses")
    blocks = pyogrio.read_dataframe(tmp_path / "what_if.gpkg", layer="blocks")
    assert blocks["displaced"].tolist() == pytest.approx(closed.blocks["displaced"].tolist())
    summary = json.loads(json.dumps(closed.summary(), allow_nan=False))
    assert summary["before"]["slots"] - summary["after"]["slots"] == (streets.slots["name"] == "Ash").sum()


@pytest.mark.parametrize("suffix", [".geojson", ".parquet", ".svg"])
def test_a_change_with_new_slots_is_exported_with_the_city_as_it_was(streets, helsinki, busy, suffix, tmp_path):
    result = cp.what_if(streets, busy, add_slots=garage(streets, price_per_hour=0), days=1)
    assert cp.export_map(streets, result, tmp_path / f"change{suffix}").stat().st_size > 1000
    with pytest.raises(cp.CityParkingError, match="computed on"):
        cp.export_map(helsinki, result, tmp_path / f"change{suffix}")
