"""A town of six streets, a truth that its map does not show, and counts of that truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

import cityparking as cp
from cityparking.demand.demand import ReadyDemand, model_of
from tests.city.maps import BOTH_SIDES, Map

STREETS = ("Ash", "Birch", "Cedar", "Elm", "Fir", "<b>Gum</b>")
HOURS = range(9, 18)


def draw_streets(folder, streets=STREETS):
    town = Map(folder)
    rows = [150 * number for number in range(len(STREETS))]
    for y, name in zip(rows, STREETS, strict=True):
        town.street([(0, y), (200, y)], BOTH_SIDES if name in streets else {"parking:both": "no"}, name=name)
        for x in (30, 100, 170):
            town.building((x, y + 10), building="retail")
    town.street([(0, y) for y in rows])
    return town


def truth_of(city, **options):
    """The south is far busier than the north."""
    model = model_of(cp.Demand(city, drivers=3 * city.n_slots // 2, departures=True, **options))
    north = city.goals.geometry.y.to_numpy()
    return ReadyDemand(replace(model, weight=model.weight * np.exp((north.min() - north) / 400)))


def counts_of(city, demand, *, price=0.0, days=range(30)):
    """Mean cars by street and hour, worked out from the drivers' times."""
    prices = city.slots["name"].map(price).to_numpy() if isinstance(price, dict) else np.full(city.n_slots, price)
    posted, names = cp.mechanism("posted", tariff=prices), city.slots["name"].to_numpy()
    parked = pd.concat(cp.simulate(city, demand.sample(day), posted).to_frame() for day in days).query("slot >= 0")
    came, left = parked["arrival"], parked["arrival"] + parked["stay"]
    cars = {hour: (left.clip(hour, hour + 1) - came.clip(hour, hour + 1)) / len(days) for hour in HOURS}
    table = pd.DataFrame(cars).groupby(names[parked["slot"]]).sum().rename_axis("name").reset_index()
    table = table.melt("name", var_name="hour", value_name="occupied").astype({"hour": int})
    return table.assign(price=table["name"].map(pd.Series(prices).groupby(names).first()))


def error_between(city, first, second):
    """The mean absolute difference of occupancy, in percentage points."""
    both = first.merge(second, on=["name", "hour"])
    slots = both["name"].map(city.slots["name"].value_counts())
    return 100 * ((both["occupied_x"] - both["occupied_y"]).abs() / slots).mean()
