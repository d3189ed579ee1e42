"""A driver's choice of slot and stay, against a reference that tries every slot and every stay."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.outcome import fates_of, searches_of
from cityparking.model.population import behaviour_of
from cityparking.model.structure import places_of
from tests.city.maps import BOTH_SIDES, Map
from tests.signed_days import CLOCK, TICKS_AN_HOUR, bills, evening, is_allowed, loss, put_up_signs, whole_stays_worth
from tests.simulation.test_engine import posting

FORMS = ["hour", "visit", "band", "goal"]
BAND_STARTS = [0, 21.5, 23]


def priced(structure, form, rng):
    """Give a mechanism, and each slot's rate at each tick."""
    levels = [[0, 1, 4], [1, 2, 2], [3, 3, 6]][rng.integers(3)] * 3 + [np.inf] * (form != "visit")
    prices = rng.choice(np.array(levels, float), (len(BAND_STARTS), structure.n_slots))
    band = np.searchsorted(BAND_STARTS, CLOCK[:-1] % 24, "right") - 1
    mechanism = {
        "hour": lambda: posting(prices[0]),
        "visit": lambda: cp.mechanism("posted", tariff=prices[0], per="visit"),
        "band": lambda: posting(cp.BandPrices(starts=BAND_STARTS, prices=prices)),
        "goal": lambda: posting(np.tile(prices[0], (structure.n_goals, 1)), "goal"),
    }[form]()
    return mechanism, prices[band * (form == "band")].T


class Reference:
    """What each visit of one day would come to."""

    def __init__(self, structure, day, form, rng):
        self.day, self.signs, self.per_visit = day, put_up_signs(structure, rng), form == "visit"
        self.mechanism, self.rates = priced(structure, form, rng)
        self.whole = whole_stays_worth(structure, day)

    def visits(self, driver, slot, start, stays):
        """Give the worth and the bill of each stay. The bill of one that is not allowed is inf."""
        day, sign = self.day, self.signs[slot]
        bill = bills(sign, self.rates[slot], day.pays[driver], start, stays, per_visit=self.per_visit)
        allowed = is_allowed(sign, day, driver, start, stays) & is_allowed(
            sign, day, driver, day.arrival[driver], stays
        )
        return self.whole[driver, slot] - loss(day, driver, stays), np.where(allowed, bill, np.inf)

    def every_visit(self, driver, slot, start):
        stays = np.arange(1, round(self.day.stay[driver] * TICKS_AN_HOUR) + 1) / TICKS_AN_HOUR
        return self.visits(driver, slot, start, stays)

    def best_visit(self, driver, slot, start):
        worth, bill = self.every_visit(driver, slot, start)
        return worth[(worth - bill).argmax()], bill[(worth - bill).argmax()]

    def check_her_visit(self, outcome, driver):
        """Her stay is allowed, rightly billed, worth its bill and the best in her slot. Give its worth."""
        slot, start = outcome.slot[driver], self.day.arrival[driver] + outcome.search[driver]
        (worth,), (bill,) = self.visits(driver, slot, start, outcome.stay[[driver]])
        assert 0 < outcome.stay[driver] <= self.day.stay[driver]
        assert outcome.paid[driver] == pytest.approx(bill, abs=1e-7)
        assert worth - bill >= max(0, np.subtract(*self.best_visit(driver, slot, start))) - 1e-7
        return worth


@settings(max_examples=200)
@given(st.integers(0, 2**32), st.sampled_from(FORMS), st.sampled_from(["linear-cost"] * 2 + ["max-distance"]))
def test_with_the_app_she_takes_the_best_slot_for_the_best_stay(seed, form, valuation):
    rng = np.random.default_rng(seed)
    street = cp.Structure.line(
        slots=np.sort(rng.choice(60, 6, replace=False)) + 200 * (np.arange(6) > 3), goals=[0, 150]
    )
    places_of(street).is_on_the_left = rng.random(6) < 0.5
    day = evening(street, 10, rng, valuation=valuation)
    reference, attention = Reference(street, day, form, rng), behaviour_of(day).price_attention
    outcome, until = cp.simulate(street, day, reference.mechanism, order="as-given"), np.zeros(6)
    # One who heeds only some of a bill does not compare slots by what she chooses her stay by, so the grid shows.
    slack = 1e-7 if attention == 1 else 0.02
    for driver, now in enumerate(day.arrival):
        free = [slot for slot in np.flatnonzero(until <= now + 1e-9) if reference.whole[driver, slot] > 0]
        visits = [reference.best_visit(driver, slot, now) for slot in free]
        gains = [worth - attention * bill for worth, bill in visits if worth > bill + 1e-9]
        if (slot := outcome.slot[driver]) < 0:
            assert gains == []
            continue
        worth = reference.check_her_visit(outcome, driver)
        assert slot in free
        assert outcome.value[driver] == pytest.approx(worth)
        assert worth - attention * outcome.paid[driver] >= max(gains, default=0) - slack
        until[slot] = now + outcome.stay[driver]


@pytest.fixture(scope="module")
def block(tmp_path_factory):
    drawn = Map(tmp_path_factory.mktemp("block"))
    drawn.street([(0, 0), (40, 0)], BOTH_SIDES, oneway="yes")
    drawn.street([(40, 0), (40, 40), (0, 40), (0, 0)], oneway="yes")
    drawn.building((20, 10))
    return drawn.load()


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from(FORMS[:3]))
def test_one_who_cruises_keeps_to_the_signs_and_stays_as_long_as_is_best(block, seed, form):
    rng = np.random.default_rng(seed)
    day = evening(block, 60, rng).with_app_share(0.2, seed=seed)
    reference = Reference(block, day, form, rng)
    outcome, until = cp.simulate(block, day, reference.mechanism), np.zeros(block.n_slots)
    for driver in np.argsort(comes := day.arrival + outcome.search):
        if (slot := outcome.slot[driver]) >= 0:
            worth = reference.check_her_visit(outcome, driver)
            assert outcome.value[driver] == pytest.approx(worth - searches_of(outcome).cost[driver])
            assert until[slot] <= comes[driver] + 1e-8
            until[slot] = comes[driver] + outcome.stay[driver]
    assert sum(fate.astype(int) for fate in fates_of(outcome).values()).tolist() == (outcome.slot < 0).tolist()


def visit(prices, *, per="hour", paid_hours="", **habits):
    """One visitor, who wants to stay from 8 to 10 and values that at 8."""
    slot = cp.Structure.single_goal([0])
    places_of(slot).signs = signs_at(pd.DataFrame({"closed": [""], "paid_hours": paid_hours, "time_limit": ""}))
    day = replace(cp.Population.linear_cost([0], 0.01, 8, arrival=8, stay=2), regular=[False], **habits)
    outcome = cp.simulate(slot, day, cp.mechanism("posted", tariff=prices, per=per))
    return outcome.stay[0], outcome.paid[0]


def test_she_leaves_when_a_minute_costs_what_it_is_worth_whatever_the_earlier_ones_cost():
    # With a quarter of her stay left, an hour is worth 2 to her.
    assert visit([2.0]) == pytest.approx((1.5, 3))
    assert visit([2.0], paid_hours="09:00-18:00") == pytest.approx((1.5, 1))
    assert visit(cp.BandPrices(starts=[0, 9], prices=[[5], [2]])) == pytest.approx((1.5, 6))


def test_she_leaves_before_a_price_per_visit_falls_due():
    assert visit([3.0], per="visit", paid_hours="09:00-18:00") == pytest.approx((1, 0))
    assert visit([1.0], per="visit", paid_hours="09:00-18:00") == pytest.approx((2, 1))


def test_a_slot_that_is_closed_for_some_hours_is_closed_to_one_who_does_not_pay():
    assert visit(cp.BandPrices(starts=[0, 9], prices=[[5], [np.inf]]), pays=[False]) == pytest.approx((1, 0))
