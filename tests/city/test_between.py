from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cityparking as cp
from cityparking.city.city import City, data_of


@pytest.fixture(scope="module")
def intervals(helsinki):
    found = {}
    for first, second in np.random.default_rng(0).permutation(helsinki.n_goals)[:24].reshape(-1, 2).tolist():
        try:
            found[first, second] = helsinki.between(first, second)
        except cp.CityParkingError as error:
            if not str(error).startswith(("No slot lies beside", "No walk joins")):
                raise
    assert len(found) >= 6
    return found


def renamed(city, names):
    every = [*names, *[""] * (city.n_goals - len(names))]
    return City(replace(data_of(city), goals=city.goals.assign(name=every)))


def test_every_slot_lies_exactly_on_the_shortest_walk_and_in_its_order(helsinki, intervals):
    graph = helsinki.to_networkx()
    for (first, second), interval in intervals.items():
        near, far = interval.distances_from(0), interval.distances_from(1)
        assert len(set(near + far)) == 1
        walk = nx.shortest_path_length(graph, ("goal", first), ("goal", second), weight="length")
        assert near[0] + far[0] == pytest.approx(walk, abs=0.01)
        assert np.array_equal(np.diff(near) > 0, np.diff(interval.slots["place"]) > 0)
        assert interval.goals.geometry.tolist() == helsinki.goals.geometry.iloc[[first, second]].tolist()


def test_walks_stay_near_the_real_ones_and_no_slot_on_the_walk_is_missed(helsinki, intervals):
    number = {point: slot for slot, point in enumerate(helsinki.slots.geometry.to_wkb())}
    for (first, second), interval in intervals.items():
        kept = np.array([number[point] for point in interval.slots.geometry.to_wkb()])
        real, length = helsinki.distances_from(first), interval.distances_from(0)[0] + interval.distances_from(1)[0]
        assert np.abs(real[kept] - interval.distances_from(0)).max() < 120
        on_the_walk = np.flatnonzero(real + helsinki.distances_from(second) == length)
        assert set(on_the_walk) <= set(kept)


def test_the_three_threshold_mechanisms_run_on_it_and_keep_their_promises(intervals):
    interval = max((each for each in intervals.values() if each.n_slots < 150), key=lambda each: each.n_slots)
    rng, count = np.random.default_rng(1), interval.n_slots
    reach = rng.choice(interval.distances_from(0), count)
    drivers = cp.Population.max_distance(rng.integers(2, size=count), reach)
    table = cp.compare(interval, drivers, ["threshold-half", "two-thresholds", "threshold"], runs=2).table
    assert (table["ratio_worst_found"] >= table["promise"] - 1e-9).all()


def test_it_says_what_was_left_out_and_can_be_saved(helsinki, intervals, tmp_path):
    interval = next(iter(intervals.values()))
    assert [row["count"] for row in interval.summary()["left_out"][-2:]] == [
        helsinki.n_slots - interval.n_slots,
        helsinki.n_goals - 2,
    ]
    interval.save(tmp_path / "interval.gpkg")
    assert np.array_equal(cp.load_city(tmp_path / "interval.gpkg").distances_from(1), interval.distances_from(1))


def test_goals_go_by_number_digits_or_name_in_any_case(helsinki, intervals):
    (first, second), interval = next(iter(intervals.items()))
    city = renamed(helsinki, [""] * first + ["Pörssitalo"])
    assert np.array_equal(city.between(" PÖRSSITALO", str(second)).distances_from(0), interval.distances_from(0))


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("Kiosk", 5, r"2 goals are named 'Kiosk'. Give one by number: goal 0 \('Kiosk'\), goal 2 \('kiosk'\)"),
        ("Town", 5, r"No goal is named 'Town'.*Similar: goal 1 \('Town Hall'\)"),
        ("", 5, "name is empty"),
        ("Town Hall", "1", "Both ends of the interval are goal 1"),
        (0, "99999", "is 99999: give a whole number from 0 to"),
        (-1, 0, "is -1: give a whole number"),
        (1.5, 0, "is 1.5: give a whole number"),
    ],
)
def test_a_goal_that_cannot_be_told_is_refused(helsinki, first, second, message):
    with pytest.raises(cp.CityParkingError, match=message):
        renamed(helsinki, ["Kiosk", "Town Hall", "kiosk"]).between(first, second)


def test_two_goals_at_one_door_or_with_no_walk_between_are_refused(helsinki):
    layers = data_of(helsinki)
    twins = City(replace(layers, goals=layers.goals.iloc[[0, 0]].reset_index(drop=True)))
    with pytest.raises(cp.CityParkingError, match="No slot lies beside"):
        twins.between(0, 1)
    streets = layers.streets.copy()
    streets.loc[layers.goals["edge"].iloc[0], ["u", "v"]] = streets[["u", "v"]].to_numpy().max() + np.array([1, 2])
    with pytest.raises(cp.CityParkingError, match="No walk joins"):
        City(replace(layers, streets=streets)).between(0, helsinki.n_goals - 1)
