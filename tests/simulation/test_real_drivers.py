"""Drivers with values, tastes and a heed of prices of their own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax

import cityparking as cp
from cityparking.model.behaviour import Behaviour
from cityparking.model.population import behaviour_of
from tests.markets import markets, own_values, with_behaviour
from tests.simulation.test_engine import PRICES, posting


def reference(case, population, order, hourly):
    worth, until = own_values(case.structure, population), np.zeros(case.structure.n_slots)
    attention, slot = behaviour_of(population).price_attention, np.full(len(population), -1)
    for driver in order:
        bill, walk = hourly[population.goal[driver]] * population.stay[driver], case.distances[population.goal[driver]]
        is_open = (until <= population.arrival[driver]) & (worth[driver] > 0) & (worth[driver] >= bill)
        ranked = sorted((attention * bill[s] - worth[driver, s], walk[s], s) for s in np.flatnonzero(is_open))
        if ranked:
            slot[driver] = ranked[0][-1]
            until[slot[driver]] = population.arrival[driver] + population.stay[driver]
    return slot, sum(worth[at] for at in enumerate(slot) if at[1] >= 0)


@settings(max_examples=400)
@given(markets(most_drivers=12), st.booleans(), st.integers(0, 999))
def test_choices_and_welfare_agree_with_the_rule_spelled_out(case, by_goal, seed):
    rng = np.random.default_rng(seed)
    population = with_behaviour(case.population, rng)
    population = replace(population, arrival=population.arrival + rng.random(len(population)) / 1000)
    table = rng.choice(PRICES, case.distances.shape)
    hourly = table if by_goal else np.broadcast_to(table[0], table.shape)
    outcome = cp.simulate(case.structure, population, posting(table, "goal") if by_goal else posting(table[0]))
    slot, welfare = reference(case, population, np.argsort(population.arrival), hourly)
    assert outcome.slot.tolist() == slot.tolist()
    assert outcome.welfare == pytest.approx(welfare)


def test_blocks_are_chosen_about_as_a_logit_model_says():
    drivers, walks, sizes = 40_000, np.array([0.0, 50.0, 100.0, 100.0]), np.array([10, 10, 10, 20])
    structure = cp.Structure.car_parks([walks], capacity=sizes)
    one_at_a_time = cp.Population.linear_cost([0] * drivers, 0.01, 100, arrival=np.arange(drivers) / 2000, stay=1e-4)
    population = replace(one_at_a_time, taste=np.arange(drivers), _behaviour=Behaviour(taste=100))
    chosen = structure.block[cp.simulate(structure, population, "free").slot]
    assert np.bincount(chosen) / drivers == pytest.approx(softmax(np.log(sizes) - walks / 100), abs=0.015)


def test_a_driver_keeps_her_tastes_when_slots_are_added_elsewhere(helsinki):
    far_off = pd.DataFrame({"lat": [60.1785], "lon": [24.9525], "capacity": [3]})
    larger = cp.load_city("helsinki", add_slots=far_off)
    few = cp.Demand(helsinki, drivers=300, departures=True).sample(0)
    before, after = (cp.simulate(city, few, "free").to_frame()["walk"] for city in (helsinki, larger))
    assert np.isclose(before, after, atol=1, equal_nan=True).mean() > 0.95
