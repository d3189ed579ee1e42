"""The paper's fast scan against the rule that a day's drivers follow, and the compiled loops against plain Python."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.behaviour import Behaviour, HourlyTable
from cityparking.model.driver import drivers_on, visit_to
from cityparking.model.structure import places_of
from cityparking.simulation.boards import board_for
from tests.city.maps import BOTH_SIDES, Map
from tests.markets import markets
from tests.simulation.test_engine import PRICES, posting

A_DAY = """
import sys, cityparking as cp
city = cp.load_city(sys.argv[1])
drivers = cp.Demand(city, drivers=5 * city.n_slots, departures=True, app_share=0.3).sample(0)
prices = cp.BandPrices(starts=[0, 12], prices=[[1] * city.n_slots, [2] * city.n_slots])
cp.simulate(city, drivers, cp.mechanism("posted", tariff=prices)).to_frame().to_pickle(sys.argv[2])
"""


@settings(max_examples=300)
@given(markets(most_drivers=12), st.booleans(), st.integers(0, 999))
def test_the_papers_market_is_a_day_on_which_all_come_at_once_and_stay_an_hour(case, by_goal, seed):
    table = np.random.default_rng(seed).choice(PRICES, case.distances.shape)
    mechanism = posting(table, "goal") if by_goal else posting(table[0])
    as_a_day = replace(case.population, arrival=0.0, stay=1.0)
    fast, plain = (cp.simulate(case.structure, each, mechanism, seed=seed) for each in (case.population, as_a_day))
    assert (fast.slot.tolist(), fast.paid.tolist()) == (plain.slot.tolist(), plain.paid.tolist())
    assert fast.value.tolist() == plain.value.tolist()


@settings(max_examples=150)
@given(st.integers(0, 9999), st.booleans())
def test_no_shortcut_of_the_search_passes_over_the_best_slot_of_a_street(seed, by_band):
    """One block, whose slots differ in their signs, prices and appeal."""
    rng, slots, count = np.random.default_rng(seed), 10, 12
    street = cp.Structure.line(slots=np.sort(rng.choice(90, slots, replace=False)), goals=[0, 50])
    signs = {
        "closed": "",
        "paid_hours": rng.choice(rng.choice(["", "none", "01:00-03:00"], 2), slots),
        "time_limit": rng.choice(["", "60 min"], slots),
    }
    places_of(street).signs = signs_at(pd.DataFrame(signs))
    appeal = HourlyTable(np.arange(slots), rng.integers(2, size=slots), rng.normal(size=(24, 2)))
    day = cp.Population.linear_cost(
        rng.integers(2, size=count), 0.02, 12, arrival=np.arange(count) / 4, stay=rng.choice([1, 2], count)
    )
    day = replace(day, taste=np.arange(count), _behaviour=Behaviour(30, rng.choice([0.1, 1]), appeal=appeal))
    hourly = rng.choice([1.0, 2.0], (2, slots))
    prices = cp.BandPrices(starts=[0, 2], prices=hourly) if by_band else hourly[0]
    outcome, drivers = cp.simulate(street, day, posting(prices)), drivers_on(street, day)
    board, until = board_for(prices, street, None), np.zeros(slots)
    for driver, now in enumerate(day.arrival):
        walk, free = street.distances_from(day.goal[driver]), np.flatnonzero(until <= now)
        with np.errstate(over="ignore"):
            visits = {at: visit_to(drivers, board.charges, driver, at, walk[at], board.price[at], now) for at in free}
        best = min((at for at in free if visits[at].gain >= 0), key=lambda at: (-visits[at].gain, walk[at]), default=-1)
        assert outcome.slot[driver] == best
        if best >= 0:
            until[best] = now + visits[best].stay


def test_a_day_with_cruising_is_the_same_in_plain_python(tmp_path):
    drawn = Map(tmp_path)
    drawn.street([(0, 0), (50, 0), (50, 40)], BOTH_SIDES | {"parking:left:maxstay": "2 hours"}, oneway="yes")
    drawn.street([(50, 40), (0, 40), (0, 0)], {"parking:right": "lane"}, oneway="yes")
    drawn.building((20, 15))
    drawn.load().save(tmp_path / "city.gpkg")
    for disabled in "01":
        command = [sys.executable, "-W", "error::RuntimeWarning", "-c", A_DAY, "city.gpkg", disabled]
        subprocess.run(command, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": disabled}, check=True)
    compiled, plain = (pd.read_pickle(tmp_path / name) for name in "01")
    assert (compiled["search"] > 0).sum() > 10
    pd.testing.assert_frame_equal(compiled, plain)
