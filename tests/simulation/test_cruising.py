"""Drivers without the app: what they may never do, and how well they search."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from benchmarks.best_search import METRES_AN_HOUR, Searcher, Tiny, best_value, our_value, random_tiny
from cityparking.city.city import data_of
from cityparking.experiments.forecasts import scenario_for
from cityparking.mechanisms.baselines import Flat, Free
from cityparking.model.behaviour import Behaviour
from cityparking.model.outcome import occupancy, searches_of
from cityparking.model.structure import places_of
from cityparking.simulation.cruising.directions import directions_to, hours_to, turn_towards
from cityparking.simulation.cruising.faces import faces_of
from cityparking.simulation.cruising.way import learned_by_the_end
from cityparking.simulation.habits import MOST_DAYS
from cityparking.simulation.runner import Runner
from tests.city.maps import BOTH_SIDES, NO_GUESS, Map

pytestmark = pytest.mark.filterwarnings("ignore::cityparking.CityParkingWarning")


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Nine blocks of one-way and two-way streets, with a car park."""
    drawn, lines = Map(tmp_path_factory.mktemp("grid")), [0, 90, 180, 270]
    for number, at in enumerate(lines):
        drawn.street([(x, at) for x in lines], BOTH_SIDES if number % 3 else {}, oneway=("yes", "-1")[number % 2])
        drawn.street([(at, y) for y in lines], {"parking:right": "lane"} if number == 1 else {})
        drawn.building((at + 20, 110))
    drawn.car_park(280, 100, 310, 130, capacity=20)
    return drawn.load()


def crowded(city, app_share, seed=0, per_slot=8, **more):
    return cp.Demand(city, drivers=per_slot * city.n_slots, departures=True, app_share=app_share, **more).sample(seed)


@pytest.mark.parametrize("taken", [0.3, 0.6, 0.8])
def test_on_a_ring_she_passes_as_many_taken_slots_as_theory_says(taken):
    slots, pitch, trials = 80, 5.0, 2500
    ring = Tiny(
        *np.zeros((2, 1), np.int64), np.array([slots * pitch]), np.zeros(slots, np.int64), pitch * np.arange(slots),
        np.arange(slots, dtype=float), np.full(slots, taken), value=10.0,
    )  # fmt: skip
    # Every slot is worth the same to her, so she takes the first free one.
    searcher = Searcher(ring, cp.Population.max_distance([0], 800, 10, arrival=0.0, stay=1.0))
    patterns = np.random.default_rng(0).random((trials, slots)) < taken
    slot, hours = np.array([searcher.search(pattern) for pattern in patterns]).T
    passed = hours * METRES_AN_HOUR / pitch
    assert slot.tolist() == patterns.argmin(axis=1).tolist()
    assert passed.mean() == pytest.approx(taken / (1 - taken), abs=3 * np.sqrt(taken / trials) / (1 - taken))


def test_on_tiny_networks_she_comes_close_to_the_best_policy():
    shares = np.array([our_value(tiny) / best_value(tiny) for tiny in map(random_tiny, range(1000, 1040))])
    assert shares.max() <= 1 + 1e-6
    assert shares.mean() > 0.985
    assert shares.min() > 0.8


def assert_a_possible_day(city, day):
    frame, legs, roads = day.to_frame(), searches_of(day).legs, data_of(city).roads
    parked = frame[frame["slot"] >= 0].sort_values(["slot", "arrival"])
    free_from = (parked["arrival"] + parked["stay"]).groupby(parked["slot"]).shift()
    assert not (parked["arrival"] < free_from - 1e-8).any()
    assert (parked["paid"] <= parked["value"] + searches_of(day).cost[parked.index] + 1e-9).all()
    assert frame["search"].between(0, 0.5 + 1e-9).all()
    assert not frame["search"][frame["has_app"]].any()
    assert not searches_of(day).gave_up[parked.index].any()
    assert (frame["value"][frame["slot"] < 0] <= 0).all()

    order = np.argsort(legs.driver, kind="stable")
    goes_on = np.diff(legs.driver[order]) == 0
    before, after = legs.road[order][:-1][goes_on], legs.road[order][1:][goes_on]
    assert (roads["v"].to_numpy()[before] == roads["u"].to_numpy()[after]).all()
    assert not any(
        str(then) in roads["banned"][first].split(",") for first, then in set(zip(before, after, strict=True))
    )
    assert (legs.start < legs.end).all()
    assert (np.bincount(legs.driver, legs.metres, len(frame)) <= 30_000 * frame["search"] + 1e-6).all()


@settings(max_examples=15)
@given(
    st.sampled_from([0, 0.4]),
    st.integers(0, 99),
    st.sampled_from(["free", "flat", "balance"]),
    st.sampled_from(["linear-cost", "max-distance"]),
)
def test_every_day_is_possible_and_below_its_bound(town, app_share, seed, mechanism, valuation):
    drivers = crowded(town, app_share, seed, per_slot=4, valuation=valuation)
    day = cp.day(town, drivers, mechanism, seed=seed)
    assert_a_possible_day(town, day.outcomes[mechanism])
    hours, row = day.by_hour, day.table.iloc[0]
    assert row["cruised_km"] > 0
    assert row["parked"] + hours["turned_away"].sum() == hours["arrivals"].sum() == len(drivers)
    assert hours[["gave_up", "cruised_km"]].sum().tolist() == pytest.approx([row["gave_up"], row["cruised_km"]])
    assert row["welfare"] <= day.bound


def test_in_helsinki_nobody_breaks_a_rule(helsinki):
    day, places = cp.simulate(helsinki, crowded(helsinki, 0.2, per_slot=3), "flat"), places_of(helsinki)
    assert_a_possible_day(helsinki, day)
    parked = day.to_frame().query("slot >= 0")
    for her in parked.itertuples():
        sign = places.signs.of_place[places.of_slot[her.slot]]
        start, end, limit = places.signs.limits[slice(*places.signs.first_limit[sign : sign + 2])].T
        hours = np.minimum(end, her.arrival + her.stay) - np.maximum(start, her.arrival)
        assert ((hours <= limit + 1e-8) | (her.overstays & (limit > 0))).all()
    for goal, hers in list(parked.groupby("goal"))[::20]:
        assert hers["walk"].tolist() == helsinki.distances_from(goal)[hers["slot"]].tolist()


def test_directions_are_the_quickest_ways(helsinki):
    roads, graph = places_of(helsinki).roads, nx.DiGraph()
    faces = faces_of(helsinki, roads)
    directions = directions_to(faces, roads)
    turns = list(zip(directions.arc_of_turn, roads.next, roads.turn_hours, strict=True))
    graph.add_weighted_edges_from((after, arc, hours + roads.hours[after]) for arc, after, hours in turns)
    for face in range(0, len(faces.home), 9):
        stops = slice(*faces.first_stop[face : face + 2])
        middle = dict(zip(faces.stop_arc[stops], faces.stop_hours[stops], strict=True))
        backwards = graph.copy()
        for arc, after, hours in sorted(turns, key=lambda turn: -turn[2] - middle.get(turn[1], 0)):
            if after in middle:
                backwards.add_edge("face", arc, weight=hours + middle[after])
        quickest = nx.single_source_dijkstra_path_length(backwards, "face", cutoff=4.9 / 60)
        for arc in quickest.keys() - {"face"}:
            assert hours_to(directions, arc, face) == pytest.approx(quickest[arc], abs=0.1 / 3600)
            turn = turn_towards(directions, roads, arc, face)
            after = roads.next[turn]
            onward = middle[after] if after in middle else roads.hours[after] + quickest[after]
            assert roads.turn_hours[turn] + onward == pytest.approx(quickest[arc])


def one_slot(folder, **driving):
    drawn = Map(folder)
    drawn.street([(0, 0), (100, 0), (100, 50), (0, 50), (0, 0)], oneway="yes")
    drawn.node((50, -5), amenity="parking", capacity=1)
    drawn.building((50, 5))
    return drawn.load(NO_GUESS | {"driving": driving})


def test_of_two_who_circle_the_first_to_pass_the_freed_slot_gets_it(tmp_path):
    city, second = one_slot(tmp_path), 1 / 3600
    lap = places_of(city).roads.hours.sum()
    arrival = np.array([8.5, 8.7, 8.7 + 10 * second])
    # The slot is freed between their second passes, so the one who came later wins.
    drivers = cp.Population.linear_cost([0] * 3, 0.001, 100, arrival=arrival, stay=[0.2 + lap + 5 * second, 3, 3])
    day = cp.simulate(city, drivers.with_app_share(0), "free")
    assert day.slot.tolist() == [0, -1, 0]
    assert day.search[[0, 2]] == pytest.approx([0, lap])
    assert day.value[1] == pytest.approx(-day.search[1] * 60 * 30 * 0.001)
    assert day.summary()["gave_up"] == 1


def test_she_pays_from_when_she_parks_and_her_laps_are_counted(tmp_path):
    city = one_slot(tmp_path)
    lap = places_of(city).roads.hours.sum()
    drivers = cp.Population.linear_cost([0] * 2, 0.001, 100, arrival=[8, 9], stay=[1 + lap / 2, 1]).with_app_share(0)
    day = cp.simulate(city, drivers, cp.mechanism("posted", tariff=cp.BandPrices(starts=[0, 10], prices=[[1], [7]])))
    assert day.paid[1] == pytest.approx(1 - lap + 7 * lap)
    assert day.summary()["cruised_km"] == pytest.approx(0.3, rel=1e-3)
    assert day.summary()["mean_search_minutes"] == pytest.approx(60 * lap / 2)


def test_one_who_overlooks_prices_gives_up_as_soon_as_one_whose_visit_is_worth_that_much_less(tmp_path):
    def search(value, bill, attention):
        drivers = cp.Population.linear_cost([0] * 2, 0.02, value, arrival=[8.2, 8.21], stay=0.25).with_app_share(0)
        heedless = replace(drivers, _behaviour=Behaviour(price_attention=attention))
        return cp.simulate(one_slot(tmp_path), heedless, f"flat(price={4 * bill})").search[1]

    assert search(400, 360, 0.1) == pytest.approx(search(40, 0, 1.0))
    assert search(400, 0, 1.0) > search(40, 0, 1.0) + 0.01


def test_what_is_usual_is_the_mean_of_the_days_so_far(town):
    days = [cp.simulate(town, crowded(town, 0, seed), "free") for seed in range(3)]
    usual = searches_of(days[0]).expected.usual._replace(days=0)
    for day in days:
        usual = learned_by_the_end(day, usual)
    cars = np.mean([occupancy(day, np.arange(25.0)) @ np.bincount(town.block) for day in days], axis=0)
    assert usual.taken.sum(axis=1) == pytest.approx(cars, abs=0.01)


def test_the_bound_allows_for_a_driver_who_waits_for_a_slot(tmp_path):
    city = one_slot(tmp_path)
    drivers = cp.Population.linear_cost([0] * 2, 0.001, 100, arrival=[8.2, 8.7], stay=[0.51, 0.1])
    by_app, cruising = (cp.day(city, drivers.with_app_share(share), "free") for share in (1, 0))
    assert by_app.bound < 100 < 199 < cruising.table.loc[0, "welfare"] <= cruising.bound


def test_no_search_lasts_longer_than_the_longest(tmp_path):
    arrival = np.linspace(8, 9, 60)
    drivers = cp.Population.linear_cost([0] * 60, 1e-9, 1e6, arrival=arrival, stay=0.2).with_app_share(0)
    assert cp.simulate(one_slot(tmp_path, longest_search=4), drivers, "free").search.max() == pytest.approx(4 / 60)


def test_with_the_app_for_all_nothing_changes(town):
    plain, with_share = (cp.Demand(town, departures=True, **given).sample(3) for given in ({}, {"app_share": 1}))
    assert cp.day(town, plain).table.equals(cp.day(town, with_share).table)
    some = cp.Demand(town, departures=True, app_share=0.3).sample(3)
    assert some.to_frame().drop(columns="has_app").equals(plain.to_frame())


def test_among_cruising_drivers_those_with_the_app_choose_as_ever(town):
    drivers = crowded(town, 1)
    # One driver without the app, who comes when all have gone, makes the other loop run.
    late = replace(drivers, arrival=np.append(drivers.arrival[:-1], 40))
    mixed = replace(late, has_app=np.arange(len(late)) < len(late) - 1, demand=None)
    for name in ("flat", "balance"):
        one, other = (cp.simulate(town, each, name).to_frame()[["slot", "paid"]][:-1] for each in (late, mixed))
        assert one.equals(other)


def test_the_search_grows_with_the_crowd_and_shrinks_with_the_app(town):
    def cruised(app_share, per_slot):
        return cp.simulate(town, crowded(town, app_share, per_slot=per_slot), "free").summary()["cruised_km"]

    assert cruised(0, 2) < cruised(0, 8) / 20
    assert cruised(1, 8) == 0 < cruised(0.8, 8) < cruised(0, 8) / 2


def test_what_is_usual_settles_on_what_happens_under_each_mechanisms_own_prices(town):
    scenario = scenario_for(town, crowded(town, 0), 0)
    free, dear = Runner(scenario, Free()), Runner(scenario, Flat(price=6))
    assert max(free.usual.days, dear.usual.days) < MOST_DAYS
    assert dear.usual.taken.sum() < 0.75 * free.usual.taken.sum()
    for runner in (free, dear):
        day = runner.run(np.arange(len(scenario.population)))
        on_the_day = learned_by_the_end(day, runner.usual._replace(days=0))
        assert on_the_day.taken.sum(axis=1) == pytest.approx(
            occupancy(day, np.arange(25.0)) @ np.bincount(town.block), abs=0.01
        )
        assert runner.usual.taken.sum() == pytest.approx(on_the_day.taken.sum(), rel=0.12)


def test_prices_learn_to_leave_slots_empty(town):
    by_app, cruising = (cp.day(town, crowded(town, share), "free,sfpark,forecast") for share in (1, 0))
    table = cruising.table.set_index("name")
    peak = [each.by_hour.query("name == 'forecast'")["occupancy"].max() for each in (by_app, cruising)]
    assert peak[1] < peak[0] - 0.02
    assert table.loc["forecast", "welfare"] > table.loc["free", "welfare"]
    assert (table.loc[["sfpark", "forecast"], "cruised_km"] / table.loc["free", "cruised_km"] < [2 / 3, 1 / 3]).all()
    shares = cruising.by_app_share.pivot(index="app_share", columns="name", values="cruised_km")
    assert len(shares.columns) == 2
    assert shares["free"].is_monotonic_decreasing
    assert by_app.by_app_share.empty


def test_the_number_of_workers_changes_nothing(town):
    one, two = (cp.day(town, crowded(town, 0.3), "free,forecast", runs=2, workers=count) for count in (1, 3))
    assert one.table.equals(two.table)
    assert one.by_app_share.equals(two.by_app_share)


class AtEachArrival(cp.Mechanism):
    with_departures = True

    def prices(self, market):
        return lambda arrival: 2.0


class ByGoal(cp.Mechanism):
    with_departures, needs = True, ("goal",)

    def prices(self, market):
        return np.zeros((market.structure.n_goals, market.structure.n_slots))


def test_prices_anew_at_each_arrival_work_and_prices_by_goal_are_refused(town):
    drivers = crowded(town, 0.3, per_slot=2)
    asked, fixed = (cp.simulate(town, drivers, each).to_frame() for each in (AtEachArrival, "flat(price=2)"))
    assert asked.equals(fixed)
    with pytest.raises(cp.CityParkingError, match="only an app can show"):
        cp.simulate(town, drivers, ByGoal)


def test_who_has_the_app_is_saved_and_read_from_tables(town, tmp_path):
    drivers = crowded(town, 0.3, per_slot=2)
    drivers.save(tmp_path / "drivers.json")
    drivers.to_frame().to_csv(tmp_path / "drivers.csv")
    saved, listed = (cp.load_population(tmp_path / name, town) for name in ("drivers.json", "drivers.csv"))
    assert saved.demand.app_share == 0.3
    assert cp.simulate(town, saved, "free").welfare == cp.simulate(town, drivers, "free").welfare
    assert listed.has_app.tolist() == drivers.has_app.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"app_share": 20, "departures": True}, "such as 0.2 for 20%"),
        ({"app_share": -1, "departures": True}, "app_share is -1"),
        ({"app_share": 0.5}, "only drivers with times"),
    ],
)
def test_a_wrong_share_is_refused(town, arguments, message):
    with pytest.raises(cp.CityParkingError, match=message):
        cp.Demand(town, **arguments)


def test_a_structure_has_no_roads():
    drivers = cp.Population.linear_cost([0], 0.01, 5, arrival=8, stay=1).with_app_share(0)
    with pytest.raises(cp.CityParkingError, match="need roads"):
        cp.simulate(cp.Structure.single_goal([10]), drivers, "free")
