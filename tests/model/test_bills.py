"""Bills under the forms of real tariffs, beside a meter that ticks once a minute."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rates import rates_from, rates_in_words
from cityparking.model.forms import Form
from cityparking.model.prices import in_bands

DAY = 24 * 60


def ticked(price, form, arrival, stay):
    """All in minutes. `price` is that of each minute of the day."""
    paid = [each for each in price[np.arange(arrival, arrival + stay) % DAY] if each]
    while form.step_minutes and len(paid) > form.free_minutes and (len(paid) - form.free_minutes) % form.step_minutes:
        paid.append(paid[-1])
    factors = [[1, *(factor for start, factor in form.rises if start <= minute)][-1] for minute in range(len(paid))]
    bill = sum(each * factor / 60 for each, factor in list(zip(paid, factors, strict=True))[int(form.free_minutes) :])
    for start, end, amount in form.fees:
        windows = [(60 * start + DAY * day, 60 * end + DAY * day) for day in range(-1, 4)]
        met = sum(first < arrival + stay and arrival < last for first, last in windows)
        bill += amount * (1 if end - start == 24 else met)
    return min(bill, form.day_cap * math.ceil(stay / DAY)) if stay > form.free_minutes else 0


def random_tariff(rng):
    form = Form(
        free_minutes=rng.choice([0, 20, 60]),
        step_minutes=rng.choice([0, 15, 60]),
        rises=[(), ((60, 2.0),), ((30, 0.5), (120, 3.0))][rng.integers(3)],
        fees=[(), ((0, 24, 3.0),), ((18, 26, 4.0),), ((7, 9, 1.0), (16, 18, 2.0))][rng.integers(4)],
        day_cap=rng.choice([6.0, 20.0, np.inf]),
    )
    starts, prices = np.array([0, 8.5, 13, 20]), rng.choice([0.0, 1.0, 2.5], 4)
    by_minute = prices[np.searchsorted(starts, np.arange(DAY) / 60, "right") - 1]
    return cp.mechanism("posted", tariff=in_bands(starts, prices[:, None], [form])), by_minute, form


def lone_driver(arrival, stay, value):
    return cp.Population.linear_cost([0], 0.01, value, arrival=arrival / 60, stay=stay / 60)


@settings(max_examples=300)
@given(st.integers(0, 2**32))
def test_a_bill_is_what_the_meter_says(seed):
    rng = np.random.default_rng(seed)
    (posted, price, form), arrival, stay = (
        random_tariff(rng),
        10 * rng.integers(144),
        rng.choice([5, 10, 100]) * rng.integers(1, 25),
    )
    outcome = cp.simulate(cp.Structure.single_goal([0]), lone_driver(arrival, stay, 1e5), posted)
    assert outcome.paid[0] == pytest.approx(ticked(price, form, arrival, stay))


@settings(max_examples=150)
@given(st.integers(0, 2**32))
def test_a_visitor_takes_the_stay_that_leaves_her_the_most(seed):
    rng = np.random.default_rng(seed)
    (posted, price, form), arrival, wanted = random_tariff(rng), 10 * rng.integers(144), rng.integers(20, 240)
    value, form_is_plain = rng.choice([6.0, 15.0, 40.0]), form == Form()
    visitor = replace(lone_driver(arrival, wanted, value), regular=[False])
    stays = [wanted, *range(5, wanted, 5)]
    best = max(0, *(value * (1 - (1 - stay / wanted) ** 2) - ticked(price, form, arrival, stay) for stay in stays))
    surplus = cp.simulate(cp.Structure.single_goal([0]), visitor, posted).surplus
    assert surplus == pytest.approx(best, abs=0.2 if form_is_plain else 1e-6)


def test_a_long_stay_walks_to_the_place_with_a_cap_and_a_short_one_does_not():
    prices = in_bands(np.zeros(1), np.array([[2.0, 2.0]]), [Form(), Form(day_cap=6)])
    drivers = cp.Population.linear_cost([0, 0], 0.01, 100, arrival=[8, 20], stay=[8, 2])
    outcome = cp.simulate(cp.Structure.single_goal([10, 200]), drivers, cp.mechanism("posted", tariff=prices))
    assert (outcome.slot.tolist(), outcome.paid.tolist()) == ([1, 0], [6, 4])


@pytest.mark.parametrize(
    "text",
    [
        "1/h @ 18:00-22:00; 2.5/h @ 09:00-18:00",
        "2/h; 5/visit @ 00:00-02:00,18:00-24:00; x1.5 after 120 min; free 30 min; per started 60 min; cap 10",
        "5/visit",
    ],
)
def test_the_text_of_rates_reads_back(text):
    assert rates_in_words(rates_from(text)) == text
