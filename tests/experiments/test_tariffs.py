import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.vq import kmeans2

import cityparking as cp
from cityparking.experiments.tariffs import aims, design
from cityparking.experiments.tariffs.areas import areas_of
from cityparking.experiments.tariffs.borders import areas_around, borders_around
from cityparking.experiments.tariffs.zones import Cutter
from cityparking.mechanisms import forecast
from tests.markets import days_given_to


@pytest.fixture(scope="module")
def tariff(helsinki):
    return cp.tariff(helsinki, cp.Demand(helsinki), zones=4, coin=0.2, days=3)


def test_a_tariff_has_one_price_a_zone_in_whole_coins(tariff):
    slots = tariff.to_frame()
    assert slots.groupby("block")["zone"].nunique().max() == 1
    assert slots.groupby("zone")["price"].nunique().tolist() == [1] * 4
    assert slots.groupby("zone")["price"].first().is_monotonic_decreasing
    assert {f"{price:.1f}" for price in tariff.prices} <= {f"{coins / 5:.1f}" for coins in range(51)}
    assert np.array_equal(tariff.prices, tariff.prices.round(1))


def test_each_simplification_costs_welfare_and_all_beat_free_parking(tariff):
    table = tariff.table.set_index("name")
    assert table.index.tolist() == ["unrounded", "slot", "block", "zone", "flat", "free"]
    assert table["welfare_lost"].is_monotonic_increasing
    assert table.loc["unrounded", "welfare_lost"] == 0


def test_the_stated_welfare_is_that_of_running_the_tariff(helsinki, tariff):
    posted, demand = cp.mechanism("posted", tariff=tariff), cp.Demand(helsinki)
    welfare = [cp.simulate(helsinki, demand.sample(day), posted, seed=day).welfare for day in range(3)]
    assert np.mean(welfare) == tariff.table.set_index("name").loc["zone", "welfare"]


def test_a_tariff_is_judged_on_days_that_it_neither_learned_from_nor_was_tuned_on(helsinki, monkeypatch):
    learned = days_given_to(monkeypatch, forecast, "mean_over")
    tuned, judged = days_given_to(monkeypatch, aims, "Judge"), days_given_to(monkeypatch, design, "judged")
    cp.tariff(helsinki, cp.Demand(helsinki, drivers=200), days=3)
    assert (len(learned), len(tuned), len(judged)) == (12, 4, 3)
    assert len(learned | tuned | judged) == 18


@given(st.integers(0, 10**6), st.integers(1, 60), st.sampled_from([1, 4, 1000]))
def test_borders_are_those_of_the_areas_even_where_points_coincide_or_line_up(seed, count, rows):
    rng = np.random.default_rng(seed)
    points = 20.0 * np.column_stack((rng.integers(10, size=count), rng.integers(rows, size=count)))
    areas, borders = areas_around(points), borders_around(points)
    inner = shapely.length(areas).sum() - shapely.convex_hull(shapely.multipolygons(areas)).length
    assert borders.length(np.arange(count)) == pytest.approx(inner / 2, rel=0.01, abs=0.1)
    assert not borders.parts_of(np.zeros(count, int)).any()


def border_of(city, zone):
    areas = areas_of(city, zone, zone < 0).geometry
    return (areas.length.sum() - areas.buffer(0.05).union_all().length) / 2


def cuts_for(city, ideal, most):
    cutter = Cutter(city, ideal[None], np.ones(city.n_slots), seed=0)
    return cutter.cuts(most, lambda zone: np.bincount(zone, ideal)[None] / np.bincount(zone))


def test_zones_are_compact_and_of_whole_streets_though_the_ideal_prices_wind(helsinki):
    points = shapely.get_coordinates(helsinki.slots.geometry.to_numpy())
    zone = cuts_for(helsinki, np.sin(points.sum(axis=1) / 90) + 1, 4)[0]
    assert zone.max() == 3
    rounds = [kmeans2(points - points.mean(axis=0), 4, 30, minit="++", seed=seed)[1] for seed in range(3)]
    assert border_of(helsinki, zone) <= 1.3 * min(border_of(helsinki, each) for each in rounds)
    slots = helsinki.slots.assign(zone=zone)
    assert slots.groupby(helsinki.block)["zone"].nunique().max() == 1
    streets = slots[slots["name"] != ""].dissolve("name", {"zone": "nunique"})
    assert streets["zone"][streets.minimum_bounding_radius() < 100].max() == 1


def test_zones_find_a_dear_end_of_town_and_neighbours_with_one_price_are_one_zone(streets):
    is_dear = streets.slots["name"].isin(["Ash", "Birch"]).to_numpy()
    zone = cuts_for(streets, is_dear * 2.0, 5)[0]
    assert np.array_equal(zone == zone[is_dear][0], is_dear)
    assert zone.max() == 1


def test_a_zone_is_named_from_1_after_its_main_streets(helsinki):
    slots = helsinki.slots
    zone = np.select([slots["name"].isin(["Annankatu", "Fabianinkatu", "Postikuja"]), slots["name"] == ""], [0, 1], 2)
    first, nameless, _ = areas_of(helsinki, zone, zone < 0)["name"]
    assert first in ("Zone 1: Annankatu, Fabianinkatu", "Zone 1: Fabianinkatu, Annankatu")
    assert nameless.startswith("Zone 2: near ")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"by": "street"}, "Unknown kind"), ({"zones": 0}, "zones is 0"), ({"coin": -1}, "coin is -1")],
)
def test_bad_options_are_refused(helsinki, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.tariff(helsinki, cp.Demand(helsinki), **options)
