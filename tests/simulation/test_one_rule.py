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
