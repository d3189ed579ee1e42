from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from tests.markets import markets, values

PRICES = [0, 0, 1, 2, 3, 6, 12, np.inf]


def reference(distances, population, order, bill):
    """The choice rule, spelled out. `bill(driver, free)` is what each slot would cost her."""
    worth, slot, until = values(distances, population), np.full(len(population), -1), np.zeros(distances.shape[1])
    for driver in order:
        now, stay = (population.arrival[driver], population.stay[driver]) if population.has_departures else (0, 1)
        free = until <= now
        utility = worth[driver] - bill(driver, free)
        open_to_her = [s for s in np.flatnonzero(free) if worth[driver, s] > 0 and utility[s] >= 0]
        if open_to_her:
            slot[driver] = min(open_to_her, key=lambda s: (-utility[s], distances[population.goal[driver], s], s))
            until[slot[driver]] = now + stay
    return slot


def posting(prices, *declared):
    class Given(cp.Mechanism):
        needs = declared
        with_departures = True

        def prices(self, market):
            return prices

    return Given()


def with_times(population, rng):
    count = len(population)
    return replace(population, arrival=rng.integers(0, 8, count) / 2, stay=rng.integers(1, 5, count) / 2)


@settings(max_examples=600)
@given(
    markets(most_drivers=12),
    st.sampled_from(["fixed", "goal", "occupancy", "arrival"]),
    st.booleans(),
    st.integers(0, 99),
)
def test_every_form_of_price_agrees_with_the_reference(case, form, departures, seed):
    rng = np.random.default_rng(seed)
    population = with_times(case.population, rng) if departures else case.population
    block = rng.integers(3, size=case.structure.n_slots)
    structure = cp.Structure.from_distances(case.distances, block=block if seed % 2 else None)
    table, block = rng.choice(PRICES, case.distances.shape), structure.block
    size = np.bincount(block)
    mechanism, price = {
        "fixed": (posting(table[0]), lambda driver, free: table[0]),
        "goal": (posting(table, "goal"), lambda driver, free: table[population.goal[driver]]),
        "occupancy": (
            posting(cp.OccupancyPrices(base=table[0], surcharge=lambda share: np.floor(4 * share))),
            lambda driver, free: table[0] + np.floor(4 * (np.bincount(block, ~free) / size))[block],
        ),
        "arrival": (
            posting(lambda arrival: np.roll(table[arrival.goal], arrival.free.sum()), "goal"),
            lambda driver, free: np.roll(table[population.goal[driver]], free.sum()),
        ),
    }[form]
    outcome = cp.simulate(structure, population, mechanism, seed=seed)
    hours = population.stay if departures else np.ones(len(population))
    expected = reference(case.distances, population, outcome.order, lambda j, free: price(j, free) * hours[j])
    assert outcome.slot.tolist() == expected.tolist()
    parked = np.flatnonzero(expected >= 0)
    assert outcome.welfare == pytest.approx(values(case.distances, population)[parked, expected[parked]].sum())
    assert not departures or (np.diff(population.arrival[outcome.order]) >= 0).all()


@given(markets(most_drivers=12), st.integers(0, 99))
def test_each_band_is_paid_for_the_time_spent_in_it(case, seed):
    rng = np.random.default_rng(seed)
    population, starts = with_times(case.population, rng), [0, 1, 2.5]
    prices = rng.choice(PRICES, (3, case.structure.n_slots + 1))[:, case.structure.block]

    def bill(driver, free):
        halves = np.arange(population.arrival[driver], population.arrival[driver] + population.stay[driver], 0.5)
        return prices[np.digitize(halves, starts) - 1].sum(axis=0) / 2

    outcome = cp.simulate(case.structure, population, posting(cp.BandPrices(starts=starts, prices=prices)))
    assert outcome.slot.tolist() == reference(case.distances, population, outcome.order, bill).tolist()
    assert (outcome.band_starts.tolist(), outcome.band_prices.tolist()) == (starts, prices.tolist())
    assert outcome.revenue == sum(bill(j, None)[slot] for j, slot in enumerate(outcome.slot) if slot >= 0)


def test_a_slot_is_free_the_moment_it_is_left():
    minutes = np.arange(8 * 60, 18 * 60, 10)
    population = cp.Population.max_distance(np.zeros(len(minutes)), 5, arrival=minutes / 60, stay=10 / 60)
    assert (cp.simulate(cp.Structure.single_goal([1]), population, "free").slot == 0).all()


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ([1, 2], r"shape \(2,\).*each of the 3 slots"),
        ([1, np.nan, 2], r"prices\[1\] is nan"),
        ([1, 2, -1], r"prices\[2\] is -1"),
        (None, "gave None"),
        ("cheap", "must hold numbers"),
        (np.zeros((2, 3)), r"shape \(2, 3\)"),
        (np.zeros((1, 3)), "add 'goal' to its needs"),
        (lambda arrival: [0, 0, np.nan], r"prices\[2\] is nan"),
        (lambda arrival: arrival.goal, "add 'goal'"),
        (lambda arrival: arrival.max_walk, "add 'type'"),
        (lambda arrival: arrival.history, "add 'history'"),
        (cp.BandPrices(starts=[0], prices=[[1, 1, 1]]), "no times"),
        (cp.OccupancyPrices(base=0, surcharge=lambda share: -share), r"surcharge\[1\] is -0.3"),
    ],
)
def test_bad_prices_name_the_mechanism_and_the_fault(prices, message):
    with pytest.raises(cp.CityParkingError, match=f"^Mechanism Given: .*{message}"):
        cp.simulate(cp.Structure.single_goal([1, 2, 3]), cp.Population.max_distance([0], [5]), posting(prices))


@pytest.mark.parametrize(
    ("slots", "message"), [([0, 7], "slot 7, but there are only 3"), ([1, 1], "slot 1 twice for goal 0")]
)
def test_prices_by_goal_must_list_real_pairs_once(slots, message):
    mechanism = posting(cp.GoalPrices(goal=[0, 0], slot=slots, price=[1, 1]), "goal")
    with pytest.raises(cp.CityParkingError, match=message):
        cp.simulate(cp.Structure.single_goal([1, 2, 3]), cp.Population.max_distance([0], [5]), mechanism)
