import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import cityparking as cp
from cityparking.experiments.changes.hourly_prices import averaged
from cityparking.experiments.tariffs.audit import audit
from cityparking.experiments.tariffs.nights import Nights
from cityparking.export.folder import write_folder
from cityparking.model.outcome import occupancy
from cityparking.model.prices import prices_at
from tests.demand.counted_town import truth_of


def halves(city, names=("South", "North")):
    west, south, east, north = city.slots.total_bounds + np.array([-9, -9, 9, 9])
    middle = (south + north) / 2
    boxes = [shapely.box(west, south, east, middle), shapely.box(west, middle, east, north)]
    return gpd.GeoDataFrame({"name": names}, geometry=boxes, crs=city.slots.crs)


def test_it_has_one_price_in_whole_coins_for_each_zone_and_band(hourly):
    rows = hourly.to_frame()
    assert hourly.per == "hour"
    assert rows.groupby(["zone", "start"])["price"].nunique().max() == 1
    assert (rows["price"] % 0.5 == 0).all()
    night, noon = prices_at(hourly.bands, [3, 13]).mean(axis=1)
    assert night == 0 < noon


def test_it_beats_free_parking_by_what_it_says_on_days_that_it_did_not_see(streets, busy, hourly):
    posted, table = cp.mechanism("posted", tariff=hourly), hourly.table.set_index("name")
    welfare = [cp.simulate(streets, busy.sample(day), posted, seed=day).welfare for day in range(3)]
    assert np.mean(welfare) == pytest.approx(table.loc["zone", "welfare"])
    assert hourly.effects.table.set_index("measure").loc["welfare", "low"] > 0


def test_each_area_holds_the_slots_of_its_zone_and_no_others(streets, hourly):
    inside = gpd.sjoin(streets.slots[["geometry"]], hourly.areas, predicate="within")
    assert np.array_equal(inside.sort_index()["zone"], hourly.zone)
    assert (shapely.get_num_geometries(hourly.areas.geometry.to_numpy()) == 1).all()


def test_its_file_reads_back_edited_or_not(streets, hourly, tmp_path):
    write_folder(streets, hourly, tmp_path)
    read = cp.load_tariff(tmp_path / "tariff.csv", streets)
    assert cp.load_city(tmp_path / "city.gpkg").n_slots == streets.n_slots
    assert np.array_equal(read.starts, hourly.bands.starts)
    assert np.array_equal(read.prices, hourly.bands.prices)
    rows = pd.read_csv(tmp_path / "tariff.csv")
    old = hourly.bands.starts[1]
    rows.loc[(rows["zone"] == 1) & (rows["start"] == old), ["start", "price"]] = old + 1.5, 7
    rows.sample(frac=1, random_state=0).to_csv(tmp_path / "edited.csv", sep=";", decimal=",", index=False)
    edited = cp.load_tariff(tmp_path / "edited.csv", streets)
    assert edited.starts.tolist() == sorted([*hourly.bands.starts, old + 1.5])
    assert np.array_equal(edited.prices[2], np.where(hourly.zone == 1, 7, hourly.bands.prices[1]))
    assert np.array_equal(edited.prices[1], np.where(hourly.zone == 1, *hourly.bands.prices[:2]))


def test_its_layers_hold_its_bands_and_its_page_shows_signs(streets, hourly, tmp_path):
    write_folder(streets, hourly, tmp_path)
    assert np.array_equal(cp.load_tariff(tmp_path / "tariff.gpkg", streets).prices, hourly.bands.prices)
    zones = pyogrio.read_dataframe(tmp_path / "tariff.gpkg", layer="zones")
    assert np.array_equal(zones.filter(like="price_").to_numpy()[hourly.zone].T, hourly.bands.prices)
    assert pd.read_csv(tmp_path / "tariff_summary.csv")["zone_name"][0].startswith("Zone 1: ")
    page = (tmp_path / "tariff.html").read_text("utf-8")
    assert page.index("Welfare changes by") < page.index("<h4>Zone 1: ") < page.index("Who gains and who loses")


@pytest.mark.parametrize(
    ("change", "message"),
    [({"start": None}, "start.* is empty"), ({"start": 3}, "from hour 0")],
)
def test_a_broken_row_is_refused(streets, hourly, change, message):
    rows = hourly.to_frame().reset_index()
    rows.loc[0, list(change)] = list(change.values())
    with pytest.raises(cp.CityParkingError, match=message):
        cp.load_tariff(rows, streets)


def test_floor_cap_step_and_fixed_prices_all_hold(streets, busy):
    today, on_ash = np.where(streets.slots["name"] == "Birch", 2.0, 0.7), streets.slots["name"] == "Ash"
    made = cp.tariff(streets, busy, zones=2, days=1, floor=0.5, cap=1.5, largest_step=0.75, today=today, fixed="Ash")
    prices = made.bands.prices
    assert (prices[:, on_ash] == 0.7).all()
    assert set(prices[:, ~on_ash].ravel()) <= {0.5, 1.0, 1.5}
    assert np.abs(prices - today).max() <= 0.75
    assert "other owners of slots" in made.effects.groups["group"].tolist()


@pytest.mark.parametrize("bands", [None, [0, 12], [0]])
@pytest.mark.parametrize("paid", [(8, 18), (6.5, 23)])
def test_the_step_and_the_fixed_prices_hold_at_every_minute(streets, busy, bands, paid):
    today = cp.BandPrices(starts=[0, *paid], prices=np.outer([0, 4, 0], np.ones(streets.n_slots)))
    with pytest.warns(cp.CityParkingWarning, match="Time bands were added"):
        made = cp.tariff(streets, busy, zones=2, days=1, bands=bands, largest_step=0.5, today=today, fixed="Fir").bands
    for hour in np.arange(0, 24, 1 / 60):
        step = made.prices[made.starts <= hour][-1] - 4 * (paid[0] <= hour < paid[1])
        assert np.abs(step).max() <= 0.5
        assert not step[streets.slots["name"] == "Fir"].any()


def test_a_small_change_of_todays_price_needs_no_band_but_narrows_the_step(streets, busy):
    today = cp.BandPrices(starts=[0, 23], prices=np.outer([4, 5], np.ones(streets.n_slots)))
    made = cp.tariff(streets, busy, zones=2, days=1, bands=[0, 12], largest_step=1, today=today).bands
    assert made.starts.tolist() == [0, 12]
    assert made.prices[1].min() == 4
    raised = cp.tariff(streets, busy, zones=2, days=1, bands=[0, 12], largest_step=1, today=today, aim=0.05).bands
    assert raised.prices[1].max() == 5


@pytest.mark.parametrize(
    ("prices", "fault"),
    [
        ([[1, 2], [2, 2]], "largest step, at slot 0 from 08:00"),
        ([[2, 2], [2.5, 1.5]], "fixed price is changed, at slot 1 from 12:00"),
        ([[2, 2], [3.5, 2]], "above the cap"),
        ([[0.5, 2], [2, 2]], "below the floor"),
    ],
)
def test_the_audit_finds_a_limit_that_is_broken_for_part_of_a_band(prices, fault):
    today, tariff = cp.BandPrices(starts=[0, 8], prices=[[1, 2], [3, 2]]), cp.BandPrices(starts=[0, 12], prices=prices)
    with pytest.raises(cp.CityParkingError, match=fault):
        audit(tariff, today, np.array([False, True]), coin=0.5, floor=1, cap=3, largest_step=1)


def test_the_mean_price_of_a_period_counts_each_band_by_its_hours():
    prices = cp.BandPrices(starts=[0, 10, 16], prices=[[1], [5], [2]])
    assert averaged(prices, np.array([9.0, 17.0, 20.0])).tolist() == [[(1 + 30 + 2) / 8], [2]]


def test_the_first_band_begins_again_at_midnight():
    drivers = cp.Population.linear_cost([0] * 3, 0.01, 500, arrival=[22, 23, 33], stay=[4, 34, 1])
    tariff = cp.BandPrices(starts=[0, 8, 20], prices=np.outer([0.25, 2, 1], np.ones(3)))
    day = cp.simulate(cp.Structure.single_goal([1, 2, 3]), drivers, cp.mechanism("posted", tariff=tariff))
    assert day.paid.tolist() == [2 + 0.5, 1 + (2 + 24 + 4) + 2 + 2, 2]


def test_zones_are_numbered_from_the_dearest_and_the_table_adds_up(hourly):
    assert hourly.to_frame().groupby("zone")["price"].max().is_monotonic_decreasing
    table = hourly.table.set_index("name")
    gain = table["welfare"] - table.loc["free", "welfare"]
    assert table["gain_kept"].tolist() == pytest.approx(gain / gain["unrounded"])


def test_a_start_that_is_given_twice_is_refused(streets, hourly):
    rows = hourly.to_frame().reset_index()
    rows.loc[0, "start"] = rows.loc[1, "start"]
    with pytest.raises(cp.CityParkingError, match="once for each start"):
        cp.load_tariff(rows, streets)


def test_merging_leaves_fewer_prices_and_bands_and_the_table_says_at_what_cost(hourly):
    table = hourly.table.set_index("name")
    assert table.loc["zone", "prices"] < table.loc["unmerged", "prices"]
    assert table.loc["zone", "gain_kept"] > table.loc["unmerged", "gain_kept"] - 0.2
    assert len(hourly.bands.starts) < 5
    assert np.diff(hourly.bands.prices, axis=0).any(axis=1).all()


@pytest.mark.parametrize(
    ("arrival", "floor", "expected"), [(9, 0, [1, 1, 3, 1]), (20, 0, [1, 1, 3, 2]), (9, 1.5, [1.5, 1.5, 3, 1])]
)
def test_a_night_is_dearer_than_the_morning_only_if_it_is_fuller(arrival, floor, expected):
    drivers = cp.Population.linear_cost([0], 0.01, 500, arrival=[arrival], stay=[3])
    day = cp.simulate(cp.Structure.single_goal([1]), drivers, "free")
    nights = Nights(np.array([0.0, 9, 12, 20]), [day], np.array([False]))
    price, low, high = np.array([[2.0, 1, 3, 2], [floor, 0, 0, 0], [9] * 4])[:, :, None]
    assert nights.no_dearer(price, np.array([0]), low, high)[:, 0].tolist() == expected


def test_a_tariff_that_empties_the_purse_says_how_to_keep_it(streets):
    with pytest.warns(cp.CityParkingWarning, match="--least-revenue"):
        made = cp.tariff(streets, truth_of(streets), zones=2, days=1, today=3.0)
    assert not made.keeps_today
    assert any("--least-revenue" in each for each in made.cautions)


@pytest.mark.parametrize(("share", "by"), [(0.7, "zone"), (1.2, "zone"), (0.7, "block")])
def test_the_purse_keeps_its_share_on_unseen_days(streets, share, by):
    made = cp.tariff(streets, truth_of(streets), by=by, zones=2, days=1, today=3.0, least_revenue=share)
    revenue = made.effects.table.set_index("measure").loc["revenue"]
    assert not made.keeps_today
    assert share <= revenue["after"] / revenue["before"] < share + 0.25


def test_only_the_citys_own_slots_fill_its_purse(streets):
    today = np.where(streets.slots["name"] == "Ash", 9.0, 2.0)
    made = cp.tariff(streets, truth_of(streets), zones=2, days=1, today=today, fixed="Ash", least_revenue=1.1)
    purse = made.effects.groups.set_index("group").loc["the city's purse", "gain"]
    posted = cp.mechanism("posted", tariff=today)
    day = cp.simulate(streets, truth_of(streets).sample(0), posted)
    assert 0.1 <= purse / day.paid[today[day.slot] == 2].sum() < 0.35


def test_a_tariff_that_nothing_beats_is_left_as_it_is_unless_it_breaks_a_limit(streets, busy, tmp_path):
    fine = cp.tariff(streets, busy, by="slot", coin=0, zones=1, days=1)
    made = cp.tariff(streets, busy, zones=2, days=1, today=fine)
    assert made.keeps_today
    assert np.array_equal(made.bands.prices, fine.bands.prices)
    table = made.table.set_index("name")
    assert table.loc["zone", "welfare"] == table.loc["today", "welfare"] != table.loc["unmerged", "welfare"]
    write_folder(streets, made, tmp_path)
    assert "leave it as it is" in made.effects.headline[0]
    assert cp.what_if(streets, busy, plan=tmp_path / "plan.toml", days=1).changes == ["Nothing changes."]
    assert "leave it as it is" in (tmp_path / "tariff.html").read_text("utf-8")
    assert not cp.tariff(streets, busy, zones=2, days=1, today=fine, floor=0.5).keeps_today


def test_zones_of_ones_own_keep_their_names_and_the_busy_one_costs_more(streets, busy):
    made = cp.tariff(streets, busy, zones=halves(streets), bands=[0, 10, 18], days=1)
    assert made.areas["name"].tolist() == ["South", "North"]
    south, north = (made.bands.prices[1, made.zone == zone][0] for zone in (0, 1))
    assert south > north


def test_slots_outside_all_zones_keep_their_price(streets, busy):
    with pytest.warns(cp.CityParkingWarning, match="none of the zones"):
        made = cp.tariff(streets, busy, zones=halves(streets).iloc[:1], today=1.25, days=1)
    assert (made.bands.prices[:, made.zone < 0] == 1.25).all()
    assert np.array_equal(made.is_fixed, made.zone < 0)


def test_a_lower_target_gives_higher_prices_and_emptier_streets(streets, busy):
    def taken(aim):
        made = cp.tariff(streets, busy, zones=3, days=1, aim=aim)
        day = cp.simulate(streets, busy.sample(50), cp.mechanism("posted", tariff=made))
        return occupancy(day, np.array([9.0, 20.0]))[0, streets.block[streets.slots["name"] == "Ash"]].mean()

    low, high = taken(0.6), taken(0.85)
    assert low == pytest.approx(0.6, abs=0.12)
    assert low < high < 0.85


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"floor": 3, "cap": 2}, "at least the floor"),
        ({"floor": 3, "largest_step": 1}, "larger step"),
        ({"fixed": "kerbs", "today": 1}, "none to set"),
        ({"least_revenue": -1}, "least_revenue is -1"),
        ({"least_revenue": 3, "today": 1, "cap": 1.5, "zones": 1}, "keeps 300% of today's revenue. The best brings 1"),
        ({"aim": 85}, "such as 0.85"),
        ({"bands": [9, 12]}, "begin with 0"),
        ({"per": "day"}, "Unknown unit"),
        ({"zones": shapely.Point(0, 0)}, "draw each zone as an area|lies far"),
    ],
)
def test_terms_that_cannot_be_met_are_refused(streets, busy, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.tariff(streets, busy, **options)
