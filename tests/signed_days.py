"""Evenings under signs, with every kind of driver, and a reference that goes through a stay ten seconds at a time."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

import cityparking as cp
from cityparking.city.rule_texts import signs_at
from cityparking.model.behaviour import Behaviour
from cityparking.model.population import behaviour_of
from cityparking.model.structure import places_of
from tests.markets import own_values

TICKS_AN_HOUR = 360
CLOCK = np.arange(36 * TICKS_AN_HOUR + 1) / TICKS_AN_HOUR
# Each text, with the hours of the day at which it holds. A ban allows no time, and a limit an hour.
CLOSED = {"": [], "22:00-23:00": [(22, 23)], "23:30-01:00": [(23.5, 24), (0, 1)]}
PAID = {"": [(0, 24)], "none": [], "21:00-22:00,23:00-24:00": [(21, 22), (23, 24)], "22:30-24:00": [(22.5, 24)]}
LIMITS = {"": [], "60 min": [(0, 24)], "60 min @ 21:00-23:00": [(21, 23)]}
TEXTS = {"closed": CLOSED, "paid_hours": PAID, "time_limit": LIMITS}


@cache
def ticks_of(column, text):
    """Tell for each tick of the clock whether a text holds."""
    hour = CLOCK[:-1] % 24
    return sum(((start <= hour) & (hour < end) for start, end in TEXTS[column][text]), np.zeros(len(hour))) > 0


def summed(by_tick, start, stays):
    """Add up an hourly amount over stays."""
    return (
        np.subtract(*(np.interp(at, CLOCK, np.append(0, by_tick.cumsum())) for at in (start + stays, start)))
        / TICKS_AN_HOUR
    )


def put_up_signs(structure, rng):
    """Give the places a few signs at random, and return each slot's."""
    places = places_of(structure)
    few = pd.DataFrame({name: rng.choice(list(texts), 3) for name, texts in TEXTS.items()})
    signs = few.iloc[rng.integers(3, size=len(places))]
    places.signs = signs_at(signs)
    return signs.iloc[places.of_slot].to_dict("records")


def evening(structure, count, rng, *, hours=4, valuation="linear-cost"):
    """Drivers whose times are whole eighths of an hour. Under MaxDistance they heed only some of a price."""
    goal = rng.integers(structure.n_goals, size=count)
    arrival = np.sort(rng.integers(168 - hours, 168 + 7 * hours, count)) / 8
    times = {"arrival": arrival, "stay": rng.integers(1, 5 * hours, count) / 8}
    if valuation == "linear-cost":
        day = cp.Population.linear_cost(goal, rng.uniform(0.001, 0.01, count), 1, **times)
        behaviour = Behaviour(rng.choice([0, 30]), 1, rng.choice([300, np.inf]), visitors_heed=0.25, by_side=True)
    else:
        day = cp.Population.max_distance(goal, rng.uniform(20, 400, count), 1, **times)
        behaviour = Behaviour(price_attention=0.25)
    habits = {
        name: rng.random(count) < share for name, share in {"regular": 0.3, "overstays": 0.3, "pays": 0.8}.items()
    }
    value = rng.uniform(1, 15, count) * (rng.random(count) < 0.95)
    return replace(day, own_value=value, taste=rng.integers(2**30, size=count), **habits, _behaviour=behaviour)


def felt_cost(day):
    return day.cost_per_metre / np.where(day.regular, 1, behaviour_of(day).visitors_heed)


def whole_stays_worth(structure, day):
    """Drivers by slots."""
    return own_values(structure, day if day.cost_per_metre is None else replace(day, cost_per_metre=felt_cost(day)))


def loss(day, driver, stays):
    return day.own_value[driver] * (1 - stays / day.stay[driver]) ** 2


def is_allowed(sign, day, driver, start, stays):
    """Tell which stays meet no ban, pass no limit that she keeps to, and are long enough for her."""
    banned, limited = (summed(ticks_of(name, sign[name]), start, stays) for name in ("closed", "time_limit"))
    is_whole = np.abs(stays - day.stay[driver]) < 1e-9
    return (banned < 1e-8) & ((limited < 1 + 1e-8) | day.overstays[driver]) & (is_whole | ~day.regular[driver])


def bills(sign, rates, pays, start, stays, *, per_visit=False):
    """Give what stays cost at a rate for each tick. That is inf if they meet one at which the slot is closed."""
    is_paid, is_closed = ticks_of("paid_hours", sign["paid_hours"]), np.isinf(rates)
    if per_visit:
        due = rates[0] * (summed(is_paid, start, stays) > 1e-9)
    else:
        due = summed(is_paid * np.where(is_closed, 0, rates), start, stays)
    return np.where(is_closed.all() | (summed(is_paid & is_closed, start, stays) > 1e-9), np.inf, due * pays)
