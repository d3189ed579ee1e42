"""A day's bound against a planner who may give anyone any slot, cut visitors' stays and let cruisers park late."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.structure import places_of
from cityparking.solvers.bound import lowest_tolls
from tests.city.maps import Map
from tests.signed_days import evening, felt_cost, is_allowed, loss, put_up_signs, whole_stays_worth

STEPS_AN_HOUR = 8
LONGEST_SEARCH = 4  # steps
METRES_FOR_AN_HOURS_SEARCH = 60 * 30


@pytest.fixture(scope="module")
def two_slots(tmp_path_factory):
    drawn = Map(tmp_path_factory.mktemp("ring"))
    drawn.street([(0, 0), (100, 0), (100, 50), (0, 50), (0, 0)], oneway="yes")
    drawn.node((50, -5), amenity="parking", capacity=1)
    drawn.node((105, 25), amenity="parking", capacity=1)
    drawn.building((50, 5))
    return drawn.load()


def as_she_reads(sign, day, driver):
    """A holder keeps only to the bans that are not for her sake."""
    if not (sign.get("permit") and day.resident[driver]):
        return sign
    return {"closed": "" if sign["permit_only"] else sign["closed"], "time_limit": ""}


def options_of(driver, day, signs, whole):
    """List her visits, each as its worth and the slot and steps that it takes. Only whole steps can be best."""
    cruises = day.has_app is not None and not day.has_app[driver]
    stays = np.arange(1, round(day.stay[driver] * STEPS_AN_HOUR) + 1) / STEPS_AN_HOUR
    for slot, late in product(range(len(signs)), range(LONGEST_SEARCH * cruises + 1)):
        arrival, search = day.arrival[driver], late / STEPS_AN_HOUR
        allowed = [
            is_allowed(as_she_reads(signs[slot], day, driver), day, driver, start, stays)
            for start in (arrival, arrival + search)
        ]
        for stay in stays[allowed[0] & allowed[1]]:
            worth = whole[driver, slot] - loss(day, driver, stay)
            worth -= search * METRES_FOR_AN_HOURS_SEARCH * felt_cost(day)[driver]
            first = round(arrival * STEPS_AN_HOUR) + late
            yield worth, frozenset((slot, step) for step in range(first, first + round(stay * STEPS_AN_HOUR)))


def best_by_brute_force(structure, day, signs):
    whole, best_with = whole_stays_worth(structure, day), {frozenset(): 0.0}
    for driver in range(len(day)):
        now, earlier, best_with = round(day.arrival[driver] * STEPS_AN_HOUR), best_with, {}
        options = [(0.0, frozenset()), *(each for each in options_of(driver, day, signs, whole) if each[0] > 0)]
        for (taken, welfare), (worth, steps) in product(earlier.items(), options):
            if not taken & steps:
                still_taken = frozenset(each for each in taken | steps if each[1] >= now)
                best_with[still_taken] = max(best_with.get(still_taken, 0), welfare + worth)
    return max(best_with.values())


@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([1, 0.3]))
def test_no_plan_passes_the_bound(two_slots, seed, app_share):
    rng = np.random.default_rng(seed)
    signs, day = put_up_signs(two_slots, rng), evening(two_slots, 5, rng, hours=2).with_app_share(app_share, seed=seed)
    day = replace(day, cost_per_metre=day.cost_per_metre / 10)  # so that a search can pay
    assert best_by_brute_force(two_slots, day, signs) <= lowest_tolls(two_slots, day).bound + 1e-6


@given(st.integers(0, 2**32), st.sampled_from([1, 0.3]))
def test_nor_with_permits(two_slots, seed, app_share):
    rng = np.random.default_rng(seed)
    signs = pd.DataFrame(put_up_signs(two_slots, rng)).assign(permit=rng.choice(["", "residents"], 2))
    signs["permit_only"] = signs["closed"].where((signs["permit"] != "") & (rng.random(2) < 0.7), "")
    places_of(two_slots).signs = signs_at(two_slots.slots.assign(**signs), np.zeros((1, 2)))
    day = evening(two_slots, 5, rng, hours=2).with_app_share(app_share, seed=seed)
    day = replace(day, cost_per_metre=day.cost_per_metre / 10, resident=rng.random(5) < 0.6)
    best = best_by_brute_force(two_slots, day, signs.to_dict("records"))
    assert cp.simulate(two_slots, day, "free").welfare - 1e-6 <= lowest_tolls(two_slots, day).bound >= best - 1e-6


@pytest.mark.parametrize(("regular", "best"), [(False, 10 * (1 - 0.25**2) + 10), (True, 10)])
def test_the_bound_is_tight_where_a_visitor_can_make_way(regular, best):
    day = cp.Population.linear_cost([0, 0], 0.01, 10, arrival=[8, 9.5], stay=2)
    result = cp.day(cp.Structure.single_goal([0]), replace(day, regular=[regular, True]), "free")
    assert result.table["welfare"][0] == 10
    assert best - 1e-6 <= result.bound <= 1.01 * best
