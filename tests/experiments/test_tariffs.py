import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cityparking as cp
from cityparking.experiments.tariffs import aims, design
from cityparking.experiments.tariffs.zones import annealed, contiguous_zones, moves_of, neighbours_of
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


@given(st.integers(0, 10**6), st.integers(1, 60), st.integers(1, 8), st.sampled_from([1, 4, 1000]))
def test_zones_are_contiguous_even_where_blocks_coincide_or_line_up(seed, blocks, count, rows):
    rng = np.random.default_rng(seed)
    centre = np.column_stack((rng.integers(10, size=blocks), rng.integers(rows, size=blocks))).astype(float)
    neighbours = neighbours_of(centre)
    merged = contiguous_zones(neighbours, rng.random((blocks, 2)), rng.integers(1, 9, blocks).astype(float), count)
    graph = nx.Graph(dict(enumerate(map(list, neighbours))))
    for zone in (
        merged,
        annealed(merged, rng.random((blocks, 2, 3)), neighbours, rng),
        *moves_of(0, merged, neighbours),
    ):
        assert set(zone) == set(range(min(count, blocks)))
        assert all(nx.is_connected(graph.subgraph(np.flatnonzero(zone == each).tolist())) for each in set(zone))


def test_zones_find_a_dear_centre_and_keep_two_centres_apart():
    x, y = np.indices((12, 5)).reshape(2, -1)
    price = np.select([x < 3, x > 8], [5.0, 4.9], 0.0)
    zone = contiguous_zones(neighbours_of(np.column_stack((x, y)).astype(float)), price[:, None], np.ones(60), 3)
    assert np.array_equal(zone, np.select([x < 3, x > 8], [0, 1], 2))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"by": "street"}, "Unknown kind"), ({"zones": 0}, "zones is 0"), ({"coin": -1}, "coin is -1")],
)
def test_bad_options_are_refused(helsinki, options, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.tariff(helsinki, cp.Demand(helsinki), **options)
