"""Days under the rules on the signs, against a reference that goes through each stay half an hour at a time."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.structure import places_of
from tests.experiments.test_day import integer_program
from tests.markets import markets, values
from tests.simulation.test_engine import posting

# Each text, with what it means for the half hour that starts at a time of day.
CLOSED = {"": lambda _: False, "22:00-23:00": lambda at: 22 <= at < 23, "23:30-01:00": lambda at: not 1 <= at < 23.5}
PAID = {"": lambda _: True, "none": lambda _: False, "21:00-22:00,23:00-24:00": lambda at: 21 <= at < 22 or at >= 23}
LIMITS = {"": lambda _: False, "60 min": lambda _: True, "60 min @ 21:00-23:00": lambda at: 21 <= at < 23}


def under_signs(case, rng):
    """Give an evening's drivers, what each slot is worth to each under its sign, and her paid half hours there."""
    places, count = places_of(case.structure), len(case.population)
    texts = {"closed": CLOSED, "paid_hours": PAID, "time_limit": LIMITS}
    signs = pd.DataFrame({name: rng.choice(list(each), len(places)) for name, each in texts.items()})
    places.signs = signs_at(signs)
    day = replace(case.population, arrival=np.sort(rng.integers(40, 52, count)) / 2, stay=rng.integers(1, 6, count) / 2)
    worth, paid = values(case.distances, day), {}
    for driver, slot in np.ndindex(worth.shape):
        closed, paid_hours, limit = signs.iloc[places.of_slot[slot]]
        halves = np.arange(day.arrival[driver], day.arrival[driver] + day.stay[driver], 0.5)
        worth[driver, slot] *= not any(map(CLOSED[closed], halves % 24)) and sum(map(LIMITS[limit], halves % 24)) <= 2
        paid[driver, slot] = [half for half in halves if PAID[paid_hours](half % 24)]
    return day, worth, paid


@settings(max_examples=300)
@given(markets(most_drivers=10), st.sampled_from(["hour", "visit", "band", "goal"]), st.integers(0, 999))
def test_drivers_keep_to_the_signs_and_pay_only_in_paid_hours(case, form, seed):
    rng = np.random.default_rng(seed)
    day, worth, paid = under_signs(case, rng)
    price = rng.choice([0.0, 1.0, 4.0], len(places_of(case.structure)))[places_of(case.structure).of_slot]
    mechanism, bill = {
        "hour": (posting(price), lambda halves: len(halves) / 2),
        "goal": (posting(np.tile(price, (case.structure.n_goals, 1)), "goal"), lambda halves: len(halves) / 2),
        "visit": (cp.mechanism("posted", tariff=price, per="visit"), bool),
        "band": (
            posting(cp.BandPrices(starts=[0, 23.5], prices=[price, 3 * price])),
            lambda halves: sum(0.5 + (half % 24 >= 23.5) for half in halves),
        ),
    }[form]
    outcome, until = cp.simulate(case.structure, day, mechanism, order="as-given"), np.zeros(len(price))
    for driver, walk in enumerate(case.distances[day.goal]):
        due = [price[slot] * bill(paid[driver, slot]) for slot in range(len(price))]
        is_open = (until <= day.arrival[driver]) & (worth[driver] > 0) & (worth[driver] >= due)
        best = min(np.flatnonzero(is_open), key=lambda slot: (due[slot] - worth[driver, slot], walk[slot]), default=-1)
        assert (outcome.slot[driver], outcome.paid[driver]) == (best, due[best] if best >= 0 else 0)
        if best >= 0:
            until[best] = day.arrival[driver] + day.stay[driver]


@settings(max_examples=60)
@given(markets(most_slots=5, most_drivers=12), st.integers(0, 999))
def test_the_bound_knows_the_signs(case, seed):
    day, worth, _ = under_signs(case, np.random.default_rng(seed))
    result, exact = cp.day(case.structure, day, "free"), integer_program(worth, day)
    assert result.best_found.welfare - 1e-6 <= exact <= result.bound + 1e-6
    assert result.bound <= 1.03 * integer_program(worth, day, relaxed=True) + 1e-9


def test_the_one_shot_market_has_no_clock():
    structure, drivers = cp.Structure.single_goal([10]), cp.Population.max_distance([0], 20, 5)
    places_of(structure).signs = signs_at(
        pd.DataFrame({"closed": ["00:00-06:00"], "paid_hours": "none", "time_limit": "5 min"})
    )
    assert cp.simulate(structure, drivers, "flat(price=2)").paid.tolist() == pytest.approx([2])
